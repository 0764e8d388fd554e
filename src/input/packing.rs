//! Unpacks gzip, bzip2, xz, zstd and zip, within the limits on growth. The first bytes tell which it is.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::Path;
use std::rc::Rc;

use zip::ZipArchive;

use super::decode::{self, Text, take, too_large};
use super::{Input, Origin, folder, syntax};
use crate::error::{Result, Warning};
use crate::limits;

/// Enough to tell a tar archive by.
const MAGIC: u64 = 262;

type Bytes<'a> = Box<dyn Read + 'a>;

#[derive(Clone, Copy, PartialEq)]
enum Packing {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    Zip,
    /// One that is not read, by its name.
    Other(&'static str),
}

impl Packing {
    fn of(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0x1F, 0x8B, ..] => Self::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => Self::Bzip2,
            [0xFD, b'7', b'z', b'X', b'Z', ..] => Self::Xz,
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Self::Zstd,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Zip,
            [b'7', b'z', 0xBC, 0xAF, ..] => Self::Other("7z"),
            [b'R', b'a', b'r', b'!', 0x1A, ..] => Self::Other("rar"),
            [0x04, 0x22, 0x4D, 0x18, ..] => Self::Other("lz4"),
            _ if start.get(256..) == Some(b"\0ustar") => Self::Other("tar"),
            _ => return None,
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
            Self::Zip => "zip",
            Self::Other(name) => name,
        }
    }

    /// Each reads all the streams that follow one another, as parallel packers write them.
    fn unpack(self, packed: Bytes<'_>) -> io::Result<Bytes<'_>> {
        let stored = Rc::new(Cell::new(0));
        let packed = Counted { inner: packed, count: Rc::clone(&stored) };
        let unpacked: Bytes<'_> = match self {
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(packed)),
            Self::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(packed)),
            Self::Xz => {
                let memory = (1 << limits::PACKING_WINDOW_LOG) + (1 << 20);
                let stream = liblzma::stream::Stream::new_stream_decoder(memory, liblzma::stream::CONCATENATED)?;
                Box::new(liblzma::read::XzDecoder::new_stream(packed, stream))
            }
            Self::Zstd => {
                let mut decoder = zstd::Decoder::new(packed)?;
                decoder.window_log_max(limits::PACKING_WINDOW_LOG)?;
                Box::new(decoder)
            }
            Self::Zip | Self::Other(_) => {
                return Err(io::Error::other(format!("it is packed with {}; unpack it first", self.name())));
            }
        };
        let checked = Checked::new(unpacked, move |count| check_growth(count, stored.get()));
        unnested(Box::new(Checked { packing: Some(self), ..checked }))
    }
}

/// An input, or a member of one.
pub(super) struct Document<'a> {
    pub(super) input: Input,
    pub(super) text: Text<'a>,
}

/// The text of an input that is no archive.
pub(super) fn text(input: &Input) -> io::Result<Text<'static>> {
    let (packing, bytes) = peek(input.open()?.0)?;
    Text::decode(unpacked(packing, bytes)?)
}

