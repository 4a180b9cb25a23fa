//! One revision, held against one role's memory: first its parts, then each part's placements and features.

use super::cause::Wording;
use super::footprint::Surface;
use super::mark::{Mark, Shape};
use super::memory::{Memory, PartRecord};
use super::records::take_records;
use super::register::{Outcome, Secret, State, Thing};
use super::release::RuleChange;
use super::report::{Finding, Report};
use super::section::Section;
use crate::grant::{Grant, Level, fits};
use brep::exact::Probe;
use glam::DAffine3;
use lod_core::manifest::Placement;
use std::collections::{BTreeMap, BTreeSet};

/// A secret that is merged into another part loses the faces where the two met, so fewer probes must do.
const SHARE_OF_PROBES_ELSEWHERE: f64 = 0.5;

#[derive(Debug, Clone, Copy)]
pub enum Occasion<'a> {
    /// The owner reads the report. A secret whose name fits the pattern may show.
    Owner { reveal: Option<&'a str> },
    /// Nobody reads a refusal.
    Live,
}

impl Occasion<'_> {
    pub fn is_live(self) -> bool {
        matches!(self, Self::Live)
    }
}

/// One part of the revision, with what the role's rules make of it.
pub(crate) struct PartInventory {
    /// Its position in the source.
    pub index: usize,
    pub part: Thing,
    pub features: Vec<Thing>,
    pub placements: Vec<Thing>,
    /// For each placement, its position among the source's nodes.
    pub nodes: Vec<usize>,
    /// And its `world_from_part`.
    pub worlds: Vec<DAffine3>,
}

/// What the memory hides, beyond the rules.
#[derive(Debug, Clone, Default)]
pub(crate) struct Withheld {
    pub nodes: BTreeSet<usize>,
    /// The ids of features, by the position of their part in the source.
    pub features: BTreeMap<usize, Vec<String>>,
}

struct PartReview {
    index: usize,
    nodes: Vec<usize>,
    worlds: Vec<DAffine3>,
    /// Where it was last time.
    world_before: DAffine3,
    features: Section,
    placements: Section,
    surface: Option<Surface>,
}

pub(crate) struct Review<'a> {
    occasion: Occasion<'a>,
    /// With the records of those parts alone that are not in the revision.
    memory: Memory,
    parts: Section,
    within: Vec<PartReview>,
    revealed: Vec<Finding>,
}

/// Whether a feature that is new to one part is a secret of another. Ids and names such as "pocket" recur in parts that
/// have nothing to do with each other, so they count only in the same place, or if the secret has just left its own part.
fn has_strayed(secret: &Secret, is_lost: bool, mark: &Mark) -> bool {
    let is_namesake = mark.is_designers_name && (mark.has_id_of(&secret.mark) || mark.has_name_of(&secret.mark));
    mark.has_shape_of(&secret.mark) || (is_namesake && (is_lost || mark.takes_place_of(&secret.mark)))
}

fn moved(probes: &[Probe], motion: DAffine3) -> Vec<Probe> {
    probes.iter().map(|&(point, normal)| (motion.transform_point3(point), motion.transform_vector3(normal))).collect()
}

