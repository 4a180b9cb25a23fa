//! Reads an uploaded file. That may take minutes, so it needs neither the model's lock nor its log.

use crate::access::{Memories, Policy, compile_for, prepare_roles};
use crate::error::{Error, Result, refuse};
use crate::store::{Revision, Scratch, Store};
use cad::compile::compile;
use cad::import::Request;
use cad::kernel::Workers;
use cad::secrets::Occasion;
use cad::settings::suggestion;
use cad::source::{Source, SourcePart};
use std::path::{Path, PathBuf};

/// Where an uploaded file is written to be read. In a folder of its own, it can refer to no file of this computer.
pub(crate) struct UploadFolder {
    folder: tempfile::TempDir,
    file_name: String,
}

/// A part that has been read, and is not yet in the model.
pub(crate) struct NewPart {
    /// What its uploader calls the part that it replaces.
    pub(super) shown: String,
    pub(super) source: Source,
    /// What the workers remember of compiling the model with it.
    pub(super) compiled: Vec<u8>,
}

/// It names no path, since the uploader may be told.
pub(crate) fn scratch_error(error: std::io::Error) -> Error {
    Error::Refused(format!("no scratch file can be written: {}", error.kind()))
}

impl UploadFolder {
    /// `file_name` is the uploader's, and may be anything.
    pub fn new(parent: &Path, file_name: &str) -> Result<Self> {
        let harmless = file_name.replace(|c: char| !c.is_alphanumeric() && !"-_. ".contains(c), "_");
        let folder = tempfile::tempdir_in(parent).map_err(scratch_error)?;
        Ok(Self { folder, file_name: harmless.trim_start_matches('.').into() })
    }

    /// Where the file is to be written.
    pub fn path(&self) -> PathBuf {
        self.folder.path().join(&self.file_name)
    }

    /// The part that is to replace the one that `role` calls `shown`. It is refused unless it compiles.
    pub fn read(self, store: &Store, model: &str, role: &str, shown: &str, workers: &Workers) -> Result<NewPart> {
        let source = Source::of_part(self.import(shown, workers)?);
        let latest = store.latest(model)?;
        workers.load_cache(&store.scratch(Scratch::Compiled, model));
        compile(&source, &Policy::of_revision(&latest)?.options(latest.origin.tolerance_mm), &[], workers)?;
        // This only saves time. What fails here fails again when the part is published, and is told then.
        if let Ok(name) = name_in_source(store, &latest, role, shown) {
            _ = precompile(store, &latest, &name, &source.parts[0], workers);
        }
        Ok(NewPart { shown: shown.into(), source, compiled: workers.take_cache() })
    }

    /// The file's only part, or the one named `part`.
    fn import(self, part: &str, workers: &Workers) -> Result<SourcePart> {
        let folder = format!("{}{}", self.folder.path().display(), std::path::MAIN_SEPARATOR);
        let imported = cad::import::import(&Request { path: self.path(), ..Request::default() }, workers);
        // The uploader is told the cause, but not the server's folders.
        let mut source = imported.map_err(|error| Error::Refused(error.to_string().replace(&folder, "")))?;
        if source.parts.len() > 1 {
            source.parts.retain(|candidate| candidate.name == part);
        }
        if source.parts.len() != 1 {
            return refuse(format!("{}: it must hold one part, or one that is named {part:?}", self.file_name));
        }
        Ok(source.parts.remove(0))
    }
}

/// Compiles each role's view of the model with the new part, so that little is left to do under the model's lock.
fn precompile(store: &Store, latest: &Revision, name: &str, new: &SourcePart, workers: &Workers) -> Result<()> {
    let mut source = store.source(latest.source)?;
    if let Some(part) = source.parts.iter_mut().find(|part| part.name == name) {
        part.reshape(new.clone());
    }
    let policy = Policy::of_revision(latest)?;
    let options = policy.options(latest.origin.tolerance_mm);
    let memories = Memories::of(store, latest, workers)?;
    let mut compiled = compile_for(&source, &options, &policy, workers)?;
    prepare_roles(&mut compiled, &source, &policy, &memories, Occasion::Automatic, latest.number + 1, workers)?;
    Ok(())
}

/// The source's name for the part that `role` calls `shown`.
pub(super) fn name_in_source(store: &Store, revision: &Revision, role: &str, shown: &str) -> Result<String> {
    let names = store.source_names(revision, role)?;
    let manifest = store.manifest(revision.view(role)?)?;
    for ((name, _), part) in names.parts.into_iter().zip(&manifest.parts) {
        if part.name == shown {
            return Ok(name);
        }
    }
    let advice = suggestion(shown, manifest.parts.iter().map(|part| part.name.as_str()));
    refuse(format!("no part is named {shown:?}{advice}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_keeps_its_name_but_cannot_leave_its_folder() {
        let parent = tempfile::tempdir().unwrap();
        for (given, written) in
            [("Stößel v2.stp", "Stößel v2.stp"), ("../up.stp", "_up.stp"), ("C:\\a.stp", "C__a.stp")]
        {
            let upload = UploadFolder::new(parent.path(), given).unwrap();
            assert_eq!(upload.path(), upload.folder.path().join(written));
        }
    }
}
