//! Reading and verifying all that the store holds.

use crate::Result;
use crate::store::database::Store;
use crate::store::files::gzip;
use crate::store::tables::PackageEntry;

/// What [`Store::check`] has found.
#[derive(Debug)]
pub struct Checked {
    pub revisions: usize,
    /// Each in words for the owner.
    pub faults: Vec<String>,
    /// Whether a revision is among what is damaged, which publishing can mend.
    pub has_damaged_revision: bool,
}

impl Store {
    /// Damage is reported as faults. Only a wrong key or a database that cannot be read is an error.
    pub fn check(&self) -> Result<Checked> {
        let _no_pruning = self.lock_keeping()?;
        if self.has_had_a_key()? {
            self.identity()?;
        }
        let mut faults = self.rows("PRAGMA integrity_check", [], |row| row.get::<_, String>(0))?;
        faults.retain(|fault| fault != "ok");
        let revision_faults = self.revision_faults()?;
        let has_damaged_revision = !revision_faults.is_empty();
        faults.extend(revision_faults);
        faults.extend(self.log_faults()?);
        faults.extend(self.memory_faults()?);
        for package in self.packages()? {
            if let Some(fault) = self.package_fault(&package) {
                faults.push(format!("the package {:?} of {:?}: {fault}", package.name, package.model));
            }
        }
        Ok(Checked { revisions: self.revisions(None)?.len(), faults, has_damaged_revision })
    }

    fn revision_faults(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        for revision in self.revisions(None)? {
            let name = format!("{:?} revision {}", revision.model, revision.number);
            for (role, &view) in &revision.views {
                if self.pack(view).is_err() || self.manifest(view).is_err() {
                    faults.push(format!("{name}: the view of role {role:?} is damaged or missing"));
                }
            }
            if self.source(revision.source).is_err() {
                faults.push(format!("{name}: its source is damaged or missing"));
            }
        }
        Ok(faults)
    }

    fn log_faults(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        for model in self.models_with_logs()? {
            let log = self.verify_log(&model)?;
            if !log.is_whole {
                faults.push(format!("{model:?}: its log is damaged; restore the store from a backup"));
            }
            for upload in log.uploads {
                if self.upload(upload.part).is_err() {
                    faults.push(format!("{model:?}: a part that {} uploaded is damaged or missing", upload.user));
                }
            }
        }
        Ok(faults)
    }

    fn memory_faults(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        for model in self.models_with_memories()? {
            for memory in self.memories(&model)?.into_values() {
                if let Err(error) = memory {
                    faults.push(error.to_string());
                }
            }
        }
        Ok(faults)
    }

    fn package_fault(&self, entry: &PackageEntry) -> Option<&'static str> {
        let Ok(stored) = self.read_package(&entry.name) else { return Some("its record is damaged") };
        let step = self.package_file(entry).ok().and_then(|file| exchange::archive::gunzip(&file).ok());
        if step.as_deref() != Some(stored.package.step.as_bytes()) {
            return Some("its STEP file is damaged");
        }
        if stored.returned_file.is_some_and(|file| gzip::verify(&file[..]).is_err()) {
            return Some("the file that came back is damaged");
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Home, MODEL};

    /// Makes a store with something of every kind, sees it pass, and checks it again after the damage.
    #[track_caller]
    fn checked_after(damage: impl FnOnce(&Home), fault: &str) -> Checked {
        let home = Home::with_model();
        home.upload(MODEL, "new plate");
        home.check_out("job", None);
        assert_eq!(home.store.check().unwrap().faults, [""; 0]);
        damage(&home);
        let checked = home.store.check().unwrap();
        assert!(!checked.faults.is_empty() && checked.faults.iter().all(|it| it.contains(fault)), "{checked:?}");
        checked
    }

    fn lose(folder: &str) -> impl FnOnce(&Home) {
        move |home| std::fs::remove_dir_all(home.path().join("store").join(folder)).unwrap()
    }

    fn sql(sql: &str) -> impl FnOnce(&Home) {
        move |home| home.sql(sql)
    }

    #[test]
    fn a_lost_pack_manifest_or_source_is_a_damaged_revision() {
        assert!(checked_after(lose("packs"), "revision 1: the view of role").has_damaged_revision);
        assert!(checked_after(sql("DELETE FROM manifests"), "revision 1: the view of role").has_damaged_revision);
        assert!(checked_after(lose("sources"), "revision 1: its source").has_damaged_revision);
    }

    #[test]
    fn a_damaged_log_part_or_memory_is_found() {
        assert!(!checked_after(lose("parts"), "a part that ann uploaded").has_damaged_revision);
        checked_after(sql("UPDATE operations SET bytes = x'00'"), "its log is damaged");
        checked_after(sql("UPDATE memories SET bytes = x'00'"), "has been kept from is damaged");
    }

    #[test]
    fn each_piece_of_a_package_is_checked() {
        checked_after(sql("UPDATE packages SET record = x'01'"), "its record is damaged");
        checked_after(sql("UPDATE packages SET file = x'00'"), "its STEP file is damaged");
        checked_after(sql("INSERT INTO returned_pieces VALUES (1, 0, x'1f8b08')"), "the file that came back");
    }
}
