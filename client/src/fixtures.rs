//! Picking, measuring, sectioning and the panels' state, on a plate whose answers are known.

use super::camera::{Camera, Standard};
use super::feed::{Ask, Link, Status, Update};
use super::measure::{Unit, readings};
use super::rows::Holding;
use super::section::{Section, cap};
use super::{Selected, State};
use crate::Setup;
use glam::{DAffine3, DVec2, DVec3, dvec3};
use lod_core::geometry::{Direction, Edge, Face, Grid, Host, Shape, Surface, vector};
use lod_core::manifest::{Feature, Kind, Node, Part, Placement};
use lod_core::plan::{FeatureRef, Want};
use lod_core::view::{Packed, View, ViewPart};

const HOLE: FeatureRef = FeatureRef { part: 0, index: 1 };

/// 40 × 30 × 10 with a hole of Ø10 at (20, 15), placed at the origin and at x = 100, in a subassembly.
fn plates() -> Packed {
    let corner = |i: usize| [(i & 1) as i32 * 4000, (i >> 1 & 1) as i32 * 3000, (i >> 2) as i32 * 1000];
    let side = |corners: [usize; 4]| {
        let [a, b, c, _] = corners.map(corner).map(vector);
        let normal = (b - a).cross(c - a).normalize();
        let surface = Surface {
            shape: Shape::Plane { normal: Direction::new(normal), offset: a.dot(normal) as i32 },
            inward: false,
        };
        Face {
            host: None,
            surface,
            loops: vec![
                (0..4).map(|i| Edge::Line { from: corner(corners[i]), to: corner(corners[(i + 1) % 4]) }).collect(),
            ],
        }
    };
    let mut base =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]].map(side).to_vec();
    base.iter_mut().for_each(Face::normalise);
    let rims = [(0, -DVec3::Z), (1000, DVec3::Z)]
        .map(|(z, axis)| vec![Edge::Circle { centre: [2000, 1500, z], axis: Direction::new(axis), radius: 500 }]);
    let wall = Surface {
        shape: Shape::Cylinder { foot: [2000, 1500, 0], axis: Direction::new(DVec3::Z), radius: 500 },
        inward: true,
    };
    let lid = |face: usize| Face {
        host: Some(Host { maker: 1, face: face as u32 }),
        surface: base[face].surface.clone(),
        loops: vec![rims[face].clone()],
    };
    let hole = vec![Face { host: None, surface: wall, loops: rims.to_vec() }, lid(0), lid(1)];
    let feature = |id: &str, kind, level, depends_on| Feature {
        id: id.into(),
        name: id.into(),
        kind,
        additive: level == 1,
        level,
        depends_on,
        attributes: [].into(),
    };
    let (grid, features) = (
        Grid { origin_mm: [0.0; 3], step_mm: 0.01, tolerance_mm: 0.03 },
        vec![feature("block", Kind::Base, 1, vec![]), feature("bore", Kind::Hole, 2, vec![0])],
    );
    let about = Part { name: "Plate".into(), colour: None, grid, open: false, attributes: [].into(), features };
    let node = |name: &str, parent, part, x| Node {
        name: name.into(),
        parent,
        part,
        placement: Placement::new(DAffine3::from_translation(DVec3::X * x)),
    };
    let nodes = vec![
        node("Pair", None, None, 0.0),
        node("Left", Some(0), Some(0), 0.0),
        node("Right", Some(0), Some(0), 100.0),
    ];
    View {
        levels: vec!["base".into(), "complete".into()],
        parts: vec![ViewPart { about, faces: vec![base, hole] }],
        nodes,
    }
    .pack()
    .unwrap()
}

fn state_with(runs: usize, want: Want) -> State {
    let (mut state, packed) = (State::new(&Setup::default(), want), plates());
    state.apply(Update::View(packed.manifest.clone().into()), 0.0).unwrap();
    for (index, run) in packed.runs.iter().take(runs).enumerate() {
        state.apply(Update::run(&packed.manifest, index, run), 0.0).unwrap();
    }
    state.refresh(true);
    state
}

