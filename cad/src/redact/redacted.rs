//! The result of a redaction, and the last check before it is accepted.

use crate::build::{Built, Stuck};
use crate::error::{Error, Result};
use crate::grant::{Rules, Subject};
use brep::exact::{Arena, Boundary};
use brep::grid::Snapper;
use lod_core::text::tally;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// A removal can uncover more to hide. What is left after this many rounds is refused.
pub(super) const MOST_ROUNDS: usize = 8;

/// What a role gets of one part, and what was taken from it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Redacted {
    /// None when the base itself is hidden.
    pub built: Option<Built>,
    /// The names of what the rules hide, and of what was built on that.
    pub hidden: Vec<String>,
    pub taken_along: Vec<String>,
    /// Every feature of those two lists, as a selector sees it.
    pub gone: Vec<Subject>,
}

/// Called with the exact permitted solid once it has been verified, for a caller that needs more than its features.
pub(crate) type OnVerified<'a> = &'a mut dyn FnMut(&mut Arena, &Snapper, &Boundary);

/// The refusal for features that are still in the part.
pub(super) fn cannot_remove(names: impl IntoIterator<Item = impl AsRef<str>>) -> Error {
    Error::CannotHide(format!("{} cannot be removed", tally(names)))
}

impl Redacted {
    /// Records a removal. `hidden` and `gone` are positions among `subjects`: what the rules hide, and all that went.
    pub(super) fn note(&mut self, subjects: &[Subject], hidden: &BTreeSet<usize>, gone: &BTreeSet<usize>) {
        self.hidden.extend(hidden.iter().map(|&feature| subjects[feature].name.clone()));
        self.taken_along.extend(gone.difference(hidden).map(|&feature| subjects[feature].name.clone()));
        self.gone.extend(hidden.union(gone).map(|&feature| subjects[feature].clone()));
    }

    pub(super) fn note_taken_along(&mut self, subject: Subject) {
        if !self.gone.contains(&subject) {
            self.taken_along.push(subject.name.clone());
            self.gone.push(subject);
        }
    }

    /// Accepts a part only if nothing that the rules hide can still be in it.
    pub fn verified(self, built: Built, rules: &Rules) -> Result<Self> {
        let features = built.facts.iter().map(|facts| &facts.subject).filter(|subject| rules.hides(subject));
        let forbidden = |stuck: &&Stuck| {
            rules.picks_to_hide(&stuck.subject) || (stuck.within.contains(&0) && rules.forbids(&stuck.subject))
        };
        let left: Vec<_> = features
            .chain(built.stuck.iter().filter(forbidden).map(|stuck| &stuck.subject))
            .map(|subject| subject.name.as_str())
            .collect();
        if !left.is_empty() {
            return Err(cannot_remove(left));
        }
        if built.unexamined && rules.needs_a_search() {
            return Err(Error::CannotHide(
                "it could not be searched for features, so it may hold what is to be hidden".into(),
            ));
        }
        Ok(Self { built: Some(built), ..self })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{built_cube, by_kind, by_name, subject};
    use lod_core::view::Kind;

    fn refusal(built: Built, rules: Rules) -> Option<String> {
        match Redacted::default().verified(built, &rules) {
            Ok(_) => None,
            Err(Error::CannotHide(why)) => Some(why),
            Err(other) => panic!("{other:?}"),
        }
    }

    fn with_a_hole_in(feature: usize) -> Built {
        let stuck = vec![Stuck { subject: subject("Hole Ø5", Kind::Hole, 5.0), within: [feature].into() }];
        Built { stuck, unexamined: false, ..built_cube() }
    }

    #[test]
    fn a_hidden_hole_that_is_stuck_anywhere_is_refused() {
        let hiding = |kind| Rules { hide: vec![by_kind(kind)], ..Rules::default() };
        assert_eq!(refusal(with_a_hole_in(1), hiding(Kind::Rib)), None);
        assert_eq!(refusal(with_a_hole_in(1), hiding(Kind::Hole)).unwrap(), "\"Hole Ø5\" cannot be removed");
    }

    #[test]
    fn what_a_show_list_leaves_out_is_refused_only_in_the_base() {
        let showing = || Rules { show: Some(vec![by_kind(Kind::Boss)]), ..Rules::default() };
        assert_eq!(refusal(with_a_hole_in(1), showing()), None);
        assert!(refusal(with_a_hole_in(0), showing()).is_some());
    }

    #[test]
    fn a_part_that_nobody_searched_is_refused_to_a_rule_by_shape() {
        let hiding = |selector| Rules { hide: vec![selector], ..Rules::default() };
        assert_eq!(refusal(built_cube(), hiding(by_name("Cooling*"))), None);
        assert!(refusal(built_cube(), hiding(by_kind(Kind::Hole))).is_some());
    }
}
