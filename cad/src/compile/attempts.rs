//! Compiles parts on all cores, each with less and less effort until it succeeds.

use super::options::Options;
use super::part_job::{Effort, PartJob, PartResult};
use crate::error::{Error, Result};
use crate::grant::Rules;
use crate::kernel::{Progress, Workers};
use crate::source::{Body, Source, SourcePart};
use crate::warning::{Obstacle, Warning, WarningKind};
use std::borrow::Cow;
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
    let next = AtomicUsize::new(0);
    let done = AtomicUsize::new(0);
    let total = tasks.len();
    let work = || {
        let mut results = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(Task { part, rules }) = tasks.get(index) else { return results };
            let part = &source.parts[*part];
            (workers.progress)(Progress::Part { name: &part.name, done: done.load(Ordering::Relaxed), total });
            results.push((index, attempt(part, options, rules, workers)));
            done.fetch_add(1, Ordering::Relaxed);
        }
    };
    let mut results: Vec<_> = std::thread::scope(|threads| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from).min(total);
        let threads: Vec<_> = (0..cores).map(|_| threads.spawn(work)).collect();
        threads.into_iter().flat_map(|thread| thread.join().expect("the work is done in child processes")).collect()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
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
}
