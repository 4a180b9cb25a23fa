//! A feature's kind, sizes and name, from its faces.

use super::{Change, extent};
use crate::exact::{Arena, Bore, Form, Path, Region};
use glam::DVec3;
use lod_core::geometry::Grid;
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
    pub bounds_mm: [DVec3; 2],
    /// Tells it from every other feature of the part, and depends on no other.
    pub fingerprint: String,
    /// How stored policies may know it, where that differs.
    pub former: Vec<Description>,
}

fn size(length: f64) -> String {
    millimetres((length * 100.0 + 0.013_7).round() / 100.0)
}

fn plane_normal(arena: &Arena, region: &Region) -> Option<DVec3> {
    let Form::Plane { normal, .. } = arena.forms[region.side.form] else { return None };
    Some(if region.side.inward { -normal } else { normal })
}

fn axis_of_ring(arena: &Arena, change: &Change) -> Option<DVec3> {
    let ring = change.own.iter().find(|region| region.chain.edges.is_empty())?;
    arena.forms[ring.side.form].axis().map(|(_, axis)| axis)
}

/// Depth runs along the normal of the largest flat switch face, and length along the longest straight edge.
fn own_frame(arena: &Arena, change: &Change) -> [DVec3; 3] {
    let rank = |size: f64, along: DVec3| {
        ((size.max(1e-9).ln() * 1e3).round() as i64, lod_core::geometry::Direction::new(along).unsigned())
    };
    let flat = change.switch.iter().filter_map(|region| Some((region.area, plane_normal(arena, region)?)));
    let z = flat.max_by_key(|&(area, normal)| rank(area, normal)).map(|(_, normal)| normal);
    let z = z.or_else(|| axis_of_ring(arena, change)).unwrap_or(DVec3::Z);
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

/// The diameters of the round walls among `regions` and of `bores`, ascending.
pub fn hole_diameters<'a>(
    arena: &Arena,
    regions: impl Iterator<Item = &'a Region> + Clone,
    bores: &[Bore],
) -> Vec<f64> {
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
    // The arcs that make up a bore have radii of their own.
    found.retain(|arc| bores.iter().all(|bore| (arc / bore.diameter - 1.0).abs() > 0.1));
    found.extend(bores.iter().map(|bore| bore.diameter));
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
    if closed_rim && change.own.iter().all(round) && !hole_diameters(arena, change.own.iter(), &[]).is_empty() {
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

/// Whether a round cut opens only into the wall of a bore with the same axis.
fn is_groove_in_a_bore(arena: &Arena, change: &Change) -> bool {
    let axis = |region: &Region| arena.forms[region.side.form].axis();
    let Some((origin, along)) = change.own.iter().find_map(axis) else { return false };
    let is_coaxial = |(point, direction): (DVec3, DVec3)| {
        direction.cross(along).length() < 1e-4 && (point - origin).cross(along).length() < arena.loose * 2.0
    };
    change.own.len() > 1
        && matches!(&change.switch[..], [opening] if opening.side.inward && axis(opening).is_some_and(is_coaxial))
}

/// `kind` is what is known already, if anything, and `bores` are a hole's walls of splines or facets.
pub fn describe(arena: &Arena, grid: &Grid, change: &Change, kind: Option<Kind>, bores: &[Bore]) -> Description {
    let frame = own_frame(arena, change);
    let by_edges = extent::of_edges(arena, change.regions(), frame).size();
    let first_kind = kind.unwrap_or_else(|| classify(arena, change, change.mesh().volume() > 0.0, by_edges));
    let is_groove = kind.is_none() && first_kind == Kind::Hole && is_groove_in_a_bore(arena, change);
    let kind = if is_groove { Kind::Pocket } else { first_kind };
    // Edges are exact and tell a feature from all others, so the id goes by its faces only where one has none.
    let edges = extent::of_edges(arena, change.regions(), DVec3::AXES);
    let has_edges = change.regions().all(|region| !region.chain.edges.is_empty());
    let place = if has_edges { edges } else { extent::of_faces(arena, grid, change.regions(), DVec3::AXES) };
    let sides = extent::of_faces(arena, grid, change.regions(), frame).size();
    let mut about = described_as(arena, change, kind, bores, sides, place);
    let mut former = described_as(arena, change, first_kind, bores, by_edges, edges);
    if former.name != about.name || former.fingerprint != about.fingerprint {
        if former.kind == kind {
            former.size_mm = about.size_mm;
        }
        about.former.push(former);
    }
    about
}

/// `sides` are the feature's length, width and depth in its own frame, and `place` its bounds in the part's.
fn described_as(
    arena: &Arena,
    change: &Change,
    kind: Kind,
    bores: &[Bore],
    sides: DVec3,
    place: Bounds,
) -> Description {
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
    let diameters = hole_diameters(arena, change.own.iter(), bores);
    let (name, size_mm) = match (kind, &diameters[..], radii.min_by(f64::total_cmp)) {
        (Kind::Base, ..) => ("Base".into(), [sides.max_element(); 2]),
        (Kind::Hole, &[least, ..], _) => {
            let most = diameters[diameters.len() - 1];
            (hole_name(arena, change, bores, [least, most], &mut note), [least, most])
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
            let title = capitalised(kind.name());
            (
                format!("{title} {} × {} × {}", note("length", long), note("width", short), note(third, sides.z)),
                [long; 2],
            )
        }
    };
    let corners = [place.min, place.max].map(|corner| corner.to_array().map(|x| (x * 20.0 + 0.137).round() as i64));
    Description {
        kind,
        fingerprint: format!("{} {corners:?}", kind.name()),
        name,
        sizes,
        size_mm,
        bounds_mm: [place.min, place.max],
        former: Vec::new(),
    }
}

fn hole_name(
    arena: &Arena,
    change: &Change,
    bores: &[Bore],
    [least, most]: [f64; 2],
    note: &mut impl FnMut(&str, f64) -> String,
) -> String {
    let mut axes: Vec<_> = change.own.iter().filter_map(|region| arena.forms[region.side.form].axis()).collect();
    axes.extend(bores.iter().map(|bore| (bore.origin, bore.axis)));
    let mut name = format!("Hole Ø{}", note("diameter", least));
    let Some(&(origin, axis)) = axes.first() else { return name };
    if axes.iter().any(|(_, other)| other.cross(axis).length() > 1e-3) {
        return name + " channel";
    }
    let depth = note("depth", extent::of_edges(arena, change.regions(), [axis; 3]).size().x);
    let openings: Vec<_> =
        change.switch.iter().map(|region| region.mesh.normals.iter().sum::<DVec3>().dot(axis)).collect();
    let through = openings.iter().any(|&a| a > 0.0) && openings.iter().any(|&a| a < 0.0);
    name += &if through { " through".into() } else { format!(" × {depth} deep") };
    let cones = change.own.iter().filter(|region| matches!(arena.forms[region.side.form], Form::Cone { .. }));
    let mouth = cones
        .flat_map(|region| arena.points(&region.chain))
        .map(|at| (at - origin).cross(axis).length() * 2.0)
        .fold(0.0, f64::max);
    let slack = if bores.is_empty() { arena.loose } else { least * 0.01 };
    let coaxial = axes.iter().all(|(point, _)| (*point - origin).cross(axis).length() < slack);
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

pub fn capitalised(word: &str) -> String {
    word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect()
}
