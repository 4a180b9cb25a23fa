//! All that is remembered for one role of one model. It stays in the owner's store.

use super::cause::{Cause, Rule, Wording};
use super::mark::{Mark, Shape, folded};
use super::register::{Register, Secret, Shown, State};
use crate::grant::{Grant, Selector, fits};
use lod_core::FormatError;
use lod_core::message::{from_bytes, to_bytes};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct PartRecord {
    pub part: Mark,
    pub features: Register,
    pub placements: Register,
}

impl PartRecord {
    pub fn new(part: Mark) -> Self {
        Self { part, features: Register::default(), placements: Register::default() }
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

    /// Format version 1 kept only ids: of what the role got, by part, and of what `hide` had kept from it.
    pub fn of_version_1(
        wording: &Wording,
        revision: u32,
        shown: &[(String, Vec<String>)],
        secrets: &BTreeSet<(String, String)>,
    ) -> Self {
        let mark = |id: &str| Mark::new(id, id, Shape::Unknown);
        let part_mark = |name: &str| Mark::new(&folded(name), name, Shape::Unknown);
        let as_shown = |mark| Shown { mark, revision, is_gone: false };
        let mut memory = Self { wording: wording.clone(), ..Self::default() };
        for (part, ids) in shown {
            memory.parts.shown.push(as_shown(part_mark(part)));
            let features = Register { secrets: Vec::new(), shown: ids.iter().map(|id| as_shown(mark(id))).collect() };
            memory.records.push(PartRecord { features, ..PartRecord::new(part_mark(part)) });
        }
        let rules = wording.hide.iter().cloned().map(Rule::Hide).collect();
        let cause = Cause { rules, by_name: true, taken_along: true };
        for (part, id) in secrets {
            let at = memory.records.iter().position(|record| record.part.name == *part).unwrap_or_else(|| {
                memory.records.push(PartRecord::new(part_mark(part)));
                memory.records.len() - 1
            });
            let (picked_as, cause, state) = (mark(id), cause.clone(), State::Escaped);
            memory.records[at].features.secrets.push(Secret {
                mark: mark(id),
                picked_as,
                probes: Vec::new(),
                cause,
                state,
            });
        }
        memory
    }

    /// The first revision from which on none shows the role what it may not see now.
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

    /// Without the secrets whose rules the owner has taken out. `wording` is that of `grant`.
    pub(crate) fn under(&self, grant: &Grant, wording: &Wording) -> Self {
        let mut memory = Self { wording: wording.clone(), ..self.clone() };
        if *wording == self.wording {
            return memory;
        }
        let release = |register: &mut Register, picks: &dyn Fn(&Selector, &Mark) -> bool| {
            register.secrets.retain_mut(|secret| {
                let has_escaped = secret.state != State::Ruled;
                let mut cause = secret.cause.under(wording, &self.wording, has_escaped).unwrap_or_default();
                // "Cooling*" may have been reworded as "Cool*", which picks what the secret was called then.
                for (selector, words) in grant.hide.iter().zip(&wording.hide) {
                    if !self.wording.hide.contains(words) && picks(selector, &secret.picked_as) {
                        cause.rules.insert(Rule::Hide(words.clone()));
                        cause.by_name |= secret.cause.by_name;
                    }
                }
                secret.cause = cause;
                !secret.cause.rules.is_empty()
            });
        };
        let names = |selector: &Selector, part: &Mark| selector.part.as_ref().is_none_or(|word| fits(word, &part.name));
        release(&mut memory.parts, &|selector, part| selector.is_whole_part() && names(selector, part));
        for PartRecord { part, features, placements } in &mut memory.records {
            release(features, &|selector, feature| {
                !selector.is_whole_part() && names(selector, part) && selector.might_pick(&feature.subject())
            });
            release(placements, &|_, _| false);
        }
        memory
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hiding(name: &str) -> (Grant, Wording) {
        let grant =
            Grant { hide: vec![Selector { name: Some(name.into()), ..Selector::default() }], ..Grant::default() };
        let wording = Wording::of(&grant, &[]);
        (grant, wording)
    }

    fn memory() -> Memory {
        let (shown, secrets) = ([("Insert".into(), vec!["block".into()])], [("Insert".into(), "cooling-2".into())]);
        Memory::of_version_1(&hiding("Cooling*").1, 3, &shown, &secrets.into())
    }

    #[test]
    fn a_reworded_rule_takes_a_secret_over_and_another_rule_does_not() {
        let secrets_under = |name| {
            let (grant, wording) = hiding(name);
            memory().under(&grant, &wording).secret_features().len()
        };
        assert_eq!(["Cooling*", "Cool*", "Rib*"].map(secrets_under), [1, 1, 0]);
    }

    #[test]
    fn its_bytes_come_back_whole_or_are_refused() {
        let bytes = memory().to_bytes();
        assert_eq!(Memory::from_bytes(&bytes).unwrap(), memory());
        assert!((0..bytes.len()).all(|length| Memory::from_bytes(&bytes[..length]).is_err()));
        assert!(Memory::from_bytes(&[&[9], &bytes[1..]].concat()).unwrap_err().to_string().contains("version 9"));
    }
}
