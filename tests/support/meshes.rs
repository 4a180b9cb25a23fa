//! Meshes to test with, and ways to look at them.

use lod_core::shape::Mesh;
use lod_core::view::{Packed, Scene};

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
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = String::new();
    for part in 0..parts {
        text += &format!("o p{part}\nv 0 0 50\nv 0 0 -50\n");
        for turn in (0..sides).map(|i| std::f64::consts::TAU * i as f64 / sides as f64) {
            let radius = 100.0 + rng.f64() * 50.0;
            text += &format!("v {:.3} {:.3} {:.3}\n", radius * turn.cos(), radius * turn.sin(), rng.f64() * 20.0);
        }
        let first = part * (sides + 2) + 1;
        for side in 0..sides {
            let [a, b] = [side, (side + 1) % sides].map(|corner| first + 2 + corner);
            text += &format!("f {first} {a} {b}\nf {} {b} {a}\n", first + 1);
        }
    }
    text
}
