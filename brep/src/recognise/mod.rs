//! Recovers a history from a finished solid, by finding features and removing them one after another.
//!
//! A feature is removed by extending the faces around it until they meet. Every removal is verified,
//! and what cannot be removed stays in the base.

mod blends;
mod bores;
mod cavities;
mod grooves;
#[path = "../heal/healer.rs"]
mod heal;
mod holes;
mod mouths;
#[path = "../heal/remove.rs"]
mod remove;
#[path = "../heal/solid.rs"]
mod solid;
#[path = "../heal/intersection.rs"]
mod trace;

pub use solid::Solid;

use crate::decompose::{Change, Description, describe};
use crate::exact::{Arena, Bore, Boundary, EdgeId, Lattice, Region};
use lod_core::manifest::Kind;
use solid::FaceId;
use std::collections::{BTreeSet, HashSet};

/// Some faces that may be a feature.
#[derive(Clone)]
struct Candidate {
    faces: BTreeSet<FaceId>,
    /// None where the removal will tell.
    kind: Option<Kind>,
    /// Smaller ones are tried first.
    size: f64,
}

#[derive(Clone, Default)]
pub struct Recognised {
    pub change: Change,
    pub kind: Option<Kind>,
    /// Its faces in the finished solid.
    pub faces: BTreeSet<FaceId>,
    /// The walls of a hole that are round though their surfaces do not say so.
    pub bores: Vec<Bore>,
    /// The faces of a hole's chamfer or spot face that could not be removed together with it.
    pub mouth: BTreeSet<FaceId>,
}

/// What looks like a feature.
#[derive(Clone)]
pub struct Suspect {
    pub about: Description,
    /// Its faces in the finished solid.
    pub faces: BTreeSet<FaceId>,
}

pub struct Recognition {
    pub base: Boundary,
    /// In the order of making.
    pub features: Vec<Recognised>,
    /// What could not be made a feature.
    pub stuck: Vec<Suspect>,
    /// Whether the original finders alone would have come to other features.
    pub departs: bool,
}

/// Stored policies name features as the original finders saw them, so those can still be run alone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Finders {
    Original,
    All,
}

type Finder = fn(&Solid) -> Vec<Candidate>;

/// In the order in which features tend to be undone: details first. Each has the first set that it belongs to.
const FINDERS: [(Finder, Finders); 13] = [
    (holes::holes, Finders::Original),
    (holes::channels, Finders::Original),
    (bores::uncommon_holes, Finders::All),
    (blends::fillets, Finders::Original),
    (grooves::grooves, Finders::All),
    (cavities::crossing_pockets, Finders::Original),
    (cavities::behind_inner_loops, Finders::Original),
    (cavities::protrusions, Finders::Original),
    (blends::chamfers, Finders::Original),
    (cavities::concave_groups, Finders::Original),
    (blends::single_blends, Finders::Original),
    (cavities::neighbouring_groups, Finders::Original),
    (cavities::below_the_hull, Finders::Original),
];

/// A candidate, and what lies across each of its edges. It is tried again only when this has changed.
type Surroundings = (Option<Kind>, BTreeSet<FaceId>, Vec<(EdgeId, Option<FaceId>)>);

struct Search<'a> {
    solid: Solid<'a>,
    finders: Finders,
    /// In the order of removal.
    features: Vec<Recognised>,
    tried: HashSet<Surroundings>,
    departs: bool,
}

pub fn recognise(arena: &mut Arena, lattice: &Lattice, boundary: &Boundary, finders: Finders) -> Recognition {
    let solid = Solid::new(arena, lattice, boundary);
    let mut stuck =
        solid.suspects(&[holes::holes, whole_uncommon_holes, blends::fillets, blends::chamfers, grooves::grooves]);
    let mut search = Search { solid, finders, features: Vec::new(), tried: HashSet::new(), departs: false };
    search.run();
    let Search { solid, mut features, departs, .. } = search;
    features.reverse();
    stuck.retain(|suspect| !is_explained(suspect, &features));
    stuck.extend(solid.suspects(&[cavities::behind_inner_loops, cavities::protrusions, cavities::concave_groups]));
    Recognition { base: solid.boundary(), features, stuck, departs }
}

/// Whether what looked like a feature has become one, or a detail of a hole or a groove.
fn is_explained(suspect: &Suspect, features: &[Recognised]) -> bool {
    let kind_at = |face: &FaceId| features.iter().find(|feature| feature.faces.contains(face))?.kind;
    let mut kinds = suspect.faces.iter().map(kind_at);
    // Only the finder of grooves says beforehand that something is a pocket.
    match suspect.about.kind {
        Kind::Pocket => kinds.any(|kind| kind == Some(Kind::Pocket)),
        own => kinds.all(|kind| kind == Some(own) || matches!(kind, Some(Kind::Hole | Kind::Pocket))),
    }
}

