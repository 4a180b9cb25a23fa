//! The steps of a file, or of a log, as the solids that they left.

use crate::Result;
use crate::kernel::Kernel;
use crate::order::{Log, Sequence};
use cad::source::{Body, Source, SourcePart};
use cad::track::Stage;

pub struct Steps {
    pub part: String,
    /// Each step's id, name and author.
    pub(super) labels: Vec<(String, String, Option<String>)>,
    pub(super) stages: Vec<Stage>,
}

fn history(part: &SourcePart) -> &[cad::source::Step] {
    if let Body::History(steps) = &part.body { steps } else { &[] }
}

impl Steps {
    fn of(part: &SourcePart, author: Option<&str>) -> Self {
        let step = |step: &cad::source::Step| {
            let author = step.attributes.get("author").cloned().or(author.map(String::from));
            ((step.id.clone(), step.name.clone(), author), Stage(step.solid.clone(), step.tool.clone()))
        };
        let (labels, stages) = history(part).iter().map(step).unzip();
        Self { part: part.name.clone(), labels, stages }
    }
}

/// Of each part that has a history.
pub fn of_source(source: &Source) -> Vec<Steps> {
    source.parts.iter().map(|part| Steps::of(part, None)).filter(|steps| !steps.stages.is_empty()).collect()
}

/// A part begins with the features that it first had. Then each operation that changed its solid is a step.
/// `name` is for a part that has none.
pub fn of_log(log: &Log, sequence: &Sequence, name: &str, kernel: &mut Kernel) -> Result<Vec<Steps>> {
    let mut parts: Vec<Steps> = Vec::new();
    for applied in sequence.applied().iter().filter(|it| it.withdrawn.is_none() && !it.operation.changes.is_empty()) {
        let (operation, author) = (&applied.operation, log.author(&applied.operation));
        let source = kernel.build(applied.script(), name)?.unwrap_or_default();
        parts.retain(|known| source.parts.iter().any(|part| part.name == known.part));
        for part in &source.parts {
            let Some((known, last)) = parts.iter_mut().find(|known| known.part == part.name).zip(history(part).last())
            else {
                parts.push(Steps::of(part, Some(author)));
                continue;
            };
            if known.stages.last().is_none_or(|stage| stage.0.brep != last.solid.brep) {
                let is_appended = history(part)
                    .iter()
                    .rev()
                    .nth(1)
                    .zip(known.stages.last())
                    .is_some_and(|(before, stage)| before.solid.brep == stage.0.brep);
                let summary = if operation.changes.len() > 3 {
                    format!("{} changes", operation.changes.len())
                } else {
                    operation.summary()
                };
                known.labels.push((
                    format!("{}-{}", lod_core::text::slug(log.user(operation.site)), operation.id().1 + 1),
                    lod_core::text::plain(&summary),
                    Some(author.into()),
                ));
                known.stages.push(Stage(last.solid.clone(), last.tool.clone().filter(|_| is_appended)));
            }
        }
    }
    Ok(parts)
}
