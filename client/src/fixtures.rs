//! A model whose answers are known, for the tests of every module.

use crate::feed::Update;
use crate::meshing::{Body, Mesher};
use crate::model::Model;
use crate::state::{Setup, State};
use glam::{DAffine3, DVec3};
use lod_core::shape::{Direction, Edge, Face, Grid, Host, Point, Shape, Surface, vector};
use lod_core::view::{Feature, FeatureRef, Kind, Node, Packed, Part, Placement, View, ViewPart, Want};
use std::sync::Arc;

pub const BLOCK: FeatureRef = FeatureRef { part: 0, index: 0 };
pub const HOLE: FeatureRef = FeatureRef { part: 0, index: 1 };

/// The subassembly's node.
pub const PAIR: usize = 0;
/// The node at the origin.
pub const LEFT: usize = 1;
/// The node at x = 100.
pub const RIGHT: usize = 2;

pub const GRID: Grid = Grid { origin_mm: [0.0; 3], step_mm: 0.01, tolerance_mm: 0.03 };

/// A plate of 40 × 30 × 10 with a hole of Ø10 at (20, 15), placed twice in a subassembly. Each feature has a level.
pub fn plates_view() -> View {
    let features = vec![feature("block", Kind::Base, 1, vec![]), feature("bore", Kind::Hole, 2, vec![0])];
    let about = Part { name: "Plate".into(), colour: None, grid: GRID, open: false, attributes: [].into(), features };
    let block = block_faces();
    let hole = hole_faces(&block);
    View {
        levels: vec!["base".into(), "complete".into()],
        parts: vec![ViewPart { about, faces: vec![block, hole] }],
        nodes: vec![
            node("Pair", None, None, 0.0),
            node("Left", Some(0), Some(0), 0.0),
            node("Right", Some(0), Some(0), 100.0),
        ],
    }
}

/// [`plates_view`] in two runs: the block's, then the hole's.
pub fn plates() -> Packed {
    plates_view().pack().unwrap()
}

/// The bottom and the top come first.
fn block_faces() -> Vec<Face> {
    let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let corner = |bits: i32| [(bits & 1) * 4000, (bits >> 1 & 1) * 3000, (bits >> 2) * 1000];
    sides.into_iter().map(|side| rectangle(side.map(corner))).collect()
}

fn rectangle(corners: [Point; 4]) -> Face {
    let [a, b, c, _] = corners.map(vector);
    let normal = (b - a).cross(c - a).normalize();
    let shape = Shape::Plane { normal: Direction::new(normal), offset: a.dot(normal) as i32 };
    let edges = (0..4).map(|i| Edge::Line { from: corners[i], to: corners[(i + 1) % 4] }).collect();
    let mut face = Face { host: None, surface: Surface { shape, inward: false }, loops: vec![edges] };
    face.normalise();
    face
}

/// The wall, and the two switch faces that close its ends.
fn hole_faces(block: &[Face]) -> Vec<Face> {
    let rim = |z, axis| vec![Edge::Circle { centre: [2000, 1500, z], axis: Direction::new(axis), radius: 500 }];
    let rims = [rim(0, -DVec3::Z), rim(1000, DVec3::Z)];
    let shape = Shape::Cylinder { foot: [2000, 1500, 0], axis: Direction::new(DVec3::Z), radius: 500 };
    let wall = Face { host: None, surface: Surface { shape, inward: true }, loops: rims.to_vec() };
    let lid = |face: usize| Face {
        host: Some(Host { maker: 1, face: face as u32 }),
        surface: block[face].surface.clone(),
        loops: vec![rims[face].clone()],
    };
    vec![wall, lid(0), lid(1)]
}

fn feature(id: &str, kind: Kind, level: u8, depends_on: Vec<u32>) -> Feature {
    Feature { id: id.into(), name: id.into(), kind, additive: level == 1, level, depends_on, attributes: [].into() }
}

fn node(name: &str, parent: Option<u32>, part: Option<u32>, x: f64) -> Node {
    Node { name: name.into(), parent, part, placement: Placement::new(DAffine3::from_translation(DVec3::X * x)) }
}

pub fn base_level() -> Want {
    Want { level: Some("base".into()), features: Vec::new() }
}

/// A client that holds the first `runs` of [`plates`], and has meshed them.
pub fn state_with(runs: usize, want: Want) -> State {
    let mut state = State::new(&Setup::default(), want);
    let packed = plates();
    state.apply(Update::View(packed.manifest.clone().into()), 0.0).unwrap();
    for (index, run) in packed.runs.iter().take(runs).enumerate() {
        state.apply(Update::run(&packed.manifest, index, run), 0.0).unwrap();
    }
    settle(&mut state);
    state
}

/// A client that holds and shows all of [`plates`].
pub fn whole_state() -> State {
    state_with(2, Want::default())
}

pub fn whole_model() -> Model {
    whole_state().model.unwrap()
}

/// Gives a client all of a view, and meshes it.
pub fn receive(state: &mut State, view: &View) {
    for update in Update::whole_view(&view.pack().unwrap()) {
        state.apply(update, 0.0).unwrap();
    }
    settle(state);
}

pub fn model_of(view: &View) -> Model {
    let mut state = State::new(&Setup::default(), Want::default());
    receive(&mut state, view);
    state.model.unwrap()
}

/// Runs all the jobs that are due, as a front end would.
pub fn settle(state: &mut State) {
    let mut mesher = Mesher::default();
    while let Some(job) = state.take_pick_job() {
        state.accept_pick(job.run());
    }
    loop {
        for job in state.take_mesh_jobs() {
            state.accept_mesh(mesher.run(job));
        }
        state.refresh();
        if let Some(job) = state.take_overlay_job() {
            state.accept_overlays(job.run());
        } else if state.model.as_ref().is_none_or(Model::is_meshed) {
            return;
        }
    }
}

pub fn model(state: &State) -> &Model {
    state.model.as_ref().unwrap()
}

/// The plate without its hole.
pub fn plain_body() -> Arc<Body> {
    model(&state_with(1, base_level())).instances[0].body.clone()
}

pub fn drilled_body() -> Arc<Body> {
    whole_model().instances[0].body.clone()
}

/// Clicks where a point of the world is on the screen.
pub fn click(state: &mut State, at: DVec3) {
    state.click(state.camera.project(at).unwrap());
    settle(state);
}
