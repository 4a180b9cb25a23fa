//! Scripts that change while people work on them: each is rebuilt only from its first changed feature on.

pub use crate::doubt::Doubt;
pub use crate::import::script::formula::{Formulas, words};

use crate::Result;
use crate::import::script::{self, Failure, Known};
use crate::kernel::Kernel;
use crate::source::{Body, Solid, Source, Step, Tool};
use crate::worker::{Job, Workers};
use lod_core::mesh::Bounds;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// How many scripts' steps are kept, for undo and redo.
const REMEMBERED: usize = 12;

/// Why a script does not build.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Fault {
    /// The position among the script's features of the one that failed, if it was one.
    pub feature: Option<usize>,
    /// With the file and line.
    pub message: String,
    pub cause: String,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ScriptJob {
    file: String,
    text: String,
    name: String,
    known: Known,
}

impl ScriptJob {
    pub fn run(self) -> std::result::Result<Source, Fault> {
        let Self { file, text, name, known } = self;
        let source = script::read(&file, &text, &name, known)
            .and_then(|source| Ok(crate::import::finish(source, &Default::default())?));
        source.map_err(|Failure { feature, error }| {
            let cause = error
                .0
                .strip_prefix(&file)
                .and_then(|rest| rest.split_once(": "))
                .map_or(&error.0[..], |(_, cause)| cause);
            Fault { feature, cause: cause.into(), message: error.0.clone() }
        })
    }
}

#[derive(Default)]
pub struct Builder {
    recent: VecDeque<Known>,
    /// How many features have gone through the kernel.
    pub built: usize,
}

impl Builder {
    pub fn remember(&mut self, source: &Source) {
        let steps =
            source.parts.iter().flat_map(|part| if let Body::History(steps) = &part.body { &steps[..] } else { &[] });
        let known: Known = steps.filter_map(|step| Some((step.recipe?, step.clone()))).collect();
        self.recent.retain(|earlier| !earlier.keys().all(|recipe| known.contains_key(recipe)));
        self.recent.push_front(known);
        self.recent.truncate(REMEMBERED);
    }

    /// The outer error is this computer's, such as the time limit. The inner one is the same everywhere.
    /// `file` is for messages, and `name` for a part that has none.
    pub fn build(
        &mut self,
        file: &str,
        text: &str,
        name: &str,
        workers: &Workers,
    ) -> Result<std::result::Result<Source, Fault>> {
        let recipes = script::recipes_of(text);
        let known: Known = recipes
            .iter()
            .filter_map(|recipe| Some((*recipe, self.recent.iter().find_map(|known| known.get(recipe))?.clone())))
            .collect();
        let (lacking, job) =
            (recipes.len() - known.len(), ScriptJob { file: file.into(), text: text.into(), name: name.into(), known });
        self.built += lacking;
        let built = if lacking == 0 { job.run() } else { workers.with_kernel(&Job::Script(job))? };
        Ok(built.inspect(|source| self.remember(source)))
    }
}

/// Whether two steps of a history cover or cut away the same piece of a face.
pub fn contest(steps: &[Step], pair: [usize; 2], workers: &Workers) -> Result<bool> {
    match (pair[0].min(pair[1]).checked_sub(1), pair.map(|step| steps[step].tool.clone())) {
        (Some(before), [Some(one), Some(other)]) if bounds(&one).touches(&bounds(&other)) => {
            Ok(workers.with_kernel::<Result<bool>>(&Job::Contest(ContestJob {
                solid: steps[before].solid.clone(),
                tools: [one, other],
            }))? == Ok(true))
        }
        _ => Ok(false),
    }
}

fn bounds(tool: &Tool) -> Bounds {
    Bounds::from_iter(tool.bounds_mm)
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ContestJob {
    solid: Solid,
    tools: [Tool; 2],
}

impl ContestJob {
    pub fn run(&self) -> Result<bool> {
        let mut kernel = Kernel::new()?;
        let (solid, one, other) =
            (kernel.read(&self.solid.brep)?, kernel.read(&self.tools[0].brep)?, kernel.read(&self.tools[1].brep)?);
        for face in kernel.pieces(solid, "face")? {
            let near = kernel.bounds(face)?;
            if self.tools.iter().all(|tool| bounds(tool).touches(&near))
                && kernel
                    .common(face, one)
                    .and_then(|taken| kernel.common(taken, other))
                    .and_then(|both| kernel.area(both))
                    .is_ok_and(|area| area > 1e-4)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
