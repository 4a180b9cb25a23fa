//! Shapes and a view for the tests, whose volumes can be worked out by hand.

use crate::shape::{Direction, Edge, Face, Facets, Grid, Host, Patch, Point, Shape, Surface, snap_point};
use crate::view::{Attributes, Feature, FeatureRef, Kind, Manifest, Node, Part, Placement, Scene, View, ViewPart};
use glam::{DVec2, DVec3};
use proptest::test_runner::{Config, RngSeed};

pub fn config() -> Config {
    Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

/// 100 steps are a millimetre.
pub const GRID: Grid = Grid { origin_mm: [0.0; 3], step_mm: 0.01, tolerance_mm: 0.05 };
pub const UP: Direction = Direction([0, 0, Direction::ONE]);

#[track_caller]
pub fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= expected.abs() * share, "{found} is not within {share} of {expected}");
}

pub fn polygon(corners: &[Point]) -> Vec<Edge> {
    (0..corners.len()).map(|i| Edge::Line { from: corners[i], to: corners[(i + 1) % corners.len()] }).collect()
}

pub fn circle(centre: Point, axis: Direction, radius: i32) -> Vec<Edge> {
    vec![Edge::Circle { centre, axis, radius }]
}

pub fn face(shape: Shape, loops: Vec<Vec<Edge>>) -> Face {
    let mut face = Face { host: None, surface: Surface { shape, inward: false }, loops };
    face.normalise();
    face
}

/// The side of a box that lies at `at` on `axis`, and faces along that axis (`sign` = 1) or against it (-1).
fn side([low, high]: [Point; 2], axis: usize, at: i32, sign: i32) -> Face {
    let u = (axis + 1) % 3;
    let v = (axis + 2) % 3;
    let mut corners = [(low, low), (high, low), (high, high), (low, high)].map(|(for_u, for_v)| {
        let mut corner = [at; 3];
        corner[u] = for_u[u];
        corner[v] = for_v[v];
        corner
    });
    if sign < 0 {
        corners.reverse();
    }
    let mut normal = [0; 3];
    normal[axis] = sign * Direction::ONE;
    face(Shape::Plane { normal: Direction(normal), offset: sign * at }, vec![polygon(&corners)])
}

const BOTTOM: usize = 4;
const TOP: usize = 5;

/// The faces of a box, looking out of it (`sign` = 1) or into it (-1).
pub fn block(corners: [Point; 2], sign: i32) -> Vec<Face> {
    let pair =
        |axis: usize| [side(corners, axis, corners[0][axis], -sign), side(corners, axis, corners[1][axis], sign)];
    (0..3).flat_map(pair).collect()
}

fn switch_on(face: Face, host: usize) -> Face {
    Face { host: Some(Host { maker: 1, face: host as u32 }), ..face }
}

/// A quarter of a pipe of radius 2,000 about a bend of radius 9,000, as a patch that ends at its four arcs.
pub fn quarter_pipe() -> Face {
    let [columns, rows] = [17, 9];
    let points =
        (0..columns * rows).map(|i| snap_point(on_pipe(f64::from(i % columns) / 16.0, f64::from(i / columns) / 8.0)));
    let patch = Patch { columns: columns as u32, points: points.collect() };
    let [a, b, c, d] = [[11_000, 0, 0], [0, 11_000, 0], [0, 9000, 2000], [9000, 0, 2000]];
    let arc = |from, to, centre, axis| Edge::Arc { from, to, centre, axis: Direction::new(axis) };
    let edges = vec![
        arc(a, b, [0; 3], DVec3::Z),
        arc(b, c, [0, 9000, 0], DVec3::X),
        arc(c, d, [0, 0, 2000], -DVec3::Z),
        arc(d, a, [9000, 0, 0], DVec3::Y),
    ];
    face(Shape::Patch(patch.into()), vec![edges])
}

/// At so many quarter turns round the bend, and round the pipe.
pub fn on_pipe(along: f64, around: f64) -> DVec3 {
    let [along, around] = [along, around].map(|quarters| DVec2::from_angle(quarters * std::f64::consts::FRAC_PI_2));
    (along * (9000.0 + 2000.0 * around.x)).extend(2000.0 * around.y)
}

