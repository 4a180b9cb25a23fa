//! The names of all that the store keeps in a home.
//!
//! ```text
//! server.key
//! store.lock          beside the store and not in it, because a restore replaces the store's folder
//! store/
//!     store.sqlite
//!     open.lock  keep.lock  files.lock
//!     packs/  sources/  parts/  compiled/  verdicts/  uploads/  locks/
//! ```

use std::fmt::Display;
use std::path::{Path, PathBuf};

// In the home.
pub(super) const KEY: &str = net::identity::SERVER_KEY_FILE;
pub(super) const HOME_LOCK: &str = "store.lock";
pub(super) const STORE: &str = "store";

// In the store's folder.
const DATABASE: &str = "store.sqlite";
pub(super) const OPEN_LOCK: &str = "open.lock";
pub(super) const KEEP_LOCK: &str = "keep.lock";
pub(super) const FILES_LOCK: &str = "files.lock";

/// A folder inside the store's own.
#[derive(Clone, Copy)]
pub(super) enum Folder {
    /// One pack for each view.
    Packs,
    /// The source of each revision.
    Sources,
    /// The uploaded parts that the model logs name.
    Parts,
    /// A scratch file for each model.
    Compiled,
    /// A scratch file for each model.
    Verdicts,
    /// A folder for each invitation, with the file that is arriving.
    Uploads,
    /// A lock file for each model.
    Locks,
}

impl Folder {
    /// Their files are named by their hashes, and never change.
    pub const CONTENT_ADDRESSED: [Self; 3] = [Self::Packs, Self::Sources, Self::Parts];

    fn name(self) -> &'static str {
        match self {
            Self::Packs => "packs",
            Self::Sources => "sources",
            Self::Parts => "parts",
            Self::Compiled => "compiled",
            Self::Verdicts => "verdicts",
            Self::Uploads => "uploads",
            Self::Locks => "locks",
        }
    }

    /// Its path from the home, with `/` on every system.
    pub fn name_in_home(self) -> String {
        format!("{STORE}/{}", self.name())
    }
}

/// The database's path from the home, with `/` on every system.
pub(super) fn database_name_in_home() -> String {
    format!("{STORE}/{DATABASE}")
}

/// The paths in one home. A backup is laid out as a home too.
pub(super) struct Layout {
    pub home: PathBuf,
}

impl Layout {
    pub fn of(home: &Path) -> Self {
        Self { home: home.into() }
    }

    pub fn key(&self) -> PathBuf {
        self.home.join(KEY)
    }

    pub fn store(&self) -> PathBuf {
        self.home.join(STORE)
    }

    pub fn database(&self) -> PathBuf {
        self.store().join(DATABASE)
    }

    pub fn folder(&self, folder: Folder) -> PathBuf {
        self.store().join(folder.name())
    }

    pub fn path_in(&self, folder: Folder, name: impl Display) -> PathBuf {
        self.folder(folder).join(name.to_string())
    }
}
