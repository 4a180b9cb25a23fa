//! Finds the flat face or the axis that a user's words name.

use super::datum::{Datum, Figure};
use crate::shape::space::is_near;
use crate::shape::tessellate::tessellate;
use crate::shape::{Grid, Mesh, Surface};
use crate::text::some_of;
use crate::view::{Feature, FeatureRef, Part, Scene};
use glam::DVec3;

/// The words for the sides of a part, and where each looks.
const SIDES: [(&str, DVec3); 6] = [
    ("top", DVec3::Z),
    ("bottom", DVec3::NEG_Z),
    ("right", DVec3::X),
    ("left", DVec3::NEG_X),
    ("back", DVec3::Y),
    ("front", DVec3::NEG_Y),
];

/// A face or axis is on a side if the cosine between their directions is above this: within 0.8 degrees.
const SIDE_COSINE: f64 = 0.9999;
/// How far a typed point may be from the face that it means, beyond twice the sag of the mesh.
const POINT_SLACK_MM: f64 = 0.1;

/// A user's words, taken apart.
struct Query<'a> {
    /// Empty for the whole part.
    feature: &'a str,
    side: Option<DVec3>,
    point_mm: Option<DVec3>,
}

impl<'a> Query<'a> {
    fn new(words: &'a str) -> Self {
        let (before_last, last) = words.rsplit_once('.').unwrap_or(("", words));
        let side = SIDES.iter().find(|(name, _)| *name == last).map(|&(_, direction)| direction);
        let numbers: Option<Vec<f64>> = words.split(',').map(|number| number.trim().parse().ok()).collect();
        let point_mm = numbers.and_then(|numbers| <[f64; 3]>::try_from(numbers).ok()).map(DVec3::from);
        Self { feature: if side.is_some() { before_last } else { words }, side, point_mm }
    }

    /// None if the face is not one that the words can mean.
    fn rate(&self, surface: &Surface, mesh: &Mesh, grid: Grid, figure: Figure) -> Option<RankedDatum> {
        let reach = grid.sag() * 2.0 + POINT_SLACK_MM / grid.step_mm;
        if self.point_mm.is_some_and(|point| !is_near(mesh, grid.steps(point), reach)) {
            return None;
        }
        let datum = Datum::of(surface, grid, grid.millimetres(*mesh.positions.first()?))?;
        let fits = datum.figure == figure && self.side.is_none_or(|side| datum.direction.dot(side) > SIDE_COSINE);
        let outward = self.side.map_or(0.0, |side| datum.point.dot(side));
        fits.then(|| RankedDatum { datum, outward, area: mesh.area() })
    }
}

struct RankedDatum {
    datum: Datum,
    /// How far it lies towards the side that was named.
    outward: f64,
    area: f64,
}

impl Datum {
    /// The flat face or axis of a part that `words` name, or else a message for the user.
    ///
    /// `words` is a side such as `top`, a feature, both as in `seat.top`, or a point `x,y,z`. The face that lies
    /// farthest towards the side is meant, and among equals the largest.
    pub fn named(scene: &mut Scene, part: u32, figure: Figure, words: &str) -> Result<Self, String> {
        let about = scene.manifest().parts[part as usize].clone();
        let query = Query::new(words);
        let rate = |surface: &Surface, mesh: &Mesh| query.rate(surface, mesh, about.grid, figure);
        let candidates: Vec<_> = if query.feature.is_empty() || query.point_mm.is_some() {
            scene.skin(part as usize).sheets().filter_map(|(surface, mesh)| rate(surface, mesh)).collect()
        } else {
            let index = feature_named(&about, query.feature)?;
            let faces = scene.faces(FeatureRef { part, index }).unwrap_or_default();
            let own = faces.iter().filter(|face| face.host.is_none());
            own.filter_map(|face| rate(&face.surface, &tessellate(&face.surface, &face.loops, about.grid.sag()).mesh))
                .collect()
        };
        match candidates.iter().max_by(|a, b| a.outward.total_cmp(&b.outward).then(a.area.total_cmp(&b.area))) {
            Some(best) => Ok(best.datum),
            None => {
                let sort = if figure == Figure::Face { "flat" } else { "round" };
                Err(format!("{words:?} names no {sort} face of {:?}", about.name))
            }
        }
    }
}

/// The index of the one feature that has this id or name. The message lists those that do, or else all.
fn feature_named(part: &Part, name: &str) -> Result<u32, String> {
    let is_meant = |feature: &Feature| {
        short_id(feature) == name || feature.id == name || feature.name.to_lowercase() == name.to_lowercase()
    };
    let found: Vec<u32> = (0..).zip(&part.features).filter(|(_, it)| is_meant(it)).map(|(index, _)| index).collect();
    if let [index] = found[..] {
        return Ok(index);
    }
    let ids = part.features.iter().filter(|feature| found.is_empty() || is_meant(feature)).map(short_id);
    Err(format!("{name:?} is not one feature of {:?}; it has {}", part.name, some_of(ids)))
}

/// A feature's id without that of its part in front.
fn short_id(feature: &Feature) -> &str {
    feature.id.rsplit('/').next().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::plate_scene;

    fn named(figure: Figure, words: &str) -> Result<Datum, String> {
        Datum::named(&mut plate_scene(), 0, figure, words)
    }

    #[test]
    fn a_face_is_named_by_its_side_its_feature_or_a_point_on_it() {
        let height = |words| named(Figure::Face, words).unwrap().point.z.round();
        assert_eq!(
            ["top", "base.top", "Pocket.top", "20, 10.5, 10", "bottom"].map(height),
            [15.0, 10.0, 13.0, 10.0, 0.0]
        );
    }

    #[test]
    fn a_hole_names_its_axis() {
        let axis = named(Figure::Axis, "bore").unwrap();
        assert!(axis.point.with_z(0.0).abs_diff_eq(DVec3::new(30.0, 10.0, 0.0), 1e-9));
        assert_eq!(axis.direction, DVec3::Z);
    }

    #[test]
    fn words_that_name_nothing_are_refused_with_what_there_is() {
        let unknown = "\"seat\" is not one feature of \"Plate\"; it has base, boss, pocket, bore";
        assert_eq!(named(Figure::Face, "seat.top").unwrap_err(), unknown);
        assert_eq!(named(Figure::Axis, "boss").unwrap_err(), "\"boss\" names no round face of \"Plate\"");
        assert_eq!(named(Figure::Face, "20,10,11").unwrap_err(), "\"20,10,11\" names no flat face of \"Plate\"");
    }
}
