//! Work packages: storing one that has been checked out, and deciding who may download it.

use super::admission::Access;
use super::returns::returned_file;
use super::revisions::Revision;
use crate::Result;
use crate::error::refuse;
use crate::store::database::Store;
use crate::store::time::now;
use cad::package::Package;
use cad::settings::suggestion;
use lod_core::wire::message::{from_bytes, to_bytes};
use lod_core::{Digest, FormatError};
use rusqlite::{Params, params};

/// The first byte of a package's record.
const VERSION: u8 = 1;

/// A package as it is listed, without its shapes.
#[derive(Debug, Clone)]
pub struct PackageEntry {
    pub id: i64,
    pub name: String,
    pub model: String,
    pub role: String,
    /// None for anyone who has the role.
    pub user: Option<String>,
    pub returned_by: Option<String>,
    /// The revision that took it in.
    pub accepted_as: Option<u32>,
    /// The one that it was checked out from. None where that is not known to be safe.
    pub(crate) revision: Option<u32>,
    /// Of the file that was last reconciled.
    pub(crate) reconciled: Option<Digest>,
}

impl PackageEntry {
    /// As users see it.
    pub fn state(&self) -> String {
        match (self.accepted_as, &self.returned_by) {
            (Some(revision), _) => format!("accepted as revision {revision}"),
            (None, Some(user)) => format!("returned by {user}"),
            (None, None) => "out".into(),
        }
    }
}

/// A package that has just been checked out.
pub(crate) struct NewPackage<'a> {
    pub name: &'a str,
    pub from: &'a Revision,
    pub role: &'a str,
    /// None for anyone who has the role.
    pub user: Option<&'a str>,
    pub package: &'a Package,
}

/// All that is stored of a package.
pub struct StoredPackage {
    pub entry: PackageEntry,
    pub package: Package,
    /// The last one that has come back over the link.
    pub returned_file: Option<Vec<u8>>,
}

