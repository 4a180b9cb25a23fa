//! Lists the parts, placements and features of a revision, each with the rules of a role that hide it.

use super::compiled::Compiled;
use super::part_job::PartResult;
use crate::build::Naming;
use crate::grant::{Selector, Subject};
use crate::secrets::{
    Bearing, Cause, Footprint, Item, KnownShape, Mark, Occasion, PartInventory, Probed, RoleState, Rule, folded,
};
use crate::source::SourcePart;
use glam::DAffine3;
use lod_core::shape::Bounds;
use lod_core::view::{Kind, Placement, worlds};
use std::collections::{BTreeSet, HashMap, HashSet};

/// The selectors of the role's `hide` for which `picks` holds.
fn picking(role: RoleState, picks: impl Fn(&Selector) -> bool) -> Cause {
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
    pub(super) fn inventory(&self, role: RoleState, occasion: Occasion) -> Vec<PartInventory> {
        let worlds = worlds(&self.targets.source.nodes);
        let mut inventory = Vec::new();
        for (index, compiled) in self.parts.iter().enumerate() {
            if let Some(compiled) = compiled {
                inventory.push(self.part_inventory(role, occasion, index, &compiled.result, &worlds));
            }
        }
        inventory
    }

    /// `worlds` has the `world_from_node` of each node of the source.
    fn part_inventory(
        &self,
        role: RoleState,
        occasion: Occasion,
        index: usize,
        result: &PartResult,
        worlds: &[DAffine3],
    ) -> PartInventory {
        let nodes = self.targets.placements(index).to_vec();
        let mut placements = self.placements(role, &nodes, worlds);
        let part_names: BTreeSet<_> = placements.iter().flat_map(|it| it.mark.part_names.clone()).collect();
        let mut features = self.features(role, index, result, occasion);

        // What hides the base, or every placement, hides the part itself.
        let mut cause = features[0].cause.take().unwrap_or_default();
        if !self.targets.sees_part(role.grant, index) {
            for placement in placements.iter().filter_map(|placement| placement.cause.as_ref()) {
                cause.add(placement);
            }
            cause.by_name |= !picking(role, |selector| self.targets.names_part(selector, index)).rules.is_empty();
            placements.clear();
        }
        // A body's number says only where the file happens to list it.
        let SourcePart { name, alias, .. } = &self.targets.source.parts[index];
        let id = if alias.as_ref() == Some(name) { String::new() } else { folded(name) };
        let mark = Mark::new(&id, name, KnownShape::Part(result.footprints.part));
        let mark = Mark { part_names: part_names.into_iter().collect(), ..mark };
        let part = Item { probes: result.footprints.probes(), ..Item::new(mark, if_any(cause)) };
        let worlds = nodes.iter().map(|&node| worlds[node]).collect();
        PartInventory { index, part, features, placements, nodes, worlds }
    }

    /// A placement's path is its id, unless another placement of the part has the same.
    fn placements(&self, role: RoleState, nodes: &[usize], worlds: &[DAffine3]) -> Vec<Item> {
        let paths: Vec<_> = nodes.iter().map(|&node| self.path(node)).collect();
        let mut counts: HashMap<_, usize> = HashMap::new();
        for path in &paths {
            *counts.entry(path).or_default() += 1;
        }
        let mut placements = Vec::new();
        for (&node, path) in nodes.iter().zip(&paths) {
            let id = if counts[path] == 1 { path } else { "" };
            let mark = Mark::new(id, path, KnownShape::Placement(Placement::new(worlds[node])));
            let mark = Mark { part_names: self.targets.names(node).map(String::from).collect(), ..mark };
            placements.push(Item::new(mark, self.cause_of_placement(role, node)));
        }
        placements
    }

    /// The names from the top down to a node.
    fn path(&self, node: usize) -> String {
        let above = self.targets.source.upwards(node);
        let mut names: Vec<_> = above.map(|node| node.name.as_str()).filter(|name| !name.is_empty()).collect();
        names.reverse();
        if names.is_empty() { "a placement".into() } else { names.join("/") }
    }

    fn cause_of_placement(&self, role: RoleState, node: usize) -> Option<Cause> {
        let mut cause = picking(role, |selector| selector.is_whole_part() && self.targets.covers(selector, node));
        if !self.targets.is_listed(role.grant, node) {
            cause.rules.insert(Rule::Show);
        }
        if_any(cause)
    }

    /// The base comes first, and what is stuck in it or in another feature last.
    fn features(&self, role: RoleState, index: usize, result: &PartResult, occasion: Occasion) -> Vec<Item> {
        let full = &result.full;
        let rules = self.targets.rules(role.grant, &self.options.levels, index);
        let is_seen = self.targets.sees_part(role.grant, index);
        let gone = self.permitted(&self.targets, role.grant, index).map_or(&[][..], |permitted| permitted.gone);
        let gone: HashSet<_> = gone.iter().map(|subject| &subject.id).collect();
        let by_hide = |subject: &Subject| picking(role, |it| rules.hide.contains(it) && it.might_pick(subject));
        let is_left_out = |list: &Option<Vec<Selector>>, subject: &Subject| {
            is_seen && list.as_ref().is_some_and(|list| !list.iter().any(|selector| selector.picks(subject)))
        };
        let mut items = Vec::new();
        for (at, (facts, footprint)) in full.facts.iter().zip(&result.footprints.features).enumerate() {
            let subject = &facts.subject;
            let mut cause = by_hide(subject);
            if at > 0 && is_left_out(&rules.show, subject) {
                cause.rules.insert(Rule::Show);
            }
            if gone.contains(&subject.id) && is_left_out(&rules.within, subject) {
                cause.rules.insert(Rule::Level);
            }
            if at > 0 && role.grant.envelope && result.footprints.stands_out(at) {
                cause.rules.insert(Rule::Envelope);
            }
            let (shape, probes) = match footprint.clone() {
                Some(Probed { footprint, probes }) => (KnownShape::Feature(footprint), probes),
                None => (KnownShape::Unknown, Vec::new()),
            };
            let mark =
                Mark { is_designers_name: facts.naming == Naming::ByDesigner, ..Mark::of_feature(subject, shape) };
            // Recognition leaves in the base what it cannot take apart, and no owner looks over an automatic revision.
            let is_opaque =
                at == 0 && (full.unexamined || (occasion.is_automatic() && facts.naming == Naming::FromSizes));
            items.push(Item { probes, is_opaque, ..Item::new(mark, if_any(cause)) });
        }

        // What went with a hidden feature is put down to all the rules that hide anything in this part.
        let mut along = Cause { bearing: Bearing::TakenAlong, ..Cause::default() };
        let stuck: Vec<_> = full.stuck.iter().map(|stuck| by_hide(&stuck.subject)).collect();
        for cause in items.iter().filter_map(|item| item.cause.as_ref()).chain(&stuck) {
            along.rules.extend(cause.rules.iter().cloned());
        }
        for item in items.iter_mut().filter(|item| item.cause.is_none() && gone.contains(&item.mark.id)) {
            item.cause = if_any(along.clone());
        }
        for subject in &result.embedded {
            // It encloses nothing by itself, so the volume of its box must do.
            let [min, max] = subject.bounds_mm;
            let adds = matches!(subject.kind, Kind::Boss | Kind::Rib);
            let volume_mm3 = (max - min).element_product() * if adds { 1.0 } else { -1.0 };
            let shape = KnownShape::Feature(Footprint::new(Bounds { min, max }, volume_mm3, &full.part.about.grid));
            let mark = Mark { id: String::new(), ..Mark::of_feature(subject, shape) };
            items.push(Item { is_stuck: true, ..Item::new(mark, if_any(by_hide(subject))) });
        }
        items
    }
}