/// How far a point is outside that pipe.
pub fn off_pipe(point: DVec3) -> f64 {
    DVec2::new(point.truncate().length() - 9000.0, point.z).length() - 2000.0
}

/// The whole ring of that pipe, with so many cells each way.
pub fn ring_of_triangles(cells: i32) -> Facets {
    let quarters = |cell: i32| f64::from(cell % cells) * 4.0 / f64::from(cells);
    let of_cell = |i: i32| {
        let [a, b, c, d] = [[0, 0], [1, 0], [1, 1], [0, 1]]
            .map(|[u, v]| snap_point(on_pipe(quarters(i / cells + u), quarters(i % cells + v))));
        [[a, b, c], [a, c, d]]
    };
    Facets((0..cells * cells).flat_map(of_cell).collect())
}

pub fn feature(id: &str, kind: Kind, level: u8, depends_on: &[u32]) -> Feature {
    Feature {
        name: id.to_uppercase(),
        kind,
        additive: matches!(kind, Kind::Base | Kind::Boss),
        level,
        depends_on: depends_on.to_vec(),
        attributes: Attributes::new(),
        id: id.into(),
    }
}

pub const BASE: FeatureRef = FeatureRef { part: 0, index: 0 };
pub const BOSS: FeatureRef = FeatureRef { part: 0, index: 1 };
pub const POCKET: FeatureRef = FeatureRef { part: 0, index: 2 };
pub const BORE: FeatureRef = FeatureRef { part: 0, index: 3 };

/// One part, placed once, with a run for each feature: base, boss, bore and pocket, in that order.
///
/// | Feature | Level | Size in mm | Where |
/// |---|---|---|---|
/// | base | 1 | 40 × 20 × 10 | |
/// | boss | 2 | 10 × 10 × 5 | on top of the base |
/// | pocket | 3 | 4 × 4 × 2 | in the top of the boss |
/// | bore | 2 | Ø10 | through the base, at x = 30 and y = 10 |
pub fn plate() -> View {
    let base = block([[0; 3], [4000, 2000, 1000]], 1);

    let corners = [[500, 500, 1000], [1500, 1500, 1500]];
    let mut boss = block(corners, 1);
    boss[BOTTOM] = switch_on(side(corners, 2, 1000, 1), TOP);

    let corners = [[800, 800, 1300], [1200, 1200, 1500]];
    let mut pocket = block(corners, -1);
    pocket[TOP] = switch_on(side(corners, 2, 1500, 1), TOP);

    let lower = circle([3000, 1000, 0], UP, 500);
    let upper = circle([3000, 1000, 1000], UP, 500);
    let backwards = |rim: &[Edge]| vec![rim[0].reversed()];
    let cylinder = Shape::Cylinder { foot: [3000, 1000, 0], axis: UP, radius: 500 };
    let mut wall = face(cylinder, vec![backwards(&lower), upper.clone()]);
    wall.surface.inward = true;
    let lid = |host: usize, rim| switch_on(face(base[host].surface.shape.clone(), vec![rim]), host);
    let bore = vec![wall, lid(BOTTOM, backwards(&lower)), lid(TOP, upper)];

    let features = vec![
        feature("base", Kind::Base, 1, &[]),
        feature("boss", Kind::Boss, 2, &[0]),
        feature("pocket", Kind::Pocket, 3, &[1]),
        feature("bore", Kind::Hole, 2, &[0]),
    ];
    let about =
        Part { name: "Plate".into(), colour: None, grid: GRID, open: false, attributes: Attributes::new(), features };
    View {
        levels: ["base", "major", "complete"].map(String::from).into(),
        parts: vec![ViewPart { about, faces: vec![base, boss, pocket, bore] }],
        nodes: vec![node("", None, Some(0))],
    }
}

pub fn node(name: &str, parent: Option<u32>, part: Option<u32>) -> Node {
    Node { name: name.into(), parent, part, placement: Placement::IDENTITY }
}

pub fn plate_manifest() -> Manifest {
    plate().pack().unwrap().manifest
}

/// The plate with all its features shown.
pub fn plate_scene() -> Scene {
    let mut scene = Scene::from_packed(&plate().pack().unwrap()).unwrap();
    scene.show(&[BASE, BOSS, POCKET, BORE].into());
    scene
}
