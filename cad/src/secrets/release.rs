//! Which secrets a change of policy releases: those whose rules it takes out, and those that it adds to a list.
//!
//! A new selector is tried on a secret as it was when a rule last picked it. So a rule that is only reworded, from
//! "Cooling*" to "Cool*", goes on hiding what has been renamed since.

use super::cause::{Bearing, Rule, Wording};
use super::mark::Mark;
use super::register::{Register, Secret, State};
use crate::grant::{Grant, Level, Selector, fits};

/// How a role's rules differ from those of its last revision.
pub(super) struct RuleChange<'a> {
    now: &'a Wording,
    has_changed: bool,
    /// Each selector that is new, with the rule that it is or belongs to.
    added: Vec<(Rule, &'a Selector)>,
}

/// Those of a list's `selectors`, whose wording is `now`, that it did not have `before`.
fn new_in<'a>(
    selectors: Vec<&'a Selector>,
    now: &Option<Vec<String>>,
    before: &Option<Vec<String>>,
) -> impl Iterator<Item = &'a Selector> {
    let is_new = |words: &String| !before.iter().flatten().any(|known| known == words);
    let worded = selectors.into_iter().zip(now.iter().flatten());
    worded.filter(move |(_, words)| is_new(words)).map(|(selector, _)| selector)
}

impl<'a> RuleChange<'a> {
    /// `now` is the wording of `grant` and `levels`.
    pub fn new(before: &Wording, now: &'a Wording, grant: &'a Grant, levels: &'a [Level]) -> Self {
        let mut added = Vec::new();
        for (selector, words) in grant.hide.iter().zip(&now.hide).filter(|(_, words)| !before.hide.contains(words)) {
            added.push((Rule::Hide(words.clone()), selector));
        }
        let shown: Vec<_> = grant.show.iter().flatten().collect();
        let within: Vec<_> = levels.iter().flat_map(|level| &level.features).collect();
        added.extend(new_in(shown, &now.show, &before.show).map(|selector| (Rule::Show, selector)));
        added.extend(new_in(within, &now.levels, &before.levels).map(|selector| (Rule::Level, selector)));
        Self { now, has_changed: before != now, added }
    }

    pub(super) fn adds(&self, rule: &Rule) -> bool {
        self.added.iter().any(|(added, _)| added == rule)
    }

    /// The rules whose new selectors pick `mark`. It is a feature of a part that has gone by the marks in `parts`, or,
    /// if there are none, a part or a placement.
    fn picking(&self, mark: &Mark, parts: &[&Mark]) -> Vec<&Rule> {
        let picks = |rule: &Rule, selector: &Selector| {
            let mut names = parts.iter().chain(parts.is_empty().then_some(&mark)).flat_map(|it| &it.part_names);
            let targets_its_part = selector.part.as_ref().is_none_or(|pattern| names.any(|name| fits(pattern, name)));
            targets_its_part
                && match rule {
                    Rule::Hide(_) if parts.is_empty() => selector.is_whole_part(),
                    Rule::Hide(_) => !selector.is_whole_part() && selector.might_pick(&mark.subject()),
                    _ => parts.is_empty() || selector.picks(&mark.subject()),
                }
        };
        self.added.iter().filter(|(rule, selector)| picks(rule, selector)).map(|(rule, _)| rule).collect()
    }

    /// Takes from each secret the rules that no longer hold it, and forgets a secret that has none left. `parts` is as
    /// for [`Self::picking`].
    pub(super) fn release(&self, register: &mut Register, parts: &[&Mark]) {
        if !self.has_changed {
            return;
        }
        register.secrets.retain_mut(|secret| {
            let then = self.picking(&secret.picked_as, parts);
            let last = self.picking(&secret.mark, parts);
            let is_widened = |rule: &Rule| !matches!(rule, Rule::Hide(_)) && self.adds(rule);
            let is_lifted = |rule: &Rule| is_widened(rule) && (then.contains(&rule) || last.contains(&rule));
            let rules = &mut secret.cause.rules;
            // If what it is built on stays hidden, it is taken along again.
            if secret.cause.bearing == Bearing::TakenAlong && rules.iter().any(|it| !self.now.has(it) || is_widened(it))
            {
                rules.clear();
            }
            rules.retain(|rule| self.now.has(rule) && !is_lifted(rule));
            rules.extend(then.iter().filter(|rule| matches!(rule, Rule::Hide(_))).map(|&rule| rule.clone()));
            !rules.is_empty()
        });
    }

    /// Whether it is this change to a list that lets a secret show as `now`, and no change to the secret.
    pub(super) fn lets_show(&self, secret: &Secret, now: &Mark, parts: &[&Mark]) -> bool {
        let then = &secret.picked_as;
        let is_ruled = secret.state == State::Ruled;
        let looks_the_same = is_ruled && then.subject() == now.subject() && then.part_names == now.part_names;
        let is_listed = || secret.cause.rules.iter().all(|rule| self.picking(now, parts).contains(&rule));
        self.has_changed && !secret.cause.is_by_hide() && (looks_the_same || is_listed())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::secrets::{Cause, KnownShape};

    fn named(names: &[&str]) -> Vec<Selector> {
        names.iter().map(|&name| Selector { name: Some(name.into()), ..Selector::default() }).collect()
    }

    fn hiding(names: &[&str]) -> Grant {
        Grant { hide: named(names), ..Grant::default() }
    }

    fn showing(names: &[&str]) -> Grant {
        Grant { show: Some(named(names)), ..Grant::default() }
    }

    /// Of "Kühlung 2", which the first rule of `before` hid, and which has since been renamed "Clamp 9".
    fn is_held(before: &Grant, now: &Grant, bearing: Bearing) -> bool {
        let [old, new] = [before, now].map(|grant| Wording::of(grant, &[]));
        let rule = old.hide.first().map_or(Rule::Show, |words| Rule::Hide(words.clone()));
        let [picked_as, mark, part] =
            ["Kühlung 2", "Clamp 9", "Insert"].map(|name| Mark::new("", name, KnownShape::Unknown));
        let cause = Cause { rules: [rule].into(), by_name: true, bearing };
        let secret = Secret { mark, picked_as, probes: Vec::new(), cause, state: State::Escaped };
        let mut register = Register { secrets: vec![secret], shown: Vec::new() };
        RuleChange::new(&old, &new, now, &[]).release(&mut register, &[&part]);
        !register.secrets.is_empty()
    }

    #[test]
    fn a_secret_is_held_until_its_own_rule_is_taken_out() {
        let before = hiding(&["Kühl*", "Rib"]);
        let is_held_by = |names: &[&str]| is_held(&before, &hiding(names), Bearing::Picked);
        assert!(is_held_by(&["Boss", "KU\u{308}HL*"]) && is_held_by(&["K*"]));
        assert!(!is_held_by(&["Rib"]) && !is_held_by(&["Boss"]));
    }

    #[test]
    fn a_longer_show_list_releases_only_what_it_adds() {
        let is_held_with = |name, bearing| is_held(&showing(&["Clamp*"]), &showing(&["Clamp*", name]), bearing);
        assert!(is_held_with("Dowel", Bearing::Picked));
        assert!(!is_held_with("Clamp 9", Bearing::Picked) && !is_held_with("Kühl*", Bearing::Picked));
        assert!(!is_held_with("Dowel", Bearing::TakenAlong));
    }
}
