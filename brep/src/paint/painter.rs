//! Paints a part surface by surface.

use super::file_faces::{self, FileFace, Own, colours_on, region_of};
use super::packets::{self, At, Cut, Meshed, Piece};
use super::split_lines::SplitLines;
use crate::decompose::check_part;
use crate::exact::{Arena, Boundary, Side};
use crate::grid::{Region, Snapper};
use crate::text::Brep;
use lod_core::shape::Surface;
use lod_core::view::ViewPart;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// A solid as its file has it.
#[derive(Clone, Copy)]
pub struct PaintedSolid<'a> {
    pub brep: &'a Brep,
    /// By face. It may end early.
    pub colours: &'a [Own],
}

/// The finished solid of a decomposed part, with the arena and the snapper that made its packets.
#[derive(Clone)]
pub struct Exact {
    pub arena: Arena,
    pub snapper: Snapper,
    pub solid: Boundary,
}

/// How closely the file's colours are followed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Only for the very solid that the file has.
    SplitLines,
    /// A connected face has one colour. The result owes nothing to the features that the solid lacks.
    WholeFaces,
}

pub struct Painted {
    /// The same features, in which some packets may have been cut.
    pub part: ViewPart,
    /// For each packet of each feature.
    pub colours: Vec<Vec<Own>>,
    /// Some face has the colour of a neighbour on its surface.
    pub is_coarser: bool,
}

/// Gives each packet of `part` a colour.
pub fn paint(part: &ViewPart, exact: Exact, file: PaintedSolid, detail: Detail) -> Painted {
    let Exact { mut arena, snapper, solid } = exact;
    let mut sides_of: BTreeMap<Surface, Vec<Side>> = BTreeMap::new();
    for (side, _) in solid.iter() {
        sides_of.entry(snapper.surface(&arena, side)).or_default().push(side);
    }
    let faces = file_faces::load(&mut arena, file.brep, file.colours, &solid);
    let lines = match detail {
        Detail::SplitLines => SplitLines::find(&mut arena, &solid, &faces),
        Detail::WholeFaces => SplitLines::none(),
    };
    let mut split = part.clone();
    lines.split_edges_of(&arena, &snapper, &mut split.faces);
    let mut finder = Finder { arena, snapper, solid, faces, lines, detail, is_coarser: false, plain: BTreeMap::new() };

    let mut colours = BTreeMap::new();
    let mut cuts = Vec::new();
    let mut surfaces = packets_by_surface(&split);
    surfaces.retain(|surface, _| sides_of.contains_key(surface));
    let sheets = finder.sheets(&Vec::from_iter(surfaces.keys().map(|surface| &sides_of[surface][..])));
    for (packets, sheet) in surfaces.into_values().zip(sheets) {
        match sheet {
            Sheet::Unknown => {}
            Sheet::Plain(colour) => colours.extend(packets.into_iter().map(|at| (at, colour))),
            Sheet::Pieces(pieces) => {
                let shared = packets::share(&split, &packets, &pieces);
                colours.extend(shared.colours);
                cuts.extend(shared.cuts);
                finder.is_coarser |= shared.is_coarser;
            }
        }
    }
    let uncut = Painted { colours: completed(part, &colours), part: part.clone(), is_coarser: finder.is_coarser };
    if cuts.is_empty() && finder.lines.splits_no_edge() {
        return uncut;
    }
    let mut cut = Painted { part: split, colours: uncut.colours.clone(), is_coarser: uncut.is_coarser };
    for Cut { at: (feature, position), rest, pieces } in cuts {
        // The pieces go last, so that each switch face still names its host.
        cut.part.faces[feature][position] = rest;
        for (face, colour) in pieces {
            cut.part.faces[feature].push(face);
            cut.colours[feature].push(colour);
        }
    }
    if check_part(&cut.part, &[]).is_ok() { cut } else { Painted { is_coarser: true, ..uncut } }
}

/// For each face of `new`, the colours of the faces of `old` that lay there. The first should stand for them all.
pub fn carry_over(old: PaintedSolid, new: &Brep) -> Vec<Vec<Own>> {
    let mut arena = Arena::for_brep(new);
    let loaded = arena.load(new);
    let solid = loaded.boundary(&arena);
    let snapper = Snapper::fit(&arena, &solid, None);
    let old_faces = file_faces::load(&mut arena, old.brep, old.colours, &solid);
    let colour = |(side, chain): &(Side, _)| {
        let face = region_of(&arena, &snapper, *side, chain);
        old_faces.get(side).map_or(Vec::new(), |old_faces| colours_on(&arena, &snapper, &face, old_faces))
    };
    loaded.faces.iter().map(colour).collect()
}

fn packets_by_surface(part: &ViewPart) -> BTreeMap<&Surface, Vec<At>> {
    let mut packets: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (feature, faces) in part.faces.iter().enumerate() {
        for (position, face) in faces.iter().enumerate() {
            packets.entry(&face.surface).or_default().push((feature, position));
        }
    }
    packets
}

