//! Takes from a part what a role may not see, before anything is derived from its shape.

mod envelope;
mod history;
mod replay;
mod sealed;
mod search;
mod solid;

pub(crate) use envelope::envelope;
pub(crate) use history::redact_history;
pub(crate) use solid::redact_solid;

use crate::build::{Built, Stuck};
use crate::grant::{Rules, Subject};
use crate::{Result, fail};
use brep::decompose::{Change, dependencies};
use brep::exact::{Arena, Boundary, Lattice};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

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

/// Is shown the permitted solid once it has been verified.
type Keep<'a> = &'a mut dyn FnMut(&mut Arena, &Boundary);

/// How the features of a part bear on each other.
struct Graph {
    needs: Vec<BTreeSet<usize>>,
    touches: Vec<BTreeSet<usize>>,
}

impl Graph {
    fn new(lattice: &Lattice, changes: &[Change], links: &[BTreeSet<usize>]) -> Self {
        let found = dependencies(changes, links, lattice.grid.sag());
        Self { needs: found.needs, touches: found.touches }
    }

    /// The features that the rules themselves keep from the role.
    fn hidden(&self, rules: &Rules, subjects: &[Subject]) -> BTreeSet<usize> {
        let picked =
            |subject| rules.within.as_ref().is_none_or(|within| within.iter().any(|selector| selector.picks(subject)));
        let mut within: Vec<_> = subjects.iter().map(picked).collect();
        within[0] = true;
        for feature in (0..subjects.len()).rev() {
            if within[feature] {
                self.needs[feature].iter().for_each(|&on| within[on] = true);
            }
        }
        (0..subjects.len()).filter(|&feature| !within[feature] || rules.hides(&subjects[feature])).collect()
    }

    /// `features` and all that need them.
    fn with_dependants(&self, features: &BTreeSet<usize>) -> BTreeSet<usize> {
        let mut all = features.clone();
        for (feature, needs) in self.needs.iter().enumerate() {
            if !needs.is_disjoint(&all) {
                all.insert(feature);
            }
        }
        all
    }
}

impl Redacted {
    fn note(&mut self, subjects: &[Subject], hidden: &BTreeSet<usize>, gone: &BTreeSet<usize>) {
        self.hidden.extend(hidden.iter().map(|&feature| subjects[feature].name.clone()));
        self.taken_along.extend(gone.difference(hidden).map(|&feature| subjects[feature].name.clone()));
        self.gone.extend(hidden.union(gone).map(|&feature| subjects[feature].clone()));
    }

    fn note_taken_along(&mut self, subject: Subject) {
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
            return fail(format!("{} cannot be removed", lod_core::text::tally(left)));
        }
        if built.unexamined && rules.needs_a_search() {
            return fail("it could not be searched for features, so it may hold what is to be hidden");
        }
        Ok(Self { built: Some(built), ..self })
    }
}
