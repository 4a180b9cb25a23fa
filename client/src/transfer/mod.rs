//! What a client holds, and so what it asks for: the client's side of the protocol, as state machines.
//!
//! Nothing here touches a socket, a file or a clock. A *driver* does that: it moves bytes, implements [`BlobCache`],
//! and passes the time in as `now`, a [`Duration`](std::time::Duration) since any moment that stays fixed for the
//! transfer.
//!
//! | Type | Lasts for | Decides |
//! |---|---|---|
//! | [`Receiver`] | the transfer | what is held and what is missing; it verifies and keeps what arrives |
//! | [`Reconnection`] | the transfer | how long to wait for a connection, and whether to try again |
//! | [`TransportChoice`] | the dealings with one address | which transport to dial first, and whether to leave it |
//! | [`Pulse`] | one stream | when its silence casts doubt on its transport |
//! | [`Conversation`] | one stream to the server | what to do about each message, and what to send |
//! | [`peers::Gathering`] | one round with peers | whom to dial, and which piece to ask of whom |
//!
//! What has been verified leaves the receiver as an [`Event`], through a function that the driver gives it. Events are
//! not queued, so that a large cached view is shown while it is read.

pub mod framing;
pub mod limits;
pub mod peers;

mod blob_cache;
mod compact;
mod conversation;
mod credentials;
mod event;
mod held;
mod intake;
mod pulse;
mod receiver;
mod reconnection;
mod transports;
mod wish;

#[cfg(test)]
mod fixtures;
#[cfg(test)]
mod whole_fetch_tests;

pub use blob_cache::{BlobCache, Download};
pub use conversation::{Conversation, DriverStep, SILENCE_LIMIT};
pub use credentials::Credentials;
pub use event::{Event, Hop, Progress, SERVER_NAME, TransferState, VerifiedRun};
pub use pulse::Pulse;
pub use receiver::Receiver;
pub use reconnection::{Failure, Fallback, LONGEST_PAUSE, Reconnection, Retry};
pub use transports::{Transport, TransportChoice};
pub use wish::{Until, Wish};
