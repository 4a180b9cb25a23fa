//! The real kernel, in child processes of the program under test.

use cad::import::Request;
use cad::kernel::Workers;
use cad::source::{Solid, Source};
use std::path::Path;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_switchface");

pub fn workers() -> Workers {
    Workers::new(PROGRAM.into(), std::time::Duration::from_secs(600), Box::new(|_| {}))
}

pub fn import(path: &Path) -> cad::Result<Source> {
    cad::import::import(&Request { path: path.into(), ..Request::default() }, &workers())
}

pub fn import_script(script: &str) -> cad::Result<Source> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("part.toml"), script).unwrap();
    import(&folder.path().join("part.toml"))
}

/// The first part, finished.
pub fn solid_of(source: &Source) -> &Solid {
    source.parts[0].body.solid().unwrap()
}

/// A script's part as the kernel exports it, with no history.
pub fn step_of(script: &str) -> String {
    cad::reference::to_step(solid_of(&import_script(script).unwrap())).unwrap()
}
