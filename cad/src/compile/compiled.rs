//! From a source and some grants to one view for each grant.

mod effective;
mod inventory;
mod scope;
mod view;

pub use crate::build::{Built, Facts};
pub use effective::{EffectiveGrant, Reviewed, Role};
pub use scope::prefixes;

use crate::grant::{Grant, Level, Otherwise, Rules, Selector, Subject};
use crate::job::{Effort, PartJob, PartResult};
use crate::source::{Body, Source};
use crate::worker::{Progress, Workers};
use crate::{Result, fail};
use lod_core::text::tally;
use lod_core::view::View;
use scope::Scope;
use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering};

#[derive(Debug, Clone, Default)]
pub struct Options {
    pub tolerance_mm: Option<f64>,
    /// All of them, from level 1. None are given when they are to be chosen automatically.
    pub levels: Vec<Level>,
}

/// How a policy refers to a part, whatever a role calls it.
#[derive(Debug, Clone)]
pub struct PartName {
    /// Its position in the source.
    pub index: usize,
    pub name: String,
    /// What its feature ids begin with.
    pub prefix: String,
}

/// What a grant comes to. Only `view` is for the role; the rest is for the owner.
#[derive(Debug, Clone, Default)]
pub struct Granted {
    pub view: View,
    /// For each of the view's parts.
    pub facts: Vec<Vec<Facts>>,
    pub volumes_mm3: Vec<f64>,
    pub origins: Vec<PartName>,
    /// For each of the view's nodes, its position in the source.
    pub node_origins: Vec<usize>,
    pub hidden: Vec<String>,
    /// What was built on something hidden.
    pub taken_along: Vec<String>,
    /// The parts that the role does not get, or gets as an envelope, and why.
    pub withheld: Vec<String>,
}

pub struct Compiled<'a> {
    scope: Scope<'a>,
    options: &'a Options,
    /// For each part, the distinct rules that it was compiled under. None for one that could not be.
    parts: Vec<Option<(Vec<Rules>, PartResult)>>,
    pub warnings: Vec<String>,
}

/// What a role gets of one part.
#[derive(Default)]
struct Permitted<'a> {
    built: Option<&'a Built>,
    hidden: &'a [String],
    taken_along: &'a [String],
    gone: &'a [Subject],
    /// Why it gets less than its rules allow.
    shortfall: Option<String>,
}

/// The rules under which a part must be compiled for some grants, beside none at all.
fn rules_for(scope: &Scope, grants: &[&Grant], levels: &[Level], part: usize) -> Vec<Rules> {
    let mut distinct = Vec::new();
    for grant in grants.iter().filter(|grant| scope.sees_part(grant, part)) {
        let rules = scope.rules(grant, levels, part);
        let fallback = (grant.otherwise == Otherwise::Envelope).then(|| Rules { envelope: true, ..rules.clone() });
        for rules in [rules].into_iter().chain(fallback) {
            if rules != Rules::default() && !distinct.contains(&rules) {
                distinct.push(rules);
            }
        }
    }
    distinct
}

