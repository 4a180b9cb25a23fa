//! The one way from a policy to what a role gets: its rules and its memory make its effective grant.
//!
//! `review` makes that grant, and only this folder can call it. Views come from `views` and packages from `packages`.
//! Streams, previews, peers, meetings and decisions read the stored views, and compile nothing for a role themselves.

mod memories;
mod packages;
mod prepared;
mod review;
mod views;

pub(crate) use packages::check_out;
pub use prepared::{Prepared, RoleView};
pub(crate) use review::{Memories, compile_for};
pub(crate) use views::prepare_roles;
pub use views::prepare_unpublished;
