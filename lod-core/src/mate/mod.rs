//! Places a part by its flat faces and axes.
//!
//! [`Datum::named`] finds the face or axis that a user means, a [`Mate`] ties it to one in the world, and [`solve()`]
//! finds the placement at which all mates hold.

mod datum;
mod lookup;
mod solve;

pub use datum::{Datum, Figure};
pub use solve::{Mate, solve};
