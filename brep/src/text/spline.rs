//! B-spline bases.

use super::words::{Words, damaged};
use crate::error::Result;
use glam::DVec4;

const MAX_DEGREE: usize = 25;

#[derive(Debug, Clone)]
pub struct Basis {
    degree: usize,
    poles: usize,
    /// With repeats, and carried on past both ends when periodic.
    knots: Vec<f64>,
    pub periodic: bool,
}

impl Basis {
    pub(super) fn bezier(degree: usize) -> Result<Self> {
        let knots =
            [0.0, 1.0].into_iter().flat_map(|end| std::iter::repeat_n(end, degree.min(MAX_DEGREE) + 1)).collect();
        Self { degree, poles: degree + 1, knots, periodic: false }.checked()
    }

    pub(super) fn read(
        words: &mut Words,
        degree: usize,
        poles: usize,
        distinct: usize,
        periodic: bool,
    ) -> Result<Self> {
        let given = words.list(distinct, |words| Ok((words.number()?, words.count()?.min(MAX_DEGREE + 1))))?;
        let mut knots: Vec<f64> = given.iter().flat_map(|&(knot, times)| std::iter::repeat_n(knot, times)).collect();
        if let (true, [(first, times), .., (last, _)]) = (periodic, given.as_slice()) {
            let cycle = knots.get(..poles).filter(|cycle| !cycle.is_empty()).ok_or_else(damaged)?;
            let (len, lead) = (poles as isize, (degree.min(MAX_DEGREE) + 1) as isize - *times as isize);
            let at = |i: isize| cycle[i.rem_euclid(len) as usize] + i.div_euclid(len) as f64 * (last - first);
            knots = (-lead..len + *times as isize + lead).map(at).collect();
        }
        Self { degree, poles, knots, periodic }.checked()
    }

    fn checked(self) -> Result<Self> {
        let fits = self.degree <= MAX_DEGREE && self.poles > 0 && self.knots.len() >= 2 * self.degree + 2;
        if fits { Ok(self) } else { Err(damaged()) }
    }

    pub fn range(&self) -> [f64; 2] {
        [self.knots[self.degree], self.knots[self.knots.len() - self.degree - 1]]
    }

    /// The degree, the poles' positions and the knots, as a basis that does not repeat.
    pub fn unrolled(&self) -> (usize, Vec<usize>, Vec<f64>) {
        (
            self.degree,
            (0..self.knots.len() - self.degree - 1).map(|pole| pole % self.poles).collect(),
            self.knots.clone(),
        )
    }

    pub fn spans(&self) -> usize {
        self.knots.windows(2).filter(|pair| pair[0] < pair[1]).count()
    }

    /// De Boor's algorithm over homogeneous poles.
    pub(super) fn evaluate(&self, t: f64, pole: impl Fn(usize) -> DVec4) -> DVec4 {
        let ([low, high], degree) = (self.range(), self.degree);
        let t = if self.periodic && !(low..=high).contains(&t) { low + (t - low).rem_euclid(high - low) } else { t };
        let span = self.knots.partition_point(|&knot| knot <= t).clamp(degree + 1, self.knots.len() - degree - 1) - 1;
        let mut points = [DVec4::ZERO; MAX_DEGREE + 1];
        (0..=degree).for_each(|i| points[i] = pole((span - degree + i) % self.poles));
        for round in 1..=degree {
            for i in (round..=degree).rev() {
                let (from, to) = (self.knots[span - degree + i], self.knots[span + i + 1 - round]);
                points[i] = points[i - 1].lerp(points[i], if to > from { (t - from) / (to - from) } else { 0.0 });
            }
        }
        points[degree]
    }
}

pub(super) fn read_poles(words: &mut Words, count: usize, flat: bool, rational: bool) -> Result<Vec<DVec4>> {
    words.list(count, |words| Ok(words.point(flat)?.extend(1.0) * if rational { words.number()? } else { 1.0 }))
}
