//! One change to one entry of a script.

use super::entry::Entry;
use super::name::Name;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Change {
    /// After that entry of its table, or first.
    Create(Arc<Entry>, Option<Name>),
    Modify(Arc<Entry>),
    /// A modification that also moves it.
    Move(Arc<Entry>, Option<Name>),
    Delete(Name),
}

impl Change {
    pub fn name(&self) -> &Name {
        match self {
            Self::Create(entry, _) | Self::Modify(entry) | Self::Move(entry, _) => &entry.name,
            Self::Delete(name) => name,
        }
    }

    /// The entry as the change leaves it. None for a deletion.
    pub fn entry(&self) -> Option<&Arc<Entry>> {
        match self {
            Self::Create(entry, _) | Self::Modify(entry) | Self::Move(entry, _) => Some(entry),
            Self::Delete(_) => None,
        }
    }

    pub fn is_creation(&self) -> bool {
        matches!(self, Self::Create(..))
    }
}

impl std::fmt::Display for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let verb = match self {
            Self::Create(..) => "create",
            Self::Modify(_) => "modify",
            Self::Move(..) => "move",
            Self::Delete(_) => "delete",
        };
        write!(f, "{verb} {}", self.name())
    }
}

/// Such as `create feature "bore", delete parameter "gap"`.
pub(crate) fn summary(changes: &[Change]) -> String {
    Vec::from_iter(changes.iter().map(Change::to_string)).join(", ")
}
