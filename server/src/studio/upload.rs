//! A part from a file. Reading the file may take minutes, and needs neither the model's lock nor its studio.

use super::{Actor, Current, Studio};
use crate::grants::{Memories, compile_for, prepare_roles};
use crate::store::{Revision, Scratch, Store};
use crate::{Error, Result, refuse};
use cad::compile::{compile, sees_whole};
use cad::import::Request;
use cad::secrets::Occasion;
use cad::source::{Source, SourcePart};
use cad::worker::Workers;
use collab::order::Act;
use std::path::{Path, PathBuf};

/// Where an uploaded file is written to be read. In a folder of its own, it can refer to no file of this computer.
pub(crate) struct Tray {
    folder: tempfile::TempDir,
    file_name: String,
}

/// A part that has been read, and is not yet in the model.
pub(crate) struct NewPart {
    /// What its uploader calls the part that it replaces.
    shown: String,
    source: Source,
    /// What the workers remember of compiling the model with it.
    compiled: Vec<u8>,
}

pub(crate) fn no_scratch(error: std::io::Error) -> Error {
    Error::Refused(format!("no scratch file can be written: {}", error.kind()))
}

impl Tray {
    pub fn new(parent: &Path, file_name: &str) -> Result<Self> {
        let harmless = file_name.replace(|c: char| !c.is_alphanumeric() && !"-_. ".contains(c), "_");
        let folder = tempfile::tempdir_in(parent).map_err(no_scratch)?;
        Ok(Self { folder, file_name: harmless.trim_start_matches('.').into() })
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path().join(&self.file_name)
    }

    /// The part that is to replace the one that `role` calls `shown`. It is refused unless it compiles.
    pub fn read(self, store: &Store, model: &str, role: &str, shown: &str, workers: &Workers) -> Result<NewPart> {
        let source = Source::of_part(self.import(shown, workers)?);
        let latest = store.latest(model)?;
        workers.recall(&store.scratch(Scratch::Compiled, model));
        compile(&source, &latest.policy()?.options(latest.origin.tolerance_mm), &[], workers)?;
        // This only saves time. What fails here fails again when the part is shown, and is told then.
        _ = name_in_source(store, &latest, role, shown)
            .and_then(|name| rehearse(store, &latest, &name, &source.parts[0], workers));
        Ok(NewPart { shown: shown.into(), source, compiled: workers.remembered() })
    }

    /// The file's only part, or the one named `part`.
    fn import(self, part: &str, workers: &Workers) -> Result<SourcePart> {
        let folder = format!("{}{}", self.folder.path().display(), std::path::MAIN_SEPARATOR);
        let read = workers.import(&Request { path: self.path(), ..Request::default() });
        let mut source = read.map_err(|error| Error::Refused(error.0.replace(&folder, "")))?;
        if source.parts.len() > 1 {
            source.parts.retain(|it| it.name == part);
        }
        if source.parts.len() != 1 {
            return refuse(format!("{}: it must hold one part, or one that is named {part:?}", self.file_name));
        }
        Ok(source.parts.remove(0))
    }
}

/// Compiles each role's view of the model with the new part, so that little is left to do under the model's lock.
fn rehearse(store: &Store, latest: &Revision, name: &str, new: &SourcePart, workers: &Workers) -> Result<()> {
    let mut source = store.source(latest.source)?;
    if let Some(part) = source.parts.iter_mut().find(|part| part.name == name) {
        part.reshape(new.clone());
    }
    let policy = latest.policy()?;
    let options = policy.options(latest.origin.tolerance_mm);
    let memories = Memories::of(store, latest, false, workers)?;
    let mut compiled = compile_for(&source, &options, &policy, workers)?;
    prepare_roles((&mut compiled, &source), &policy, &memories, Occasion::Live, latest.number + 1, workers)?;
    Ok(())
}

fn name_in_source(store: &Store, revision: &Revision, role: &str, shown: &str) -> Result<String> {
    let legend = store.legend(revision, role)?;
    let manifest = store.manifest(revision.view(role)?)?;
    match legend.parts.into_iter().zip(&manifest.parts).find(|(_, part)| part.name == shown) {
        Some(((name, _), _)) => Ok(name),
        None => refuse(format!(
            "no part is named {shown:?}{}",
            cad::settings::suggestion(shown, manifest.parts.iter().map(|part| &part.name[..]))
        )),
    }
}

impl Studio<'_> {
    /// The source's name for a part that the actor may replace.
    pub(crate) fn owned(&mut self, actor: &Actor, shown: &str) -> Result<String> {
        self.locked(|studio, current| studio.owned_in(current, actor, shown))
    }

    fn owned_in(&mut self, current: &Current, actor: &Actor, shown: &str) -> Result<String> {
        let role = current.role(actor)?;
        let name = name_in_source(&self.store, &current.revision, &actor.role, shown)?;
        let source = self.source(current)?;
        let index = source.parts.iter().position(|part| part.name == name);
        let alias = index.and_then(|part| source.parts[part].alias.as_deref());
        let owns = |name: &str| role.owns.iter().any(|pattern| cad::grant::fits(pattern, name));
        if !actor.is_owner() && !owns(&name) && !alias.is_some_and(owns) {
            return refuse(format!("your role does not own {shown:?}"));
        }
        let is_whole = index.is_some_and(|part| sees_whole(&source, &role.grant, &current.policy.levels, part))
            && !self.store.has_secret_in(&current.revision, &actor.role, &name)?;
        if !is_whole {
            return refuse(format!(
                "the policy has rules for your role on {shown:?}, so your file could lose what they hide"
            ));
        }
        Ok(name)
    }

    /// Takes a part from a file that stands alone, and puts it in the place of `part`. Returns remarks for the owner.
    pub fn upload(&mut self, actor: &Actor, part: &str, file_name: &str, bytes: &[u8]) -> Result<Vec<String>> {
        self.owned(actor, part)?;
        let tray = Tray::new(&std::env::temp_dir(), file_name)?;
        std::fs::write(tray.path(), bytes).map_err(no_scratch)?;
        let new = tray.read(&self.store, &self.book.model, &actor.role, part, self.workers)?;
        self.replace_part(actor, &new)
    }

    /// The policy may have changed while the file was read, so it is asked again. Returns remarks for the owner.
    pub(crate) fn replace_part(&mut self, actor: &Actor, new: &NewPart) -> Result<Vec<String>> {
        self.locked(|studio, current| {
            let name = studio.owned_in(current, actor, &new.shown)?;
            let stored = studio.store.put_upload(&new.source)?;
            studio.store.keep_scratch(Scratch::Compiled, &studio.book.model, &new.compiled);
            studio.book.note(&actor.user, Act::Upload(name, stored), Vec::new())
        })?;
        self.show()
    }
}
