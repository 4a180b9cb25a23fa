//! What the streams send to their model's host.

use crate::access::Actor;
use crate::actions::co_editing::NewPart;
use crate::store::Claim;
use collab::log::Message;
use lod_core::wire::meeting::Question;
use lod_core::wire::rationale::Rationale;
use tokio::sync::{mpsc, oneshot};

pub enum Event {
    Editor(EditorEvent),
    Request(Request),
}

/// `stream` is a random number that tells the editors' streams apart.
pub enum EditorEvent {
    Joined { stream: u64, claim: Claim, sender: mpsc::UnboundedSender<Message> },
    Heard { stream: u64, message: Message },
    Left { stream: u64 },
}

/// Something that the host is to do, and answer.
pub struct Request {
    pub actor: Actor,
    pub action: Action,
    pub reply: oneshot::Sender<Answer>,
}

pub enum Action {
    Ask(Question),
    /// Refused unless the actor may upload the part of this name.
    CheckOwnership(String),
    ReplacePart(Box<NewPart>),
}

/// The rationale that was asked for, which may be empty, or why the action was refused.
pub type Answer = Result<Rationale, String>;
