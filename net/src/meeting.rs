//! A client's side of a meeting.

use crate::endpoint::Endpoint;
use crate::link::Link;
use crate::talk::talk;
use crate::{Error, Result, frame};
use lod_core::meeting::{FromHost, Question, ToHost};
use lod_core::message::{FromClient, Refusal};
use lod_core::story::Story;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

/// Over one connection, until it breaks or `outgoing` has no sender.
pub async fn attend(
    endpoint: &Endpoint,
    link: &Link,
    outgoing: UnboundedReceiver<ToHost>,
    deliver: impl FnMut(FromHost),
) -> Result<()> {
    let mut stream = endpoint.open(&link.address, link.server).await?;
    frame::send(&mut stream, &FromClient::Meet(link.secret)).await?;
    talk(stream, outgoing, deliver).await
}

/// It is asked only once, because the server may have acted on it although the answer was lost.
pub async fn ask(endpoint: &Endpoint, link: &Link, question: Question) -> Result<Story> {
    let ((sender, outgoing), mut answer) = (unbounded_channel(), None);
    let mut open = sender.send(ToHost::Ask(question)).ok().map(|()| sender);
    let hear = |message| {
        if let FromHost::Answer(first) = message
            && open.take().is_some()
        {
            answer = Some(first);
        }
    };
    match (attend(endpoint, link, outgoing, hear).await, answer) {
        (_, Some(answer)) => Ok(answer.map_err(Refusal::Because)?),
        (ended, None) => Err(ended.err().unwrap_or(Error::Broken(std::io::ErrorKind::UnexpectedEof.into()))),
    }
}
