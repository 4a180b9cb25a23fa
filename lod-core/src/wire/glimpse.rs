//! Something to look at before a long manifest is in: a tiny view of its own, made from the view alone.

use super::delta;
use crate::error::FormatError;
use crate::shape::{Bounds, Face, Facets, Grid, Shape, Surface, snap_point};
use crate::view::{
    Appearance, Attributes, Colour, Manifest, Node, Packed, PartColours, Placement, PlacementColour, Scene, View,
    instances,
};
use serde::{Deserialize, Serialize};

/// What a glimpse may cost. With the messages around it, that is under 2 KB.
pub const GLIMPSE_BYTES: usize = 1800;
/// The most placements of its part that a glimpse shows.
const MAX_PLACEMENTS: usize = 8;
/// The sides of a box, anticlockwise from outside, as indices of [`Bounds::corners`].
const BOX_SIDES: [[usize; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

/// The first run of a view, or a box around it, with a manifest that holds nothing else.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Glimpse {
    /// As a delta from nothing.
    manifest: Vec<u8>,
    run: Vec<u8>,
    /// The run is the view's first, and need not be sent again. Otherwise it is a box around that.
    pub is_first_run: bool,
}

impl Glimpse {
    /// A glimpse of the part that fills most of the picture. None if not even its box fits in [`GLIMPSE_BYTES`].
    pub fn of(packed: &Packed) -> Option<Self> {
        let part = packed.manifest.runs.first()?.part as usize;
        let first_run = &packed.runs[0];
        let mut scene = Scene::new(packed.manifest.clone());
        scene.receive(0, first_run).ok()?;
        scene.show(&packed.manifest.run_features(0).collect());
        let levels = vec![packed.manifest.levels[0].clone()];
        let mut view = View { levels, nodes: placements_of(part, &packed.manifest), ..scene.to_view() };
        let colours = Appearance::of_view(&view).part(0).clone();
        let placed = placement_colours(part, &scene);
        view.parts.first_mut()?.about.attributes = Attributes::new();
        Appearance::new(vec![colours.clone()], placed.clone()).write_into(&mut view);
        if first_run.len() < GLIMPSE_BYTES
            && let Some(glimpse) = Self::if_small(&view, first_run)
        {
            return Some(glimpse);
        }
        let boxed = &mut view.parts[0];
        boxed.faces = vec![vec![box_face(scene.skin(part).mesh().bounds(), boxed.about.grid)]];
        boxed.about.features.truncate(1);
        let ground = colours.ground().or(boxed.about.colour.map(Colour::opaque));
        Appearance::new(vec![PartColours::new(ground, &[])], placed).write_into(&mut view);
        Self::if_small(&view, first_run)
    }

    /// None unless `view` packs into one run, and is small enough.
    fn if_small(view: &View, first_run: &[u8]) -> Option<Self> {
        let Packed { manifest_bytes, runs, .. } = view.pack().ok()?;
        let [run] = <[Vec<u8>; 1]>::try_from(runs).ok()?;
        let glimpse = Self { manifest: delta::of_bytes(&[], &manifest_bytes), is_first_run: run == first_run, run };
        (glimpse.bytes() <= GLIMPSE_BYTES).then_some(glimpse)
    }

    /// What it costs to send, but for the message around it.
    pub fn bytes(&self) -> usize {
        self.manifest.len() + self.run.len()
    }

    /// The tiny view, verified. Safe on any glimpse.
    pub fn open(self) -> Result<Packed, FormatError> {
        let manifest_bytes = delta::apply_to_bytes(&[], &self.manifest)?;
        let packed = Packed { manifest: Manifest::from_bytes(&manifest_bytes)?, manifest_bytes, runs: vec![self.run] };
        Scene::from_packed(&packed)?;
        Ok(packed)
    }
}

/// The first few placements of a part, as nodes without parents in a view that has only that part.
fn placements_of(part: usize, manifest: &Manifest) -> Vec<Node> {
    let placed = instances(&manifest.nodes).into_iter().filter(|&(placed, _)| placed == part).take(MAX_PLACEMENTS);
    let node = |world| Node { name: String::new(), parent: None, part: Some(0), placement: Placement::new(world) };
    placed.map(|(_, world)| node(world)).collect()
}

/// The colours of those placements.
fn placement_colours(part: usize, scene: &Scene) -> Vec<Option<PlacementColour>> {
    let nodes = scene.manifest().nodes.iter().enumerate().filter(|(_, node)| node.part == Some(part as u32));
    nodes.take(MAX_PLACEMENTS).map(|(index, _)| scene.appearance().placement(index)).collect()
}

fn box_face(bounds_mm: Bounds, grid: Grid) -> Face {
    let corners = bounds_mm.corners().map(|corner| snap_point(grid.steps(corner)));
    let sides = BOX_SIDES.map(|side| side.map(|i| corners[i]));
    let triangles = sides.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    Face {
        host: None,
        surface: Surface { shape: Shape::Facets(Facets(triangles).into()), inward: false },
        loops: Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::digest::Digest;
    use crate::fixtures::{BASE, assert_near, face, node, plate};

    fn volume(glimpse: Glimpse) -> f64 {
        let mut scene = Scene::from_packed(&glimpse.open().unwrap()).unwrap();
        scene.show(&[BASE].into());
        scene.skin(0).mesh().solid_volume().unwrap()
    }

    #[test]
    fn a_small_base_is_its_own_glimpse_in_a_few_of_its_places() {
        let view = View { nodes: vec![node("", None, Some(0)); 20], ..plate() };
        let glimpse = Glimpse::of(&view.pack().unwrap()).unwrap();
        assert!(glimpse.is_first_run);
        assert_eq!(glimpse.clone().open().unwrap().manifest.nodes.len(), 8);
        assert_near(volume(glimpse), 8000.0, 1e-12);
    }

    #[test]
    fn a_large_base_is_glimpsed_as_its_box() {
        let scattered = |i: u16| {
            let bytes = Digest::of(&i.to_le_bytes()).0;
            [0, 3, 6].map(|corner| [0, 1, 2].map(|axis| i32::from(bytes[corner + axis])))
        };
        let mut view = plate();
        view.parts[0].faces[0].push(face(Shape::Facets(Facets((0..200).map(scattered).collect()).into()), Vec::new()));
        let glimpse = Glimpse::of(&view.pack().unwrap()).unwrap();
        assert!(!glimpse.is_first_run && glimpse.bytes() <= GLIMPSE_BYTES);
        assert_near(volume(glimpse), 8000.0, 1e-12);
    }

    #[test]
    fn a_damaged_glimpse_does_not_open() {
        let mut glimpse = Glimpse::of(&plate().pack().unwrap()).unwrap();
        glimpse.run[5] ^= 1;
        assert_eq!(glimpse.open(), Err(FormatError::Damaged("run")));
    }

    #[test]
    fn a_glimpse_has_the_colours_of_what_it_shows() {
        let glass = Colour::new([0, 0, 255], 99);
        let nodes = [vec![node("Group", None, None)], vec![node("", Some(0), Some(0)); 20]].concat();
        let mut view = View { nodes, ..plate() };
        let colours = PartColours::new(Some(glass), &[vec![None, Some(Colour::opaque([9; 3]))]]);
        let whole = Some(PlacementColour::Whole(glass));
        Appearance::new(vec![colours.clone()], vec![None, None, whole]).write_into(&mut view);
        let seen = Appearance::of(&Glimpse::of(&view.pack().unwrap()).unwrap().open().unwrap().manifest);
        assert_eq!((seen.part(0), seen.placement(0), seen.placement(1)), (&colours, None, whole));
    }
}
