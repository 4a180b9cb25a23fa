//! The server's key. Every link pins it and every log is signed with it, so only an empty store gets a new one.

use super::database::Store;
use crate::Result;
use crate::error::refuse;
use net::identity::{Identity, PublicKey};

impl Store {
    /// The server's key, which is made now if the store is empty. Fails for the key of another home.
    pub fn identity(&self) -> Result<Identity> {
        if !self.has_had_a_key()? {
            let identity = Identity::of_new_server(&self.layout.home)?;
            self.db.execute("INSERT OR REPLACE INTO server_key VALUES (1, ?)", [identity.public().0])?;
            return Ok(identity);
        }
        let identity = Identity::of_server(&self.layout.home)?;
        if self.noted_key()?.is_some_and(|noted| noted != identity.public()) {
            return refuse(format!(
                "{} is not the key of this store, so no link would work\n  copy server.key back from a backup of this very home",
                self.layout.key().display()
            ));
        }
        Ok(identity)
    }

    /// A key is made before the first revision is added, so a store that holds anything has had one.
    pub(super) fn has_had_a_key(&self) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM revisions) OR EXISTS (SELECT 1 FROM invitations)";
        Ok(self.db.query_row(sql, [], |row| row.get(0))?)
    }

    /// Notes the public half in the database, unless one is noted already. A store of format 1 has none.
    pub(super) fn note_key(&self, identity: &Identity) -> Result<()> {
        if self.noted_key()?.is_none() {
            self.db.execute("INSERT OR IGNORE INTO server_key VALUES (1, ?)", [identity.public().0])?;
        }
        Ok(())
    }

    fn noted_key(&self) -> Result<Option<PublicKey>> {
        Ok(self.rows("SELECT public FROM server_key", [], |row| row.get(0).map(PublicKey))?.pop())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Home, assert_refused};

    #[test]
    fn a_lost_key_is_never_replaced() {
        let home = Home::with_model();
        std::fs::remove_file(home.path().join("server.key")).unwrap();
        assert_refused(home.store.identity(), "key is missing");
        assert_refused(Store::open(home.path()), "key is missing");
        assert!(!home.path().join("server.key").exists());
    }

    #[test]
    fn the_key_of_another_home_is_noticed() {
        let home = Home::with_model();
        let other = Home::with_model();
        assert!(home.store.identity().is_ok());
        std::fs::copy(other.path().join("server.key"), home.path().join("server.key")).unwrap();
        assert_refused(Store::open(home.path()).unwrap().identity(), "is not the key of this store");
    }
}
