//! Keeps the link's view up to date, over as many connections as it takes.

use super::line::{Line, Turn};
use super::package_stream::BEGUN_PACKAGE;
use crate::messages::{Channel, Outputs};
use crate::store::{Error, Store};
use client::transfer::framing::framed;
use client::transfer::{
    Conversation, DriverStep, Event, Failure, Fallback, Receiver, Reconnection, Retry, TransferState, Until, Wish,
};
use lod_core::wire::compact::Answer;
use lod_core::wire::message::{FromClient, MAX_MESSAGE_BYTES, Refusal, Secret};
use lod_core::{Digest, FormatError};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

/// The note by which the header is known while the server is away.
const ABOUT: &str = "about";

pub struct ViewStream {
    pub line: Line,
    /// Everything has been in at least once.
    pub has_been_complete: bool,
    store: Store,
    receiver: Receiver<Store, Box<dyn FnMut(Event)>>,
    events: Rc<RefCell<VecDeque<Event>>>,
    reconnection: Reconnection,
    /// For the pauses between connections.
    random: u8,
    /// None between connections.
    conversation: Option<Conversation<Store>>,
    /// Of the body that is being read.
    bytes_left: usize,
    wish: Wish,
    has_new_wish: bool,
}

impl ViewStream {
    pub fn new(store: Store, secret: Secret, random: u8, now: Duration) -> Self {
        let events = Rc::new(RefCell::new(VecDeque::from_iter(store.note(ABOUT).map(Event::About))));
        let queue = events.clone();
        let sink: Box<dyn FnMut(Event)> = Box::new(move |event| queue.borrow_mut().push_back(event));
        let wish = Wish { is_watched: true, ..Wish::default() };
        Self {
            line: Line::new(Channel::View),
            has_been_complete: false,
            receiver: Receiver::new(store.clone(), secret, 0, wish.clone(), sink, now),
            store,
            events,
            reconnection: Reconnection::new(Until::Dropped),
            random,
            conversation: None,
            bytes_left: 0,
            wish,
            has_new_wish: false,
        }
    }

    pub fn change_wish(&mut self, change: impl FnOnce(&mut Wish)) {
        change(&mut self.wish);
        self.has_new_wish = true;
        if self.conversation.is_none() {
            self.receiver.set_wish(self.wish.clone());
        }
    }

    /// What has been read from the cache or has arrived, oldest first.
    pub fn next_event(&mut self) -> Option<Event> {
        let event = self.events.borrow_mut().pop_front()?;
        if let Event::About(about) = &event {
            self.store.set_note(ABOUT, about);
        }
        Some(event)
    }

    /// Deals with one message or piece of a body. Returns whether there was any. An error ends the session.
    pub fn step(&mut self, now: Duration, out: &mut Outputs) -> Result<bool, Error> {
        match self.line.turn(now, out) {
            Turn::Wait => return Ok(false),
            Turn::Begin => self.conversation = Some(Conversation::new(Until::Dropped)),
            Turn::Converse => {}
        }
        let (failure, cause) = match self.converse(now, out) {
            Ok(None) if !self.line.is_broken(now) => return Ok(false),
            Ok(None | Some(DriverStep::Stalled)) => (Failure::Broken, self.line.cause.into()),
            Ok(Some(step)) => {
                self.take(step, out);
                return Ok(true);
            }
            Err(error @ Error::Refused(Refusal::Store)) => (Failure::Broken, error.to_string()),
            Err(error @ Error::Format(FormatError::Damaged(_))) if self.reconnection.tolerate(Failure::Damaged) => {
                (Failure::Damaged, error.to_string())
            }
            Err(error) => return Err(error),
        };
        self.break_off(failure, cause, now, out);
        Ok(true)
    }

    /// None if nothing has come.
    fn converse(&mut self, now: Duration, out: &mut Outputs) -> Result<Option<DriverStep>, Error> {
        let Some(conversation) = &mut self.conversation else { return Ok(None) };
        if self.bytes_left > 0 {
            let bytes = self.line.bytes(self.bytes_left);
            return (!bytes.is_empty()).then(|| conversation.on_body(&mut self.receiver, &bytes, now)).transpose();
        }
        if std::mem::take(&mut self.has_new_wish) {
            conversation.on_wish(&mut self.receiver, self.wish.clone());
        }
        if let Some(request) = conversation.take_request(&mut self.receiver) {
            self.line.send(&request, out);
            conversation.on_request_sent(now);
        }
        let Some(message) = self.line.message(MAX_MESSAGE_BYTES)? else { return Ok(None) };
        conversation.on_message(&mut self.receiver, Answer::from_bytes(&message)?, now).map(Some)
    }

    fn take(&mut self, step: DriverStep, out: &mut Outputs) {
        self.bytes_left = 0;
        match step {
            DriverStep::ReadBody { left } => self.bytes_left = left,
            DriverStep::Acknowledge(runs) => {
                let messages = runs.into_iter().flat_map(|run| framed(&FromClient::Acknowledge(run)));
                self.line.send_bytes(&Vec::from_iter(messages), out);
            }
            DriverStep::UpToDate => {
                self.has_been_complete = true;
                let mut in_use = self.receiver.blobs_in_use();
                in_use.extend(self.store.note::<Digest>(BEGUN_PACKAGE));
                self.store.keep_only(&in_use);
            }
            // A subscriber that asks for no peers is neither closed nor referred.
            DriverStep::Continue | DriverStep::Close | DriverStep::Referred { .. } | DriverStep::Stalled => {}
        }
    }

    fn break_off(&mut self, failure: Failure, cause: String, now: Duration, out: &mut Outputs) {
        self.conversation = None;
        self.bytes_left = 0;
        self.receiver.set_state(TransferState::Reconnecting(cause));
        let pause = match self.reconnection.end_attempt(&self.receiver, failure, now, self.random) {
            Retry::After(pause) => pause,
            Retry::SettleForHeld | Retry::GiveUp => Duration::ZERO,
        };
        self.line.hang_up(now + pause, out);
        self.reconnection.begin_attempt(&self.receiver, Fallback::Nothing, now + pause);
    }
}
