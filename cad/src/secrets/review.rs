//! One revision, held against one role's memory: first its parts, then each part's placements and features.

use super::cause::Wording;
use super::footprint::Surface;
use super::mark::Mark;
use super::memory::{Memory, PartRecord};
use super::register::{Comparison, Outcome, Register, Secret, State, Thing};
use super::report::{Finding, Report};
use crate::grant::{Grant, fits};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Clone, Copy)]
pub enum Occasion<'a> {
    /// The owner reads the report. A secret whose name fits the pattern may show.
    Owner { reveal: Option<&'a str> },
    /// Nobody reads a refusal.
    Live,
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
}

/// What the memory hides, beyond the rules.
#[derive(Debug, Clone, Default)]
pub(crate) struct Withheld {
    pub nodes: BTreeSet<usize>,
    /// The ids of features, by the position of their part in the source.
    pub features: BTreeMap<usize, Vec<String>>,
}

/// A register, the things of the revision, and how they compare.
struct Section {
    register: Register,
    things: Vec<Thing>,
    found: Comparison,
    /// The part whose features or placements these are. None for the parts themselves.
    owner: Option<String>,
}

impl Section {
    fn new(register: Register, things: Vec<Thing>, owner: Option<&Mark>, is_live: bool) -> Self {
        let found = register.compare(&things, is_live);
        Self { register, things, found, owner: owner.map(|part| part.name.clone()) }
    }

    fn holds_back(&self, at: usize) -> bool {
        self.found.kept.contains_key(&at) || self.found.doubts.values().any(|candidates| candidates.contains(&at))
    }

    fn shows(&self, at: usize) -> bool {
        self.things[at].cause.is_none() && !self.holds_back(at)
    }

    fn finding(&self, secret: usize, things: &[usize]) -> Finding {
        let now: Vec<_> = things.iter().map(|&at| self.things[at].mark.name.clone()).collect();
        Finding {
            part: self.owner.clone().unwrap_or_else(|| now.join(", ")),
            is_whole_part: self.owner.is_none(),
            was: self.register.secrets[secret].picked_as.name.clone(),
            now,
        }
    }

    fn kept(&self) -> impl Iterator<Item = (usize, Finding)> {
        self.found.kept.iter().map(|(&at, &secret)| (secret, self.finding(secret, &[at])))
    }

    fn doubts(&self) -> impl Iterator<Item = (usize, Finding)> {
        self.found.doubts.iter().map(|(&secret, candidates)| (secret, self.finding(secret, candidates)))
    }

    /// Forgets the secrets that would show and that the owner lets show. Returns them.
    fn reveal(&mut self, occasion: Occasion) -> Vec<Finding> {
        let Occasion::Owner { reveal: Some(pattern) } = occasion else { return Vec::new() };
        let mut revealed = Vec::new();
        loop {
            let is_meant = |it: &Finding| it.now.iter().chain([&it.was]).any(|name| fits(pattern, name));
            let meant: BTreeMap<_, _> = self.kept().chain(self.doubts()).filter(|(_, it)| is_meant(it)).collect();
            if meant.is_empty() {
                return revealed;
            }
            for &secret in meant.keys().rev() {
                self.register.secrets.remove(secret);
            }
            revealed.extend(meant.into_values());
            // A thing can be two secrets at once, of which only one was in the findings.
            self.found = self.register.compare(&self.things, false);
        }
    }
}

