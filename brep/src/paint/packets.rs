//! From the colours that the finished solid has on one surface to those of the packets on it.
//!
//! A client sums the packets of each colour by themselves. So a switch face must have the colour of all that it lies
//! on, and one packet that ends up in several colours must be cut: each piece of another colour becomes a packet of
//! its own. No switch face lies on such a piece, since it is still there in the finished solid.

use super::file_faces::Own;
use lod_core::DisjointSets;
use lod_core::shape::space::overlap;
use lod_core::shape::tessellate::tessellate;
use lod_core::shape::{Bounds, Face, Mesh, Outline};
use lod_core::view::ViewPart;
use std::collections::BTreeMap;

/// Meshes of faces that only meet may share this much of the area of one, where their chords cross.
const SLIVER_SHARE: f64 = 0.02;

/// A packet's feature, and its position there.
pub(super) type At = (usize, usize);

/// A face with its mesh, in grid steps.
pub(super) struct Meshed {
    face: Face,
    mesh: Mesh,
    bounds: Bounds,
    area: f64,
    /// How much of the area only closes an outline that crosses itself or runs backwards.
    improper_area: f64,
}

/// A connected piece of the finished solid that has one colour.
pub(super) struct Piece {
    pub meshed: Meshed,
    pub colour: Own,
}

impl Meshed {
    pub fn new(face: Face, sag: f64) -> Self {
        let made = tessellate(&face.surface, &face.loops, sag);
        Self { face, bounds: made.mesh.bounds(), area: made.mesh.area(), improper_area: made.patched, mesh: made.mesh }
    }

    /// How much of it lies on `other`.
    fn shared_with(&self, other: &Self, sag: f64) -> f64 {
        if self.face.loops == other.face.loops {
            self.area
        } else if self.bounds.grown(sag).touches(&other.bounds) {
            overlap(&self.mesh, &other.mesh, sag, self.area)
        } else {
            0.0
        }
    }

    /// What is left without `pieces`. None if they do not lie within it.
    fn without(&self, pieces: &[&Piece], sag: f64) -> Option<Face> {
        let mut outline: Outline = self.face.edges().collect();
        for edge in pieces.iter().flat_map(|piece| piece.meshed.face.edges()) {
            outline.add(edge, -1);
        }
        // The pieces of a whole ball would sum to no edge at all, which released clients take for no face.
        if outline.is_empty() || self.face.loops.is_empty() {
            return None;
        }
        let mut face = Face { loops: outline.loops(), ..self.face.clone() };
        face.normalise();
        let rest = Self::new(face, sag);
        let taken: f64 = pieces.iter().map(|piece| piece.meshed.area).sum();
        let is_proper = rest.improper_area <= self.improper_area + rest.area.min(taken) * SLIVER_SHARE;
        (is_proper && (rest.area + taken - self.area).abs() <= self.area * SLIVER_SHARE).then_some(rest.face)
    }
}

/// What becomes of the packets of one surface.
#[derive(Default)]
pub(super) struct Shared {
    pub colours: Vec<(At, Own)>,
    pub cuts: Vec<Cut>,
    /// Some piece could not be given its colour.
    pub is_coarser: bool,
}

/// A packet from which pieces of other colours are taken.
pub(super) struct Cut {
    pub at: At,
    pub rest: Face,
    pub pieces: Vec<(Face, Own)>,
}