impl Store {
    /// Replaces a package of the same name, unless a file has come back for that.
    pub(crate) fn put_package(&self, new: &NewPackage) -> Result<()> {
        let NewPackage { name, from, role, user, package } = *new;
        let record = to_bytes(&(VERSION, package));
        let file = exchange::archive::gzip(package.step.as_bytes());
        let transaction = self.begin_write()?;
        if self.packages()?.iter().any(|known| known.name == name && known.returned_by.is_some()) {
            return refuse(format!("a file has come back for the package {name:?}; give this one another --name"));
        }
        let earliest = self.earliest_reachable(&from.model, role)?;
        if self.latest(&from.model)?.origin.policy != from.origin.policy || earliest > from.number {
            return refuse("what the role may see has changed just now; check the package out again");
        }
        let sql = "INSERT OR REPLACE INTO packages (name, model, role, user, created, policy, record, file, revision)
                   VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)";
        let values = params![name, from.model, role, user, now(), from.origin.policy, record, file, from.number];
        transaction.execute(sql, values)?;
        Ok(transaction.commit()?)
    }

    /// Oldest first.
    pub fn packages(&self) -> Result<Vec<PackageEntry>> {
        self.select_packages("ORDER BY id", [])
    }

    pub fn read_package(&self, name: &str) -> Result<StoredPackage> {
        let all = self.packages()?;
        let Some(entry) = all.iter().find(|entry| entry.name == name).cloned() else {
            let hint = suggestion(name, all.iter().map(|entry| entry.name.as_str()));
            return refuse(format!("there is no package {name:?}{hint}"));
        };
        let sql = "SELECT record FROM packages WHERE id = ?";
        let record: Vec<u8> = self.db.query_row(sql, [entry.id], |row| row.get(0))?;
        let returned_file = returned_file(&self.db, entry.id)?;
        if let Some(&found) = record.first().filter(|&&found| found != VERSION) {
            return Err(FormatError::Version { what: "package", found }.into());
        }
        let (_version, package): (u8, Package) = from_bytes(&record)?;
        Ok(StoredPackage { entry, package, returned_file })
    }

    /// Those that are not yet accepted, and were made for this user under today's policy. A later policy may hide more.
    pub(crate) fn packages_for(&self, access: Access) -> Result<Vec<PackageEntry>> {
        let clause = "AS p WHERE accepted_as IS NULL AND EXISTS (
                          SELECT 1 FROM invitations AS i JOIN revisions AS r USING (model)
                          WHERE i.id = ? AND r.number = ? AND i.model = p.model AND i.role = p.role
                          AND coalesce(p.user, i.user) = i.user AND r.policy = p.policy)";
        self.select_packages(clause, params![access.invitation, access.revision])
    }

    /// A package shows what its revision showed, so it is out of reach when that is, and once it is accepted.
    pub fn may_download(&self, package: &PackageEntry) -> Result<bool> {
        let sql = "SELECT 1 FROM packages WHERE id = ? AND accepted_as IS NULL AND policy =
                   (SELECT policy FROM revisions WHERE model = packages.model ORDER BY number DESC LIMIT 1)";
        if !self.has_rows(sql, [package.id])? {
            return Ok(false);
        }
        let earliest = self.earliest_reachable(&package.model, &package.role)?;
        let Some(number) = package.revision.filter(|&number| number >= earliest) else { return Ok(false) };
        match self.revisions_where("model = ? AND number = ? AND format = 1", params![package.model, number])?.pop() {
            Some(without_a_memory) => Ok(!self.shows_a_secret(&without_a_memory, &package.role)?),
            None => Ok(true),
        }
    }

    /// Notes the download in the audit log, and returns [`Store::package_file`].
    pub(crate) fn download_package(&self, access: Access, package: &PackageEntry) -> Result<Vec<u8>> {
        self.note_event(access, "package", &format!("sent: {}", package.name))?;
        self.package_file(package)
    }

    /// Its STEP file, as gzip.
    pub(crate) fn package_file(&self, package: &PackageEntry) -> Result<Vec<u8>> {
        Ok(self.db.query_row("SELECT file FROM packages WHERE id = ?", [package.id], |row| row.get(0))?)
    }

    fn select_packages(&self, clause: &str, values: impl Params) -> Result<Vec<PackageEntry>> {
        let sql = format!(
            "SELECT id, name, model, role, user, returned_by, accepted_as, revision, reconciled FROM packages {clause}"
        );
        self.rows(&sql, values, |row| {
            Ok(PackageEntry {
                id: row.get(0)?,
                name: row.get(1)?,
                model: row.get(2)?,
                role: row.get(3)?,
                user: row.get(4)?,
                returned_by: row.get(5)?,
                accepted_as: row.get(6)?,
                revision: row.get(7)?,
                reconciled: row.get::<_, Option<_>>(8)?.map(Digest),
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::store::fixtures::{Draft, Home, MODEL, assert_refused};
    use crate::store::{Claim, FULL};
    use cad::secrets::Memory;

    fn offered(home: &Home, claim: Claim) -> Vec<String> {
        home.store.packages_for(home.access(claim)).unwrap().into_iter().map(|package| package.name).collect()
    }

    #[test]
    fn a_package_is_read_back_and_its_download_is_audited() {
        let home = Home::with_model();
        let entry = home.check_out("slide", None);
        assert_eq!((&entry.state()[..], entry.revision), ("out", Some(1)));
        assert_eq!(home.store.read_package("slide").unwrap().package.step, "the STEP of slide");
        let file = home.store.download_package(home.access(home.invite("ann")), &entry).unwrap();
        assert_eq!(exchange::archive::gunzip(&file).unwrap(), b"the STEP of slide");
        assert_eq!(home.audited("package")[0].detail, "sent: slide");

        assert_refused(home.store.read_package("slides"), "did you mean \"slide\"?");
        home.sql("UPDATE packages SET record = x'09'");
        assert_refused(home.store.read_package("slide"), "version 9");
    }

    #[test]
    fn a_package_is_offered_to_its_role_and_user_under_its_own_policy() {
        let home = Home::with_model();
        home.check_out("for all", None);
        home.check_out("for ann", Some("ann"));
        let ann = home.invite("ann");
        assert_eq!(offered(&home, ann), ["for all", "for ann"]);
        assert_eq!(offered(&home, home.invite("bob")), ["for all"]);
        let secret = home.store.invite(MODEL, FULL, "ann", Default::default()).unwrap();
        assert!(offered(&home, Claim { secret, ..ann }).is_empty());
        Draft { policy: "# stricter", ..Draft::of(&["base"]) }.publish(&home);
        assert!(offered(&home, ann).is_empty());
    }

    #[test]
    fn a_revision_that_is_out_of_reach_gives_no_download_and_no_new_package() {
        let new_secret = Draft { memory: Memory::starting_after(2), ..Draft::of(&["base"]) };
        let new_policy = Draft { policy: "# stricter", ..Draft::of(&["base"]) };
        for stricter in [new_secret, new_policy] {
            let home = Home::with_model();
            let first = home.store.latest(MODEL).unwrap();
            let entry = home.check_out("job", None);
            Draft::of(&["base", "hole", "slot"]).publish(&home);
            assert!(home.store.may_download(&entry).unwrap());
            stricter.publish(&home);
            assert!(!home.store.may_download(&entry).unwrap());
            assert_refused(home.check_out_from(&first, "late", None), "has changed just now");
        }
    }
}
