//! Files in the home folder, which only their user can read.

use crate::{Error, Result};
use lod_core::Digest;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Says which file an error is about.
pub fn at(path: &Path) -> impl FnOnce(std::io::Error) -> Error {
    move |error| Error::Disk(path.into(), error)
}

pub fn create_folder(path: &Path) -> Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).map_err(at(path))
}

/// The bytes, safely on disk beside `path`, under a name of their own.
pub(crate) fn staged(path: &Path, mut bytes: impl Read) -> Result<tempfile::NamedTempFile> {
    let folder = path.parent().unwrap_or(Path::new("."));
    create_folder(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder).map_err(|error| at(path)(error.kind().into()))?;
    std::io::copy(&mut bytes, file.as_file_mut()).and_then(|_| file.as_file().sync_all()).map_err(at(path))?;
    Ok(file)
}

/// After a crash at any moment, the file is either as it was or whole.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    write_from(path, bytes)
}

/// As safe as [`write`], and the file is never in memory.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    write_from(to, File::open(from).map_err(at(from))?)
}

fn write_from(path: &Path, bytes: impl Read) -> Result<()> {
    staged(path, bytes)?.persist(path).map_err(|failed| at(path)(failed.error))?;
    sync_folder_of(path);
    Ok(())
}

/// Moves a file or a folder in one step, which is on disk when this returns.
pub fn rename(from: &Path, to: &Path) -> Result<()> {
    std::fs::rename(from, to).map_err(at(to))?;
    sync_folder_of(to);
    Ok(())
}

/// Not every system can open a folder, and those that cannot need not.
pub(crate) fn sync_folder_of(path: &Path) {
    if let Some(Ok(folder)) = path.parent().map(File::open) {
        _ = folder.sync_all();
    }
}

/// Of a file's bytes.
pub fn digest(path: &Path) -> Result<Digest> {
    File::open(path).and_then(Digest::of_reader).map_err(at(path))
}
