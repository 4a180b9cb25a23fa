//! Without a history: remove the hidden features, then recognise again from what is left.

use super::{Graph, Redacted};
use crate::Result;
use crate::build::{Analysis, Built};
use crate::exact::Boundary;
use crate::grant::Rules;
use crate::recognise::Solid;
use lod_core::manifest::Kind;
use std::collections::BTreeSet;

/// A removal can uncover more to hide. What is left after this many rounds is refused.
const ROUNDS: usize = 8;

pub(crate) fn redact_solid(full: &mut Analysis, built: &Built, rules: &Rules, keep: super::Keep) -> Result<Redacted> {
    let (mut redacted, mut built, mut latest) = (Redacted::default(), built.clone(), None);
    for _ in 0..ROUNDS {
        let analysis: &mut Analysis = latest.as_mut().unwrap_or(full);
        let graph = Graph::new(&analysis.lattice, &analysis.changes(), &[]);
        let subjects: Vec<_> = built.facts.iter().map(|facts| facts.subject.clone()).collect();
        let hidden = graph.hidden(rules, &subjects);
        if hidden.contains(&0) {
            return Ok(Redacted::default());
        }
        // What is to be hidden but cannot go alone goes with the features that it is part of.
        let holders =
            built.stuck.iter().filter(|stuck| rules.picks_to_hide(&stuck.subject)).flat_map(|stuck| &stuck.within);
        let doomed: BTreeSet<_> = holders.chain(&hidden).copied().filter(|&feature| feature > 0).collect();
        if doomed.is_empty() {
            break;
        }
        let (solid, gone) = remove(analysis, &graph, &doomed);
        redacted.note(&subjects, &hidden, &gone);
        let mut renewed = analysis.arena.renewed(vec![solid]);
        let mut next = Analysis::new(renewed.arena, renewed.solids.remove(0), analysis.tolerance_mm);
        next.recognise();
        built = next
            .build()
            .map_err(|error| error.about(format_args!("without {}", lod_core::text::tally(&redacted.hidden))))?;
        latest = Some(next);
    }
    let Analysis { arena, whole, .. } = latest.as_mut().unwrap_or(full);
    redacted.verified(built, rules).inspect(|_| keep(arena, whole))
}

/// The solid without the `hidden` features, and all that went with them.
fn remove(analysis: &mut Analysis, graph: &Graph, hidden: &BTreeSet<usize>) -> (Boundary, BTreeSet<usize>) {
    let mut gone = hidden.clone();
    loop {
        // A blend traces the edge that it stands on.
        for (index, feature) in analysis.features.iter().enumerate() {
            if matches!(feature.kind, Some(Kind::Fillet | Kind::Chamfer)) && !graph.touches[index].is_disjoint(&gone) {
                gone.insert(index);
            }
        }
        if graph.with_dependants(&gone) == gone {
            let mut solid = Boundary::default();
            let kept = analysis.features.iter().enumerate().filter(|(index, _)| !gone.contains(index));
            kept.for_each(|(_, feature)| solid.add(&feature.change.boundary(), 1));
            return (solid, gone);
        }
        // What only crosses a hidden feature stays, if the faces around can be extended as though it never was.
        let mut solid = Solid::new(&mut analysis.arena, &analysis.lattice, &analysis.whole);
        let mut left: Vec<_> = gone.iter().rev().copied().collect();
        loop {
            let before = left.len();
            left.retain(|&index| {
                let feature = &analysis.features[index];
                let faces = solid.grown_from(&feature.faces).filter(|faces| !faces.is_empty());
                faces.and_then(|faces| solid.remove(&faces, feature.kind)).is_none()
            });
            if left.len() == before {
                break;
            }
        }
        if left.is_empty() {
            return (solid.boundary(), gone);
        }
        let stuck = BTreeSet::from_iter(left);
        let in_the_way =
            (0..graph.needs.len()).filter(|index| !gone.contains(index) && !graph.needs[*index].is_disjoint(&stuck));
        let in_the_way: Vec<_> = in_the_way.collect();
        gone = if in_the_way.is_empty() {
            graph.with_dependants(&gone)
        } else {
            gone.into_iter().chain(in_the_way).collect()
        };
    }
}