/// Gives `each` the input, or each of its members that is RDF. Gives a note on those that may be and are left out.
pub(super) fn each_document(
    input: &Input,
    max_bytes: u64,
    each: &mut dyn FnMut(Document<'_>) -> Result<()>,
) -> Result<Option<Warning>> {
    let unreadable = |error| input.unreadable(&error);
    let (bytes, linked_context) = input.open().map_err(unreadable)?;
    let (packing, bytes) = peek(bytes).map_err(unreadable)?;
    if packing != Some(Packing::Zip) {
        let text = unpacked(packing, bytes).and_then(|bytes| Text::decode(at_most(bytes, max_bytes)));
        let input = Input { linked_context, ..input.clone() };
        return each(Document { input, text: text.map_err(unreadable)? }).map(|()| None);
    }
    match &input.origin {
        Origin::File(path) if path.is_file() => {
            each_member(input, BufReader::new(File::open(path).map_err(unreadable)?), max_bytes, each)
        }
        Origin::File(_) | Origin::Stdin | Origin::Web(_) | Origin::Memory { .. } | Origin::Member { .. } => {
            each_member(input, Cursor::new(decode::whole(bytes).map_err(unreadable)?), max_bytes, each)
        }
    }
}

fn each_member(
    input: &Input,
    mut bytes: impl Read + Seek,
    max_bytes: u64,
    each: &mut dyn FnMut(Document<'_>) -> Result<()>,
) -> Result<Option<Warning>> {
    let unreadable = |error| input.unreadable(&error);
    let stored = bytes.seek(io::SeekFrom::End(0)).map_err(unreadable)?;
    let mut archive = ZipArchive::new(bytes).map_err(|error| unreadable(damaged(Packing::Zip, &error)))?;
    let mut members = Vec::new();
    let mut total = 0_u64;
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(|error| unreadable(damaged(Packing::Zip, &error)))?;
        let name = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/");
        let is_hidden = |part: &str| part.starts_with('.') && part != "." && part != ".." || part == "__MACOSX";
        if entry.is_file() && !name.split('/').any(is_hidden) {
            total = total.saturating_add(entry.size());
            members.push((name, index));
        }
    }
    check_growth(total, stored).map_err(unreadable)?;
    members.sort();
    if let Some((name, _)) = members.iter().find(|(name, _)| syntax::has_archive_name(name)) {
        return Err(unreadable(io::Error::other(format!("its member {name} is packed too; unpack it first"))));
    }
    let mut note = None;
    if members.len() != 1 {
        let head = |index: &usize| member(&mut archive, *index).and_then(Text::decode).map(|text| text.head);
        (members, note) = folder::choose(input, members, head)?;
    }
    for (name, index) in members {
        let origin = Origin::Member { archive: Box::new(input.origin.clone()), name };
        let input = Input { origin, ..input.clone() };
        let text = member(&mut archive, index).and_then(|bytes| Text::decode(at_most(bytes, max_bytes)));
        let text = text.map_err(|error| input.unreadable(&error))?;
        each(Document { input, text })?;
    }
    Ok(note)
}

/// The sizes that an archive states are what was checked, so no member may be longer.
fn member(archive: &mut ZipArchive<impl Read + Seek>, index: usize) -> io::Result<Bytes<'_>> {
    let entry = archive.by_index(index).map_err(|error| io::Error::other(format!("{error}; unpack it first")))?;
    let size = entry.size();
    let check =
        move |count| if count > size { Err(too_large("it is longer than its archive says".into())) } else { Ok(()) };
    unnested(Box::new(Checked { packing: Some(Packing::Zip), ..Checked::new(Box::new(entry), check) }))
}

pub(super) fn read_member(archive: &Path, name: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
    let mut archive = ZipArchive::new(BufReader::new(File::open(archive)?))?;
    let index = archive.index_for_path(name).ok_or(io::ErrorKind::NotFound)?;
    decode::whole(at_most(member(&mut archive, index)?, max_bytes))
}

fn peek(mut bytes: Bytes<'_>) -> io::Result<(Option<Packing>, Bytes<'_>)> {
    let start = take(&mut bytes, MAGIC)?;
    Ok((Packing::of(&start), Box::new(Cursor::new(start).chain(bytes))))
}

fn unpacked(packing: Option<Packing>, bytes: Bytes<'_>) -> io::Result<Bytes<'_>> {
    match packing {
        Some(packing) => packing.unpack(bytes),
        None => Ok(bytes),
    }
}

fn unnested(bytes: Bytes<'_>) -> io::Result<Bytes<'_>> {
    match peek(bytes)? {
        (Some(inner), _) => {
            Err(io::Error::other(format!("what is in it is packed too, with {}; unpack it first", inner.name())))
        }
        (None, bytes) => Ok(bytes),
    }
}

fn check_growth(unpacked: u64, stored: u64) -> io::Result<()> {
    let limit = limits::EXPANSION;
    if unpacked > limits::EXPANSION_FLOOR.max(stored.saturating_mul(limit)) {
        return Err(too_large(format!("it unpacks to over the limit of {limit} times its size; unpack it first")));
    }
    Ok(())
}

fn damaged(packing: Packing, error: &dyn std::error::Error) -> io::Error {
    io::Error::other(format!("it cannot be unpacked as {}: {error}; is it cut or damaged?", packing.name()))
}

pub(super) fn at_most<'a>(bytes: impl Read + 'a, most: u64) -> Bytes<'a> {
    let error = move || too_large(format!("it is over the limit of {} MiB for a shapes file or a context", most >> 20));
    let check = move |count| if count > most { Err(error()) } else { Ok(()) };
    Box::new(Checked::new(Box::new(bytes), check))
}

struct Counted<'a> {
    inner: Bytes<'a>,
    count: Rc<Cell<u64>>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.count.set(self.count.get() + length as u64);
        Ok(length)
    }
}

/// Fails once `check` does for the number of bytes that have been read.
struct Checked<'a, F> {
    inner: Bytes<'a>,
    /// What `inner` unpacks.
    packing: Option<Packing>,
    count: u64,
    check: F,
}

impl<'a, F> Checked<'a, F> {
    fn new(inner: Bytes<'a>, check: F) -> Self {
        Self { inner, packing: None, count: 0, check }
    }
}

impl<F: Fn(u64) -> io::Result<()>> Read for Checked<'_, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer).map_err(|error| match self.packing {
            Some(packing) if error.kind() != io::ErrorKind::Interrupted => damaged(packing, &error),
            _ => error,
        })?;
        self.count += length as u64;
        (self.check)(self.count).map(|()| length)
    }
}
