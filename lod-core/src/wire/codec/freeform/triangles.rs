//! Facets, as triangles that each grow from an open side of those before, much as in Rossignac's Edgebreaker.
//!
//! The latest open side is the *gate*. The next triangle mostly stands on it, and its third corner is the far end of an
//! open side beside the gate, or else a new vertex. Triangles in any other order come back too, at a higher cost.

use crate::shape::{Facets, Point, snap_point, vector};
use crate::wire::codec::context::{Context, bit_length};
use crate::wire::codec::range::{Coded, Coder, DAMAGED};
use crate::wire::codec::values::Values;
use glam::DVec3;
use std::collections::HashMap;

/// The most open sides at one vertex that are kept, which bounds the work for each triangle.
const MAX_OPEN_AT_A_VERTEX: usize = 16;
/// The most gates in a row that may turn out to be the mesh's border before a triangle starts afresh.
const MAX_GATES_PASSED: usize = 8;

/// The vertices so far, and the sides that still lack a triangle. Each runs as that triangle would have it.
#[derive(Default)]
struct Front {
    points: Vec<Point>,
    numbers: HashMap<Point, usize>,
    /// By vertex: where the open sides that start there end, and where those that end there start.
    leaving: Vec<Vec<usize>>,
    arriving: Vec<Vec<usize>>,
    /// The sides that have been open, latest last, each with the far corner of its first triangle.
    gates: Vec<[usize; 3]>,
}

impl Front {
    fn number(&mut self, point: Point) -> usize {
        *self.numbers.entry(point).or_insert_with(|| {
            self.points.push(point);
            self.leaving.push(Vec::new());
            self.arriving.push(Vec::new());
            self.points.len() - 1
        })
    }

    fn take_gate(&mut self) -> Option<[usize; 3]> {
        std::iter::from_fn(|| self.gates.pop()).find(|&[from, to, _]| self.leaving[from].contains(&to))
    }

    fn add(&mut self, corners: [Point; 3]) {
        let [a, b, c] = corners.map(|corner| self.number(corner));
        for [from, to, far] in [[a, b, c], [c, a, b], [b, c, a]] {
            if let Some(position) = self.leaving[from].iter().position(|&end| end == to) {
                self.leaving[from].remove(position);
                self.arriving[to].retain(|&start| start != from);
            } else if self.leaving[to].len().max(self.arriving[from].len()) < MAX_OPEN_AT_A_VERTEX {
                self.leaving[to].push(from);
                self.arriving[from].push(to);
                self.gates.push([to, from, far]);
            }
        }
    }
}

/// The same triangles in the order that costs least, which does not depend on the order in which they are given.
pub(super) fn in_coding_order(facets: &Facets) -> Facets {
    let turns = |[a, b, c]: [Point; 3]| [[a, b, c], [b, c, a], [c, a, b]];
    let mut triangles: Vec<_> = facets.0.iter().filter_map(|&corners| turns(corners).into_iter().min()).collect();
    triangles.sort_unstable();
    let mut by_side: HashMap<[Point; 2], Vec<(usize, Point)>> = HashMap::new();
    for (index, &corners) in triangles.iter().enumerate().rev() {
        for [from, to, far] in turns(corners) {
            by_side.entry([from, to]).or_default().push((index, far));
        }
    }
    let mut front = Front::default();
    let mut is_taken = vec![false; triangles.len()];
    let mut ordered = Vec::with_capacity(triangles.len());
    for (seed, &corners) in triangles.iter().enumerate() {
        let mut next = (!is_taken[seed]).then_some((seed, corners));
        while let Some((index, corners)) = next.take() {
            is_taken[index] = true;
            ordered.push(corners);
            front.add(corners);
            while next.is_none()
                && let Some([from, to, _]) = front.take_gate()
            {
                let [from, to] = [from, to].map(|vertex| front.points[vertex]);
                let Some(on_side) = by_side.get_mut(&[from, to]) else { continue };
                let free = std::iter::from_fn(|| on_side.pop()).find(|&(index, _)| !is_taken[index]);
                next = free.map(|(index, far)| (index, [from, to, far]));
            }
        }
    }
    Facets(ordered)
}

pub(crate) fn facets(coder: &mut Coder, values: &mut Values, given: Option<&Facets>) -> Coded<Facets> {
    let count = coder.count(const { Context::named("triangles") }, given.map(|given| given.0.len()))?;
    let mut mesh = MeshCoder { coder, values, front: Front::default(), last_known: 0 };
    let mut triangles = Vec::new();
    for index in 0..count {
        let corners = mesh.triangle(given.map(|given| given.0[index]))?;
        mesh.front.add(corners);
        triangles.push(corners);
    }
    Ok(Facets(triangles))
}

struct MeshCoder<'a, 'input> {
    coder: &'a mut Coder<'input>,
    values: &'a mut Values,
    front: Front,
    /// The last vertex that was named by its number.
    last_known: usize,
}

