//! Colours what a part's job builds: the whole part, and what is left of it under each of some rules.

use crate::build::{Built, Painter};
use crate::error::Result;
use crate::redact::{OnVerified, Redacted};
use brep::exact::{Arena, Boundary};
use brep::grid::Snapper;
use brep::paint::{Detail, Exact};

impl Painter<'_> {
    fn copy_of(&self, arena: &Arena, snapper: &Snapper, solid: &Boundary) -> Option<Exact> {
        self.needs_the_solid().then(|| Exact { arena: arena.clone(), snapper: snapper.clone(), solid: solid.clone() })
    }

    /// A copy of the whole part, in colour. Redaction must begin from the original, which has no split lines.
    pub(super) fn whole(&self, full: &Built, arena: &Arena, snapper: &Snapper, solid: &Boundary) -> Built {
        let mut painted = full.clone();
        self.paint(&mut painted, self.copy_of(arena, snapper, solid), Detail::SplitLines);
        painted
    }

    /// What `redact` gives, in colour. It has no split lines even if nothing was removed, or their absence would tell
    /// that something was.
    pub(super) fn redacted(&self, redact: impl FnOnce(OnVerified) -> Result<Redacted>) -> Result<Redacted> {
        let mut exact = None;
        let mut redacted = redact(&mut |arena, snapper, solid| exact = self.copy_of(arena, snapper, solid))?;
        if let Some(built) = &mut redacted.built {
            self.paint(built, exact, Detail::WholeFaces);
        }
        Ok(redacted)
    }
}
