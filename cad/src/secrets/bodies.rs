//! Which body of a new file is which of the old one, where bodies go by numbers such as "Pump #2".

use crate::source::{Body, Source, SourcePart};
use brep::text::Brep;
use glam::DVec3;
use lod_core::shape::Bounds;

/// The product that a numbered body belongs to.
fn product(part: &SourcePart) -> Option<&str> {
    Some(part.alias.as_deref()?.rsplit_once(" #")?.0)
}

/// A default such as "Body3" is a number too.
fn own_name(part: &SourcePart) -> Option<&str> {
    part.own_name.as_deref().filter(|name| !name.ends_with(|c: char| c.is_ascii_digit()))
}

struct Extent {
    /// 0 where it is not known.
    volume_mm3: f64,
    /// The box around its vertices.
    bounds: Bounds,
}

fn extent(part: &SourcePart) -> Extent {
    let points: Vec<DVec3> = match (&part.body, part.body.solid()) {
        (Body::Triangles(triangles), _) => triangles.iter().flatten().copied().collect(),
        (_, Some(solid)) => Brep::parse(&solid.brep).map(|brep| brep.vertices).unwrap_or_default(),
        _ => Vec::new(),
    };
    let volume_mm3 = part.body.solid().and_then(|solid| solid.volume_mm3).unwrap_or(0.0);
    Extent { volume_mm3, bounds: points.into_iter().collect() }
}

/// 0 for the same body in the same place, and 1 for one of twice its volume or a diagonal away.
fn distance(Extent { volume_mm3: a, bounds: ours }: &Extent, Extent { volume_mm3: b, bounds: theirs }: &Extent) -> f64 {
    let by_volume = if a.min(*b) > 0.0 { (a / b).log2().abs() } else { 0.0 };
    let moved = (ours.min.distance(theirs.min) + ours.max.distance(theirs.max)) / 2.0;
    let by_place = moved / ours.size().length().max(theirs.size().length());
    by_volume + if by_place.is_finite() { by_place.min(1.0) } else { 0.0 }
}

/// An old body and a new one that may be the same.
struct PossiblePair {
    old: usize,
    new: usize,
    is_namesake: bool,
    distance: f64,
}

/// Pairs of positions in `old` and `new`, for the bodies of the product that `old`'s part `body` belongs to.
/// Their own names decide, and then the nearest shapes.
pub fn same_bodies(old: &Source, body: usize, new: &Source) -> Vec<(usize, usize)> {
    let Some(name) = product(&old.parts[body]) else { return Vec::new() };
    let bodies = |source: &Source| -> Vec<_> {
        let members = source.parts.iter().enumerate().filter(|(_, part)| product(part) == Some(name));
        members.map(|(index, part)| (index, extent(part))).collect()
    };
    let before = bodies(old);
    let after = bodies(new);
    let mut ranked = Vec::new();
    for (a, ours) in &before {
        for (b, theirs) in &after {
            let is_namesake = own_name(&old.parts[*a]).is_some_and(|name| own_name(&new.parts[*b]) == Some(name));
            ranked.push(PossiblePair { old: *a, new: *b, is_namesake, distance: distance(ours, theirs) });
        }
    }
    ranked.sort_by(|a, b| b.is_namesake.cmp(&a.is_namesake).then(a.distance.total_cmp(&b.distance)));
    let mut pairs: Vec<(usize, usize)> = Vec::new();
    for candidate in ranked {
        if pairs.iter().all(|&(old, new)| old != candidate.old && new != candidate.new) {
            pairs.push((candidate.old, candidate.new));
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each body is a triangle at some x, with a name of its own or none.
    fn pump(bodies: &[(&str, f64)]) -> Source {
        let mut source = Source::default();
        for (index, &(name, x)) in bodies.iter().enumerate() {
            let alias = format!("Pump #{}", index + 1);
            let corners = DVec3::AXES.map(|axis| axis + DVec3::X * x);
            source.add(if name.is_empty() { &alias } else { name }, None, Body::Triangles(vec![corners]));
            source.parts[index].alias = Some(alias);
            source.parts[index].own_name = (!name.is_empty()).then(|| name.into());
        }
        source
    }

    #[test]
    fn bodies_are_paired_by_their_own_names_and_else_by_their_shapes() {
        let pairs = |old: &[_], new: &[_]| {
            let mut pairs = same_bodies(&pump(old), 0, &pump(new));
            pairs.sort_unstable();
            pairs
        };
        assert_eq!(pairs(&[("", 0.0), ("", 5.0)], &[("Impeller", 5.1), ("Housing", 0.0)]), [(0, 1), (1, 0)]);
        assert_eq!(pairs(&[("A", 0.0), ("B", 5.0)], &[("A", 5.0), ("B", 0.0)]), [(0, 0), (1, 1)]);
        assert_eq!(pairs(&[("", 0.0), ("", 5.0)], &[("", 9.0), ("", 0.0), ("", 5.0)]), [(0, 1), (1, 2)]);
    }
}