impl MeshCoder<'_, '_> {
    fn triangle(&mut self, given: Option<[Point; 3]>) -> Coded<[Point; 3]> {
        for passed in 0..MAX_GATES_PASSED {
            let Some(gate) = self.front.take_gate() else { break };
            let [from, to, _] = gate.map(|vertex| self.front.points[vertex]);
            let context = const { Context::named("gate") }.with(passed.min(1));
            if self.coder.bit(context, given.map(|given| given[..2] == [from, to]))? {
                return Ok([from, to, self.third_corner(gate, given.map(|given| given[2]))?]);
            }
        }
        let mut corners = [self.front.points.last().copied().unwrap_or_default(); 3];
        for corner in 0..3 {
            let given = given.map(|given| given[corner]);
            let context = const { Context::named("lone") }.with(corner);
            let near = [corners[corner.saturating_sub(1)], corners[0]];
            corners[corner] = match self.known_vertex(context, given)? {
                Some(point) => point,
                None => self.values.point(self.coder, context.with(1), near, given)?,
            };
        }
        Ok(corners)
    }

    fn third_corner(&mut self, [from, to, far]: [usize; 3], given: Option<Point>) -> Coded<Point> {
        let Front { points, leaving, arriving, .. } = &self.front;
        let [a, b, behind] = [from, to, far].map(|vertex| vector(points[vertex]));
        let up = (behind - a).cross(b - a);
        // The sharper the gap between the gate and an open side, the likelier it is that one triangle fills it.
        let gap = |beside: usize, at: DVec3, other: DVec3| {
            let beside = vector(points[beside]);
            let cosine = (beside - at).normalize_or_zero().dot((other - at).normalize_or_zero());
            let side = (b - a).cross(beside - a).normalize_or_zero().dot(up.normalize_or_zero());
            ((1.0 - cosine) * 3.99) as usize * 3 + usize::from(side < 0.5) + usize::from(side < -0.5)
        };
        let right = leaving[to].last().map(|&beside| (points[beside], gap(beside, b, a)));
        let left = arriving[from].last().map(|&beside| (points[beside], gap(beside, a, b)));
        let is_last_gap = usize::from(left.map(|(point, _)| point) == right.map(|(point, _)| point));
        for (number, (own, other)) in [(right, left), (left, right)].into_iter().enumerate() {
            let Some((point, gap)) = own else { continue };
            let context = const { Context::named("beside") }.with(number).with(is_last_gap).with(gap);
            if self.coder.bit(context.hinted(other.map_or(99, |(_, gap)| gap)), given.map(|given| given == point))? {
                return Ok(point);
            }
        }
        if let Some(known) = self.known_vertex(const { Context::named("split") }, given)? {
            return Ok(known);
        }
        // The fourth corner of a parallelogram, whichever way round the triangle behind the gate halves it.
        let guesses = [a + b - behind, a, b].map(snap_point);
        let size = bit_length(a.distance(b).min(a.distance(behind)).min(b.distance(behind)));
        self.values.vertex(self.coder, guesses, size, given)
    }

    /// A vertex that a triangle has had, by its number.
    fn known_vertex(&mut self, context: Context, given: Option<Point>) -> Coded<Option<Point>> {
        let number = given.map(|given| self.front.numbers.get(&given).copied());
        if !self.coder.bit(context, number.map(|number| number.is_some()))? {
            return Ok(None);
        }
        let latest = self.front.points.len() as i32 - 1;
        let number = number.flatten().map(|number| number as i32);
        let last_known = self.last_known as i32;
        let is_near_last = number.map(|number| (number - last_known).abs() < latest - number);
        let is_near_last = self.coder.bit(context.with(2), is_near_last)?;
        let from = if is_near_last { last_known } else { latest };
        let step = self.coder.small(context.with(3 + usize::from(is_near_last)), number.map(|number| number - from))?;
        self.last_known = from.wrapping_add(step) as usize;
        self.front.points.get(self.last_known).copied().map(Some).ok_or(DAMAGED)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{config, ring_of_triangles};
    use crate::wire::codec::range::compact_trip;
    use proptest::prelude::*;

    fn cost(given: &Facets) -> usize {
        let (decoded, bytes) = compact_trip(given, |coder, given| facets(coder, &mut Values::default(), given));
        assert_eq!(decoded, *given);
        bytes.len()
    }

    #[test]
    fn a_closed_mesh_costs_about_a_byte_a_triangle_in_its_coding_order() {
        let mut ring = ring_of_triangles(40);
        ring.0.sort_by_key(|[a, ..]| a[0] % 97);
        let ordered = in_coding_order(&ring);
        assert!(cost(&ordered) < ring.0.len() * 5 / 4 && cost(&ordered) < cost(&ring), "{}", cost(&ordered));
    }

    proptest! {
        #![proptest_config(config())]

        /// Among so few points, triangles repeat, collapse and meet in every way.
        #[test]
        fn any_triangles_come_back_and_have_one_order(
            triangles in prop::collection::vec(prop::array::uniform3(prop::array::uniform3(0..2)), 0..30),
        ) {
            let ordered = in_coding_order(&Facets(triangles.clone()));
            let turned = Facets(triangles.iter().rev().map(|&[a, b, c]| [b, c, a]).collect());
            prop_assert_eq!(&in_coding_order(&turned), &ordered);
            prop_assert_eq!(&in_coding_order(&ordered), &ordered);
            prop_assert_eq!(ordered.0.len(), triangles.len());
            cost(&ordered);
            cost(&turned);
        }
    }
}
