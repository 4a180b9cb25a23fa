//! The database, one file for each subject.
//!
//! A publish ends in `commit`, which writes `revisions`, `source_names`, `memories` and `operations` at once.
//! A client's request begins in `admission`, which reads `invitations` and asks `reach` which views the role may
//! still have. What the client is then given is noted in `deliveries`, `tickets` and `events`, and `audit` reads it
//! all.

mod admission;
mod audit;
mod commit;
mod deliveries;
mod events;
mod incarnation;
mod invitations;
mod memories;
mod operations;
mod packages;
mod reach;
mod returns;
mod revisions;
mod source_names;
mod tickets;

pub use admission::Access;
pub(crate) use admission::{Admission, Claim, Denial};
pub use audit::AuditEntry;
pub(crate) use commit::{NewRevision, NewView};
pub(super) use events::OwnerEvent;
pub(crate) use incarnation::Incarnation;
pub use invitations::{Invitation, LinkRef, LinkState, LinkTerms, RevokedLink};
pub(crate) use packages::NewPackage;
pub use packages::{PackageEntry, StoredPackage};
pub(crate) use returns::{AcceptedPackage, ReturnedFile};
pub use revisions::{FULL, Origin, Revision};
pub(crate) use source_names::{FeatureKey, SourceNames};
