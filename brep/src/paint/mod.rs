//! Gives each packet of a decomposed part the colour of the file's face that lies there.
//!
//! The file's faces are loaded into a copy of the part's arena, which says on which surface each lies. Most surfaces
//! have one colour, and that is all the work. A surface of several is taken in pieces of one colour each:
//!
//! - `file_faces` finds the colour of a whole connected face;
//! - `split_lines` divides a face where neighbours of different colours were joined into it;
//! - `packets` gives the pieces to the packets that made them, and cuts them out where they must differ.
//!
//! The sum of each feature's packets stays the same region, so nothing that was derived from the part changes.
//!
//! A solid from which features have been removed is painted from the faces of the whole one. A face that does not
//! overlap it counts for nothing, and no choice goes by the size or shape of a file's face, which a hidden feature may
//! have trimmed. Split lines are left out there: a hidden feature that crossed one would leave a gap in it.

mod file_faces;
mod packets;
mod painter;
mod split_lines;
#[cfg(test)]
mod tests;

pub use file_faces::Own;
pub use painter::{Detail, Exact, Painted, PaintedSolid, carry_over, paint};
