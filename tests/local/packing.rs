//! Packed files, archives and folders.

use std::io::{Cursor, Write};

use shapetrace::{ErrorKind, Input, Source};
use zip::write::SimpleFileOptions;

use crate::input::content;
use crate::support::command::Scratch;

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn xz(bytes: &[u8]) -> Vec<u8> {
    liblzma::encode_all(bytes, 0).unwrap()
}

pub(crate) fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

pub(crate) fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn zip_of_one(bytes: &[u8]) -> Vec<u8> {
    zip(&[("d.nt", bytes)])
}

type Packer = fn(&[u8]) -> Vec<u8>;

const PACKERS: [Packer; 5] = [gzip, bzip2, xz, zstd, zip_of_one];
const LINE: &[u8] = b"<a:s> <a:p> _:b .\n";
const XML: &[u8] = b"<rdf:Description xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:a='a:' a:p='x'/>";
const JSON: &[u8] = br#"{"@id": "a:s", "a:p": "y"}"#;

#[test]
fn an_archive_that_is_cut_anywhere_is_an_error() {
    let text = String::from_iter((0..40).map(|index| format!("<a:s{index}> <a:p> <a:o> .\n")));
    for (index, pack) in PACKERS.iter().enumerate() {
        let bytes = pack(text.as_bytes());
        for length in 1..bytes.len() {
            let outcome = Source::load([Input::bytes("d.nt", &bytes[..length])]);
            assert!(outcome.is_err_and(|error| error.kind() == ErrorKind::Input), "packer {index}, cut at {length}");
        }
    }
}

#[test]
fn an_archive_in_an_archive_is_an_error() {
    let mut tar = vec![0; 1024];
    tar[257..262].copy_from_slice(b"ustar");
    for outer in PACKERS {
        for inner in PACKERS.map(|pack| pack(LINE)).iter().chain([&tar]) {
            let error = Source::load([Input::bytes("d", outer(inner))]).unwrap_err();
            assert!(error.kind() == ErrorKind::Input && error.to_string().contains("unpack it first"), "{error}");
        }
    }
    let error = Source::load([Input::bytes("d", zip(&[("a.nt", LINE), ("more.zip", &zip_of_one(LINE))]))]).unwrap_err();
    assert!(error.to_string().contains("more.zip"), "{error}");
}

/// Each would be 64 GiB, or 100 MiB for zip, in one statement.
#[test]
#[cfg(target_os = "linux")]
fn an_archive_that_blows_up_ends_under_a_cap_on_memory() {
    let block = vec![b'a'; 1 << 20];
    let scratch = Scratch::with("", "");
    let mut bombs = Vec::new();
    for start in [&b"<a:s> <a:p> \""[..], b"{\"a:p\": \""] {
        bombs.extend(PACKERS[..4].iter().map(|pack| [pack(start), pack(&block).repeat(1 << 16)].concat()));
    }
    let honest = zip_of_one(&[&b"#"[..], &block.repeat(100)].concat());
    let mut lying = honest.clone();
    let entry = lying.windows(4).rposition(|window| window == b"PK\x01\x02").unwrap();
    lying[entry + 24..entry + 28].copy_from_slice(&1000_u32.to_le_bytes());
    for bomb in bombs.into_iter().chain([honest, lying]) {
        scratch.write("bomb", bomb);
        scratch
            .shell("ulimit -d 1000000; \"$0\" validate --shapes shapes.ttl --data bomb")
            .ends(2, &["cannot read bomb"]);
    }
}

#[test]
fn the_members_of_an_archive_are_read_like_the_files_of_a_folder() {
    let count =
        |members: &[(&str, &[u8])]| content(&Source::load([Input::bytes("d.zip", zip(members))]).unwrap()).len();
    assert_eq!(
        count(&[("a.nt", LINE), ("in/b.nt", LINE), ("README", b"x"), ("__MACOSX/._a.nt", b"\0"), ("c.xml", XML)]),
        2
    );
    assert_eq!(count(&[("a.xml", XML), ("b.json", JSON), ("pom.xml", b"<?xml version='1.0'?><project/>")]), 2);
    assert_eq!(count(&[("../a.nt", LINE), ("./b.nt", LINE)]), 2);
    let scratch = Scratch::with("", "");
    scratch.write("data.ttl", zip(&[("a.nt", LINE), ("b.txt", LINE)]));
    scratch.ask("validate").ends(0, &["left out b.txt"]);
    let error = Source::load([Input::bytes("d.zip", zip(&[("a.nt", LINE), ("in/b.nt", b"\n<a:s> .")]))]).unwrap_err();
    assert!(error.to_string().starts_with("d.zip/in/b.nt:2:"), "{error}");
    let error = Source::load([Input::bytes("d.zip", zip(&[]))]).unwrap_err();
    assert!(error.to_string().contains("no file with an RDF extension"), "{error}");
}

#[test]
fn xml_and_json_are_read_from_a_folder_that_has_nothing_else() {
    let scratch = Scratch::with(":S sh:targetSubjectsOf <a:p> ; sh:path <a:p> ; sh:minCount 1 .", "");
    let fragment = |says: &[&str]| scratch.run("fragment --strict --shapes shapes.ttl --data in").ends(0, says).stdout;
    scratch.write("in/package.json", r#"{"name": "x"}"#);
    scratch.run("fragment --shapes shapes.ttl --data in").ends(2, &["no .xml or .json file that is RDF"]);
    scratch.write("in/a.xml", XML);
    scratch.write("in/b.json.gz", gzip(JSON));
    assert_eq!(fragment(&["left out package.json: they do not start as RDF does"]).lines().count(), 2);
    scratch.run("fragment --shapes shapes.ttl --data in --format rdfxml -o in/a.xml").ends(2, &["would replace"]);
    scratch.write("in/c.nt.zst", zstd(LINE));
    assert_eq!(fragment(&["left out a.xml, b.json.gz, package.json"]).lines().count(), 1);
}
