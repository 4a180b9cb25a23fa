//! Which faces of an old part are which of a new one (after Louhichi and Rivest).

mod outcome;
#[path = "../matching/pairing.rs"]
mod pair;

pub use outcome::{Change, Group, Matched};
pub use pair::match_solids;
