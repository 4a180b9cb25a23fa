//! A revision from the log. Nobody is there to read a refusal, so where a secret is uncertain, its part is withheld.

use super::shared_model::{Attempt, Current, SharedModel};
use crate::access::{Memories, Prepared, compile_for, prepare_roles};
use crate::error::{Error, Result};
use crate::store::{NewRevision, Origin, Scratch};
use cad::secrets::Occasion;
use cad::source::Source;
use cad::{Warning, WarningKind};
use collab::order::Design;

impl SharedModel<'_> {
    /// Publishes the log's design if it is not the latest revision's. Returns the remarks for the owner that are new.
    pub fn publish_log(&mut self) -> Result<Vec<Warning>> {
        self.locked(|model, current| {
            let design = model.design(current)?;
            let new_remarks = model.publish_if_new(current, &design)?;
            model.model_log.keep_answers(&model.store);
            Ok(new_remarks)
        })
    }

    /// A design that cannot be compiled is a remark, and no error: the editors go on, and may mend it.
    fn publish_if_new(&mut self, current: &Current, design: &Design) -> Result<Vec<Warning>> {
        let attempt = Attempt { design: design.digest(), revision: current.revision.number };
        if attempt.design == current.revision.origin.design || self.failed == Some(attempt) {
            return Ok(Vec::new());
        }
        let remarks = match self.publish_design(current, design) {
            Ok(remarks) => remarks,
            Err(Error::Cad(cause)) => {
                self.failed = Some(attempt);
                vec![Warning::new(WarningKind::Revision, format!("viewers keep the last revision, because {cause}"))]
            }
            Err(error) => return Err(error),
        };
        let new_remarks = remarks.iter().filter(|remark| !self.remarks.contains(remark)).cloned().collect();
        self.remarks = remarks;
        Ok(new_remarks)
    }

    /// Returns all the remarks on it.
    fn publish_design(&mut self, current: &Current, design: &Design) -> Result<Vec<Warning>> {
        let Current { revision, policy } = current;
        let workers = self.workers;
        let source = self.assemble(current, design)?;
        // Without its memory, no role gets anything new.
        let memories =
            Memories::of(&self.store, revision, workers).map_err(|cause| cad::Error::CannotHide(cause.to_string()))?;
        workers.load_cache(&self.store.scratch(Scratch::Compiled, &revision.model));
        let options = policy.options(revision.origin.tolerance_mm);
        let mut compiled = compile_for(&source, &options, policy, workers)?;
        let number = revision.number + 1;
        let prepared = prepare_roles(&mut compiled, &source, policy, &memories, Occasion::Automatic, number, workers)?;
        let authors: Vec<_> = design.authors.iter().map(String::as_str).collect();
        let file = format!("the work of {}", authors.join(", "));
        self.store.commit_revision(&NewRevision {
            model: &revision.model,
            previous: Some(revision),
            origin: &Origin { file, design: design.digest(), ..revision.origin.clone() },
            source: &source,
            views: prepared.to_store(),
            ticket_seconds: prepared.ticket_seconds,
            operations: &[],
            accepted: None,
        })?;
        self.store.keep_scratch(Scratch::Compiled, &revision.model, &workers.take_cache());
        self.cached_source = Some((self.store.latest(&revision.model)?.source, source.into()));
        Ok(remarks_on(prepared))
    }

    /// The design's script or else the latest source, with the design's uploads and placements.
    fn assemble(&mut self, current: &Current, design: &Design) -> Result<Source> {
        let mut source = match &design.script {
            Some((name, script)) => self
                .model_log
                .kernel
                .build(script, name)?
                .into_result()
                .map_err(|fault| cad::Error::Mistake(fault.cause))?,
            None => Source::clone(&*self.source(current)?),
        };
        for part in &mut source.parts {
            if let Some(&upload) = design.uploads.get(&part.name)
                && let Some(uploaded) = self.store.upload(upload)?.parts.pop()
            {
                if uploaded.paint.is_empty() && !part.paint.faces().is_empty() {
                    let name = &part.name;
                    source.warnings.push(format!("part {name:?}: its upload has no colours, so its faces lose theirs"));
                }
                part.reshape(uploaded);
            }
        }
        for (label, node) in source.labels().iter().zip(&mut source.nodes) {
            if let Some(&placement) = design.placements.get(label) {
                node.placement = placement;
            }
        }
        Ok(source)
    }
}

/// The warnings, and each part that a role gets less of than its rules allow.
fn remarks_on(prepared: Prepared) -> Vec<Warning> {
    let mut about_roles = Vec::new();
    for (role, view) in &prepared.roles {
        for part in view.granted.withheld.iter().filter(|part| part.shortfall.is_some()) {
            about_roles.push(format!("role {role:?} does not get {part}"));
        }
        for uncertain in &view.report.uncertain {
            about_roles.push(format!(
                "role {role:?} does not get {:?}: {}\n  the owner ends this with `switchface policy MODEL`, and either a policy that hides it or --reveal",
                uncertain.part,
                uncertain.why_uncertain()
            ));
        }
    }
    [prepared.warnings, Warning::all(WarningKind::Role, about_roles)].concat()
}
