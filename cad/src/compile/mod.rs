//! From a source and some grants to one view for each grant.

mod scope;
mod view;

pub use crate::build::{Built, Facts};

use crate::grant::{Grant, Level, Otherwise, Rules, Selector};
use crate::job::{Effort, PartJob, PartResult};
use crate::redact::Redacted;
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

/// Works on all cores. A part that fails is left out with a warning.
pub fn compile<'a>(
    source: &'a Source,
    options: &'a Options,
    grants: &[&Grant],
    workers: &Workers,
) -> Result<Compiled<'a>> {
    let scope = Scope::new(source);
    let rules_for = |part: usize| {
        let mut distinct = Vec::new();
        for grant in grants.iter().filter(|grant| scope.sees_part(grant, part)) {
            let rules = scope.rules(grant, &options.levels, part);
            let fallback = (grant.otherwise == Otherwise::Envelope).then(|| Rules { envelope: true, ..rules.clone() });
            for rules in [rules].into_iter().chain(fallback) {
                if rules != Rules::default() && !distinct.contains(&rules) {
                    distinct.push(rules);
                }
            }
        }
        distinct
    };
    let (next, done, total) = (AtomicUsize::new(0), AtomicUsize::new(0), source.parts.len());
    let work = || {
        let mut results = Vec::new();
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && let Some(part) = source.parts.get(index)
        {
            (workers.progress)(Progress::Part { name: &part.name, done: done.load(Ordering::Relaxed), total });
            let rules = rules_for(index);
            results.push((index, attempt(&part.body, options, &rules, workers).map(|result| (rules, result))));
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
    let (mut warnings, mut parts) = (source.warnings.clone(), Vec::new());
    let any = results.iter().any(|(_, result)| result.is_ok());
    for (part, (_, result)) in source.parts.iter().zip(results) {
        let said = match &result {
            Ok((_, result)) => remarks(&result.full, matches!(part.body, Body::Solid(_))),
            Err(error) if any && !matches!(part.body, Body::Decomposed(_)) => {
                vec![format!("it is left out, because {error}")]
            }
            Err(error) => return fail(format!("part {:?}: {error}", part.name)),
        };
        warnings.extend(said.iter().map(|remark| format!("part {:?}: {remark}", part.name)));
        parts.push(result.ok());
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
    /// `grant` must be one of those compiled for, or the default. Fails if something hidden cannot be removed.
    pub fn granted(&self, grant: &Grant) -> Result<Granted> {
        let (mut granted, mut chosen) = (Granted::default(), Vec::new());
        for (index, compiled) in self.parts.iter().enumerate() {
            let name = &self.scope.source.parts[index].name;
            let Some((known, result)) = compiled else { continue };
            if !self.scope.sees_part(grant, index) {
                granted.withheld.push(format!("{name:?}"));
                continue;
            }
            let rules = self.scope.rules(grant, &self.options.levels, index);
            if rules == Rules::default() {
                chosen.push((index, &result.full));
                continue;
            }
            let under = |rules: &Rules| match known.iter().position(|known| known == rules) {
                Some(position) => result.redacted[position].as_ref().map_err(Clone::clone),
                None => fail("it was not compiled for this role"),
            };
            let Redacted { built, hidden, taken_along } = match (under(&rules), grant.otherwise) {
                (Ok(redacted), _) => redacted,
                (Err(cause), Otherwise::Fail) => return Err(cause.about(format_args!("part {name:?}"))),
                (Err(cause), Otherwise::Withhold) => {
                    granted.withheld.push(format!("{name:?} ({cause})"));
                    continue;
                }
                (Err(cause), Otherwise::Envelope) => {
                    granted.withheld.push(format!("{name:?}, but for its envelope ({cause})"));
                    under(&Rules { envelope: true, ..rules })?
                }
            };
            let placed =
                |feature: &String| if self.parts.len() > 1 { format!("{name}: {feature}") } else { feature.clone() };
            granted.hidden.extend(hidden.iter().map(placed));
            granted.taken_along.extend(taken_along.iter().map(placed));
            match built {
                Some(built) => chosen.push((index, built)),
                None => granted.withheld.push(format!("{name:?}")),
            }
        }
        Ok(view::compose(&self.scope, grant, &self.options.levels, &chosen, granted))
    }

    pub(crate) fn rules(&self, grant: &Grant, part: usize) -> Rules {
        self.scope.rules(grant, &self.options.levels, part)
    }

    /// Whether a selector picks any part, feature, or thing that looks like a feature.
    pub fn is_matched(&self, selector: &Selector) -> bool {
        let in_part = |(index, compiled): (usize, &Option<(_, PartResult)>)| {
            let subjects = compiled.iter().flat_map(|(_, result)| {
                result
                    .full
                    .facts
                    .iter()
                    .map(|facts| &facts.subject)
                    .chain(result.full.stuck.iter().map(|stuck| &stuck.subject))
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