/// The file has no colour for a surface that later features take away whole. It gets the ground colour if any face
/// shows that, and otherwise the colour of the most packets.
fn completed(part: &ViewPart, known: &BTreeMap<At, Own>) -> Vec<Vec<Own>> {
    let mut counts: BTreeMap<Own, usize> = BTreeMap::new();
    for &colour in known.values() {
        *counts.entry(colour).or_default() += 1;
    }
    let usual = counts.into_iter().max_by_key(|&(colour, count)| (colour.is_none(), count)).and_then(|it| it.0);
    let colour = |at: At| known.get(&at).copied().unwrap_or(usual);
    let features = part.faces.iter().enumerate();
    features.map(|(feature, faces)| (0..faces.len()).map(|position| colour((feature, position))).collect()).collect()
}

/// The colours that the finished solid has on one surface.
enum Sheet {
    /// No face of the file lies there.
    Unknown,
    Plain(Own),
    Pieces(Vec<Piece>),
}

struct Finder {
    arena: Arena,
    snapper: Snapper,
    solid: Boundary,
    faces: BTreeMap<Side, Vec<FileFace>>,
    lines: SplitLines,
    detail: Detail,
    is_coarser: bool,
    /// How many surfaces have each colour, and no other.
    plain: BTreeMap<Own, usize>,
}

impl Finder {
    /// A surface on which a face has to choose among colours is looked at again, once the plain ones are counted.
    fn sheets(&mut self, surfaces: &[&[Side]]) -> Vec<Sheet> {
        let mut sheets = Vec::new();
        let mut undecided = Vec::new();
        for (position, sides) in surfaces.iter().enumerate() {
            self.is_coarser = false;
            sheets.push(self.sheet(sides));
            match sheets[position] {
                _ if self.is_coarser => undecided.push(position),
                Sheet::Plain(colour) => *self.plain.entry(colour).or_default() += 1,
                Sheet::Unknown | Sheet::Pieces(_) => {}
            }
        }
        if self.detail == Detail::WholeFaces {
            for &position in &undecided {
                sheets[position] = self.sheet(surfaces[position]);
            }
        }
        self.is_coarser = !undecided.is_empty();
        sheets
    }

    /// `sides` are one surface on the grid.
    fn sheet(&mut self, sides: &[Side]) -> Sheet {
        let mut colours = sides.iter().flat_map(|side| self.faces_on(*side)).map(|face| face.colour);
        let Some(first) = colours.next() else { return Sheet::Unknown };
        if colours.all(|colour| colour == first) {
            let shows = self.detail == Detail::SplitLines || sides.iter().any(|&side| self.has_a_file_face(side));
            return if shows { Sheet::Plain(first) } else { Sheet::Unknown };
        }
        let regions: Vec<_> = sides.iter().flat_map(|&side| self.coloured_regions(side)).collect();
        let Some(&(_, first)) = regions.first() else { return Sheet::Unknown };
        if regions.iter().all(|(_, colour)| *colour == first) {
            return Sheet::Plain(first);
        }
        let piece = |(region, colour): &(Region, Own)| {
            let meshed = Meshed::new(self.snapper.packet(&self.arena, region), self.snapper.grid.sag());
            Piece { meshed, colour: *colour }
        };
        Sheet::Pieces(regions.iter().filter(|(region, _)| region.area > 0.0).map(piece).collect())
    }

    fn faces_on(&self, side: Side) -> &[FileFace] {
        self.faces.get(&side).map_or(&[], Vec::as_slice)
    }

    /// Whether any of the file's faces lies on what the solid has on a side, and not just beside it.
    fn has_a_file_face(&self, side: Side) -> bool {
        let chain = &self.solid.0[&side];
        if self.faces_on(side).iter().any(|face| face.shares_an_edge(chain)) {
            return true;
        }
        let all = self.snapper.region(&self.arena, side, chain.clone());
        self.faces_on(side).iter().any(|face| face.lies_on(&self.arena, &self.snapper, &all))
    }

    /// The connected pieces of one colour that the solid has on a side.
    fn coloured_regions(&mut self, side: Side) -> Vec<(Region, Own)> {
        let (arena, snapper) = (&self.arena, &self.snapper);
        let connected = |chain| snapper.connected_faces(arena, snapper.region(arena, side, chain));
        let rim = self.lines.in_pieces(&self.solid.0[&side]);
        let mut regions = Vec::new();
        if let Some(outlines) = self.lines.divide(arena, side, &rim, self.faces_on(side)) {
            for (colour, outline) in outlines {
                regions.extend(connected(outline).into_iter().map(|region| (region, colour)));
            }
            return regions;
        }
        for face in connected(rim) {
            let mut colours = colours_on(arena, snapper, &face, self.faces_on(side));
            if self.detail == Detail::WholeFaces {
                // A hidden feature may have trimmed any of the file's faces, so their shapes must not decide.
                colours.sort_by_key(|colour| (Reverse(self.plain.get(colour).copied()), *colour));
            }
            self.is_coarser |= colours.len() > 1;
            regions.extend(colours.first().map(|&colour| (face, colour)));
        }
        regions
    }
}
