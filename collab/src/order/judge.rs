//! What the order asks of the kernel.

use crate::Result;
use crate::script::{Name, Script};
use cad::live::Doubt;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Verdict {
    /// Why it does not build, and at which feature.
    pub fault: Option<(Option<Name>, String)>,
    /// Without those that are confirmed.
    pub doubts: Vec<(Name, Doubt)>,
}

impl Verdict {
    /// The first thing that is wrong here and was not wrong `before`.
    pub fn objection(&self, before: &Self) -> Option<(Option<Name>, String)> {
        let fresh = self.doubts.iter().find(|doubt| !before.doubts.contains(doubt));
        self.fault.clone().or(fresh.map(|(name, doubt)| (Some(name.clone()), format!("{name} {}", doubt.words()))))
    }
}

/// The answers must be the same at every site. An error is this computer's, and says nothing of the script.
pub trait Judge {
    fn verdict(&mut self, script: &Script) -> Result<Verdict>;

    /// Whether two features of a script consume the same piece of a face.
    fn contest(&mut self, script: &Script, pair: [&Name; 2]) -> Result<bool>;
}
