//! A register, the items of a revision, and how they compare.

use super::cause::{Bearing, Rule};
use super::mark::Mark;
use super::register::{Comparison, Item, Register, Secret, Shown, State};
use super::release::RuleChange;
use super::report::Finding;
use crate::grant::fits;
use std::collections::BTreeSet;

/// Whether an item is a secret, or only may be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Certainty {
    Sure,
    Uncertain,
}

pub(super) struct Section {
    pub register: Register,
    pub items: Vec<Item>,
    pub found: Comparison,
    /// The part whose features or placements these are. None for the parts themselves.
    pub owner: Option<String>,
    is_automatic: bool,
}

impl Section {
    /// `parts` has the marks that the owner has gone by, if the items are features.
    pub fn new(
        mut register: Register,
        mut items: Vec<Item>,
        owner: Option<&Mark>,
        change: &RuleChange,
        parts: &[&Mark],
        is_automatic: bool,
    ) -> Self {
        change.release(&mut register, parts);
        for item in &mut items {
            let mut rules = item.cause.iter().filter(|it| it.bearing == Bearing::Picked).flat_map(|it| &it.rules);
            item.is_hidden_by_a_new_rule = rules.any(|rule| matches!(rule, Rule::Hide(_)) && change.adds(rule));
        }
        let found = register.compare(&items, is_automatic);
        let mut section = Self { register, items, found, owner: owner.map(|part| part.name.clone()), is_automatic };
        let is_listed = |(&at, &secret): (&usize, &usize)| {
            change.lets_show(&section.register.secrets[secret], &section.items[at].mark, parts).then_some(at)
        };
        let listed: Vec<_> = section.found.kept.iter().filter_map(is_listed).collect();
        section.let_show(&listed);
        section
    }

    /// Whether the memory keeps from the role an item that the rules would show.
    pub fn holds_back(&self, at: usize) -> bool {
        self.found.kept.contains_key(&at) || self.found.uncertain.values().any(|candidates| candidates.contains(&at))
    }

    pub fn shows(&self, at: usize) -> bool {
        self.items[at].cause.is_none() && !self.holds_back(at)
    }

    pub fn finding(&self, secret: usize, items: &[usize], certainty: Certainty) -> Finding {
        let now: Vec<_> = items.iter().map(|&at| self.items[at].mark.name.clone()).collect();
        Finding {
            part: self.owner.clone().unwrap_or_else(|| now.join(", ")),
            is_whole_part: self.owner.is_none(),
            was: self.register.secrets[secret].picked_as.name.clone(),
            now,
            is_sure: certainty == Certainty::Sure,
        }
    }

    pub fn kept(&self) -> impl Iterator<Item = Finding> {
        self.found.kept.iter().map(|(&at, &secret)| self.finding(secret, &[at], Certainty::Sure))
    }

    pub fn uncertain(&self) -> impl Iterator<Item = Finding> {
        self.found.uncertain.iter().map(|(&secret, candidates)| self.finding(secret, candidates, Certainty::Uncertain))
    }

    /// Takes over a secret of another part, which the item at `at` has turned out to be.
    pub fn adopt(&mut self, at: usize, secret: &Secret) {
        let index = self.register.secrets.len();
        let mark = self.items[at].mark.clone();
        self.register.secrets.push(Secret { mark, probes: Vec::new(), state: State::Escaped, ..secret.clone() });
        self.found.known.entry(at).or_default().push(index);
        if self.items[at].is_stuck {
            self.found.uncertain.insert(index, vec![at]);
        } else {
            self.found.kept.insert(at, index);
        }
    }

    /// Each item that the memory holds back, once for each secret that it is or may be.
    fn held_back(&self) -> Vec<(usize, Finding)> {
        let mut all = Vec::new();
        for (&at, &secret) in &self.found.kept {
            all.push((at, self.finding(secret, &[at], Certainty::Sure)));
        }
        for (&secret, candidates) in &self.found.uncertain {
            all.extend(candidates.iter().map(|&at| (at, self.finding(secret, &[at], Certainty::Uncertain))));
        }
        all
    }

    /// Lets the items show that have or had a name which fits the pattern, and returns them.
    pub fn reveal(&mut self, pattern: &str) -> Vec<Finding> {
        let mut revealed = Vec::new();
        loop {
            let mut meant = Vec::new();
            for (at, finding) in self.held_back() {
                if finding.now.iter().chain([&finding.was]).any(|name| fits(pattern, name)) && !meant.contains(&at) {
                    meant.push(at);
                    revealed.push(finding);
                }
            }
            if meant.is_empty() {
                return revealed;
            }
            self.let_show(&meant);
        }
    }

    /// Counts items among those that the role has been shown. A secret ends with the last item that is it; one that
    /// was only uncertain is still remembered.
    fn let_show(&mut self, items: &[usize]) {
        if items.is_empty() {
            return;
        }
        let secrets = &mut self.register.secrets;
        let known = &self.found.known;
        let held: BTreeSet<_> = known.iter().filter(|(at, _)| !items.contains(at)).flat_map(|(_, it)| it).collect();
        let mut ended = BTreeSet::new();
        for &at in items {
            let mark = &self.items[at].mark;
            ended.extend(known.get(&at).into_iter().flatten().filter(|secret| !held.contains(secret)).copied());
            for secret in secrets.iter_mut().filter(|secret| mark.takes_place_of(&secret.mark)) {
                secret.probes.clear();
            }
            self.register.shown.push(Shown { mark: mark.clone(), revision: 0, is_gone: false });
        }
        // Its former shapes end with it. What was built on it is taken along again if it is built on another secret
        // too.
        let goes_with = |other: &Secret, secret: &Secret| {
            let is_built_on = other.cause.bearing == Bearing::TakenAlong && secret.cause.bearing != Bearing::TakenAlong;
            (other.state == State::Retired && other.picked_as == secret.picked_as)
                || (is_built_on && !other.cause.rules.is_disjoint(&secret.cause.rules))
        };
        let stays = |(index, other): &(usize, &Secret)| {
            !ended.contains(index) && !ended.iter().any(|&secret| goes_with(other, &secrets[secret]))
        };
        *secrets = secrets.iter().enumerate().filter(stays).map(|(_, secret)| secret.clone()).collect();
        self.found = Comparison { is_unchanged: false, ..self.register.compare(&self.items, self.is_automatic) };
    }
}
