//! Files that only save the kernel's time, so that losing one is no error.

use super::disk::write_if_different;
use crate::store::database::Store;
use crate::store::layout::Folder;
use lod_core::Digest;
use std::path::PathBuf;

/// Each model has one file of each kind.
#[derive(Clone, Copy)]
pub(crate) enum Scratch {
    /// The parts of the last revision.
    Compiled,
    /// What the kernel has said of the log's scripts.
    Verdicts,
}

impl Scratch {
    pub const ALL: [Self; 2] = [Self::Compiled, Self::Verdicts];
}

impl Store {
    /// Empty if there is none.
    pub(crate) fn scratch(&self, kind: Scratch, model: &str) -> Vec<u8> {
        std::fs::read(self.scratch_path(kind, model)).unwrap_or_default()
    }

    pub(crate) fn keep_scratch(&self, kind: Scratch, model: &str, bytes: &[u8]) {
        _ = write_if_different(&self.scratch_path(kind, model), bytes);
    }

    pub(crate) fn scratch_path(&self, kind: Scratch, model: &str) -> PathBuf {
        let folder = match kind {
            Scratch::Compiled => Folder::Compiled,
            Scratch::Verdicts => Folder::Verdicts,
        };
        self.layout.path_in(folder, Digest::of(model.as_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::Home;

    #[test]
    fn each_model_and_kind_has_a_scratch_file_of_its_own() {
        let home = Home::empty();
        home.store.keep_scratch(Scratch::Compiled, "a", b"parts");
        assert_eq!(home.store.scratch(Scratch::Compiled, "a"), b"parts");
        assert_eq!(home.store.scratch(Scratch::Verdicts, "a"), b"");
        assert_eq!(home.store.scratch(Scratch::Compiled, "b"), b"");
        assert_eq!(home.files_in("store/compiled"), 1);
    }
}
