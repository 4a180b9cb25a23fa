//! Getting the missing pieces of a view from peers and the server at once. docs/peers.md describes the method.
//!
//! A *piece* is the manifest or one run. A *node* is the asker, the server or a peer, by its number. A *route* is the
//! nodes that a piece passes, from the asker's neighbour to its holder, and a *lane* is the state of an open route.
//!
//! `swarm` is what the asker knows, `speeds` corrects that by what arrives, and `schedule` decides what to ask of
//! whom. `begun` keeps the runs that are half in. [`Gathering`] joins them to the receiver, and is what a driver deals
//! with.

mod begun;
mod gathering;
mod messages;
mod schedule;
mod speeds;
mod swarm;

pub use gathering::{Asker, Gathering};
pub use messages::{Action, Dial, News};
pub use swarm::{MAX_NEIGHBOURS, SERVER, Strategy};
