//! Cuts a face of any number of corners into triangles.
//!
//! The invariant: the triangles' boundary is exactly the face's, so a closed mesh stays closed whatever the face is
//! like. A fan from the first corner is used if it does not fold over. Otherwise ears are clipped, in the plane that
//! fits the face best. A face may have holes, each joined to its rim by an edge that is passed both ways.

use glam::{DVec2, DVec3};

/// A fan may fold over by this share of the face's area, as it does where rounding has bent a straight side.
const FOLDED_SHARE: f64 = 1e-6;
/// Three corners are in line if their triangle has less than this share of the face's area.
const IN_LINE_SHARE: f64 = 1e-12;
/// Bounds the time for a face, in comparisons for each of its corners.
const MOST_STEPS_FOR_A_CORNER: usize = 5000;

pub(super) struct Cut {
    /// Positions among the face's corners.
    pub triangles: Vec<[usize; 3]>,
    /// The face crosses itself or is too intricate, so some triangles overlap.
    pub overlaps: bool,
}

pub(super) fn cut(corners: &[DVec3]) -> Cut {
    let mut triangles = fan(&Vec::from_iter(0..corners.len()));
    if corners.len() <= 3 {
        return Cut { triangles, overlaps: false };
    }
    let doubled_area = |&[a, b, c]: &[usize; 3]| (corners[b] - corners[a]).cross(corners[c] - corners[a]);
    let whole: DVec3 = triangles.iter().map(doubled_area).sum();
    let normal = whole.normalize_or(DVec3::Z);
    let folds_over = |triangles: &[[usize; 3]]| {
        let folded: f64 = triangles.iter().map(|triangle| (-doubled_area(triangle).dot(normal)).max(0.0)).sum();
        folded > whole.length() * FOLDED_SHARE
    };
    if folds_over(&triangles) {
        let (x_axis, y_axis) = normal.any_orthonormal_pair();
        let flat = |&at: &DVec3| DVec2::new((at - corners[0]).dot(x_axis), (at - corners[0]).dot(y_axis));
        triangles = Ring::new(corners.iter().map(flat).collect(), whole.length() * IN_LINE_SHARE).clip_ears();
    }
    Cut { overlaps: folds_over(&triangles), triangles }
}

fn fan(corners: &[usize]) -> Vec<[usize; 3]> {
    corners.windows(2).skip(1).map(|side| [corners[0], side[0], side[1]]).collect()
}

/// Twice the area of a triangle, which is positive if it runs anticlockwise.
fn turn(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - a)
}

/// What is left of a face, anticlockwise.
struct Ring {
    points: Vec<DVec2>,
    before: Vec<usize>,
    after: Vec<usize>,
    is_clipped: Vec<bool>,
    /// The corners that were not convex at first, by rising x. If any corner lies in an ear, one of these does.
    hollows: Vec<usize>,
    /// The greatest [`turn`] of corners that are in line.
    in_line: f64,
    steps_left: usize,
}

impl Ring {
    fn new(points: Vec<DVec2>, in_line: f64) -> Self {
        let count = points.len();
        let before: Vec<_> = (0..count).map(|corner| (corner + count - 1) % count).collect();
        let after: Vec<_> = (0..count).map(|corner| (corner + 1) % count).collect();
        let is_hollow = |&at: &usize| turn(points[before[at]], points[at], points[after[at]]) <= in_line;
        let mut hollows: Vec<_> = (0..count).filter(is_hollow).collect();
        hollows.sort_by(|&one, &other| points[one].x.total_cmp(&points[other].x));
        let steps_left = count.saturating_mul(MOST_STEPS_FOR_A_CORNER);
        Self { points, before, after, is_clipped: vec![false; count], hollows, in_line, steps_left }
    }

    /// What has no ear becomes a fan.
    fn clip_ears(mut self) -> Vec<[usize; 3]> {
        let mut triangles = Vec::new();
        let mut left = self.points.len();
        let mut corner = 0;
        let mut misses = 0;
        while left > 3 && misses < left && self.steps_left > 0 {
            self.steps_left -= 1;
            if !self.is_spike(corner) && !self.is_ear(corner) {
                corner = self.after[corner];
                misses += 1;
                continue;
            }
            // A spike that is left standing would make its foot look like an ear.
            let mut next = Some(corner);
            while let Some(tip) = next.filter(|_| left > 3) {
                let [before, _, after] = self.clip(tip);
                triangles.push([before, tip, after]);
                left -= 1;
                next = [before, after].into_iter().find(|&neighbour| self.is_spike(neighbour));
                // Skipping a corner keeps the ears small.
                corner = self.after[after];
            }
            misses = 0;
        }
        let rest = std::iter::successors(Some(corner), |&corner| Some(self.after[corner]));
        triangles.extend(fan(&Vec::from_iter(rest.take(left))));
        triangles
    }

    fn triangle(&self, corner: usize) -> [usize; 3] {
        [self.before[corner], corner, self.after[corner]]
    }

