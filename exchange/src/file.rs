//! Reading files and archives within limits, and writing files whole or not at all.

use crate::{Error, Result, fail};
use std::io::{Cursor, ErrorKind, Read, Write};
use std::path::Path;

/// The most bytes in a file, and in all that is unpacked from one.
pub const MAX_BYTES: u64 = 1 << 30;

fn too_large<T>(what: &str) -> Result<T> {
    fail(format!("{what} more than the limit of {} MB", MAX_BYTES >> 20))
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let cause = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => Error("there is no such file".into()),
        _ => Error(format!("it cannot be read ({error})")),
    };
    match std::fs::metadata(path).map_err(cause)? {
        about if about.is_dir() => fail("it is a folder, not a file"),
        about if !about.is_file() => fail("it is not an ordinary file"),
        about if about.len() == 0 => fail("the file is empty"),
        about if about.len() > MAX_BYTES => too_large("it holds"),
        _ => std::fs::read(path).map_err(cause),
    }
}

/// Replaces a file in one step, so that a failure leaves what was there.
pub fn write(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    replace(path, bytes, || true).map(drop)
}

/// The same, if `is_safe` holds at the last moment. Returns whether it did.
pub fn replace(path: &Path, bytes: &[u8], is_safe: impl FnOnce() -> bool) -> std::io::Result<bool> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(folder).map_err(|error| std::io::Error::from(error.kind()))?;
    file.as_file_mut().write_all(bytes)?;
    if let Ok(old) = path.metadata() {
        _ = file.as_file().set_permissions(old.permissions());
    }
    Ok(is_safe() && file.persist(path).map(|_| true)?)
}

fn unpack(packed: impl Read, allowed: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    packed.take(allowed + 1).read_to_end(&mut bytes).map_err(damaged)?;
    if bytes.len() as u64 > allowed { too_large("it unpacks to") } else { Ok(bytes) }
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error(format!("the archive is cut short or damaged ({})", lod_core::text::plain(&error.to_string())))
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory")
}

pub fn gunzip(bytes: &[u8]) -> Result<Vec<u8>> {
    unpack(flate2::read::MultiGzDecoder::new(bytes), MAX_BYTES)
}

/// A zip file in memory. Nothing of it is ever written to disk.
pub struct Archive {
    zip: zip::ZipArchive<Cursor<Vec<u8>>>,
    names: Vec<String>,
}

impl Archive {
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        let zip = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        if zip.decompressed_size().is_some_and(|size| size > u128::from(MAX_BYTES)) {
            return too_large("it unpacks to");
        }
        let names = zip.file_names().map(|name| name.map(String::from).map_err(damaged)).collect::<Result<_>>()?;
        Ok(Self { zip, names })
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Letter case matters only where it tells two entries apart.
    pub fn find(&self, name: &str) -> Option<usize> {
        let name = name.trim_start_matches('/');
        let composed = crate::text::nfc(name);
        let is_meant = |known: &String| crate::text::nfc(known).eq_ignore_ascii_case(&composed);
        self.zip.index_for_name(name).or_else(|| self.names.iter().position(is_meant))
    }

    pub fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let index = self.find(name).ok_or_else(|| Error(format!("the archive has no {name:?}")))?;
        let entry = self.zip.by_index(index).map_err(damaged)?;
        let stated = entry.size();
        unpack(entry, stated.min(MAX_BYTES))
    }
}
