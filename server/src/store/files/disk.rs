//! Writing and deleting, as all of the store's files need it.

use crate::Result;
use net::home::at;
use std::io::ErrorKind;
use std::path::Path;
use tempfile::TempDir;

/// Leaves a file alone that has these bytes already, and so replaces one that is damaged.
pub fn write_if_different(path: &Path, bytes: &[u8]) -> Result<()> {
    let has_the_length = path.metadata().is_ok_and(|about| about.len() == bytes.len() as u64);
    if has_the_length && std::fs::read(path).is_ok_and(|present| present == bytes) {
        return Ok(());
    }
    Ok(net::home::write(path, bytes)?)
}

/// Deletes a file, or a folder with all that it holds. Returns the bytes freed. What is gone already is no error.
pub fn delete(path: &Path) -> Result<u64> {
    match delete_counting(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(0),
        outcome => Ok(outcome.map_err(at(path))?),
    }
}

/// Of a folder, only the files that lie directly in it are counted.
fn delete_counting(path: &Path) -> std::io::Result<u64> {
    let metadata = path.symlink_metadata()?;
    if !metadata.is_dir() {
        std::fs::remove_file(path)?;
        return Ok(metadata.len());
    }
    let entries = path.read_dir()?.flatten().filter_map(|entry| entry.metadata().ok());
    let bytes = entries.filter(|entry| entry.is_file()).map(|file| file.len()).sum();
    std::fs::remove_dir_all(path)?;
    Ok(bytes)
}

/// A folder that only its user can read, and that goes when it is dropped.
pub fn staging_folder(parent: &Path, prefix: &str) -> Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    Ok(builder.prefix(prefix).tempdir_in(parent).map_err(|error| at(parent)(error.kind().into()))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deleting_counts_the_bytes_of_a_file_or_a_folder_once() {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("folder");
        for (name, bytes) in [("a", 3), ("b", 5), ("c", 7)] {
            write_if_different(&folder.join(name), &vec![0; bytes]).unwrap();
        }
        assert_eq!(delete(&folder.join("a")).unwrap(), 3);
        assert_eq!(delete(&folder).unwrap(), 12);
        assert_eq!(delete(&folder).unwrap(), 0);
    }
}
