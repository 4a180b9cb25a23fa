//! A feature's kind, sizes and name, from its faces.

use super::Change;
use crate::exact::{Arena, Form, Path, Region};
use glam::DVec3;
use lod_core::manifest::{Attributes, Kind};
use lod_core::mesh::Bounds;
use lod_core::text::millimetres;
use std::collections::{BTreeSet, HashSet};

#[derive(Clone)]
pub struct Description {
    pub kind: Kind,
    pub name: String,
    pub sizes: Attributes,
    /// The least and greatest size by which a policy may select it.
    pub size_mm: [f64; 2],
    /// Tells it from every other feature of the part, and depends on no other.
    pub fingerprint: String,
}

fn size(length: f64) -> String {
    millimetres((length * 100.0 + 0.013_7).round() / 100.0)
}

/// The bounds of some regions' edges, along the axes of `frame`.
fn extent<'a>(arena: &Arena, regions: impl Iterator<Item = &'a Region>, frame: [DVec3; 3]) -> Bounds {
    let edges = regions.flat_map(|region| region.chain.edges.keys());
    edges
        .flat_map(|&edge| arena.edges[edge].path.extremes(&frame))
        .map(|at| DVec3::from(frame.map(|axis| axis.dot(at))))
        .collect()
}

fn plane_normal(arena: &Arena, region: &Region) -> Option<DVec3> {
    let Form::Plane { normal, .. } = arena.forms[region.side.form] else { return None };
    Some(if region.side.inward { -normal } else { normal })
}

/// Depth runs along the normal of the largest flat switch face, and length along the longest straight edge.
fn own_frame(arena: &Arena, change: &Change) -> [DVec3; 3] {
    let rank = |size: f64, along: DVec3| {
        ((size.max(1e-9).ln() * 1e3).round() as i64, lod_core::geometry::Direction::new(along).unsigned())
    };
    let flat = change.switch.iter().filter_map(|region| Some((region.area, plane_normal(arena, region)?)));
    let z = flat.max_by_key(|&(area, normal)| rank(area, normal)).map_or(DVec3::Z, |(_, normal)| normal);
    let lines = change.own.iter().flat_map(|region| region.chain.edges.keys()).filter_map(|&edge| {
        match arena.edges[edge].path {
            Path::Line([a, b]) => Some((b - a).reject_from_normalized(z)).filter(|along| along.length() > arena.loose),
            _ => None,
        }
    });
    let x = lines
        .max_by_key(|&along| rank(along.length(), along))
        .unwrap_or(lod_core::geometry::Direction::new(z).frame()[0])
        .normalize();
    [x, z.cross(x), z]
}

/// The diameters of the round walls among `regions`, ascending.
pub fn hole_diameters<'a>(arena: &Arena, regions: impl Iterator<Item = &'a Region> + Clone) -> Vec<f64> {
    let cylinder = |region: &Region| match arena.forms[region.side.form] {
        Form::Cylinder { radius, .. } if region.side.inward => Some(radius * 2.0),
        _ => None,
    };
    let cone = |region: &Region| match arena.forms[region.side.form] {
        Form::Cone { apex, axis, .. } if region.side.inward => {
            arena.points(&region.chain).map(|at| (at - apex).cross(axis).length() * 2.0).max_by(f64::total_cmp)
        }
        _ => None,
    };
    let mut found: Vec<_> = regions.clone().filter_map(cylinder).collect();
    if found.is_empty() {
        found = regions.filter_map(cone).collect();
    }
    found.sort_by(f64::total_cmp);
    found.dedup_by(|a, b| *a - *b < arena.loose);
    found
}

fn has_line(arena: &Arena, region: &Region) -> bool {
    region.chain.edges.keys().any(|&edge| matches!(arena.edges[edge].path, Path::Line(_)))
}

fn classify(arena: &Arena, change: &Change, additive: bool, sides: DVec3) -> Kind {
    if change.own.is_empty() && change.switch.is_empty() {
        return Kind::Other;
    }
    let mut rim = HashSet::new();
    let closed_rim = change.switch.iter().flat_map(|region| region.chain.edges.keys()).all(|edge| rim.insert(edge));
    if additive {
        let (short, long) = (sides.x.min(sides.y), sides.x.max(sides.y));
        let braces = !closed_rim && sides.min_element() * 2.0 < sides.max_element();
        return if braces || (long > short * 5.0 && sides.z > short) { Kind::Rib } else { Kind::Boss };
    }
    let round = |region: &Region| match arena.forms[region.side.form] {
        Form::Plane { .. } => !has_line(arena, region),
        Form::Cylinder { .. } | Form::Cone { .. } => region.side.inward,
        _ => false,
    };
    if closed_rim && change.own.iter().all(round) && !hole_diameters(arena, change.own.iter()).is_empty() {
        return Kind::Hole;
    }
    if closed_rim {
        return Kind::Pocket;
    }
    let walls: Vec<_> = change.own.iter().filter_map(|region| plane_normal(arena, region)).collect();
    let opposed = walls.iter().any(|a| walls.iter().any(|b| a.dot(*b) < -0.9));
    let openings: BTreeSet<_> = change.switch.iter().map(|region| region.side).collect();
    let through: Vec<_> = change.switch.iter().filter_map(|region| plane_normal(arena, region)).collect();
    let groove = openings.len() == 3 && through.iter().any(|a| through.iter().any(|b| a.dot(*b) < -0.9));
    if opposed || groove || openings.len() <= 2 { Kind::Slot } else { Kind::Step }
}

