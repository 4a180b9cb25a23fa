//! Reads Wavefront OBJ.

mod polygon;
mod statements;
mod vertex_colours;

use crate::error::Result;
use crate::model::{FormerPart, Model, ModelPart};
use crate::read::checked::checked_mesh;
use crate::text;
use lod_core::shape::Mesh;
use lod_core::view::Colour;
use statements::{Contents, no_such_vertex};
use std::collections::HashMap;

/// The triangles of one group or of several.
#[derive(Default)]
struct Piece {
    mesh: Mesh,
    /// One for each position.
    colours: Vec<Option<[f32; 3]>>,
    overlapping_faces: usize,
}

/// Each closed object is a part. Groups that only close together, as the faces of a solid do, are one part.
pub fn obj(bytes: &[u8], name: &str, unit_mm: f64) -> Result<Model> {
    let contents = Contents::parse(&text::decode(bytes, None))?;
    let or_file = |own: &str| if matches!(own, "" | "unnamed_object") { name } else { own }.to_owned();
    let mut model = Model::default();
    let mut rest = Piece::default();
    for group in &contents.groups {
        let piece = Piece::of(group.faces(), &contents, unit_mm)?;
        // Stored policies know the parts of the first release, so its faces decide what is a part by itself.
        let is_closed = match group.former_faces() {
            None => piece.is_closed(),
            Some(faces) => Piece::of(faces, &contents, unit_mm).is_ok_and(|former| former.is_closed()),
        };
        if is_closed {
            let part = piece.add_to(&mut model, or_file(&group.name));
            model.former_parts.push(FormerPart { name: or_file(&group.former_name), part });
        } else {
            rest.append(piece);
        }
    }
    let part = rest.add_to(&mut model, name.into());
    model.former_parts.push(FormerPart { name: name.into(), part });
    if !contents.left_out.is_empty() {
        let counts: Vec<_> = contents.left_out.iter().map(|(what, count)| format!("{what} ({count})")).collect();
        model.warnings.push(format!("only faces are read, so these are left out: {}", counts.join(", ")));
    }
    Ok(model)
}

