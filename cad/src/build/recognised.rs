//! A part without a history, whose features are recognised.

use super::assemble::{Draft, assemble};
use super::{Built, Stuck};
use crate::brep::Brep;
use crate::decompose::Change;
use crate::exact::{Arena, Boundary, Chain, Lattice, Marks, Side};
use crate::recognise::{Recognised, recognise};
use crate::source::Solid;
use crate::{Result, fail};
use lod_core::manifest::Kind;

pub(crate) struct Analysis {
    pub arena: Arena,
    pub lattice: Lattice,
    pub whole: Boundary,
    /// The base comes first.
    pub features: Vec<Recognised>,
    stuck: Vec<Stuck>,
    pub tolerance_mm: Option<f64>,
    volume_mm3: Option<f64>,
    marks: Marks,
    examined: bool,
}

impl Analysis {
    /// The solid as one feature.
    pub fn load(solid: &Solid, tolerance_mm: Option<f64>) -> Result<Self> {
        let brep = Brep::parse(&solid.brep)?;
        let mut arena = Arena::for_brep(&brep);
        let loaded = arena.load(&brep);
        let solids = vec![loaded.boundary(&arena)];
        if solids[0].0.is_empty() {
            return fail("it has no faces");
        }
        if !solids[0].free_edges().is_empty() {
            arena.split_all();
        }
        let mut renewed = arena.renewed(solids);
        let marks = renewed.marks(&arena, &loaded);
        let mut analysis = Self::new(renewed.arena, renewed.solids.remove(0), tolerance_mm);
        if solid.volume_mm3.is_some() && analysis.is_open() {
            return fail("its faces do not meet");
        }
        if !analysis.is_open() && analysis.features[0].change.mesh().volume() < 0.0 {
            let turned = analysis.whole.0.iter().map(|(side, chain)| {
                (Side { inward: !side.inward, ..*side }, Chain { whole: chain.whole, ..chain.negated() })
            });
            analysis = Self::new(analysis.arena, Boundary(turned.collect()), tolerance_mm);
        }
        Ok(Self { volume_mm3: solid.volume_mm3, marks, ..analysis })
    }

    /// `whole` must be all that `arena` holds.
    pub fn new(arena: Arena, whole: Boundary, tolerance_mm: Option<f64>) -> Self {
        let mut lattice = Lattice::fit(&arena, &whole, tolerance_mm);
        lattice.learn(whole.0.iter().map(|(side, chain)| (*side, chain)));
        let features = vec![base(&arena, &lattice, &whole)];
        Self {
            arena,
            lattice,
            whole,
            features,
            stuck: Vec::new(),
            tolerance_mm,
            volume_mm3: None,
            marks: Marks::new(),
            examined: false,
        }
    }

    fn is_open(&self) -> bool {
        !self.whole.free_edges().is_empty()
    }

    pub fn recognise(&mut self) {
        if self.is_open() {
            return;
        }
        let found = recognise(&mut self.arena, &self.lattice, &self.whole);
        self.features = [base(&self.arena, &self.lattice, &found.base)].into_iter().chain(found.features).collect();
        self.stuck = found.stuck.into_iter().map(|(about, within)| Stuck { subject: about.into(), within }).collect();
        self.examined = true;
        // Later removals split edges that earlier ones recorded, and failed ones leave vertices that nothing needs.
        let regions = self
            .features
            .iter_mut()
            .flat_map(|feature| feature.change.own.iter_mut().chain(&mut feature.change.switch));
        let mut regions: Vec<_> = regions.collect();
        self.arena.simplify(
            &mut regions
                .iter_mut()
                .map(|region| &mut region.chain)
                .chain(self.whole.0.values_mut())
                .collect::<Vec<_>>(),
        );
        self.lattice = Lattice::new(self.lattice.grid);
        self.lattice.learn(regions.iter().map(|region| (region.side, &region.chain)));
        for region in regions {
            *region = self.lattice.region(&self.arena, region.side, std::mem::take(&mut region.chain));
        }
    }

    pub fn changes(&self) -> Vec<Change> {
        self.features.iter().map(|feature| feature.change.clone()).collect()
    }

    pub fn build(&self) -> Result<Built> {
        let mut drafts: Vec<_> =
            self.features.iter().map(|feature| Draft::described(&self.arena, &feature.change, feature.kind)).collect();
        drafts[self.features.len() - 1].volume_mm3 = self.volume_mm3;
        let built = assemble(&self.arena, &self.lattice, &self.changes(), &drafts, &self.marks, self.is_open())
            .map_err(|(_, error)| error)?;
        Ok(Built { stuck: self.stuck.clone(), unexamined: !self.examined, ..built })
    }
}

fn base(arena: &Arena, lattice: &Lattice, solid: &Boundary) -> Recognised {
    Recognised {
        change: Change::between(arena, lattice, &Boundary::default(), solid),
        kind: Some(Kind::Base),
        faces: Default::default(),
    }
}
