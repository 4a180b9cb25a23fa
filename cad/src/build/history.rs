//! A part with a history: each feature is the difference between two of its saved solids.

use super::assemble::{Draft, Makers, assemble};
use super::{Built, Naming, Stuck};
use crate::Result;
use crate::grant::Subject;
use crate::source::{Link, Step};
use brep::decompose::{Change, Description, describe};
use brep::exact::{Arena, Boundary, Form, Lattice, Loaded, Marks, Region, Renewed};
use brep::recognise::{Finders, Hole, Solid, holes_in, recognise};
use brep::text::Brep;
use lod_core::manifest::Kind;
use lod_core::mesh::Bounds;
use lod_core::space::samples;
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
    /// Those of the finished part.
    holes: Vec<Hole>,
}

impl<'a> History<'a> {
    pub fn load(steps: &'a [Step], tolerance_mm: Option<f64>) -> Result<Self> {
        let breps: Vec<_> = steps.iter().map(|step| Brep::parse(&step.solid.brep)).collect::<brep::Result<_>>()?;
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
    pub fn new(steps: Vec<&'a Step>, Renewed { mut arena, solids, .. }: Renewed, tolerance_mm: Option<f64>) -> Self {
        let mut lattice = Lattice::fit(&arena, &solids[solids.len() - 1], tolerance_mm);
        lattice.learn(solids.iter().flat_map(|solid| &solid.0).map(|(side, chain)| (*side, chain)));
        let nothing = Boundary::default();
        let changes = [&nothing]
            .into_iter()
            .chain(&solids)
            .zip(&solids)
            .map(|(before, after)| Change::between(&arena, &lattice, before, after))
            .collect();
        let holes = holes_in(&mut arena, &lattice, &solids[solids.len() - 1]);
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
            holes,
        }
    }

    /// A cut that made nothing but the faces of holes is a hole, however it was drawn.
    fn description(&self, change: &Change, kind: Option<Kind>) -> Description {
        let about = describe(&self.arena, &self.lattice.grid, change, kind, &[]);
        let is_cut = matches!(about.kind, Kind::Pocket | Kind::Slot | Kind::Step);
        if kind.is_some() || !is_cut {
            return about;
        }
        let made: BTreeSet<_> = change.own.iter().map(|region| region.side).collect();
        let is_its_own = |hole: &&Hole| hole.faces.iter().all(|face| made.contains(&face.side));
        let holes: Vec<_> = self.holes.iter().filter(is_its_own).collect();
        let of_holes: BTreeSet<_> = holes.iter().flat_map(|hole| &hole.faces).map(|face| face.side).collect();
        // The outer wall and floor of a ring groove look like a hole, but a groove has an inner wall or two sides.
        if of_holes != made {
            return about;
        }
        let bores: Vec<_> = holes.iter().flat_map(|hole| &hole.bores).copied().collect();
        let hole = describe(&self.arena, &self.lattice.grid, change, Some(Kind::Hole), &bores);
        Description { former: vec![about], ..hole }
    }

    /// `change` is what the step does, together with any that were merged into it.
    fn draft(&self, index: usize, change: &Change, first: bool) -> Draft {
        let step = self.steps[index];
        let kind = if first { Some(Kind::Base) } else { step.kind.filter(|&kind| kind != Kind::Base) };
        let mut draft = Draft::described(self.description(change, kind));
        draft.attributes.extend(step.attributes.clone());
        let named = |subject: Subject| Subject { id: step.id.clone(), name: step.name.clone(), ..subject };
        let mut former = std::mem::take(&mut draft.subject.former);
        former.retain(|former| former.kind != draft.subject.kind);
        Draft {
            subject: Subject { former: former.into_iter().map(named).collect(), ..named(draft.subject) },
            naming: if step.counted { Naming::Counted } else { Naming::ByDesigner },
            links: &self.built_on[index] | &self.follows[index],
            volume_mm3: self.volumes_mm3[index],
            ..draft
        }
    }

    pub fn subjects(&self) -> Vec<Subject> {
        self.changes.iter().enumerate().map(|(index, change)| self.draft(index, change, index == 0).subject).collect()
    }

    /// How far a step's tool reaches, in grid steps.
    pub fn reach(&self, step: usize) -> Bounds {
        let (grid, Some(tool)) = (self.lattice.grid, &self.steps[step].tool) else { return Bounds::EMPTY };
        Bounds { min: grid.steps(tool.bounds_mm[0]), max: grid.steps(tool.bounds_mm[1]) }.grown(grid.sag() * 2.0)
    }

    /// For each list of faces of the finished part, the steps that made them.
    pub fn makers<'r>(&self, lists: impl Iterator<Item = &'r [Region]>) -> Vec<BTreeSet<usize>> {
        let (makers, reach) = (Makers::new(&self.changes), self.lattice.grid.sag() * 2.0);
        let maker = |face: &Region| makers.at(face.side, samples(&face.mesh, 1).first().map(|sample| sample.0), reach);
        lists.map(|faces| faces.iter().map(maker).collect()).collect()
    }

    /// The holes of the finished part, each with a step that made some of its wall. A sketch can hold any number.
    pub fn holes(&self) -> Vec<Stuck> {
        let (makers, mut found) = (Makers::new(&self.changes), Vec::new());
        let is_curved = |face: &Region| !matches!(self.arena.forms[face.side.form], Form::Plane { .. });
        for hole in &self.holes {
            // A floor may be a face of the base, but a wall of facets has nothing else to go by.
            let has_curves = hole.faces.iter().any(is_curved);
            let steps: BTreeSet<_> = (hole.faces.iter().filter(|face| is_curved(face) || !has_curves))
                .map(|wall| makers.at(wall.side, wall.mesh.positions.first().copied(), self.lattice.grid.sag() * 2.0))
                .collect();
            found.extend(steps.into_iter().map(|step| Stuck::new(hole.about.clone(), [step].into())));
        }
        found
    }

    /// All that can be recognised in the finished part, each with a step that made some of it.
    pub fn recognised(&self) -> Vec<Stuck> {
        let (mut arena, lattice) = (self.arena.clone(), self.lattice.clone());
        let finished = &self.solids[self.solids.len() - 1];
        let found = recognise(&mut arena, &lattice, finished, Finders::All);
        let mut seen: Vec<_> = found.stuck.into_iter().map(|suspect| (suspect.about, suspect.faces)).collect();
        for feature in found.features {
            seen.push((describe(&arena, &lattice.grid, &feature.change, feature.kind, &feature.bores), feature.faces));
        }
        let (mut arena, lattice) = (self.arena.clone(), self.lattice.clone());
        let solid = Solid::new(&mut arena, &lattice, finished);
        let regions: Vec<_> = seen.iter().map(|(_, faces)| solid.regions(faces)).collect();
        let mut stuck = Vec::new();
        for ((about, _), steps) in seen.into_iter().zip(self.makers(regions.iter().map(Vec::as_slice))) {
            // The space between several walls is no feature of its own: it follows from steps that have their own kinds.
            let walls = steps.iter().filter(|&&step| step > 0 && self.changes[step].mesh().volume() > 0.0).count();
            if walls < 2 || !matches!(about.kind, Kind::Pocket | Kind::Slot | Kind::Step) {
                stuck.extend(steps.into_iter().map(|step| Stuck::new(about.clone(), [step].into())));
            }
        }
        stuck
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
                    let mut stuck = self.holes();
                    for hole in &mut stuck {
                        hole.within = hole.within.iter().map(|&step| feature(step)).collect();
                    }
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
