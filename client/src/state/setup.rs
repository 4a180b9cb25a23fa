//! How a model is first shown.

use crate::tools::StandardView;

#[derive(Debug, Clone)]
pub struct Setup {
    /// The width and height in pixels.
    pub size: [u32; 2],
    pub camera: StandardView,
    pub orthographic: bool,
    /// An axis from 0 to 2, and the millimetres along it. The default is the middle.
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
            camera: StandardView::Iso,
            orthographic: false,
            section: None,
            explode: 0.0,
            follows: false,
        }
    }
}
