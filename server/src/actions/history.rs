//! What each step of a design made, and how much of that is left.

use super::co_editing::SharedModel;
use crate::error::{Result, about_file, refuse, shown};
use crate::store::Store;
use cad::import::Request;
use cad::kernel::Workers;
use cad::source::Source;
use collab::history::{History, OptimalScript, Steps, of_source};
use collab::order::KernelJudge;
use std::path::Path;

pub struct HistoryRequest {
    /// Where there is no such file, its path may be the name of a published model.
    pub file: Request,
    pub wants_optimal_script: bool,
}

pub struct Histories {
    /// Of each part that has one, with its warnings.
    pub parts: Vec<History>,
    pub optimal: Option<OptimalScript>,
}

pub fn history(home: &Path, request: &HistoryRequest, workers: &Workers) -> Result<Histories> {
    let file = &request.file;
    let name = shown(&file.path);
    let is_model = !file.path.exists() && Store::exists(home) && Store::open(home)?.latest(&name).is_ok();
    let source = if is_model { None } else { Some(cad::import::import(file, workers)?) };
    let steps = match &source {
        Some(source) => of_source(source),
        None => steps_of_model(home, &name, file.part.as_deref(), workers)?,
    };
    if steps.is_empty() {
        return refuse(format!(
            "{name}: no part that was read has a history; only feature scripts do, and FreeCAD parts that were built in steps"
        ));
    }
    let mut parts = Vec::new();
    for of_part in steps {
        parts.push(History::new(of_part, workers).map_err(|cause| about_file(&name, cause))?);
    }
    let optimal = if request.wants_optimal_script { Some(shorten(source.as_ref(), &parts, workers)?) } else { None };
    Ok(Histories { parts, optimal })
}

/// With all the edits on its log.
fn steps_of_model(home: &Path, model: &str, only_part: Option<&str>, workers: &Workers) -> Result<Vec<Steps>> {
    let mut steps = SharedModel::open(home, model, workers)?.steps()?;
    steps.retain(|steps| only_part.is_none_or(|part| steps.part == part));
    Ok(steps)
}

fn shorten(source: Option<&Source>, parts: &[History], workers: &Workers) -> Result<OptimalScript> {
    let Some(source) = source else {
        return refuse("--optimal needs a feature script's file; `switchface edit` writes that of a model");
    };
    Ok(OptimalScript::new(source, parts, &mut KernelJudge::new(workers, &[]))?)
}
