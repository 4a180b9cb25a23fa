//! How the features of a part bear on each other, and so what goes with a hidden one.

use crate::grant::{Rules, Subject};
use brep::decompose::dependencies;
use brep::feature::Change;
use brep::grid::Snapper;
use std::collections::BTreeSet;

/// Features go by their positions, and the base is 0.
pub(super) struct Graph {
    /// For each feature, the earlier ones without which it cannot be shown.
    pub needs: Vec<BTreeSet<usize>>,
    /// Those of them that it covers, cuts or passes through.
    pub touches: Vec<BTreeSet<usize>>,
}

impl Graph {
    pub fn new(snapper: &Snapper, changes: &[Change], links: &[BTreeSet<usize>]) -> Self {
        let found = dependencies(changes, links, snapper.grid.sag());
        Self { needs: found.needs, touches: found.touches }
    }

    /// The features that the rules themselves keep from the role: those that they hide, and those that are neither
    /// in a level that it may see nor needed by one that is.
    pub fn hidden(&self, rules: &Rules, subjects: &[Subject]) -> BTreeSet<usize> {
        let picked =
            |subject| rules.within.as_ref().is_none_or(|within| within.iter().any(|selector| selector.picks(subject)));
        let mut within: Vec<_> = subjects.iter().map(picked).collect();
        within[0] = true;
        for feature in (0..subjects.len()).rev() {
            if within[feature] {
                for &needed in &self.needs[feature] {
                    within[needed] = true;
                }
            }
        }
        (0..subjects.len()).filter(|&feature| !within[feature] || rules.hides(&subjects[feature])).collect()
    }

    /// `features` and all that need them.
    pub fn with_dependants(&self, features: &BTreeSet<usize>) -> BTreeSet<usize> {
        let mut all = features.clone();
        for (feature, needs) in self.needs.iter().enumerate() {
            if !needs.is_disjoint(&all) {
                all.insert(feature);
            }
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{by_name, subject};
    use lod_core::view::Kind;

    /// A boss stands on the base, a bore lies in the boss, and a rib stands apart.
    fn graph() -> Graph {
        Graph { needs: vec![[].into(), [0].into(), [1].into(), [0].into()], touches: vec![BTreeSet::new(); 4] }
    }

    fn hidden(rules: Rules) -> BTreeSet<usize> {
        let features = [("base", Kind::Base), ("boss", Kind::Boss), ("bore", Kind::Hole), ("rib", Kind::Rib)];
        graph().hidden(&rules, &features.map(|(id, kind)| subject(id, kind, 5.0)))
    }

    #[test]
    fn what_needs_a_hidden_feature_goes_with_it() {
        let hidden = hidden(Rules { hide: vec![by_name("boss")], ..Rules::default() });
        assert_eq!(hidden, [1].into());
        assert_eq!(graph().with_dependants(&hidden), [1, 2].into());
    }

    #[test]
    fn a_level_brings_along_what_it_needs_and_a_show_list_does_not() {
        assert_eq!(hidden(Rules { within: Some(vec![by_name("bore")]), ..Rules::default() }), [3].into());
        assert_eq!(hidden(Rules { show: Some(vec![by_name("bore")]), ..Rules::default() }), [1, 3].into());
    }
}
