//! Lists the parts, placements and features of a revision, each with the rules of a role that hide it.

use super::{Compiled, Role};
use crate::build::Naming;
use crate::grant::{Selector, Subject};
use crate::job::PartResult;
use crate::secrets::{Bearing, Cause, Footprint, Mark, PartInventory, Rule, Shape, Thing, folded};
use lod_core::manifest::{Kind, Placement, worlds};
use lod_core::mesh::Bounds;
use std::collections::{BTreeSet, HashMap, HashSet};

/// The selectors of the role's `hide` for which `picks` holds.
fn picking(role: Role, picks: impl Fn(&Selector) -> bool) -> Cause {
    let mut cause = Cause::default();
    for (selector, words) in role.grant.hide.iter().zip(&role.wording.hide).filter(|(selector, _)| picks(selector)) {
        cause.rules.insert(Rule::Hide(words.clone()));
        cause.by_name |= selector.name.is_some() || selector.id.is_some();
    }
    cause
}

fn if_any(cause: Cause) -> Option<Cause> {
    (!cause.rules.is_empty()).then_some(cause)
}

impl Compiled<'_> {
    pub(super) fn inventory(&self, role: Role, is_live: bool) -> Vec<PartInventory> {
        let source = self.scope.source;
        let (worlds, mut inventory) = (worlds(&source.nodes), Vec::new());
        for (index, compiled) in self.parts.iter().enumerate() {
            let Some((_, result)) = compiled else { continue };
            let (name, nodes) = (&source.parts[index].name, self.scope.placements(index).to_vec());
            let mut placements = Vec::new();
            for (&node, (path, is_unique)) in nodes.iter().zip(self.paths(&nodes)) {
                let place = Shape::Placement(Placement::new(worlds[node]));
                let mark = Mark::new(if is_unique { &path } else { "" }, &path, place);
                let mark = Mark { part_names: self.scope.names(node).map(String::from).collect(), ..mark };
                placements.push(Thing::new(mark, self.cause_of_placement(role, node)));
            }
            let part_names: BTreeSet<_> = placements.iter().flat_map(|it| it.mark.part_names.clone()).collect();
            let mut features = self.features(role, index, result, is_live);

            let mut cause = features[0].cause.take().unwrap_or_default();
            if !self.scope.sees_part(role.grant, index) {
                for placement in placements.iter().filter_map(|placement| placement.cause.as_ref()) {
                    cause.add(placement);
                }
                cause.by_name |= !picking(role, |selector| self.scope.names_part(selector, index)).rules.is_empty();
                placements.clear();
            }
            // A body's number says only where the file happens to list it.
            let id = if source.parts[index].alias.as_ref() == Some(name) { String::new() } else { folded(name) };
            let mark = Mark::new(&id, name, Shape::Part(result.footprints.part));
            let mark = Mark { part_names: part_names.into_iter().collect(), ..mark };
            let part = Thing { probes: result.footprints.probes(), ..Thing::new(mark, if_any(cause)) };
            let worlds = nodes.iter().map(|&node| worlds[node]).collect();
            inventory.push(PartInventory { index, part, features, placements, nodes, worlds });
        }
        inventory
    }

    /// The names from the top down to each node, and whether no other of `nodes` has the same.
    fn paths(&self, nodes: &[usize]) -> Vec<(String, bool)> {
        let path = |&node: &usize| {
            let above = self.scope.source.upwards(node);
            let mut names: Vec<_> = above.map(|node| node.name.as_str()).filter(|name| !name.is_empty()).collect();
            names.reverse();
            if names.is_empty() { "a placement".into() } else { names.join("/") }
        };
        let (paths, mut counts): (Vec<String>, HashMap<_, usize>) = (nodes.iter().map(path).collect(), HashMap::new());
        for path in &paths {
            *counts.entry(path).or_default() += 1;
        }
        paths.iter().map(|path| (path.clone(), counts[path] == 1)).collect()
    }

    fn cause_of_placement(&self, role: Role, node: usize) -> Option<Cause> {
        let mut cause = picking(role, |selector| selector.is_whole_part() && self.scope.covers(selector, node));
        if !self.scope.is_listed(role.grant, node) {
            cause.rules.insert(Rule::Show);
        }
        if_any(cause)
    }

    /// The base comes first, and what is stuck in it or in another feature last.
    fn features(&self, role: Role, index: usize, result: &PartResult, is_live: bool) -> Vec<Thing> {
        let (full, rules) = (&result.full, self.scope.rules(role.grant, &self.options.levels, index));
        let is_seen = self.scope.sees_part(role.grant, index);
        let gone = self.permitted(&self.scope, role.grant, index).map_or(&[][..], |permitted| permitted.gone);
        let gone: HashSet<_> = gone.iter().map(|subject| &subject.id).collect();
        let by_hide = |subject: &Subject| picking(role, |it| rules.hide.contains(it) && it.might_pick(subject));
        let is_off = |list: &Option<Vec<Selector>>, subject: &Subject| {
            is_seen && list.as_ref().is_some_and(|list| !list.iter().any(|selector| selector.picks(subject)))
        };
        let mut things = Vec::new();
        for (at, (facts, footprint)) in full.facts.iter().zip(&result.footprints.features).enumerate() {
            let (subject, mut cause) = (&facts.subject, by_hide(&facts.subject));
            if at > 0 && is_off(&rules.show, subject) {
                cause.rules.insert(Rule::Show);
            }
            if gone.contains(&subject.id) && is_off(&rules.within, subject) {
                cause.rules.insert(Rule::Level);
            }
            if at > 0 && role.grant.envelope && result.footprints.stands_out(at) {
                cause.rules.insert(Rule::Envelope);
            }
            let (shape, probes) = match footprint.clone() {
                Some((footprint, probes)) => (Shape::Feature(footprint), probes),
                None => (Shape::Unknown, Vec::new()),
            };
            let mark = Mark::of_feature(subject, facts.naming == Naming::ByDesigner, shape);
            // Recognition leaves in the base what it cannot take apart, and an upload is not looked at by anyone.
            let is_opaque = at == 0 && (full.unexamined || (is_live && facts.naming == Naming::FromSizes));
            things.push(Thing { probes, is_opaque, ..Thing::new(mark, if_any(cause)) });
        }

        let mut along = Cause { bearing: Bearing::TakenAlong, ..Cause::default() };
        let stuck: Vec<_> = full.stuck.iter().map(|stuck| by_hide(&stuck.subject)).collect();
        for cause in things.iter().filter_map(|thing| thing.cause.as_ref()).chain(&stuck) {
            along.rules.extend(cause.rules.iter().cloned());
        }
        for thing in things.iter_mut().filter(|thing| thing.cause.is_none() && gone.contains(&thing.mark.id)) {
            thing.cause = if_any(along.clone());
        }
        for subject in &result.embedded {
            // It encloses nothing by itself, so the volume of its box must do.
            let ([min, max], adds) = (subject.bounds_mm, matches!(subject.kind, Kind::Boss | Kind::Rib));
            let volume_mm3 = (max - min).element_product() * if adds { 1.0 } else { -1.0 };
            let shape = Shape::Feature(Footprint::new(Bounds { min, max }, volume_mm3, &full.part.about.grid));
            let mark = Mark { id: String::new(), ..Mark::of_feature(subject, false, shape) };
            things.push(Thing { is_stuck: true, ..Thing::new(mark, if_any(by_hide(subject))) });
        }
        things
    }
}
