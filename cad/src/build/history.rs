//! A part with a history: each feature is the difference between two of its saved solids.

use super::assemble::{Draft, Makers, assemble};
use super::{Built, Naming, Stuck};
use crate::Result;
use crate::brep::Brep;
use crate::decompose::Change;
use crate::exact::{Arena, Boundary, Lattice, Loaded, Marks, Renewed};
use crate::grant::Subject;
use crate::recognise::holes_in;
use crate::source::{Link, Step};
use lod_core::manifest::Kind;
use std::collections::{BTreeSet, HashMap};

pub(crate) struct History<'a> {
    pub steps: Vec<&'a Step>,
    pub arena: Arena,
    pub lattice: Lattice,
    /// The part after each step.
    pub solids: Vec<Boundary>,
    pub changes: Vec<Change>,
    /// For each step, the earlier ones that the file says it is built on.
    pub built_on: Vec<BTreeSet<usize>>,
    /// And those that only have to come first.
    pub follows: Vec<BTreeSet<usize>>,
    pub volumes_mm3: Vec<Option<f64>>,
    pub tolerance_mm: Option<f64>,
    marks: Marks,
}

impl<'a> History<'a> {
    pub fn load(steps: &'a [Step], tolerance_mm: Option<f64>) -> Result<Self> {
        let breps: Vec<_> = steps.iter().map(|step| Brep::parse(&step.solid.brep)).collect::<Result<_>>()?;
        let mut arena = Arena::for_brep(&breps[0]);
        let loaded: Vec<_> = breps.iter().map(|brep| arena.load(brep)).collect();
        arena.split_all();
        let solids = loaded.iter().map(|loaded| loaded.boundary(&arena)).collect();
        let renewed = arena.renewed(solids);
        Ok(Self {
            marks: renewed.marks(&arena, &loaded[steps.len() - 1]),
            built_on: resolve_links(steps, &breps, &loaded),
            follows: steps.iter().map(|step| step.follows.iter().copied().collect()).collect(),
            volumes_mm3: steps.iter().map(|step| step.solid.volume_mm3).collect(),
            ..Self::new(steps.iter().collect(), renewed, tolerance_mm)
        })
    }

    /// Without links or volumes.
    pub fn new(steps: Vec<&'a Step>, Renewed { arena, solids, .. }: Renewed, tolerance_mm: Option<f64>) -> Self {
        let mut lattice = Lattice::fit(&arena, &solids[solids.len() - 1], tolerance_mm);
        lattice.learn(solids.iter().flat_map(|solid| &solid.0).map(|(side, chain)| (*side, chain)));
        let nothing = Boundary::default();
        let changes = [&nothing]
            .into_iter()
            .chain(&solids)
            .zip(&solids)
            .map(|(before, after)| Change::between(&arena, &lattice, before, after))
            .collect();
        let (built_on, volumes_mm3) = (vec![BTreeSet::new(); steps.len()], vec![None; steps.len()]);
        Self {
            steps,
            arena,
            lattice,
            solids,
            changes,
            follows: built_on.clone(),
            built_on,
            volumes_mm3,
            tolerance_mm,
            marks: Marks::new(),
        }
    }

    /// `change` is what the step does, together with any that were merged into it.
    fn draft(&self, index: usize, change: &Change, first: bool) -> Draft {
        let step = self.steps[index];
        let mut draft = Draft::described(
            &self.arena,
            change,
            if first { Some(Kind::Base) } else { step.kind.filter(|&kind| kind != Kind::Base) },
        );
        draft.attributes.extend(step.attributes.clone());
        Draft {
            subject: Subject { id: step.id.clone(), name: step.name.clone(), ..draft.subject },
            naming: if step.counted { Naming::Counted } else { Naming::ByDesigner },
            links: &self.built_on[index] | &self.follows[index],
            volume_mm3: self.volumes_mm3[index],
            ..draft
        }
    }

    pub fn subjects(&self) -> Vec<Subject> {
        self.changes.iter().enumerate().map(|(index, change)| self.draft(index, change, index == 0).subject).collect()
    }

