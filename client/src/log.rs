//! Where this crate's lines go in the log.

/// The target of the lines that say what is shown, selected and measured. They belong with the window's own lines,
/// so that `SWITCHFACE_LOG=switchface_viewer=info` gives both.
pub(crate) const WINDOW: &str = "switchface_viewer";
