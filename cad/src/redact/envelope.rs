//! A coarse hull, for a role that may know only how much room a part takes.

use crate::build::{Built, from_triangles};
use crate::error::{Error, Result};
use brep::grid::round_down;
use glam::DVec3;
use lod_core::shape::Mesh;
use lod_core::shape::space::clip;

/// The most sides that the prism has. Four of them are those of its box.
const SIDES: u32 = 16;
/// The sides lie on multiples of a round unit, of which about this many make the part's diagonal.
const UNITS_IN_DIAGONAL: f64 = 50.0;
/// Keeps the unit above zero.
const LEAST_DIAGONAL_MM: f64 = 1e-3;
/// A side that is no more than this share of a unit beyond a multiple stays on it. Parts have round sizes, and the
/// noise of a mesh must not decide on which multiple they land.
const ROUNDING_SLACK_UNITS: f64 = 0.013_7;

/// A prism around the base, along whichever axis makes it smallest, with its sides moved out to round numbers.
pub(crate) fn envelope(built: &Built) -> Result<Built> {
    let base = built.mesh(1);
    let diagonal_mm = base.bounds().size().length().max(LEAST_DIAGONAL_MM);
    let unit_mm = round_down(diagonal_mm / UNITS_IN_DIAGONAL, [1.0, 2.0, 5.0].into_iter());
    let [x, y, z] = DVec3::AXES;
    let prisms = [[x, y, z], [y, z, x], [z, x, y]].map(|axes| from_triangles(&prism(&base, axes, unit_mm), None));
    let closed = prisms.into_iter().flatten().filter(|hull| !hull.part.about.open);
    let Some(mut hull) = closed.min_by(|a, b| a.volume_mm3.total_cmp(&b.volume_mm3)) else {
        return Err(Error::NoShape("it has no extent".into()));
    };
    hull.part.about.features[0].name = "Envelope".into();
    Ok(Built { unexamined: false, warnings: Vec::new(), ..hull })
}

/// The triangles of a prism along `z`: a box around `mesh`, whose corners are cut off by the further sides.
fn prism(mesh: &Mesh, [x, y, z]: [DVec3; 3], unit_mm: f64) -> Vec<[DVec3; 3]> {
    let reach = |towards: DVec3| {
        let furthest_mm = mesh.positions.iter().map(|at| at.dot(towards)).fold(f64::MIN, f64::max);
        (furthest_mm / unit_mm - ROUNDING_SLACK_UNITS).ceil() * unit_mm
    };
    let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
    let mut outline: Vec<_> = corners.map(|(a, b)| x * a * reach(x * a) + y * b * reach(y * b)).into();
    for side in (0..SIDES).filter(|side| side % (SIDES / 4) > 0) {
        let (sin, cos) = (std::f64::consts::TAU * f64::from(side) / f64::from(SIDES)).sin_cos();
        let outward = x * cos + y * sin;
        outline = clip(&outline, outward * reach(outward), -outward);
    }
    let low = z * -reach(-z);
    // Even around a flat sheet it is one unit high.
    let high = z * reach(z).max(unit_mm - reach(-z));
    let mut triangles = Vec::new();
    for (i, &a) in outline.iter().enumerate() {
        let first = outline[0];
        let b = outline[(i + 1) % outline.len()];
        triangles.extend([[a + low, b + low, b + high], [a + low, b + high, a + high]]);
        triangles.extend([[first + high, a + high, b + high], [first + low, b + low, a + low]]);
    }
    triangles
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::block;

    #[test]
    fn an_envelope_is_rounded_outwards() {
        // The diagonal is 109 mm, so the unit is 2 mm.
        let hull = envelope(&from_triangles(&block(DVec3::new(99.0, 41.0, 19.3)), None).unwrap()).unwrap();
        let bounds = hull.mesh(1).bounds();
        assert!(bounds.min.abs_diff_eq(DVec3::ZERO, 0.1), "{}", bounds.min);
        assert!(bounds.max.abs_diff_eq(DVec3::new(100.0, 42.0, 20.0), 0.1), "{}", bounds.max);
        assert_eq!(hull.part.about.features[0].name, "Envelope");
    }
}
