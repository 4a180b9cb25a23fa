//! What each role has been kept from. A memory is stored after its own hash, so that damage cannot pass as forgetting.

use crate::Result;
use crate::error::refuse;
use crate::store::database::Store;
use cad::secrets::Memory;
use lod_core::Digest;
use rusqlite::{Transaction, params};
use std::collections::BTreeMap;

impl Store {
    /// By role, also for those that have left the policy. A model of format version 1 has none yet.
    ///
    /// Each memory can be damaged by itself, and the caller decides whether to go on without it.
    pub(crate) fn memories(&self, model: &str) -> Result<BTreeMap<String, Result<Memory>>> {
        let sql = "SELECT role, bytes FROM memories WHERE model = ?";
        let rows: Vec<(String, Vec<u8>)> = self.rows(sql, [model], |row| Ok((row.get(0)?, row.get(1)?)))?;
        let mut memories = BTreeMap::new();
        for (role, stored) in rows {
            let memory = decode(model, &role, &stored);
            memories.insert(role, memory);
        }
        Ok(memories)
    }

    pub(crate) fn models_with_memories(&self) -> Result<Vec<String>> {
        self.rows("SELECT DISTINCT model FROM memories", [], |row| row.get(0))
    }
}

fn decode(model: &str, role: &str, stored: &[u8]) -> Result<Memory> {
    match stored.split_first_chunk() {
        Some((digest, bytes)) if Digest::of(bytes).0 == *digest => Ok(Memory::from_bytes(bytes)?),
        _ => refuse(format!(
            "{model:?}: the memory of what role {role:?} has been kept from is damaged\n  restore a backup, or publish with --reveal to go on by the policy alone"
        )),
    }
}

pub(super) fn replace(transaction: &Transaction, model: &str, role: &str, memory: &Memory) -> Result<()> {
    let bytes = memory.to_bytes();
    let stored = [&Digest::of(&bytes).0[..], &bytes].concat();
    // The earliest revision only rises, also when a damaged memory has been started afresh.
    let sql = "INSERT INTO memories VALUES (?1, ?2, ?3, ?4)
               ON CONFLICT DO UPDATE SET earliest = max(earliest, ?3), bytes = ?4";
    transaction.execute(sql, params![model, role, memory.earliest_revision(), stored])?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::FULL;
    use crate::store::fixtures::{Draft, Home, MODEL, ROLE, assert_refused};

    #[test]
    fn a_damaged_memory_is_noticed_and_spoils_no_other() {
        let home = Home::with_model();
        Draft { memory: Memory::starting_after(1), ..Draft::of(&["base"]) }.publish(&home);
        let memory = |role| home.store.memories(MODEL).unwrap().remove(role).unwrap();
        assert_eq!(memory(ROLE).unwrap(), Memory::starting_after(1));

        // A readable memory, under the wrong hash.
        let stored = [&[0; 32][..], &Memory::default().to_bytes()].concat();
        home.store.db.execute("UPDATE memories SET bytes = ? WHERE role = ?", params![stored, ROLE]).unwrap();
        assert_refused(memory(ROLE), "role \"supplier\" has been kept from is damaged");
        assert!(memory(FULL).is_ok());
    }
}
