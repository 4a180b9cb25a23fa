//! Ties each of the kernel's faces to the entity that it was read from.
//!
//! The kernel gives no ids. It nearly always keeps the order of a shell's faces, but it may split a face, drop one, or
//! take shells in another order. So the tie goes by vertices: a face is the entity that has the most of its vertices,
//! less those that the entity has elsewhere. Where that leaves a choice, as between the halves of a bore, the order
//! decides.

use super::entities::Entities;
use brep::text::Brep;
use glam::{DAffine3, DVec3};
use lod_core::shape::Bounds;
use std::collections::{BTreeMap, BTreeSet};

/// The kernel moves a vertex by less than this share of the body's diagonal when it mends a shape.
const SAME_VERTEX_SHARE: f64 = 2e-5;
/// Vertices are sorted along this unit vector, to which no designer's planes are square.
const SORTING_AXIS: DVec3 = DVec3::new(0.36, 0.48, 0.8);
/// The entities between a face and the points of its vertices.
const TOPOLOGY: [&str; 9] = [
    "FACE_BOUND",
    "FACE_OUTER_BOUND",
    "EDGE_LOOP",
    "VERTEX_LOOP",
    "POLY_LOOP",
    "ORIENTED_EDGE",
    "SEAM_EDGE",
    "EDGE_CURVE",
    "VERTEX_POINT",
];

/// The vertices of a cut's faces. Faces go by their position, which is one less than their id in the cut.
pub(super) struct FaceVertices {
    /// Each with its face, in order along the axis.
    vertices: Vec<(DVec3, usize)>,
    /// How many each face has.
    counts: Vec<usize>,
    reach_mm: f64,
}

impl FaceVertices {
    /// `motion` is what the kernel's shape has been given.
    pub fn of_cut(cut: &Entities, faces: usize, motion: DAffine3) -> Self {
        let shape = cut.ids(|kind| kind == "SHAPE_REPRESENTATION").pop();
        let unit_mm = cut.unit_mm(shape.and_then(|shape| cut.context_of(shape)));
        let placed = |at: DVec3| motion.transform_point3(at * unit_mm);
        Self::new((1..=faces as u64).map(|face| vertices(cut, face).into_iter().map(placed).collect()).collect())
    }

    fn new(by_face: Vec<Vec<DVec3>>) -> Self {
        let counts = by_face.iter().map(Vec::len).collect();
        let mut vertices = Vec::new();
        for (face, points) in by_face.into_iter().enumerate() {
            vertices.extend(points.into_iter().map(|point| (point, face)));
        }
        vertices.sort_by(|(a, _), (b, _)| a.dot(SORTING_AXIS).total_cmp(&b.dot(SORTING_AXIS)));
        let bounds: Bounds = vertices.iter().map(|(point, _)| *point).collect();
        Self { vertices, counts, reach_mm: bounds.size().length() * SAME_VERTEX_SHARE + f64::EPSILON.sqrt() }
    }

    /// For each of the shape's faces, the position of its entity.
    pub fn tie(&self, brep: &Brep) -> Vec<Option<u32>> {
        let corners = brep.faces.iter().map(|face| {
            let ends: BTreeSet<_> = face.edges.iter().flat_map(|&(edge, _)| brep.edges[edge].ends).collect();
            ends.into_iter().map(|end| brep.vertices[end]).collect()
        });
        self.tie_corners(corners)
    }

    fn tie_corners(&self, corners: impl Iterator<Item = Vec<DVec3>>) -> Vec<Option<u32>> {
        let mut ties = Vec::new();
        let mut is_taken = vec![false; self.counts.len()];
        // The entity that is next in the file's order.
        let mut next = 0;
        for points in corners {
            let near: BTreeSet<_> = points.into_iter().flat_map(|point| self.near(point)).collect();
            let mut shared: BTreeMap<usize, usize> = BTreeMap::new();
            for vertex in near {
                *shared.entry(self.vertices[vertex].1).or_default() += 1;
            }
            let rank = |&(face, shared): &(usize, usize)| {
                (2 * shared as i64 - self.counts[face] as i64, !is_taken[face], std::cmp::Reverse(face.abs_diff(next)))
            };
            // A whole sphere has no vertex that the kernel keeps.
            let in_order = || Some(next).filter(|&next| is_taken.get(next) == Some(&false));
            let face = shared.into_iter().max_by_key(rank).map(|(face, _)| face).or_else(in_order);
            if let Some(face) = face {
                is_taken[face] = true;
                next = face + 1;
            }
            ties.push(face.map(|face| face as u32));
        }
        ties
    }

    /// The positions of the vertices that are at a point.
    fn near(&self, point: DVec3) -> impl Iterator<Item = usize> {
        let [first, end] = [-self.reach_mm, self.reach_mm].map(|offset| {
            self.vertices.partition_point(|(vertex, _)| vertex.dot(SORTING_AXIS) < point.dot(SORTING_AXIS) + offset)
        });
        (first..end).filter(move |&vertex| self.vertices[vertex].0.distance(point) <= self.reach_mm)
    }
}

fn vertices(cut: &Entities, face: u64) -> Vec<DVec3> {
    let mut points = Vec::new();
    let mut seen = BTreeSet::new();
    let mut pending = Vec::from_iter(cut.references(face));
    while let Some(id) = pending.pop() {
        match cut.kind(id) {
            _ if !seen.insert(id) => {}
            "CARTESIAN_POINT" => points.extend(cut.coordinates(Some(id))),
            kind if TOPOLOGY.contains(&kind) => pending.extend(cut.references(id)),
            _ => {}
        }
    }
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each face is given by where its vertices are along x.
    fn tie(file: &[&[i32]], kernel: &[&[i32]]) -> Vec<Option<u32>> {
        let points = |face: &&[i32]| face.iter().map(|&x| DVec3::X * f64::from(x)).collect::<Vec<_>>();
        FaceVertices::new(file.iter().map(points).collect()).tie_corners(kernel.iter().map(points))
    }

    #[test]
    fn faces_are_found_in_any_order_and_when_one_is_split_or_dropped() {
        let file: [&[i32]; 3] = [&[1, 2, 3, 4], &[3, 4, 5], &[5, 6, 1]];
        assert_eq!(tie(&file, &[&[5, 6, 1], &[1, 2, 3, 4], &[3, 4, 5]]), [Some(2), Some(0), Some(1)]);
        assert_eq!(tie(&file, &[&[1, 2, 3], &[1, 3, 4], &[5, 6, 1]]), [Some(0), Some(0), Some(2)]);
    }

    #[test]
    fn a_cap_is_told_from_its_cylinder_although_the_kernel_adds_a_seam() {
        assert_eq!(tie(&[&[1], &[1, 2], &[2]], &[&[1, 9, 2], &[2], &[1, 9]]), [Some(1), Some(2), Some(0)]);
    }

    #[test]
    fn the_order_decides_between_faces_of_the_same_vertices_and_for_one_without() {
        assert_eq!(tie(&[&[1, 2], &[1, 2], &[]], &[&[1, 2], &[1, 2], &[7], &[8]]), [Some(0), Some(1), Some(2), None]);
    }
}
