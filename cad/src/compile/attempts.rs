//! Compiles parts on all cores, each with less and less effort until it succeeds.

use super::options::Options;
use super::part_job::{Effort, PartJob, PartResult};
use crate::error::{Error, Result};
use crate::grant::Rules;
use crate::kernel::{Progress, Workers, on_all_cores};
use crate::source::{Body, Source, SourcePart};
use crate::warning::{Obstacle, Warning, WarningKind};
use std::borrow::Cow;
use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A part to compile whole, and then under each of some rules.
pub(super) struct Task {
    /// Its position in the source.
    pub part: usize,
    pub rules: Vec<Rules>,
}

/// The results are in the order of `tasks`.
pub(super) fn attempt_all(
    source: &Source,
    options: &Options,
    tasks: &[Task],
    workers: &Workers,
) -> Vec<Result<PartResult>> {
    let batches = batches(source, tasks);
    let done = AtomicUsize::new(0);
    let attempt_one = |&index: &usize| {
        let Task { part, rules } = &tasks[index];
        let part = &source.parts[*part];
        (workers.progress)(Progress::Part { name: &part.name, done: done.load(Ordering::Relaxed), total: tasks.len() });
        let result = attempt(part, options, rules, workers);
        done.fetch_add(1, Ordering::Relaxed);
        (index, result)
    };
    let by_batch = on_all_cores(&batches, |batch| Vec::from_iter(batch.iter().map(attempt_one)));
    let mut results = Vec::from_iter(by_batch.into_iter().flatten());
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// The positions of the tasks, in the order in which they are begun. The largest part goes first, so that it does not
/// keep one core busy long after the others. Equal tasks are one batch, of which all but the first come from the cache.
fn batches(source: &Source, tasks: &[Task]) -> Vec<Vec<usize>> {
    let body = |task: &usize| &source.parts[tasks[*task].part].body;
    let text = |task: &usize| body(task).solid().map(|solid| &solid.brep);
    let mut order = Vec::from_iter(0..tasks.len());
    order.sort_by_key(|task| (Reverse(size_in_bytes(body(task))), text(task)));
    let are_equal =
        |a: &usize, b: &usize| text(a).is_some() && text(a) == text(b) && tasks[*a].rules == tasks[*b].rules;
    order.chunk_by(are_equal).map(Vec::from).collect()
}

/// Stands in for the time that a body takes.
fn size_in_bytes(body: &Body) -> usize {
    match body {
        Body::Solid(solid) => solid.brep.len(),
        Body::History(steps) => steps.iter().map(|step| step.solid.brep.len()).sum(),
        Body::Triangles(triangles) => size_of_val(&triangles[..]),
        Body::Decomposed(part) => part.faces.iter().map(|faces| size_of_val(&faces[..])).sum(),
        Body::Unread(_) => 0,
    }
}

/// An exact part whose features cannot be found is tried as one feature, and then as the kernel's mesh. Coarser is
/// allowed; open, wrong or leaking is not.
fn attempt(part: &SourcePart, options: &Options, rules: &[Rules], workers: &Workers) -> Result<PartResult> {
    let body = &part.body;
    let run = |effort| {
        workers.run_cached(&PartJob {
            body: Cow::Borrowed(body),
            colours: Cow::Borrowed(part.paint.faces()),
            tolerance_mm: options.tolerance_mm,
            effort,
            rules: rules.to_vec(),
        })
    };
    match run(Effort::Features) {
        Err(cause) if matches!(body, Body::Solid(_) | Body::History(_)) => {
            match run(Effort::OneFeature).or_else(|_| run(Effort::KernelMesh)) {
                Ok(result) => Ok(coarser_because(result, &cause)),
                // A higher limit may be all that the part needs, whatever has stopped the lesser efforts.
                Err(_) if cause.is_shortage() => Err(cause),
                Err(last_cause) => Err(last_cause),
            }
        }
        result => result,
    }
}

/// Says why a part is one feature. If a limit is to blame, so does each refusal that follows from that.
fn coarser_because(mut result: PartResult, cause: &Error) -> PartResult {
    let text = format!("it is published as one feature, because {cause}");
    result.warnings.insert(0, Warning::new(WarningKind::OneFeature(Obstacle::of(cause)), text));
    if cause.is_shortage() {
        for redacted in &mut result.redacted {
            if let Err(Error::CannotHide(refusal)) = redacted {
                *refusal += &format!(", because {cause}");
            }
        }
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{by_kind, mesh_part};
    use crate::kernel::Job;
    use lod_core::view::Kind;

    #[test]
    fn a_refusal_that_a_limit_has_caused_names_its_flag() {
        let rules = vec![Rules { hide: vec![by_kind(Kind::Hole)], ..Rules::default() }];
        let job = PartJob {
            body: Cow::Owned(mesh_part("").body),
            colours: Cow::default(),
            tolerance_mm: None,
            effort: Effort::OneFeature,
            rules,
        };
        let result = coarser_because(job.run().unwrap(), &Error::TimedOut { limit: std::time::Duration::from_secs(5) });
        assert_eq!(result.warnings[0].kind, WarningKind::OneFeature(Obstacle::Time));
        assert_eq!(
            result.redacted[0].as_ref().err().unwrap().to_string(),
            "its features cannot be taken apart, because it took over 5 s, which is the --time-limit"
        );
    }

    #[test]
    fn the_largest_part_goes_first_and_equal_ones_go_together_unless_their_rules_differ() {
        let mut source = Source::default();
        for text in ["pin", "nut", "housing", "pin", "pin"] {
            let solid = crate::source::Solid { brep: text.into(), volume_mm3: None };
            source.parts.push(crate::source::SourcePart { body: Body::Solid(solid), ..mesh_part(text) });
        }
        let mut tasks = Vec::from_iter((0..5).map(|part| Task { part, rules: Vec::new() }));
        tasks[4].rules.push(Rules { envelope: true, ..Rules::default() });
        assert_eq!(batches(&source, &tasks), [vec![2], vec![1], vec![0, 3], vec![4]]);
    }
}