impl<'a> Review<'a> {
    /// `wording` is that of `grant` and `levels`.
    pub fn new(
        memory: &Memory,
        (grant, levels, wording): (&Grant, &[Level], &Wording),
        inventory: Vec<PartInventory>,
        occasion: Occasion<'a>,
    ) -> Self {
        let (change, is_live) = (RuleChange::new(&memory.wording, wording, grant, levels), occasion.is_live());
        let mut memory = Memory { wording: wording.clone(), ..memory.clone() };
        let records = take_records(&mut memory.records, &inventory, is_live);
        for PartRecord { part, features, placements, .. } in &mut memory.records {
            change.release(features, &[part]);
            change.release(placements, &[]);
        }
        let things = inventory.iter().map(|it| it.part.clone()).collect();
        let parts = Section::new(std::mem::take(&mut memory.parts), things, None, (&change, &[]), is_live);
        let mut within = Vec::new();
        for (part, record) in inventory.into_iter().zip(records) {
            let (owner, marks) = (Some(&part.part.mark), [&record.part, &part.part.mark]);
            within.push(PartReview {
                index: part.index,
                nodes: part.nodes,
                worlds: part.worlds,
                world_before: record.world_from_part.affine(),
                features: Section::new(record.features, part.features, owner, (&change, &marks), is_live),
                placements: Section::new(record.placements, part.placements, owner, (&change, &[]), is_live),
                surface: None,
            });
        }
        let mut review = Self { occasion, memory, parts, within, revealed: Vec::new() };
        review.find_strays();
        if let Occasion::Owner { reveal: Some(pattern) } = occasion {
            review.revealed = review.parts.reveal(pattern);
            for (_, part) in review.within.iter_mut().enumerate().filter(|(at, _)| review.parts.shows(*at)) {
                review.revealed.extend(part.features.reveal(pattern));
                review.revealed.extend(part.placements.reveal(pattern));
            }
        }
        review
    }

    /// Each secret feature with the position of its part, if that is still there, and whether it has just been lost.
    fn secret_features(&self) -> Vec<(Option<usize>, &Secret, bool)> {
        let mut all = Vec::new();
        for (at, Section { register, found, .. }) in self.within.iter().map(|part| &part.features).enumerate() {
            all.extend(
                register.secrets.iter().enumerate().map(|(index, it)| (Some(at), it, found.lost.contains(&index))),
            );
        }
        let left = self.memory.records.iter().flat_map(|record| &record.features.secrets);
        all.extend(left.map(|secret| (None, secret, secret.state != State::Retired)));
        all
    }

    /// Finds the secret features that have been moved or copied to another part.
    fn find_strays(&mut self) {
        let (secrets, mut strays) = (self.secret_features(), Vec::new());
        for (at, part) in self.within.iter().enumerate().filter(|(at, _)| self.parts.things[*at].cause.is_none()) {
            for &thing in &part.features.found.fresh {
                let mark = &part.features.things[thing].mark;
                let is_it = |&&(home, secret, is_lost): &&_| home != Some(at) && has_strayed(secret, is_lost, mark);
                strays.extend(secrets.iter().find(is_it).map(|&(_, secret, _)| (at, thing, secret.clone())));
            }
        }
        for (at, thing, secret) in strays {
            self.within[at].features.adopt(thing, &secret);
        }
    }

    /// The parts and features that have just been lost, with their probes in the world, and the part that held them.
    fn lost_in_the_world(&self) -> Vec<(Option<usize>, Secret)> {
        let placed = |secret: &Secret, world| Secret { probes: moved(&secret.probes, world), ..secret.clone() };
        let mut lost = Vec::new();
        for (at, part) in self.within.iter().enumerate() {
            let secrets = part.features.found.lost.iter().map(|&index| &part.features.register.secrets[index]);
            lost.extend(secrets.map(|secret| (Some(at), placed(secret, part.world_before))));
        }
        for secret in self.parts.found.lost.iter().map(|&index| &self.parts.register.secrets[index]) {
            let record = self.memory.records.iter().find(|record| record.part == secret.mark);
            lost.extend(record.map(|record| (None, placed(secret, record.world_from_part.affine()))));
        }
        lost
    }

    pub fn withheld(&self) -> Withheld {
        let mut withheld = Withheld::default();
        for (at, part) in self.within.iter().enumerate() {
            let is_whole = self.parts.holds_back(at) || !part.features.found.doubts.is_empty();
            let nodes = part.nodes.iter().enumerate().filter(|&(at, _)| is_whole || part.placements.holds_back(at));
            withheld.nodes.extend(nodes.map(|(_, &node)| node));
            let kept = part.features.found.kept.keys().map(|&at| part.features.things[at].mark.id.clone());
            withheld.features.insert(part.index, kept.collect());
        }
        withheld
    }

