//! For tests and benchmarks: what the kernel says by itself, in the caller's process.

use crate::Result;
use crate::kernel::Kernel;
use crate::source::Solid;
use glam::DVec3;

pub fn to_step(solid: &Solid) -> Result<String> {
    let mut kernel = Kernel::new()?;
    let shape = kernel.read(&solid.brep)?;
    kernel.write_step(shape)
}

/// Reads and meshes the solids of a STEP file at the default tolerance, and counts the triangles.
pub fn read_and_mesh(step: &str) -> Result<usize> {
    let (mut kernel, mut triangles) = (Kernel::new()?, 0);
    let (document, roots) = kernel.read_step(step)?;
    for root in roots {
        let Some(shape) = kernel.label(document, root)?.shape else { continue };
        for solid in kernel.pieces(shape, "solid")? {
            let tolerance_mm = brep::exact::default_tolerance(&kernel.bounds(solid)?);
            triangles += kernel.triangles(solid, tolerance_mm)?.len();
        }
    }
    Ok(triangles)
}

pub fn triangles(solid: &Solid, tolerance_mm: f64) -> Result<Vec<[DVec3; 3]>> {
    let mut kernel = Kernel::new()?;
    let shape = kernel.read(&solid.brep)?;
    kernel.triangles(shape, tolerance_mm)
}

/// How far each point is from the surface of a solid.
pub fn distances(solid: &Solid, points: &[DVec3]) -> Result<Vec<f64>> {
    let mut kernel = Kernel::new()?;
    let shape = kernel.read(&solid.brep)?;
    let mut faces = Vec::new();
    for face in kernel.pieces(shape, "face")? {
        faces.push((face, kernel.bounds(face)?));
    }
    let distance = |&point: &DVec3| {
        let gap = |bounds: &lod_core::mesh::Bounds| point.distance(point.clamp(bounds.min, bounds.max));
        faces.sort_by(|a, b| gap(&a.1).total_cmp(&gap(&b.1)));
        faces.iter().try_fold(f64::MAX, |least, (face, bounds)| {
            Ok(if gap(bounds) < least { least.min(kernel.distance(*face, point)?) } else { least })
        })
    };
    points.iter().map(distance).collect()
}

/// Runs our own parsers of STEP and of the kernel's BREP text.
pub fn parse(text: &str) -> Result<()> {
    if text.starts_with("ISO") { crate::import::parse_step(text) } else { Ok(brep::text::Brep::parse(text).map(drop)?) }
}

/// Without a child process, so that a panic is the caller's.
pub fn import_and_build(path: &std::path::Path) -> Result<()> {
    for part in crate::import::import(&crate::import::Request { path: path.into(), ..Default::default() })?.parts {
        let body = std::borrow::Cow::Owned(part.body);
        crate::job::PartJob { body, tolerance_mm: None, effort: crate::job::Effort::Features, rules: Vec::new() }
            .run()?;
    }
    Ok(())
}
