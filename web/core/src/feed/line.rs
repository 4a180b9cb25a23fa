//! One channel's socket, from one connection to the next, and the bytes that have come on it.

use crate::messages::{Channel, Outputs};
use client::transfer::framing::{LengthPrefix, framed};
use client::transfer::limits::{DUPLEX_SILENCE_LIMIT, MAX_SOCKET_MESSAGE_BYTES};
use lod_core::FormatError;
use serde::Serialize;
use serde_json::json;
use std::collections::VecDeque;
use std::time::Duration;

pub const STRANGER: &str = "the server has another key than the link";

pub struct Line {
    channel: Channel,
    phase: Phase,
    /// When it is to be dialled, or else when it was last dialled or heard.
    at: Duration,
    unread: VecDeque<u8>,
    /// For the user, once it is broken.
    pub cause: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Waiting,
    Dialling,
    JustOpened,
    Open,
    Closed,
}

/// What the line's stream has to do next.
#[derive(Debug, PartialEq)]
pub enum Turn {
    Wait,
    /// Send the first message on a new connection.
    Begin,
    /// Read and send. If there is nothing to read, ask whether the line [`Line::is_broken`].
    Converse,
}

impl Line {
    /// It is dialled at its first turn.
    pub fn new(channel: Channel) -> Self {
        Self {
            channel,
            phase: Phase::Waiting,
            at: Duration::ZERO,
            unread: VecDeque::new(),
            cause: "the server does not answer",
        }
    }

    pub fn on_opened(&mut self, now: Duration) {
        self.phase = Phase::JustOpened;
        self.at = now;
    }

    pub fn on_received(&mut self, bytes: &[u8], now: Duration) {
        self.unread.extend(bytes);
        self.at = now;
    }

    pub fn on_closed(&mut self) {
        self.phase = Phase::Closed;
    }

    /// The socket has opened, but not to the server that made the link.
    pub fn on_stranger(&mut self) {
        self.cause = STRANGER;
        self.on_closed();
    }

    pub fn turn(&mut self, now: Duration, out: &mut Outputs) -> Turn {
        match self.phase {
            Phase::Waiting if now < self.at => Turn::Wait,
            Phase::Waiting => {
                out.push("dial", json!({ "channel": self.channel }));
                self.phase = Phase::Dialling;
                self.at = now;
                Turn::Wait
            }
            Phase::JustOpened => {
                self.phase = Phase::Open;
                Turn::Begin
            }
            Phase::Dialling | Phase::Open | Phase::Closed => Turn::Converse,
        }
    }

    /// Every line gets a meeting's patience, to open and for its next byte. The server gives signs of life on each.
    pub fn is_broken(&self, now: Duration) -> bool {
        self.phase == Phase::Closed || now.saturating_sub(self.at) > DUPLEX_SILENCE_LIMIT
    }

    /// The next turn from `redial_at` on dials again.
    pub fn hang_up(&mut self, redial_at: Duration, out: &mut Outputs) {
        out.push("hangUp", json!({ "channel": self.channel }));
        *self = Self { at: redial_at, ..Self::new(self.channel) };
    }

    pub fn send(&self, message: &impl Serialize, out: &mut Outputs) {
        self.send_bytes(&framed(message), out);
    }

    pub fn send_bytes(&self, bytes: &[u8], out: &mut Outputs) {
        for piece in bytes.chunks(MAX_SOCKET_MESSAGE_BYTES) {
            out.push_with("send", json!({ "channel": self.channel }), piece.into());
        }
    }

    /// None until all of the next message is in.
    pub fn message(&mut self, max_bytes: usize) -> Result<Option<Vec<u8>>, FormatError> {
        let mut prefix = LengthPrefix::new(max_bytes);
        for start in 1..=self.unread.len() {
            if let Some(length) = prefix.push(self.unread[start - 1])? {
                let is_in = self.unread.len() >= start + length;
                return Ok(is_in.then(|| self.unread.drain(..start + length).skip(start).collect()));
            }
        }
        Ok(None)
    }

    /// As many as have come, which may be none.
    pub fn bytes(&mut self, at_most: usize) -> Vec<u8> {
        self.unread.drain(..at_most.min(self.unread.len())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn a_message_is_read_only_once_it_is_whole_and_what_follows_stays() {
        let mut line = Line::new(Channel::View);
        let message = [7; 200];
        for byte in client::transfer::framing::framed_bytes(&message) {
            assert_eq!(line.message(200), Ok(None));
            line.on_received(&[byte], SECOND);
        }
        line.on_received(b"body", SECOND);
        assert!(line.message(199).is_err());
        assert_eq!((line.message(200), line.bytes(9)), (Ok(Some(message.into())), b"body".into()));
    }

    #[test]
    fn a_silent_line_is_broken_and_is_dialled_again_after_its_pause() {
        let mut line = Line::new(Channel::View);
        let out = &mut Outputs::default();
        assert_eq!(line.turn(SECOND, out), Turn::Wait);
        line.on_opened(SECOND * 2);
        assert_eq!([(); 2].map(|()| line.turn(SECOND * 2, out)), [Turn::Begin, Turn::Converse]);
        assert_eq!([17, 18].map(|seconds| line.is_broken(SECOND * seconds)), [false, true]);
        line.hang_up(SECOND * 20, out);
        for (seconds, outputs) in [(19, 2), (20, 3)] {
            line.turn(SECOND * seconds, out);
            assert_eq!(out.0.len(), outputs);
        }
    }
}
