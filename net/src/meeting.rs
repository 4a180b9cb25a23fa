//! A client's side of a meeting.

use crate::error::{Error, Result};
use crate::identity::Link;
use crate::transport::{Endpoint, duplex, frame};
use lod_core::wire::meeting::{FromHost, Question, ToHost};
use lod_core::wire::message::{FromClient, Refusal};
use lod_core::wire::rationale::Rationale;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

/// Takes part over one connection, until it breaks or `outgoing` has no sender.
pub async fn join(
    endpoint: &Endpoint,
    link: &Link,
    outgoing: UnboundedReceiver<ToHost>,
    deliver: impl FnMut(FromHost),
) -> Result<()> {
    let mut stream = endpoint.open(&link.address, link.server).await?;
    frame::send(&mut stream, &FromClient::Meet(link.secret)).await?;
    duplex::exchange(stream, outgoing, deliver).await
}

/// Joins for one question. It is asked only once, because the server may have acted on it although the answer was lost.
pub async fn ask(endpoint: &Endpoint, link: &Link, question: Question) -> Result<Rationale> {
    let (sender, outgoing) = unbounded_channel();
    _ = sender.send(ToHost::Ask(question));
    let mut sender = Some(sender);
    let mut answer = None;
    let deliver = |message| {
        // Dropping the sender leaves the meeting.
        if let FromHost::Answer(first) = message
            && sender.take().is_some()
        {
            answer = Some(first);
        }
    };
    let ended = join(endpoint, link, outgoing, deliver).await;
    match answer {
        Some(answer) => Ok(answer.map_err(Refusal::Because)?),
        None => Err(ended.err().unwrap_or_else(Error::ended_early)),
    }
}
