//! One revision, held against one role's memory: first its parts, then each part's placements and features.

use super::cause::Wording;
use super::inventory::PartInventory;
use super::mark::{KnownShape, Mark};
use super::memory::{Memory, PartRecord};
use super::occasion::Occasion;
use super::records::take_records;
use super::register::{Outcome, Secret, State};
use super::release::RuleChange;
use super::report::{Finding, Report};
use super::section::{Certainty, Section};
use super::surface::Surface;
use crate::grant::{Grant, Level, fits};
use brep::exact::Probe;
use glam::DAffine3;
use lod_core::view::Placement;
use std::collections::{BTreeMap, BTreeSet};

/// A secret that is merged into another part loses the faces where the two met, so fewer probes must do.
const SHARE_OF_PROBES_ELSEWHERE: f64 = 0.5;

/// What a policy says of a role, and what is remembered for it.
#[derive(Clone, Copy)]
pub struct RoleState<'a> {
    pub grant: &'a Grant,
    pub wording: &'a Wording,
    pub memory: &'a Memory,
}

/// What the memory hides, beyond the rules.
#[derive(Debug, Clone, Default)]
pub(crate) struct Withheld {
    pub nodes: BTreeSet<usize>,
    /// The ids of features, by the position of their part in the source.
    pub features: BTreeMap<usize, Vec<String>>,
}

/// `index`, `nodes` and `worlds` are those of its inventory.
struct PartReview {
    index: usize,
    nodes: Vec<usize>,
    worlds: Vec<DAffine3>,
    /// Where it was last time.
    world_before: DAffine3,
    features: Section,
    placements: Section,
    /// The hidden features whose faces the role's solid has all the same, if it has been searched. The solids
    /// themselves are not kept, since those of a large assembly would take gigabytes.
    in_the_solid: Option<BTreeSet<usize>>,
}

/// A review under way: [`Self::new`], then [`Self::search_solids`], then [`Self::finish`].
pub(crate) struct Review<'a> {
    occasion: Occasion<'a>,
    /// With the records of those parts alone that are not in the revision.
    memory: Memory,
    parts: Section,
    /// One for each item of `parts`.
    within: Vec<PartReview>,
    revealed: Vec<Finding>,
}

/// A secret feature of any part.
struct SecretFeature<'a> {
    secret: &'a Secret,
    /// The position of its part, if that is still there.
    home: Option<usize>,
    /// It has just vanished from that part.
    is_lost: bool,
}

/// A secret that has just vanished, with its probes in the world's coordinates.
struct Lost {
    secret: Secret,
    /// The position of the part that held it. None if it was a part itself.
    home: Option<usize>,
}

/// Whether a feature that is new to one part is a secret of another. Ids and names such as "pocket" recur in parts that
/// have nothing to do with each other, so they count only in the same place, or if the secret has just left its own
/// part.
fn has_strayed(&SecretFeature { secret, is_lost, .. }: &SecretFeature, mark: &Mark) -> bool {
    let is_namesake = mark.is_designers_name && (mark.has_id_of(&secret.mark) || mark.has_name_of(&secret.mark));
    mark.has_shape_of(&secret.mark) || (is_namesake && (is_lost || mark.takes_place_of(&secret.mark)))
}

fn moved(probes: &[Probe], motion: DAffine3) -> Vec<Probe> {
    probes.iter().map(|&(point, normal)| (motion.transform_point3(point), motion.transform_vector3(normal))).collect()
}

