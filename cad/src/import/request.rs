//! Which file to import, and how.

use super::file_names::extension;
use crate::error::Result;
use exchange::text::Encoding;
use lod_core::text::plain;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Request {
    pub path: PathBuf,
    /// Take this part alone, once, even if the file hides it.
    pub part: Option<String>,
    /// The unit of a file that states none.
    pub units: Option<String>,
    /// The encoding of the names in a STEP file. Without it, that is guessed.
    pub encoding: Option<String>,
    /// Follow references that leave the file's folder.
    pub allow_outside: bool,
}

impl Request {
    /// The path for messages.
    pub(super) fn shown_path(&self) -> String {
        plain(&self.path.to_string_lossy())
    }

    /// A guess from the file's name, so that nobody waits for the kernel to be compiled for the sake of a mesh.
    pub(super) fn needs_kernel(&self) -> bool {
        let exact =
            matches!(extension(&self.path).as_str(), "stp" | "step" | "stpz" | "p21" | "gz" | "zip" | "fcstd" | "toml");
        exact && self.path.metadata().is_ok_and(|about| about.len() > 0)
    }

    pub(super) fn encoding(&self) -> Result<Option<&'static Encoding>> {
        Ok(self.encoding.as_deref().map(exchange::text::encoding_named).transpose()?)
    }
}
