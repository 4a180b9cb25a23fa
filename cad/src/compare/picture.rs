//! A comparison as coloured faces.

use super::faces::PartDiff;
use brep::matching::FaceStatus;
use glam::DAffine3;
use lod_core::shape::{Face, Grid, Shape};
use lod_core::view::{Attributes, Feature, Kind, Node, Part, Placement, View, ViewPart};

/// Coloured faces as a view, which the viewer shows and every writer writes like any other.
#[derive(Default)]
pub struct Picture(View);

impl Picture {
    /// Adds faces of one colour, as a part of their own.
    pub(crate) fn paint(&mut self, name: String, colour: [u8; 3], grid: Grid, world: DAffine3, mut faces: Vec<Face>) {
        // A plane without a loop has no extent, unlike a whole sphere or torus.
        faces.retain(|face| !face.loops.is_empty() || !matches!(face.surface.shape, Shape::Plane { .. }));
        if faces.is_empty() {
            return;
        }
        let index = self.0.parts.len() as u32;
        let features = vec![Feature {
            id: format!("faces-{index}"),
            name: name.clone(),
            kind: Kind::Base,
            additive: true,
            level: 1,
            depends_on: Vec::new(),
            attributes: Attributes::new(),
        }];
        self.0.parts.push(ViewPart {
            about: Part { name, colour: Some(colour), grid, open: true, attributes: Attributes::new(), features },
            faces: vec![faces],
        });
        let placement = Placement::new(world);
        self.0.nodes.push(Node { name: String::new(), parent: None, part: Some(index), placement });
    }

    /// Adds a part's faces, in one colour for each kind of change.
    pub fn add(&mut self, PartDiff { name, matched, world_from_part }: &PartDiff) {
        for change in FaceStatus::ALL {
            let groups = matched.groups.iter().filter(|group| group.change == change);
            let faces = groups.flat_map(|group| group.packets.clone()).collect();
            self.paint(format!("{name}: {}", change.name()), change.colour(), matched.grid, *world_from_part, faces);
        }
    }

    pub fn into_view(self) -> View {
        View { levels: vec!["faces".into()], ..self.0 }
    }
}
