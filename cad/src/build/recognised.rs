//! A part without a history, whose features are recognised.

use super::assemble::{Extent, Undecomposed, assemble};
use super::built::{Built, Stuck};
use crate::error::{Error, Result};
use crate::grant::Subject;
use crate::source::Solid;
use brep::exact::{Arena, Boundary, Chain, FaceLocations, Side};
use brep::feature::{Change, Description, describe};
use brep::grid::Snapper;
use brep::recognise::{Finders, Recognised, Suspect, recognise};
use brep::text::Brep;
use lod_core::view::Kind;
use std::collections::{BTreeSet, HashMap};

/// A solid with all that its edges and surfaces refer to.
#[derive(Clone)]
pub(crate) struct Unsearched {
    pub arena: Arena,
    pub snapper: Snapper,
    pub solid: Boundary,
}

/// A solid and the features that have been recognised in it.
///
/// Earlier releases had fewer finders, the "original" ones, and stored policies name the features that those found. So
/// where today's search departs from theirs, theirs is run too, and each feature also answers to what its faces were.
pub(crate) struct Analysis {
    pub arena: Arena,
    pub snapper: Snapper,
    pub whole: Boundary,
    /// The base comes first.
    pub features: Vec<Recognised>,
    /// What looks like a feature, and could not be removed.
    suspects: Vec<Suspect>,
    /// For each feature, what the original finders made of its faces, where that differs.
    former: HashMap<usize, Vec<Subject>>,
    /// What the original finders could remove, and is now in the base.
    lost: Vec<Subject>,
    pub tolerance_mm: Option<f64>,
    /// By the kernel.
    volume_mm3: Option<f64>,
    /// What it was loaded from. It has no faces if it was not.
    loaded_from: Brep,
    locations: FaceLocations,
    /// The solid as it was before it was searched. None until then.
    before_search: Option<Unsearched>,
}

impl Analysis {
    /// The solid as one feature.
    pub fn load(solid: &Solid, tolerance_mm: Option<f64>) -> Result<Self> {
        let brep = Brep::parse(&solid.brep)?;
        let mut arena = Arena::for_brep(&brep);
        let loaded = arena.load(&brep);
        let solids = vec![loaded.boundary(&arena)];
        if solids[0].0.is_empty() {
            return Err(Error::NoShape("it has no faces".into()));
        }
        if !solids[0].free_edges().is_empty() {
            arena.split_all();
        }
        let mut canonical = arena.canonicalise(solids);
        let locations = canonical.locate_faces(&arena, &loaded);
        let mut analysis = Self::new(canonical.arena, canonical.solids.remove(0), tolerance_mm);
        if solid.volume_mm3.is_some() && analysis.is_open() {
            return Err(Error::Geometry("its faces do not meet".into()));
        }
        // A solid that is inside out is turned round.
        if !analysis.is_open() && analysis.features[0].change.mesh().volume() < 0.0 {
            let turned = analysis.whole.0.iter().map(|(side, chain)| {
                (Side { inward: !side.inward, ..*side }, Chain { whole: chain.whole, ..chain.negated() })
            });
            analysis = Self::new(analysis.arena, Boundary(turned.collect()), tolerance_mm);
        }
        Ok(Self { volume_mm3: solid.volume_mm3, loaded_from: brep, locations, ..analysis })
    }

    /// `whole` must be all that `arena` holds.
    pub fn new(arena: Arena, whole: Boundary, tolerance_mm: Option<f64>) -> Self {
        let mut snapper = Snapper::fit(&arena, &whole, tolerance_mm);
        snapper.note_faces(whole.iter());
        Self::of(Unsearched { arena, snapper, solid: whole }, tolerance_mm)
    }

    fn of(Unsearched { arena, snapper, solid: whole }: Unsearched, tolerance_mm: Option<f64>) -> Self {
        let features = vec![base(&arena, &snapper, &whole)];
        Self {
            arena,
            snapper,
            whole,
            features,
            suspects: Vec::new(),
            former: HashMap::new(),
            lost: Vec::new(),
            tolerance_mm,
            volume_mm3: None,
            loaded_from: Brep::default(),
            locations: FaceLocations::new(),
            before_search: None,
        }
    }

    fn is_open(&self) -> bool {
        !self.whole.free_edges().is_empty()
    }

    /// A copy of the solid that bears no mark of the search. Its faces have the numbers that the features know.
    pub fn unsearched(&self) -> Unsearched {
        match &self.before_search {
            Some(unsearched) => unsearched.clone(),
            None => Unsearched { arena: self.arena.clone(), snapper: self.snapper.clone(), solid: self.whole.clone() },
        }
    }

    pub fn recognise(&mut self) {
        if self.is_open() {
            return;
        }
        self.before_search = Some(self.unsearched());
        if self.search(Finders::All) {
            let mut original = Self::of(self.unsearched(), self.tolerance_mm);
            original.search(Finders::Original);
            self.inherit(&original);
        }
    }

