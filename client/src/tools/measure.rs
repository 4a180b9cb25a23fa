//! Distances, diameters and angles, from the exact surfaces and edges where there are any.

use super::units::Unit;
use glam::DVec3;
use std::f64::consts::FRAC_PI_2;

/// The error of an axis or a normal, which is sent in 17 bits.
const DIRECTION_ERROR_RADIANS: f64 = 1e-5;

/// In the world's millimetres. Directions are of length 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Figure {
    Point,
    Line { along: DVec3 },
    Circle { axis: DVec3, radius: f64 },
    Plane { normal: DVec3 },
    Cylinder { axis: DVec3, radius: f64 },
    Sphere { radius: f64 },
}

/// A vertex, an edge or a face that was picked to be measured.
#[derive(Debug, Clone)]
pub struct Entity {
    /// Where the cursor met it.
    pub picked: DVec3,
    /// Its centre, or a point of its axis, line or plane.
    pub anchor: DVec3,
    /// How far the exploded view has moved it. That must not change a distance.
    pub exploded_by: DVec3,
    pub figure: Figure,
    /// How far it may be from where the CAD system has it.
    pub error_mm: f64,
    /// A line's length, or else its part's diagonal.
    pub size_mm: f64,
    /// An edge's points, to mark it with.
    pub drawn: Vec<DVec3>,
}

/// What a distance is taken from.
#[derive(Clone, Copy)]
enum Datum {
    Point,
    Line { along: DVec3 },
    Plane { normal: DVec3 },
}

impl Entity {
    /// What the user is told that a distance is taken from.
    pub fn noun(&self) -> &'static str {
        match self.figure {
            Figure::Point => "point",
            Figure::Line { .. } => "straight edge",
            Figure::Circle { .. } => "centre of a round edge",
            Figure::Plane { .. } => "flat face",
            Figure::Cylinder { .. } => "axis of a cylinder",
            Figure::Sphere { .. } => "centre of a sphere",
        }
    }

    fn datum(&self) -> Datum {
        match self.figure {
            Figure::Point | Figure::Circle { .. } | Figure::Sphere { .. } => Datum::Point,
            Figure::Line { along } | Figure::Cylinder { axis: along, .. } => Datum::Line { along },
            Figure::Plane { normal } => Datum::Plane { normal },
        }
    }

    fn assembled_anchor(&self) -> DVec3 {
        self.anchor - self.exploded_by
    }

    /// In radians. A line's direction comes from its two ends, so a short one is less certain.
    fn angle_error(&self) -> f64 {
        match self.figure {
            Figure::Line { .. } => self.error_mm * 2.0 / self.size_mm,
            _ => DIRECTION_ERROR_RADIANS,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reading {
    pub name: &'static str,
    /// With its error and its unit.
    pub value: String,
}

impl std::fmt::Display for Reading {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} {}", self.name, self.value)
    }
}

/// All that one or two entities tell, with the main thing first.
pub fn readings(picked: &[Entity], unit: Unit) -> Vec<Reading> {
    match picked {
        [one] => of_one(one, unit),
        [first, second] => between(first, second, unit),
        _ => Vec::new(),
    }
}

fn of_one(entity: &Entity, unit: Unit) -> Vec<Reading> {
    let length = |name, mm, error_mm| Reading { name, value: unit.measured(mm, error_mm) };
    let error_mm = entity.error_mm;
    match entity.figure {
        Figure::Circle { radius, .. } | Figure::Cylinder { radius, .. } | Figure::Sphere { radius } => {
            vec![length("diameter", radius * 2.0, error_mm * 2.0), length("radius", radius, error_mm)]
        }
        Figure::Line { .. } => vec![length("length", entity.size_mm, error_mm * 2.0)],
        Figure::Point => {
            let at = entity.assembled_anchor();
            vec![length("x", at.x, error_mm), length("y", at.y, error_mm), length("z", at.z, error_mm)]
        }
        Figure::Plane { .. } => Vec::new(),
    }
}

