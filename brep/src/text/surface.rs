//! The kernel's parametric surfaces.

use super::curve::{CONIC_SPANS, Curve};
use super::spline::{Basis, BasisHeader, Weights, read_poles};
use super::words::{Space, Words};
use crate::error::{Error, Result};
use glam::{DQuat, DVec2, DVec3, DVec4};
use std::f64::consts::TAU;

// The number that begins each kind of surface in the text.
const PLANE: usize = 1;
const CYLINDER: usize = 2;
const CONE: usize = 3;
const SPHERE: usize = 4;
const TORUS: usize = 5;
const EXTRUSION: usize = 6;
const REVOLUTION: usize = 7;
const BEZIER: usize = 8;
const B_SPLINE: usize = 9;
const TRIMMED: usize = 10;
const OFFSET: usize = 11;

/// The step in each parameter, each way, over which a normal is taken.
const NORMAL_STEP: f64 = 1e-5;

/// A surface's own coordinate system. `z` is a plane's normal, or the axis of what is round.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    pub origin: DVec3,
    pub z: DVec3,
    pub x: DVec3,
    pub y: DVec3,
}

impl Frame {
    fn read(words: &mut Words) -> Result<Self> {
        Ok(Self {
            origin: words.point(Space::Model)?,
            z: words.point(Space::Model)?,
            x: words.point(Space::Model)?,
            y: words.point(Space::Model)?,
        })
    }
}

/// Where a parameter is defined.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ParameterRange {
    pub limits: [f64; 2],
    /// Whether the surface repeats beyond the limits.
    pub periodic: bool,
}

impl ParameterRange {
    const FULL_TURN: Self = Self { limits: [0.0, TAU], periodic: true };

    fn of(basis: &Basis) -> Self {
        Self { limits: basis.range(), periodic: basis.periodic }
    }
}

#[derive(Debug, Clone)]
pub enum Surface {
    Plane(Frame),
    Cylinder {
        frame: Frame,
        radius: f64,
    },
    Cone {
        frame: Frame,
        radius: f64,
        angle: f64,
    },
    Sphere {
        frame: Frame,
        radius: f64,
    },
    Torus {
        frame: Frame,
        major: f64,
        minor: f64,
    },
    Extrusion {
        along: DVec3,
        profile: Curve,
    },
    Revolution {
        origin: DVec3,
        axis: DVec3,
        profile: Curve,
    },
    /// `poles` holds a row of `row` for each pole of the first basis.
    Spline {
        bases: [Basis; 2],
        row: usize,
        poles: Vec<DVec4>,
    },
    Offset {
        of: Box<Surface>,
        by: f64,
    },
}

impl Surface {
    pub(super) fn read(words: &mut Words) -> Result<Self> {
        Ok(match words.count()? {
            PLANE => Self::Plane(Frame::read(words)?),
            CYLINDER => Self::Cylinder { frame: Frame::read(words)?, radius: words.number()? },
            CONE => Self::Cone { frame: Frame::read(words)?, radius: words.number()?, angle: words.number()? },
            SPHERE => Self::Sphere { frame: Frame::read(words)?, radius: words.number()? },
            TORUS => Self::Torus { frame: Frame::read(words)?, major: words.number()?, minor: words.number()? },
            EXTRUSION => {
                Self::Extrusion { along: words.point(Space::Model)?, profile: Curve::read(words, Space::Model)? }
            }
            REVOLUTION => Self::Revolution {
                origin: words.point(Space::Model)?,
                axis: words.point(Space::Model)?,
                profile: Curve::read(words, Space::Model)?,
            },
            BEZIER => Self::read_bezier(words)?,
            B_SPLINE => Self::read_b_spline(words)?,
            TRIMMED => {
                // Each face has its own window.
                words.skip_numbers(4)?;
                Self::read(words)?
            }
            OFFSET => Self::Offset { by: words.number()?, of: Box::new(Self::read(words)?) },
            _ => return Err(Error::UnreadableText),
        })
    }

    fn read_bezier(words: &mut Words) -> Result<Self> {
        let weights = Weights::read(words, 2)?;
        let u_degree = words.count()?;
        let v_degree = words.count()?;
        let bases = [Basis::bezier(u_degree)?, Basis::bezier(v_degree)?];
        let poles = read_poles(words, (u_degree + 1) * (v_degree + 1), Space::Model, weights)?;
        Ok(Self::Spline { bases, row: v_degree + 1, poles })
    }

    fn read_b_spline(words: &mut Words) -> Result<Self> {
        let weights = Weights::read(words, 2)?;
        let periodic = words.list(2, Words::flag)?;
        let degrees = words.list(2, Words::count)?;
        let pole_counts = words.list(2, Words::count)?;
        let knot_counts = words.list(2, Words::count)?;
        let [u, v] = [0, 1].map(|axis| BasisHeader {
            degree: degrees[axis],
            poles: pole_counts[axis],
            distinct_knots: knot_counts[axis],
            periodic: periodic[axis],
        });
        let poles = read_poles(words, u.poles.saturating_mul(v.poles), Space::Model, weights)?;
        Ok(Self::Spline { bases: [Basis::read(words, u)?, Basis::read(words, v)?], row: v.poles, poles })
    }

