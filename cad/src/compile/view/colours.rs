//! A role's colours, in a form that depends only on what the role's placements show.
//!
//! A file can say one thing in several ways, and which it takes may depend on a secret: FreeCAD lists the colour of
//! every face as soon as one differs. So a colour that no placement shows is dropped, and the rest is put in one form.

use super::tree::Tree;
use crate::build::FaceColours;
use crate::source::Source;
use lod_core::view::{Appearance, Colour, PartColours, PlacementColour, View};
use std::collections::BTreeMap;

/// Gives `view` all its colours. Its parts and nodes are those of `tree`.
pub(super) fn apply(source: &Source, tree: &Tree, view: &mut View) {
    let mut nodes_of = vec![Vec::new(); view.parts.len()];
    for (index, node) in view.nodes.iter().enumerate() {
        if let Some(part) = node.part {
            nodes_of[part as usize].push(index);
        }
    }
    let mut parts = Vec::new();
    let mut by_node = vec![None; view.nodes.len()];
    for ((shown, part), nodes) in tree.parts.iter().zip(&mut view.parts).zip(nodes_of) {
        let placements = nodes.iter().map(|&node| source.lent.get(&(tree.origins[node] as u32))?.colour).collect();
        let ground = source.parts[shown.index].paint.ground();
        let look = Look { ground, faces: shown.built.colours.clone(), placements }.simplified();
        part.about.colour = look.of_most_area().or_else(|| Some(look.placements[0]?.colour())).map(Colour::rgb);
        parts.push(PartColours::new(look.ground, &look.faces.packets));
        for (node, colour) in nodes.into_iter().zip(look.placements) {
            by_node[node] = colour;
        }
    }
    Appearance::new(parts, by_node).write_into(view);
}

/// The colours of one part, with each placement that the role sees. There is at least one.
struct Look {
    ground: Option<Colour>,
    faces: FaceColours,
    placements: Vec<Option<PlacementColour>>,
}

impl Look {
    fn simplified(mut self) -> Self {
        let is_whole = |placement: &Option<PlacementColour>| matches!(placement, Some(PlacementColour::Whole(_)));
        if self.placements.iter().all(Option::is_some) {
            self.ground = self.placements[0].map(PlacementColour::colour);
        }
        if self.placements.iter().all(is_whole) {
            self.faces = FaceColours::default();
        }
        self.drop_what_changes_nothing();
        // Only a placement that leaves the faces their own colours can tell those from the ground.
        if self.placements.iter().flatten().all(|placement| is_whole(&Some(*placement))) {
            self.take_the_largest_as_ground();
        }
        if self.own_colours().all(|own| own.is_none()) {
            for placement in self.placements.iter_mut().flatten() {
                *placement = PlacementColour::Ground(placement.colour());
            }
            self.drop_what_changes_nothing();
        }
        self
    }

    fn own_colours(&self) -> impl Iterator<Item = Option<Colour>> {
        self.faces.packets.iter().flatten().copied()
    }

    fn drop_what_changes_nothing(&mut self) {
        let shows_ground = self.faces.packets.is_empty() || self.own_colours().any(|own| own.is_none());
        let same_as_ground = self.ground.map(PlacementColour::Ground);
        for placement in &mut self.placements {
            if *placement == same_as_ground || (!shows_ground && matches!(placement, Some(PlacementColour::Ground(_))))
            {
                *placement = None;
            }
        }
    }

    /// A face without any colour can only be told by having no ground.
    fn take_the_largest_as_ground(&mut self) {
        let old = self.ground;
        if self.own_colours().any(|own| own.or(old).is_none()) {
            return;
        }
        let new = self.of_most_area();
        let restated = |own: Option<Colour>| own.or(old).filter(|&shown| Some(shown) != new);
        for own in self.faces.packets.iter_mut().flatten() {
            *own = restated(*own);
        }
        self.faces.areas = self.areas_by(restated);
        self.ground = new;
    }

    fn areas_by(&self, colour: impl Fn(Option<Colour>) -> Option<Colour>) -> BTreeMap<Option<Colour>, f64> {
        let mut areas = BTreeMap::new();
        for (&own, area) in &self.faces.areas {
            *areas.entry(colour(own)).or_default() += area;
        }
        areas
    }

    fn of_most_area(&self) -> Option<Colour> {
        let areas = self.areas_by(|own| own.or(self.ground));
        areas.into_iter().max_by(|(_, one), (_, other)| one.total_cmp(other)).map_or(self.ground, |(colour, _)| colour)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use PlacementColour::{Ground, Whole};

    const RED: Colour = Colour::opaque([255, 0, 0]);
    const GREEN: Colour = Colour::opaque([0, 255, 0]);
    const BLUE: Colour = Colour::opaque([0, 0, 255]);

    type Said = (PartColours, Vec<Option<PlacementColour>>);

    /// Of a part whose faces all have the same area.
    fn simplified(ground: Option<Colour>, own: &[Option<Colour>], placements: &[Option<PlacementColour>]) -> Said {
        let mut faces = FaceColours::default();
        for &colour in own {
            faces.packets = vec![own.to_vec()];
            *faces.areas.entry(colour).or_default() += 1.0;
        }
        let look = Look { ground, faces, placements: placements.to_vec() }.simplified();
        (PartColours::new(look.ground, &look.faces.packets), look.placements)
    }

    #[test]
    fn every_way_to_say_that_a_part_is_red_comes_to_one() {
        let plain = (PartColours::new(Some(RED), &[]), vec![None]);
        assert_eq!(simplified(Some(RED), &[], &[None]), plain);
        assert_eq!(simplified(Some(BLUE), &[Some(RED); 2], &[None]), plain);
        assert_eq!(simplified(Some(RED), &[Some(RED), None], &[None]), plain);
        assert_eq!(simplified(None, &[Some(RED); 2], &[Some(Ground(GREEN))]), plain);
        assert_eq!(simplified(Some(BLUE), &[], &[Some(Ground(RED))]), plain);
        assert_eq!(simplified(Some(BLUE), &[Some(GREEN), None], &[Some(Whole(RED))]), plain);
    }

    #[test]
    fn a_face_keeps_its_own_colour_where_a_placement_changes_the_ground() {
        let (own, placements) = ([Some(RED), Some(RED), None], [None, Some(Ground(GREEN))]);
        let said = simplified(Some(RED), &own, &placements);
        assert_eq!(said, (PartColours::new(Some(RED), &[own.into()]), placements.into()));
    }

    #[test]
    fn a_face_without_any_colour_stays_so() {
        let own = [Some(RED), Some(RED), None];
        assert_eq!(simplified(None, &own, &[None]).0, PartColours::new(None, &[own.into()]));
    }
}