fn click(state: &mut State, at: DVec3) {
    state.click(state.camera.project(at).unwrap());
}

fn measured(state: &mut State, points: &[DVec3]) -> String {
    state.measuring = Some(Vec::new());
    points.iter().for_each(|&at| click(state, at));
    let (what, value) = readings(state.measuring.as_ref().unwrap(), state.unit).remove(0);
    format!("{what} {value}")
}

#[test]
fn a_click_selects_the_feature_and_placement_under_it() {
    let mut state = state_with(2, Want::default());
    click(&mut state, dvec3(120.0, 20.0, 8.0));
    assert_eq!(state.selected, Some(Selected { node: 2, feature: Some(HOLE) }));
    assert!(state.tree.rows(state.model.as_ref().unwrap()).iter().any(|row| Some(row.item) == state.selected));
    click(&mut state, dvec3(5.0, 5.0, 10.0));
    assert_eq!(state.selected, Some(Selected { node: 1, feature: Some(FeatureRef { part: 0, index: 0 }) }));
    click(&mut state, dvec3(70.0, 15.0, 10.0));
    assert_eq!(state.selected, None);
}

#[test]
fn measurements_come_from_the_exact_geometry_even_when_exploded() {
    let mut state = state_with(2, Want::default());
    let (rim, top, front, right) =
        (dvec3(25.0, 15.0, 10.0), dvec3(6.0, 8.0, 10.0), dvec3(20.0, 0.0, 5.0), dvec3(40.0, 15.0, 5.0));
    assert_eq!(measured(&mut state, &[rim]), "diameter 10.00 ± 0.02 mm");
    assert_eq!(measured(&mut state, &[dvec3(20.0, 0.0, 10.0)]), "length 40.00 ± 0.02 mm");
    assert_eq!(measured(&mut state, &[dvec3(0.0, 0.0, 10.0), dvec3(40.0, 30.0, 10.0)]), "distance 50.00 ± 0.02 mm");
    assert_eq!(measured(&mut state, &[rim, front]), "distance 15.00 ± 0.02 mm");
    assert_eq!(measured(&mut state, &[top, right]), "angle 90.00 ± 0.01°");
    (state.unit, state.explode) = (Unit::Inches, 1.0);
    state.refresh(true);
    assert_eq!(
        measured(&mut state, &[right - DVec3::X * 50.0, right + DVec3::X * 150.0]),
        "distance 3.9370 ± 0.0008 in"
    );
}

#[test]
fn a_section_is_capped_and_what_it_cuts_away_cannot_be_picked() {
    let mut state = state_with(2, Want::default());
    for (axis, area) in [(1, 300.0), (2, 1200.0 - 25.0 * std::f64::consts::PI)] {
        state.section = Some(Section { axis, at_mm: None, flipped: false });
        let instance = &state.model.as_ref().unwrap().instances[1];
        assert!((cap(&instance.body, instance.local(state.cut().unwrap())).mesh.area() - area).abs() < 0.5);
    }
    let hit = state.hit(state.camera.project(dvec3(5.0, 5.0, 5.0)).unwrap()).unwrap();
    assert!(hit.triangle.is_none() && hit.point.distance(dvec3(5.0, 5.0, 5.0)) < 0.01);
    state.camera.look(Standard::Bottom);
    assert!(state.hit(state.camera.project(dvec3(5.0, 5.0, 0.0)).unwrap()).unwrap().triangle.is_some());
}

