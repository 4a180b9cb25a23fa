//! A client among others around one model: leading or following the camera, placing parts, and asking why a feature is
//! as it is.

mod motion;
mod participant;
mod placing;
mod sights;
mod why_panel;

pub use motion::{Motion, MotionError, Moved};
pub use participant::Participant;
pub(crate) use placing::Pick;
pub use placing::Placing;
pub(crate) use sights::selected_in;
pub use why_panel::WhyPanel;
