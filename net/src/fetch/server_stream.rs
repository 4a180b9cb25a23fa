//! Drives a [`Conversation`] on one stream to the server.

use super::session::Session;
use crate::cache::LinkCache;
use crate::error::{Error, Result};
use crate::transport::{Pipe, frame, within};
use client::transfer::{Conversation, DriverStep, Event, Until, Wish};
use futures::io::BufReader;
use futures::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt};
use lod_core::wire::message::FromClient;
use lod_core::wire::peers::Pass;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::timeout;

/// How long the last acknowledgements get to arrive.
const CLOSE_LIMIT: Duration = Duration::from_secs(2);

/// How a conversation ends without an error.
pub(super) enum Ending {
    /// Everything is in, or a subscriber's caller has let go.
    Closed,
    /// The server gives signs of life, but does not answer.
    Stalled,
    Referred {
        pass: Box<Pass>,
        server: ServerAsPeer,
    },
}

/// The stream to the server after a referral, on which it answers as a peer does.
pub(super) struct ServerAsPeer {
    pub pipe: Pipe,
    pub round_trip: Duration,
}

/// `set_expects` is told whether the server is sending to this client, so that its peers may wait for that.
pub(super) async fn converse(
    stream: Pipe,
    session: &mut Session<'_, impl FnMut(Event)>,
    wish: &mut watch::Receiver<Wish>,
    until: Until,
    set_expects: impl Fn(bool),
) -> Result<Ending> {
    let mut stream = BufReader::new(stream);
    let mut conversation = Conversation::new(until);
    loop {
        if let Some(request) = conversation.take_request(&mut session.receiver) {
            frame::send(&mut stream, &request).await?;
            conversation.on_request_sent(session.clock.now());
            set_expects(true);
        }
        // The wish can change only between messages, since a message that is half read cannot be taken up again.
        tokio::select! {
            biased;
            changed = wish.changed(), if until.subscribes() => {
                if changed.is_err() {
                    break;
                }
                conversation.on_wish(&mut session.receiver, wish.borrow_and_update().clone());
                continue;
            }
            arrived = within(conversation.silence_limit(), stream.fill_buf()) => {
                arrived?.map_err(Error::Broken)?;
            }
        }
        match read_message_and_body(&mut stream, &mut conversation, session).await? {
            DriverStep::Continue | DriverStep::ReadBody { .. } => {}
            DriverStep::Acknowledge(runs) => {
                let messages: Vec<_> =
                    runs.into_iter().flat_map(|run| frame::framed(&FromClient::Acknowledge(run))).collect();
                _ = stream.write_all(&messages).await.and(stream.flush().await);
            }
            DriverStep::UpToDate => set_expects(false),
            DriverStep::Close => {
                set_expects(false);
                break;
            }
            DriverStep::Referred { pass, round_trip } => {
                return Ok(Ending::Referred { pass, server: ServerAsPeer { pipe: Box::new(stream), round_trip } });
            }
            DriverStep::Stalled => return Ok(Ending::Stalled),
        }
    }
    // The server closes its half once it has read everything.
    _ = timeout(CLOSE_LIMIT, async { stream.close().await.and(stream.read(&mut [0]).await) }).await;
    Ok(Ending::Closed)
}

/// Returns the step that comes after the body, if the message has one.
async fn read_message_and_body<'a>(
    stream: &mut BufReader<Pipe>,
    conversation: &mut Conversation<LinkCache<'a>>,
    session: &mut Session<'a, impl FnMut(Event)>,
) -> Result<DriverStep> {
    let limit = conversation.silence_limit();
    let message = within(limit, frame::receive_answer(stream)).await??;
    let mut step = conversation.on_message(&mut session.receiver, message, session.clock.now())?;
    while let DriverStep::ReadBody { left } = step {
        let arrived = within(limit, stream.fill_buf()).await?.map_err(Error::Broken)?;
        let count = arrived.len().min(left);
        if count == 0 {
            return Err(Error::ended_early());
        }
        step = conversation.on_body(&mut session.receiver, &arrived[..count], session.clock.now())?;
        stream.consume_unpin(count);
    }
    Ok(step)
}