    pub fn at(&self, uv: DVec2) -> DVec3 {
        let DVec2 { x: u, y: v } = uv;
        let round = |frame: Frame, radius: f64, height: f64| {
            frame.origin + (frame.x * u.cos() + frame.y * u.sin()) * radius + frame.z * height
        };
        match *self {
            Self::Plane(frame) => frame.origin + frame.x * u + frame.y * v,
            Self::Cylinder { frame, radius } => round(frame, radius, v),
            Self::Cone { frame, radius, angle } => round(frame, radius + v * angle.sin(), v * angle.cos()),
            Self::Sphere { frame, radius } => round(frame, radius * v.cos(), radius * v.sin()),
            Self::Torus { frame, major, minor } => round(frame, major + minor * v.cos(), minor * v.sin()),
            Self::Extrusion { along, ref profile } => profile.at(u) + along * v,
            Self::Revolution { origin, axis, ref profile } => {
                origin + DQuat::from_axis_angle(axis.normalize_or(DVec3::Z), u) * (profile.at(v) - origin)
            }
            Self::Spline { ref bases, row, ref poles } => {
                let point = bases[0].evaluate(u, |i| bases[1].evaluate(v, |j| poles[i * row + j]));
                point.truncate() / point.w
            }
            Self::Offset { ref of, by } => of.at(uv) + of.normal(uv) * by,
        }
    }

    /// Zero where the surface has none, as at a cone's apex.
    pub fn normal(&self, uv: DVec2) -> DVec3 {
        let slope = |step: DVec2| self.at(uv + step) - self.at(uv - step);
        slope(DVec2::X * NORMAL_STEP).cross(slope(DVec2::Y * NORMAL_STEP)).normalize_or_zero()
    }

    /// The range of u (`axis` 0) or v (`axis` 1). None if it is taken to have no limits.
    pub fn range(&self, axis: usize) -> Option<ParameterRange> {
        match (self, axis) {
            (Self::Spline { bases, .. }, _) => Some(ParameterRange::of(&bases[axis])),
            (Self::Extrusion { profile, .. }, 0) | (Self::Revolution { profile, .. }, 1) => match profile {
                Curve::Spline { basis, .. } => Some(ParameterRange::of(basis)),
                Curve::Ellipse { .. } => Some(ParameterRange::FULL_TURN),
                _ => None,
            },
            (Self::Offset { of, .. }, _) => of.range(axis),
            (Self::Plane(_), _) | (_, 1..) => None,
            _ => Some(ParameterRange::FULL_TURN),
        }
    }

    /// Into how many pieces it must be cut along `axis` before each is simple.
    pub fn spans(&self, axis: usize) -> usize {
        match (self, axis) {
            (Self::Spline { bases, .. }, _) => bases[axis].spans(),
            (Self::Extrusion { profile, .. }, 0) | (Self::Revolution { profile, .. }, 1) => profile.spans(),
            (Self::Offset { of, .. }, _) => of.spans(axis),
            _ => CONIC_SPANS,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_at;
    use glam::dvec2;
    use std::f64::consts::FRAC_PI_2;

    const UPRIGHT: &str = "0 0 0  0 0 1  1 0 0  0 1 0";

    fn read(text: &str) -> Surface {
        Surface::read(&mut Words::new(text)).unwrap()
    }

    #[test]
    fn u_goes_round_a_torus_and_v_round_its_tube() {
        let torus = read(&format!("5 {UPRIGHT} 10 2"));
        assert_at(torus.at(dvec2(FRAC_PI_2, 0.0)), [0.0, 12.0, 0.0]);
        assert_at(torus.at(dvec2(0.0, FRAC_PI_2)), [10.0, 0.0, 2.0]);
    }

    #[test]
    fn an_offset_cylinder_is_wider_and_still_goes_round() {
        let offset = read(&format!("11 1  2 {UPRIGHT} 5"));
        assert_at(offset.at(dvec2(0.0, 3.0)), [6.0, 0.0, 3.0]);
        assert_eq!([offset.range(0), offset.range(1)], [Some(ParameterRange::FULL_TURN), None]);
    }

    #[test]
    fn a_splines_poles_come_in_rows_of_v() {
        let poles = "0 0 0  0 4 0  2 0 0  2 4 8";
        for text in [format!("8 0 0 1 1 {poles}"), format!("9 0 0 0 0 1 1 2 2 2 2 {poles} 0 2 1 2 0 2 1 2")] {
            assert_at(read(&text).at(dvec2(0.5, 0.25)), [1.0, 1.0, 1.0]);
        }
    }
}
