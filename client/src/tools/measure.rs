//! Distances, diameters and angles, from the exact surfaces and edges where there are any.

use glam::DVec3;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Unit {
    #[default]
    Millimetres,
    Inches,
}

impl Unit {
    /// With no more digits than the error allows.
    pub fn length(self, mm: f64, error_mm: f64) -> String {
        let (scale, name) = if self == Self::Inches { (25.4, "in") } else { (1.0, "mm") };
        let digits = (-(error_mm / scale).log10() - 1e-9).ceil().clamp(0.0, 6.0) as usize;
        let error = (error_mm / scale * 10f64.powi(digits as i32) - 1e-9).ceil() / 10f64.powi(digits as i32);
        format!("{:.digits$} ± {error:.digits$} {name}", mm / scale)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Figure {
    Point,
    Line { along: DVec3 },
    Circle { axis: DVec3, radius: f64 },
    Plane { normal: DVec3 },
    Cylinder { axis: DVec3, radius: f64 },
    Sphere { radius: f64 },
}

#[derive(Debug, Clone)]
pub struct Entity {
    /// Where the cursor met it.
    pub picked: DVec3,
    /// Its centre, or a point of its axis, line or plane.
    pub anchor: DVec3,
    /// By the exploded view, which must not change a distance.
    pub moved: DVec3,
    pub figure: Figure,
    pub error_mm: f64,
    /// A line's length, or else its part's size.
    pub size_mm: f64,
    pub drawn: Vec<DVec3>,
}

/// What a distance is taken from.
#[derive(Clone, Copy)]
enum Datum {
    Point,
    Line(DVec3),
    Plane(DVec3),
}

impl Entity {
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
            Figure::Line { along } | Figure::Cylinder { axis: along, .. } => Datum::Line(along),
            Figure::Plane { normal } => Datum::Plane(normal),
        }
    }

    /// In radians. A direction that is sent as such has 17 bits.
    fn angle_error(&self) -> f64 {
        if let Figure::Line { .. } = self.figure { self.error_mm * 2.0 / self.size_mm } else { 1e-5 }
    }
}

/// The name and value of each thing that one or two entities tell.
pub fn readings(picked: &[Entity], unit: Unit) -> Vec<(&'static str, String)> {
    match picked {
        [one] => match one.figure {
            Figure::Circle { radius, .. } | Figure::Cylinder { radius, .. } | Figure::Sphere { radius } => {
                vec![
                    ("diameter", unit.length(radius * 2.0, one.error_mm * 2.0)),
                    ("radius", unit.length(radius, one.error_mm)),
                ]
            }
            Figure::Line { .. } => vec![("length", unit.length(one.size_mm, one.error_mm * 2.0))],
            Figure::Point => ["x", "y", "z"]
                .into_iter()
                .zip((one.anchor - one.moved).to_array().map(|x| unit.length(x, one.error_mm)))
                .collect(),
            Figure::Plane { .. } => Vec::new(),
        },
        [first, second] => between(first, second, unit),
        _ => Vec::new(),
    }
}

fn between(first: &Entity, second: &Entity, unit: Unit) -> Vec<(&'static str, String)> {
    let (offset, slack) =
        ((second.anchor - second.moved) - (first.anchor - first.moved), first.angle_error() + second.angle_error());
    let length = |what, mm: f64| (what, unit.length(mm.abs(), first.error_mm + second.error_mm));
    let angle = |radians: f64| {
        ("angle", format!("{:.2} ± {:.2}°", radians.to_degrees(), (slack.to_degrees() * 100.0).ceil() / 100.0))
    };
    let acute = |a: DVec3, b: DVec3| a.cross(b).length().atan2(a.dot(b).abs());
    let across = |direction: DVec3| length("distance", offset.reject_from_normalized(direction).length());
    match (first.datum(), second.datum()) {
        (Datum::Point, Datum::Point) => vec![
            length("distance", offset.length()),
            length("Δx", offset.x),
            length("Δy", offset.y),
            length("Δz", offset.z),
        ],
        (Datum::Point, Datum::Line(along)) | (Datum::Line(along), Datum::Point) => vec![across(along)],
        (Datum::Point, Datum::Plane(normal)) | (Datum::Plane(normal), Datum::Point) => {
            vec![length("distance", offset.dot(normal))]
        }
        (Datum::Line(a), Datum::Line(b)) if acute(a, b) <= slack => vec![across(a)],
        (Datum::Line(a), Datum::Line(b)) => {
            vec![angle(acute(a, b)), length("distance", offset.dot(a.cross(b).normalize()))]
        }
        (Datum::Plane(a), Datum::Plane(b)) if acute(a, b) <= slack => vec![length("distance", offset.dot(a))],
        // Between the faces themselves, as a protractor would show it.
        (Datum::Plane(a), Datum::Plane(b)) => vec![angle(a.angle_between(-b))],
        (Datum::Line(along), Datum::Plane(normal)) | (Datum::Plane(normal), Datum::Line(along)) => {
            match std::f64::consts::FRAC_PI_2 - acute(along, normal) {
                tilt if tilt <= slack => vec![length("distance", offset.dot(normal))],
                tilt => vec![angle(tilt)],
            }
        }
    }
}