    /// Lets each feature answer to the ids, names and kinds that its faces had in `original`.
    fn inherit(&mut self, original: &Self) {
        let features = (1..original.features.len()).map(|old| (original.subject(old), &original.features[old].faces));
        let holes = original.suspects.iter().filter(|suspect| suspect.about.kind == Kind::Hole);
        let holes = holes.map(|hole| (Stuck::new(hole.about.clone(), BTreeSet::new()).subject, &hole.faces));
        for (mut old, faces) in features.chain(holes) {
            let heirs = (1..self.features.len()).filter(|&new| !self.features[new].faces.is_disjoint(faces));
            let heirs: Vec<_> = heirs.collect();
            let is_feature = !old.id.is_empty();
            if heirs.is_empty() && is_feature && !faces.is_empty() {
                self.lost.push(old);
                continue;
            }
            let unchanged = |&heir: &usize| self.features[heir].faces == *faces && self.subject(heir).id == old.id;
            let still_stuck = !is_feature && self.suspects.iter().any(|suspect| suspect.faces == *faces);
            if heirs.iter().any(unchanged) || still_stuck {
                continue;
            }
            let mut known_as = std::mem::take(&mut old.former);
            known_as.insert(0, old);
            for heir in heirs {
                self.former.entry(heir).or_default().extend(known_as.iter().cloned());
            }
        }
    }

    /// Returns whether the original finders alone would have come to other features.
    fn search(&mut self, finders: Finders) -> bool {
        let found = recognise(&mut self.arena, &self.snapper, &self.whole, finders);
        self.features = [base(&self.arena, &self.snapper, &found.base)].into_iter().chain(found.features).collect();
        self.suspects = found.stuck;
        // Later removals split edges that earlier ones recorded, and failed ones leave vertices that nothing needs.
        let mut regions = Vec::new();
        for Recognised { change, .. } in &mut self.features {
            regions.extend(change.own.iter_mut().chain(&mut change.switch));
        }
        let of_features = regions.iter_mut().map(|region| &mut region.chain);
        let mut chains: Vec<_> = of_features.chain(self.whole.0.values_mut()).collect();
        self.arena.simplify(&mut chains);
        self.snapper.forget_edges();
        self.snapper.note_faces(regions.iter().map(|region| (region.side, &region.chain)));
        for region in regions {
            *region = self.snapper.region(&self.arena, region.side, std::mem::take(&mut region.chain));
        }
        found.departs
    }

    pub fn changes(&self) -> Vec<Change> {
        self.features.iter().map(|feature| feature.change.clone()).collect()
    }

    fn description(&self, index: usize) -> Description {
        let feature = &self.features[index];
        describe(&self.arena, &self.snapper.grid, &feature.change, feature.kind, &feature.bores)
    }

    fn draft(&self, index: usize) -> Undecomposed {
        let mut draft = Undecomposed::described(self.description(index));
        draft.subject.former.extend(self.former.get(&index).into_iter().flatten().cloned());
        draft
    }

    pub fn subject(&self, index: usize) -> Subject {
        self.draft(index).subject
    }

    fn stuck(&self) -> Vec<Stuck> {
        let mut maker = HashMap::new();
        for (index, feature) in self.features.iter().enumerate() {
            maker.extend(feature.faces.iter().map(|&face| (face, index)));
        }
        let mut stuck = Vec::new();
        for suspect in &self.suspects {
            let within = suspect.faces.iter().map(|face| maker.get(face).copied().unwrap_or(0));
            stuck.push(Stuck::new(suspect.about.clone(), within.collect()));
        }
        stuck.extend(self.lost.iter().map(|subject| Stuck { subject: subject.clone(), within: [0].into() }));
        stuck
    }

    /// The kernel's volume of a long thread is wrong. So before a mesh is refused for its volume, it is held against
    /// that of the exact faces.
    pub fn build(&self) -> Result<Built> {
        let built = self.build_to_hold(self.volume_mm3);
        if let Err(Error::Brep(brep::Error::WrongVolume { .. })) = built
            && let Some(exact_mm3) = self.loaded_from.volume_mm3()
        {
            return self.build_to_hold(Some(exact_mm3)).or(built);
        }
        built
    }

    fn build_to_hold(&self, volume_mm3: Option<f64>) -> Result<Built> {
        let mut drafts: Vec<_> = (0..self.features.len()).map(|index| self.draft(index)).collect();
        drafts[self.features.len() - 1].volume_mm3 = volume_mm3;
        let extent = if self.is_open() { Extent::OpenSheet } else { Extent::Solid };
        let built = assemble(&self.arena, &self.snapper, &self.changes(), &drafts, &self.locations, extent)
            .map_err(|wrong| wrong.cause)?;
        Ok(Built { stuck: self.stuck(), unexamined: self.before_search.is_none(), ..built })
    }
}

fn base(arena: &Arena, snapper: &Snapper, solid: &Boundary) -> Recognised {
    Recognised {
        change: Change::between(arena, snapper, &Boundary::default(), solid),
        kind: Some(Kind::Base),
        ..Recognised::default()
    }
}
