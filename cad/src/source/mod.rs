//! What an import gives: placed parts, each with its exact shape or history, and the rules for their names.

mod model;
pub(crate) mod names;

pub use model::{Body, BuiltOn, Lent, Paint, PaintedFace, Script, Sheet, Solid, Source, SourcePart, Step, Tool};
