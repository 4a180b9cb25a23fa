//! The window and screenshots. `state` knows what is shown, picked and measured; `draw` and `panels` only show it.

mod app;
mod draw;
mod pace;
mod panels;
mod state;

pub use app::{Feed, screenshot, screenshots, show};
pub use state::camera::Standard;
pub use state::feed::{Ask, Link, Owner, Status, Update};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "there is no graphics adapter to draw with\n  on Debian or Ubuntu, install mesa-vulkan-drivers and libvulkan1; `switchface fetch` works without one"
    )]
    NoAdapter,
    #[error(
        "no window can open: {0}\n  `switchface view --screenshot FILE.png` and `switchface fetch` need no display"
    )]
    NoWindow(String),
    #[error("{0}")]
    Feed(String),
    #[error("the picture cannot be encoded: {0}")]
    Picture(#[from] image::ImageError),
}

/// How the model is first shown.
#[derive(Debug, Clone)]
pub struct Setup {
    /// In pixels.
    pub size: [u32; 2],
    pub camera: Standard,
    pub orthographic: bool,
    /// An axis from 0 to 2, and where along it. The default is the middle.
    pub section: Option<(usize, Option<f64>)>,
    /// At 1, each part is twice as far from the centre.
    pub explode: f64,
    /// The camera and the selection are the leader's.
    pub follows: bool,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            size: [1280, 800],
            camera: Standard::Iso,
            orthographic: false,
            section: None,
            explode: 0.0,
            follows: false,
        }
    }
}
