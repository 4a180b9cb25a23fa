//! All the parts of one revision, each whole and under the rules that roles have for it.

use super::attempts::{Task, attempt_all};
use super::options::Options;
use super::part_job::PartResult;
use super::targets::Targets;
use crate::build::Built;
use crate::error::{Context, Error, Result};
use crate::grant::{Grant, Level, Otherwise, Rules, Selector, Subject};
use crate::kernel::Workers;
use crate::redact::Redacted;
use crate::secrets::Withheld;
use crate::source::{Body, NodeNames, Source};
use crate::warning::{Obstacle, Warning, WarningKind};
use lod_core::text::tally;

/// What [`compile`] gives. A role's view is taken from it with [`Self::granted`].
pub struct Compiled<'a> {
    pub(super) targets: Targets<'a>,
    pub(super) options: &'a Options,
    /// For each part of the source. None for one that could not be compiled.
    pub(super) parts: Vec<Option<CompiledPart>>,
    pub warnings: Vec<Warning>,
}

pub(super) struct CompiledPart {
    /// The distinct rules that it was compiled under, in the order of the result's redactions.
    rules: Vec<Rules>,
    pub result: PartResult,
}

/// What a role gets of one part.
#[derive(Default)]
pub(super) struct Permitted<'a> {
    pub built: Option<&'a Built>,
    pub hidden: &'a [String],
    pub taken_along: &'a [String],
    pub gone: &'a [Subject],
    /// Why it gets less than its rules allow, in words that follow the part's name.
    pub shortfall: Option<String>,
}

/// A part that fails is left out with a warning. `grants` only saves time: their redactions share one analysis of
/// each part. A role's view takes the grant that [`Compiled::effective_grant`] gives.
pub fn compile<'a>(
    source: &'a Source,
    options: &'a Options,
    grants: &[&Grant],
    workers: &Workers,
) -> Result<Compiled<'a>> {
    let targets = Targets::new(source);
    let task = |part| Task { part, rules: rules_for(&targets, grants, &options.levels, part) };
    let tasks: Vec<_> = (0..source.parts.len()).map(task).collect();
    let results = attempt_all(source, options, &tasks, workers);
    let any_succeeded = results.iter().any(Result::is_ok);
    let mut compiled =
        Compiled { targets, options, parts: Vec::new(), warnings: Warning::all(WarningKind::File, &source.warnings) };
    let mut failures = Vec::new();
    for (Task { part: index, rules }, result) in tasks.into_iter().zip(results) {
        let part = &source.parts[index];
        let (compiled_part, warnings) = match result {
            Ok(result) => {
                let compiled_part = CompiledPart { rules, result };
                let warnings = compiled.warnings_about(index, &compiled_part);
                (Some(compiled_part), warnings)
            }
            Err(error) if any_succeeded && !matches!(part.body, Body::Decomposed(_)) => {
                let obstacle =
                    if let Body::Unread(unread) = &part.body { unread.obstacle } else { Obstacle::of(&error) };
                let kind = WarningKind::LeftOut(obstacle);
                (None, vec![Warning::new(kind, format!("it is left out, because {error}"))])
            }
            Err(error) => {
                failures.push(error.about(Context::Part(part.name.clone())));
                (None, Vec::new())
            }
        };
        compiled.parts.push(compiled_part);
        compiled.warnings.extend(warnings.into_iter().map(|warning| warning.about_part(&part.name)));
    }
    Error::all_of(failures)?;
    Ok(compiled)
}

/// The rules under which a part must be compiled for some grants, beside none at all.
fn rules_for(targets: &Targets, grants: &[&Grant], levels: &[Level], part: usize) -> Vec<Rules> {
    let mut distinct = Vec::new();
    for grant in grants.iter().filter(|grant| targets.sees_part(grant, part)) {
        let rules = targets.rules(grant, levels, part);
        let fallback = (grant.otherwise == Otherwise::Envelope).then(|| Rules { envelope: true, ..rules.clone() });
        for rules in [rules].into_iter().chain(fallback) {
            if rules != Rules::default() && !distinct.contains(&rules) {
                distinct.push(rules);
            }
        }
    }
    distinct
}

impl CompiledPart {
    fn under(&self, rules: &Rules) -> Result<&Redacted> {
        match self.rules.iter().position(|known| known == rules) {
            Some(position) => self.result.redacted[position].as_ref().map_err(Clone::clone),
            None => Err(Error::CannotHide("it was not compiled for this role".into())),
        }
    }

    /// What looks like a feature, and is none. The holes within a history's steps do not count: they go with those.
    fn in_the_base(&self, body: &Body) -> impl Iterator<Item = &Subject> {
        let stuck = if matches!(body, Body::Solid(_)) { &self.result.full.stuck[..] } else { &[] };
        stuck.iter().map(|stuck| &stuck.subject)
    }

    /// Whether some rules forbid this, and the part could not be redacted under them.
    fn fails_to_hide(&self, subject: &Subject) -> bool {
        let mut outcomes = self.rules.iter().zip(&self.result.redacted);
        outcomes.any(|(rules, redacted)| redacted.is_err() && rules.forbids(subject))
    }

    /// Its features, and all that looks like one.
    fn subjects(&self) -> impl Iterator<Item = &Subject> {
        let PartResult { full, redacted, .. } = &self.result;
        let features = full.facts.iter().map(|facts| &facts.subject);
        // Some things are only found once others have been removed.
        let uncovered = redacted.iter().flatten().flat_map(|redacted| &redacted.gone);
        features.chain(full.stuck.iter().map(|stuck| &stuck.subject)).chain(uncovered)
    }
}

