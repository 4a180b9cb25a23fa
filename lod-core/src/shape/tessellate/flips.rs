//! A constrained Delaunay triangulation by flipping edges, for the usual case in which there is only one.
//!
//! A point splits the triangle that holds it, and the edges around are flipped until they are Delaunay (Lawson). A
//! constraint is made by flipping the edges that cross it (Sloan). At the end every free edge is proved strictly
//! Delaunay, so the result is the only right one, and cannot depend on how it was found.
//!
//! Each step gives None where that proof is out of reach: four points may be on one circle, or a constraint meets
//! another or runs through a point. It also does when the work passes a bound in proportion to the points.

use super::domain::turn;
use super::half_edges::{FAR, HalfEdges, Node, Side, twin};
use glam::I64Vec2;
use std::collections::VecDeque;

/// The steps of searching and flipping that one point may cost. In a good order it takes about ten.
const STEPS_FOR_A_POINT: usize = 200;
/// Bounds the rounding error of the circle test, as a share of the sum of its terms' sizes (Shewchuk has 1.2e-15).
const CIRCLE_ERROR: f64 = 2e-15;

pub(super) struct Flips {
    pub edges: HalfEdges,
    /// By node. The coordinates have at most 52 bits.
    points: Vec<I64Vec2>,
    steps_left: usize,
    /// The sides that may not be Delaunay.
    suspects: Vec<Side>,
}

/// By side, how many constraints run along it.
pub(super) struct Constraints(Vec<i32>);

impl Constraints {
    fn holds(&self, side: Side) -> bool {
        self.0[side as usize] + self.0[twin(side) as usize] > 0
    }

    /// How many run along a side, less those that run against it.
    pub fn balance(&self, side: Side) -> i32 {
        self.0[side as usize] - self.0[twin(side) as usize]
    }
}

impl Flips {
    /// An anticlockwise triangle, as the nodes 1, 2 and 3 of about so many `points`.
    pub fn new(triangle: [I64Vec2; 3], points: usize) -> Self {
        let mut known = Vec::with_capacity(points + 1);
        known.push(I64Vec2::ZERO);
        known.extend(triangle);
        let steps_left = points * STEPS_FOR_A_POINT;
        Self { edges: HalfEdges::triangle(points), points: known, steps_left, suspects: Vec::with_capacity(3 * points) }
    }

    fn point(&self, node: Node) -> I64Vec2 {
        self.points[node as usize]
    }

    fn step(&mut self) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        Some(())
    }

    /// Positive if the point is on the left of the line from one node to another.
    fn leftness(&self, from: Node, to: Node, point: I64Vec2) -> i128 {
        turn(self.point(from), self.point(to), point)
    }

    /// The node at a point, which is new unless there is one already. The search starts at `near`.
    pub fn insert(&mut self, point: I64Vec2, near: Node) -> Option<Node> {
        let triangle = self.locate(point, near)?;
        let mut corners = triangle.into_iter().map(|side| self.edges.from(side));
        if let Some(known) = corners.find(|&node| node != FAR && self.point(node) == point) {
            return Some(known);
        }
        let node = self.edges.split(triangle);
        self.points.push(point);
        self.suspects.extend(triangle);
        while let Some(side) = self.suspects.pop() {
            if self.must_give_way(side, point) {
                self.step()?;
                let [left, right, ..] = self.edges.flip(side);
                self.suspects.extend([left, right]);
            }
        }
        Some(node)
    }

    /// Walks to a triangle that holds the point, or to one outside the hull from which the point is seen.
    fn locate(&mut self, point: I64Vec2, near: Node) -> Option<[Side; 3]> {
        let mut side = self.edges.leaving(near);
        while self.edges.to(side) == FAR {
            side = self.edges.next(twin(side));
        }
        let leftness = self.leftness(near, self.edges.to(side), point);
        if leftness < 0 || (leftness == 0 && self.edges.apex(side) == FAR) {
            side = twin(side);
        }
        loop {
            self.step()?;
            let triangle @ [_, second, third] = self.edges.around(side);
            let [a, b, c] = triangle.map(|side| self.edges.from(side));
            if c == FAR {
                return Some(triangle);
            } else if self.leftness(b, c, point) < 0 {
                side = twin(second);
            } else if self.leftness(c, a, point) < 0 {
                side = twin(third);
            } else {
                return Some(triangle);
            }
        }
    }

    /// Whether a side must be flipped, now that its apex is the new `point`.
    fn must_give_way(&self, side: Side, point: I64Vec2) -> bool {
        match [self.edges.from(side), self.edges.to(side), self.edges.apex(twin(side))] {
            [FAR, b, beyond] => self.leftness(beyond, b, point) > 0,
            [a, FAR, beyond] => self.leftness(a, beyond, point) > 0,
            [a, b, FAR] => self.leftness(a, b, point) == 0,
            [a, b, beyond] => is_in_circle([self.point(a), self.point(b), point], self.point(beyond))
                .unwrap_or_else(|| self.leftness(a, b, point) == 0),
        }
    }

    /// Makes each segment an edge, and all other edges Delaunay. No point may be inserted afterwards.
    pub fn constrain(&mut self, segments: &[[Node; 2]]) -> Option<Constraints> {
        let mut constraints = Constraints(vec![0; self.edges.sides().len()]);
        for &[from, to] in segments.iter().filter(|[from, to]| from != to) {
            let mut side = self.side_towards(from, to)?;
            if self.edges.to(side) != to {
                let crossing = self.sides_crossing(side, to, &constraints)?;
                self.flip_away(crossing, from, to)?;
                side = self.side_towards(from, to)?;
            }
            constraints.0[side as usize] += 1;
        }
        self.suspects.extend(self.edges.sides().step_by(2));
        while let Some(side) = self.suspects.pop() {
            let quad = [self.edges.from(side), self.edges.to(side), self.edges.apex(side), self.edges.apex(twin(side))];
            if constraints.holds(side) || quad.contains(&FAR) {
                continue;
            }
            let [a, b, c, d] = quad.map(|node| self.point(node));
            if is_in_circle([a, b, c], d)? {
                self.step()?;
                self.suspects.extend(self.edges.flip(side));
            }
        }
        Some(constraints)
    }

    /// The side from one node to another, or else the first side of the triangle through which the way there starts.
    fn side_towards(&mut self, from: Node, to: Node) -> Option<Side> {
        let first = self.edges.leaving(from);
        let mut side = first;
        while self.edges.to(side) != to {
            self.step()?;
            side = self.edges.next(twin(side));
            if side == first {
                return self.corner_towards(from, self.point(to));
            }
        }
        Some(side)
    }

    fn corner_towards(&self, from: Node, target: I64Vec2) -> Option<Side> {
        let first = self.edges.leaving(from);
        let clockwise = |&side: &Side| Some(self.edges.next(twin(side))).filter(|&next| next != first);
        std::iter::successors(Some(first), clockwise).find(|&side| {
            let [right, left] = [self.edges.to(side), self.edges.apex(side)];
            right != FAR
                && left != FAR
                && self.leftness(from, right, target) > 0
                && self.leftness(from, left, target) < 0
        })
    }

    /// The sides that are crossed on the way from the start of `first`, through its triangle, to a node.
    fn sides_crossing(&mut self, first: Side, to: Node, constraints: &Constraints) -> Option<VecDeque<Side>> {
        let from = self.edges.from(first);
        let mut crossing = VecDeque::new();
        let mut side = self.edges.next(first);
        while !constraints.holds(side) {
            self.step()?;
            crossing.push_back(side);
            let [_, right, left] = self.edges.around(twin(side));
            let ahead = self.edges.to(right);
            if ahead == to {
                return Some(crossing);
            }
            side = match self.leftness(from, to, self.point(ahead)) {
                0 => return None,
                1.. => right,
                _ => left,
            };
        }
        None
    }

    /// While any side crosses the segment, one of them is the diagonal of a convex quadrilateral and can be flipped.
    fn flip_away(&mut self, mut crossing: VecDeque<Side>, from: Node, to: Node) -> Option<()> {
        while let Some(side) = crossing.pop_front() {
            self.step()?;
            let apexes = [self.edges.apex(side), self.edges.apex(twin(side))];
            let is_convex = self.separates(apexes, [self.edges.from(side), self.edges.to(side)]);
            if is_convex {
                self.edges.flip(side);
            }
            if !is_convex || self.separates([from, to], apexes) {
                crossing.push_back(side);
            }
        }
        Some(())
    }

    /// Whether two nodes are strictly on opposite sides of the line through two others.
    fn separates(&self, [from, to]: [Node; 2], nodes: [Node; 2]) -> bool {
        let [one, other] = nodes.map(|node| self.leftness(from, to, self.point(node)).signum());
        one * other < 0
    }
}

