//! Mesh files, one reader a format. Every index of the result is in range, and every position is finite.
//!
//! Each reader takes a `name` for the parts to which the file gives none.

mod checked;
mod glb;
mod obj;
mod omissions;
mod stl;
mod three_mf;
mod units;

pub use glb::glb;
pub use obj::obj;
pub use stl::stl;
pub use three_mf::three_mf;
pub use units::unit_mm;
