//! Reading files within limits, and writing them whole or not at all.

use crate::error::{DiskFault, Error, Result};
use crate::limits;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

/// The bytes of an ordinary file that is not empty.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    match std::fs::metadata(path).map_err(cannot_read)? {
        about if about.is_dir() => Err(Error::unreadable(DiskFault::NotAFile, "it is a folder, not a file")),
        about if !about.is_file() => Err(Error::unreadable(DiskFault::NotAFile, "it is not an ordinary file")),
        about if about.len() == 0 => Err(Error::empty("the file is empty")),
        about if about.len() > limits::MAX_BYTES => Err(Error::too_large(limits::past_the_limit("it holds"))),
        _ => std::fs::read(path).map_err(cannot_read),
    }
}

fn cannot_read(error: io::Error) -> Error {
    let message = format!("it cannot be read ({error})");
    match error.kind() {
        ErrorKind::NotFound => Error::unreadable(DiskFault::NotFound, "there is no such file"),
        ErrorKind::PermissionDenied => Error::unreadable(DiskFault::PermissionDenied, message),
        ErrorKind::OutOfMemory => Error::out_of_memory(message),
        _ => Error::unreadable(DiskFault::Other, message),
    }
}

/// What [`write_if`] did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Written,
    LeftAlone,
}

/// Replaces a file in one step, so that a failure leaves what was there.
pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write_if(path, bytes, || true)?;
    Ok(())
}

/// The same, if `is_safe` holds at the last moment.
pub fn write_if(path: &Path, bytes: &[u8], is_safe: impl FnOnce() -> bool) -> io::Result<Outcome> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    #[cfg_attr(not(unix), expect(unused_mut, reason = "only Unix has permissions to set"))]
    let mut builder = tempfile::Builder::new();
    // A temporary file is private. This one gets what any new file would, less the umask.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    // Only the kind is kept, because the message would name the temporary file.
    let mut file = builder.tempfile_in(folder).map_err(|error| io::Error::from(error.kind()))?;
    file.as_file_mut().write_all(bytes)?;
    if let Ok(old) = path.metadata() {
        _ = file.as_file().set_permissions(old.permissions());
    }
    if !is_safe() {
        return Ok(Outcome::LeftAlone);
    }
    file.persist(path)?;
    Ok(Outcome::Written)
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn each_reason_not_to_read_a_file_has_its_own_cause() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("part.stl");
        assert_eq!(read(&path), Err(Error::unreadable(DiskFault::NotFound, "there is no such file")));
        assert_eq!(read(folder.path()), Err(Error::unreadable(DiskFault::NotAFile, "it is a folder, not a file")));
        let file = std::fs::File::create(&path).unwrap();
        assert_eq!(read(&path), Err(Error::empty("the file is empty")));
        file.set_len(limits::MAX_BYTES + 1).unwrap();
        assert_eq!(read(&path), Err(Error::too_large("it holds more than the limit of 1024 MB")));
    }

    #[test]
    fn a_lack_of_memory_or_of_permission_is_not_damage() {
        assert_eq!(
            cannot_read(ErrorKind::OutOfMemory.into()),
            Error::out_of_memory("it cannot be read (out of memory)")
        );
        let denied = Error::unreadable(DiskFault::PermissionDenied, "it cannot be read (permission denied)");
        assert_eq!(cannot_read(ErrorKind::PermissionDenied.into()), denied);
    }

    #[test]
    fn a_file_is_replaced_whole_or_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model.toml");
        write(&path, b"first").unwrap();
        assert_eq!(write_if(&path, b"second", || false).unwrap(), Outcome::LeftAlone);
        assert_eq!(read(&path).unwrap(), b"first");
        assert_eq!(write_if(&path, b"third", || true).unwrap(), Outcome::Written);
        assert_eq!(read(&path).unwrap(), b"third");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
