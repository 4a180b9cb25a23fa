//! What passes between the server and those who meet around a model without holding its log.
//!
//! Everything is said in terms of the role's own view, so nothing here can name what the role does not see.

use super::rationale::{Rationale, State};
use crate::digest::Digest;
use crate::view::Placement;
use serde::{Deserialize, Serialize};

/// What someone in a meeting says to the server.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum ToHost {
    /// Answered by [`FromHost::Answer`], in order.
    Ask(Question),
    /// From a leader, for the windows that follow its camera.
    Show(Sight),
}

/// Something for the server to do to the model, or to explain.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Question {
    /// Moves a node of the view.
    Place {
        view: Digest,
        node: u32,
        world_from_node: Placement,
    },
    Task(Task),
    Propose(Proposal),
    Decide(Ruling),
    /// Of one subject, or of all.
    Why(Option<String>),
}

/// What the server says to someone in a meeting.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum FromHost {
    /// The client has joined, as a leader or not.
    Seat { leads: bool },
    /// What the leader looks at.
    Sight(Sight),
    /// What came of a question, or why it was refused.
    Answer(Result<Rationale, String>),
}

/// A camera and a selection.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sight {
    pub view: Digest,
    /// In radians: about z from the front, and down from the top.
    pub angles: [f64; 2],
    /// The point looked at, and its distance. It could give away where a hidden part is, so not all get it.
    pub focus: Option<([f64; 3], f64)>,
    /// A node, and perhaps a feature of its part.
    pub selected: Option<(u32, Option<u32>)>,
}

/// Puts someone in charge of deciding some subjects.
///
/// A subject is a parameter, a feature, or a feature's key as in `bore.diameter`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Task<Subject = String> {
    pub name: String,
    pub objective: String,
    pub in_charge: String,
    pub subjects: Vec<Subject>,
    /// The task of which this is a subtask.
    pub within: Option<String>,
}

/// A value that is put forward for a subject, with its reasons.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Proposal<Subject = String> {
    pub subject: Subject,
    pub value: String,
    pub rationale: String,
    pub criterion: Option<String>,
    /// Each a value and its rationale.
    pub alternatives: Vec<(String, String)>,
    /// What it rests on, and perhaps the value that it takes for granted.
    pub assumptions: Vec<(Subject, Option<String>)>,
}

/// Gives a proposed value a new state.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Ruling<Subject = String> {
    pub subject: Subject,
    pub value: String,
    pub state: State,
    pub rationale: Option<String>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoding::{from_bytes, to_bytes};

    #[test]
    fn questions_and_answers_keep_their_bytes() {
        let why = ToHost::Ask(Question::Why(Some("d".into())));
        assert_eq!(to_bytes(&why), [0, 4, 1, 1, b'd']);
        assert_eq!(from_bytes(&[2, 1, 2, b'n', b'o']), Ok(FromHost::Answer(Err("no".into()))));
    }
}
