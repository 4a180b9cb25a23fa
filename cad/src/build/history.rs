//! A part with a history: each feature is the difference between two of its saved solids.

use super::assemble::{Extent, Makers, Undecomposed, WrongFeature, assemble};
use super::built::{Built, Naming, Stuck};
use super::links::resolve_links;
use super::mesh_gap::mesh_gap_steps;
use crate::error::Result;
use crate::grant::Subject;
use crate::source::Step;
use brep::exact::{Arena, Boundary, Canonical, FaceLocations, Form};
use brep::feature::{Change, Description, describe};
use brep::grid::{Region, Snapper};
use brep::heal::EditableSolid;
use brep::recognise::{Finders, Hole, holes_in, recognise};
use brep::text::Brep;
use lod_core::shape::Bounds;
use lod_core::shape::space::samples;
use lod_core::view::Kind;
use std::collections::BTreeSet;

/// A history as sums of edges. Each list has one entry for each step.
pub(crate) struct History<'a> {
    pub steps: Vec<&'a Step>,
    pub arena: Arena,
    pub snapper: Snapper,
    /// The part after each step.
    pub solids: Vec<Boundary>,
    pub changes: Vec<Change>,
    /// For each step, the earlier ones that the file says it is built on.
    pub built_on: Vec<BTreeSet<usize>>,
    /// And those that only have to come first, because their tools overlap.
    pub after: Vec<BTreeSet<usize>>,
    pub volumes_mm3: Vec<Option<f64>>,
    pub tolerance_mm: Option<f64>,
    locations: FaceLocations,
    /// The holes of the finished part.
    holes: Vec<Hole>,
}

impl<'a> History<'a> {
    pub fn load(steps: &'a [Step], tolerance_mm: Option<f64>) -> Result<Self> {
        let breps: Vec<_> = steps.iter().map(|step| Brep::parse(&step.solid.brep)).collect::<brep::Result<_>>()?;
        let mut arena = Arena::for_brep(&breps[0]);
        let loaded: Vec<_> = breps.iter().map(|brep| arena.load(brep)).collect();
        arena.split_all();
        let solids = loaded.iter().map(|loaded| loaded.boundary(&arena)).collect();
        let canonical = arena.canonicalise(solids);
        Ok(Self {
            locations: canonical.locate_faces(&arena, &loaded[steps.len() - 1]),
            built_on: resolve_links(steps, &breps, &loaded),
            after: steps.iter().map(|step| step.overlaps.iter().copied().collect()).collect(),
            volumes_mm3: steps.iter().map(|step| step.solid.volume_mm3).collect(),
            ..Self::new(steps.iter().collect(), canonical, tolerance_mm)
        })
    }

    /// Without links or volumes.
    pub fn new(
        steps: Vec<&'a Step>,
        Canonical { mut arena, solids, .. }: Canonical,
        tolerance_mm: Option<f64>,
    ) -> Self {
        let mut snapper = Snapper::fit(&arena, &solids[solids.len() - 1], tolerance_mm);
        snapper.note_faces(solids.iter().flat_map(Boundary::iter));
        let nothing = Boundary::default();
        let changes = [&nothing]
            .into_iter()
            .chain(&solids)
            .zip(&solids)
            .map(|(before, after)| Change::between(&arena, &snapper, before, after))
            .collect();
        let holes = holes_in(&mut arena, &snapper, &solids[solids.len() - 1]);
        let built_on = vec![BTreeSet::new(); steps.len()];
        let volumes_mm3 = vec![None; steps.len()];
        Self {
            steps,
            arena,
            snapper,
            solids,
            changes,
            after: built_on.clone(),
            built_on,
            volumes_mm3,
            tolerance_mm,
            locations: FaceLocations::new(),
            holes,
        }
    }

    /// The part after its last step.
    pub fn finished(&self) -> &Boundary {
        &self.solids[self.solids.len() - 1]
    }

    /// A cut that made nothing but the faces of holes is a hole, however it was drawn.
    fn description(&self, change: &Change, kind: Option<Kind>) -> Description {
        let about = describe(&self.arena, &self.snapper.grid, change, kind, &[]);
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
        let hole = describe(&self.arena, &self.snapper.grid, change, Some(Kind::Hole), &bores);
        // An earlier size may be all that a stored policy knows the hole by.
        let resized = hole.former.iter().filter(|former| former.size_mm != hole.size_mm).cloned();
        Description { former: resized.chain([about]).collect(), ..hole }
    }

    /// Step `index` as the feature at `position`. `change` is what it does, with any steps that were merged into it.
    fn draft(&self, index: usize, change: &Change, position: usize) -> Undecomposed {
        let step = self.steps[index];
        let kind = if position == 0 { Some(Kind::Base) } else { step.kind.filter(|&kind| kind != Kind::Base) };
        let mut draft = Undecomposed::described(self.description(change, kind));
        draft.attributes.extend(step.attributes.clone());
        let named = |subject: Subject| Subject { id: step.id.clone(), name: step.name.clone(), ..subject };
        let mut former = std::mem::take(&mut draft.subject.former);
        former.retain(|former| former.kind != draft.subject.kind || former.size_mm != draft.subject.size_mm);
        Undecomposed {
            subject: Subject { former: former.into_iter().map(named).collect(), ..named(draft.subject) },
            naming: if step.counted { Naming::Counted } else { Naming::ByDesigner },
            links: &self.built_on[index] | &self.after[index],
            volume_mm3: self.volumes_mm3[index],
            ..draft
        }
    }

