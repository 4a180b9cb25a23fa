//! Whole parts, painted.

use super::*;
use crate::exact::Arena;
use crate::fixtures::{BLOCK, FILLET, HOLE, History, PIN, POCKET, SLOT, WIDER_HOLE};
use crate::text::{Brep, BrepEdge, BrepFace, Frame, Surface};
use glam::{DAffine3, DVec3};
use lod_core::shape::Bounds;
use lod_core::view::{Colour, PartColours, Skin};

const RED: Own = Some(Colour::opaque([255, 0, 0]));
const BLUE: Own = Some(Colour::opaque([0, 0, 255]));

/// A colour for each face of a solid, by the box around the face.
fn by_place(text: &str, colour: impl Fn(Bounds) -> Own) -> (Brep, Vec<Own>) {
    let brep = Brep::parse(text).unwrap();
    let mut arena = Arena::for_large_part();
    let colours = arena.load(&brep).faces.iter().map(|(_, chain)| colour(arena.bounds(chain))).collect();
    (brep, colours)
}

/// The history of these solids, in the colours of a file.
fn painted(steps: &[&str], (brep, colours): &(Brep, Vec<Own>), detail: Detail) -> Painted {
    let history = History::load(steps);
    let part = history.view_part();
    let History { arena, snapper, mut solids, .. } = history;
    paint(&part, Exact { arena, snapper, solid: solids.pop().unwrap() }, PaintedSolid { brep, colours }, detail)
}

/// The red and the blue area of the solid that the first `features` make.
fn areas_mm2(painted: &Painted, features: usize) -> [f64; 2] {
    let grid = painted.part.about.grid;
    let mut skin = Skin::coloured(grid, PartColours::new(None, &painted.colours));
    for (feature, faces) in painted.part.faces.iter().enumerate().take(features) {
        skin.switch_feature(feature, faces, 1);
    }
    skin.mesh().solid_volume().unwrap();
    [RED, BLUE].map(|wanted| {
        let sheets = skin.coloured_sheets().filter(|(_, colour, _)| *colour == wanted);
        (sheets.map(|(.., mesh)| mesh.area()).sum::<f64>() * grid.step_mm.powi(2)).round()
    })
}

fn is_top(face: Bounds) -> bool {
    face.min.z > 9.9
}

#[test]
fn a_switch_face_has_the_colour_of_the_face_that_it_lies_on() {
    let file = by_place(POCKET, |face| if is_top(face) { RED } else { BLUE.filter(|_| face.min.z > 1.0) });
    let painted = painted(&[BLOCK, POCKET], &file, Detail::SplitLines);
    assert_eq!([1, 2].map(|features| areas_mm2(&painted, features)), [[1200.0, 0.0], [1000.0, 440.0]]);
}

fn slot_between_red_and_blue() -> (Brep, Vec<Own>) {
    by_place(SLOT, |face| if face.min.x < 1.0 { RED } else { BLUE }.filter(|_| is_top(face)))
}

#[test]
fn a_face_that_a_slot_parts_is_cut_into_its_two_colours() {
    for detail in [Detail::SplitLines, Detail::WholeFaces] {
        let painted = painted(&[BLOCK, SLOT], &slot_between_red_and_blue(), detail);
        assert_eq!((areas_mm2(&painted, 2), painted.is_coarser), ([450.0; 2], false));
        assert_eq!(areas_mm2(&painted, 1).iter().sum::<f64>(), 1200.0);
    }
}

#[test]
fn without_the_slot_that_face_is_whole_and_has_one_colour() {
    let painted = painted(&[BLOCK], &slot_between_red_and_blue(), Detail::WholeFaces);
    assert_eq!((areas_mm2(&painted, 1), painted.part.faces[0].len()), ([0.0, 1200.0], 6));
}

#[test]
fn a_feature_that_the_solid_lacks_leaves_no_colour() {
    let inside = Bounds { min: DVec3::new(1.0, 1.0, -1.0), max: DVec3::new(39.0, 29.0, 11.0) };
    let colour = |face: Bounds| if inside.contains(face.min) { BLUE } else { RED.filter(|_| is_top(face)) };
    let twins =
        [BLOCK, HOLE, WIDER_HOLE, POCKET].map(|text| painted(&[BLOCK], &by_place(text, colour), Detail::WholeFaces));
    assert!(twins.iter().all(|twin| twin.colours == twins[0].colours && twin.part == twins[0].part));
    assert_eq!(areas_mm2(&twins[0], 1), [1200.0, 0.0]);
}

#[test]
fn a_changed_solid_keeps_the_colours_of_the_faces_that_lie_as_before() {
    let (brep, colours) = by_place(HOLE, |face| RED.filter(|_| is_top(face)));
    let carried = carry_over(PaintedSolid { brep: &brep, colours: &colours }, &Brep::parse(FILLET).unwrap());
    let count = |wanted| carried.iter().filter(|colours| colours.first().copied() == wanted).count();
    assert_eq!([Some(RED), Some(None), None].map(count), [1, 5, 1]);
}

/// Adds a flat face with straight edges. Its first loop is convex at its second corner.
fn add_polygon(brep: &mut Brep, loops: &[Vec<DVec3>]) {
    let [a, b, c] = [0, 1, 2].map(|corner| loops[0][corner]);
    let (x, z) = ((b - a).normalize(), (b - a).cross(c - b).normalize());
    let mut edges = Vec::new();
    for corners in loops {
        let first = brep.vertices.len();
        brep.vertices.extend(corners);
        for corner in 0..corners.len() {
            edges.push((brep.edges.len(), true));
            brep.edges.push(BrepEdge { ends: [first + corner, first + (corner + 1) % corners.len()], curve: None });
        }
    }
    let surface = Surface::Plane(Frame { origin: a, x, y: z.cross(x), z }).into();
    brep.faces.push(BrepFace {
        surface,
        part_from_surface: DAffine3::IDENTITY,
        reversed: false,
        edges,
        window: None,
        trims: Vec::new(),
    });
}