impl<'a> Review<'a> {
    /// The role's wording is that of its grant and of `levels`.
    pub fn new(role: RoleState, levels: &[Level], inventory: Vec<PartInventory>, occasion: Occasion<'a>) -> Self {
        let RoleState { grant, wording, memory } = role;
        let change = RuleChange::new(&memory.wording, wording, grant, levels);
        let is_automatic = occasion.is_automatic();
        let mut memory = Memory { wording: wording.clone(), ..memory.clone() };
        let records = take_records(&mut memory.records, &inventory, is_automatic);
        for PartRecord { part, features, placements, .. } in &mut memory.records {
            change.release(features, &[part]);
            change.release(placements, &[]);
        }
        let items = inventory.iter().map(|it| it.part.clone()).collect();
        let parts = Section::new(std::mem::take(&mut memory.parts), items, None, &change, &[], is_automatic);
        let mut within = Vec::new();
        for (part, record) in inventory.into_iter().zip(records) {
            let owner = Some(&part.part.mark);
            let marks = [&record.part, &part.part.mark];
            within.push(PartReview {
                index: part.index,
                nodes: part.nodes,
                worlds: part.worlds,
                world_before: record.world_from_part.affine(),
                features: Section::new(record.features, part.features, owner, &change, &marks, is_automatic),
                placements: Section::new(record.placements, part.placements, owner, &change, &[], is_automatic),
                in_the_solid: None,
            });
        }
        let mut review = Self { occasion, memory, parts, within, revealed: Vec::new() };
        review.find_strays();
        if let Occasion::Owner { reveal: Some(pattern) } = occasion {
            review.reveal(pattern);
        }
        review
    }

    /// Within a part that is still withheld, nothing is revealed.
    fn reveal(&mut self, pattern: &str) {
        self.revealed = self.parts.reveal(pattern);
        for (at, part) in self.within.iter_mut().enumerate() {
            if self.parts.shows(at) {
                self.revealed.extend(part.features.reveal(pattern));
                self.revealed.extend(part.placements.reveal(pattern));
            }
        }
    }

