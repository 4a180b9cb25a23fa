//! The colours of a part, as its file gives them.

use lod_core::view::Colour;
use serde::{Deserialize, Serialize};

/// A ground colour, and the colours that faces have of their own. This is part of a stored format.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Paint {
    ground: Option<Colour>,
    faces: Vec<Option<Colour>>,
}

impl Paint {
    /// `faces` goes by the number of each face of the finished solid, in the kernel's order, or of each triangle of a
    /// mesh, or of each packet of a part that came decomposed. It may end early.
    pub fn new(ground: Option<Colour>, mut faces: Vec<Option<Colour>>) -> Self {
        if faces.iter().all(Option::is_none) {
            faces = Vec::new();
        }
        Self { ground, faces }
    }

    /// The body's own colour, which shows wherever a face has none.
    pub fn ground(&self) -> Option<Colour> {
        self.ground
    }

    pub fn set_ground(&mut self, ground: Option<Colour>) {
        self.ground = ground;
    }

    /// Empty if no face has a colour of its own.
    pub fn faces(&self) -> &[Option<Colour>] {
        &self.faces
    }

    pub fn is_empty(&self) -> bool {
        self.ground.is_none() && self.faces.is_empty()
    }
}
