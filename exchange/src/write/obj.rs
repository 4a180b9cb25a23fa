//! Writes Wavefront OBJ. It has no assembly tree, so each placement is written out, in millimetres.

use crate::model::Model;
use crate::weld::{Welded, decimal};
use std::fmt::{self, Write};

/// Normals are rounded to one part in this many, so that those which differ only by noise are written once.
const NORMAL_PARTS: f64 = 1e5;

pub(super) fn obj(model: &Model) -> Vec<u8> {
    let mut text = String::from("# Switchface, in millimetres\n");
    write_objects(&mut text, model).expect("writing to memory");
    text.into_bytes()
}

fn write_objects(text: &mut String, model: &Model) -> fmt::Result {
    // Indices count from 1, through the whole file.
    let mut first_position = 1;
    let mut first_normal = 1;
    for (part, mesh) in model.placed() {
        let rounded: Vec<_> =
            mesh.normals.iter().map(|normal| (normal * NORMAL_PARTS).round() / NORMAL_PARTS).collect();
        let positions = Welded::positions(&mesh);
        let normals = Welded::new(&rounded, &mesh.triangles);
        // A backslash at the end of a line would join the next one to it.
        writeln!(text, "o {}", part.name.replace('\\', "/"))?;
        for (keyword, welded) in [("v", &positions), ("vn", &normals)] {
            for at in &welded.vectors {
                writeln!(text, "{keyword} {} {} {}", decimal(at.x), decimal(at.y), decimal(at.z))?;
            }
        }
        for (corners, corner_normals) in positions.triangles.iter().zip(&normals.triangles) {
            text.push('f');
            for (position, normal) in corners.iter().zip(corner_normals) {
                write!(text, " {}//{}", position + first_position, normal + first_normal)?;
            }
            text.push('\n');
        }
        first_position += positions.vectors.len();
        first_normal += normals.vectors.len();
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{WEDGE_BOXES, boxes, volumes, wedges};

    #[test]
    fn each_placement_is_an_object_with_its_corners_given_once() {
        let text = String::from_utf8(obj(&wedges())).unwrap();
        assert!(
            text.starts_with(
                "# Switchface, in millimetres\no Wedge\nv 0 0 0\nv 0 20 0\nv 10 0 0\nv 0 0 30\nvn 0 0 -1\n"
            )
        );
        assert!(text.contains("\nf 1//1 2//1 3//1\n") && text.contains("\nf 5//5 6//5 7//5\n"));
        let read = crate::read::obj(text.as_bytes(), "", 1.0).unwrap();
        assert_eq!(boxes(&read), WEDGE_BOXES);
        assert_eq!(volumes(&read), [1000.0; 2]);
    }
}
