//! The colours of a built part's packets, from those of the faces or triangles in its file.

use super::built::{Built, FaceColours};
use super::triangles::packets_of;
use crate::error::Result;
use crate::source::Solid;
use brep::paint::{Detail, Exact, Own, PaintedSolid, paint};
use brep::text::Brep;
use glam::DVec3;
use lod_core::shape::{Point, Shape, snap_point};
use lod_core::view::{PartColours, Skin};
use std::collections::{BTreeMap, HashMap};

/// Paints all that is built from one solid.
pub(crate) enum Painter<'a> {
    /// Every face has this, which takes no geometry.
    Plain(Own),
    Faces {
        brep: Brep,
        colours: &'a [Own],
    },
}

impl<'a> Painter<'a> {
    /// `colours` goes by the faces of `solid`.
    pub fn new(solid: &Solid, colours: &'a [Own]) -> Result<Self> {
        let Some(&first) = colours.first() else { return Ok(Self::Plain(None)) };
        let brep = Brep::parse(&solid.brep)?;
        let is_plain = colours.len() >= brep.faces.len() && colours.iter().all(|&colour| colour == first);
        Ok(if is_plain { Self::Plain(first) } else { Self::Faces { brep, colours } })
    }

    /// Whether [`Self::paint`] needs the exact solid, which is not worth a copy otherwise.
    pub fn needs_the_solid(&self) -> bool {
        matches!(self, Self::Faces { .. })
    }

    /// `exact` is the solid that `built` was made from.
    pub fn paint(&self, built: &mut Built, exact: Option<Exact>, detail: Detail) {
        match (self, exact) {
            (Self::Faces { brep, colours }, Some(exact)) => {
                let painted = paint(&built.part, exact, PaintedSolid { brep, colours }, detail);
                built.part = painted.part;
                built.set_colours(painted.colours);
                built.colours.is_coarser = painted.is_coarser;
            }
            (&Self::Plain(colour), _) => {
                built.set_colours(built.part.faces.iter().map(|faces| vec![colour; faces.len()]).collect());
            }
            (Self::Faces { .. }, None) => {}
        }
    }
}

impl Built {
    /// For a part that came decomposed. `colours` goes by its packets, feature after feature.
    pub(crate) fn paint_packets(&mut self, colours: &[Own]) {
        let mut colours = colours.iter().copied();
        let features = self.part.faces.iter().map(|faces| faces.iter().map(|_| colours.next().flatten()).collect());
        self.set_colours(features.collect());
    }

    /// For a part that was made from these triangles. It gets packets of one colour each.
    pub(crate) fn paint_triangles(&mut self, triangles: &[[DVec3; 3]], colours: &[Own]) {
        if colours.is_empty() {
            return;
        }
        // The mesh may have been turned round.
        let key = |mut corners: [Point; 3]| {
            corners.sort_unstable();
            corners
        };
        let grid = self.part.about.grid;
        let snapped = triangles.iter().map(|corners| key(corners.map(|at| snap_point(grid.steps(at)))));
        let known: HashMap<_, Own> = snapped.zip(colours.iter().copied().chain(std::iter::repeat(None))).collect();
        let mut by_colour: BTreeMap<Own, Vec<[Point; 3]>> = BTreeMap::new();
        let mut colour = None;
        for face in &self.part.faces[0] {
            let Shape::Facets(facets) = &face.surface.shape else { continue };
            for &corners in &facets.0 {
                // A triangle that closes a crack goes with the one before it.
                colour = known.get(&key(corners)).copied().unwrap_or(colour);
                by_colour.entry(colour).or_default().push(corners);
            }
        }
        let packets =
            by_colour.iter().flat_map(|(&colour, all)| packets_of(all).into_iter().map(move |it| (it, colour)));
        let (faces, colours) = packets.unzip();
        self.part.faces = vec![faces];
        self.set_colours(vec![colours]);
    }

    fn set_colours(&mut self, packets: Vec<Vec<Own>>) {
        let all = || packets.iter().flatten().copied();
        self.colours = match all().next() {
            Some(first) if all().any(|colour| colour != first) => {
                FaceColours { areas: self.areas(&packets), packets, is_coarser: false }
            }
            Some(Some(only)) => FaceColours { areas: [(Some(only), 1.0)].into(), packets, is_coarser: false },
            _ => FaceColours::default(),
        };
    }

    fn areas(&self, packets: &[Vec<Own>]) -> BTreeMap<Own, f64> {
        let mut skin = Skin::coloured(self.part.about.grid, PartColours::new(None, packets));
        for (feature, faces) in self.part.faces.iter().enumerate() {
            skin.switch_feature(feature, faces, 1);
        }
        let mut areas = BTreeMap::new();
        for (_, colour, mesh) in skin.coloured_sheets() {
            *areas.entry(colour).or_default() += mesh.area();
        }
        areas
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::from_triangles;
    use crate::fixtures::block;
    use lod_core::view::Colour;

    #[test]
    fn a_mesh_gets_a_packet_for_each_colour_whichever_way_it_faces() {
        let red = Some(Colour::opaque([255, 0, 0]));
        let inward: Vec<_> = block(DVec3::splat(10.0)).iter().map(|&[a, b, c]| [a, c, b]).collect();
        let mut built = from_triangles(&inward, None).unwrap();
        built.paint_triangles(&inward, &[None, None, red, red]);
        assert_eq!(built.colours.packets, [[None, red]]);
        assert_eq!((built.colours.areas[&None] / built.colours.areas[&red]).round(), 5.0);
        assert!(built.mesh(1).solid_volume().is_ok());
    }
}