/// `packets` are all those of one surface, in the part's order.
pub(super) fn share(part: &ViewPart, packets: &[At], pieces: &[Piece]) -> Shared {
    let sag = part.about.grid.sag();
    let meshed =
        |&(feature, position): &At| ((feature, position), Meshed::new(part.faces[feature][position].clone(), sag));
    let (own, switches): (Vec<_>, Vec<_>) = packets.iter().map(meshed).partition(|(_, it)| it.face.host.is_none());
    let host_of = |(feature, _): At, switch: &Meshed| {
        let host = switch.face.host?;
        let at = (part.about.maker_of(feature, host)?, host.face as usize);
        own.binary_search_by_key(&at, |(at, _)| *at).ok()
    };

    // The packets under one switch face get one colour.
    let mut groups = DisjointSets::new(own.len());
    for (at, switch) in switches.iter().filter(|_| own.len() > 1) {
        let sliver = switch.area * SLIVER_SHARE;
        let Some(host) = host_of(*at, switch) else { continue };
        if switch.shared_with(&own[host].1, sag) < switch.area - sliver {
            for (index, (other_at, other)) in own.iter().enumerate() {
                if other_at.0 < at.0 && switch.shared_with(other, sag) > sliver {
                    groups.join(host, index);
                }
            }
        }
    }
    let groups: Vec<_> = (0..own.len()).map(|index| groups.find(index)).collect();
    let makers: Vec<_> = pieces.iter().map(|piece| makers_of(&piece.meshed, &own, sag)).collect();
    let of_groups = colours_of_groups(pieces, &makers, &groups);
    // For what later features take away whole.
    let of_largest = pieces.iter().max_by(|a, b| a.meshed.area.total_cmp(&b.meshed.area)).and_then(|it| it.colour);
    let colour_of = |index: usize| of_groups.get(&groups[index]).copied().unwrap_or(of_largest);

    let mut shared = Shared::default();
    shared.colours.extend(own.iter().enumerate().map(|(index, (at, _))| (*at, colour_of(index))));
    shared.colours.extend(switches.iter().map(|(at, it)| (*at, host_of(*at, it).map_or(of_largest, colour_of))));
    let mut to_cut: BTreeMap<usize, Vec<&Piece>> = BTreeMap::new();
    for (piece, makers) in pieces.iter().zip(&makers) {
        match makers[..] {
            [] => shared.is_coarser = true,
            _ if makers.iter().all(|&(maker, _)| colour_of(maker) == piece.colour) => {}
            [(maker, _)] => to_cut.entry(maker).or_default().push(piece),
            _ => shared.is_coarser = true,
        }
    }
    for (maker, pieces) in to_cut {
        let (at, packet) = &own[maker];
        let Some(rest) = packet.without(&pieces, sag) else {
            shared.is_coarser = true;
            continue;
        };
        let pieces = pieces.iter().map(|piece| (piece.meshed.face.clone(), piece.colour)).collect();
        shared.cuts.push(Cut { at: *at, rest, pieces });
    }
    shared
}

/// The positions among `own` of the packets that made a piece, each with its area. A later one hides an earlier.
fn makers_of(piece: &Meshed, own: &[(At, Meshed)], sag: f64) -> Vec<(usize, f64)> {
    if own.len() == 1 {
        return vec![(0, piece.area)];
    }
    let sliver = piece.area * SLIVER_SHARE;
    let mut left = piece.area;
    let mut makers = Vec::new();
    for (index, (_, packet)) in own.iter().enumerate().rev() {
        if left <= sliver {
            break;
        }
        let area = piece.shared_with(packet, sag).min(left);
        if area > sliver {
            makers.push((index, area));
            left -= area;
        }
    }
    makers
}

/// Each group takes the colour of most of its area. But a piece that several packets made cannot be cut out of one, so
/// those come first.
fn colours_of_groups(pieces: &[Piece], makers: &[Vec<(usize, f64)>], groups: &[usize]) -> BTreeMap<usize, Own> {
    let mut areas: BTreeMap<(usize, Own, bool), f64> = BTreeMap::new();
    for (piece, makers) in pieces.iter().zip(makers) {
        for &(maker, area) in makers {
            *areas.entry((groups[maker], piece.colour, makers.len() > 1)).or_default() += area;
        }
    }
    let mut ascending = Vec::from_iter(areas);
    ascending.sort_by(|((.., a_must), a), ((.., b_must), b)| a_must.cmp(b_must).then(a.total_cmp(b)));
    let mut colours = BTreeMap::new();
    for ((group, colour, _), _) in ascending {
        colours.insert(group, colour);
    }
    colours
}
