//! One feature: the faces that it makes and takes away, and what a user would call it.
//!
//! A [`Change`] is the solid after a feature less the solid before it. Its *own* faces are those that the feature
//! makes. Its *switch* faces are the pieces of surface that close the solid while the feature is absent. A change comes
//! from two solids of a history, by [`Change::between`], or from a removal in [`crate::heal`].
//!
//! [`describe()`] then gives its kind, sizes, name and fingerprint. It looks at nothing but the change, so a feature is
//! called the same whatever else the part has, or hides.

mod change;
mod classify;
mod describe;
mod extent;
mod measure;
mod naming;
mod signs;

pub use change::Change;
pub use describe::{Description, describe};
pub use naming::capitalised;

pub(crate) use measure::hole_diameters;
pub(crate) use signs::{SignedRegions, split_signs};
