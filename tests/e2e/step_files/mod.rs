//! STEP assemblies: their structure, names and colours, and what policies make of those.

mod bodies;
mod cases;
mod fixtures;
mod names;
mod released;
mod size;
