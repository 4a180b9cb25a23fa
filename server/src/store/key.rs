//! The server's key. Every link pins it and every log is signed with it, so only an empty store gets a new one.

use super::Store;
use crate::{Result, refuse};
use net::key::{Identity, PublicKey};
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

    /// The first one stays.
    pub(super) fn note_key(&self, identity: &Identity) -> Result<()> {
        if self.noted_key()?.is_none() {
            self.db.execute("INSERT OR IGNORE INTO server_key VALUES (1, ?)", [identity.public().0])?;
        }
        Ok(())
    }

    fn noted_key(&self) -> Result<Option<PublicKey>> {
        Ok(self.rows("SELECT public FROM server_key", [], |row| row.get(0).map(PublicKey))?.pop())
    }

    /// Fails for the key of another home.
    pub fn identity(&self) -> Result<Identity> {
        if !self.has_had_a_key()? {
            let identity = Identity::of_new_server(self.home())?;
            self.db.execute("INSERT OR REPLACE INTO server_key VALUES (1, ?)", [identity.public().0])?;
            return Ok(identity);
        }
        let identity = Identity::of_server(self.home())?;
        if self.noted_key()?.is_some_and(|noted| noted != identity.public()) {
            return refuse(format!(
                "{} is not the key of this store, so no link would work\n  copy server.key back from a backup of this very home",
                self.home().join("server.key").display()
            ));
        }
        Ok(identity)
    }
}
