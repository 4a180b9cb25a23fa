//! Bounding boxes.

use glam::DVec3;

/// An axis-aligned box, which is empty until a point is added.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl Bounds {
    /// The box that contains no point.
    pub const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    /// The smallest box around both.
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// With each side moved outward.
    pub fn grown(self, by: f64) -> Self {
        Self { min: self.min - by, max: self.max + by }
    }

    /// Its length along each axis, which is zero if it is empty.
    pub fn size(&self) -> DVec3 {
        (self.max - self.min).max(DVec3::ZERO)
    }

    /// The point halfway between its corners.
    pub fn centre(&self) -> DVec3 {
        (self.min + self.max) / 2.0
    }

    /// Whether the point is in the box or on it.
    pub fn contains(&self, point: DVec3) -> bool {
        self.min.cmple(point).all() && point.cmple(self.max).all()
    }

    /// Whether the boxes have a point in common.
    pub fn touches(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// Bits 0, 1 and 2 of a corner's index choose the high side in x, y and z.
    pub fn corners(&self) -> [DVec3; 8] {
        std::array::from_fn(|i| DVec3::select([i & 1 > 0, i & 2 > 0, i & 4 > 0].into(), self.max, self.min))
    }
}

impl FromIterator<DVec3> for Bounds {
    fn from_iter<I: IntoIterator<Item = DVec3>>(points: I) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn a_box_is_the_smallest_around_its_points() {
        let bounds = Bounds::from_iter([DVec3::new(1.0, 5.0, 0.0), DVec3::new(3.0, 1.0, 6.0)]);
        assert_eq!(bounds.size(), DVec3::new(2.0, 4.0, 6.0));
        assert_eq!(bounds.centre(), DVec3::new(2.0, 3.0, 3.0));
        assert_eq!(bounds.corners()[0b101], DVec3::new(3.0, 1.0, 6.0));
        assert!(bounds.contains(bounds.max) && !bounds.contains(DVec3::ZERO));
    }

    #[test]
    fn boxes_touch_once_one_has_grown_across_the_gap() {
        let [here, there] = [DVec3::ZERO, DVec3::X].map(|point| Bounds::from_iter([point]));
        assert!(!here.grown(0.5).touches(&there));
        assert!(here.grown(1.0).touches(&there));
        assert!(!Bounds::EMPTY.touches(&here));
    }
}
