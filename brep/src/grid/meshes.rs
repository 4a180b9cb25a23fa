//! The meshes that have been made of a part's faces. Loading, searching and building ask for most of them again.

use lod_core::shape::tessellate::tessellate;
use lod_core::shape::{Edge, Mesh, Surface};
use std::collections::BTreeMap;

/// All are forgotten when they have more triangles than this, which is about 30 MB.
const MOST_TRIANGLES: usize = 500_000;

#[derive(Clone, Default)]
pub(super) struct Meshed {
    pub mesh: Mesh,
    pub improper_area: f64,
}

/// A mesh goes by all the numbers that it is made from, so it makes no difference whether it was known.
pub(super) struct Meshes {
    sag: f64,
    known: BTreeMap<(Surface, Vec<Vec<Edge>>), Meshed>,
    triangles: usize,
}

impl Meshes {
    /// `sag` is in grid steps.
    pub fn new(sag: f64) -> Self {
        Self { sag, known: BTreeMap::new(), triangles: 0 }
    }

    pub fn of(&mut self, surface: Surface, loops: Vec<Vec<Edge>>) -> Meshed {
        if self.triangles > MOST_TRIANGLES {
            *self = Self::new(self.sag);
        }
        let meshed = self.known.entry((surface, loops)).or_insert_with_key(|(surface, loops)| {
            let made = tessellate(surface, loops, self.sag);
            self.triangles += made.mesh.triangles.len();
            Meshed { mesh: made.mesh, improper_area: made.patched }
        });
        meshed.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lod_core::shape::Shape;

    fn ball(radius: i32) -> Surface {
        Surface { shape: Shape::Sphere { centre: [0; 3], radius }, inward: false }
    }

    #[test]
    fn a_face_is_meshed_once_until_too_much_is_known() {
        let mut meshes = Meshes::new(2.0);
        let mesh = tessellate(&ball(100), &[], 2.0).mesh;
        for _ in 0..2 {
            assert_eq!(meshes.of(ball(100), Vec::new()).mesh, mesh);
            assert_eq!(meshes.triangles, mesh.triangles.len());
        }
        meshes.triangles = MOST_TRIANGLES + 1;
        assert_ne!(meshes.of(ball(200), Vec::new()).mesh, mesh);
        assert_eq!(meshes.known.len(), 1);
    }
}
