//! Where a file is put together while a client sends it.

use crate::Result;
use crate::store::database::Store;
use crate::store::layout::Folder;
use lod_core::Digest;
use std::path::PathBuf;

impl Store {
    /// The path for the file with this hash. An invitation has one such file at a time, so any other is deleted.
    pub(crate) fn upload_path(&self, invitation: i64, file: Digest) -> Result<PathBuf> {
        let folder = self.layout.path_in(Folder::Uploads, invitation);
        net::home::create_folder(&folder)?;
        let path = folder.join(file.to_string());
        for entry in std::fs::read_dir(&folder).into_iter().flatten().flatten() {
            if entry.path() != path {
                _ = std::fs::remove_file(entry.path());
            }
        }
        Ok(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::Home;

    #[test]
    fn beginning_another_file_deletes_only_the_same_invitations_last_one() {
        let home = Home::empty();
        let path = |invitation, file: &[u8]| home.store.upload_path(invitation, Digest::of(file)).unwrap();
        let first = path(1, b"first");
        std::fs::write(&first, "fi").unwrap();
        assert_eq!(path(1, b"first"), first);
        path(2, b"second");
        assert!(first.exists());
        path(1, b"second");
        assert!(!first.exists());
    }
}
