//! The file that comes back for a work package: keeping it, and noting that it was reconciled and accepted.

use super::admission::Access;
use crate::Result;
use crate::error::refuse;
use crate::store::database::Store;
use lod_core::Digest;
use lod_core::wire::message::Refusal;
use rusqlite::{Connection, Transaction, params};
use std::io::Read;
use std::path::Path;

/// A returned file is stored in pieces of this size, which bounds how much of it is in the server's memory.
const PIECE_BYTES: u64 = 1 << 20;

/// The package that a revision takes in.
#[derive(Clone, Copy)]
pub(crate) struct AcceptedPackage {
    pub id: i64,
    /// The hash of the file that was taken, if that came over the link.
    pub returned_file: Option<Digest>,
}

/// A file that has come back, and the package that it is for.
pub(crate) struct ReturnedFile<'a, R> {
    pub package_id: i64,
    pub package_name: &'a str,
    pub reader: R,
    /// What `reader` reads, for messages.
    pub path: &'a Path,
}

impl Store {
    /// Replaces any file that came back before. Refuses once the package is accepted.
    pub(crate) fn keep_returned(&self, access: Access, file: ReturnedFile<impl Read>) -> Result<()> {
        let ReturnedFile { package_id, package_name, mut reader, path } = file;
        let transaction = self.begin_write()?;
        let sql = "UPDATE packages SET returned_by = (SELECT user FROM invitations WHERE id = ?)
                   WHERE id = ? AND accepted_as IS NULL";
        if transaction.execute(sql, params![access.invitation, package_id])? == 0 {
            return Err(net::Error::Refused(Refusal::Package(Vec::new())).into());
        }
        transaction.execute("DELETE FROM returned_pieces WHERE package = ?", [package_id])?;
        for position in 0_u32.. {
            let mut piece = Vec::new();
            if reader.by_ref().take(PIECE_BYTES).read_to_end(&mut piece).map_err(net::home::at(path))? == 0 {
                break;
            }
            transaction
                .execute("INSERT INTO returned_pieces VALUES (?, ?, ?)", params![package_id, position, piece])?;
        }
        self.note_event(access, "package", &format!("returned: {package_name}"))?;
        Ok(transaction.commit()?)
    }

    pub(crate) fn note_reconciled(&self, package: i64, file: Digest) -> Result<()> {
        self.db.execute("UPDATE packages SET reconciled = ? WHERE id = ?", params![file.0, package])?;
        Ok(())
    }
}

pub(super) fn returned_file(db: &Connection, package: i64) -> Result<Option<Vec<u8>>> {
    let mut query = db.prepare_cached("SELECT bytes FROM returned_pieces WHERE package = ? ORDER BY position")?;
    let mut file: Option<Vec<u8>> = None;
    for piece in query.query_map([package], |row| row.get::<_, Vec<u8>>(0))? {
        file.get_or_insert_default().extend(piece?);
    }
    Ok(file)
}

/// Fails if the package has been accepted or replaced, or another file has come for it, since it was read.
pub(super) fn note_accepted(transaction: &Transaction, package: AcceptedPackage, revision: u32) -> Result<()> {
    let sql = "UPDATE packages SET accepted_as = ? WHERE id = ? AND accepted_as IS NULL";
    if transaction.execute(sql, params![revision, package.id])? == 0 {
        return refuse("the package has been accepted or replaced just now, so nothing was published");
    }
    if let Some(taken) = package.returned_file
        && returned_file(transaction, package.id)?.as_deref().map(Digest::of) != Some(taken)
    {
        return refuse("another file has come back just now, so nothing was published; reconcile the package again");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::PackageEntry;
    use crate::store::fixtures::{Draft, Home, MODEL, assert_refused};

    fn send_back(home: &Home, package: &PackageEntry, reader: &[u8]) -> Result<()> {
        let file = ReturnedFile { package_id: package.id, package_name: &package.name, reader, path: Path::new("f") };
        home.store.keep_returned(home.access(home.invite("ann")), file)
    }

    fn accept(home: &Home, package: &PackageEntry, file: &[u8]) -> Result<()> {
        let accepted = Some(AcceptedPackage { id: package.id, returned_file: Some(Digest::of(file)) });
        Draft { accepted, ..Draft::of(&["base"]) }.commit_after(home, Some(&home.store.latest(MODEL)?))
    }

    #[test]
    fn a_file_of_several_pieces_comes_back_whole_and_the_next_replaces_it() {
        let home = Home::with_model();
        let package = home.check_out("job", None);
        let stored = || home.store.read_package("job").unwrap();
        assert_eq!(stored().returned_file, None);
        let long = b"abc".repeat(PIECE_BYTES as usize / 2);
        send_back(&home, &package, &long).unwrap();
        assert!(stored().returned_file == Some(long));
        send_back(&home, &package, b"short").unwrap();
        assert_eq!(stored().returned_file.unwrap(), b"short");
        assert_eq!(stored().entry.state(), "returned by ann");
        home.store.note_reconciled(package.id, Digest::of(b"short")).unwrap();
        assert_eq!(stored().entry.reconciled, Some(Digest::of(b"short")));
    }

    #[test]
    fn a_package_is_replaced_only_until_a_file_has_come_back() {
        let home = Home::with_model();
        home.check_out("job", None);
        let package = home.check_out("job", Some("ann"));
        assert_eq!(home.store.packages().unwrap().len(), 1);
        send_back(&home, &package, b"work").unwrap();
        assert_refused(home.check_out_from(&home.store.latest(MODEL).unwrap(), "job", None), "another --name");
    }

    #[test]
    fn only_the_latest_file_is_accepted_and_only_once() {
        let home = Home::with_model();
        let package = home.check_out("job", None);
        send_back(&home, &package, b"first").unwrap();
        send_back(&home, &package, b"second").unwrap();
        assert_refused(accept(&home, &package, b"first"), "another file has come back");
        accept(&home, &package, b"second").unwrap();
        assert_eq!(home.store.packages().unwrap()[0].state(), "accepted as revision 2");

        assert_refused(accept(&home, &package, b"second"), "has been accepted or replaced");
        assert_refused(send_back(&home, &package, b"third"), "no package that is still out");
        assert!(!home.store.may_download(&package).unwrap());
    }
}
