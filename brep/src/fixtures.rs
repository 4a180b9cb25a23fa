//! Small solids for the tests, and short ways to load them. `fixtures/solids.toml` has the script that made the texts.

use crate::decompose::decompose;
use crate::exact::{Arena, Boundary, Canonical, Chain, EdgeCurve, EdgeId, Form, Freeform};
use crate::faces::PlacedSolid;
use crate::feature::Change;
use crate::grid::Snapper;
use crate::heal::{EditableSolid, FaceSet};
use crate::text::{Brep, Curve, Surface};
use glam::{DAffine3, DVec2, DVec3};
use lod_core::shape::{Bounds, Grid, Mesh};
use lod_core::view::{self, Attributes, Feature, Kind, ViewPart};
use proptest::test_runner::{Config, RngSeed};
use std::f64::consts::TAU;
use std::rc::Rc;

/// 40 × 30 × 10, from the origin. Unless said otherwise, the rest are this block with one thing done to it.
pub const BLOCK: &str = include_str!("../fixtures/block.brep");
/// Ø6, down through (20, 15).
pub const HOLE: &str = include_str!("../fixtures/hole.brep");
/// The same with Ø8.
pub const WIDER_HOLE: &str = include_str!("../fixtures/wider_hole.brep");
/// `HOLE` with a counterbore Ø10 × 3.
pub const COUNTERBORE: &str = include_str!("../fixtures/counterbore.brep");
/// `HOLE` with a countersink Ø10, of 90 degrees.
pub const COUNTERSINK: &str = include_str!("../fixtures/countersink.brep");
/// Ø6, down through (20, 1), so that it breaks out of the side.
pub const BROKEN_OUT_HOLE: &str = include_str!("../fixtures/broken_out_hole.brep");
/// Ø6, down through (20, -2), so that it only grazes the side.
pub const SCALLOP: &str = include_str!("../fixtures/scallop.brep");
/// Sixteen facets whose corners are on Ø8.
pub const FACETED_HOLE: &str = include_str!("../fixtures/faceted_hole.brep");
/// A blind hole from the top, and one from the side that ends in it.
pub const CHANNEL: &str = include_str!("../fixtures/channel.brep");
/// 20 × 10 × 4, in the middle of the top.
pub const POCKET: &str = include_str!("../fixtures/pocket.brep");
/// `POCKET` with `HOLE` through its floor.
pub const POCKET_WITH_HOLE: &str = include_str!("../fixtures/pocket_with_hole.brep");
/// 10 wide and 4 deep, across the top along y.
pub const SLOT: &str = include_str!("../fixtures/slot.brep");
/// Ø12 × 5, in the middle of the top.
pub const BOSS: &str = include_str!("../fixtures/boss.brep");
/// R3, on the top edge at y = 0.
pub const FILLET: &str = include_str!("../fixtures/fillet.brep");
/// 2 × 2, on the same edge.
pub const CHAMFER: &str = include_str!("../fixtures/chamfer.brep");
/// No block: Ø6 × 20, where `HOLE` is.
pub const PIN: &str = include_str!("../fixtures/pin.brep");
/// No block: a shaft Ø20 × 40 along z, with a groove 4 wide and 2 deep in its middle.
pub const GROOVE: &str = include_str!("../fixtures/groove.brep");
/// That shaft without its groove, with an end Ø12 that has an undercut at the shoulder.
pub const UNDERCUT: &str = include_str!("../fixtures/undercut.brep");
/// That shaft without its groove, with a hole Ø6 along x through its middle.
pub const CROSS_HOLE: &str = include_str!("../fixtures/cross_hole.brep");

pub const ALL: [&str; 19] = [
    BLOCK,
    HOLE,
    WIDER_HOLE,
    COUNTERBORE,
    COUNTERSINK,
    BROKEN_OUT_HOLE,
    SCALLOP,
    FACETED_HOLE,
    CHANNEL,
    POCKET,
    POCKET_WITH_HOLE,
    SLOT,
    BOSS,
    FILLET,
    CHAMFER,
    PIN,
    GROOVE,
    UNDERCUT,
    CROSS_HOLE,
];

pub const BLOCK_MM3: f64 = 40.0 * 30.0 * 10.0;

/// The lowest and highest corner of a box, in millimetres.
pub type Space = [[f64; 3]; 2];

pub const IN_HOLE: Space = [[17.0, 12.0, 0.0], [23.0, 18.0, 10.0]];
pub const IN_POCKET: Space = [[10.0, 10.0, 6.0], [30.0, 20.0, 10.0]];
pub const IN_SLOT: Space = [[15.0, 0.0, 6.0], [25.0, 30.0, 10.0]];
pub const IN_BOSS: Space = [[14.0, 9.0, 10.0], [26.0, 21.0, 15.0]];
pub const IN_BLEND: Space = [[0.0, 0.0, 7.0], [40.0, 3.0, 10.0]];

/// For geometry that a test builds itself. A square millimetre is 10,000 square steps.
pub const GRID: Grid = Grid { origin_mm: [0.0; 3], step_mm: 0.01, tolerance_mm: 0.05 };

/// One finished solid, ready to be meshed or searched.
pub struct Part {
    pub arena: Arena,
    pub snapper: Snapper,
    pub boundary: Boundary,
}

impl Part {
    pub fn load(text: &str) -> Self {
        Self::of(&Brep::parse(text).unwrap())
    }

    pub fn of(brep: &Brep) -> Self {
        let mut arena = Arena::for_brep(brep);
        let boundary = arena.load(brep).boundary(&arena);
        Self::canonical(&mut arena, boundary)
    }