/// `kind` is what is known already, if anything.
pub fn describe(arena: &Arena, change: &Change, kind: Option<Kind>) -> Description {
    let sides = extent(arena, change.regions(), own_frame(arena, change)).size();
    let kind = kind.unwrap_or_else(|| classify(arena, change, change.mesh().volume() > 0.0, sides));
    let (short, long) = (sides.x.min(sides.y), sides.x.max(sides.y));
    let mut sizes = Attributes::new();
    let mut note = |key: &str, length: f64| {
        sizes.insert(format!("{key}_mm"), size(length));
        size(length)
    };
    let radii = change.own.iter().filter_map(|region| match arena.forms[region.side.form] {
        Form::Cylinder { radius, .. } | Form::Sphere { radius, .. } | Form::Torus { minor: radius, .. } => Some(radius),
        _ => None,
    });
    let diameters = hole_diameters(arena, change.own.iter());
    let (name, size_mm) = match (kind, &diameters[..], radii.min_by(f64::total_cmp)) {
        (Kind::Base, ..) => ("Base".into(), [sides.max_element(); 2]),
        (Kind::Hole, &[least, ..], _) => {
            let most = diameters[diameters.len() - 1];
            (hole_name(arena, change, [least, most], &mut note), [least, most])
        }
        (Kind::Fillet, _, Some(radius)) => (format!("Fillet R{}", note("radius", radius)), [radius; 2]),
        (Kind::Fillet, _, None) => ("Fillet".into(), [strip_width(arena, change); 2]),
        (Kind::Chamfer, ..) => {
            let leg = strip_width(arena, change) / std::f64::consts::SQRT_2;
            (format!("Chamfer {}", note("distance", leg)), [leg; 2])
        }
        (Kind::Boss, _, Some(_))
            if long - short < arena.loose && !change.own.iter().any(|region| has_line(arena, region)) =>
        {
            (format!("Boss Ø{} × {}", note("diameter", long), note("height", sides.z)), [long; 2])
        }
        _ => {
            let third = if matches!(kind, Kind::Boss | Kind::Rib) { "height" } else { "depth" };
            let title = crate::names::capitalised(kind.name());
            (
                format!("{title} {} × {} × {}", note("length", long), note("width", short), note(third, sides.z)),
                [long; 2],
            )
        }
    };
    let place = extent(arena, change.regions(), DVec3::AXES);
    let corners = [place.min, place.max].map(|corner| corner.to_array().map(|x| (x * 20.0 + 0.137).round() as i64));
    Description { kind, fingerprint: format!("{} {corners:?}", kind.name()), name, sizes, size_mm }
}

fn hole_name(
    arena: &Arena,
    change: &Change,
    [least, most]: [f64; 2],
    note: &mut impl FnMut(&str, f64) -> String,
) -> String {
    let axes: Vec<_> = change.own.iter().filter_map(|region| arena.forms[region.side.form].axis()).collect();
    let mut name = format!("Hole Ø{}", note("diameter", least));
    let Some(&(origin, axis)) = axes.first() else { return name };
    if axes.iter().any(|(_, other)| other.cross(axis).length() > 1e-3) {
        return name + " channel";
    }
    let depth = note("depth", extent(arena, change.regions(), [axis; 3]).size().x);
    let openings: Vec<_> =
        change.switch.iter().map(|region| region.mesh.normals.iter().sum::<DVec3>().dot(axis)).collect();
    let through = openings.iter().any(|&a| a > 0.0) && openings.iter().any(|&a| a < 0.0);
    name += &if through { " through".into() } else { format!(" × {depth} deep") };
    let cones = change.own.iter().filter(|region| matches!(arena.forms[region.side.form], Form::Cone { .. }));
    let mouth = cones
        .flat_map(|region| arena.points(&region.chain))
        .map(|at| (at - origin).cross(axis).length() * 2.0)
        .fold(0.0, f64::max);
    let coaxial = axes.iter().all(|(point, _)| (*point - origin).cross(axis).length() < arena.loose);
    if coaxial && most > least {
        name += &format!(", counterbore Ø{}", note("counterbore", most));
    }
    if coaxial && mouth > most + arena.loose {
        name += &format!(", countersink Ø{}", note("countersink", mouth));
    }
    name
}

/// How wide a narrow face is: from the middle of its longest edge to the nearest edge that runs alongside.
fn strip_width(arena: &Arena, change: &Change) -> f64 {
    let width = |region: &Region| {
        let paths: Vec<_> = region.chain.edges.keys().map(|&edge| &arena.edges[edge].path).collect();
        let longest = paths.iter().max_by(|a, b| a.length().total_cmp(&b.length()))?;
        let (middle, along) = (longest.at(0.5), longest.tangent(0.5));
        let across = paths.iter().map(|path| (path, path.locate(middle)));
        let parallel = across.filter(|(path, (share, distance))| {
            *distance > arena.loose && path.tangent(*share).dot(along).abs() > 0.99
        });
        parallel.map(|(_, (_, distance))| distance).min_by(f64::total_cmp)
    };
    let made = change.own.iter().filter(|region| !change.switch.iter().any(|switch| switch.side == region.side));
    made.max_by(|a, b| a.area.total_cmp(&b.area)).and_then(width).unwrap_or(0.0)
}
