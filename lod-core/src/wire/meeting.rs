//! What passes between the server and those who meet around a model without holding its log.
//!
//! Everything is said in terms of the role's own view, so nothing here can name what the role does not see.

use super::rationale::{Rationale, State};
use crate::digest::Digest;
use crate::view::Placement;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum ToHost {
    /// Answered by [`FromHost::Answer`], in order.
    Ask(Question),
    /// From a leader, for those who follow.
    Show(Sight),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Question {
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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum FromHost {
    Seat { leads: bool },
    Sight(Sight),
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

/// A subject is a parameter, a feature, or a feature's key as in `bore.diameter`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Task<Subject = String> {
    pub name: String,
    pub objective: String,
    pub in_charge: String,
    pub subjects: Vec<Subject>,
    pub within: Option<String>,
}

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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Ruling<Subject = String> {
    pub subject: Subject,
    pub value: String,
    pub state: State,
    pub rationale: Option<String>,
}