    fn secret_features(&self) -> Vec<SecretFeature<'_>> {
        let mut all = Vec::new();
        for (at, Section { register, found, .. }) in self.within.iter().map(|part| &part.features).enumerate() {
            for (index, secret) in register.secrets.iter().enumerate() {
                all.push(SecretFeature { secret, home: Some(at), is_lost: found.lost.contains(&index) });
            }
        }
        for secret in self.memory.records.iter().flat_map(|record| &record.features.secrets) {
            all.push(SecretFeature { secret, home: None, is_lost: secret.state != State::Retired });
        }
        all
    }

    /// Finds the secret features that have been moved or copied to another part.
    fn find_strays(&mut self) {
        let secrets = self.secret_features();
        let mut strays = Vec::new();
        for (at, part) in self.within.iter().enumerate().filter(|(at, _)| self.parts.items[*at].cause.is_none()) {
            for &item in &part.features.found.fresh {
                let mark = &part.features.items[item].mark;
                if let Some(stray) = secrets.iter().find(|it| it.home != Some(at) && has_strayed(it, mark)) {
                    strays.push((at, item, stray.secret.clone()));
                }
            }
        }
        for (at, item, secret) in strays {
            self.within[at].features.adopt(item, &secret);
        }
    }

    fn lost_in_the_world(&self) -> Vec<Lost> {
        let placed = |secret: &Secret, world| Secret { probes: moved(&secret.probes, world), ..secret.clone() };
        let mut lost = Vec::new();
        for (at, part) in self.within.iter().enumerate() {
            let secrets = part.features.found.lost.iter().map(|&index| &part.features.register.secrets[index]);
            lost.extend(secrets.map(|secret| Lost { secret: placed(secret, part.world_before), home: Some(at) }));
        }
        for secret in self.parts.found.lost.iter().map(|&index| &self.parts.register.secrets[index]) {
            let record = self.memory.records.iter().find(|record| record.part == secret.mark);
            if let Some(record) = record {
                lost.push(Lost { secret: placed(secret, record.world_from_part.affine()), home: None });
            }
        }
        lost
    }

    /// A part with an uncertain feature is withheld whole.
    pub fn withheld(&self) -> Withheld {
        let mut withheld = Withheld::default();
        for (at, part) in self.within.iter().enumerate() {
            let is_whole = self.parts.holds_back(at) || !part.features.found.uncertain.is_empty();
            let nodes = part.nodes.iter().enumerate().filter(|&(at, _)| is_whole || part.placements.holds_back(at));
            withheld.nodes.extend(nodes.map(|(_, &node)| node));
            let kept = part.features.found.kept.keys().map(|&at| part.features.items[at].mark.id.clone());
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
                !features.register.secrets.is_empty() || features.items.iter().any(|it| it.cause.is_some());
            if features.found.is_unchanged || (!has_secrets && lost.is_empty()) {
                continue;
            }
            let Some(surface) = surface_of(part.index) else { continue };
            for Lost { secret, .. } in lost.iter().filter(|lost| lost.home != Some(at)) {
                let is_enough =
                    |hits: &Vec<_>| hits.len() as f64 > secret.probes.len() as f64 * SHARE_OF_PROBES_ELSEWHERE;
                let mut hits = part.worlds.iter().map(|world| surface.hits(&moved(&secret.probes, world.inverse())));
                if let Some(probes) = hits.find(is_enough) {
                    let mark = Mark { shape: KnownShape::Unknown, ..secret.mark.shape_alone() };
                    features.register.secrets.push(Secret { mark, probes, ..secret.clone() });
                }
            }
            for secret in features.register.exposed_by(&surface) {
                let finding = features.finding(secret, &[], Certainty::Sure);
                match self.occasion {
                    Occasion::Owner { reveal: Some(pattern) } if fits(pattern, &finding.was) => {
                        features.register.secrets[secret].probes.clear();
                        self.revealed.push(finding);
                    }
                    _ => {
                        features.found.uncertain.entry(secret).or_default();
                    }
                }
            }
            let hidden = features.items.iter().enumerate().filter(|&(at, item)| features.found.hides(at, item));
            part.in_the_solid =
                Some(hidden.filter(|(_, item)| surface.shows(&item.probes)).map(|(at, _)| at).collect());
        }
    }

    /// `gets` says whether the role gets anything of the part at a position in the source.
    pub fn finish(mut self, revision: u32, gets: impl Fn(usize) -> bool) -> (Memory, Report) {
        let mut report = Report { revealed: self.revealed, ..Report::default() };
        let mut note = |section: &Section| {
            report.kept.extend(section.kept());
            report.uncertain.extend(section.uncertain());
        };
        let is_automatic = self.occasion.is_automatic();
        let mut last_showing = self.memory.last_showing;
        let mut updated = |section: &Section, gets: &dyn Fn(usize) -> bool, in_the_solid: Option<&BTreeSet<usize>>| {
            let outcome = Outcome { revision, is_automatic, gets, in_the_solid };
            let (register, last) = section.register.updated(&section.items, &section.found, outcome);
            last_showing = last_showing.max(last);
            register
        };
        // The records that no part has claimed are of parts that the owner has published without.

        if !is_automatic {
            for record in &mut self.memory.records {
                record.has_left = true;
                for secret in record.features.secrets.iter_mut().chain(&mut record.placements.secrets) {
                    secret.state = State::Retired;
                }
            }
        }
        note(&self.parts);
        let gets: Vec<_> = self.within.iter().map(|part| gets(part.index)).collect();
        self.memory.parts = updated(&self.parts, &|at| gets[at], None);
        for (at, part) in self.within.iter().enumerate() {
            if self.parts.shows(at) {
                note(&part.features);
                note(&part.placements);
            }
            let gets = |_| gets[at];
            self.memory.records.push(PartRecord {
                part: self.parts.items[at].mark.clone(),
                world_from_part: part.worlds.first().map_or(Placement::IDENTITY, |&world| Placement::new(world)),
                has_left: false,
                features: updated(&part.features, &gets, part.in_the_solid.as_ref()),
                placements: updated(&part.placements, &gets, None),
            });
        }
        for findings in [&mut report.kept, &mut report.uncertain, &mut report.revealed] {
            let mut said = BTreeSet::new();
            findings.retain(|finding| said.insert(finding.clone()));
        }
        (Memory { last_showing, ..self.memory }, report)
    }
}
