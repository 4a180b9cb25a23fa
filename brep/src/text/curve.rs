use super::spline::{Basis, read_poles};
use super::words::{Words, damaged};
use crate::error::Result;
use glam::{DVec3, DVec4};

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
    Offset {
        of: Box<Curve>,
        by: f64,
        up: DVec3,
    },
}

impl Curve {
    pub(super) fn read(words: &mut Words, flat: bool) -> Result<Self> {
        let kind = words.count()?;
        Ok(match kind {
            1 => Self::Line { at: words.point(flat)?, along: words.point(flat)? },
            2..=5 => {
                let centre = words.point(flat)?;
                if !flat {
                    words.point(flat)?;
                }
                let (x, y, size) = (words.point(flat)?, words.point(flat)?, words.number()?);
                match kind {
                    2 => Self::Ellipse { centre, x: x * size, y: y * size },
                    3 => Self::Ellipse { centre, x: x * size, y: y * words.number()? },
                    4 => Self::Parabola { apex: centre, x: x / (4.0 * size), y },
                    _ => Self::Hyperbola { centre, x: x * size, y: y * words.number()? },
                }
            }
            6 => {
                let (rational, degree) = (words.flag()?, words.count()?);
                Self::Spline { basis: Basis::bezier(degree)?, poles: read_poles(words, degree + 1, flat, rational)? }
            }
            7 => {
                let (rational, periodic) = (words.flag()?, words.flag()?);
                let (degree, count, knots) = (words.count()?, words.count()?, words.count()?);
                let poles = read_poles(words, count, flat, rational)?;
                Self::Spline { basis: Basis::read(words, degree, count, knots, periodic)?, poles }
            }
            8 => {
                words.point(true)?;
                Self::read(words, flat)?
            }
            9 => {
                let (by, up) = (words.number()?, if flat { DVec3::Z } else { words.point(false)? });
                Self::Offset { of: Box::new(Self::read(words, flat)?), by, up }
            }
            _ => return Err(damaged()),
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
                of.at(t) + (of.at(t + 1e-6) - of.at(t - 1e-6)).cross(up).normalize_or_zero() * by
            }
        }
    }

    /// Into how many pieces it must be cut before each is simple.
    pub fn spans(&self) -> usize {
        match self {
            Self::Line { .. } => 1,
            Self::Spline { basis, .. } => basis.spans(),
            Self::Offset { of, .. } => of.spans(),
            _ => 4,
        }
    }
}
