//! Recovers a history from a finished solid, by finding features and removing them one after another.
//!
//! A *finder* looks at the solid as it is now and offers *candidates*: groups of faces that may be a feature. It need
//! not be right, because [`crate::heal`] verifies every removal. What cannot be removed stays in the base, and is
//! reported as a [`Suspect`], so that a policy which hides it is not taken to have succeeded. `search` has the order in
//! which finders and candidates are tried, and the list to which a new finder is added.
//!
//! | Term | Meaning |
//! |---|---|
//! | wall | the round side of a hole. It may be several faces. |
//! | gap | the widest angle about its axis in which a wall is missing |
//! | bore | a wall that is round though its surfaces do not say so: splines, arcs or facets |
//! | mouth | what a hole's tools made besides its wall: chamfers, fillets, spot faces and bottoms |
//! | blend | a fillet or a chamfer |
//! | hollow | curved, and looking towards its axis or centre |

mod blends;
mod bores;
mod candidate;
mod cavities;
mod grooves;
mod holes;
mod inner_loops;
mod mouths;
mod round;
mod search;
mod suspects;
mod uncommon_holes;

pub use search::{Finders, Recognised, Recognition, recognise};
pub use suspects::{Hole, Suspect, holes_in};
