//! One step on a model's log. Operations are signed and stored, so no field or variant here may move.

use super::vector::{OperationId, StateVector};
use crate::script::{Change, summary};
use lod_core::Digest;
use lod_core::view::Placement;
use lod_core::wire::meeting::{Proposal, Ruling, Task};
use lod_core::wire::peers::Key;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Operation {
    pub site: Key,
    /// Its causes: the operations that its author had seen, with all earlier ones of its own site.
    pub seen: StateVector,
    /// Seconds since 1970, by its site's clock. It has no bearing on the order.
    pub at: i64,
    /// They stand or fall together. A save makes several operations, unless its changes build only together.
    pub changes: Vec<Change>,
    /// Only the server makes these, for the user whom it names.
    pub act: Option<(String, Act)>,
}

impl Operation {
    pub fn id(&self) -> OperationId {
        OperationId { site: self.site, index: self.seen.of(self.site) }
    }

    /// What it had seen, and itself.
    pub fn past(&self) -> StateVector {
        let mut past = self.seen.clone();
        past.add(self.id());
        past
    }

    pub fn summary(&self) -> String {
        summary(&self.changes)
    }
}

/// What an operation of the server does, apart from changing the script.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Act {
    /// The owner's file takes the place of all uploads and placements. A script has a name for a part that has none.
    Publish(Option<String>),
    /// The site may edit. The lower its rank, the higher its priority.
    Admit(Key, u64),
    /// What the site did that the server has not seen is void.
    Dismiss(Key),
    Turn(Floor),
    /// A node by its label, and its `parent_from_node`.
    Place(String, Placement),
    /// A part by its name, and the stored source that now stands for it.
    Upload(String, Digest),
    /// With all that its words mention, so that no role is told of what it cannot see.
    Note(Note, BTreeSet<Subject>),
}

/// Who may edit at the moment.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Floor {
    /// All edit at once.
    #[default]
    Open,
    /// They take turns, and this one has the token.
    Turns(Option<Key>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Note {
    Task(Task<Subject>),
    Propose(Proposal<Subject>),
    Decide(Ruling<Subject>),
}

/// What a note is about. A feature with a `key` means one of its numbers, such as `bore.diameter`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Subject {
    Parameter(String),
    Part(String),
    Feature { part: String, id: String, key: Option<String> },
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{ANN, BOB, operation, vector};
    use crate::script::{Name, Table};

    #[test]
    fn its_id_counts_what_it_had_seen_of_its_own_site_and_its_past_includes_it() {
        let third = operation(ANN, &[(ANN, 2), (BOB, 1)], None);
        assert_eq!(third.id(), OperationId { site: ANN, index: 2 });
        assert_eq!(third.id().number(), 3);
        assert_eq!(third.past(), vector(&[(ANN, 3), (BOB, 1)]));
    }

    #[test]
    fn it_keeps_the_bytes_that_are_signed() {
        let changes = vec![Change::Delete(Name::new(Table::Feature, "a"))];
        let act = Some(("u".into(), Act::Turn(Floor::Turns(None))));
        let operation = Operation { site: ANN, seen: vector(&[(BOB, 5)]), at: 3, changes, act };
        let expected = [&ANN.0[..], b"\x01", &BOB.0, b"\x05\x06\x01\x03\x02\x01a\x01\x01u\x03\x01\0"].concat();
        assert_eq!(lod_core::wire::message::to_bytes(&operation), expected);
    }
}
