//! The server among peers: it issues passes, lists the peers that share, and relays between those that cannot dial
//! each other.

mod directory;
mod passes;
mod registration;
mod relay;

pub(super) use directory::{Directory, Supplier};
pub(super) use passes::issue_pass;
pub(super) use registration::keep_registered;
pub(super) use relay::Relays;
