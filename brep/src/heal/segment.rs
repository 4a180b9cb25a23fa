//! A rim, as the healer sees it.

use crate::exact::Side;
use glam::DVec3;

/// The part of a rim that runs along one neighbouring surface.
#[derive(Clone)]
pub(super) struct Segment {
    pub side: Side,
    /// Where it begins: a point of its surface and of the one before.
    pub corner: DVec3,
    /// Points along it. New edges should keep close to them.
    pub points: Vec<DVec3>,
}

/// One closed loop of segments.
pub(super) type Rim = Vec<Segment>;
