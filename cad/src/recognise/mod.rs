//! Recovers a history from a finished solid, by finding features and removing them one after another.
//!
//! A feature is removed by extending the faces around it until they meet. Every removal is verified,
//! and what cannot be removed stays in the base.

mod blends;
mod cavities;
mod heal;
mod holes;
mod remove;
mod solid;
mod trace;

pub use solid::Solid;

use crate::decompose::{Change, Description, describe};
use crate::exact::{Arena, Boundary, Lattice, Region};
use lod_core::manifest::Kind;
use solid::FaceId;
use std::collections::{BTreeSet, HashMap, HashSet};

/// Some faces that may be a feature.
#[derive(Clone)]
struct Candidate {
    faces: BTreeSet<FaceId>,
    /// None where the removal will tell.
    kind: Option<Kind>,
    /// Smaller ones are tried first.
    size: f64,
}

pub struct Recognised {
    pub change: Change,
    pub kind: Option<Kind>,
    /// Its faces in the finished solid.
    pub faces: BTreeSet<FaceId>,
}

pub struct Recognition {
    pub base: Boundary,
    /// In the order of making.
    pub features: Vec<Recognised>,
    /// What looks like a feature but is none, with the features that it is part of: from 1, and 0 for the base.
    pub stuck: Vec<(Description, BTreeSet<usize>)>,
}

/// Finders in the order in which features tend to be undone: details first.
const FINDERS: [fn(&Solid) -> Vec<Candidate>; 11] = [
    holes::holes,
    holes::channels,
    blends::fillets,
    cavities::crossing_pockets,
    cavities::behind_inner_loops,
    cavities::protrusions,
    blends::chamfers,
    cavities::concave_groups,
    blends::single_blends,
    cavities::neighbouring_groups,
    cavities::below_the_hull,
];

pub fn recognise(arena: &mut Arena, lattice: &Lattice, boundary: &Boundary) -> Recognition {
    let mut solid = Solid::new(arena, lattice, boundary);
    let mut suspects = solid.suspects(&[holes::holes, blends::fillets, blends::chamfers]);
    let mut features: Vec<Recognised> = Vec::new();
    let (mut failed, mut removed_at_last_retry) = (HashSet::new(), 0);
    loop {
        let before = features.len();
        for find in FINDERS {
            for candidate in solid.in_order(find(&solid)) {
                if !candidate.faces.iter().all(|&face| solid.has(face))
                    || !failed.insert(solid.surroundings(&candidate))
                {
                    continue;
                }
                if let Some((change, faces)) = solid.remove(&candidate.faces, candidate.kind) {
                    features.push(Recognised { change, kind: candidate.kind, faces });
                }
            }
            if features.len() > before {
                break;
            }
        }
        if features.len() == before {
            // Something far from a candidate may have been in its way, so all get another chance.
            if std::mem::replace(&mut removed_at_last_retry, before) == before {
                break;
            }
            failed.clear();
        }
    }
    features.reverse();
    let explains = |feature: &Recognised, kind: Kind| feature.kind == Some(kind) || feature.kind == Some(Kind::Hole);
    suspects.retain(|(faces, about)| {
        !faces.iter().all(|face| features.iter().any(|f| f.faces.contains(face) && explains(f, about.kind)))
    });
    suspects.extend(solid.suspects(&[cavities::behind_inner_loops, cavities::protrusions, cavities::concave_groups]));
    let maker: HashMap<_, _> = features
        .iter()
        .zip(1..)
        .flat_map(|(feature, index)| feature.faces.iter().map(move |&face| (face, index)))
        .collect();
    let within = |faces: BTreeSet<FaceId>| faces.iter().map(|face| maker.get(face).copied().unwrap_or(0)).collect();
    let stuck = suspects.into_iter().map(|(faces, about)| (about, within(faces))).collect();
    Recognition { base: solid.boundary(), features, stuck }
}

/// The holes that a solid shows, whether or not they can be removed, each with its curved faces.
pub fn holes_in(arena: &mut Arena, lattice: &Lattice, boundary: &Boundary) -> Vec<(Vec<Region>, Description)> {
    let solid = Solid::new(arena, lattice, boundary);
    let walls = |faces: BTreeSet<FaceId>| {
        faces
            .into_iter()
            .filter(|&face| solid.form(face).axis().is_some())
            .map(|face| solid.face(face).clone())
            .collect()
    };
    solid.suspects(&[holes::holes]).into_iter().map(|(faces, about)| (walls(faces), about)).collect()
}

impl Solid<'_> {
    fn suspects(&self, finders: &[fn(&Solid) -> Vec<Candidate>]) -> Vec<(BTreeSet<FaceId>, Description)> {
        let mut seen = HashSet::new();
        let candidates = finders
            .iter()
            .flat_map(|find| self.in_order(find(self)))
            .filter(|candidate| seen.insert(candidate.faces.clone()));
        let describe = |candidate: Candidate| {
            let own = candidate.faces.iter().map(|&face| self.face(face).clone()).collect();
            let kind = candidate.kind.unwrap_or_else(|| self.guess_kind(&candidate.faces));
            let mut about = describe(self.arena, &Change { own, switch: Vec::new() }, Some(kind));
            if kind == Kind::Hole {
                about.name = about.name.split(" ×").next().unwrap_or_default().into();
            }
            (candidate.faces.iter().flat_map(|&face| self.origins(face)).collect(), about)
        };
        candidates.map(describe).collect()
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

    /// A candidate is tried again only when this has changed.
    fn surroundings(&self, candidate: &Candidate) -> impl std::hash::Hash + Eq + use<> {
        let rim = candidate
            .faces
            .iter()
            .flat_map(|&face| self.edges(face).map(move |(edge, _)| (edge, self.across(face, edge))));
        (candidate.kind, candidate.faces.clone(), rim.collect::<Vec<_>>())
    }
}