    /// The holes of the finished part, each with a step that made some of its wall. A sketch can hold any number.
    pub fn holes(&mut self) -> Vec<(usize, Subject)> {
        let holes = holes_in(&mut self.arena, &self.lattice, &self.solids[self.solids.len() - 1]);
        let (makers, mut found) = (Makers::new(&self.changes), Vec::new());
        for (walls, about) in holes {
            let steps: BTreeSet<_> = walls
                .iter()
                .map(|wall| makers.at(wall.side, wall.mesh.positions.first().copied(), self.lattice.grid.sag() * 2.0))
                .collect();
            found.extend(steps.into_iter().map(|step| (step, about.clone().into())));
        }
        found
    }

    /// A step whose solid is wrong is merged into the next one.
    pub fn build(&mut self) -> Result<Built> {
        let mut drafts: Vec<_> =
            self.changes.iter().enumerate().map(|(index, change)| self.draft(index, change, index == 0)).collect();
        let (mut kept, mut changes, mut warnings) = (Vec::from_iter(0..drafts.len()), self.changes.clone(), Vec::new());
        loop {
            let (wrong, cause) = match assemble(&self.arena, &self.lattice, &changes, &drafts, &self.marks, false) {
                Ok(built) => {
                    let feature = |step: usize| kept.partition_point(|&last| last < step);
                    let stuck = self
                        .holes()
                        .into_iter()
                        .map(|(step, subject)| Stuck { subject, within: [feature(step)].into() })
                        .collect();
                    return Ok(Built { warnings, stuck, ..built });
                }
                Err(failure) => failure,
            };
            if wrong + 1 == kept.len() {
                return Err(cause);
            }
            let (merged, _, _) = (drafts.remove(wrong), changes.remove(wrong), kept.remove(wrong));
            let before = wrong.checked_sub(1).map_or(Boundary::default(), |before| self.solids[kept[before]].clone());
            changes[wrong] = Change::between(&self.arena, &self.lattice, &before, &self.solids[kept[wrong]]);
            let links = &drafts[wrong].links | &merged.links;
            drafts[wrong] = Draft { links, ..self.draft(kept[wrong], &changes[wrong], wrong == 0) };
            drafts
                .iter_mut()
                .for_each(|draft| draft.links = draft.links.iter().map(|&on| on - usize::from(on > wrong)).collect());
            warnings.push(format!(
                "{:?} is merged into {:?}, because {cause}",
                merged.subject.name, drafts[wrong].subject.name
            ));
        }
    }
}

/// A face, edge or vertex belongs to the first steps that had the surfaces which meet there.
fn resolve_links(steps: &[Step], breps: &[Brep], loaded: &[Loaded]) -> Vec<BTreeSet<usize>> {
    let mut first_with = HashMap::new();
    for (step, loaded) in loaded.iter().enumerate() {
        loaded.faces.iter().for_each(|(side, _)| _ = first_with.entry(*side).or_insert(step));
    }
    let makers = |step: usize, meets: &dyn Fn(usize, usize) -> bool| -> Vec<usize> {
        let faces = breps[step]
            .faces
            .iter()
            .enumerate()
            .filter(|(index, face)| face.edges.iter().any(|&(edge, _)| meets(*index, edge)));
        let found: Vec<_> = faces.map(|(index, _)| first_with[&loaded[step].faces[index].0]).collect();
        if found.is_empty() { vec![step] } else { found }
    };
    let resolve = |link: &Link| match *link {
        Link::Step(step) => vec![step],
        Link::Face(step, number) => makers(step, &|face, _| face == number),
        Link::Edge(step, number) => makers(step, &|_, edge| edge == number),
        Link::Vertex(step, number) => makers(step, &|_, edge| breps[step].edges[edge].ends.contains(&number)),
        Link::Reach => Vec::new(),
    };
    steps.iter().map(|step| step.links.iter().flat_map(resolve).collect()).collect()
}
