//! The page's place in its model's meeting, over as many connections as it takes.

use super::line::{Line, Turn};
use crate::messages::{Channel, Outputs};
use client::feed::{HostConversation, Update};
use client::transfer::limits::{MAX_DUPLEX_BYTES, SIGN_OF_LIFE_AFTER};
use lod_core::wire::meeting::{FromHost, ToHost};
use lod_core::wire::message::{FromClient, Secret, from_bytes};
use std::time::Duration;

/// Between a break and the next attempt to join.
const PAUSE: Duration = Duration::from_secs(3);

pub struct MeetingStream {
    pub line: Line,
    secret: Secret,
    /// None between connections.
    conversation: Option<HostConversation>,
    sent_at: Duration,
}

impl MeetingStream {
    pub fn new(secret: Secret) -> Self {
        Self { line: Line::new(Channel::Meeting), secret, conversation: None, sent_at: Duration::ZERO }
    }

    /// Between connections it is dropped. The state says again what still matters once it has a seat.
    pub fn send(&mut self, message: &ToHost, out: &mut Outputs) {
        if let Some(conversation) = &mut self.conversation {
            conversation.sending(message);
            self.line.send(&Some(message), out);
        }
    }

    /// None once nothing more has come.
    pub fn next_update(&mut self, now: Duration, out: &mut Outputs) -> Option<Update> {
        match self.line.turn(now, out) {
            Turn::Wait => return None,
            Turn::Begin => {
                self.line.send(&FromClient::Meet(self.secret), out);
                self.conversation = Some(HostConversation::default());
            }
            Turn::Converse => {}
        }
        if self.conversation.is_some() && now > self.sent_at + SIGN_OF_LIFE_AFTER {
            self.line.send(&None::<ToHost>, out);
            self.sent_at = now;
        }
        loop {
            let message = self.line.message(MAX_DUPLEX_BYTES).transpose();
            match message.map(|bytes| from_bytes::<Option<FromHost>>(&bytes?)) {
                Some(Ok(None)) => {}
                Some(Ok(Some(message))) => return self.conversation.as_mut()?.received(message),
                None if !self.line.is_broken(now) => return None,
                None | Some(Err(_)) => {
                    self.line.hang_up(now + PAUSE, out);
                    return self.conversation.take().map(HostConversation::ended);
                }
            }
        }
    }
}
