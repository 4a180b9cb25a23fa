//! What a CAD system or a policy hides sets no name, number, order or colour, and what the CAD system hides is left
//! out.

mod by_cad_system;
mod by_policy;
mod fixtures;
mod names;