/// Compiles each of `jobs`, a part and its rules, on all cores. The results are in the same order.
fn attempt_all(
    source: &Source,
    options: &Options,
    jobs: &[(usize, Vec<Rules>)],
    workers: &Workers,
) -> Vec<Result<PartResult>> {
    let (next, done, total) = (AtomicUsize::new(0), AtomicUsize::new(0), jobs.len());
    let work = || {
        let mut results = Vec::new();
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && let Some((part, rules)) = jobs.get(index)
        {
            let part = &source.parts[*part];
            (workers.progress)(Progress::Part { name: &part.name, done: done.load(Ordering::Relaxed), total });
            results.push((index, attempt(&part.body, options, rules, workers)));
            done.fetch_add(1, Ordering::Relaxed);
        }
        results
    };
    let mut results: Vec<_> = std::thread::scope(|threads| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from).min(total);
        let threads: Vec<_> = (0..cores).map(|_| threads.spawn(work)).collect();
        threads.into_iter().flat_map(|thread| thread.join().expect("the work is done in child processes")).collect()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// A part that fails is left out with a warning. `grants` only saves time: their redactions share one analysis of
/// each part. A role's view takes an [`EffectiveGrant`].
pub fn compile<'a>(
    source: &'a Source,
    options: &'a Options,
    grants: &[&Grant],
    workers: &Workers,
) -> Result<Compiled<'a>> {
    let scope = Scope::new(source);
    let jobs: Vec<_> =
        (0..source.parts.len()).map(|part| (part, rules_for(&scope, grants, &options.levels, part))).collect();
    let results = attempt_all(source, options, &jobs, workers);
    let (mut warnings, mut parts) = (source.warnings.clone(), Vec::new());
    let any = results.iter().any(Result::is_ok);
    for ((part, (_, rules)), result) in source.parts.iter().zip(jobs).zip(results) {
        let said = match &result {
            Ok(result) => remarks(&result.full, matches!(part.body, Body::Solid(_))),
            Err(error) if any && !matches!(part.body, Body::Decomposed(_)) => {
                vec![format!("it is left out, because {error}")]
            }
            Err(error) => return fail(format!("part {:?}: {error}", part.name)),
        };
        warnings.extend(said.iter().map(|remark| format!("part {:?}: {remark}", part.name)));
        parts.push(result.ok().map(|result| (rules, result)));
    }
    Ok(Compiled { scope, options, parts, warnings })
}

/// Whether a grant has no rule at all that bears on a part.
pub fn sees_whole(source: &Source, grant: &Grant, levels: &[Level], part: usize) -> bool {
    let scope = Scope::new(source);
    scope.sees_part(grant, part) && scope.rules(grant, levels, part) == Rules::default()
}

fn remarks(built: &Built, recognised: bool) -> Vec<String> {
    let stuck = (recognised && !built.stuck.is_empty()).then(|| {
        format!(
            "these stay in the base or in another feature: {}",
            tally(built.stuck.iter().map(|stuck| &stuck.subject.name))
        )
    });
    let open = built.part.about.open.then(|| "it encloses nothing, so it is published as an open sheet".into());
    built.warnings.iter().cloned().chain(stuck).chain(open).collect()
}

/// Coarser is allowed; open, wrong or leaking is not.
fn attempt(body: &Body, options: &Options, rules: &[Rules], workers: &Workers) -> Result<PartResult> {
    let run = |effort| {
        workers.part(PartJob {
            body: Cow::Borrowed(body),
            tolerance_mm: options.tolerance_mm,
            effort,
            rules: rules.to_vec(),
        })
    };
    match run(Effort::Features) {
        Err(cause) if matches!(body, Body::Solid(_) | Body::History(_)) => {
            let mut result = run(Effort::OneFeature).or_else(|_| run(Effort::KernelMesh))?;
            result.full.warnings.insert(0, format!("it is published as one feature, because {cause}"));
            Ok(result)
        }
        result => result,
    }
}

