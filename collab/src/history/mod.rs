//! How a design came about (after Kim). The thesis counts voxels; these are the same figures from exact volumes.
//!
//! A part's history is a list of steps, each with the solid that it left. Every piece of material belongs to the one
//! step that added it. The kernel measures how much each step added, and how much of that each later step removed, and
//! all figures come from those volumes:
//!
//! | Figure | Is |
//! |---|---|
//! | surviving volume | what a step added, less what later steps removed of it |
//! | redundancy | the rest of what it added |
//! | degree of usage | its surviving volume over what it added |
//! | optimal path | the steps whose material survives, and the cuts that are still open in such a step's material |
//! | an author's share | the surviving volume of that author's steps, over the finished part's |
//! | difference | where authors change: what the second removed of the earlier steps, over all that those added |
//!
//! So for each step the surviving volume and the redundancy add up to what it added, and the shares add up to 1. A
//! volume that cannot be told from the kernel's noise counts as none, which keeps such a step off the optimal path.
//!
//! [`Steps`] come from a file or a log, and [`History::new`] works out their figures. Those are shown as a table or a
//! [`page`], and an [`OptimalScript`] leaves out the steps that are off the path.

mod diagrams;
mod figures;
mod html;
mod optimal;
mod steps;
mod table;

pub use figures::{Difference, History, Removal, Share, Step};
pub use html::page;
pub use optimal::OptimalScript;
pub use steps::{Steps, of_log, of_source};
