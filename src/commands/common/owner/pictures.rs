//! Writing scenes as pictures, or as meshes.

use crate::output;
use anyhow::{Context as _, Result};
use lod_core::view::Scene;
use std::path::Path;

/// As a picture or a mesh, by the file's ending.
pub fn write_scene(scene: &mut Scene, out: &Path) -> Result<()> {
    if !output::is_png(out) {
        return output::export(scene, out);
    }
    output::write(out, &draw(std::slice::from_mut(scene))?.concat())
}

pub fn make_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", output::shown(folder)))
}

/// A PNG file of each.
#[cfg(feature = "viewer")]
pub fn draw(scenes: &mut [Scene]) -> Result<Vec<Vec<u8>>> {
    Ok(viewer::screenshots(scenes, &client::state::Setup::default())?)
}

#[cfg(not(feature = "viewer"))]
pub fn draw(_: &mut [Scene]) -> Result<Vec<Vec<u8>>> {
    anyhow::bail!("this build of Switchface has no viewer, so it makes no pictures; write a .glb instead")
}