struct PartReview {
    index: usize,
    nodes: Vec<usize>,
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

impl<'a> Review<'a> {
    pub fn new(
        memory: &Memory,
        (grant, wording): (&Grant, &Wording),
        inventory: Vec<PartInventory>,
        occasion: Occasion<'a>,
    ) -> Self {
        let (mut memory, is_live) = (memory.under(grant, wording), matches!(occasion, Occasion::Live));
        let things: Vec<_> = inventory.iter().map(|it| it.part.clone()).collect();
        let records = take_records(&mut memory.records, &things, is_live);
        let mut parts = Section::new(std::mem::take(&mut memory.parts), things, None, is_live);
        let mut revealed = parts.reveal(occasion);
        let mut within = Vec::new();
        for (at, (part, record)) in inventory.into_iter().zip(records).enumerate() {
            let owner = Some(&part.part.mark);
            let mut features = Section::new(record.features, part.features, owner, is_live);
            let mut placements = Section::new(record.placements, part.placements, owner, is_live);
            if parts.shows(at) {
                revealed.extend(features.reveal(occasion));
                revealed.extend(placements.reveal(occasion));
            }
            within.push(PartReview { index: part.index, nodes: part.nodes, features, placements, surface: None });
        }
        Self { occasion, memory, parts, within, revealed }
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
        for part in &mut self.within {
            let features = &mut part.features;
            let has_secrets =
                !features.register.secrets.is_empty() || features.things.iter().any(|it| it.cause.is_some());
            if !has_secrets || features.found.is_unchanged {
                continue;
            }
            let Some(surface) = surface_of(part.index) else { continue };
            for secret in features.register.exposed_by(&surface) {
                let finding = features.finding(secret, &[]);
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
            report.kept.extend(section.kept().map(|(_, finding)| finding));
            report.doubts.extend(section.doubts().map(|(_, finding)| finding));
        };
        let (is_live, mut last_showing) = (matches!(self.occasion, Occasion::Live), self.memory.last_showing);
        let mut updated = |section: &Section, gets: &dyn Fn(usize) -> bool, surface: Option<&Surface>| {
            let outcome = Outcome { revision, is_live, gets, surface };
            let (register, last) = section.register.updated(&section.things, &section.found, outcome);
            last_showing = last_showing.max(last);
            register
        };
        if !is_live {
            for record in &mut self.memory.records {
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

/// The record of each of `parts`. Those that none of them claims stay in `records`.
///
/// A part without one may be a copy of another, or any of those that have left, so it is searched for their secrets.
fn take_records(records: &mut Vec<PartRecord>, parts: &[Thing], is_live: bool) -> Vec<PartRecord> {
    let likenesses: [fn(&Mark, &Mark) -> bool; 5] = [
        Mark::eq,
        |a, b| a.shape == b.shape,
        |a, b| a.has_id_of(b) && a.takes_place_of(b),
        Mark::has_shape_of,
        |a, b| a.has_id_of(b) || a.name == b.name,
    ];
    let mut claimed: Vec<Option<PartRecord>> = vec![None; parts.len()];
    for is_alike in likenesses {
        // Records are in the order of the last revision's parts, so from the back the next is mostly the last.
        for (record, part) in claimed.iter_mut().zip(parts).rev().filter(|(record, _)| record.is_none()) {
            *record = records.iter().rposition(|it| is_alike(&it.part, &part.mark)).map(|at| records.remove(at));
        }
    }
    let inherited = |part: &Mark| {
        let originals = claimed.iter().flatten().filter(|it| it.part.takes_place_of(part));
        let mut record = PartRecord::new(part.clone());
        for (other, has_left) in records.iter().map(|it| (it, true)).chain(originals.map(|it| (it, false))) {
            let current = other.features.secrets.iter().filter(|secret| secret.state != State::Retired);
            for secret in current {
                let may_be_reworked = has_left && (is_live || secret.cause.by_name || other.part.takes_place_of(part));
                let state = if may_be_reworked { secret.state } else { State::Borrowed };
                record.features.secrets.push(Secret { state, ..secret.clone() });
            }
            if has_left && other.part.takes_place_of(part) {
                record.features.shown.extend(other.features.shown.iter().cloned());
            }
        }
        record
    };
    let new: Vec<_> = claimed.iter().zip(parts).map(|(it, part)| it.is_none().then(|| inherited(&part.mark))).collect();
    claimed.into_iter().zip(new).filter_map(|(claimed, new)| claimed.or(new)).collect()
}
