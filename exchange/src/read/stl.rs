use super::checked;
use crate::{Error, Model, ModelPart, Result, fail, text};
use glam::{DAffine3, DVec3};

/// Binary or text. Each solid of a text file is a part.
pub fn stl(bytes: &[u8], name: &str, unit_mm: f64) -> Result<Model> {
    let stated = bytes.get(80..84).and_then(|count| Some(u32::from_le_bytes(count.try_into().ok()?) as usize));
    // Binary files often begin with "solid" too, so the length decides.
    let exact = stated.is_some_and(|count| bytes.len() == 84 + count * 50);
    let start = text::decode(&bytes[..bytes.len().min(2000) & !1], None).to_lowercase();
    let solids = match stated {
        _ if !exact && start.trim_start().starts_with("solid") && !start.contains('\0') => {
            written(&text::decode(bytes, None))?
        }
        Some(count) if count > 0 && bytes.len() >= 84 + count * 50 => {
            let facets = bytes[84..].as_chunks::<50>().0.iter().take(count);
            let number = |bytes: &[u8; 4]| f64::from(f32::from_le_bytes(*bytes));
            let corner = |bytes: &[u8; 12]| DVec3::from([0, 1, 2].map(|axis| number(&bytes.as_chunks().0[axis])));
            vec![(String::new(), facets.flat_map(|facet| facet[12..48].as_chunks().0.iter().map(corner)).collect())]
        }
        _ => return fail("it is not STL, or is cut short"),
    };
    let (mut model, alone) = (Model::default(), solids.len() == 1);
    for (own_name, corners) in solids {
        let triangles = (0..corners.len() as u32 / 3).map(|i| [i * 3, i * 3 + 1, i * 3 + 2]).collect();
        let mesh = checked(corners.into_iter().map(|at| at * unit_mm).collect(), triangles)?;
        let part = model.add(ModelPart {
            name: if alone || own_name.is_empty() { name.into() } else { own_name },
            colour: None,
            mesh,
        });
        model.place(part, None, DAffine3::IDENTITY);
    }
    Ok(model)
}

fn written(text: &str) -> Result<Vec<(String, Vec<DVec3>)>> {
    let (mut solids, mut name, mut corners, mut open) = (Vec::new(), "", Vec::new(), false);
    for (number, line) in (1..).zip(text.lines()) {
        let (keyword, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        let at_line = |cause: &dyn std::fmt::Display| Error(format!("line {number}: {cause}"));
        match keyword.to_ascii_lowercase().as_str() {
            "solid" => (name, open) = (rest, true),
            "vertex" => {
                let numbers = rest
                    .split_whitespace()
                    .map(text::number)
                    .collect::<Result<Vec<_>>>()
                    .map_err(|error| at_line(&error))?;
                corners.push(DVec3::from(
                    <[f64; 3]>::try_from(numbers).map_err(|_| at_line(&"a vertex needs three numbers"))?,
                ));
            }
            "endloop" if corners.len() % 3 != 0 => return Err(at_line(&"a facet needs three vertices")),
            "endsolid" => {
                solids.push((name.to_owned(), std::mem::take(&mut corners)));
                open = false;
            }
            _ => {}
        }
    }
    if open || !corners.is_empty() { fail("it is cut short: its last solid has no end") } else { Ok(solids) }
}