/// The block, with these faces in place of its top. Each is a colour and some loops.
fn with_top(faces: &[(Own, Vec<Vec<DVec3>>)]) -> (Brep, Vec<Own>) {
    let (mut brep, colours) = by_place(BLOCK, |face| RED.filter(|_| is_top(face)));
    brep.faces.remove(colours.iter().position(Option::is_some).unwrap());
    let mut colours = vec![None; 5];
    for (colour, loops) in faces {
        add_polygon(&mut brep, loops);
        colours.push(*colour);
    }
    (brep, colours)
}

fn rectangle([left, right]: [f64; 2], [front, back]: [f64; 2]) -> Vec<DVec3> {
    [(left, front), (right, front), (right, back), (left, back)].map(|(x, y)| DVec3::new(x, y, 10.0)).into()
}

#[test]
fn a_split_line_is_carried_through_a_later_feature_and_splits_the_edges_that_it_ends_on() {
    let strip = |across| vec![rectangle(across, [0.0, 30.0])];
    let file = with_top(&[(RED, strip([0.0, 5.0])), (BLUE, strip([5.0, 40.0]))]);
    let block = painted(&[BLOCK], &file, Detail::SplitLines);
    assert_eq!((areas_mm2(&block, 1), block.is_coarser), ([150.0, 1050.0], false));

    let mouth = Vec::from_iter(rectangle([10.0, 30.0], [10.0, 20.0]).into_iter().rev());
    let file = with_top(&[(RED, strip([0.0, 5.0])), (BLUE, [strip([5.0, 40.0]), vec![mouth]].concat())]);
    let pocketed = painted(&[BLOCK, POCKET], &file, Detail::SplitLines);
    assert_eq!([1, 2].map(|features| areas_mm2(&pocketed, features)), [[150.0, 1050.0], [150.0, 850.0]]);
}

#[test]
fn a_logo_is_carried_or_else_gives_way_to_the_colour_of_most_surfaces() {
    let logo = rectangle([1.0, 39.0], [1.0, 29.0]);
    let around = vec![rectangle([0.0, 40.0], [0.0, 30.0]), logo.iter().rev().copied().collect()];
    let mut file = with_top(&[(BLUE, vec![logo]), (RED, around)]);
    assert_eq!(areas_mm2(&painted(&[BLOCK], &file, Detail::SplitLines), 1), [136.0, 1064.0]);
    let carried = carry_over(PaintedSolid { brep: &file.0, colours: &file.1 }, &Brep::parse(BLOCK).unwrap());
    assert!(carried.contains(&vec![RED, BLUE]));
    file.1[..5].fill(RED);
    assert_eq!(areas_mm2(&painted(&[BLOCK], &file, Detail::WholeFaces), 1), [3800.0, 0.0]);
}

#[test]
fn what_a_missing_feature_has_trimmed_from_a_face_does_not_choose_its_colour() {
    let label = rectangle([0.0, 5.0], [0.0, 5.0]);
    let corner = |x: f64, y: f64| DVec3::new(x, y, 10.0);
    let whole = [(40.0, 0.0), (40.0, 30.0), (0.0, 30.0), (0.0, 5.0), (5.0, 5.0), (5.0, 0.0)];
    let [whole, trimmed] = [whole.map(|(x, y)| corner(x, y)).into(), rectangle([5.0, 40.0], [0.0, 30.0])].map(|rest| {
        painted(&[BLOCK], &with_top(&[(BLUE, vec![label.clone()]), (RED, vec![rest])]), Detail::WholeFaces)
    });
    assert_eq!(whole.colours, trimmed.colours);
}

#[test]
fn a_split_line_may_end_on_a_circle() {
    let (mut brep, _) = by_place(PIN, |_| None);
    let top = brep.faces.iter().position(|face| {
        face.edges.iter().all(|&(edge, _)| brep.edges[edge].ends.iter().all(|&end| brep.vertices[end].z > 5.0))
    });
    let disc = brep.faces.remove(top.unwrap());
    let (rim, forwards) = disc.edges[0];
    let circle = brep.edges[rim].curve.as_ref().unwrap();
    let half = |from: f64| crate::text::PlacedCurve {
        curve: circle.curve.clone(),
        part_from_curve: circle.part_from_curve,
        range: [from, from + std::f64::consts::PI],
    };
    let halves = [half(1.0), half(1.0 + std::f64::consts::PI)];
    let [a, b] = [0, 1].map(|end| brep.vertices.len() + end);
    brep.vertices.extend(halves.iter().map(|half| half.at(half.range[0])));
    let line = brep.edges.len();
    brep.edges.push(BrepEdge { ends: [b, a], curve: None });
    for (half, ends) in halves.into_iter().zip([[a, b], [b, a]]) {
        let edges = vec![(brep.edges.len(), forwards), (line, forwards == (ends[0] == a))];
        brep.edges.push(BrepEdge { ends, curve: Some(half) });
        brep.faces.push(BrepFace { edges, surface: disc.surface.clone(), trims: Vec::new(), ..disc });
    }
    let painted = painted(&[PIN], &(brep, vec![None, None, RED, BLUE]), Detail::SplitLines);
    assert_eq!((areas_mm2(&painted, 1), painted.is_coarser), ([14.0; 2], false));
}
