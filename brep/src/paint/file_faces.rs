//! The coloured faces of a file, and which of them lie on a face of a solid.

use crate::exact::{Arena, Boundary, Chain, Side};
use crate::grid::{Region, Snapper};
use crate::text::Brep;
use lod_core::shape::Bounds;
use lod_core::shape::space::overlap;
use lod_core::view::Colour;
use std::cell::OnceCell;
use std::collections::BTreeMap;

/// Two faces lie on each other if they share this much of the smaller. Neighbours share slivers, where chords cross.
const LEAST_SHARED: f64 = 0.25;
/// Two meshes of one face can reach this many sags beyond each other.
const SAGS_BETWEEN_MESHES: f64 = 2.0;

/// The colour that a face has of its own. None for one that shows its part's ground colour.
pub type Own = Option<Colour>;

pub(super) struct FileFace {
    pub side: Side,
    pub chain: Chain,
    pub colour: Own,
    /// Few faces ever need their mesh.
    region: OnceCell<Region>,
}

/// The faces of `brep` that are on the surfaces of `solid`. `colours` may end early.
pub(super) fn load(arena: &mut Arena, brep: &Brep, colours: &[Own], solid: &Boundary) -> BTreeMap<Side, Vec<FileFace>> {
    let faces = arena.load(brep).faces;
    let turned = |side: Side| Side { inward: !side.inward, ..side };
    let count = |as_is: fn(Side) -> Side| faces.iter().filter(|(side, _)| solid.0.contains_key(&as_is(*side))).count();
    // A solid that its file has inside out has been turned round.
    let is_turned = count(turned) > count(|side| side);
    let mut by_side: BTreeMap<Side, Vec<FileFace>> = BTreeMap::new();
    for (number, (side, chain)) in faces.into_iter().enumerate() {
        let (side, chain) = if is_turned { (turned(side), chain.negated()) } else { (side, chain) };
        if solid.0.contains_key(&side) {
            let colour = colours.get(number).copied().flatten();
            by_side.entry(side).or_default().push(FileFace { side, chain, colour, region: OnceCell::new() });
        }
    }
    by_side
}

/// Meshes a face, which may be all of a closed surface.
pub(super) fn region_of(arena: &Arena, snapper: &Snapper, side: Side, chain: &Chain) -> Region {
    let whole = i32::from(chain.edges.is_empty() && arena.forms[side.form].is_closed());
    snapper.region(arena, side, Chain { whole, ..chain.clone() })
}

impl FileFace {
    fn region(&self, arena: &Arena, snapper: &Snapper) -> &Region {
        self.region.get_or_init(|| region_of(arena, snapper, self.side, &self.chain))
    }

    /// Two faces that run along an edge in the same direction overlap there.
    pub fn shares_an_edge(&self, chain: &Chain) -> bool {
        self.chain.iter().any(|(edge, times)| chain.edges.get(&edge) == Some(&times))
    }

    pub fn lies_on(&self, arena: &Arena, snapper: &Snapper, face: &Region) -> bool {
        if self.shares_an_edge(&face.chain) {
            return true;
        }
        let own = self.region(arena, snapper);
        let sag = snapper.grid.sag();
        let enough = own.area.min(face.area) * LEAST_SHARED;
        enough > 0.0
            && own.bounds.grown(sag).touches(&face.bounds)
            && overlap(&own.mesh, &face.mesh, sag, enough) >= enough
    }
}

/// The colours of the file's faces that lie on `face`, beginning with the one that should stand for them all.
///
/// A colour within the reach of another, such as a logo's, comes last. Otherwise the
/// ground colour comes first, and then the colours in their own order.
pub(super) fn colours_on(arena: &Arena, snapper: &Snapper, face: &Region, file_faces: &[FileFace]) -> Vec<Own> {
    let lying: Vec<_> = file_faces.iter().filter(|it| it.lies_on(arena, snapper, face)).collect();
    if lying.iter().all(|it| it.colour == lying[0].colour) {
        return Vec::from_iter(lying.first().map(|it| it.colour));
    }
    let mut reaches: BTreeMap<Own, Bounds> = BTreeMap::new();
    for it in lying {
        let reach = reaches.entry(it.colour).or_insert(Bounds::EMPTY);
        *reach = reach.union(it.region(arena, snapper).bounds);
    }
    let holds = |outer: &Bounds, inner: &Bounds| {
        let outer = outer.grown(snapper.grid.sag() * SAGS_BETWEEN_MESHES);
        outer.contains(inner.min) && outer.contains(inner.max)
    };
    let is_within_another = |own: &Bounds| reaches.values().any(|other| holds(other, own) && !holds(own, other));
    let mut colours = Vec::from_iter(reaches.keys().copied());
    colours.sort_by_cached_key(|colour| is_within_another(&reaches[colour]));
    colours
}
