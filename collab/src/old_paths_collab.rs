//! Former names, until the other crates use the new ones.

use crate::history::{History, OptimalScript};
use crate::order::{Build, Kernel, Verdict};
use cad::source::Source;

pub mod sync {
    pub use crate::log::{Message, Neighbour, SignedLog as Ledger, SignedOperation as Signed};
}

pub mod kernel {
    pub use crate::order::Kernel;
}

pub mod design {
    pub use crate::order::Design;
}

impl Build {
    pub fn map_err<E>(self, to_error: impl FnOnce(cad::live::Fault) -> E) -> Result<Source, E> {
        self.into_result().map_err(to_error)
    }
}

impl Verdict {
    pub fn objection(&self, before: &Self) -> Option<(Option<crate::script::Name>, String)> {
        self.new_problem(before).map(|problem| (problem.feature, problem.cause))
    }
}

impl crate::decisions::Decisions<'_> {
    pub fn story(&self, subject: Option<&str>) -> crate::Result<lod_core::story::Story> {
        self.rationale(subject)
    }
}

pub fn optimal_script(
    source: &Source,
    histories: &[History],
    kernel: &mut Kernel,
) -> crate::Result<(String, [Vec<String>; 2])> {
    OptimalScript::new(source, histories, kernel).map(|it| (it.text, [it.left_out, it.still_needed]))
}
