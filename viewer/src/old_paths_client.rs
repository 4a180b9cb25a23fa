//! The paths by which the program still names what has moved to the client crate.

pub use client::feed::{LinkState as Link, OwnerStatus as Owner, Request as Ask, Status, Update};
pub use client::state::Setup;
pub use client::tools::Viewpoint as Standard;
