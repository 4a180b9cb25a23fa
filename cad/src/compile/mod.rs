//! From a source and some grants to one view for each grant.
//!
//! [`compile`] builds and redacts each part in a child process. [`Compiled::effective_grant`] holds the result against
//! a role's memory of secrets, and [`Compiled::granted`] puts together the view that such a grant allows.

mod attempts;
mod compiled;
mod effective;
mod granted;
mod inventory;
mod options;
mod painting;
mod part_job;
mod targets;
mod variants;
mod view;

pub use crate::build::{Built, Facts};
pub use crate::secrets::RoleState;
pub use compiled::{Compiled, compile};
pub use effective::{EffectiveGrant, Reviewed};
pub use granted::{Granted, PartName, WithheldPart};
pub use options::Options;
pub use targets::{prefixes, sees_whole};

pub(crate) use part_job::{Effort, PartJob};