    pub fn subjects(&self) -> Vec<Subject> {
        self.changes.iter().enumerate().map(|(index, change)| self.draft(index, change, index).subject).collect()
    }

    /// How far a step's tool reaches, in grid steps.
    pub fn reach(&self, step: usize) -> Bounds {
        let Some(tool) = &self.steps[step].tool else { return Bounds::EMPTY };
        let grid = self.snapper.grid;
        Bounds { min: grid.steps(tool.bounds_mm[0]), max: grid.steps(tool.bounds_mm[1]) }.grown(mesh_gap_steps(&grid))
    }

    /// For each list of faces of the finished part, the steps that made them.
    pub fn makers<'r>(&self, lists: impl Iterator<Item = &'r [Region]>) -> Vec<BTreeSet<usize>> {
        let makers = Makers::new(&self.changes);
        let reach = mesh_gap_steps(&self.snapper.grid);
        let maker = |face: &Region| makers.at(face.side, samples(&face.mesh, 1).first().map(|sample| sample.0), reach);
        lists.map(|faces| faces.iter().map(maker).collect()).collect()
    }

    /// The holes of the finished part, each with a step that made some of its wall. A sketch can hold any number.
    pub fn holes(&self) -> Vec<Stuck> {
        let makers = Makers::new(&self.changes);
        let reach = mesh_gap_steps(&self.snapper.grid);
        let mut found = Vec::new();
        let is_curved = |face: &Region| !matches!(self.arena.forms[face.side.form], Form::Plane { .. });
        for hole in &self.holes {
            // A floor may be a face of the base, but a wall of facets has nothing else to go by.
            let has_curves = hole.faces.iter().any(is_curved);
            let walls = hole.faces.iter().filter(|face| is_curved(face) || !has_curves);
            let steps: BTreeSet<_> =
                walls.map(|wall| makers.at(wall.side, wall.mesh.positions.first().copied(), reach)).collect();
            found.extend(steps.into_iter().map(|step| Stuck::new(hole.about.clone(), [step].into())));
        }
        found
    }

    /// All that can be recognised in the finished part, each with a step that made some of it.
    pub fn recognised(&self) -> Vec<Stuck> {
        let mut arena = self.arena.clone();
        let snapper = self.snapper.clone();
        let finished = self.finished();
        let found = recognise(&mut arena, &snapper, finished, Finders::All);
        let mut seen: Vec<_> = found.stuck.into_iter().map(|suspect| (suspect.about, suspect.faces)).collect();
        for feature in found.features {
            seen.push((describe(&arena, &snapper.grid, &feature.change, feature.kind, &feature.bores), feature.faces));
        }
        // The search has split edges, so the faces are looked up in a copy that it has not touched.
        let mut arena = self.arena.clone();
        let snapper = self.snapper.clone();
        let solid = EditableSolid::new(&mut arena, &snapper, finished);
        let regions: Vec<_> = seen.iter().map(|(_, faces)| solid.regions(faces)).collect();
        let mut stuck = Vec::new();
        for ((about, _), steps) in seen.into_iter().zip(self.makers(regions.iter().map(Vec::as_slice))) {
            // The space between several walls is no feature of its own: it follows from steps that have their own
            // kinds.
            let walls = steps.iter().filter(|&&step| step > 0 && self.changes[step].mesh().volume() > 0.0).count();
            if walls < 2 || !matches!(about.kind, Kind::Pocket | Kind::Slot | Kind::Step) {
                stuck.extend(steps.into_iter().map(|step| Stuck::new(about.clone(), [step].into())));
            }
        }
        stuck
    }

    /// Makes each step a feature. A step that does not pass its check is merged into the next one, with a warning.
    pub fn build(&self) -> Result<Built> {
        let mut drafts: Vec<_> =
            self.changes.iter().enumerate().map(|(index, change)| self.draft(index, change, index)).collect();
        let mut changes = self.changes.clone();
        // For each feature, the last of the steps that it is made of.
        let mut last_steps = Vec::from_iter(0..drafts.len());
        let mut warnings = Vec::new();
        loop {
            let WrongFeature { position: wrong, cause } =
                match assemble(&self.arena, &self.snapper, &changes, &drafts, &self.locations, Extent::Solid) {
                    Ok(built) => return Ok(Built { warnings, stuck: self.holes_by_feature(&last_steps), ..built }),
                    Err(failure) => failure,
                };
            if wrong + 1 == last_steps.len() {
                return Err(cause);
            }
            let merged = drafts.remove(wrong);
            changes.remove(wrong);
            last_steps.remove(wrong);
            let before = if wrong == 0 { &Boundary::default() } else { &self.solids[last_steps[wrong - 1]] };
            changes[wrong] = Change::between(&self.arena, &self.snapper, before, &self.solids[last_steps[wrong]]);
            let links = &drafts[wrong].links | &merged.links;
            drafts[wrong] = Undecomposed { links, ..self.draft(last_steps[wrong], &changes[wrong], wrong) };
            for draft in &mut drafts {
                draft.links = draft.links.iter().map(|&on| if on > wrong { on - 1 } else { on }).collect();
            }
            warnings.push(format!(
                "{:?} is merged into {:?}, because {cause}",
                merged.subject.name, drafts[wrong].subject.name
            ));
        }
    }

    /// [`Self::holes`], with the positions of features in place of those of steps.
    fn holes_by_feature(&self, last_steps: &[usize]) -> Vec<Stuck> {
        let mut holes = self.holes();
        for hole in &mut holes {
            hole.within = hole.within.iter().map(|&step| last_steps.partition_point(|&last| last < step)).collect();
        }
        holes
    }
}
