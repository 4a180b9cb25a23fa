//! OBJ and STL, which have no assembly tree: each placement is written out, in millimetres.

use super::{decimal, distinct, welded};
use crate::Model;
use std::fmt::Write;

pub(super) fn obj(model: &Model) -> Vec<u8> {
    let (mut text, mut first_position, mut first_normal) = (String::from("# Switchface, in millimetres\n"), 1, 1);
    for (part, mesh) in model.placed() {
        let rounded: Vec<_> = mesh.normals.iter().map(|normal| (normal * 1e5).round() / 1e5).collect();
        let ((positions, triangles), (normals, normal_of)) = (welded(&mesh), distinct(&rounded));
        _ = writeln!(text, "o {}", part.name.replace('\\', "/"));
        for (keyword, values) in [("v", &positions), ("vn", &normals)] {
            values
                .iter()
                .for_each(|at| _ = writeln!(text, "{keyword} {} {} {}", decimal(at.x), decimal(at.y), decimal(at.z)));
        }
        for (corners, original) in triangles.iter().zip(&mesh.triangles) {
            text.push('f');
            (0..3).for_each(|i| {
                _ = write!(text, " {}//{}", corners[i] + first_position, normal_of[original[i] as usize] + first_normal)
            });
            text.push('\n');
        }
        first_position += positions.len();
        first_normal += normals.len();
    }
    text.into_bytes()
}

pub(super) fn stl(model: &Model) -> Vec<u8> {
    let mut bytes = format!("{:84}", "Switchface, in millimetres").into_bytes();
    for (_, mesh) in model.placed() {
        for [a, b, c] in mesh.corners() {
            let numbers =
                [(b - a).cross(c - a).normalize_or_zero(), a, b, c].into_iter().flat_map(|at| at.as_vec3().to_array());
            bytes.extend(numbers.flat_map(f32::to_le_bytes).chain([0, 0]));
        }
    }
    let count = ((bytes.len() - 84) / 50) as u32;
    bytes[80..84].copy_from_slice(&count.to_le_bytes());
    bytes
}
