//! The server's key. Every link pins it and every log is signed with it, so only an empty store gets a new one.

use super::Store;
use crate::Result;
use net::key::Identity;
use std::path::Path;

impl Store {
    pub(super) fn home(&self) -> &Path {
        self.folder.parent().unwrap_or(&self.folder)
    }

    /// A key is made before the first revision is added, so a store that holds anything has had one.
    pub(super) fn has_had_a_key(&self) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM revisions) OR EXISTS (SELECT 1 FROM invitations)";
        Ok(self.db.query_row(sql, [], |row| row.get(0))?)
    }

    pub fn identity(&self) -> Result<Identity> {
        if self.has_had_a_key()? {
            Ok(Identity::of_server(self.home())?)
        } else {
            Ok(Identity::of_new_server(self.home())?)
        }
    }
}
