//! Who may see and have what.
//!
//! A [`Policy`] gives each [`Role`] its rules. The rules are not all that a role is kept from: it also has a memory of
//! its secrets. The two together are its effective grant, and `grant/` makes every view and every package from that.
//! An invitation ties one user to one role.

mod actor;
mod grant;
mod invitations;
mod name;
mod policy;
mod role;

pub use grant::{Prepared, RoleView, prepare_unpublished};
pub use invitations::Revocation;
pub use name::Name;
pub use policy::Policy;
pub use policy::draft::Clicked;
pub use role::Role;

pub(crate) use actor::Actor;
pub(crate) use grant::{Memories, check_out, compile_for, prepare_roles};
pub(crate) use invitations::{Revokee, check_dialable, expiry};
pub(crate) use policy::{Retargeted, draft, retarget};