impl Compiled<'_> {
    /// Compiles the redactions that an effective grant needs and that are not there yet.
    fn complete(&mut self, effective: &EffectiveGrant, workers: &Workers) {
        let (scope, mut jobs) = (self.scope.without(&effective.withheld), Vec::new());
        for (part, compiled) in self.parts.iter().enumerate() {
            let Some((known, _)) = compiled else { continue };
            let mut rules = rules_for(&scope, &[&effective.grant], &self.options.levels, part);
            rules.retain(|rules| !known.contains(rules));
            if !rules.is_empty() {
                jobs.push((part, rules));
            }
        }
        let results = attempt_all(scope.source, self.options, &jobs, workers);
        for ((part, rules), more) in jobs.into_iter().zip(results) {
            let Some((known, result)) = &mut self.parts[part] else { continue };
            result.redacted.extend(more.map_or_else(|cause| vec![Err(cause); rules.len()], |more| more.redacted));
            known.extend(rules);
        }
    }

    fn permitted(&self, scope: &Scope, grant: &Grant, part: usize) -> Result<Permitted<'_>> {
        let Some((known, result)) = self.parts[part].as_ref().filter(|_| scope.sees_part(grant, part)) else {
            return Ok(Permitted::default());
        };
        let rules = scope.rules(grant, &self.options.levels, part);
        if rules == Rules::default() {
            return Ok(Permitted { built: Some(&result.full), ..Permitted::default() });
        }
        let under = |rules: &Rules| match known.iter().position(|known| known == rules) {
            Some(position) => result.redacted[position].as_ref().map_err(Clone::clone),
            None => fail("it was not compiled for this role"),
        };
        let (redacted, shortfall) = match (under(&rules), grant.otherwise) {
            (Ok(redacted), _) => (redacted, None),
            (Err(cause), Otherwise::Fail) => return Err(cause),
            (Err(cause), Otherwise::Withhold) => {
                return Ok(Permitted { shortfall: Some(format!(" ({cause})")), ..Permitted::default() });
            }
            (Err(cause), Otherwise::Envelope) => {
                (under(&Rules { envelope: true, ..rules })?, Some(format!(", but for its envelope ({cause})")))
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

    /// Fails if something hidden cannot be removed.
    pub fn granted(&self, effective: &EffectiveGrant) -> Result<Granted> {
        let (scope, grant) = (self.scope.without(&effective.withheld), &effective.grant);
        let (mut granted, mut chosen) = (Granted::default(), Vec::new());
        for index in (0..self.parts.len()).filter(|&index| self.parts[index].is_some()) {
            let name = &scope.source.parts[index].name;
            let Permitted { built, hidden, taken_along, shortfall, .. } =
                self.permitted(&scope, grant, index).map_err(|cause| cause.about(format_args!("part {name:?}")))?;
            let placed =
                |feature: &String| if self.parts.len() > 1 { format!("{name}: {feature}") } else { feature.clone() };
            granted.hidden.extend(hidden.iter().map(placed));
            granted.taken_along.extend(taken_along.iter().map(placed));
            if built.is_none() || shortfall.is_some() {
                granted.withheld.push(format!("{name:?}{}", shortfall.unwrap_or_default()));
            }
            chosen.extend(built.map(|built| (index, built)));
        }
        Ok(view::compose(&scope, grant, &self.options.levels, &chosen, granted))
    }

    /// For each part of the source.
    pub(crate) fn rules(&self, effective: &EffectiveGrant) -> Vec<Rules> {
        let scope = self.scope.without(&effective.withheld);
        (0..self.parts.len()).map(|part| scope.rules(&effective.grant, &self.options.levels, part)).collect()
    }

    pub(crate) fn source(&self) -> &Source {
        self.scope.source
    }

    /// Whether a selector bears on the part at a position in the source.
    pub fn applies(&self, selector: &Selector, part: usize) -> bool {
        self.scope.applies(selector, part)
    }

    /// Whether a selector picks any part, feature, or thing that looks like a feature.
    pub fn is_matched(&self, selector: &Selector) -> bool {
        let in_part = |(index, compiled): (usize, &Option<(_, PartResult)>)| {
            let subjects = compiled.iter().flat_map(|(_, result)| {
                let features = result.full.facts.iter().map(|facts| &facts.subject);
                // Some things are only found once others have been removed.
                let uncovered = result.redacted.iter().flatten().flat_map(|redacted| &redacted.gone);
                features.chain(result.full.stuck.iter().map(|stuck| &stuck.subject)).chain(uncovered)
            });
            self.scope.applies(selector, index)
                && (selector.is_whole_part() || subjects.into_iter().any(|subject| selector.might_pick(subject)))
        };
        self.parts.iter().enumerate().any(in_part)
    }

    /// The names of all parts and subassemblies.
    pub fn part_names(&self) -> impl Iterator<Item = &str> {
        let source = self.scope.source;
        source.parts.iter().map(|part| part.name.as_str()).chain(source.nodes.iter().map(|node| node.name.as_str()))
    }
}