    fn clip(&mut self, corner: usize) -> [usize; 3] {
        let [before, _, after] = self.triangle(corner);
        self.after[before] = after;
        self.before[after] = before;
        self.is_clipped[corner] = true;
        [before, corner, after]
    }

    /// Whether the ring stands still at a corner, or turns straight back.
    fn is_spike(&self, corner: usize) -> bool {
        let [a, b, c] = self.triangle(corner).map(|corner| self.points[corner]);
        turn(a, b, c).abs() <= self.in_line && (b - a).dot(c - b) <= 0.0
    }

    fn is_ear(&mut self, corner: usize) -> bool {
        let [a, b, c] = self.triangle(corner).map(|corner| self.points[corner]);
        if turn(a, b, c) <= self.in_line {
            return false;
        }
        let first = self.hollows.partition_point(|&hollow| self.points[hollow].x < a.x.min(b.x).min(c.x));
        let end = self.hollows.partition_point(|&hollow| self.points[hollow].x <= a.x.max(b.x).max(c.x));
        let is_in_the_way = |&hollow: &usize| {
            let at = self.points[hollow];
            let is_inside = [(a, b), (b, c), (c, a)].iter().all(|&(from, to)| turn(from, to, at) >= -self.in_line);
            !self.is_clipped[hollow] && is_inside && ![a, b, c].contains(&at)
        };
        let found = self.hollows[first..end].iter().position(is_in_the_way);
        self.steps_left = self.steps_left.saturating_sub(found.unwrap_or(end - first));
        found.is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::config;
    use glam::{DQuat, EulerRot};
    use proptest::prelude::*;

    const CHANNEL: [[i32; 2]; 8] = [[0, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]];
    /// A square of 16 with a hole of 4.
    const FRAME: [[i32; 2]; 10] = [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0], [1, 1], [1, 3], [3, 3], [3, 1], [1, 1]];

    fn flat(outline: &[[i32; 2]]) -> Vec<DVec3> {
        outline.iter().map(|&[x, y]| DVec3::new(x.into(), y.into(), 0.0)).collect()
    }

    /// Teeth of these heights side by side, on a bar that is 1 high. Many corners are in line or repeated.
    fn comb(heights: &[i32]) -> Vec<DVec3> {
        let teeth = heights.iter().enumerate().rev().flat_map(|(x, &y)| [[x as i32 + 1, y], [x as i32, y]]);
        flat(&Vec::from_iter([[0, -1], [heights.len() as i32, -1]].into_iter().chain(teeth)))
    }

    /// The area of the triangles, which must not overlap.
    fn area(corners: &[DVec3]) -> f64 {
        let Cut { triangles, overlaps } = cut(corners);
        assert!(!overlaps && triangles.len() == corners.len() - 2);
        triangles.iter().map(|&[a, b, c]| (corners[b] - corners[a]).cross(corners[c] - corners[a]).length() / 2.0).sum()
    }

    #[test]
    fn a_convex_face_is_a_fan_from_its_first_corner() {
        let house = flat(&[[0, 0], [1, 0], [2, 0], [2, 2], [0, 2]]);
        assert_eq!(cut(&house).triangles, [[0, 1, 2], [0, 2, 3], [0, 3, 4]]);
    }

    #[test]
    fn a_face_that_crosses_itself_is_said_to_overlap() {
        let Cut { triangles, overlaps } = cut(&flat(&[[0, 0], [4, 4], [4, 0], [0, 1]]));
        assert!(overlaps && triangles.len() == 2);
    }

    #[test]
    fn a_face_of_thousands_of_corners_is_within_the_bound() {
        assert_eq!(area(&comb(&[1, 5].repeat(1000))), 8000.0);
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_face_keeps_its_area_in_any_plane_and_from_any_corner(
            heights in prop::collection::vec(0..4, 1..12),
            [x, y, z] in [-3.0..3.0, -3.0..3.0, -3.0..3.0],
            start in 0..40_usize,
        ) {
            let comb_area = heights.iter().map(|height| f64::from(height + 1)).sum();
            for (mut corners, expected) in [(flat(&CHANNEL), 7.0), (flat(&FRAME), 12.0), (comb(&heights), comb_area)] {
                let start = start % corners.len();
                corners.rotate_left(start);
                prop_assert_eq!(area(&corners), expected);
                let turned = corners.iter().map(|&at| DQuat::from_euler(EulerRot::XYZ, x, y, z) * at + 100.0);
                prop_assert!((area(&Vec::from_iter(turned)) - expected).abs() < 1e-6);
            }
        }

        #[test]
        fn a_face_that_is_slightly_bent_keeps_its_area(lifts in prop::array::uniform8(-0.01..0.01)) {
            let corners: Vec<_> = flat(&CHANNEL).into_iter().zip(lifts).map(|(at, lift)| at.with_z(lift)).collect();
            prop_assert!((area(&corners) - 7.0).abs() < 0.05);
        }

        #[test]
        fn any_corners_at_all_give_two_triangles_fewer(outline in prop::collection::vec([0..4, 0..4], 3..20)) {
            prop_assert_eq!(cut(&flat(&outline)).triangles.len(), outline.len() - 2);
        }
    }
}
