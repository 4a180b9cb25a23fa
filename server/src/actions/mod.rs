//! What can be done to a model or a store. Each action is one function, which returns a report of facts.
//!
//! An action takes the owner's home, what is asked for and, if it needs the kernel, [`cad::kernel::Workers`], through
//! which it tells its progress. It prints nothing: its warnings are in its report.
//!
//! Four modules lie below the actions. `home` opens the store, `returned` reads a package that has come back, and
//! [`revision`] makes a revision for the owner. `co_editing` applies what is done over links, or by the owner in the
//! same way.

pub mod package;
pub mod revision;

mod ask;
mod audit;
pub(crate) mod co_editing;
mod demo;
mod diff;
mod history;
mod home;
mod inspect;
mod invite;
mod list;
mod local_view;
mod maintenance;
mod policy;
mod preview;
mod publish;
mod returned;
mod revoke;
mod upload;

pub use ask::{Answered, ask};
pub use audit::{AuditFilter, audit};
pub use demo::{DemoInvitation, Sample, set_up_demo};
pub use diff::{Diffed, diff};
pub use history::{Histories, HistoryRequest, history};
pub use inspect::{Inspected, InspectedPart, inspect};
pub use invite::{InviteRequest, Invited, invite};
pub use list::{ListedModel, list};
pub use local_view::{LocalView, PolicyFile};
pub use maintenance::{backup, check, prune, remove, restore};
pub use policy::{change_policy, policy_text};
pub use preview::{Preview, preview};
pub use publish::{PublishRequest, publish};
pub use returned::Returned;
pub use revoke::{Revoked, revoke};
pub use upload::{Uploaded, upload};
