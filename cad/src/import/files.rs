//! The other files that a model refers to. They must lie in its folder, or in its archive.

use super::request::Request;
use crate::error::{Error, Result};
use exchange::archive::Archive;
use exchange::text::nfc;
use std::fs::DirEntry;
use std::path::{Component, Path, PathBuf};

/// The first two bytes of a gzip file.
pub(super) const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// Where a model's files are looked for. `top` is the model's own file.
pub(super) enum Files {
    Folder { top: PathBuf, allow_outside: bool },
    Zip { top: PathBuf, archive: Archive },
}

impl Files {
    pub fn beside(request: &Request) -> Result<Self> {
        let top = request.path.canonicalize().map_err(|error| Error::System(format!("it cannot be read ({error})")))?;
        Ok(Self::Folder { top, allow_outside: request.allow_outside })
    }

    /// The model's own file.
    pub fn top(&self) -> PathBuf {
        let (Self::Folder { top, .. } | Self::Zip { top, .. }) = self;
        top.clone()
    }

    /// Where the file is that `from` calls `name`. None if it is missing.
    pub fn find(&self, from: &Path, name: &str) -> Result<Option<PathBuf>> {
        let folder = from.parent().unwrap_or(Path::new(""));
        let written = name.replace('\\', "/");
        // Files keep the full paths of the computer that wrote them, so the bare name is tried too.
        let guesses = [folder.join(&written), folder.join(written.rsplit('/').next().unwrap_or_default())];
        let (top, allow_outside) = match self {
            Self::Folder { top, allow_outside } => (top, *allow_outside),
            Self::Zip { archive, .. } => {
                let entry = guesses
                    .iter()
                    .find_map(|guess| archive.find(&flattened(guess).to_string_lossy().replace('\\', "/")));
                return Ok(entry.map(|entry| archive.names()[entry].clone().into()));
            }
        };
        let inside = |path: &Path| allow_outside || top.parent().is_some_and(|root| path.starts_with(root));
        let found: Vec<_> =
            guesses.iter().filter(|guess| inside(&flattened(guess))).filter_map(|guess| in_any_case(guess)).collect();
        match found.iter().find(|path| inside(path)) {
            Some(path) => Ok(Some(path.clone())),
            None if found.is_empty() && inside(&flattened(&guesses[0])) => Ok(None),
            None => Err(Error::BadRequest(format!(
                "it refers to {name:?}, which is outside its folder; --allow-outside permits that"
            ))),
        }
    }

    pub fn read(&mut self, path: &Path) -> Result<Vec<u8>> {
        let bytes = match self {
            Self::Folder { .. } => exchange::file::read(path)?,
            Self::Zip { archive, .. } => archive.read(&path.to_string_lossy())?,
        };
        Ok(if bytes.starts_with(GZIP_MAGIC) { exchange::archive::gunzip(&bytes)? } else { bytes })
    }
}

/// The path without its `.` and `..`, whatever is on disk.
fn flattened(path: &Path) -> PathBuf {
    let mut flat = PathBuf::new();
    for component in path.components().filter(|component| *component != Component::CurDir) {
        if component != Component::ParentDir || !flat.pop() {
            flat.push(component);
        }
    }
    flat
}

/// The real path of the file that is meant, with links resolved. Windows, where most models are made, ignores letter
/// case, and macOS respells accents.
fn in_any_case(path: &Path) -> Option<PathBuf> {
    let folder = path.parent()?;
    let name = path.file_name()?.to_string_lossy();
    let is_meant = |entry: &DirEntry| nfc(&entry.file_name().to_string_lossy()).eq_ignore_ascii_case(&nfc(&name));
    let other_case = || Some(folder.read_dir().ok()?.flatten().find(is_meant)?.path());
    path.canonicalize().ok().or_else(|| other_case()?.canonicalize().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reference_is_found_by_its_bare_name_in_any_case_but_never_outside_the_folder() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path().canonicalize().unwrap();
        std::fs::create_dir(root.join("model")).unwrap();
        for file in ["model/top.stp", "model/Lid.stp", "other.stp"] {
            std::fs::write(root.join(file), "x").unwrap();
        }
        let top = root.join("model/top.stp");
        let find = |name, allow_outside| Files::Folder { top: top.clone(), allow_outside }.find(&top, name);
        assert_eq!(find(r"C:\work\LID.STP", false), Ok(Some(root.join("model/Lid.stp"))));
        assert_eq!(find("pin.stp", false), Ok(None));
        assert!(matches!(find("../other.stp", false), Err(Error::BadRequest(_))));
        assert_eq!(find("../other.stp", true), Ok(Some(root.join("other.stp"))));
    }
}
