//! Which rules have hidden a secret.

use super::mark::folded;
use crate::grant::{Grant, Level, Selector};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Rule {
    /// One selector of `hide`, in the words of [`Wording`].
    Hide(String),
    /// It is not in the `show` list.
    Show,
    /// It is above the `max_level`.
    Level,
    /// It would make an envelope larger.
    Envelope,
}

/// A role's rules as the owner wrote them, before any id has been retargeted. Each list is in the order of the
/// policy's selectors.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Wording {
    pub(crate) hide: Vec<String>,
    pub(super) show: Option<Vec<String>>,
    /// Of the levels that the role may see.
    pub(super) levels: Option<Vec<String>>,
    envelope: bool,
}

/// The same for two selectors that differ only in letter case, or in how their accents are encoded.
fn words(selector: &Selector) -> String {
    let text = |text: &Option<String>| text.as_deref().map(folded);
    let keys = [
        ("name", text(&selector.name)),
        ("id", text(&selector.id)),
        ("kind", selector.kind.map(|kind| kind.name().into())),
        ("part", text(&selector.part)),
        ("above_mm", selector.above_mm.map(|limit| limit.to_string())),
        ("below_mm", selector.below_mm.map(|limit| limit.to_string())),
    ];
    keys.into_iter().filter_map(|(key, value)| Some(format!("{key}={}\n", value?))).collect()
}

impl Wording {
    pub fn of(grant: &Grant, levels: &[Level]) -> Self {
        let top = grant.top_level(levels);
        Self {
            hide: grant.hide.iter().map(words).collect(),
            show: grant.show.as_ref().map(|show| show.iter().map(words).collect()),
            levels: top.map(|top| levels.iter().take(top).flat_map(|level| &level.features).map(words).collect()),
            envelope: grant.envelope,
        }
    }

    pub fn hides_nothing(&self) -> bool {
        *self == Self::default()
    }

    pub(super) fn has(&self, rule: &Rule) -> bool {
        match rule {
            Rule::Hide(words) => self.hide.contains(words),
            Rule::Show => self.show.is_some(),
            Rule::Level => self.levels.is_some(),
            Rule::Envelope => self.envelope,
        }
    }
}

/// How a secret's rules bear on it, from the surest to the least sure.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Bearing {
    /// Each of them has picked it.
    #[default]
    Picked,
    /// One of them has, but format version 1 did not note which.
    Unknown,
    /// It is built on something that one of them hides.
    TakenAlong,
}

/// Why something is hidden.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cause {
    pub rules: BTreeSet<Rule>,
    /// A rule picks it by its own name or id, which says nothing of what it may come to look like.
    pub by_name: bool,
    pub bearing: Bearing,
}

impl Cause {
    pub fn is_by_hide(&self) -> bool {
        self.rules.iter().any(|rule| matches!(rule, Rule::Hide(_)))
    }

    /// The surer of two causes stands alone, and equally sure ones add up.
    pub fn add(&mut self, other: &Self) {
        if self.rules.is_empty() || other.bearing < self.bearing {
            *self = other.clone();
        } else if other.bearing == self.bearing {
            self.rules.extend(other.rules.iter().cloned());
            self.by_name |= other.by_name;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::by_name;

    #[test]
    fn the_wording_ignores_letter_case_and_whatever_hides_nothing() {
        let hiding = |name| Wording::of(&Grant { hide: vec![by_name(name)], ..Grant::default() }, &[]);
        assert_eq!(hiding("Cooling*").hide, ["name=cooling*\n"]);
        assert_eq!(hiding("Cooling*"), hiding("COOLING*"));
        assert!(!hiding("Rib").hides_nothing());
        assert!(Wording::of(&Grant { neutral_names: true, ..Grant::default() }, &[]).hides_nothing());
    }

    #[test]
    fn the_surer_cause_stands_alone_and_equal_ones_add_up() {
        let of = |rule, bearing| Cause { rules: [rule].into(), by_name: false, bearing };
        let mut cause = of(Rule::Envelope, Bearing::TakenAlong);
        cause.add(&of(Rule::Show, Bearing::Picked));
        cause.add(&of(Rule::Level, Bearing::Picked));
        cause.add(&of(Rule::Envelope, Bearing::Unknown));
        assert_eq!(cause.rules, [Rule::Show, Rule::Level].into());
    }
}