/// Lines and planes that are parallel to within their errors have a distance. Any others have an angle.
fn between(first: &Entity, second: &Entity, unit: Unit) -> Vec<Reading> {
    let offset = second.assembled_anchor() - first.assembled_anchor();
    let angle_error = first.angle_error() + second.angle_error();
    let length = |name, mm: f64| Reading { name, value: unit.measured(mm.abs(), first.error_mm + second.error_mm) };
    let distance_along = |direction: DVec3| length("distance", offset.dot(direction));
    let distance_across = |direction: DVec3| length("distance", offset.reject_from_normalized(direction).length());
    match (first.datum(), second.datum()) {
        (Datum::Point, Datum::Point) => vec![
            length("distance", offset.length()),
            length("Δx", offset.x),
            length("Δy", offset.y),
            length("Δz", offset.z),
        ],
        (Datum::Point, Datum::Line { along }) | (Datum::Line { along }, Datum::Point) => vec![distance_across(along)],
        (Datum::Point, Datum::Plane { normal }) | (Datum::Plane { normal }, Datum::Point) => {
            vec![distance_along(normal)]
        }
        (Datum::Line { along: a }, Datum::Line { along: b }) => {
            if acute_angle(a, b) <= angle_error {
                vec![distance_across(a)]
            } else {
                vec![angle(acute_angle(a, b), angle_error), distance_along(a.cross(b).normalize())]
            }
        }
        (Datum::Plane { normal: a }, Datum::Plane { normal: b }) => {
            if acute_angle(a, b) <= angle_error {
                vec![distance_along(a)]
            } else {
                // Between the faces themselves, as a protractor would show it.
                vec![angle(a.angle_between(-b), angle_error)]
            }
        }
        (Datum::Line { along }, Datum::Plane { normal }) | (Datum::Plane { normal }, Datum::Line { along }) => {
            let tilt = FRAC_PI_2 - acute_angle(along, normal);
            if tilt <= angle_error { vec![distance_along(normal)] } else { vec![angle(tilt, angle_error)] }
        }
    }
}

/// Between two directions whose sense does not matter.
fn acute_angle(a: DVec3, b: DVec3) -> f64 {
    a.cross(b).length().atan2(a.dot(b).abs())
}

/// In hundredths of a degree, with the error rounded up.
fn angle(radians: f64, error_radians: f64) -> Reading {
    let error_degrees = (error_radians.to_degrees() * 100.0).ceil() / 100.0;
    Reading { name: "angle", value: format!("{:.2} ± {error_degrees:.2}°", radians.to_degrees()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::dvec3;

    const FLOOR: Figure = Figure::Plane { normal: DVec3::Z };
    const ALONG_X: Figure = Figure::Line { along: DVec3::X };

    fn entity(figure: Figure, anchor: DVec3) -> Entity {
        let exploded_by = DVec3::ZERO;
        Entity { picked: anchor, anchor, exploded_by, figure, error_mm: 0.01, size_mm: 100.0, drawn: Vec::new() }
    }

    fn read(picked: &[Entity]) -> Vec<String> {
        readings(picked, Unit::Millimetres).iter().map(Reading::to_string).collect()
    }

    /// Between a figure at the origin and one at (2, 3, 6).
    fn read_pair(first: Figure, second: Figure) -> Vec<String> {
        read(&[entity(first, DVec3::ZERO), entity(second, dvec3(2.0, 3.0, 6.0))])
    }

    #[test]
    fn one_entity_tells_its_size_or_its_assembled_position() {
        let ball = entity(Figure::Sphere { radius: 4.0 }, DVec3::ZERO);
        assert_eq!(read(&[ball]), ["diameter 8.00 ± 0.02 mm", "radius 4.00 ± 0.01 mm"]);
        let point = Entity { exploded_by: DVec3::X * 10.0, ..entity(Figure::Point, dvec3(11.0, -2.0, 3.0)) };
        assert_eq!(read(&[point]), ["x 1.00 ± 0.01 mm", "y -2.00 ± 0.01 mm", "z 3.00 ± 0.01 mm"]);
        assert!(read(&[entity(FLOOR, DVec3::ZERO)]).is_empty());
    }

    #[test]
    fn a_point_is_measured_by_the_shortest_way() {
        assert_eq!(read_pair(Figure::Point, Figure::Point)[..2], ["distance 7.00 ± 0.02 mm", "Δx 2.00 ± 0.02 mm"]);
        assert_eq!(read_pair(Figure::Point, ALONG_X), ["distance 6.71 ± 0.02 mm"]);
        assert_eq!(read_pair(FLOOR, Figure::Point), ["distance 6.00 ± 0.02 mm"]);
    }

    #[test]
    fn parallel_things_have_a_distance() {
        assert_eq!(read_pair(FLOOR, Figure::Plane { normal: -DVec3::Z }), ["distance 6.00 ± 0.02 mm"]);
        assert_eq!(read_pair(ALONG_X, FLOOR), ["distance 6.00 ± 0.02 mm"]);
        let nearly_along_x = Figure::Line { along: dvec3(1.0, 1e-4, 0.0).normalize() };
        assert_eq!(read_pair(ALONG_X, nearly_along_x), ["distance 6.71 ± 0.02 mm"]);
    }

    #[test]
    fn other_things_have_an_angle() {
        let slope = dvec3(1.0, 0.0, 1.0).normalize();
        assert_eq!(read_pair(FLOOR, Figure::Plane { normal: slope }), ["angle 135.00 ± 0.01°"]);
        assert_eq!(read_pair(FLOOR, Figure::Line { along: slope }), ["angle 45.00 ± 0.02°"]);
        let skew = read_pair(ALONG_X, Figure::Line { along: DVec3::Y });
        assert_eq!(skew, ["angle 90.00 ± 0.03°", "distance 6.00 ± 0.02 mm"]);
    }
}
