//! End-to-end tests: the real kernel, sockets, processes and window.

#[path = "../support/mod.rs"]
mod support;

mod access;
mod assembly;
mod bad_files;
mod bad_links;
mod brep_fixtures;
mod colours;
mod compact;
mod cubes;
mod decisions;
mod decomposition;
mod details;
mod editing;
mod faults;
mod formats;
mod freecad;
mod freecad_links;
mod frozen;
mod fuzz;
mod hidden_objects;
mod history;
mod in_memory;
mod lives;
mod maintenance;
mod mesh_files;
mod ordering;
mod packages;
mod parts;
mod peers;
mod policies;
mod recognition;
mod released;
mod revisions;
mod secrets;
mod shrinking;
mod size;
mod step_files;
mod streaming;
mod traces;
mod twins;
mod warnings;
mod web;
mod window;
