//! What the tests and the benchmarks share.

pub mod lab;
pub mod property;
pub mod wire;

use cad::import::Request;
use cad::source::{Solid, Source};
use cad::worker::Workers;
use lod_core::mesh::Mesh;
use lod_core::scene::Scene;
use lod_core::view::Packed;
use std::path::Path;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_switchface");

pub fn workers() -> Workers {
    Workers::new(PROGRAM.into(), std::time::Duration::from_secs(600), Box::new(|_| {}))
}

pub fn import(path: &Path) -> cad::Result<Source> {
    workers().import(&Request { path: path.into(), ..Request::default() })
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

/// With everything shown.
pub fn scene_of(packed: &Packed) -> Scene {
    let mut scene = Scene::from_packed(packed).unwrap();
    scene.show(&packed.manifest.features().collect());
    scene
}

/// A spread of the points of a mesh that lie farthest from its surface: centres of triangles and middles of sides.
pub fn probes(mesh: &Mesh, count: usize) -> Vec<glam::DVec3> {
    let picked = mesh.corners().step_by(mesh.triangles.len() / count + 1).enumerate();
    picked.map(|(i, [a, b, c])| [(a + b + c) / 3.0, (a + b) / 2.0, (b + c) / 2.0, (c + a) / 2.0][i % 4]).collect()
}

/// Closed meshes that hardly compress, of about 6 bytes for each side.
pub fn rough_parts(parts: usize, sides: usize) -> String {
    let (mut rng, mut text) = (fastrand::Rng::with_seed(1), String::new());
    for part in 0..parts {
        text += &format!("o p{part}\nv 0 0 50\nv 0 0 -50\n");
        for turn in (0..sides).map(|i| std::f64::consts::TAU * i as f64 / sides as f64) {
            let radius = 100.0 + rng.f64() * 50.0;
            text += &format!("v {:.3} {:.3} {:.3}\n", radius * turn.cos(), radius * turn.sin(), rng.f64() * 20.0);
        }
        let first = part * (sides + 2) + 1;
        text.extend(
            (0..sides)
                .map(|i| (first + 2 + i, first + 2 + (i + 1) % sides))
                .map(|(a, b)| format!("f {first} {a} {b}\nf {} {b} {a}\n", first + 1)),
        );
    }
    text
}
