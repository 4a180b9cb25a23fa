//! What a register holds, and the items that it is compared with.

use crate::secrets::cause::Cause;
use crate::secrets::mark::Mark;
use brep::exact::Probe;
use serde::{Deserialize, Serialize};

/// A part, placement or feature of the revision under review.
#[derive(Debug, Clone)]
pub(crate) struct Item {
    pub mark: Mark,
    pub probes: Vec<Probe>,
    /// None where the rules would show it.
    pub cause: Option<Cause>,
    /// Anything may have been merged into it.
    pub is_opaque: bool,
    /// It is part of another feature, and cannot be taken out alone.
    pub is_stuck: bool,
    /// A `hide` selector that the policy has just gained picks it.
    pub is_hidden_by_a_new_rule: bool,
}

impl Item {
    pub fn new(mark: Mark, cause: Option<Cause>) -> Self {
        Self { mark, probes: Vec::new(), cause, is_opaque: false, is_stuck: false, is_hidden_by_a_new_rule: false }
    }
}

/// How a secret stood in the last revision.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum State {
    /// The rules hide it.
    Ruled,
    /// Only the memory hides it.
    Escaped,
    /// Something that would show may be it.
    Uncertain,
    /// An automatic revision has removed it. The next one may bring it back in any form.
    Missing,
    /// The owner has published without it, or it is a secret's former shape. Only the very same is still hidden.
    Retired,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Secret {
    pub mark: Mark,
    /// As a rule last picked it, so that a reworded rule can take it over.
    pub picked_as: Mark,
    /// Points on its faces. Empty where the role's own solid has had such faces all along.
    pub probes: Vec<Probe>,
    pub cause: Cause,
    pub state: State,
}

/// An item that is no secret.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Shown {
    pub mark: Mark,
    /// The last revision in which the role got it. 0 for what is no secret, but lies in a withheld part.
    pub revision: u32,
    /// It has left the model since.
    pub is_gone: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Register {
    pub secrets: Vec<Secret>,
    pub shown: Vec<Shown>,
}

impl Register {
    /// What is no secret, and has not gone from the model since.
    pub fn last_shown(&self) -> impl Iterator<Item = &Mark> {
        self.shown.iter().filter(|shown| !shown.is_gone).map(|shown| &shown.mark)
    }
}
