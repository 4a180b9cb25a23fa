//! Writes the files that the user saves from the window. Each function returns the notice for the status line.

use client::state::State;
use std::path::Path;

/// Writes what is shown, in the format that the path's ending names.
pub fn export(state: &mut State, path: &Path) -> String {
    notice(path, exported(state, path).and_then(|bytes| write(path, &bytes)))
}

pub fn save(path: &Path, bytes: &[u8]) -> String {
    notice(path, write(path, bytes))
}

fn exported(state: &mut State, path: &Path) -> Result<Vec<u8>, String> {
    let format = exchange::write::Format::of(path).map_err(|error| error.to_string())?;
    let is_glimpse = state.is_glimpse();
    let model = state.model.as_mut().filter(|_| !is_glimpse).ok_or("there is no model yet")?;
    let visible = model.visible();
    Ok(format.bytes(&mut model.scene, |node| visible[node]))
}

fn write(path: &Path, bytes: &[u8]) -> Result<(), String> {
    exchange::file::write(path, bytes).map_err(|error| error.to_string())
}

fn notice(path: &Path, outcome: Result<(), String>) -> String {
    let path = std::path::absolute(path).unwrap_or(path.into());
    let notice = match outcome {
        Ok(()) => format!("wrote {}", path.display()),
        Err(cause) => format!("cannot write {}: {cause}", path.display()),
    };
    tracing::info!("{notice}");
    notice
}

#[cfg(test)]
mod tests {
    use super::*;
    use client::state::Setup;

    #[test]
    fn an_export_that_cannot_be_made_says_why() {
        let mut state = State::new(&Setup::default(), Default::default());
        let notice = export(&mut state, Path::new("part.txt"));
        assert!(notice.ends_with("part.txt: the name must end in .glb, .obj, .stl, .3mf or .xc3d"), "{notice}");
        assert!(export(&mut state, Path::new("part.glb")).ends_with("part.glb: there is no model yet"));
    }
}
