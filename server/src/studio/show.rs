//! A revision from the log. Nobody is there to read a refusal, so where the policy is in doubt, a part is withheld.

use super::{Current, Studio};
use crate::grants::{Memories, compile_for, prepare_roles};
use crate::store::{Commit, Origin, Scratch};
use crate::{Error, Result};
use cad::secrets::Occasion;
use cad::source::Source;
use collab::design::Design;

impl Studio<'_> {
    /// Publishes the log's design if it is not the latest revision's. Returns the remarks that are new.
    pub fn show(&mut self) -> Result<Vec<String>> {
        self.locked(|studio, current| {
            let design = studio.design(current)?;
            let attempt = (design.digest(), current.revision.number);
            let said = match attempt.0 == current.revision.origin.design || studio.failed == Some(attempt) {
                true => studio.remarks.clone(),
                false => match studio.publish(current, &design) {
                    Ok(remarks) => std::mem::replace(&mut studio.remarks, remarks),
                    Err(Error::Cad(cause)) => {
                        studio.failed = Some(attempt);
                        std::mem::replace(
                            &mut studio.remarks,
                            vec![format!("viewers keep the last revision, because {cause}")],
                        )
                    }
                    Err(error) => return Err(error),
                },
            };
            studio.book.keep_answers(&studio.store);
            Ok(studio.remarks.iter().filter(|remark| !said.contains(remark)).cloned().collect())
        })
    }

    fn assemble(&mut self, current: &Current, design: &Design) -> Result<Source> {
        let mut source = match &design.script {
            Some((name, script)) => self.book.kernel.build(script, name)?.map_err(|fault| cad::Error(fault.cause))?,
            None => Source::clone(&*self.source(current)?),
        };
        for part in &mut source.parts {
            let Some(upload) = design
                .uploads
                .get(&part.name)
                .map(|&upload| self.store.upload(upload))
                .transpose()?
                .and_then(|mut it| it.parts.pop())
            else {
                continue;
            };
            part.reshape(upload);
        }
        for (label, node) in source.labels().iter().zip(&mut source.nodes) {
            node.placement = design.placements.get(label).copied().unwrap_or(node.placement);
        }
        Ok(source)
    }

    fn publish(&mut self, current: &Current, design: &Design) -> Result<Vec<String>> {
        let (Current { revision, policy }, source) = (current, self.assemble(current, design)?);
        let (memories, options) =
            (Memories::of(&self.store, revision, false, self.workers), policy.options(revision.origin.tolerance_mm));
        // Without its memory, no role gets anything new.
        let memories = memories.map_err(|cause| cad::Error(cause.to_string()))?;
        self.workers.recall(&self.store.scratch(Scratch::Compiled, &revision.model));
        let (mut compiled, number) = (compile_for(&source, &options, policy, self.workers)?, revision.number + 1);
        let mut prepared =
            prepare_roles((&mut compiled, &source), policy, &memories, Occasion::Live, number, self.workers)?;
        for (role, view) in &prepared.roles {
            let unremovable = view.granted.withheld.iter().filter(|part| part.ends_with(')'));
            prepared.warnings.extend(unremovable.map(|part| format!("role {role:?} does not get {part}")));
            prepared.warnings.extend(view.report.doubts.iter().map(|it| {
                format!(
                    "role {role:?} does not get {:?}: {}\n  the owner ends this with `switchface policy MODEL`, and either a policy that hides it or --reveal",
                    it.part,
                    it.doubt()
                )
            }));
        }
        let file = format!("the work of {}", Vec::from_iter(design.authors.iter().cloned()).join(", "));
        self.store.add_revision(Commit {
            model: &revision.model,
            previous: Some(revision),
            origin: &Origin { file, design: design.digest(), ..revision.origin.clone() },
            source: &source,
            prepared: &prepared,
            operations: &[],
            accepted: None,
        })?;
        self.store.keep_scratch(Scratch::Compiled, &revision.model, &self.workers.remembered());
        self.source = Some((self.store.latest(&revision.model)?.source, source.into()));
        Ok(prepared.warnings)
    }
}
