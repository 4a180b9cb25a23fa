//! What an import gives: placed parts, each with its exact shape or history, and the rules for their names.

mod model;
pub(crate) mod names;
mod paint;

pub use model::{
    Body, BuiltOn, Family, Former, Lent, NodeNames, Script, Sheet, Solid, Source, SourcePart, Step, Tool, Unread,
};
pub use paint::Paint;
