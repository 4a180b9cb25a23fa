//! Files in the home folder, which only their user can read.

use crate::error::{Error, Result};
use lod_core::Digest;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Says which file an error is about.
pub fn at(path: &Path) -> impl FnOnce(std::io::Error) -> Error {
    move |error| Error::Disk(path.into(), error)
}

/// With its parents, and closed to other users.
pub fn create_folder(path: &Path) -> Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).map_err(at(path))
}

/// Writes the bytes to a temporary file beside `path`, and waits until they are on disk.
pub(crate) fn write_beside(path: &Path, mut bytes: impl Read) -> Result<tempfile::NamedTempFile> {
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

/// As safe as [`write()`], and the file is never in memory.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    write_from(to, File::open(from).map_err(at(from))?)
}

fn write_from(path: &Path, bytes: impl Read) -> Result<()> {
    write_beside(path, bytes)?.persist(path).map_err(|failed| at(path)(failed.error))?;
    sync_folder_of(path);
    Ok(())
}

/// Moves a file or a folder in one step, which is on disk when this returns.
pub fn rename(from: &Path, to: &Path) -> Result<()> {
    std::fs::rename(from, to).map_err(at(to))?;
    sync_folder_of(to);
    Ok(())
}

/// Puts a file's new name on disk. Systems that cannot open a folder do not need this, so failures are ignored.
pub(crate) fn sync_folder_of(path: &Path) {
    if let Some(Ok(folder)) = path.parent().map(File::open) {
        _ = folder.sync_all();
    }
}

/// The SHA-256 of a file's bytes.
pub fn digest(path: &Path) -> Result<Digest> {
    File::open(path).and_then(Digest::of_reader).map_err(at(path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writing_makes_the_folder_replaces_the_file_and_leaves_nothing_else() {
        let home = tempfile::tempdir().unwrap();
        let path = home.path().join("notes/note");
        write(&path, b"a longer text").unwrap();
        write(&path, b"abc").unwrap();
        assert!(digest(&path).unwrap().to_string().starts_with("ba7816bf8f01cfea"), "the SHA-256 of abc");
        assert_eq!(std::fs::read_dir(home.path().join("notes")).unwrap().count(), 1);
    }

    #[test]
    fn an_error_names_its_file() {
        let home = tempfile::tempdir().unwrap();
        let absent = home.path().join("absent");
        assert!(matches!(copy(&absent, &home.path().join("copy")), Err(Error::Disk(path, _)) if path == absent));
    }
}
