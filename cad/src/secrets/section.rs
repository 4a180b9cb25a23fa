//! A register, the things of a revision, and how they compare.

use super::cause::{Bearing, Rule};
use super::mark::Mark;
use super::register::{Comparison, Register, Secret, Shown, State, Thing};
use super::release::RuleChange;
use super::report::Finding;
use crate::grant::fits;
use std::collections::BTreeSet;

pub(super) struct Section {
    pub register: Register,
    pub things: Vec<Thing>,
    pub found: Comparison,
    /// The part whose features or placements these are. None for the parts themselves.
    pub owner: Option<String>,
    is_live: bool,
}

impl Section {
    /// `parts` has the marks that the owner has gone by, if the things are features.
    pub fn new(
        mut register: Register,
        mut things: Vec<Thing>,
        owner: Option<&Mark>,
        (change, parts): (&RuleChange, &[&Mark]),
        is_live: bool,
    ) -> Self {
        change.release(&mut register, parts);
        for thing in &mut things {
            let mut rules = thing.cause.iter().filter(|it| it.bearing == Bearing::Picked).flat_map(|it| &it.rules);
            thing.is_hidden_by_a_new_rule = rules.any(|rule| matches!(rule, Rule::Hide(_)) && change.adds(rule));
        }
        let found = register.compare(&things, is_live);
        let mut section = Self { register, things, found, owner: owner.map(|part| part.name.clone()), is_live };
        let is_listed = |(&at, &secret): (&usize, &usize)| {
            change.lets_show(&section.register.secrets[secret], &section.things[at].mark, parts).then_some(at)
        };
        let listed: Vec<_> = section.found.kept.iter().filter_map(is_listed).collect();
        section.let_show(&listed);
        section
    }

    pub fn holds_back(&self, at: usize) -> bool {
        self.found.kept.contains_key(&at) || self.found.doubts.values().any(|candidates| candidates.contains(&at))
    }

    pub fn shows(&self, at: usize) -> bool {
        self.things[at].cause.is_none() && !self.holds_back(at)
    }

    pub fn finding(&self, secret: usize, things: &[usize], is_sure: bool) -> Finding {
        let now: Vec<_> = things.iter().map(|&at| self.things[at].mark.name.clone()).collect();
        Finding {
            part: self.owner.clone().unwrap_or_else(|| now.join(", ")),
            is_whole_part: self.owner.is_none(),
            was: self.register.secrets[secret].picked_as.name.clone(),
            now,
            is_sure,
        }
    }

    pub fn kept(&self) -> impl Iterator<Item = Finding> {
        self.found.kept.iter().map(|(&at, &secret)| self.finding(secret, &[at], true))
    }

    pub fn doubts(&self) -> impl Iterator<Item = Finding> {
        self.found.doubts.iter().map(|(&secret, candidates)| self.finding(secret, candidates, false))
    }

    /// Takes over a secret of another part, which the thing at `at` has turned out to be.
    pub fn adopt(&mut self, at: usize, secret: &Secret) {
        let index = self.register.secrets.len();
        let mark = self.things[at].mark.clone();
        self.register.secrets.push(Secret { mark, probes: Vec::new(), state: State::Escaped, ..secret.clone() });
        self.found.known.entry(at).or_default().push(index);
        if self.things[at].is_stuck {
            self.found.doubts.insert(index, vec![at]);
        } else {
            self.found.kept.insert(at, index);
        }
    }

    /// Lets the things show that have or had a name which fits the pattern, and returns them.
    pub fn reveal(&mut self, pattern: &str) -> Vec<Finding> {
        let mut revealed = Vec::new();
        loop {
            let kept = self.found.kept.iter().map(|(&at, &secret)| (at, secret, true));
            let doubted =
                self.found.doubts.iter().flat_map(|(&secret, all)| all.iter().map(move |&at| (at, secret, false)));
            let mut meant = Vec::new();
            for (at, secret, is_sure) in kept.chain(doubted) {
                let finding = self.finding(secret, &[at], is_sure);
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

    /// Counts things among those that the role has been shown. A secret ends with the last thing that is it; one that
    /// was only in doubt is still remembered.
    fn let_show(&mut self, things: &[usize]) {
        if things.is_empty() {
            return;
        }
        let (secrets, known) = (&mut self.register.secrets, &self.found.known);
        let held: BTreeSet<_> = known.iter().filter(|(at, _)| !things.contains(at)).flat_map(|it| it.1).collect();
        let mut ended = BTreeSet::new();
        for &at in things {
            let mark = &self.things[at].mark;
            ended.extend(known.get(&at).into_iter().flatten().filter(|secret| !held.contains(secret)).copied());
            for secret in secrets.iter_mut().filter(|secret| mark.takes_place_of(&secret.mark)) {
                secret.probes.clear();
            }
            self.register.shown.push(Shown { mark: mark.clone(), revision: 0, is_gone: false });
        }
        // Its former shapes end with it. What was built on it is taken along again if it is built on another secret too.
        let goes_with = |other: &Secret, secret: &Secret| {
            let is_built_on = other.cause.bearing == Bearing::TakenAlong && secret.cause.bearing != Bearing::TakenAlong;
            (other.state == State::Retired && other.picked_as == secret.picked_as)
                || (is_built_on && !other.cause.rules.is_disjoint(&secret.cause.rules))
        };
        let stays = |(index, other): &(usize, &Secret)| {
            !ended.contains(index) && !ended.iter().any(|&secret| goes_with(other, &secrets[secret]))
        };
        *secrets = secrets.iter().enumerate().filter(stays).map(|(_, secret)| secret.clone()).collect();
        self.found = Comparison { is_unchanged: false, ..self.register.compare(&self.things, self.is_live) };
    }
}
