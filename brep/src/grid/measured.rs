//! A free curve whose lengths have been measured once, for cutting it into many chords.
//!
//! It gives the very bits that `EdgeCurve::at` and `EdgeCurve::piece` give. Those measure the whole curve at each call,
//! and a long thread has a hundred thousand points and thousands of chords.

use crate::exact::AT_AN_END;
use glam::DVec3;

pub(super) struct MeasuredCurve {
    /// At least two.
    points: Vec<DVec3>,
    /// From each point to the next.
    lengths: Vec<f64>,
    /// From the start to each point after it.
    walked: Vec<f64>,
}

/// A place on a curve.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub share: f64,
    pub point: DVec3,
}

impl MeasuredCurve {
    pub fn new(points: Vec<DVec3>) -> Self {
        let lengths: Vec<_> = points.windows(2).map(|pair| pair[0].distance(pair[1])).collect();
        let mut walked = lengths.clone();
        for next in 1..walked.len() {
            walked[next] += walked[next - 1];
        }
        Self { points, lengths, walked }
    }

    pub fn points(&self) -> &[DVec3] {
        &self.points
    }

    pub fn length(&self) -> f64 {
        self.walked[self.walked.len() - 1]
    }

    /// The place at a share of the length. A search in `walked` would round otherwise, and change stored bytes.
    pub fn at(&self, share: f64) -> Place {
        let mut left = self.length() * share;
        for (from, &length) in self.lengths.iter().enumerate() {
            if left < length {
                return Place { share, point: self.points[from].lerp(self.points[from + 1], left / length) };
            }
            left -= length;
        }
        Place { share, point: self.points[self.lengths.len()] }
    }

    /// The piece between two places that [`Self::at`] gave.
    pub fn piece(&self, from: Place, to: Place) -> Self {
        let first = self.walked.partition_point(|&walked| walked <= (from.share + AT_AN_END) * self.length());
        let end = self.walked.partition_point(|&walked| walked < (to.share - AT_AN_END) * self.length());
        Self::new([&[from.point], &self.points[1..][first..end.max(first)], &[to.point]].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::EdgeCurve;
    use glam::dvec3;

    #[test]
    fn it_gives_the_bits_of_the_curve_that_it_has_measured() {
        let turned = |angle: f64| dvec3(3.0 * angle.cos(), 3.0 * angle.sin(), angle / 7.0);
        let helix = EdgeCurve::Free((0..500).map(|step| turned(f64::from(step).powf(1.1) / 10.0)).collect());
        let measured = MeasuredCurve::new(helix.points());
        assert_eq!(measured.length(), helix.length());
        let shares = [0.0, 1e-7, 0.013, 0.5, 0.500_000_1, 0.77, 1.0];
        for (index, &from) in shares.iter().enumerate() {
            for &to in &shares[index..] {
                assert_eq!(measured.piece(measured.at(from), measured.at(to)).points(), helix.piece(from, to).points());
            }
        }
    }
}
