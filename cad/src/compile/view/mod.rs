//! Puts a role's parts together: its assembly tree, levels, colours, names and ids. Each of them is what it would be if
//! nothing existed but what the role gets.

mod colours;
mod compose;
mod levels;
mod naming;
mod placement_names;
mod tree;

pub(super) use compose::compose;
pub(super) use tree::Chosen;
