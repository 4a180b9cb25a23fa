//! Relaying between two peers that cannot dial each other. They encrypt from end to end.
//!
//! The server calls the sharer on its registration's stream, with a random token. The sharer opens a new stream that
//! begins with the token, and the server joins that to the asker's.

use super::directory::Directory;
use crate::Result;
use crate::serve::context::{Context, locked};
use lod_core::wire::peers::{FromPeer, Key, Ticket};
use net::identity::ticket;
use net::peers::splice;
use net::transport::{Pipe, RateLimit, frame};
use std::collections::HashMap;
use std::sync::Mutex;
use std::time::Duration;
use tokio::sync::{Semaphore, mpsc, oneshot};
use tokio::time::timeout;

/// How long a sharer has to dial in once it is called.
const ANSWER_LIMIT: Duration = Duration::from_secs(10);
/// The most streams that the server relays at once.
const MAX_RELAYS: usize = 256;

pub struct Relays {
    /// By token.
    calls: Mutex<HashMap<u64, Call>>,
    slots: Semaphore,
}

/// A relay that waits for its sharer to dial in.
struct Call {
    sharer: Key,
    answer: oneshot::Sender<Pipe>,
}

impl Relays {
    pub fn new() -> Self {
        Self { calls: Mutex::default(), slots: Semaphore::new(MAX_RELAYS) }
    }

    /// Joins the stream of `asker`, who has shown a ticket, to the sharer `to` of the same model.
    pub async fn relay(
        &self,
        context: &Context,
        directory: &Mutex<Directory>,
        mut pipe: Pipe,
        asker: Key,
        shown: Ticket,
        to: Key,
    ) -> Result<()> {
        let serial = shown.terms.serial;
        let is_allowed = ticket::is_valid(&shown, context.identity.public(), asker)
            && context.with_store(move |store| store.is_serial_valid(serial)).await?;
        let calls = locked(directory).find(to, shown.terms.model).map(|sharer| sharer.calls.clone());
        if is_allowed
            && let Some(calls) = calls
            && let Ok(_slot) = self.slots.try_acquire()
            && let Some(onward) = self.call(to, &calls).await
        {
            frame::send(&mut pipe, &FromPeer::Joined).await?;
            let bytes = splice(pipe, onward, &RateLimit::new(None)).await;
            tracing::info!("relayed {bytes} bytes from {}", to.name());
            return Ok(());
        }
        Ok(frame::send(&mut pipe, &FromPeer::Refused).await?)
    }

    /// The stream with which the sharer answers, if it does in time.
    async fn call(&self, sharer: Key, calls: &mpsc::Sender<u64>) -> Option<Pipe> {
        let token = u64::from_le_bytes(net::random());
        let (answer, answered) = oneshot::channel();
        locked(&self.calls).insert(token, Call { sharer, answer });
        let onward = match calls.try_send(token) {
            Ok(()) => timeout(ANSWER_LIMIT, answered).await.ok().and_then(|answered| answered.ok()),
            Err(_) => None,
        };
        locked(&self.calls).remove(&token);
        onward
    }

    /// Hands a stream to the relay that waits for it. An answer from another key ends the call.
    pub fn take_answer(&self, pipe: Pipe, key: Key, token: u64) {
        if let Some(call) = locked(&self.calls).remove(&token)
            && call.sharer == key
        {
            _ = call.answer.send(pipe);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::stream;

    #[tokio::test]
    async fn only_the_sharer_that_was_called_can_answer() {
        let relays = Relays::new();
        let sharer = Key([1; 32]);
        let (calls, mut called) = mpsc::channel(1);
        for (answerer, is_joined) in [(sharer, true), (Key([2; 32]), false)] {
            let answering = async { relays.take_answer(Box::new(stream().0), answerer, called.recv().await.unwrap()) };
            let (onward, ()) = tokio::join!(relays.call(sharer, &calls), answering);
            assert_eq!(onward.is_some(), is_joined);
            assert!(locked(&relays.calls).is_empty());
        }
    }
}
