//! The paths that other crates still use. To be deleted once they use the new ones.

use crate::error::Result;
use crate::import::incremental::{Builder, Fault, Rebuilt};
use crate::kernel::Workers;
use crate::source::Source;

pub mod worker {
    pub use crate::dispatch::serve;
    pub use crate::kernel::{ARGUMENT, Progress, Workers};
}

pub mod matching {
    pub use crate::compare::{Change, Group, Matched, PartDiff, Picture, diff};
}

pub mod live {
    pub use crate::compare::compete_for_a_face as contest;
    pub use crate::import::incremental::{Builder, Fault};
    pub use crate::import::script::{FailedCheck as Doubt, Formulas, words};
}

pub mod track {
    pub use crate::compare::{Stage, VolumeHistory as Tracked, is_same_solid, volume_history as track};
}

#[allow(non_snake_case)]
pub fn Error(text: String) -> crate::error::Error {
    crate::error::Error::Mistake(text)
}

/// Keeps `error.0` compiling, at the price of leaking the text.
pub struct OldErrorText(pub String);

impl std::ops::Deref for crate::error::Error {
    type Target = OldErrorText;

    fn deref(&self) -> &OldErrorText {
        Box::leak(Box::new(OldErrorText(self.to_string())))
    }
}

impl Workers {
    pub fn import(&self, request: &crate::import::Request) -> Result<Source> {
        crate::import::import(request, self)
    }

    pub fn recall(&self, bytes: &[u8]) {
        self.load_cache(bytes);
    }

    pub fn reused(&self) -> usize {
        self.cache_hits()
    }

    pub fn remembered(&self) -> Vec<u8> {
        self.take_cache()
    }
}

impl Builder {
    pub fn build(
        &mut self,
        file: &str,
        text: &str,
        name: &str,
        workers: &Workers,
    ) -> Result<std::result::Result<Source, Fault>> {
        Ok(match self.rebuild(file, text, name, workers)? {
            Rebuilt::Built(source) => Ok(source),
            Rebuilt::Faulty(fault) => Err(fault),
        })
    }
}

impl crate::package::Package {
    pub fn associate(&mut self, pair: &str, present: bool) -> Result<()> {
        if present { self.add_association(pair) } else { self.strike_association(pair) }
    }
}

impl crate::secrets::Finding {
    pub fn doubt(&self) -> String {
        self.why_uncertain()
    }
}

impl crate::secrets::Occasion<'_> {
    #[allow(non_upper_case_globals)]
    pub const Live: Self = Self::Automatic;
}
