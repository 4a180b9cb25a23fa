//! Whether a point of a chart lies in a region, and how near it is to the region's boundary.

use super::domain::{Wraps, turn};
use glam::I64Vec2;

/// About how many segments one strip gets, and so how many a ray is tested against.
const SEGMENTS_PER_STRIP: usize = 4;
/// Bounds the memory, since a long segment is listed in every strip that it crosses.
const MAX_STRIPS: usize = 1024;

/// The boundary's segments in upright strips, for exact ray casts.
pub(super) struct Strips {
    strips: Vec<Vec<[I64Vec2; 2]>>,
    left: i64,
    strip_width: i64,
    /// Rays must run along a coordinate that does not wrap, so the chart is turned when only the second does.
    is_turned: bool,
    /// Both coordinates wrap, so no ray leaves the region for good. The nearest segment above or below a point decides.
    is_endless: bool,
}

impl Strips {
    /// The region lies on the left of each segment.
    pub fn new(segments: Vec<[I64Vec2; 2]>, wraps: Wraps) -> Self {
        Self::laid_out(segments, wraps, wraps[0].is_none() && wraps[1].is_some())
    }

    /// With strips that lie flat, whatever wraps. These are good only for [`Self::is_clear`].
    pub fn lying_flat(segments: Vec<[I64Vec2; 2]>) -> Self {
        Self::laid_out(segments, [None; 2], true)
    }

    fn laid_out(mut segments: Vec<[I64Vec2; 2]>, wraps: Wraps, is_turned: bool) -> Self {
        if is_turned {
            for ends in &mut segments {
                *ends = ends.map(I64Vec2::perp);
            }
        }
        let across = || segments.iter().flatten().map(|end| end.x);
        let left = across().min().unwrap_or(0);
        let right = across().max().unwrap_or(0);
        let count = (segments.len() / SEGMENTS_PER_STRIP).clamp(1, MAX_STRIPS);
        let mut boundary = Self {
            strips: vec![Vec::new(); count],
            left,
            strip_width: (right - left) / count as i64 + 1,
            is_turned,
            is_endless: wraps[0].is_some() && wraps[1].is_some(),
        };
        for [a, b] in segments {
            for strip in boundary.strip_at(a.x.min(b.x))..=boundary.strip_at(a.x.max(b.x)) {
                boundary.strips[strip].push([a, b]);
            }
        }
        boundary
    }

    fn strip_at(&self, x: i64) -> usize {
        (((x - self.left) / self.strip_width).max(0) as usize).min(self.strips.len() - 1)
    }

    /// Whether the region holds a point. It is given three times over, so that a triangle's centre is a whole number.
    pub fn encloses(&self, thrice: I64Vec2) -> bool {
        let point = if self.is_turned { thrice.perp() } else { thrice };
        let mut winding = 0;
        let mut nearest = f64::INFINITY;
        let mut is_left_of_nearest = true;
        for ends in &self.strips[self.strip_at(point.x.div_euclid(3))] {
            let [a, b] = ends.map(|end| end * 3);
            if (a.x <= point.x) == (b.x <= point.x) {
                continue;
            }
            let side = turn(a, b, point);
            if (side > 0) == (b.x > a.x) {
                winding += (b.x - a.x).signum();
            }
            if self.is_endless {
                let distance = (side as f64 / (b.x - a.x) as f64).abs();
                if distance < nearest {
                    nearest = distance;
                    is_left_of_nearest = side > 0;
                }
            }
        }
        if self.is_endless { is_left_of_nearest } else { winding > 0 }
    }

    /// Whether every segment is farther from `at` than `clearance`, in units.
    pub fn is_clear(&self, at: I64Vec2, clearance: f64) -> bool {
        let at = if self.is_turned { at.perp() } else { at };
        let near = &self.strips[self.strip_at(at.x - clearance as i64)..=self.strip_at(at.x + clearance as i64)];
        near.iter().flatten().all(|&[a, b]| {
            let along = (b - a).as_dvec2();
            let offset = (at - a).as_dvec2();
            let share = (offset.dot(along) / along.length_squared().max(1.0)).clamp(0.0, 1.0);
            (offset - along * share).length_squared() > clearance * clearance
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    fn around(corners: [[i64; 2]; 4], wraps: Wraps) -> Strips {
        Strips::new((0..4).map(|i| [corners[i].into(), corners[(i + 1) % 4].into()]).collect(), wraps)
    }

    #[test]
    fn a_square_holds_its_middle_which_is_clear_of_its_sides() {
        let square = around([[0, 0], [100, 0], [100, 100], [0, 100]], [None; 2]);
        let inside = I64Vec2::new(30, 50);
        assert!(square.encloses(inside * 3));
        assert!(!square.encloses(I64Vec2::new(30, 101) * 3));
        assert!(square.is_clear(inside, 29.0) && !square.is_clear(inside, 31.0));
    }

    #[test]
    fn a_torus_with_a_hole_holds_all_but_the_hole() {
        let hole = around([[0, 0], [0, 100], [100, 100], [100, 0]], [Some(1000); 2]);
        assert!(!hole.encloses(I64Vec2::new(50, 50) * 3));
        assert!(hole.encloses(I64Vec2::new(50, 500) * 3) && hole.encloses(I64Vec2::new(500, 50) * 3));
    }
}
