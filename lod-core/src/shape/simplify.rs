//! Makes a mesh coarser, by moving one vertex after another onto a neighbour.
//!
//! Such a move maps every side of every triangle alike, so a closed mesh stays closed, whatever happens to its holes.
//! Each triangle knows about how far it may be from the first mesh: as far as those that it has replaced, and the
//! distance between the two sets more. That is sampled both ways, so neither a spike is lost nor a notch filled.

use super::mesh::{Mesh, position_key};
use super::space::distance_to_triangle;
use glam::DVec3;
use std::collections::HashMap;

/// The error is let out in steps, as these shares of it, so that the harmless moves come first.
const SHARES_OF_ERROR: [f64; 5] = [0.03, 0.12, 0.3, 0.6, 1.0];
/// A vertex with more triangles than this is not moved, which bounds the work for one move.
const MAX_TRIANGLES: usize = 40;
/// A larger mesh is first brought down to about this many triangles, by joining the vertices in each cell of a grid.
const MOST_TRIANGLES_MOVED: usize = 80_000;
/// How many of its neighbours a vertex is tried on.
const NEIGHBOURS_TRIED: usize = 4;

#[derive(Clone, Copy)]
struct Triangle {
    corners: [usize; 3],
    error: f64,
}

pub(crate) struct Simplifier {
    positions: Vec<DVec3>,
    triangles: Vec<Option<Triangle>>,
    /// For each vertex, the triangles that have it.
    around: Vec<Vec<usize>>,
}

impl Simplifier {
    pub fn new(mesh: &Mesh) -> Self {
        let mut simplifier = Self { positions: Vec::new(), triangles: Vec::new(), around: Vec::new() };
        let mut numbers = HashMap::new();
        let cell = (mesh.triangles.len() > MOST_TRIANGLES_MOVED)
            .then(|| (mesh.area() * 4.0 / MOST_TRIANGLES_MOVED as f64).sqrt());
        let key = |position: DVec3| position_key(cell.map_or(position, |cell| (position / cell).floor()));
        for corners in mesh.corners() {
            let corners @ [a, b, c] = corners.map(|position| {
                *numbers.entry(key(position)).or_insert_with(|| {
                    simplifier.positions.push(position);
                    simplifier.around.push(Vec::new());
                    simplifier.positions.len() - 1
                })
            });
            if a != b && b != c && c != a {
                simplifier.add(Triangle { corners, error: 0.0 });
            }
        }
        simplifier
    }

    /// What is left, without normals.
    pub fn mesh(&self) -> Mesh {
        let triangles = self.triangles.iter().flatten().map(|triangle| triangle.corners.map(|corner| corner as u32));
        Mesh { positions: self.positions.clone(), normals: Vec::new(), triangles: triangles.collect() }
    }

    /// Goes on until no vertex can be moved within about `error` of the first mesh.
    pub fn simplify(&mut self, error: f64) {
        for share in SHARES_OF_ERROR {
            let mut waiting: Vec<_> =
                (0..self.positions.len()).filter(|&vertex| !self.around[vertex].is_empty()).collect();
            while !waiting.is_empty() {
                // A moved vertex's neighbours wait for the next sweep, so that the mesh coarsens evenly.
                let mut is_changed = vec![false; self.positions.len()];
                for vertex in waiting {
                    if !is_changed[vertex] {
                        for neighbour in self.try_to_move(vertex, error * share) {
                            is_changed[neighbour] = true;
                        }
                    }
                }
                waiting = (0..is_changed.len()).filter(|&vertex| is_changed[vertex]).collect();
            }
        }
    }

    /// Returns the neighbours if it has moved.
    fn try_to_move(&mut self, vertex: usize, most_error: f64) -> Vec<usize> {
        if self.around[vertex].len() > MAX_TRIANGLES {
            return Vec::new();
        }
        let old: Vec<_> = self.around[vertex].iter().filter_map(|&index| self.triangles[index]).collect();
        let mut neighbours: Vec<_> =
            old.iter().flat_map(|triangle| triangle.corners).filter(|&other| other != vertex).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        let before = old.iter().map(|triangle| triangle.error).fold(0.0, f64::max);
        let normals: Vec<_> = old.iter().map(|triangle| self.normal(triangle.corners)).collect();
        let rough_error = |&to: &usize| {
            let step = self.positions[to] - self.positions[vertex];
            (normals.iter().map(|normal| normal.dot(step).abs()).fold(0.0, f64::max) + step.length() * 1e-3, to)
        };
        let mut targets: Vec<_> = neighbours.iter().map(rough_error).collect();
        targets.sort_by(|a, b| a.0.total_cmp(&b.0));
        for &(_, to) in targets.iter().take(NEIGHBOURS_TRIED) {
            let kept = old.iter().filter(|triangle| !triangle.corners.contains(&to));
            let new: Vec<_> = kept
                .map(|triangle| triangle.corners.map(|corner| if corner == vertex { to } else { corner }))
                .collect();
            if let Some(distance) = self.distance(vertex, to, &old, &new, most_error - before) {
                for index in self.around[vertex].clone() {
                    self.remove(index);
                }
                for corners in new {
                    self.add(Triangle { corners, error: before + distance });
                }
                return neighbours;
            }
        }
        Vec::new()
    }

