//! For tests and benchmarks: what the kernel says by itself, in the caller's process.

use crate::compile::{Effort, PartJob};
use crate::error::Result;
use crate::import::{Request, import_here, parse_step};
use crate::kernel::{Job, Kernel};
use crate::source::Solid;
use glam::DVec3;
use lod_core::shape::Bounds;
use std::borrow::Cow;

pub fn to_step(solid: &Solid) -> Result<String> {
    let mut kernel = Kernel::new()?;
    let shape = kernel.read(&solid.brep)?;
    kernel.write_step(shape)
}

/// Reads and meshes the solids of a STEP file at the default tolerance, and counts the triangles.
pub fn read_and_mesh(step: &str) -> Result<usize> {
    let mut kernel = Kernel::new()?;
    let mut triangles = 0;
    let shape = kernel.read_step(step)?;
    for solid in kernel.pieces(shape, "solid")? {
        let tolerance_mm = brep::grid::default_tolerance(&kernel.bounds(solid)?);
        triangles += kernel.triangles(solid, tolerance_mm)?.len();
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
    let mut distances = Vec::new();
    for &point in points {
        // No face is nearer than its box, so with the nearest boxes first most faces need not be measured.
        let gap = |bounds: &Bounds| point.distance(point.clamp(bounds.min, bounds.max));
        faces.sort_by(|(_, one), (_, other)| gap(one).total_cmp(&gap(other)));
        let mut least = f64::MAX;
        for (face, bounds) in &faces {
            if gap(bounds) < least {
                least = least.min(kernel.distance(*face, point)?);
            }
        }
        distances.push(least);
    }
    Ok(distances)
}

/// Runs our own parsers of STEP and of the kernel's BREP text.
pub fn parse(text: &str) -> Result<()> {
    if text.starts_with("ISO") {
        return parse_step(text);
    }
    brep::text::Brep::parse(text)?;
    Ok(())
}

/// Without a child process, so that a panic is the caller's.
pub fn import_and_build(path: &std::path::Path) -> Result<()> {
    let source = import_here(&Request { path: path.into(), ..Request::default() })?;
    for part in source.parts {
        PartJob {
            body: Cow::Owned(part.body),
            colours: part.paint.faces().into(),
            tolerance_mm: None,
            effort: Effort::Features,
            rules: Vec::new(),
        }
        .run()?;
    }
    Ok(())
}
