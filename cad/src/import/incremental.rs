//! Scripts that change while people work on them: each is rebuilt only from its first changed feature on.

use super::finish::finish;
use super::script::{self, Failure, Known};
use crate::error::Result;
use crate::kernel::{Job, Kernel, Workers};
use crate::source::{Body, Source};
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
    /// The same without them.
    pub cause: String,
}

/// What a script comes to. That is the same on every computer.
#[derive(Debug, Serialize, Deserialize)]
pub enum Rebuilt {
    Built(Source),
    Faulty(Fault),
}

/// Builds scripts, and keeps their steps for the next ones.
#[derive(Default)]
pub struct Builder {
    /// The steps of the last scripts, the latest first.
    recent: VecDeque<Known>,
    /// How many features have gone through the kernel.
    pub built: usize,
}

impl Builder {
    /// Keeps the steps of a source that was built from a script.
    pub fn remember(&mut self, source: &Source) {
        let mut known = Known::new();
        for part in &source.parts {
            if let Body::History(steps) = &part.body {
                known.extend(steps.iter().filter_map(|step| Some((step.recipe?, step.clone()))));
            }
        }
        self.recent.retain(|earlier| !earlier.keys().all(|recipe| known.contains_key(recipe)));
        self.recent.push_front(known);
        self.recent.truncate(REMEMBERED);
    }

    /// An error is this computer's, such as its time limit, and says nothing of the script.
    /// `file` is for messages, and `name` for a part that has none.
    pub fn rebuild(&mut self, file: &str, text: &str, name: &str, workers: &Workers) -> Result<Rebuilt> {
        let recipes = script::recipes_of(text);
        let mut known = Known::new();
        for recipe in &recipes {
            if let Some(step) = self.recent.iter().find_map(|steps| steps.get(recipe)) {
                known.insert(*recipe, step.clone());
            }
        }
        let missing = recipes.len() - known.len();
        self.built += missing;
        let job = ScriptJob { file: file.into(), text: text.into(), name: name.into(), known };
        let rebuilt = if missing == 0 {
            // The kernel is not needed, so neither is a child.
            job.build()?
        } else {
            workers.prepare_kernel()?;
            workers.run(&job)?
        };
        if let Rebuilt::Built(source) = &rebuilt {
            self.remember(source);
        }
        Ok(rebuilt)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ScriptJob {
    file: String,
    text: String,
    name: String,
    known: Known,
}

impl Job for ScriptJob {
    const NAME: &'static str = "script";
    type Answer = Rebuilt;

    fn run(self) -> Result<Rebuilt> {
        // A kernel that cannot start is no fault of the script.
        Kernel::new()?;
        self.build()
    }
}

impl ScriptJob {
    fn build(self) -> Result<Rebuilt> {
        let read = script::read(&self.file, &self.text, &self.name, self.known);
        match read.and_then(|source| Ok(finish(source, None)?)) {
            Ok(source) => Ok(Rebuilt::Built(source)),
            Err(Failure { error, .. }) if error.is_shortage() => Err(error),
            Err(Failure { feature, error }) => {
                let cause = error.without_file().to_string();
                Ok(Rebuilt::Faulty(Fault { feature, message: error.to_string(), cause }))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::step;
    use crate::source::{SourcePart, Step};

    const PLATE: &str = "[[feature]]\nid = \"plate\"\nadd.box = { size = [10, 10, 1] }\n";

    /// By a builder that knows the plate's step. Its workers have no program, so no child can be started.
    fn rebuilt(text: &str) -> Rebuilt {
        let plate = Step { recipe: Some(script::recipes_of(PLATE)[0]), ..step("plate", 100.0, 1) };
        let mut builder = Builder::default();
        builder.remember(&Source::of_part(SourcePart::new("", None, Body::History(vec![plate]))));
        let workers = Workers::new("".into(), std::time::Duration::ZERO, Box::new(|_| {}));
        builder.rebuild("a.toml", text, "Plate", &workers).unwrap()
    }

    #[test]
    fn a_script_whose_steps_are_known_is_built_without_a_child() {
        let Rebuilt::Built(source) = rebuilt(&format!("# A new comment.\n{PLATE}")) else { panic!() };
        assert_eq!(source.parts[0].name, "Plate");
    }

    #[test]
    fn a_fault_is_told_with_and_without_its_line() {
        let Rebuilt::Faulty(fault) = rebuilt(&format!("[parameters]\nwall = \"1 +\"\n{PLATE}")) else { panic!() };
        assert_eq!(fault.cause, "no parameter is named \"\"");
        assert_eq!(fault.message, format!("a.toml:2: {}", fault.cause));
    }
}
