//! The cube in a corner that turns with the camera. A click on a face, an edge or a corner of it looks from there.
//!
//! Points count from the cube's middle, with y up, in halves of its side.

use super::camera::{Camera, StandardView};
use glam::{DVec2, DVec3};

/// Across a face: where the strip of one edge begins, the middle, the strip of the other edge, and where that ends.
pub const CELL_BORDERS: [f64; 4] = [-1.0, -0.6, 0.6, 1.0];
/// A face that is turned to the eye by less than this cosine is too thin to draw.
const EDGE_ON_COSINE: f64 = 0.01;

/// A face as it is seen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CubeFace {
    pub view: StandardView,
    pub centre: DVec2,
    /// From the centre to the middle of the sides that are right of its name and above it.
    pub right: DVec2,
    pub up: DVec2,
    /// 1 if it is square to the eye, and 0 if it is edge on.
    pub facing: f64,
}

impl CubeFace {
    /// The one to three that are turned to the eye.
    pub fn visible(camera: &Camera) -> Vec<Self> {
        let view_from_world = camera.rotation().inverse();
        let face = |view: StandardView| {
            let [right, up, normal] = DVec3::AXES.map(|axis| view_from_world * view.rotation() * axis);
            Self { view, centre: normal.truncate(), right: right.truncate(), up: up.truncate(), facing: normal.z }
        };
        let square = StandardView::ALL.into_iter().filter(|&view| view != StandardView::Iso);
        square.map(face).filter(|face| face.facing > EDGE_ON_COSINE).collect()
    }

    /// The corners of the part of it between two points of its own.
    pub fn outline(&self, min: DVec2, max: DVec2) -> [DVec2; 4] {
        [(min.x, min.y), (max.x, min.y), (max.x, max.y), (min.x, max.y)]
            .map(|(x, y)| self.centre + self.right * x + self.up * y)
    }
}

/// One of the nine parts of a face.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CubeCell {
    face: CubeFace,
    /// Each from 0 to 2: to the right, and up.
    position: [usize; 2],
}

impl CubeCell {
    /// None beside the cube.
    pub fn at(camera: &Camera, point: DVec2) -> Option<Self> {
        CubeFace::visible(camera).into_iter().find_map(|face| {
            let from_centre = point - face.centre;
            let own = DVec2::new(from_centre.perp_dot(face.up), face.right.perp_dot(from_centre)) / face.facing;
            let strip = |at: f64| CELL_BORDERS.windows(2).position(|ends| (ends[0]..=ends[1]).contains(&at));
            Some(Self { face, position: [strip(own.x)?, strip(own.y)?] })
        })
    }

    pub fn outline(&self) -> [DVec2; 4] {
        let corner = |step| DVec2::from(self.position.map(|strip| CELL_BORDERS[strip + step]));
        self.face.outline(corner(0), corner(1))
    }

    /// From the model to the eye, in whole numbers.
    pub(crate) fn direction(&self) -> DVec3 {
        let [x, y] = self.position.map(|strip| strip as f64 - 1.0);
        (self.face.view.rotation() * DVec3::new(x, y, 1.0)).round()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tools::Projection;

    fn camera(view: StandardView) -> Camera {
        Camera::new(view, Projection::Perspective, DVec2::ONE)
    }

    #[test]
    fn a_click_in_the_middle_of_a_face_gives_its_standard_view() {
        let iso = camera(StandardView::Iso);
        let faces = CubeFace::visible(&iso);
        assert_eq!(Vec::from_iter(faces.iter().map(|face| face.view.name())), ["front", "right", "top"]);
        for face in faces {
            let mut turned = iso.clone();
            turned.look_back_along(CubeCell::at(&iso, face.centre).unwrap().direction());
            assert!(turned.rotation().abs_diff_eq(camera(face.view).rotation(), 1e-12), "{:?}", face.view);
        }
    }

    #[test]
    fn edges_and_corners_lie_between_their_faces() {
        let direction = |x, y| CubeCell::at(&camera(StandardView::Front), DVec2::new(x, y)).map(|it| it.direction());
        assert_eq!(direction(0.9, 0.0), Some(DVec3::new(1.0, -1.0, 0.0)));
        assert_eq!(direction(-0.9, 0.9), Some(DVec3::new(-1.0, -1.0, 1.0)));
        assert_eq!(direction(1.1, 0.0), None);
    }
}
