//! What the order asks of the kernel.

use crate::error::Result;
use crate::script::{Name, Script};
use cad::import::script::FailedCheck;
use serde::{Deserialize, Serialize};

/// Something that is wrong with a script.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Problem {
    /// None if no one feature is to blame.
    pub feature: Option<Name>,
    pub cause: String,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Verdict {
    /// Why the script does not build.
    pub fault: Option<Problem>,
    /// The features that fail a sanity check, without those that their authors have confirmed.
    pub failed_checks: Vec<(Name, FailedCheck)>,
}

impl Verdict {
    /// The fault, or else the first failed check that did not fail `before`.
    pub fn new_problem(&self, before: &Self) -> Option<Problem> {
        if self.fault.is_some() {
            return self.fault.clone();
        }
        let (name, check) = self.failed_checks.iter().find(|failed| !before.failed_checks.contains(failed))?;
        Some(Problem { feature: Some(name.clone()), cause: format!("{name} {}", check.words()) })
    }
}

/// Whether two features consume the same piece of a face.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Contest {
    SameFace,
    Apart,
}

/// The answers must be the same at every site. An error is this computer's, and says nothing of the script.
pub trait Judge {
    fn verdict(&mut self, script: &Script) -> Result<Verdict>;

    /// Features that the script lacks are apart.
    fn contest(&mut self, script: &Script, pair: [&Name; 2]) -> Result<Contest>;
}
