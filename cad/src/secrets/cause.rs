//! Which rules have hidden a secret, so that it is forgotten when they leave the policy.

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
}

/// A role's rules as the owner wrote them, before any id has followed its feature.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Wording {
    /// In the order of the grant's selectors.
    pub(crate) hide: Vec<String>,
    show: Option<BTreeSet<String>>,
    /// The selectors of the levels that the role may see.
    levels: Option<BTreeSet<String>>,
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
        let top = grant.max_level.filter(|&top| top < levels.len() || levels.is_empty());
        Self {
            hide: grant.hide.iter().map(words).collect(),
            show: grant.show.as_ref().map(|show| show.iter().map(words).collect()),
            levels: top.map(|top| levels.iter().take(top).flat_map(|level| &level.features).map(words).collect()),
        }
    }

    pub fn hides_nothing(&self) -> bool {
        *self == Self::default()
    }

    fn has(&self, rule: &Rule) -> bool {
        match rule {
            Rule::Hide(words) => self.hide.contains(words),
            Rule::Show => self.show.is_some(),
            Rule::Level => self.levels.is_some(),
        }
    }

    /// Whether a list lets more through than it did `before`.
    fn has_widened(&self, rule: &Rule, before: &Self) -> bool {
        let lists = match rule {
            Rule::Hide(_) => None,
            Rule::Show => self.show.as_ref().zip(before.show.as_ref()),
            Rule::Level => self.levels.as_ref().zip(before.levels.as_ref()),
        };
        lists.is_some_and(|(now, before)| !now.is_subset(before))
    }
}

/// Why something is hidden.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cause {
    pub rules: BTreeSet<Rule>,
    /// A rule picks it by its own name or id, which says nothing of what it may come to look like.
    pub by_name: bool,
    /// It is only built on something hidden. Which of `rules` hides that is not known.
    pub taken_along: bool,
}

impl Cause {
    pub fn is_by_hide(&self) -> bool {
        self.rules.iter().any(|rule| matches!(rule, Rule::Hide(_)))
    }

    pub fn add(&mut self, other: &Self) {
        self.rules.extend(other.rules.iter().cloned());
        self.by_name |= other.by_name;
    }

    /// What is left of it once the role's rules have gone from `before` to `now`.
    ///
    /// What the rules hide by themselves can be forgotten at the least change to them, since the new ones will find it
    /// again if they mean to. What has escaped them is held for as long as any of its rules is there.
    pub fn under(&self, now: &Wording, before: &Wording, has_escaped: bool) -> Option<Self> {
        let stands = |rule: &&Rule| now.has(rule) && (has_escaped || !now.has_widened(rule, before));
        let rules: BTreeSet<_> = self.rules.iter().filter(stands).cloned().collect();
        let is_released = rules.is_empty() || (self.taken_along && !has_escaped && rules != self.rules);
        (!is_released).then_some(Self { rules, ..*self })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(names: &[&str]) -> Vec<Selector> {
        names.iter().map(|&name| Selector { name: Some(name.into()), ..Selector::default() }).collect()
    }

    fn hiding(names: &[&str]) -> Wording {
        Wording::of(&Grant { hide: named(names), ..Grant::default() }, &[])
    }

    fn showing(names: &[&str]) -> Wording {
        Wording::of(&Grant { show: Some(named(names)), ..Grant::default() }, &[])
    }

    #[test]
    fn a_secret_is_held_until_its_own_rule_is_taken_out() {
        let before = hiding(&["Kühl*", "Rib"]);
        let cause = Cause { rules: [Rule::Hide(before.hide[0].clone())].into(), ..Cause::default() };
        assert!(cause.under(&hiding(&["Boss", "KU\u{308}HL*"]), &before, true).is_some());
        assert!(cause.under(&hiding(&["Rib"]), &before, true).is_none());
    }

    #[test]
    fn a_longer_show_list_releases_only_what_the_list_itself_held_back() {
        let (before, longer) = (showing(&["Clamp*"]), showing(&["Clamp*", "Dowel"]));
        let cause = Cause { rules: [Rule::Show].into(), ..Cause::default() };
        assert!(cause.under(&longer, &before, false).is_none());
        assert!(cause.under(&longer, &before, true).is_some());
        assert!(cause.under(&before, &longer, false).is_some());
    }
}
