//! The kernel's parametric curves, in space or in a surface's parameters.

use super::spline::{Basis, BasisHeader, Weights, read_poles};
use super::words::{Space, Words};
use crate::error::{Error, Result};
use glam::{DVec3, DVec4};

// The number that begins each kind of curve in the text.
const LINE: usize = 1;
const CIRCLE: usize = 2;
const ELLIPSE: usize = 3;
const PARABOLA: usize = 4;
const HYPERBOLA: usize = 5;
const BEZIER: usize = 6;
const B_SPLINE: usize = 7;
const TRIMMED: usize = 8;
const OFFSET: usize = 9;

/// The step in the parameter, each way, over which a tangent is taken.
const TANGENT_STEP: f64 = 1e-6;
/// What is no line or spline counts as this many simple pieces: a circle's quarters.
pub(super) const CONIC_SPANS: usize = 4;

#[derive(Debug, Clone)]
pub enum Curve {
    Line {
        at: DVec3,
        along: DVec3,
    },
    /// A circle when `x` and `y` are equally long.
    Ellipse {
        centre: DVec3,
        x: DVec3,
        y: DVec3,
    },
    Parabola {
        apex: DVec3,
        x: DVec3,
        y: DVec3,
    },
    Hyperbola {
        centre: DVec3,
        x: DVec3,
        y: DVec3,
    },
    Spline {
        basis: Basis,
        poles: Vec<DVec4>,
    },
    /// `of`, moved sideways by `by`, at right angles to `up`.
    Offset {
        of: Box<Curve>,
        by: f64,
        up: DVec3,
    },
}

impl Curve {
    pub(super) fn read(words: &mut Words, space: Space) -> Result<Self> {
        Ok(match words.count()? {
            LINE => Self::Line { at: words.point(space)?, along: words.point(space)? },
            kind @ (CIRCLE | ELLIPSE | PARABOLA | HYPERBOLA) => Self::read_conic(words, space, kind)?,
            BEZIER => {
                let weights = Weights::read(words, 1)?;
                let degree = words.count()?;
                Self::Spline { basis: Basis::bezier(degree)?, poles: read_poles(words, degree + 1, space, weights)? }
            }
            B_SPLINE => {
                let weights = Weights::read(words, 1)?;
                let header = BasisHeader {
                    periodic: words.flag()?,
                    degree: words.count()?,
                    poles: words.count()?,
                    distinct_knots: words.count()?,
                };
                let poles = read_poles(words, header.poles, space, weights)?;
                Self::Spline { basis: Basis::read(words, header)?, poles }
            }
            TRIMMED => {
                // Each edge gives its own range.
                words.skip_numbers(2)?;
                Self::read(words, space)?
            }
            OFFSET => {
                let by = words.number()?;
                let up = if space == Space::Model { words.point(space)? } else { DVec3::Z };
                Self::Offset { of: Box::new(Self::read(words, space)?), by, up }
            }
            _ => return Err(Error::UnreadableText),
        })
    }

    fn read_conic(words: &mut Words, space: Space, kind: usize) -> Result<Self> {
        let centre = words.point(space)?;
        if space == Space::Model {
            // The normal follows from x and y.
            words.skip_numbers(3)?;
        }
        let x = words.point(space)?;
        let y = words.point(space)?;
        // A radius, the major radius, or a parabola's focal length.
        let size = words.number()?;
        Ok(match kind {
            CIRCLE => Self::Ellipse { centre, x: x * size, y: y * size },
            ELLIPSE => Self::Ellipse { centre, x: x * size, y: y * words.number()? },
            PARABOLA => Self::Parabola { apex: centre, x: x / (4.0 * size), y },
            _ => Self::Hyperbola { centre, x: x * size, y: y * words.number()? },
        })
    }

    pub fn at(&self, t: f64) -> DVec3 {
        match *self {
            Self::Line { at, along } => at + along * t,
            Self::Ellipse { centre, x, y } => centre + x * t.cos() + y * t.sin(),
            Self::Parabola { apex, x, y } => apex + x * t * t + y * t,
            Self::Hyperbola { centre, x, y } => centre + x * t.cosh() + y * t.sinh(),
            Self::Spline { ref basis, ref poles } => {
                let point = basis.evaluate(t, |i| poles[i]);
                point.truncate() / point.w
            }
            Self::Offset { ref of, by, up } => {
                let tangent = of.at(t + TANGENT_STEP) - of.at(t - TANGENT_STEP);
                of.at(t) + tangent.cross(up).normalize_or_zero() * by
            }
        }
    }

    /// Into how many pieces it must be cut before each is simple.
    pub fn spans(&self) -> usize {
        match self {
            Self::Line { .. } => 1,
            Self::Spline { basis, .. } => basis.spans(),
            Self::Offset { of, .. } => of.spans(),
            _ => CONIC_SPANS,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_at;
    use std::f64::consts::FRAC_PI_2;

    fn read(text: &str, space: Space) -> Curve {
        Curve::read(&mut Words::new(text), space).unwrap()
    }

    #[test]
    fn conics_are_where_their_equations_put_them() {
        assert_at(read("2 1 2 3 0 0 1 1 0 0 0 1 0 5", Space::Model).at(FRAC_PI_2), [1.0, 7.0, 3.0]);
        assert_at(read("3 0 0 1 0 0 1 5 2", Space::Parameters).at(FRAC_PI_2), [0.0, 2.0, 0.0]);
        // y² = 4 f x, with f = 1.
        assert_at(read("4 0 0 1 0 0 1 1", Space::Parameters).at(4.0), [4.0, 4.0, 0.0]);
        assert_at(read("5 0 0 1 0 0 1 4 4", Space::Parameters).at(2f64.ln()), [5.0, 3.0, 0.0]);
    }

    #[test]
    fn a_rational_spline_makes_an_exact_quarter_circle() {
        let arc = read("7 1 0 2 3 2  1 0 1  1 1 0.7071067811865476  0 1 1  0 3 1 3", Space::Parameters);
        assert!((arc.at(0.3).length() - 1.0).abs() < 1e-12);
        assert_at(arc.at(1.0), [0.0, 1.0, 0.0]);
    }

    #[test]
    fn an_offset_lies_to_the_right_of_its_curve() {
        assert_at(read("9 2  8 0 10  1 0 0 1 0", Space::Parameters).at(3.0), [3.0, -2.0, 0.0]);
    }

    #[test]
    fn an_unknown_kind_is_an_error() {
        assert!(Curve::read(&mut Words::new("10 0 0 1 0"), Space::Parameters).is_err());
    }
}
