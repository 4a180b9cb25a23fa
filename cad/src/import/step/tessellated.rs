//! The triangles of AP242.

use super::entities::{Entities, Value};
use super::invisible::Invisible;
use super::products::Products;
use crate::import::solids::{Bodies, Piece};
use crate::source::{Body, Source, SourcePart};
use crate::{Error, Result};
use glam::DVec3;
use std::collections::{BTreeMap, HashMap};

/// Adds a product's tessellated solids or, if it shows none, its shells as one part.
pub(super) fn add(
    products: &Products,
    invisible: &Invisible,
    product: u64,
    name: &str,
    source: &mut Source,
) -> Result<Bodies> {
    let (entities, items): (_, BTreeMap<_, _>) = (products.entities, products.items(product).collect());
    let (mut lists, mut solids, mut sheet) = (HashMap::new(), Vec::new(), Vec::new());
    let (mut loose, mut hides_surfaces) = (0, false);
    for (&item, &shape) in
        items.iter().filter(|(item, _)| matches!(entities.kind(**item), "TESSELLATED_SOLID" | "TESSELLATED_SHELL"))
    {
        let (mut triangles, unit_mm, solid) =
            (Vec::new(), products.unit_mm(shape), entities.kind(item) == "TESSELLATED_SOLID");
        for face in
            entities.get(Some(item)).at(1).references().filter(|&face| entities.kind(face).contains("TRIANGULATED"))
        {
            if !solid && invisible.faces.contains(&face) {
                hides_surfaces = true;
                continue;
            }
            let found = face_triangles(entities, face, &mut lists)
                .ok_or_else(|| Error(format!("its triangles in #{face} are damaged")))?;
            triangles.extend(found.into_iter().map(|corners| corners.map(|at| at * unit_mm)));
            loose += usize::from(!solid);
        }
        if solid {
            let mut part = SourcePart::new(name, None, Body::Triangles(triangles));
            part.own_name = entities.item_name(item);
            solids.push(Piece { part, hidden: invisible.solids.contains(&item) });
        } else {
            sheet.extend(triangles);
        }
    }
    let mut bodies = source.add_bodies(name, solids);
    if hides_surfaces {
        bodies.hidden.push(format!("surfaces of {name:?}"));
    }
    if bodies.shown.is_empty() && !sheet.is_empty() {
        bodies.shown.push(source.add(name, None, Body::Triangles(sheet)));
    } else if loose > 0 {
        source.leave_out(name, loose);
    }
    Ok(bodies)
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
