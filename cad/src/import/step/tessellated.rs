//! The triangles of AP242.

use super::entities::{Entities, Value};
use super::products::Products;
use crate::source::{Body, Source};
use crate::{Error, Result};
use glam::DVec3;
use std::collections::{BTreeMap, HashMap};

/// Adds a product's tessellated solids or, if it has none, its shells as one part.
pub(super) fn add(products: &Products, product: u64, name: &str, source: &mut Source) -> Result<Vec<u32>> {
    let (entities, items): (_, BTreeMap<_, _>) = (products.entities, products.items(product).collect());
    let (mut lists, mut solids, mut sheet, mut loose) = (HashMap::new(), Vec::new(), Vec::new(), 0);
    for (&item, &shape) in
        items.iter().filter(|(item, _)| matches!(entities.kind(**item), "TESSELLATED_SOLID" | "TESSELLATED_SHELL"))
    {
        let (mut triangles, unit_mm, solid) =
            (Vec::new(), products.unit_mm(shape), entities.kind(item) == "TESSELLATED_SOLID");
        for face in
            entities.get(Some(item)).at(1).references().filter(|&face| entities.kind(face).contains("TRIANGULATED"))
        {
            let found = face_triangles(entities, face, &mut lists)
                .ok_or_else(|| Error(format!("its triangles in #{face} are damaged")))?;
            triangles.extend(found.into_iter().map(|corners| corners.map(|at| at * unit_mm)));
            loose += usize::from(!solid);
        }
        if solid { solids.push(triangles) } else { sheet.extend(triangles) }
    }
    if solids.is_empty() {
        solids.extend((!sheet.is_empty()).then_some(sheet));
    } else if loose > 0 {
        source.leave_out(name, loose);
    }
    let several = solids.len() > 1;
    let add = |(triangles, number)| {
        let part = source.add(
            &if several { format!("{name} #{number}") } else { name.into() },
            None,
            Body::Triangles(triangles),
        );
        source.parts[part as usize].counted = several;
        part
    };
    Ok(solids.into_iter().zip(1..).map(add).collect())
}

fn face_triangles(entities: &Entities, id: u64, lists: &mut HashMap<u64, Vec<DVec3>>) -> Option<Vec<[DVec3; 3]>> {
    let (face, kind) = (entities.get(Some(id)), entities.kind(id));
    let list = face.at(1).reference()?;
    if let std::collections::hash_map::Entry::Vacant(unread) = lists.entry(list) {
        unread.insert(entities.get(Some(list)).at(2).items().iter().map(Value::vector).collect::<Option<_>>()?);
    }
    // A face has a link to its exact geometry here, which a surface set lacks.
    let first = if kind.ends_with("FACE") { 5 } else { 4 };
    let (points, order) = (&lists[&list], face.at(first).items());
    let index = |value: &Value| (value.number()? as usize).checked_sub(1);
    let point = |value: &Value| {
        points.get(if order.is_empty() { index(value)? } else { index(order.get(index(value)?)?)? }).copied()
    };
    let rows = |at: usize| -> Option<Vec<Vec<DVec3>>> {
        face.at(at).items().iter().map(|row| row.items().iter().map(point).collect()).collect()
    };
    let mut triangles = Vec::new();
    for strip in rows(first + 1)? {
        triangles.extend(strip.windows(3).enumerate().map(|(i, w)| [w[i % 2], w[1 - i % 2], w[2]]));
    }
    for fan in rows(first + 2)? {
        triangles.extend(fan.windows(3).map(|w| [fan[0], w[1], w[2]]));
    }
    Some(triangles)
}
