//! What passes between a gathering and its driver.

use lod_core::wire::peers::plan::{Link, Route};
use lod_core::wire::peers::{Contact, Greeting, Key, Piece};

/// What the driver is to do.
#[derive(Debug, PartialEq)]
pub enum Action {
    /// Open a route, and greet its holder.
    Dial(Route, Dial),
    /// Ask for a piece on a route that is open or being dialled. An answer of more than `max_bytes` ends the route.
    /// `begun` is the beginning of a run that was cut off, which need not come again.
    Get { route: Route, piece: Piece, max_bytes: u64, begun: Vec<u8> },
}

/// How a route is opened.
#[derive(Debug, PartialEq)]
pub struct Dial {
    /// The asker's neighbour on the route.
    pub first: Contact,
    /// The peers after it, of which the last is the holder. Empty on a direct route.
    pub beyond: Vec<Key>,
    /// Whether `first` may be reached through the server's relay.
    pub may_relay: bool,
}

/// What has happened on a route.
#[derive(Debug)]
pub enum News {
    Greeted(Greeting),
    /// Pieces can come now. A direct route brings the measure of its link.
    Ready(Option<Link>),
    /// The holder leaves out so many bytes at the start of the piece, as it was asked to.
    Skipped(usize),
    /// The next bytes of a piece.
    Bytes(Vec<u8>),
    /// The holder is still waiting for the piece itself.
    Awaited,
    /// The answer to the oldest order, not yet verified.
    Piece(Vec<u8>),
    /// The holder does not have what the oldest order asked for.
    NotHeld,
    /// The route has ended because its transport has stalled. A new dial will take the other.
    Stalled,
    /// With the reason.
    Ended(String),
}
