//! Each model's log, in the order in which its operations arrived.

use super::{Store, files};
use crate::Result;
use collab::order::Act;
use collab::sync::{Ledger, Signed};
use lod_core::Digest;
use lod_core::message::{from_bytes, to_bytes};
use rusqlite::params;

/// As much of a stored log as can be verified.
pub(super) struct ReadLog {
    pub is_whole: bool,
    pub uploads: Vec<Upload>,
}

pub(super) struct Upload {
    pub user: String,
    /// The name of its file among the store's parts.
    pub part: Digest,
}

pub(super) fn insert(change: &rusqlite::Transaction, model: &str, operations: &[Signed]) -> Result<()> {
    let sql = "INSERT INTO operations SELECT ?1, coalesce(max(position) + 1, 0), ?2 FROM operations WHERE model = ?1";
    operations.iter().try_for_each(|operation| {
        Ok(change.prepare_cached(sql)?.execute(params![model, to_bytes(operation)]).map(drop)?)
    })
}

impl Store {
    /// Held by whoever adds to a model's log or its revisions, so that neither is made from a stale other.
    pub(crate) fn lock_model(&self, model: &str) -> Result<std::fs::File> {
        net::home::create_folder(&self.folder.join("locks"))?;
        files::lock(&self.folder.join("locks"), &Digest::of(model.as_bytes()).to_string())
    }

    pub(crate) fn operations(&self, model: &str, from: usize) -> Result<Vec<Signed>> {
        let sql = "SELECT bytes FROM operations WHERE model = ? AND position >= ? ORDER BY position";
        self.rows(sql, params![model, from as i64], |row| row.get::<_, Vec<u8>>(0))?
            .iter()
            .map(|bytes| Ok(from_bytes(bytes)?))
            .collect()
    }

    pub(super) fn read_log(&self, model: &str) -> Result<ReadLog> {
        let identity = self.identity()?;
        let tag = net::peers::ticket::model_tag(&identity, &self.life(model)?.tag_name());
        let mut ledger = Ledger::new(tag, identity.public());
        let sql = "SELECT bytes FROM operations WHERE model = ? ORDER BY position";
        let stored = self.rows(sql, [model], |row| row.get::<_, Vec<u8>>(0))?;
        for bytes in &stored {
            // One that is refused never arrives, which the count below shows.
            if let Ok(signed) = from_bytes(bytes) {
                _ = ledger.take(signed);
            }
        }
        let mut uploads = Vec::new();
        for operation in ledger.log.arrived() {
            if let Some((user, Act::Upload(_, part))) = &operation.act {
                uploads.push(Upload { user: user.clone(), part: *part });
            }
        }
        Ok(ReadLog { is_whole: ledger.log.arrived().len() == stored.len(), uploads })
    }

    pub(crate) fn add_operations(&self, model: &str, operations: &[Signed]) -> Result<()> {
        let change = self.write()?;
        insert(&change, model, operations)?;
        Ok(change.commit()?)
    }

    pub(crate) fn models_with_logs(&self) -> Result<Vec<String>> {
        self.rows("SELECT DISTINCT model FROM operations", [], |row| row.get(0))
    }
}
