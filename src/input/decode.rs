//! From the bytes of a document to UTF-8 text: byte-order marks and declared encodings.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::limits;

/// Enough of a document to tell its syntax by.
pub(super) const HEAD: usize = 64 << 10;

/// A text, whose start is at hand.
pub(super) struct Text<'a> {
    pub(super) head: Vec<u8>,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Text<'a> {
    pub(super) fn decode(mut rest: Box<dyn Read + 'a>) -> io::Result<Self> {
        let mut head = take(&mut rest, HEAD as u64)?;
        let (encoding, mark) = encoding_of(&head)?;
        head.drain(..mark);
        if encoding != UTF_8 {
            let bytes = whole(Cursor::new(head).chain(rest))?;
            let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes).ok_or_else(|| {
                io::Error::other(format!("it starts as {} but does not go on so; save it as UTF-8", encoding.name()))
            })?;
            rest = Box::new(Cursor::new(text.into_owned()));
            head = take(&mut rest, HEAD as u64)?;
        }
        // The XML parser reads UTF-8 only, and believes the declaration.
        if let Some((_, range)) = declared_encoding(&head) {
            head.splice(range, *b"UTF-8");
        }
        Ok(Self { head, rest })
    }

    pub(super) fn into_reader(self) -> Box<dyn Read + 'a> {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }
}

pub(super) fn whole(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let bytes = take(&mut reader, limits::BUFFERED_FILE + 1)?;
    if bytes.len() as u64 > limits::BUFFERED_FILE {
        let limit = limits::BUFFERED_FILE >> 30;
        return Err(too_large(format!("the limit for its format is {limit} GiB; convert it to N-Triples in UTF-8")));
    }
    Ok(bytes)
}

pub(super) fn take(reader: &mut impl Read, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(super) fn too_large(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, message)
}

/// The encoding, and the length of its byte-order mark.
fn encoding_of(head: &[u8]) -> io::Result<(&'static Encoding, usize)> {
    Ok(match head {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [1..=255, 0, 0, 0, ..] | [0, 0, 0, 1..=255, ..] => {
            return Err(io::Error::other("it is UTF-32, or not text; save it as UTF-8"));
        }
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => match (Encoding::for_bom(head), declared_encoding(head)) {
            (Some(marked), _) => marked,
            (None, None) => (UTF_8, 0),
            (None, Some((name, _))) => {
                let unknown = || io::Error::other(format!("its encoding {name:?} is not known; save it as UTF-8"));
                // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
                (Encoding::for_label(name.as_bytes()).ok_or_else(unknown)?.output_encoding(), 0)
            }
        },
    })
}

/// The encoding that an XML declaration names, and where.
fn declared_encoding(head: &[u8]) -> Option<(String, std::ops::Range<usize>)> {
    let end = head.iter().position(|&b| b == b'>').filter(|_| head.starts_with(b"<?xml"))?;
    let declaration = std::str::from_utf8(&head[..end]).ok()?;
    let key = declaration.find("encoding")?;
    let start = key + declaration[key..].find(['"', '\''])? + 1;
    let end = start + declaration[start..].find(['"', '\''])?;
    Some((declaration[start..end].to_owned(), start..end))
}