    pub fn canonical(arena: &mut Arena, boundary: Boundary) -> Self {
        let Canonical { arena, mut solids, .. } = arena.canonicalise(vec![boundary]);
        let boundary = solids.remove(0);
        let mut snapper = Snapper::fit(&arena, &boundary, None);
        snapper.note_faces(boundary.iter());
        Self { arena, snapper, boundary }
    }

    pub fn editable(&mut self) -> EditableSolid<'_> {
        EditableSolid::new(&mut self.arena, &self.snapper, &self.boundary)
    }

    /// In grid steps.
    pub fn mesh(&self) -> Mesh {
        Change::between(&self.arena, &self.snapper, &Boundary::default(), &self.boundary).mesh()
    }

    /// Panics unless the mesh is closed and faces outwards.
    pub fn volume_mm3(&self) -> f64 {
        self.mesh().solid_volume().unwrap() * self.snapper.grid.step_mm.powi(3)
    }
}

/// The solids after each step, in one arena, and the changes that lead to them.
pub struct History {
    pub arena: Arena,
    pub snapper: Snapper,
    pub solids: Vec<Boundary>,
    pub changes: Vec<Change>,
}

impl History {
    pub fn load(texts: &[&str]) -> Self {
        let mut arena = Arena::for_large_part();
        let loaded: Vec<_> = texts.iter().map(|text| arena.load(&Brep::parse(text).unwrap())).collect();
        arena.split_all();
        let solids = loaded.iter().map(|loaded| loaded.boundary(&arena)).collect();
        let Canonical { arena, solids, .. } = arena.canonicalise(solids);
        let mut snapper = Snapper::fit(&arena, solids.last().unwrap(), None);
        snapper.note_faces(solids.iter().flat_map(Boundary::iter));
        let nothing = Boundary::default();
        let steps = [&nothing].into_iter().chain(&solids).zip(&solids);
        let changes = steps.map(|(before, after)| Change::between(&arena, &snapper, before, after)).collect();
        Self { arena, snapper, solids, changes }
    }

    /// Decomposed, as if every step after the first were a cut.
    pub fn view_part(&self) -> ViewPart {
        let decomposition = decompose(&self.arena, &self.snapper, &self.changes, &[]);
        let feature = |(index, depends_on): (usize, Vec<u32>)| Feature {
            id: index.to_string(),
            name: index.to_string(),
            kind: Kind::Other,
            additive: index == 0,
            level: 1,
            depends_on,
            attributes: Attributes::new(),
        };
        let about = view::Part {
            name: String::new(),
            colour: None,
            grid: self.snapper.grid,
            open: false,
            attributes: Attributes::new(),
            features: decomposition.depends_on.into_iter().enumerate().map(feature).collect(),
        };
        ViewPart { about, faces: decomposition.faces }
    }
}

/// The text of a solid with a location on its root.
pub fn moved(text: &str, [x, y, z]: [f64; 3]) -> String {
    let table = format!("Locations 1\n1  1 0 0 {x}  0 1 0 {y}  0 0 1 {z}");
    text.replace("Locations 0", &table).replace("\n+1 0", "\n+1 1")
}

pub fn placed(text: &str, moved_by: [f64; 3]) -> PlacedSolid {
    PlacedSolid::new(text, DAffine3::from_translation(moved_by.into())).unwrap()
}

/// The faces that lie wholly in a box. There must be some.
pub fn faces_within(solid: &EditableSolid, [min, max]: Space) -> FaceSet {
    let space = Bounds { min: min.into(), max: max.into() }.grown(0.01);
    let is_within = |bounds: Bounds| space.contains(bounds.min) && space.contains(bounds.max);
    let faces: FaceSet = solid.ids().filter(|&face| is_within(solid.arena.bounds(solid.chain(face)))).collect();
    assert!(!faces.is_empty());
    faces
}

pub fn plane(normal: DVec3, offset: f64) -> Form {
    Form::Plane { point: normal * offset, normal }
}

/// A wall round the z axis, 10 high.
pub fn extruded_ellipse(x_radius: f64, y_radius: f64) -> Freeform {
    let profile = Curve::Ellipse { centre: DVec3::ZERO, x: DVec3::X * x_radius, y: DVec3::Y * y_radius };
    Freeform {
        surface: Rc::new(Surface::Extrusion { along: DVec3::Z, profile }),
        part_from_surface: DAffine3::IDENTITY,
        window: [DVec2::ZERO, DVec2::new(TAU, 10.0)],
        faces: Vec::new(),
    }
}

/// The edge, with -1 if the arena has it the other way.
pub fn line(arena: &mut Arena, from: DVec3, to: DVec3) -> (EdgeId, i32) {
    let ends = [from, to].map(|end| arena.vertex(end, arena.tight_mm));
    arena.edge(ends, EdgeCurve::Line([from, to])).unwrap()
}

/// A closed outline at z = 0.
pub fn polygon(arena: &mut Arena, corners: &[[f64; 2]]) -> Chain {
    let corner = |i: usize| DVec2::from(corners[i % corners.len()]).extend(0.0);
    (0..corners.len()).map(|i| line(arena, corner(i), corner(i + 1))).collect()
}

pub fn few_cases() -> Config {
    Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// For exact geometry.
#[track_caller]
pub fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
}

#[track_caller]
pub fn assert_at(found: DVec3, expected: [f64; 3]) {
    assert!(found.distance(expected.into()) < 1e-6, "{found} is not {expected:?}");
}

/// For what is measured on a mesh: within 1%.
#[track_caller]
pub fn assert_about(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 0.01, "{found} is not about {expected}");
}
