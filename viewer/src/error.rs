//! Why a window or a screenshot has failed.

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
    /// Whatever supplies the model has given up.
    #[error("{0}")]
    Feed(String),
    #[error("the picture cannot be encoded: {0}")]
    Picture(#[from] image::ImageError),
}
