//! The paths that other crates still use.

use crate::exact::{Arena, Boundary, Canonical, Chain, FaceLocations, Loaded, Side};
use crate::grid::{Region, Snapper};

pub mod in_exact {
    pub use crate::exact::{Canonical as Renewed, FaceLocations as Marks};
    pub use crate::grid::{Region, Snapper as Lattice, default_tolerance, grid_for, round_down};
}

pub mod in_decompose {
    pub use crate::feature::{Change, Description, capitalised, describe};

    pub fn check(part: &lod_core::view::ViewPart, volumes_mm3: &[Option<f64>]) -> Result<(), (usize, crate::Error)> {
        crate::decompose::check_part(part, volumes_mm3).map_err(|failed| (failed.feature, failed.cause))
    }
}

pub mod in_recognise {
    pub use crate::heal::EditableSolid as Solid;
}

pub mod in_matching {
    pub use crate::matching::FaceStatus as Change;
}

pub mod contact {
    pub use crate::faces::{REACH_MM, contacts};
}

pub mod patches {
    pub use crate::faces::{JoinedFace as Patch, PlacedSolid as Placed};

    pub fn packet(arena: &super::Arena, snapper: &super::Snapper, face: &Patch) -> lod_core::geometry::Face {
        snapper.packet(arena, &face.region)
    }
}

pub mod step_out {
    pub use crate::step::StepWriter as Writer;
}

pub fn lumps(before: &str, after: &str) -> crate::Result<Vec<(String, bool)>> {
    Ok(crate::lumps::lumps_between(before, after)?.into_iter().map(|lump| (lump.step, lump.adds)).collect())
}

impl Arena {
    pub fn renewed(&mut self, solids: Vec<Boundary>) -> Canonical {
        self.canonicalise(solids)
    }
}

impl Canonical {
    pub fn marks(&self, old: &Arena, loaded: &Loaded) -> FaceLocations {
        self.locate_faces(old, loaded)
    }
}

impl Snapper {
    pub fn learn<'a>(&mut self, faces: impl Iterator<Item = (Side, &'a Chain)>) {
        self.note_faces(faces);
    }

    pub fn faces(&self, arena: &Arena, region: Region) -> Vec<Region> {
        self.connected_faces(arena, region)
    }
}
