//! Orders a body's triangles so that, however it is coloured, the opaque ones come before the transparent ones.

use crate::state::Look;
use lod_core::view::Colour;

/// Where the layers end, counted in triangles. First come those with an opaque colour of their own, then those that
/// show the ground colour, and last those with a transparent colour of their own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layers {
    own_opaque_end: u32,
    ground_end: u32,
    pub end: u32,
}

impl Layers {
    /// Also returns the triangles in that order. `colours` has one for each, or is empty.
    pub(super) fn sort(triangles: &[[u32; 3]], colours: &[Option<Colour>]) -> (Self, Vec<[u32; 3]>) {
        let mut sorted = Vec::with_capacity(triangles.len());
        let [own_opaque_end, ground_end, end] = [Some(true), None, Some(false)].map(|layer| {
            let is_in_it = |index: &usize| colours.get(*index).copied().flatten().map(Colour::is_opaque) == layer;
            sorted.extend((0..triangles.len()).filter(is_in_it).map(|index| triangles[index]));
            sorted.len() as u32
        });
        (Self { own_opaque_end, ground_end, end }, sorted)
    }

    /// How many of the triangles are opaque.
    pub(super) fn opaque(self, look: Look) -> u32 {
        match (look.covers_faces, look.ground.is_opaque()) {
            (true, true) => self.end,
            (true, false) => 0,
            (false, true) => self.ground_end,
            (false, false) => self.own_opaque_end,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_opaque_triangles_come_first_in_any_look() {
        let (red, glass) = (Colour::opaque([255, 0, 0]), Colour::new([0, 0, 255], 99));
        let (layers, sorted) = Layers::sort(&[[0; 3], [1; 3], [2; 3]], &[Some(glass), None, Some(red)]);
        assert_eq!(sorted, [[2; 3], [1; 3], [0; 3]]);
        let looks = [(red, true), (red, false), (glass, false), (glass, true)];
        assert_eq!(looks.map(|(ground, covers_faces)| layers.opaque(Look { ground, covers_faces })), [3, 2, 1, 0]);
    }
}
