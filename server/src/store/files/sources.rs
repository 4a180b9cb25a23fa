//! A source's file: a header with its format version, and then the deflated source. It is named by its own hash.

use super::disk::write_if_different;
use super::source_v1;
use crate::store::database::Store;
use crate::store::layout::Folder;
use crate::{Error, Result};
use cad::source::Source;
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};
use lod_core::Digest;
use std::io::{BufReader, BufWriter, Read};
use std::path::{Path, PathBuf};

const HEADER: &[u8] = b"switchface source 2\n";
/// The room for one text while a source is read piece by piece. Few solids have a longer one.
const ROOM_FOR_A_TEXT_BYTES: usize = 32 << 20;

impl Store {
    pub(crate) fn put_source(&self, source: &Source) -> Result<Digest> {
        put_source(&self.layout.folder(Folder::Sources), source)
    }

    /// What a revision was compiled from.
    pub fn source(&self, digest: Digest) -> Result<Source> {
        read_source(self.layout.path_in(Folder::Sources, digest), digest)
    }

    /// Stores an uploaded part. The model's log names it, so it is never pruned.
    pub(crate) fn put_upload(&self, source: &Source) -> Result<Digest> {
        put_source(&self.layout.folder(Folder::Parts), source)
    }

    pub(crate) fn upload(&self, digest: Digest) -> Result<Source> {
        read_source(self.layout.path_in(Folder::Parts, digest), digest)
    }
}

pub(super) fn put_source(folder: &Path, source: &Source) -> Result<Digest> {
    let bytes = encode(source);
    let digest = Digest::of(&bytes);
    write_if_different(&folder.join(digest.to_string()), &bytes)?;
    Ok(digest)
}

pub(super) fn read_source(path: PathBuf, digest: Digest) -> Result<Source> {
    let verified = std::fs::read(&path).ok().filter(|bytes| Digest::of(bytes) == digest);
    verified.and_then(|bytes| decode(&bytes)).ok_or(Error::Damaged(path))
}

/// A source may be as large as its file, so it is deflated as it is encoded.
fn encode(source: &Source) -> Vec<u8> {
    let encoder = BufWriter::new(DeflateEncoder::new(HEADER.to_vec(), Compression::fast()));
    let encoder = postcard::to_io(source, encoder).expect("a source is plain data");
    encoder.into_inner().map_err(Into::into).and_then(DeflateEncoder::finish).expect("writing to memory")
}

fn decode(bytes: &[u8]) -> Option<Source> {
    match bytes.strip_prefix(source_v1::HEADER) {
        Some(deflated) => source_v1::read(&inflate(deflated)?),
        None => decode_deflated(bytes.strip_prefix(HEADER)?, &mut vec![0; ROOM_FOR_A_TEXT_BYTES]),
    }
}

/// It is inflated as it is decoded. Only a source with a text that does not fit into `room` is inflated whole.
fn decode_deflated(deflated: &[u8], room: &mut [u8]) -> Option<Source> {
    match postcard::from_io((BufReader::new(DeflateDecoder::new(deflated)), room)) {
        Ok((source, _)) => Some(source),
        Err(_) => postcard::from_bytes(&inflate(deflated)?).ok(),
    }
}

fn inflate(deflated: &[u8]) -> Option<Vec<u8>> {
    let mut plain = Vec::new();
    DeflateDecoder::new(deflated).read_to_end(&mut plain).ok()?;
    Some(plain)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Home, assert_refused, source};

    #[test]
    fn a_source_is_read_only_under_its_own_hash() {
        let home = Home::empty();
        let first = home.store.put_source(&source("first")).unwrap();
        let second = home.store.put_source(&source("second")).unwrap();
        assert_eq!(home.store.source(first).unwrap().levels, ["first"]);
        assert_refused(home.store.upload(first), "damaged or missing");

        let folder = home.path().join("store/sources");
        std::fs::copy(folder.join(second.to_string()), folder.join(first.to_string())).unwrap();
        assert_refused(home.store.source(first), "damaged or missing");
    }

    #[test]
    fn a_text_is_read_whether_or_not_there_is_room_for_it() {
        let bytes = encode(&source("a long text"));
        for room in [4, 4000] {
            assert_eq!(decode_deflated(&bytes[HEADER.len()..], &mut vec![0; room]).unwrap().levels, ["a long text"]);
        }
    }
}