impl Search<'_> {
    fn run(&mut self) {
        let mut removed_at_last_retry = 0;
        loop {
            if self.pass() {
                continue;
            }
            if self.features.len() == removed_at_last_retry {
                return;
            }
            // Something far from a candidate may have been in its way, so all get another chance.
            removed_at_last_retry = self.features.len();
            self.tried.clear();
        }
    }

    /// Runs the finders until one of them removes something, and returns whether any did.
    fn pass(&mut self) -> bool {
        let before = self.features.len();
        for (find, set) in FINDERS {
            if set == Finders::All && self.finders == Finders::Original {
                continue;
            }
            for candidate in self.solid.in_order(find(&self.solid)) {
                let is_there = candidate.faces.iter().all(|&face| self.solid.has(face));
                if !is_there || !self.tried.insert(self.solid.surroundings(&candidate)) {
                    continue;
                }
                if candidate.kind == Some(Kind::Hole) && self.finders == Finders::All {
                    self.remove_hole(&candidate.faces);
                } else {
                    self.remove(&candidate.faces, candidate.kind);
                }
            }
            if self.features.len() > before {
                self.departs |= set == Finders::All;
                return true;
            }
        }
        false
    }

    /// A groove in a hole goes before it, and its mouth with it.
    fn remove_hole(&mut self, hole: &BTreeSet<FaceId>) {
        let (mouth, kind) = (self.solid.mouth(hole), Some(Kind::Hole));
        let whole = hole | &mouth;
        for groove in self.solid.in_order(self.solid.grooves_in(whole.iter().copied())) {
            if self.remove(&groove.faces, groove.kind) {
                self.departs = true;
                return;
            }
        }
        let left_behind = mouth.iter().flat_map(|&face| self.solid.origins(face)).collect();
        if !mouth.is_empty() && self.remove(&whole, kind) {
            self.departs = true;
        } else if self.remove(hole, kind)
            && let Some(feature) = self.features.last_mut()
        {
            feature.mouth = left_behind;
        }
    }

    fn remove(&mut self, faces: &BTreeSet<FaceId>, kind: Option<Kind>) -> bool {
        let bores = if kind == Some(Kind::Hole) { self.solid.bores(faces) } else { Vec::new() };
        let Some((change, faces)) = self.solid.remove(faces, kind) else { return false };
        self.features.push(Recognised { change, kind, faces, bores, mouth: BTreeSet::new() });
        true
    }
}

fn with_mouths(solid: &Solid, mut holes: Vec<Candidate>) -> Vec<Candidate> {
    for hole in &mut holes {
        hole.faces.extend(solid.mouth(&hole.faces));
    }
    holes
}

fn whole_holes(solid: &Solid) -> Vec<Candidate> {
    with_mouths(solid, holes::holes(solid))
}

fn whole_uncommon_holes(solid: &Solid) -> Vec<Candidate> {
    with_mouths(solid, bores::certain_holes(solid))
}

/// A hole that a solid shows, whether or not it can be removed.
pub struct Hole {
    pub about: Description,
    pub faces: Vec<Region>,
    pub bores: Vec<Bore>,
}

pub fn holes_in(arena: &mut Arena, lattice: &Lattice, boundary: &Boundary) -> Vec<Hole> {
    let solid = Solid::new(arena, lattice, boundary);
    let hole = |Suspect { about, faces }| Hole { about, faces: solid.regions(&faces), bores: solid.bores(&faces) };
    solid.suspects(&[whole_holes, whole_uncommon_holes]).into_iter().map(hole).collect()
}

impl Solid<'_> {
    pub fn regions(&self, faces: &BTreeSet<FaceId>) -> Vec<Region> {
        faces.iter().map(|&face| self.face(face).clone()).collect()
    }

    fn suspects(&self, finders: &[Finder]) -> Vec<Suspect> {
        let (mut seen, mut suspects) = (HashSet::new(), Vec::new());
        for Candidate { faces, kind, .. } in finders.iter().flat_map(|find| self.in_order(find(self))) {
            if !seen.insert(faces.clone()) {
                continue;
            }
            let kind = kind.unwrap_or_else(|| self.guess_kind(&faces));
            let bores = if kind == Kind::Hole { self.bores(&faces) } else { Vec::new() };
            let change = Change { own: self.regions(&faces), switch: Vec::new() };
            let mut about = describe(self.arena, &self.lattice.grid, &change, Some(kind), &bores);
            if kind == Kind::Hole {
                about.name = about.name.split(" ×").next().unwrap_or_default().into();
            }
            suspects.push(Suspect { about, faces: faces.iter().flat_map(|&face| self.origins(face)).collect() });
        }
        suspects
    }

    /// By size and then by place, so that the order does not depend on the file's.
    fn in_order(&self, mut candidates: Vec<Candidate>) -> Vec<Candidate> {
        candidates.sort_by_cached_key(|candidate| {
            let bounds = self.bounds(&candidate.faces);
            let place = [bounds.min, bounds.max].map(|corner| lod_core::geometry::snap_point(-corner));
            ((candidate.size.max(1e-9).ln() * 200.0 + 0.137).floor() as i64, place)
        });
        candidates
    }

    fn surroundings(&self, candidate: &Candidate) -> Surroundings {
        let rim = candidate
            .faces
            .iter()
            .flat_map(|&face| self.edges(face).map(move |(edge, _)| (edge, self.across(face, edge))));
        (candidate.kind, candidate.faces.clone(), rim.collect())
    }
}
