//! A source's file: a header with its format version, and then the deflated source. It is named by its own hash.

use super::disk::write_if_different;
use super::source_v1;
use crate::store::database::Store;
use crate::store::layout::Folder;
use crate::{Error, Result};
use cad::source::Source;
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};
use lod_core::Digest;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

const HEADER: &[u8] = b"switchface source 2\n";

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
    let mut encoder = DeflateEncoder::new(HEADER.to_vec(), Compression::fast());
    let plain = postcard::to_stdvec(source).expect("a source is plain data");
    let bytes = encoder.write_all(&plain).and_then(|()| encoder.finish()).expect("writing to memory");
    let digest = Digest::of(&bytes);
    write_if_different(&folder.join(digest.to_string()), &bytes)?;
    Ok(digest)
}

pub(super) fn read_source(path: PathBuf, digest: Digest) -> Result<Source> {
    let verified = std::fs::read(&path).ok().filter(|bytes| Digest::of(bytes) == digest);
    verified.and_then(|bytes| decode(&bytes)).ok_or(Error::Damaged(path))
}

fn decode(bytes: &[u8]) -> Option<Source> {
    match bytes.strip_prefix(source_v1::HEADER) {
        Some(deflated) => source_v1::read(&inflate(deflated)?),
        None => postcard::from_bytes(&inflate(bytes.strip_prefix(HEADER)?)?).ok(),
    }
}

fn inflate(deflated: &[u8]) -> Option<Vec<u8>> {
    let mut plain = Vec::new();
    DeflateDecoder::new(deflated).read_to_end(&mut plain).ok()?;
    Some(plain)
}

#[cfg(test)]
mod tests {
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
}
