use super::Curve;
use super::spline::{Basis, read_poles};
use super::words::{Words, damaged};
use crate::error::Result;
use glam::{DQuat, DVec2, DVec3, DVec4};
use std::f64::consts::TAU;

#[derive(Debug, Clone, Copy)]
pub struct Frame {
    pub origin: DVec3,
    pub z: DVec3,
    pub x: DVec3,
    pub y: DVec3,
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
        let frame = |words: &mut Words| -> Result<Frame> {
            Ok(Frame {
                origin: words.point(false)?,
                z: words.point(false)?,
                x: words.point(false)?,
                y: words.point(false)?,
            })
        };
        Ok(match words.count()? {
            1 => Self::Plane(frame(words)?),
            2 => Self::Cylinder { frame: frame(words)?, radius: words.number()? },
            3 => Self::Cone { frame: frame(words)?, radius: words.number()?, angle: words.number()? },
            4 => Self::Sphere { frame: frame(words)?, radius: words.number()? },
            5 => Self::Torus { frame: frame(words)?, major: words.number()?, minor: words.number()? },
            6 => Self::Extrusion { along: words.point(false)?, profile: Curve::read(words, false)? },
            7 => Self::Revolution {
                origin: words.point(false)?,
                axis: words.point(false)?,
                profile: Curve::read(words, false)?,
            },
            8 => {
                let (rational, u, v) = (words.flag()? | words.flag()?, words.count()?, words.count()?);
                let bases = [Basis::bezier(u)?, Basis::bezier(v)?];
                Self::Spline { bases, row: v + 1, poles: read_poles(words, (u + 1) * (v + 1), false, rational)? }
            }
            9 => {
                let (rational, periodic) = (words.flag()? | words.flag()?, [words.flag()?, words.flag()?]);
                let sizes = words.list(6, Words::count)?;
                let poles = read_poles(words, sizes[2].saturating_mul(sizes[3]), false, rational)?;
                let mut basis = |i: usize| Basis::read(words, sizes[i], sizes[2 + i], sizes[4 + i], periodic[i]);
                Self::Spline { bases: [basis(0)?, basis(1)?], row: sizes[3], poles }
            }
            10 => {
                words.list(4, Words::number)?;
                Self::read(words)?
            }
            11 => Self::Offset { by: words.number()?, of: Box::new(Self::read(words)?) },
            _ => return Err(damaged()),
        })
    }

    pub fn at(&self, uv: DVec2) -> DVec3 {
        let (u, v) = (uv.x, uv.y);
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

    pub fn normal(&self, uv: DVec2) -> DVec3 {
        let slope = |step: DVec2| self.at(uv + step) - self.at(uv - step);
        slope(DVec2::X * 1e-5).cross(slope(DVec2::Y * 1e-5)).normalize_or_zero()
    }

    /// Where a parameter is defined, if it has limits, and whether it repeats beyond them.
    pub fn range(&self, axis: usize) -> Option<([f64; 2], bool)> {
        let of_curve = |curve: &Curve| match curve {
            Curve::Spline { basis, .. } => Some((basis.range(), basis.periodic)),
            Curve::Ellipse { .. } => Some(([0.0, TAU], true)),
            _ => None,
        };
        match (self, axis) {
            (Self::Spline { bases, .. }, _) => Some((bases[axis].range(), bases[axis].periodic)),
            (Self::Extrusion { profile, .. }, 0) | (Self::Revolution { profile, .. }, 1) => of_curve(profile),
            (Self::Offset { of, .. }, _) => of.range(axis),
            (Self::Plane(_), _) | (_, 1..) => None,
            _ => Some(([0.0, TAU], true)),
        }
    }

    pub fn spans(&self, axis: usize) -> usize {
        match (self, axis) {
            (Self::Spline { bases, .. }, _) => bases[axis].spans(),
            (Self::Extrusion { profile, .. }, 0) | (Self::Revolution { profile, .. }, 1) => profile.spans(),
            (Self::Offset { of, .. }, _) => of.spans(axis),
            _ => 4,
        }
    }
}
