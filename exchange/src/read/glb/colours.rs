//! The colours of a primitive, from its material and its vertices.

use super::accessors::vectors;
use crate::colour::from_linear;
use glam::DVec4;
use gltf::material::AlphaMode;
use lod_core::shape::Mesh;
use lod_core::view::Colour;

/// For each triangle, the material's colour times that of its first corner. None where there is neither. An alpha
/// counts only in a material that blends.
pub(super) fn of_triangles(primitive: &gltf::Primitive, mesh: &Mesh, blob: &[u8]) -> Vec<Option<Colour>> {
    let material = primitive.material();
    let factor = DVec4::from(material.pbr_metallic_roughness().base_color_factor().map(f64::from));
    let colour = |linear: DVec4| {
        let transparency = if material.alpha_mode() == AlphaMode::Blend { 1.0 - linear.w } else { 0.0 };
        Colour::opaque(linear.truncate().to_array().map(from_linear)).with_transparency(transparency)
    };
    let of_material = material.index().map(|_| colour(factor));
    let of_vertices = primitive.get(&gltf::Semantic::Colors(0)).and_then(|accessor| {
        let opaque = || Some(vectors(&accessor, blob)?.into_iter().map(|[r, g, b]| [r, g, b, 1.0]).collect());
        vectors::<4>(&accessor, blob).or_else(opaque)
    });
    let of_vertex = |vertex: u32| Some(DVec4::from(*of_vertices.as_ref()?.get(vertex as usize)?).min(DVec4::ONE));
    mesh.triangles.iter().map(|&[first, ..]| of_vertex(first).map(|own| colour(own * factor)).or(of_material)).collect()
}
