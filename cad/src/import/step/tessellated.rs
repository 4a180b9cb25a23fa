//! The triangles of AP242.

use super::entities::{Entities, Value};
use crate::error::{Error, Result};
use glam::DVec3;
use std::collections::HashMap;

/// The triangles of each of `faces`, in millimetres.
pub(super) fn triangles(entities: &Entities, faces: &[u64], context: Option<u64>) -> Result<Vec<Vec<[DVec3; 3]>>> {
    let unit_mm = entities.unit_mm(context);
    let mut point_lists = HashMap::new();
    let mut all = Vec::new();
    for &face in faces {
        let found = face_triangles(entities, face, &mut point_lists)
            .ok_or_else(|| Error::Damaged(format!("its triangles in #{face} are damaged")))?;
        all.push(found.into_iter().map(|corners| corners.map(|at| at * unit_mm)).collect());
    }
    Ok(all)
}

/// None if the face is damaged. Faces often share their points, so `lists` keeps those that have been read.
fn face_triangles(entities: &Entities, id: u64, lists: &mut HashMap<u64, Vec<DVec3>>) -> Option<Vec<[DVec3; 3]>> {
    let face = entities.get(Some(id));
    let kind = entities.kind(id);
    let list = face.at(1).reference()?;
    if let std::collections::hash_map::Entry::Vacant(unread) = lists.entry(list) {
        unread.insert(entities.get(Some(list)).at(2).items().iter().map(Value::vector).collect::<Option<_>>()?);
    }
    // A face has a link to its exact geometry here, which a surface set lacks.
    let first = if kind.ends_with("FACE") { 5 } else { 4 };
    let points = &lists[&list];
    // Corners count from 1, into this list of positions among the points or, if it is empty, into the points.
    let order = face.at(first).items();
    let index = |value: &Value| (value.number()? as usize).checked_sub(1);
    let point = |value: &Value| {
        points.get(if order.is_empty() { index(value)? } else { index(order.get(index(value)?)?)? }).copied()
    };
    let rows = |at: usize| -> Option<Vec<Vec<DVec3>>> {
        face.at(at).items().iter().map(|row| row.items().iter().map(point).collect()).collect()
    };
    let mut triangles = Vec::new();
    // A plain triangle is a strip of three. Every other triangle of a strip is turned round.
    for strip in rows(first + 1)? {
        triangles.extend(strip.windows(3).enumerate().map(|(i, w)| [w[i % 2], w[1 - i % 2], w[2]]));
    }
    for fan in rows(first + 2)? {
        triangles.extend(fan.windows(3).map(|w| [fan[0], w[1], w[2]]));
    }
    Some(triangles)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::{INCHES, file};

    /// The triangles of a square inch, whose face ends with `indices`: its order of points, its strips and its fans.
    fn triangles(indices: &str) -> Result<Vec<[DVec3; 3]>> {
        let masked = file(&format!(
            "#21=COMPLEX_TRIANGULATED_FACE('',#22,4,(),$,{indices});{INCHES}
             #22=COORDINATES_LIST('',4,((0.,0.,0.),(1.,0.,0.),(0.,1.,0.),(1.,1.,0.)));"
        ));
        Ok(super::triangles(&Entities::new(&masked), &[21], Some(900))?.concat())
    }

    #[test]
    fn a_strip_and_a_fan_cover_the_square_facing_up() {
        for indices in ["(),((1,2,3,4)),()", "(),(),((1,2,4,3))", "(1,2,4,3),(),((1,2,3,4))"] {
            let areas =
                Vec::from_iter(triangles(indices).unwrap().iter().map(|[a, b, c]| (b - a).cross(c - a).z / 2.0));
            assert!(areas.len() == 2 && areas.iter().all(|area| (area - 322.58).abs() < 1e-6), "{indices}");
        }
    }

    #[test]
    fn a_corner_that_is_not_among_the_points_is_damage() {
        for indices in ["(),((1,2,5)),()", "(),((0,1,2)),()", "(1,2),((1,2,3)),()"] {
            assert_eq!(triangles(indices), Err(Error::Damaged("its triangles in #21 are damaged".into())));
        }
    }
}
