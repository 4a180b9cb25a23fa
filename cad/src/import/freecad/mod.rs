//! FreeCAD documents: what they show, as an assembly. Only shapes, labels and colours are taken from the archive.

mod assembly;
mod document;
#[cfg(test)]
mod fixtures;
mod hiding;
mod history;
mod looks;
mod mesh;
mod naming;
mod object;
mod parts;
mod reader;
mod variants;

pub(super) use assembly::read;
