//! Who is who: the keys of servers and clients, the links that lead to a server, and the tickets that peers show.

pub mod ticket;

mod address;
mod key;
mod link;
mod pasted;
mod web_address;

pub use address::Address;
pub use key::{Identity, PublicKey, SERVER_KEY_FILE, verifies};
pub use link::Link;
pub use web_address::WebAddress;

pub(crate) use key::{key_of, peer_of};
