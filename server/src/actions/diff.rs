//! Which faces differ between two files. Touches no store.

use crate::error::Result;
use cad::compare::{PartDiff, Picture};
use cad::import::Request;
use cad::kernel::Workers;
use cad::{Warning, WarningKind};

pub struct Diffed {
    pub parts: Vec<PartDiff>,
    /// About the old file, and then the new one.
    pub warnings: Vec<Warning>,
}

impl Diffed {
    /// The faces, coloured by how they have changed.
    pub fn picture(&self) -> Picture {
        let mut picture = Picture::default();
        for part in &self.parts {
            picture.add(part);
        }
        picture
    }
}

pub fn diff(old: &Request, new: &Request, workers: &Workers) -> Result<Diffed> {
    let old = cad::import::import(old, workers)?;
    let new = cad::import::import(new, workers)?;
    let parts = cad::compare::diff(&old, &new, workers)?;
    Ok(Diffed { parts, warnings: Warning::all(WarningKind::File, [old.warnings, new.warnings].concat()) })
}
