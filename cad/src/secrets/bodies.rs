//! Which body of a new file is which of the old one, where bodies go by numbers such as "Pump #2".

use crate::source::{Body, Source, SourcePart};
use brep::text::Brep;
use glam::DVec3;
use lod_core::shape::Bounds;
use std::collections::BTreeSet;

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

/// An old body and a new one that may be the same. The least is the likeliest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PossiblePair {
    has_another_name: bool,
    /// The bits of a number that is not negative sort as the number does.
    distance_bits: u64,
    /// Positions among the product's bodies.
    old: usize,
    new: usize,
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
    let pair = |a: usize, b: usize| {
        let [(ours, our_extent), (theirs, their_extent)] = [&before[a], &after[b]];
        let is_namesake = own_name(&old.parts[*ours]).is_some_and(|name| own_name(&new.parts[*theirs]) == Some(name));
        let distance_bits = distance(our_extent, their_extent).to_bits();
        PossiblePair { has_another_name: !is_namesake, distance_bits, old: a, new: b }
    };
    // A product may have thousands of bodies, so only each old one's likeliest pair is held, and not all pairs.
    let likeliest = |a: usize, free: &BTreeSet<usize>| free.iter().map(|&b| pair(a, b)).min();
    let mut free: BTreeSet<_> = (0..after.len()).collect();
    let mut ranked: BTreeSet<_> = (0..before.len()).filter_map(|a| likeliest(a, &free)).collect();
    let mut pairs = Vec::new();
    while let Some(next) = ranked.pop_first() {
        if free.remove(&next.new) {
            pairs.push((before[next.old].0, after[next.new].0));
        } else {
            ranked.extend(likeliest(next.old, &free));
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

    #[test]
    fn a_body_whose_likeliest_successor_is_taken_gets_the_next() {
        let old = pump(&[("", 0.2), ("", 0.0), ("", 0.9)]);
        assert_eq!(same_bodies(&old, 0, &pump(&[("", 0.0), ("", 0.5)])), [(1, 0), (0, 1)]);
    }
}
