//! B-spline bases, which spline curves and surfaces share.

use super::words::{Space, Words};
use crate::error::{Error, Result};
use glam::DVec4;
use std::iter::repeat_n;

/// The kernel's own limit. It lets evaluation work on the stack.
const MAX_DEGREE: usize = 25;

#[derive(Debug, Clone)]
pub struct Basis {
    degree: usize,
    poles: usize,
    /// With repeats, and carried on past both ends when periodic.
    knots: Vec<f64>,
    pub periodic: bool,
}

/// What the text says of a basis before it gives the poles and the knots.
#[derive(Clone, Copy)]
pub(super) struct BasisHeader {
    pub degree: usize,
    pub poles: usize,
    pub distinct_knots: usize,
    pub periodic: bool,
}

/// A basis written out so that it does not repeat, as STEP needs it.
pub struct UnrolledBasis {
    pub degree: usize,
    /// Positions among the spline's poles. Those of a periodic basis come round to the first ones again.
    pub poles: Vec<usize>,
    /// With repeats.
    pub knots: Vec<f64>,
}

impl Basis {
    pub(super) fn bezier(degree: usize) -> Result<Self> {
        let knots = [0.0, 1.0].into_iter().flat_map(|end| repeat_n(end, degree.min(MAX_DEGREE) + 1)).collect();
        Self { degree, poles: degree + 1, knots, periodic: false }.checked()
    }

    /// Reads the knots, each with how many times it stands.
    pub(super) fn read(words: &mut Words, header: BasisHeader) -> Result<Self> {
        let BasisHeader { degree, poles, distinct_knots, periodic } = header;
        let given = words.list(distinct_knots, |words| Ok((words.number()?, words.count()?.min(MAX_DEGREE + 1))))?;
        let mut knots: Vec<f64> = given.iter().flat_map(|&(knot, times)| repeat_n(knot, times)).collect();
        if periodic && let [(first, times), .., (last, _)] = given[..] {
            // One period has as many knots as poles. It is repeated until each end has degree + 1 of them.
            let cycle = knots.get(..poles).filter(|cycle| !cycle.is_empty()).ok_or(Error::UnreadableText)?;
            let len = poles as isize;
            let lead = (degree.min(MAX_DEGREE) + 1) as isize - times as isize;
            let knot = |i: isize| cycle[i.rem_euclid(len) as usize] + i.div_euclid(len) as f64 * (last - first);
            knots = (-lead..len + times as isize + lead).map(knot).collect();
        }
        Self { degree, poles, knots, periodic }.checked()
    }

    /// Refuses a basis on which `evaluate` would index out of bounds.
    fn checked(self) -> Result<Self> {
        let fits = self.degree <= MAX_DEGREE && self.poles > 0 && self.knots.len() >= 2 * self.degree + 2;
        if fits { Ok(self) } else { Err(Error::UnreadableText) }
    }

    /// The first and last parameter.
    pub fn range(&self) -> [f64; 2] {
        [self.knots[self.degree], self.knots[self.knots.len() - self.degree - 1]]
    }

    pub fn unrolled(&self) -> UnrolledBasis {
        UnrolledBasis {
            degree: self.degree,
            poles: (0..self.knots.len() - self.degree - 1).map(|pole| pole % self.poles).collect(),
            knots: self.knots.clone(),
        }
    }

    /// How many polynomial pieces it has.
    pub fn spans(&self) -> usize {
        self.knots.windows(2).filter(|pair| pair[0] < pair[1]).count()
    }

    /// De Boor's algorithm over homogeneous poles: the degree + 1 poles that bear on the span of `t` are blended in
    /// pairs, round after round, until one is left.
    pub(super) fn evaluate(&self, t: f64, pole: impl Fn(usize) -> DVec4) -> DVec4 {
        let [low, high] = self.range();
        let degree = self.degree;
        let t = if self.periodic && !(low..=high).contains(&t) { low + (t - low).rem_euclid(high - low) } else { t };
        let span = self.knots.partition_point(|&knot| knot <= t).clamp(degree + 1, self.knots.len() - degree - 1) - 1;
        let mut points = [DVec4::ZERO; MAX_DEGREE + 1];
        for (i, point) in points[..=degree].iter_mut().enumerate() {
            *point = pole((span - degree + i) % self.poles);
        }
        for round in 1..=degree {
            for i in (round..=degree).rev() {
                let from = self.knots[span - degree + i];
                let to = self.knots[span + i + 1 - round];
                let share = if to > from { (t - from) / (to - from) } else { 0.0 };
                points[i] = points[i - 1].lerp(points[i], share);
            }
        }
        points[degree]
    }
}

/// Whether the text gives a weight after each pole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Weights {
    Given,
    AllOne,
}

impl Weights {
    /// Reads the flag "rational" of each of `directions` parameters. One that is set is enough.
    pub fn read(words: &mut Words, directions: usize) -> Result<Self> {
        Ok(if words.list(directions, Words::flag)?.contains(&true) { Self::Given } else { Self::AllOne })
    }
}

/// Homogeneous poles: each point times its weight, and then the weight.
pub(super) fn read_poles(words: &mut Words, count: usize, space: Space, weights: Weights) -> Result<Vec<DVec4>> {
    words.list(count, |words| {
        let point = words.point(space)?;
        let weight = if weights == Weights::Given { words.number()? } else { 1.0 };
        Ok(point.extend(1.0) * weight)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quadratic_bezier_weighs_its_poles_one_two_one_in_the_middle() {
        let middle = Basis::bezier(2).unwrap().evaluate(0.5, |i| DVec4::AXES[i]);
        assert_eq!(middle, DVec4::new(0.25, 0.5, 0.25, 0.0));
    }

    #[test]
    fn a_periodic_basis_repeats_and_unrolls_to_its_first_pole() {
        let header = BasisHeader { degree: 1, poles: 3, distinct_knots: 4, periodic: true };
        let basis = Basis::read(&mut Words::new("0 1 1 1 2 1 3 1"), header).unwrap();
        assert_eq!(basis.range(), [0.0, 3.0]);
        assert_eq!(basis.evaluate(4.0, |i| DVec4::AXES[i]), DVec4::Y);
        assert_eq!(basis.unrolled().poles, [0, 1, 2, 0]);
    }

    #[test]
    fn too_few_knots_and_too_high_a_degree_are_refused() {
        let header = BasisHeader { degree: 3, poles: 4, distinct_knots: 2, periodic: false };
        assert!(Basis::read(&mut Words::new("0 4 1 4"), header).is_ok());
        assert!(Basis::read(&mut Words::new("0 4 1 3"), header).is_err());
        assert!(Basis::bezier(MAX_DEGREE + 1).is_err());
    }
}
