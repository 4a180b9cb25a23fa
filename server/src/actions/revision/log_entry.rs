//! Puts the owner's change on the model's log, so that editors and later revisions go on from it.

use super::pending::PendingRevision;
use super::publishing::{Change, Publishing};
use crate::actions::co_editing::ModelLog;
use crate::error::{Result, refuse};
use crate::store::{Revision, Store};
use cad::source::Source;
use cad::{Warning, WarningKind};
use collab::OWNER;
use collab::log::Act;
use collab::order::Design;
use collab::script::File;
use lod_core::Digest;
use lod_core::wire::message::to_bytes;

impl Publishing<'_> {
    /// Adds to the log what this does to the design, and returns the digest of the design that the source shows.
    /// The new operations are stored only with the revision.
    pub(super) fn add_to_log(
        &self,
        pending: &mut PendingRevision,
        log: &mut ModelLog,
        store: &Store,
    ) -> Result<Digest> {
        let source = &*pending.input.source;
        log.kernel.builder.remember(source);
        let design = log.design()?;
        match (self.change, &pending.previous) {
            (Change::File { name, .. }, _) => {
                let warning = self.log_file(name, source, &design, log)?;
                pending.compilation.prepared.warnings.extend(Warning::all(WarningKind::Revision, warning));
            }
            (Change::Package(_), Some(previous)) if previous.origin.design == design.digest() => {
                self.log_returned_parts(source, previous, log, store)?;
            }
            (Change::Package(_), _) => {
                return refuse("conflict: the model has changed just now; accept the package again");
            }
            (Change::Policy, Some(previous)) => return Ok(previous.origin.design),
            (Change::Policy, None) => return Ok(design.digest()),
        }
        Ok(log.design()?.digest())
    }

    /// A file takes the place of all that has been done since the last one. Returns a warning if that undoes anything.
    fn log_file(&self, name: &str, source: &Source, design: &Design, log: &mut ModelLog) -> Result<Option<String>> {
        let file = match &source.script {
            Some(script) => File::parse(name, &script.text)?,
            None => File::default(),
        };
        let changes = log.sequence.script().changes_to(&file.script());
        let undoes = !changes.is_empty() || !design.uploads.is_empty() || !design.placements.is_empty();
        let others: Vec<_> = design.authors.iter().map(String::as_str).filter(|author| *author != OWNER).collect();
        let others = others.join(", ");
        let may_replace = matches!(self.change, Change::File { replace: true, .. });
        if undoes && !others.is_empty() && !may_replace {
            return refuse(format!(
                "{:?} has been changed by {others} since its last file, and this file takes the place of their work\n  nothing was published; give --replace to go on, or make your change with `switchface edit`",
                self.model
            ));
        }
        // A model that is no script has no log until somebody places or uploads a part.
        if source.script.is_some() || !log.is_empty() {
            let script_name = source.script.as_ref().map(|script| script.name.clone());
            log.append(OWNER, Act::Publish(script_name), changes)?;
        }
        let warning = "this file takes the place of the edits, uploads and placements since the last one";
        Ok((undoes && !design.authors.is_empty()).then(|| warning.into()))
    }

    /// Each part that the package has changed is logged as an upload of the owner's.
    fn log_returned_parts(
        &self,
        source: &Source,
        previous: &Revision,
        log: &mut ModelLog,
        store: &Store,
    ) -> Result<()> {
        let before = store.source(previous.source)?;
        for (new, old) in source.parts.iter().zip(&before.parts) {
            if to_bytes(new) != to_bytes(old) && !self.dry_run {
                let stored = store.put_upload(&Source::of_part(new.clone()))?;
                log.append(OWNER, Act::Upload(new.name.clone(), stored), Vec::new())?;
            }
        }
        Ok(())
    }
}
