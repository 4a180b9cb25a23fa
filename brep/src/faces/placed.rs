//! One solid, where it is in the world.

use super::joined::{JoinedFace, joined_faces};
use crate::error::Result;
use crate::exact::{Arena, Form};
use crate::grid::{Snapper, in_millimetres};
use crate::text::Brep;
use glam::DAffine3;
use lod_core::shape::{Bounds, Mesh};

/// A solid's joined faces, with the arena and the grid that they refer to.
pub struct PlacedSolid {
    pub arena: Arena,
    pub snapper: Snapper,
    pub faces: Vec<JoinedFace>,
}

impl PlacedSolid {
    pub fn new(brep_text: &str, world_from_part: DAffine3) -> Result<Self> {
        let brep = Brep::parse(brep_text)?;
        let mut arena = Arena::for_brep(&brep);
        let loaded = arena.load(&brep);
        arena.transform(world_from_part);
        let snapper = Snapper::fit(&arena, &loaded.boundary(&arena), None);
        Ok(Self { faces: joined_faces(&arena, &snapper, &loaded), arena, snapper })
    }

    pub fn form(&self, face: &JoinedFace) -> &Form {
        &self.arena.forms[face.region.side.form]
    }

    /// In millimetres.
    pub fn mesh(&self, face: &JoinedFace) -> Mesh {
        let mut mesh = face.region.mesh.clone();
        for position in &mut mesh.positions {
            *position = self.snapper.grid.millimetres(*position);
        }
        mesh
    }

    /// In millimetres.
    pub fn bounds(&self, face: &JoinedFace) -> Bounds {
        in_millimetres(&self.snapper.grid, face.region.bounds)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::{BLOCK, assert_at, assert_near, placed};
    use lod_core::shape::Bounds;

    #[test]
    fn faces_are_measured_in_millimetres_where_the_solid_is() {
        let block = placed(BLOCK, [100.0, 0.0, 0.0]);
        let bounds = block.faces.iter().map(|face| block.bounds(face)).fold(Bounds::EMPTY, Bounds::union);
        assert_at(bounds.max, [140.0, 30.0, 10.0]);
        assert_near(block.faces.iter().map(|face| block.mesh(face).area()).sum(), 3800.0);
    }
}