    /// The last guard: looks for the secrets' faces in the solids that the role would get. A secret that has been
    /// merged into a base or a mesh is no feature any more, but it is still there.
    pub fn search_solids(&mut self, surface_of: impl Fn(usize) -> Option<Surface>) {
        let lost = self.lost_in_the_world();
        for (at, part) in self.within.iter_mut().enumerate() {
            let features = &mut part.features;
            let has_secrets =
                !features.register.secrets.is_empty() || features.things.iter().any(|it| it.cause.is_some());
            if features.found.is_unchanged || (!has_secrets && lost.is_empty()) {
                continue;
            }
            let Some(surface) = surface_of(part.index) else { continue };
            for (_, secret) in lost.iter().filter(|(home, _)| *home != Some(at)) {
                let is_enough =
                    |hits: &Vec<_>| hits.len() as f64 > secret.probes.len() as f64 * SHARE_OF_PROBES_ELSEWHERE;
                let mut hits = part.worlds.iter().map(|world| surface.hits(&moved(&secret.probes, world.inverse())));
                if let Some(probes) = hits.find(is_enough) {
                    let mark = Mark { shape: Shape::Unknown, ..secret.mark.shape_alone() };
                    features.register.secrets.push(Secret { mark, probes, ..secret.clone() });
                }
            }
            for secret in features.register.exposed_by(&surface) {
                let finding = features.finding(secret, &[], true);
                match self.occasion {
                    Occasion::Owner { reveal: Some(pattern) } if fits(pattern, &finding.was) => {
                        features.register.secrets[secret].probes.clear();
                        self.revealed.push(finding);
                    }
                    _ => drop(features.found.doubts.entry(secret).or_default()),
                }
            }
            part.surface = Some(surface);
        }
    }

    /// `gets` says whether the role gets anything of the part at a position in the source.
    pub fn finish(mut self, revision: u32, gets: impl Fn(usize) -> bool) -> (Memory, Report) {
        let mut report = Report { revealed: self.revealed, ..Report::default() };
        let mut note = |section: &Section| {
            report.kept.extend(section.kept());
            report.doubts.extend(section.doubts());
        };
        let (is_live, mut last_showing) = (self.occasion.is_live(), self.memory.last_showing);
        let mut updated = |section: &Section, gets: &dyn Fn(usize) -> bool, surface: Option<&Surface>| {
            let outcome = Outcome { revision, is_live, gets, surface };
            let (register, last) = section.register.updated(&section.things, &section.found, outcome);
            last_showing = last_showing.max(last);
            register
        };
        if !is_live {
            for record in &mut self.memory.records {
                record.has_left = true;
                for secret in record.features.secrets.iter_mut().chain(&mut record.placements.secrets) {
                    secret.state = State::Retired;
                }
            }
        }
        note(&self.parts);
        self.memory.parts = updated(&self.parts, &|at| gets(self.within[at].index), None);
        for (at, part) in self.within.iter().enumerate() {
            if self.parts.shows(at) {
                note(&part.features);
                note(&part.placements);
            }
            let gets = |_| gets(part.index);
            self.memory.records.push(PartRecord {
                part: self.parts.things[at].mark.clone(),
                world_from_part: part.worlds.first().map_or(Placement::IDENTITY, |&world| Placement::new(world)),
                has_left: false,
                features: updated(&part.features, &gets, part.surface.as_ref()),
                placements: updated(&part.placements, &gets, None),
            });
        }
        for findings in [&mut report.kept, &mut report.doubts, &mut report.revealed] {
            let mut said = BTreeSet::new();
            findings.retain(|finding| said.insert(finding.clone()));
        }
        (Memory { last_showing, ..self.memory }, report)
    }
}
