//! The steps of a file, or of a log, as the solids that they left.

use crate::error::Result;
use crate::log::{Log, Operation};
use crate::order::{KernelJudge, Sequence};
use cad::compare::Stage;
use cad::source::{Body, Source, SourcePart, Step};
use lod_core::text::{plain, slug};

/// A step of more changes than this is named by their number.
const MOST_CHANGES_NAMED: usize = 3;

pub(super) struct Label {
    pub id: String,
    pub name: String,
    pub author: Option<String>,
}

impl Label {
    fn of_operation(operation: &Operation, log: &Log) -> Self {
        let count = operation.changes.len();
        let summary = if count > MOST_CHANGES_NAMED { format!("{count} changes") } else { operation.summary() };
        Self {
            id: format!("{}-{}", slug(log.user(operation.site)), operation.id().number()),
            name: plain(&summary),
            author: Some(log.author(operation).into()),
        }
    }
}

/// The history of one part, before it is measured.
pub struct Steps {
    pub part: String,
    /// One for each stage.
    pub(super) labels: Vec<Label>,
    pub(super) stages: Vec<Stage>,
}

fn features_of(part: &SourcePart) -> &[Step] {
    if let Body::History(steps) = &part.body { steps } else { &[] }
}

impl Steps {
    /// A step for each feature. `default_author` is for those that name none.
    fn of(part: &SourcePart, default_author: Option<&str>) -> Self {
        let mut steps = Self { part: part.name.clone(), labels: Vec::new(), stages: Vec::new() };
        for feature in features_of(part) {
            let author = feature.attributes.get("author").cloned().or(default_author.map(String::from));
            steps.labels.push(Label { id: feature.id.clone(), name: feature.name.clone(), author });
            steps.stages.push(Stage { solid: feature.solid.clone(), tool: feature.tool.clone() });
        }
        steps
    }

    fn ends_with(&self, feature: &Step) -> bool {
        self.stages.last().is_some_and(|stage| stage.solid.brep == feature.solid.brep)
    }
}

/// Of each part that has a history.
pub fn of_source(source: &Source) -> Vec<Steps> {
    source.parts.iter().map(|part| Steps::of(part, None)).filter(|steps| !steps.stages.is_empty()).collect()
}

/// A part begins with the features that it first had. Then each operation that changed its solid is a step.
/// `part_name` is for a part that has none.
pub fn of_log(log: &Log, sequence: &Sequence, part_name: &str, kernel: &mut KernelJudge) -> Result<Vec<Steps>> {
    let mut parts: Vec<Steps> = Vec::new();
    for applied in sequence.applied().iter().filter(|applied| applied.changes_the_script()) {
        let source = kernel.build(applied.script(), part_name)?.into_result().unwrap_or_default();
        parts.retain(|known| source.parts.iter().any(|part| part.name == known.part));
        for part in &source.parts {
            let known = parts.iter_mut().find(|known| known.part == part.name);
            let (Some(known), [earlier @ .., last]) = (known, features_of(part)) else {
                parts.push(Steps::of(part, Some(log.author(&applied.operation))));
                continue;
            };
            if known.ends_with(last) {
                continue;
            }
            // The last feature's tool describes the step only if that feature is all that is new.
            let is_appended = earlier.last().is_some_and(|before| known.ends_with(before));
            known.labels.push(Label::of_operation(&applied.operation, log));
            known.stages.push(Stage { solid: last.solid.clone(), tool: last.tool.clone().filter(|_| is_appended) });
        }
    }
    Ok(parts)
}
