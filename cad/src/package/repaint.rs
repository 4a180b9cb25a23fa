//! Gives a returned part the colours that its faces had, since those go by numbers that no longer hold.

use crate::error::Result;
use crate::kernel::Job;
use crate::source::Solid;
use brep::paint::{Own, PaintedSolid, carry_over};
use brep::text::Brep;
use serde::{Deserialize, Serialize};

/// Both solids are in the part's coordinates.
#[derive(Serialize, Deserialize)]
pub(crate) struct RepaintJob {
    pub old: Solid,
    pub colours: Vec<Own>,
    pub new: Solid,
}

impl Job for RepaintJob {
    const NAME: &'static str = "repaint";
    /// For each new face, the colours of the old ones that lay there.
    type Answer = Vec<Vec<Own>>;

    fn run(self) -> Result<Self::Answer> {
        let old = PaintedSolid { brep: &Brep::parse(&self.old.brep)?, colours: &self.colours };
        Ok(carry_over(old, &Brep::parse(&self.new.brep)?))
    }
}
