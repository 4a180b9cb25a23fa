//! What passes between a client and whatever supplies its model: a link, or the owner's own file.
//!
//! [`Update`]s come in and [`Request`]s go out. [`Decoder`] and [`HostConversation`] make updates of what a server
//! has sent.

mod decoder;
mod host_conversation;
mod request;
mod status;
mod update;

pub use decoder::Decoder;
pub use host_conversation::HostConversation;
pub use request::Request;
pub use status::{ConnectionState, OwnerStatus, Standing, Status};
pub use update::Update;
