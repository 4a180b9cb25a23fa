//! What every kind of stream needs: who is at its other end, its messages, and the errors that end it.

use crate::Error;
use futures::{AsyncRead, Stream, StreamExt};
use lod_core::wire::message::{FromClient, Refusal};
use net::identity::PublicKey;
use std::net::IpAddr;
use std::time::Duration;

/// How often a client or sharer that is sent nothing else is told that the server is there.
pub(super) const SIGN_OF_LIFE: Duration = Duration::from_secs(4);

/// Who is at the other end of a stream.
#[derive(Clone, Copy)]
pub(super) struct Caller {
    pub key: PublicKey,
    pub host: Option<IpAddr>,
}

/// The client's messages, until one cannot be read. Giving up on `next()` loses nothing of a message that is half read.
pub(super) fn client_messages(reader: impl AsyncRead + Unpin) -> impl Stream<Item = FromClient> {
    let next = async |mut reader| Some((net::transport::frame::receive::<FromClient>(&mut reader).await.ok()?, reader));
    futures::stream::unfold(reader, next).fuse()
}

pub(super) fn broken(cause: impl Into<std::io::Error>) -> Error {
    net::Error::Broken(cause.into()).into()
}

pub(super) fn refused(refusal: Refusal) -> Error {
    net::Error::Refused(refusal).into()
}
