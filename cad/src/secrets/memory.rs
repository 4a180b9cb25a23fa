//! All that is remembered for one role of one model. It stays in the owner's store.
//!
//! This is a stored format, down to the marks and footprints in it: the order of fields and variants must not change.

use super::cause::{Bearing, Cause, Rule, Wording};
use super::mark::{KnownShape, Mark, folded};
use super::register::{Register, Secret, Shown, State};
use lod_core::FormatError;
use lod_core::view::Placement;
use lod_core::wire::message::{from_bytes, to_bytes};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// The first byte of a stored memory.
const VERSION: u8 = 2;

/// The default is that of a role which has no revision yet.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Memory {
    /// The role's rules at the last revision.
    pub(super) wording: Wording,
    pub(super) parts: Register,
    /// Also of the parts that have left the model.
    pub(super) records: Vec<PartRecord>,
    /// The last revision that showed the role something which it may not see now, or 0.
    pub(super) last_showing: u32,
}

/// What is remembered within one part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct PartRecord {
    pub part: Mark,
    /// Of its first placement.
    pub world_from_part: Placement,
    /// The owner has published without it.
    pub has_left: bool,
    pub features: Register,
    pub placements: Register,
}

impl PartRecord {
    pub fn new(part: Mark) -> Self {
        Self {
            part,
            world_from_part: Placement::IDENTITY,
            has_left: false,
            features: Register::default(),
            placements: Register::default(),
        }
    }
}

impl Memory {
    pub fn to_bytes(&self) -> Vec<u8> {
        to_bytes(&(VERSION, self))
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FormatError> {
        match bytes {
            &[found, ..] if found != VERSION => Err(FormatError::Version { what: "memory of secrets", found }),
            _ => Ok(from_bytes::<(u8, Self)>(bytes)?.1),
        }
    }

    /// In place of one that is lost. Nothing is known of what the role was shown up to `revision`.
    pub fn starting_after(revision: u32) -> Self {
        Self { last_showing: revision, ..Self::default() }
    }

    /// Format version 1 kept only ids: of what the role got, by part, and of what was kept from it.
    pub fn of_version_1(
        wording: &Wording,
        revision: u32,
        shown: &[(String, Vec<String>)],
        secrets: &BTreeSet<(String, String)>,
    ) -> Self {
        let mark = |id: &str| Mark::new(id, id, KnownShape::Unknown);
        let part_mark = |name: &str| Mark::new(&folded(name), name, KnownShape::Unknown);
        let as_shown = |mark| Shown { mark, revision, is_gone: false };
        let mut memory = Self { wording: wording.clone(), ..Self::default() };
        for (part, ids) in shown {
            memory.parts.shown.push(as_shown(part_mark(part)));
            let features = Register { secrets: Vec::new(), shown: ids.iter().map(|id| as_shown(mark(id))).collect() };
            memory.records.push(PartRecord { features, ..PartRecord::new(part_mark(part)) });
        }
        let lists = [Rule::Show, Rule::Level].into_iter().filter(|rule| wording.has(rule));
        let rules = wording.hide.iter().cloned().map(Rule::Hide).chain(lists).collect();
        let cause = Cause { rules, by_name: true, bearing: Bearing::Unknown };
        for (part, id) in secrets {
            let known = memory.records.iter().position(|record| record.part.name == *part);
            let at = known.unwrap_or(memory.records.len());
            if known.is_none() {
                memory.records.push(PartRecord::new(part_mark(part)));
            }
            memory.records[at].features.secrets.push(Secret {
                mark: mark(id),
                picked_as: mark(id),
                probes: Vec::new(),
                cause: cause.clone(),
                state: State::Escaped,
            });
        }
        memory
    }

    /// The earliest revision that the role may be served. Those before it showed something that it may not see now.
    pub fn earliest_revision(&self) -> u32 {
        self.last_showing + 1
    }

    /// The part and the id of each feature that is a secret now.
    pub fn secret_features(&self) -> BTreeSet<(String, String)> {
        let mut found = BTreeSet::new();
        for record in &self.records {
            let current = record.features.secrets.iter().filter(|secret| secret.state != State::Retired);
            found.extend(current.map(|secret| (record.part.name.clone(), secret.mark.id.clone())));
        }
        found
    }

    /// Whether it was last kept under these very rules.
    pub fn is_of(&self, wording: &Wording) -> bool {
        self.wording == *wording
    }

    /// For a role whose rules are all gone. What it has been shown still counts if they come back.
    pub(crate) fn without_secrets(&self) -> Self {
        let mut memory = Self { wording: Wording::default(), ..self.clone() };
        memory.parts.secrets.clear();
        for record in &mut memory.records {
            record.features.secrets.clear();
            record.placements.secrets.clear();
        }
        memory
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn memory() -> Memory {
        let shown = [("Insert".into(), vec!["block".into()])];
        let secrets = [("Insert".into(), "cooling-2".into())];
        Memory::of_version_1(&Wording::default(), 3, &shown, &secrets.into())
    }

    #[test]
    fn its_bytes_come_back_whole_or_are_refused() {
        let bytes = memory().to_bytes();
        assert_eq!(Memory::from_bytes(&bytes).unwrap(), memory());
        assert!((0..bytes.len()).all(|length| Memory::from_bytes(&bytes[..length]).is_err()));
        assert!(Memory::from_bytes(&[&[9], &bytes[1..]].concat()).unwrap_err().to_string().contains("version 9"));
    }
}
