//! Files in the home folder, which only their user can read.

use crate::{Error, Result};
use std::io::Write;
use std::path::Path;

pub(crate) fn at(path: &Path) -> impl FnOnce(std::io::Error) -> Error {
    move |error| Error::Disk(path.into(), error)
}

pub fn create_folder(path: &Path) -> Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).map_err(at(path))
}

/// The bytes, safely on disk beside `path`, under a name of their own.
pub(crate) fn staged(path: &Path, bytes: &[u8]) -> Result<tempfile::NamedTempFile> {
    let folder = path.parent().unwrap_or(Path::new("."));
    create_folder(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder).map_err(|error| at(path)(error.kind().into()))?;
    file.as_file_mut().write_all(bytes).and_then(|()| file.as_file().sync_all()).map_err(at(path))?;
    Ok(file)
}

/// After a crash at any moment, the file is either as it was or whole.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    staged(path, bytes)?.persist(path).map_err(|failed| at(path)(failed.error))?;
    // Not every system can open a folder, and those that cannot need not.
    _ = path.parent().map(|folder| std::fs::File::open(folder).and_then(|folder| folder.sync_all()));
    Ok(())
}
