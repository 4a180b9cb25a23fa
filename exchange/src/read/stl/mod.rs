//! Reads STL, binary or text.

mod sheets;

use crate::error::{Error, Result};
use crate::model::{FormerPart, Model, ModelPart};
use crate::read::checked::checked_mesh;
use crate::text;
use glam::DVec3;
use lod_core::text::some_of;
use std::collections::HashSet;

/// A binary file starts with 80 bytes of any kind, and then the number of its facets in 4.
const HEADER_BYTES: usize = 84;
/// A normal, three corners and 2 spare bytes.
const FACET_BYTES: usize = 50;
/// How much of a file is looked at to tell whether it is text.
const SNIFFED_BYTES: usize = 2000;

struct Solid {
    name: String,
    /// Three for each triangle, in the file's unit.
    corners: Vec<DVec3>,
}

/// Binary or text. Each solid of a text file is a part, except that sheets which only close together are one.
pub fn stl(bytes: &[u8], name: &str, unit_mm: f64) -> Result<Model> {
    let solids = if is_text(bytes) { text_solids(&text::decode(bytes, None))? } else { vec![binary_solid(bytes)?] };
    let is_alone = solids.len() == 1;
    let mut names = Vec::new();
    let mut meshes = Vec::new();
    for solid in solids {
        let triangles = (0..solid.corners.len() as u32 / 3).map(|i| [i * 3, i * 3 + 1, i * 3 + 2]).collect();
        meshes.push(checked_mesh(solid.corners.into_iter().map(|at| at * unit_mm).collect(), triangles)?);
        names.push(if is_alone || solid.name.is_empty() { name.into() } else { solid.name });
    }
    let sets = if is_alone { Vec::new() } else { sheets::closing_sets(&meshes) };
    let sheets: HashSet<_> = sets.iter().flatten().collect();
    let mut model = Model::default();
    for (index, (name, mesh)) in names.iter().zip(&mut meshes).enumerate() {
        // The solid does not answer to a sheet's name, or a policy that shows one sheet would show them all.
        let part = if sheets.contains(&index) {
            None
        } else {
            Some(model.add_in_place(ModelPart::plain(name, None, std::mem::take(mesh))))
        };
        model.former_parts.push(FormerPart { name: name.clone(), part });
    }
    for set in &sets {
        let mesh = sheets::joined(set.iter().map(|&sheet| &meshes[sheet]));
        let solid = model.add_in_place(ModelPart::plain(name, None, mesh));
        model.joined_into.extend(set.iter().map(|&sheet| (sheet, solid)));
        let quoted: Vec<_> = set.iter().map(|&sheet| format!("{:?}", names[sheet])).collect();
        let listed = some_of(quoted.iter().map(String::as_str));
        model.warnings.push(format!("these sheets close one solid, so they are one part, {name:?}: {listed}"));
    }
    Ok(model)
}

/// How many facets the file has, if it is binary.
fn stated_facets(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(..HEADER_BYTES)?.last_chunk()?) as usize)
}

/// Binary files often begin with "solid" too, so one that has just the length that it states is binary.
fn is_text(bytes: &[u8]) -> bool {
    let has_stated_length = stated_facets(bytes).is_some_and(|count| bytes.len() == HEADER_BYTES + count * FACET_BYTES);
    // An even length does not cut a character of UTF-16 in two.
    let start = text::decode(&bytes[..bytes.len().min(SNIFFED_BYTES) & !1], None).to_lowercase();
    !has_stated_length && start.trim_start().starts_with("solid") && !start.contains('\0')
}

fn binary_solid(bytes: &[u8]) -> Result<Solid> {
    let count = stated_facets(bytes).filter(|&count| count > 0 && bytes.len() >= HEADER_BYTES + count * FACET_BYTES);
    let count = count.ok_or_else(|| Error::damaged("it is not STL, or is cut short"))?;
    let mut corners = Vec::with_capacity(count * 3);
    for facet in bytes[HEADER_BYTES..].chunks_exact(FACET_BYTES).take(count) {
        let (numbers, _spare) = facet.as_chunks::<4>();
        let (vectors, _) = numbers.as_chunks::<3>();
        // The first vector is the normal.
        corners.extend(vectors[1..].iter().map(|xyz| DVec3::from(xyz.map(|x| f64::from(f32::from_le_bytes(x))))));
    }
    Ok(Solid { name: String::new(), corners })
}

