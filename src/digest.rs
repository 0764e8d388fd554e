//! Short names for long texts. Baselines store them, so the method cannot change within a format version.

use sha2::{Digest, Sha256};

/// The first 128 bits of the SHA-256 of the parts, each after its length, in hexadecimal.
pub(crate) fn digest(parts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.as_ref().len() as u64).to_be_bytes());
        hasher.update(part.as_ref());
    }
    format!("{:032x}", hasher.finalize().iter().take(16).fold(0, |number, byte| number << 8 | u128::from(*byte)))
}

/// The same for parts in any order.
pub(crate) fn digest_of_set(parts: impl IntoIterator<Item = String>) -> String {
    let mut parts = Vec::from_iter(parts);
    parts.sort_unstable();
    digest(parts)
}
