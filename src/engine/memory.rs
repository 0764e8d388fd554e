//! How much memory the triples that are fetched from a store may take.

use std::fmt;
use std::path::Path;
use std::sync::LazyLock;

const DEFAULT: u64 = 512 << 20;

#[derive(Clone, Copy, Debug)]
pub(crate) struct MemoryLimit {
    pub(super) bytes: u64,
    /// Whether the user has set it. Nothing may pass such a limit.
    pub(super) is_given: bool,
}

impl MemoryLimit {
    pub(super) const NONE: Self = Self { bytes: u64::MAX, is_given: false };

    pub(super) fn new(given: Option<u64>) -> Self {
        static ALLOWED: LazyLock<Option<u64>> = LazyLock::new(|| allowed(Path::new("/")));
        let default = || ALLOWED.map_or(DEFAULT, |allowed| DEFAULT.min(allowed / 4));
        Self { bytes: given.unwrap_or_else(default), is_given: given.is_some() }
    }

    pub(super) fn is_lifted(self) -> bool {
        self.bytes == Self::NONE.bytes
    }
}

impl fmt::Display for MemoryLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.bytes {
            bytes @ ..0x400 => write!(f, "the memory limit of {bytes} bytes"),
            bytes @ ..0x10_0000 => write!(f, "the memory limit of {} KB", bytes >> 10),
            bytes => write!(f, "the memory limit of {} MB", bytes >> 20),
        }
    }
}

/// On Linux, the least of the machine's memory and the limits of this process's control groups. A container and a
/// systemd unit both set theirs so, and a limit holds for all groups below its own.
fn allowed(root: &Path) -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(path).unwrap_or_default();
    let machine = read(&root.join("proc/meminfo"));
    let kilobytes = machine.lines().find_map(|line| line.strip_prefix("MemTotal:")?.strip_suffix("kB"));
    let mut limits = Vec::from_iter(kilobytes.and_then(|number| number.trim().parse::<u64>().ok()?.checked_mul(1024)));
    for line in read(&root.join("proc/self/cgroup")).lines() {
        let (mount, file, group) = match Vec::from_iter(line.splitn(3, ':'))[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        let files =
            Path::new(group.trim_start_matches('/')).ancestors().map(|group| root.join(mount).join(group).join(file));
        limits.extend(files.filter_map(|path| read(&path).trim().parse::<u64>().ok()));
    }
    limits.into_iter().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_of_the_machine_and_the_control_groups_holds() {
        let root = tempfile::tempdir().unwrap();
        let after_writing = |path: &str, text: &str| {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
            allowed(root.path())
        };
        assert_eq!(after_writing("proc/self/cgroup", "4:memory:/docker/a\n1:cpu:/\n0::/system.slice/job\n"), None);
        assert_eq!(after_writing("proc/meminfo", "MemTotal:     8 kB\nMemFree: 1 kB\n"), Some(8192));
        assert_eq!(after_writing("sys/fs/cgroup/system.slice/job/memory.max", "max\n"), Some(8192));
        assert_eq!(after_writing("sys/fs/cgroup/system.slice/memory.max", "5000\n"), Some(5000));
        assert_eq!(after_writing("sys/fs/cgroup/memory/memory.limit_in_bytes", "3000\n"), Some(3000));
    }
}
