//! Each model's log, in the order in which its operations arrived.

use crate::Result;
use crate::store::database::Store;
use collab::log::{Act, SignedOperation};
use lod_core::Digest;
use lod_core::wire::message::{from_bytes, to_bytes};
use rusqlite::{Transaction, params};

/// As much of a stored log as can be verified.
pub(crate) struct VerifiedLog {
    pub is_whole: bool,
    pub uploads: Vec<Upload>,
}

pub(crate) struct Upload {
    pub user: String,
    /// The name of its file among the store's parts.
    pub part: Digest,
}

/// Adds to the end of the model's log.
pub(super) fn insert(transaction: &Transaction, model: &str, operations: &[SignedOperation]) -> Result<()> {
    let sql = "INSERT INTO operations SELECT ?1, coalesce(max(position) + 1, 0), ?2 FROM operations WHERE model = ?1";
    for operation in operations {
        transaction.prepare_cached(sql)?.execute(params![model, to_bytes(operation)])?;
    }
    Ok(())
}

impl Store {
    pub(crate) fn add_operations(&self, model: &str, operations: &[SignedOperation]) -> Result<()> {
        let transaction = self.begin_write()?;
        insert(&transaction, model, operations)?;
        Ok(transaction.commit()?)
    }

    /// All but the first `from`.
    pub(crate) fn operations(&self, model: &str, from: usize) -> Result<Vec<SignedOperation>> {
        let sql = "SELECT bytes FROM operations WHERE model = ? AND position >= ? ORDER BY position";
        let stored = self.rows(sql, params![model, from as i64], |row| row.get::<_, Vec<u8>>(0))?;
        stored.iter().map(|bytes| Ok(from_bytes(bytes)?)).collect()
    }

    pub(crate) fn models_with_logs(&self) -> Result<Vec<String>> {
        self.rows("SELECT DISTINCT model FROM operations", [], |row| row.get(0))
    }

    /// Checks the signature and the causes of each operation. Damage is no error here, so that it can be reported.
    pub(crate) fn verify_log(&self, model: &str) -> Result<VerifiedLog> {
        let identity = self.identity()?;
        let mut signed_log = self.incarnation(model)?.empty_log(&identity);
        let sql = "SELECT bytes FROM operations WHERE model = ? ORDER BY position";
        let stored = self.rows(sql, [model], |row| row.get::<_, Vec<u8>>(0))?;
        for bytes in &stored {
            // One that is refused never arrives, which the count below shows.
            if let Ok(signed) = from_bytes(bytes) {
                _ = signed_log.take(signed);
            }
        }
        let mut uploads = Vec::new();
        for operation in signed_log.log.arrived() {
            if let Some((user, Act::Upload(_, part))) = &operation.act {
                uploads.push(Upload { user: user.clone(), part: *part });
            }
        }
        Ok(VerifiedLog { is_whole: signed_log.log.arrived().len() == stored.len(), uploads })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Home, MODEL};

    #[test]
    fn a_log_is_read_in_order_from_any_position() {
        let home = Home::with_model();
        home.upload("other", "lid");
        let first = home.sign(MODEL, Act::Publish(None));
        home.store.add_operations(MODEL, std::slice::from_ref(&first)).unwrap();
        let second = home.sign(MODEL, Act::Publish(Some("plate".into())));
        home.store.add_operations(MODEL, std::slice::from_ref(&second)).unwrap();

        assert_eq!(home.store.operations(MODEL, 0).unwrap(), [first, second.clone()]);
        assert_eq!(home.store.operations(MODEL, 1).unwrap(), [second]);
        assert_eq!(home.store.operations(MODEL, 2).unwrap(), []);
        assert_eq!(home.store.models_with_logs().unwrap(), [MODEL, "other"]);
    }

    #[test]
    fn a_log_is_verified_up_to_its_first_gap() {
        let home = Home::with_model();
        let parts = ["a", "b", "c"].map(|mark| home.upload(MODEL, mark));
        let uploads = |log: &VerifiedLog| Vec::from_iter(log.uploads.iter().map(|upload| upload.part));
        let whole = home.store.verify_log(MODEL).unwrap();
        assert_eq!((whole.is_whole, uploads(&whole)), (true, parts.to_vec()));

        home.sql("DELETE FROM operations WHERE position = 1");
        let cut = home.store.verify_log(MODEL).unwrap();
        assert_eq!((cut.is_whole, uploads(&cut)), (false, vec![parts[0]]));
    }

    #[test]
    fn an_operation_of_another_model_does_not_verify() {
        let home = Home::with_model();
        home.store.add_operations(MODEL, &[home.sign("other", Act::Publish(None))]).unwrap();
        assert!(!home.store.verify_log(MODEL).unwrap().is_whole);
    }
}