/// Whether a point is inside the circle around an anticlockwise triangle. None if rounding could decide it.
fn is_in_circle(triangle: [I64Vec2; 3], point: I64Vec2) -> Option<bool> {
    let [a, b, c] = triangle.map(|corner| (corner - point).as_dvec2());
    let mut sum = 0.0;
    let mut size = 0.0;
    for [lifted, p, q] in [[a, b, c], [b, c, a], [c, a, b]] {
        sum += lifted.length_squared() * (p.x * q.y - p.y * q.x);
        size += lifted.length_squared() * ((p.x * q.y).abs() + (p.y * q.x).abs());
    }
    (sum.abs() > size * CIRCLE_ERROR).then_some(sum > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first three points are the nodes 1 to 3, and the rest follow.
    fn triangulated(points: &[[i64; 2]]) -> Flips {
        let mut flips = Flips::new([0, 1, 2].map(|i| points[i].into()), points.len());
        for &point in &points[3..] {
            flips.insert(point.into(), 1).unwrap();
        }
        flips
    }

    fn joins(flips: &Flips, ends: [Node; 2]) -> bool {
        flips.edges.sides().any(|side| [flips.edges.from(side), flips.edges.to(side)] == ends)
    }

    const KITE: [[i64; 2]; 4] = [[0, 0], [50, -10], [100, 0], [50, 10]];

    #[test]
    fn a_kite_gets_its_short_diagonal_unless_the_long_one_is_a_constraint() {
        let mut kite = triangulated(&KITE);
        assert_eq!(kite.insert(KITE[2].into(), 4), Some(3));
        assert!(joins(&kite, [2, 4]));
        kite.constrain(&[[1, 3]]).unwrap();
        assert!(joins(&kite, [1, 3]) && !joins(&kite, [2, 4]));
    }

    #[test]
    fn a_tie_a_crossing_and_a_point_on_a_constraint_are_refused() {
        assert!(triangulated(&[[0, 0], [9, 0], [9, 9], [0, 9]]).constrain(&[]).is_none());
        assert!(triangulated(&KITE).constrain(&[[1, 3], [2, 4]]).is_none());
        assert!(triangulated(&[&KITE[..], &[[30, 0]]].concat()).constrain(&[[1, 3]]).is_none());
    }

    #[test]
    fn points_in_an_order_that_takes_quadratic_time_are_refused() {
        let on_parabola = |x: i64| I64Vec2::new(x, x * x);
        let count = 2000;
        let mut flips = Flips::new([count - 2, count - 1, count].map(on_parabola), count as usize);
        assert!((1..count - 2).rev().any(|x| flips.insert(on_parabola(x), 1).is_none()));
    }
}
