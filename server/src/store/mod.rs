//! The store: an SQLite database and content-addressed files, which commands and a server may use at once.
//!
//! [`Store`] is the one handle, and each file adds the methods for its own subject. From the bottom up:
//!
//! - `layout` names all that is on disk, `schema` defines the tables, and `database` holds the connection.
//! - `locks`, `key` and `open` make it safe to open a store beside other processes.
//! - `files/` has the packs of views, the sources and the scratch files.
//! - `tables/` has the revisions, invitations, packages, model logs and the audit log.
//! - `maintenance/` checks, prunes, removes, backs up and restores.

mod database;
mod files;
#[cfg(test)]
pub(crate) mod fixtures;
mod key;
mod layout;
mod locks;
mod maintenance;
mod open;
mod schema;
mod tables;
mod time;

pub use database::Store;
pub(crate) use files::{Scratch, gzip};
pub use maintenance::{Backup, Checked, Existing, Pruned, Removed, Restored};
pub(crate) use tables::{
    AcceptedPackage, Admission, Claim, Denial, FeatureKey, Incarnation, NewPackage, NewRevision, NewView, ReturnedFile,
    SourceNames,
};
pub use tables::{
    Access, AuditEntry, FULL, Invitation, LinkRef, LinkState, LinkTerms, Origin, PackageEntry, Revision, RevokedLink,
    StoredPackage,
};
pub use time::{Time, now};
