//! Mesh files. Every index of the result is in range, and every position is finite.

mod glb;
mod obj;
mod stl;
mod three_mf;

pub use glb::glb;
pub use obj::obj;
pub use stl::stl;
pub use three_mf::three_mf;

use crate::{Result, fail};
use glam::DVec3;
use lod_core::mesh::Mesh;

/// The millimetres in a unit of length.
pub fn unit_mm(name: &str) -> Result<f64> {
    Ok(match name.to_lowercase().as_str() {
        "um" | "micron" => 1e-3,
        "mm" | "millimeter" | "millimetre" => 1.0,
        "cm" | "centimeter" | "centimetre" => 10.0,
        "m" | "meter" | "metre" => 1e3,
        "in" | "inch" => 25.4,
        "ft" | "foot" => 304.8,
        _ => return fail(format!("{name:?} is no known unit; use um, mm, cm, m, in or ft")),
    })
}

fn checked(positions: Vec<DVec3>, triangles: Vec<[u32; 3]>) -> Result<Mesh> {
    if triangles.iter().flatten().any(|&index| index as usize >= positions.len()) {
        return fail("a triangle names a vertex that is not there");
    }
    if !positions.iter().all(|at| at.is_finite() && at.length() < 1e12) {
        return fail("a vertex is not a finite number");
    }
    Ok(Mesh { positions, normals: Vec::new(), triangles })
}
