//! Placing, setting a task, proposing, deciding and asking why: the owner does at the store what others do over their
//! links. It needs no running server.

use super::co_editing::SharedModel;
use super::home::existing_store;
use crate::access::Actor;
use crate::error::Result;
use cad::Warning;
use cad::kernel::Workers;
use lod_core::wire::meeting::Question;
use lod_core::wire::rationale::Rationale;
use std::path::Path;

pub struct Answered {
    /// Of what was asked about, as it is afterwards. Empty for a placement.
    pub rationale: Rationale,
    pub warnings: Vec<Warning>,
}

/// What has changed is published before this returns.
pub fn ask(home: &Path, model: &str, question: Question, workers: &Workers) -> Result<Answered> {
    existing_store(home)?;
    let (rationale, warnings) = SharedModel::open(home, model, workers)?.answer(&Actor::owner(), question)?;
    Ok(Answered { rationale, warnings })
}
