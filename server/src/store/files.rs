//! Packs, which hold a view's manifest and runs, and sources. Each is named by a SHA-256 and verified when read.

mod source_v1;

use super::Store;
use crate::{Error, Result};
use cad::source::Source;
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};
use lod_core::Digest;
use lod_core::manifest::Manifest;
use lod_core::view::Packed;
use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

const PACK_HEADER: &[u8] = b"switchface pack 1\n";
const SOURCE_HEADER: &[u8] = b"switchface source 2\n";

/// What only saves time, so that losing it is no error.
#[derive(Clone, Copy)]
pub(crate) enum Scratch {
    /// The parts of the last revision.
    Compiled,
    /// What the kernel has said of the log's scripts.
    Verdicts,
}

/// Held until the file is dropped or the process ends.
pub(super) fn lock(folder: &Path, name: &str) -> Result<File> {
    let path = folder.join(name);
    let file = File::options().create(true).append(true).open(&path).and_then(|file| file.lock().map(|()| file));
    Ok(file.map_err(|error| net::Error::Disk(path, error))?)
}

fn put(path: &Path, bytes: &[u8]) -> Result<()> {
    if std::fs::read(path).is_ok_and(|present| present == bytes) { Ok(()) } else { Ok(net::home::write(path, bytes)?) }
}

impl Store {
    pub(super) fn pack_path(&self, view: Digest) -> PathBuf {
        self.folder.join("packs").join(view.to_string())
    }

    pub(super) fn source_path(&self, source: Digest) -> PathBuf {
        self.folder.join("sources").join(source.to_string())
    }

    pub(super) fn scratch_path(&self, kind: Scratch, model: &str) -> PathBuf {
        self.folder.join(["compiled", "verdicts"][kind as usize]).join(Digest::of(model.as_bytes()).to_string())
    }

    pub(crate) fn scratch(&self, kind: Scratch, model: &str) -> Vec<u8> {
        std::fs::read(self.scratch_path(kind, model)).unwrap_or_default()
    }

    pub(crate) fn keep_scratch(&self, kind: Scratch, model: &str, bytes: &[u8]) {
        _ = put(&self.scratch_path(kind, model), bytes);
    }

    pub(super) fn put_pack(&self, packed: &Packed) -> Result<()> {
        let length = (packed.manifest_bytes.len() as u32).to_le_bytes();
        put(
            &self.pack_path(packed.digest()),
            &[PACK_HEADER, &length, &packed.manifest_bytes, &packed.runs.concat()].concat(),
        )
    }

    pub fn pack(&self, view: Digest) -> Result<Packed> {
        let read = || {
            let bytes = std::fs::read(self.pack_path(view)).ok()?;
            let (length, rest) = bytes.strip_prefix(PACK_HEADER)?.split_first_chunk()?;
            let (manifest_bytes, mut rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            let manifest = (Digest::of(manifest_bytes) == view).then(|| Manifest::from_bytes(manifest_bytes))?.ok()?;
            let run = |run: &lod_core::manifest::Run| {
                Some(rest.split_off(..run.bytes as usize)?.to_vec()).filter(|bytes| Digest::of(bytes) == run.digest)
            };
            let runs = manifest.runs.iter().map(run).collect::<Option<_>>()?;
            rest.is_empty().then(|| Packed { manifest, manifest_bytes: manifest_bytes.into(), runs })
        };
        read().ok_or_else(|| Error::Damaged(self.pack_path(view)))
    }

    pub(super) fn put_source(&self, source: &Source) -> Result<Digest> {
        put_source(&self.folder.join("sources"), source)
    }

    pub fn source(&self, digest: Digest) -> Result<Source> {
        read_source(self.source_path(digest), digest)
    }

    /// The log names these, so they are never pruned.
    pub(crate) fn put_upload(&self, source: &Source) -> Result<Digest> {
        put_source(&self.folder.join("parts"), source)
    }

    pub(crate) fn upload(&self, digest: Digest) -> Result<Source> {
        read_source(self.folder.join("parts").join(digest.to_string()), digest)
    }
}

fn put_source(folder: &Path, source: &Source) -> Result<Digest> {
    let mut encoder = DeflateEncoder::new(SOURCE_HEADER.to_vec(), Compression::fast());
    let plain = postcard::to_stdvec(source).expect("a source is plain data");
    let bytes = encoder.write_all(&plain).and_then(|()| encoder.finish()).expect("writing to memory");
    put(&folder.join(Digest::of(&bytes).to_string()), &bytes).map(|()| Digest::of(&bytes))
}

fn read_source(path: PathBuf, digest: Digest) -> Result<Source> {
    let read = || {
        let bytes = std::fs::read(&path).ok().filter(|bytes| Digest::of(bytes) == digest)?;
        match bytes.strip_prefix(source_v1::HEADER) {
            Some(packed) => source_v1::read(&inflated(packed)?),
            None => postcard::from_bytes(&inflated(bytes.strip_prefix(SOURCE_HEADER)?)?).ok(),
        }
    };
    read().ok_or(Error::Damaged(path))
}

fn inflated(packed: &[u8]) -> Option<Vec<u8>> {
    let mut plain = Vec::new();
    DeflateDecoder::new(packed).read_to_end(&mut plain).ok()?;
    Some(plain)
}