fn text_solids(text: &str) -> Result<Vec<Solid>> {
    let mut solids = Vec::new();
    let mut name = "";
    let mut corners = Vec::new();
    let mut is_open = false;
    for (number, line) in (1..).zip(text.lines()) {
        let (keyword, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        let at_line = |error: Error| error.about(format_args!("line {number}"));
        match keyword.to_ascii_lowercase().as_str() {
            "solid" => {
                name = rest;
                is_open = true;
            }
            "vertex" => corners.push(vertex(rest).map_err(at_line)?),
            "endloop" if corners.len() % 3 != 0 => return Err(at_line(Error::damaged("a facet needs three vertices"))),
            "endsolid" => {
                solids.push(Solid { name: name.into(), corners: std::mem::take(&mut corners) });
                is_open = false;
            }
            _ => {}
        }
    }
    if is_open || !corners.is_empty() {
        return Err(Error::damaged("it is cut short: its last solid has no end"));
    }
    Ok(solids)
}

fn vertex(words: &str) -> Result<DVec3> {
    let numbers = words.split_whitespace().map(text::number).collect::<Result<Vec<_>>>()?;
    <[f64; 3]>::try_from(numbers).map(DVec3::from).map_err(|_| Error::damaged("a vertex needs three numbers"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{changed, cubes, volumes};

    const TEXT: &str = "solid lid
facet normal 0 0 1
outer loop
vertex 0 0 0
VERTEX 2 0 0
vertex 0 3 0
endloop
endfacet
endsolid lid
";

    /// The same triangle, after a header that looks like text.
    fn binary() -> Vec<u8> {
        let numbers = [0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 3.0, 0.0].map(f32::to_le_bytes);
        [format!("{:80}", "solid lid").as_bytes(), &[1, 0, 0, 0], numbers.as_flattened(), &[0, 0]].concat()
    }

    #[test]
    fn text_and_binary_give_the_same_triangle_in_millimetres() {
        for bytes in [TEXT.as_bytes(), &binary()] {
            let [part] = &stl(bytes, "file", 10.0).unwrap().parts[..] else { panic!("not one part") };
            assert_eq!(part.name, "file");
            assert_eq!(part.mesh.positions, [DVec3::ZERO, DVec3::X * 20.0, DVec3::Y * 30.0]);
        }
    }

    #[test]
    fn several_solids_keep_their_own_names() {
        let text = [TEXT, &changed(TEXT, "solid lid", "solid")].concat();
        let names: Vec<_> =
            stl(text.as_bytes(), "file", 1.0).unwrap().parts.into_iter().map(|part| part.name).collect();
        assert_eq!(names, ["lid", "file"]);
    }

    #[test]
    fn each_fault_of_a_text_file_is_named_with_its_line() {
        for (from, to, error) in [
            ("2 0 0", "2,5 0 0", Error::bad_number("line 5: 2,5 has a decimal comma; write 2.5")),
            ("2 0 0", "2 0", Error::damaged("line 5: a vertex needs three numbers")),
            ("VERTEX", "", Error::damaged("line 7: a facet needs three vertices")),
            ("endsolid", "", Error::damaged("it is cut short: its last solid has no end")),
        ] {
            assert_eq!(stl(changed(TEXT, from, to).as_bytes(), "file", 1.0).unwrap_err(), error);
        }
    }

    #[test]
    fn no_prefix_of_a_binary_file_is_read() {
        let bytes = binary();
        assert!((0..bytes.len()).all(|length| stl(&bytes[..length], "file", 1.0).is_err()));
        assert_eq!(stl(&bytes[..100], "file", 1.0).unwrap_err(), Error::damaged("it is not STL, or is cut short"));
    }

    #[test]
    fn sheets_are_one_part_and_a_solid_that_touches_them_is_another() {
        let corners: Vec<_> = cubes(&[[0; 3], [1, 0, 0]]).corners().flatten().collect();
        let mut text = String::new();
        for (name, range) in [("inlet", 0..6), ("wall", 6..36), ("Foot", 36..72)] {
            let vertices = corners[range].iter().map(|at| format!("vertex {} {} {}\n", at.x, at.y, at.z));
            text += &format!("solid {name}\n{}endsolid\n", String::from_iter(vertices));
        }
        let model = stl(text.as_bytes(), "duct", 1.0).unwrap();
        assert_eq!(Vec::from_iter(model.parts.iter().map(|part| &part.name)), ["Foot", "duct"]);
        assert_eq!(volumes(&model), [1000.0; 2]);
        assert_eq!(model.warnings, [r#"these sheets close one solid, so they are one part, "duct": "inlet", "wall""#]);
    }
}