    /// Between the triangles around a vertex and those that would replace them. None if it is more than `most`, or if
    /// a triangle would turn over, or if a wall would be left with no thickness.
    fn distance(&self, vertex: usize, to: usize, old: &[Triangle], new: &[[usize; 3]], most: f64) -> Option<f64> {
        let at = |vertex: usize| self.positions[vertex];
        let kept = old.iter().filter(|triangle| !triangle.corners.contains(&to));
        let turns_over = kept.zip(new).any(|(old, &new)| self.normal(old.corners).dot(self.normal(new)) < 0.0);
        let is_flat = |&corners: &[usize; 3]| self.back_of(corners).is_some_and(|_| self.width(corners) > most);
        if new.is_empty() || turns_over || new.iter().any(is_flat) {
            return None;
        }
        let old: Vec<_> = old.iter().map(|triangle| triangle.corners).collect();
        let middles = |triangles: &[[usize; 3]], pivot: usize| -> Vec<DVec3> {
            let spoke =
                |corners: &[usize; 3]| corners[(corners.iter().position(|&it| it == pivot).unwrap_or(0) + 1) % 3];
            triangles.iter().map(|corners| at(pivot).midpoint(at(spoke(corners)))).collect()
        };
        let centres = new.iter().map(|corners| corners.map(at).into_iter().sum::<DVec3>() / 3.0);
        let of_old = [at(vertex)].into_iter().chain(middles(&old, vertex)).map(|point| (point, new));
        let of_new = middles(new, to).into_iter().chain(centres).map(|point| (point, &old[..]));
        let mut farthest = 0.0_f64;
        for (point, others) in of_old.chain(of_new) {
            let mut nearest = f64::INFINITY;
            for corners in others {
                nearest = nearest.min(distance_to_triangle(corners.map(at), point));
                if nearest <= farthest {
                    break;
                }
            }
            farthest = farthest.max(nearest);
            if farthest > most {
                return None;
            }
        }
        Some(farthest)
    }

    fn normal(&self, corners: [usize; 3]) -> DVec3 {
        let [a, b, c] = corners.map(|corner| self.positions[corner]);
        (b - a).cross(c - a).normalize_or_zero()
    }

    /// Its longest side.
    fn width(&self, corners: [usize; 3]) -> f64 {
        let [a, b, c] = corners.map(|corner| self.positions[corner]);
        a.distance(b).max(b.distance(c)).max(c.distance(a))
    }

    /// The triangle on the same corners that faces the other way.
    fn back_of(&self, [a, b, c]: [usize; 3]) -> Option<usize> {
        let is_back = |triangle: Triangle| [[c, b, a], [b, a, c], [a, c, b]].contains(&triangle.corners);
        let fewest = [a, b, c].into_iter().min_by_key(|&corner| self.around[corner].len())?;
        self.around[fewest].iter().copied().find(|&index| self.triangles[index].is_some_and(is_back))
    }

    /// Two triangles that are back to back cancel.
    fn add(&mut self, triangle: Triangle) {
        if let Some(back) = self.back_of(triangle.corners) {
            return self.remove(back);
        }
        for corner in triangle.corners {
            self.around[corner].push(self.triangles.len());
        }
        self.triangles.push(Some(triangle));
    }

    fn remove(&mut self, index: usize) {
        for corner in self.triangles[index].take().into_iter().flat_map(|triangle| triangle.corners) {
            self.around[corner].retain(|&other| other != index);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{off_pipe, plate_scene, ring_of_triangles};
    use crate::shape::space::{is_near, samples};
    use crate::shape::tessellate::tessellate;
    use crate::shape::{Shape, Surface};

    fn ring(cells: i32) -> Mesh {
        tessellate(&Surface { shape: Shape::Facets(ring_of_triangles(cells).into()), inward: false }, &[], 1.0).mesh
    }

    #[test]
    fn each_step_is_closed_and_near_and_has_fewer_triangles() {
        let mut simplifier = Simplifier::new(&ring(48));
        let mut before = 48 * 48 * 2;
        for error in [100.0, 600.0] {
            simplifier.simplify(error);
            let mesh = simplifier.mesh();
            assert!(mesh.solid_volume().is_ok() && mesh.triangles.len() * 2 < before, "{}", mesh.triangles.len());
            assert!(samples(&mesh, 500).into_iter().all(|(point, _)| off_pipe(point).abs() <= error + 30.0));
            before = mesh.triangles.len();
        }
    }

    #[test]
    fn a_boss_a_pocket_and_a_bore_that_are_larger_than_the_error_stay() {
        let plate = plate_scene().skin(0).mesh();
        let mut simplifier = Simplifier::new(&plate);
        simplifier.simplify(0.5);
        let rough = simplifier.mesh();
        assert!(rough.solid_volume().is_ok() && rough.triangles.len() < plate.triangles.len());
        for (from, to) in [(&plate, &rough), (&rough, &plate)] {
            assert!(samples(from, 500).into_iter().all(|(point, _)| is_near(to, point, 0.5)));
        }
    }

    #[test]
    fn a_huge_mesh_is_made_smaller_at_once_and_stays_closed() {
        let mesh = Simplifier::new(&ring(250)).mesh();
        assert!(mesh.solid_volume().is_ok() && mesh.triangles.len() < MOST_TRIANGLES_MOVED, "{}", mesh.triangles.len());
    }
}