impl Piece {
    fn of<'a>(faces: impl Iterator<Item = &'a [usize]>, contents: &Contents, unit_mm: f64) -> Result<Self> {
        let mut piece = Self::default();
        let mut positions = Vec::new();
        let mut triangles = Vec::new();
        let mut index_of_vertex = HashMap::new();
        for face in faces {
            let mut indices = Vec::with_capacity(face.len());
            for &vertex in face {
                let index = *index_of_vertex.entry(vertex).or_insert(positions.len());
                if index == positions.len() {
                    positions.push(*contents.positions.get(vertex).ok_or_else(no_such_vertex)? * unit_mm);
                    piece.colours.push(contents.colours.get(vertex).copied().flatten());
                }
                indices.push(index);
            }
            let cut = polygon::cut(&Vec::from_iter(indices.iter().map(|&index| positions[index])));
            triangles.extend(cut.triangles.iter().map(|corners| corners.map(|corner| indices[corner] as u32)));
            piece.overlapping_faces += usize::from(cut.overlaps);
        }
        piece.mesh = checked_mesh(positions, triangles)?;
        Ok(piece)
    }

    fn is_closed(&self) -> bool {
        self.mesh.solid_volume().is_ok()
    }

    fn append(&mut self, other: Self) {
        self.mesh.append(&other.mesh);
        self.colours.extend(other.colours);
        self.overlapping_faces += other.overlapping_faces;
    }

    /// Returns the new part, unless it has no faces.
    fn add_to(self, model: &mut Model, name: String) -> Option<usize> {
        if self.mesh.triangles.is_empty() {
            return None;
        }
        if self.overlapping_faces > 0 {
            model.warnings.push(format!(
                "part {name:?}: faces that cross themselves or are too intricate ({}) overlap; export it as triangles",
                self.overlapping_faces
            ));
        }
        let colour = vertex_colours::of_most_area(&self.mesh, &self.colours);
        Some(model.add_in_place(ModelPart::plain(&name, colour.map(Colour::opaque), self.mesh)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;
    use crate::fixtures::{changed, volumes};

    const WEDGE: &str =
        "mtllib absent.mtl\no Wedge\nv 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n";

    fn read(text: &str) -> Result<Model> {
        obj(text.as_bytes(), "file", 10.0)
    }

    #[test]
    fn a_closed_object_is_a_part_with_its_own_name() {
        let model = read(WEDGE).unwrap();
        assert_eq!(model.parts[0].name, "Wedge");
        assert_eq!(volumes(&model), [1000.0]);
    }

    #[test]
    fn groups_that_only_close_together_are_one_part() {
        let model = read(&changed(WEDGE, "f 2 3 4", "g slope\nf 2 3 \\\n4")).unwrap();
        assert_eq!(model.parts[0].name, "file");
        assert_eq!(volumes(&model), [1000.0]);
    }

    #[test]
    fn a_decimal_comma_is_told_from_damage() {
        let comma = read(&changed(WEDGE, "v 1 0", "v 1,5 0")).unwrap_err();
        assert_eq!(comma, Error::bad_number("line 4: 1,5 has a decimal comma; write 1.5"));
        let error = read(&changed(WEDGE, "f 1 4 3", "f 1 4 9")).unwrap_err();
        assert_eq!(error, Error::damaged("it is damaged or cut short (face vertex index out of bounds)"));
    }

    #[test]
    fn lines_and_points_are_no_faces_and_are_named() {
        let model = read(&format!("{WEDGE}v 9 9 9\nl 1 2 5\nl 1 2\np 5\nsurf 0 1 0 1 1 2 3 4\n")).unwrap();
        assert_eq!((model.parts[0].name.as_str(), volumes(&model)), ("file", vec![1000.0]));
        let left_out = "freeform surfaces (1), lines (2), points (1)";
        assert_eq!(model.warnings, [format!("only faces are read, so these are left out: {left_out}")]);
        assert_eq!(model.former_parts, [FormerPart { name: "file".into(), part: Some(0) }]);
    }

    #[test]
    fn the_faces_of_the_first_release_decide_what_is_a_part_by_itself() {
        let name = |text: &str| read(text).unwrap().parts.remove(0).name;
        assert_eq!(name(&format!("{WEDGE}l 1 2 3\nl 3 2 1\n")), "Wedge");
        assert_eq!(name(&changed(WEDGE, "f 2 3 4", "l 2 3 4")), "Wedge");
        assert_eq!(name(&changed(WEDGE, "f 2 3 4", "fo 2 3 4")), "file");
    }

    #[test]
    fn only_a_vertex_that_is_used_must_be_finite() {
        assert_eq!(volumes(&read(&format!("{WEDGE}v nan inf 0")).unwrap()), [1000.0]);
        let error = read(&format!("{WEDGE}v nan inf 0\nf 1 2 5 3")).unwrap_err();
        assert_eq!(error, Error::damaged("a vertex is not a finite number"));
    }

    #[test]
    fn a_face_that_crosses_itself_is_named() {
        let model = read("v 0 0 0\nv 4 4 0\nv 4 0 0\nv 0 1 0\nf 1 2 3 4").unwrap();
        assert!(model.warnings[0].starts_with("part \"file\": faces that cross themselves"));
    }

    #[test]
    fn some_vertices_may_have_a_colour_and_others_none() {
        let text = changed(WEDGE, "v 1 0 0\nv 0 2 0\nv 0 0 3", "v 1 0 0\nv 0 2 0 1 0.5 0\nv 0 0 3 1 0.5 0 1");
        let model = read(&text).unwrap();
        assert_eq!((model.parts[0].colour, volumes(&model)), (Some(Colour::opaque([255, 128, 0])), vec![1000.0]));
        assert_eq!(read(WEDGE).unwrap().parts[0].colour, None);
    }
}