impl Compiled<'_> {
    /// What the owner should know of how the source's part `index` came out. What stays in its base is told only if
    /// the policy wants it elsewhere: out of a role's sight, or in a later level.
    fn warnings_about(&self, index: usize, part: &CompiledPart) -> Vec<Warning> {
        let of_later_levels = self.options.levels.iter().skip(1).flat_map(|level| &level.features);
        let of_later_levels: Vec<_> =
            of_later_levels.filter(|selector| !selector.is_whole_part() && self.applies(selector, index)).collect();
        let is_needed = |subject: &&Subject| {
            part.fails_to_hide(subject) || of_later_levels.iter().any(|selector| selector.picks(subject))
        };
        let needed = part.in_the_base(&self.source().parts[index].body).filter(is_needed);
        let needed = tally(needed.map(|subject| &subject.name));

        let mut warnings = part.result.warnings.clone();
        if !needed.is_empty() {
            let text = format!("these stay in the base or in another feature: {needed}");
            warnings.push(Warning::new(WarningKind::InTheBase, text));
        }
        if part.result.full.part.about.open {
            let text = "it encloses nothing, so it is published as an open sheet";
            warnings.push(Warning::new(WarningKind::OpenSheet, text));
        }
        if part.result.full.colours.is_coarser {
            let text = "some of its faces have the colour of a neighbour on the same surface";
            warnings.push(Warning::new(WarningKind::Colours, text));
        }
        warnings
    }

    /// What looks like a feature of the part at a position in the source, and stays in its base or in another feature.
    pub fn in_the_base(&self, part: usize) -> Vec<Subject> {
        let body = &self.source().parts[part].body;
        self.parts[part].iter().flat_map(|compiled| compiled.in_the_base(body)).cloned().collect()
    }

    /// Compiles the redactions that a grant needs, with what a memory withholds, and that are not there yet.
    pub(super) fn compile_missing(&mut self, grant: &Grant, withheld: &Withheld, workers: &Workers) {
        let targets = self.targets.without(withheld);
        let mut tasks = Vec::new();
        for (part, compiled) in self.parts.iter().enumerate() {
            let Some(compiled) = compiled else { continue };
            let mut rules = rules_for(&targets, &[grant], &self.options.levels, part);
            rules.retain(|rules| !compiled.rules.contains(rules));
            if !rules.is_empty() {
                tasks.push(Task { part, rules });
            }
        }
        let results = attempt_all(targets.source, self.options, &tasks, workers);
        for (Task { part, rules }, more) in tasks.into_iter().zip(results) {
            let Some(compiled) = &mut self.parts[part] else { continue };
            compiled.result.redacted.extend(match more {
                Ok(more) => more.redacted,
                Err(cause) => vec![Err(cause); rules.len()],
            });
            compiled.rules.extend(rules);
        }
    }

    /// Where the part could not be redacted, the grant's `otherwise` decides.
    pub(super) fn permitted(&self, targets: &Targets, grant: &Grant, part: usize) -> Result<Permitted<'_>> {
        let Some(compiled) = self.parts[part].as_ref().filter(|_| targets.sees_part(grant, part)) else {
            return Ok(Permitted::default());
        };
        let rules = targets.rules(grant, &self.options.levels, part);
        if rules == Rules::default() {
            return Ok(Permitted { built: Some(&compiled.result.full), ..Permitted::default() });
        }
        let (redacted, shortfall) = match (compiled.under(&rules), grant.otherwise) {
            (Ok(redacted), _) => (redacted, None),
            (Err(cause), Otherwise::Fail) => return Err(cause),
            (Err(cause), Otherwise::Withhold) => {
                return Ok(Permitted { shortfall: Some(format!(" ({cause})")), ..Permitted::default() });
            }
            (Err(cause), Otherwise::Envelope) => {
                let envelope = compiled.under(&Rules { envelope: true, ..rules })?;
                (envelope, Some(format!(", but for its envelope ({cause})")))
            }
        };
        Ok(Permitted {
            built: redacted.built.as_ref(),
            hidden: &redacted.hidden,
            taken_along: &redacted.taken_along,
            gone: &redacted.gone,
            shortfall,
        })
    }

    pub(crate) fn source(&self) -> &Source {
        self.targets.source
    }

    /// Whether a selector bears on the part at a position in the source.
    pub fn applies(&self, selector: &Selector, part: usize) -> bool {
        self.targets.applies(selector, part)
    }

    /// Whether a selector picks any part, feature, or thing that looks like a feature.
    pub fn is_matched(&self, selector: &Selector) -> bool {
        let picks_in = |part: &CompiledPart| part.subjects().any(|subject| selector.might_pick(subject));
        self.parts.iter().enumerate().any(|(index, part)| {
            self.targets.applies(selector, index) && (selector.is_whole_part() || part.as_ref().is_some_and(picks_in))
        })
    }

    /// Whether a selector would hide something, and yet shows nothing.
    pub fn only_hides(&self, selector: &Selector) -> bool {
        let mut nodes = 0..self.source().nodes.len();
        nodes.clone().any(|node| self.targets.covers(selector, node))
            && !nodes.any(|node| self.targets.grants(selector, node))
    }

    /// If a selector names a sheet that has been joined into a solid, the names of both.
    pub fn joined_sheet(&self, selector: &Selector) -> Option<(String, String)> {
        self.targets.sheet_named_by(selector).map(|(solid, sheet)| (sheet.name.clone(), solid.name.clone()))
    }

    /// The names of all parts, subassemblies and placements, and the part numbers.
    pub fn part_names(&self) -> impl Iterator<Item = &str> {
        let source = self.targets.source;
        let of_nodes = source.nodes.iter().map(|node| node.name.as_str());
        let further = source.node_names.values().flat_map(NodeNames::all);
        source.parts.iter().map(|part| part.name.as_str()).chain(of_nodes).chain(further)
    }
}
