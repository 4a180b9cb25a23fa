//! Finds the flat face or the axis that a user's words name.

use super::datum::{Datum, Figure};
use crate::shape::space::is_near;
use crate::shape::tessellate::tessellate;
use crate::shape::{Mesh, Surface};
use crate::view::Scene;
use glam::DVec3;

const SIDES: [(&str, DVec3); 6] = [
    ("top", DVec3::Z),
    ("bottom", DVec3::NEG_Z),
    ("right", DVec3::X),
    ("left", DVec3::NEG_X),
    ("back", DVec3::Y),
    ("front", DVec3::NEG_Y),
];

impl Datum {
    /// `words` is a side such as `top`, a feature, both as in `seat.top`, or a point `x,y,z`. Among equals, the largest is meant.
    pub fn named(scene: &mut Scene, part: u32, figure: Figure, words: &str) -> Result<Self, String> {
        let about = scene.manifest().parts[part as usize].clone();
        let side_named = |word: &str| SIDES.iter().find(|(name, _)| *name == word).map(|(_, direction)| *direction);
        let (feature, side) = match words.rsplit_once('.').unwrap_or(("", words)) {
            (feature, word) if side_named(word).is_some() => (feature, side_named(word)),
            _ => (words, None),
        };
        let point = words
            .split(',')
            .map(|number| number.trim().parse().ok())
            .collect::<Option<Vec<f64>>>()
            .filter(|it| it.len() == 3);
        let mut faces: Vec<(Surface, Mesh)> = Vec::new();
        if feature.is_empty() || point.is_some() {
            faces.extend(scene.skin(part as usize).sheets().map(|(surface, mesh)| (surface.clone(), mesh.clone())));
        } else {
            let is_meant = |it: &crate::view::Feature| {
                it.id.rsplit('/').next() == Some(feature)
                    || it.id == feature
                    || it.name.to_lowercase() == feature.to_lowercase()
            };
            let found: Vec<_> =
                (0..).zip(&about.features).filter(|(_, it)| is_meant(it)).map(|(index, _)| index).collect();
            let [index] = found[..] else {
                let ids: Vec<_> = about
                    .features
                    .iter()
                    .filter(|it| found.is_empty() || is_meant(it))
                    .map(|it| it.id.rsplit('/').next().unwrap_or_default())
                    .collect();
                return Err(format!(
                    "{feature:?} is not one feature of {:?}; it has {}",
                    about.name,
                    crate::text::some_of(ids)
                ));
            };
            let own = scene
                .faces(crate::view::FeatureRef { part, index })
                .unwrap_or_default()
                .iter()
                .filter(|face| face.host.is_none());
            faces.extend(
                own.map(|face| (face.surface.clone(), tessellate(&face.surface, &face.loops, about.grid.sag()).mesh)),
            );
        }
        let reach = about.grid.sag() * 2.0 + 0.1 / about.grid.step_mm;
        faces.retain(|(_, mesh)| {
            point.as_ref().is_none_or(|at| is_near(mesh, about.grid.steps(DVec3::from_slice(at)), reach))
        });
        let rated = |(surface, mesh): &(Surface, Mesh)| {
            let datum = Self::of(surface, about.grid, about.grid.millimetres(*mesh.positions.first()?))
                .filter(|datum| datum.figure == figure)?;
            side.is_none_or(|side| datum.direction.dot(side) > 0.9999)
                .then(|| ((side.map_or(0.0, |side| datum.point.dot(side)), mesh.area()), datum))
        };
        let best =
            faces.iter().filter_map(rated).max_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        best.map(|(_, datum)| datum).ok_or_else(|| {
            format!(
                "{words:?} names no {} face of {:?}",
                if figure == Figure::Face { "flat" } else { "round" },
                about.name
            )
        })
    }
}
