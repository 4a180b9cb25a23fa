//! A coarse hull.

use crate::Result;
use crate::build::{Built, from_triangles};
use brep::exact::round_down;
use glam::DVec3;
use lod_core::space::clip;

const SIDES: u32 = 16;

/// A prism around the base, along whichever axis makes it smallest, with its sides moved out to round numbers.
pub(crate) fn envelope(built: &Built) -> Result<Built> {
    let mesh = built.mesh(1);
    let bounds = mesh.bounds();
    let unit = round_down(bounds.size().length().max(1e-3) / 50.0, [1.0, 2.0, 5.0].into_iter());
    let reach = |towards: DVec3| {
        (mesh.positions.iter().map(|at| at.dot(towards)).fold(f64::MIN, f64::max) / unit - 0.013_7).ceil() * unit
    };
    let prism = |[x, y, z]: [DVec3; 3]| {
        let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
        let mut outline: Vec<_> = corners.map(|(a, b)| x * a * reach(x * a) + y * b * reach(y * b)).into();
        for side in (0..SIDES).filter(|side| side % (SIDES / 4) > 0) {
            let (sin, cos) = (std::f64::consts::TAU * f64::from(side) / f64::from(SIDES)).sin_cos();
            let outward = x * cos + y * sin;
            outline = clip(&outline, outward * reach(outward), -outward);
        }
        let (low, high) = (z * -reach(-z), z * reach(z).max(unit - reach(-z)));
        let mut triangles = Vec::new();
        for (i, &a) in outline.iter().enumerate() {
            let (first, b) = (outline[0], outline[(i + 1) % outline.len()]);
            triangles.extend([[a + low, b + low, b + high], [a + low, b + high, a + high]]);
            triangles.extend([[first + high, a + high, b + high], [first + low, b + low, a + low]]);
        }
        from_triangles(&triangles, None)
    };
    let [x, y, z] = DVec3::AXES;
    let prisms =
        [[x, y, z], [y, z, x], [z, x, y]].map(prism).into_iter().flatten().filter(|hull| !hull.part.about.open);
    let mut hull = prisms
        .min_by(|a, b| a.volume_mm3.total_cmp(&b.volume_mm3))
        .ok_or_else(|| crate::Error("it has no extent".into()))?;
    hull.part.about.features[0].name = "Envelope".into();
    Ok(Built { unexamined: false, warnings: Vec::new(), ..hull })
}
