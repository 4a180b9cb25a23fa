//! A client's side of a meeting.

use crate::error::{Error, Result};
use crate::identity::Link;
use crate::transport::{Endpoint, Pipe, Watched, duplex, frame, within};
use client::transfer::limits::DUPLEX_SILENCE_LIMIT;
use lod_core::wire::meeting::{FromHost, Question, ToHost};
use lod_core::wire::message::{FromClient, Refusal};
use lod_core::wire::rationale::Rationale;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

/// How many connections one question gets: one for each transport, and one to spare.
const MAX_ATTEMPTS: u32 = 3;

/// Takes part over one connection, until it breaks or `outgoing` has no sender.
pub async fn join(
    endpoint: &Endpoint,
    link: &Link,
    outgoing: UnboundedReceiver<ToHost>,
    deliver: impl FnMut(FromHost),
) -> Result<()> {
    let mut stream = endpoint.open_watched(&link.address, link.server).await?;
    frame::send(&mut stream, &FromClient::Meet(link.secret)).await?;
    duplex::exchange(stream, outgoing, deliver).await
}

/// Joins for one question, which goes out only once the server has been heard.
///
/// If the answer is lost, the server may have acted all the same. So a question is asked again only if that can do no
/// harm. `patience` is how long the caller will wait.
pub async fn ask(endpoint: &Endpoint, link: &Link, question: Question, patience: Duration) -> Result<Rationale> {
    // A placement names the view that it is for, and is refused once it has changed that.
    let is_repeatable = matches!(question, Question::Why(_) | Question::Place { .. });
    let is_change = !matches!(question, Question::Why(_));
    let mut may_be_done = false;
    let mut attempts = 0;
    loop {
        attempts += 1;
        let is_in_doubt = may_be_done;
        let outcome = match take_seat(endpoint, link, patience).await {
            Ok(stream) => {
                may_be_done = is_change;
                let stream: Pipe = if is_repeatable { Box::new(stream) } else { Box::new(stream.unwatched()) };
                ask_over(stream, question.clone()).await
            }
            Err(error) => Err(error),
        };
        match outcome {
            Ok(rationale) => return Ok(rationale),
            Err(Error::Broken(_)) if attempts < MAX_ATTEMPTS && (is_repeatable || !may_be_done) => {}
            Err(refusal @ Error::Refused(_)) if !is_in_doubt => return Err(refusal),
            Err(error) => return Err(if may_be_done { Error::Unanswered(error.into()) } else { error }),
        }
    }
}

/// Returns once the server has sent its first message, which is a seat, a sign of life or a refusal.
async fn take_seat(endpoint: &Endpoint, link: &Link, patience: Duration) -> Result<Watched> {
    let mut stream = endpoint.open_watched(&link.address, link.server).await?.with_patience(patience);
    frame::send(&mut stream, &FromClient::Meet(link.secret)).await?;
    match within(DUPLEX_SILENCE_LIMIT, frame::receive(&mut stream)).await?? {
        Some(FromHost::Answer(Err(cause))) => Err(Refusal::Because(cause).into()),
        _ => Ok(stream),
    }
}

async fn ask_over(stream: Pipe, question: Question) -> Result<Rationale> {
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
    let ended = duplex::exchange(stream, outgoing, deliver).await;
    match answer {
        Some(answer) => Ok(answer.map_err(Refusal::Because)?),
        None => Err(ended.err().unwrap_or_else(Error::ended_early)),
    }
}