#[test]
fn switching_on_asks_for_what_is_missing_first_and_off_takes_dependants() {
    let mut state = state_with(1, Want { level: Some("base".into()), features: Vec::new() });
    let holding = |state: &State| Holding::of(state.model.as_ref().unwrap(), HOLE);
    assert_eq!(holding(&state), Holding::NotAskedFor);
    state.switch(HOLE, true);
    assert_eq!(
        state.asks.pop(),
        Some(Ask::Features(Want { level: Some("1".into()), features: vec!["bore".into()] }, vec![HOLE]))
    );
    assert_eq!(holding(&state), Holding::Arriving);
    state.switch(FeatureRef { part: 0, index: 0 }, false);
    state.refresh(true);
    assert!(state.model.as_ref().is_some_and(|model| model.wanted.is_empty() && model.instances.is_empty()));
}

#[test]
fn a_part_keeps_its_last_mesh_until_the_next_is_whole() {
    let volume =
        |state: &State| Some(state.model.as_ref()?.instances.first()?.body.mesh.solid_volume().unwrap().round());
    let (mut state, packed) = (state_with(2, Want::default()), plates());
    let drilled = volume(&state);
    assert!(drilled.is_some_and(|mm3| (mm3 - 11_215.0).abs() < 10.0));
    state.switch(HOLE, false);
    state.refresh(false);
    assert_eq!(volume(&state), drilled);
    state.switch(HOLE, true);
    state.refresh(true);
    assert_eq!(volume(&state), drilled);

    state.apply(Update::View(packed.manifest.clone().into()), 0.0).unwrap();
    state.refresh(true);
    assert_eq!(volume(&state), drilled);
    state.apply(Update::run(&packed.manifest, 0, &packed.runs[0]), 0.0).unwrap();
    state.refresh(true);
    assert_eq!(volume(&state), Some(12_000.0));

    state.apply(Update::View(packed.manifest.clone().into()), 0.0).unwrap();
    state.switch(FeatureRef { part: 0, index: 0 }, false);
    state.refresh(true);
    assert_eq!(volume(&state), None);
    assert!(state.apply(Update::run(&packed.manifest, 0, &packed.runs[1]), 0.0).is_err());
}

#[test]
fn the_tree_is_searched_and_parts_are_isolated() {
    let mut state = state_with(2, Want::default());
    let model = state.model.as_mut().unwrap();
    for (search, rows) in [("", 3), ("HOLE", 5), ("righ", 2), ("nothing", 0)] {
        state.tree.search = search.into();
        assert_eq!(state.tree.rows(model).len(), rows, "{search}");
    }
    model.isolate(2);
    assert_eq!(model.visible(), [true, false, true]);
}

#[test]
fn orbit_and_zoom_keep_the_point_under_the_cursor() {
    for orthographic in [false, true] {
        let (mut camera, point) =
            (Camera::new(Standard::Iso, orthographic, DVec2::new(800.0, 600.0)), dvec3(1e7 + 3.0, 4.0, 5.0));
        camera.fit(&[DVec3::X * 1e7, DVec3::X * 1e7 + 20.0]);
        let before = camera.project(point).unwrap();
        camera.orbit(point, DVec2::new(40.0, -25.0));
        camera.zoom(point, 0.3);
        camera.pan(point, DVec2::new(7.0, 9.0));
        assert!(camera.project(point).unwrap().distance(before + DVec2::new(7.0, 9.0)) < 1e-3);
    }
}

#[test]
fn the_status_line_gives_rate_time_left_and_trouble() {
    let mut line = super::status::Line::default();
    let status = |link, held_bytes| Status {
        link,
        held_bytes,
        needed_bytes: 9000,
        sources: vec![("server".into(), held_bytes)],
        tree: Vec::new(),
    };
    line.note(status(Link::Receiving, 1000), 1.0);
    line.note(status(Link::Receiving, 3000), 2.0);
    assert_eq!(line.text(2.0), "3.0 kB of 9.0 kB · 2.0 kB/s · 3 s left");
    line.note(status(Link::Reconnecting("no answer".into()), 3000), 3.0);
    assert!(line.text(3.0).starts_with("reconnecting · showing what is cached"));
}
