//! Numbers and small sums that every stage uses.

/// Added to a number before it is rounded into a key. Drawings use round numbers, so this moves the boundary between
/// two keys away from them, where noise in the last digits would tip the result.
pub const OFF_ROUND: f64 = 0.137;

/// A point of a closed mesh's space is inside when the size of its winding number, 0 or 1 but for noise, exceeds this.
pub const INSIDE_WINDING: f64 = 0.5;

/// A size is raised to this before its logarithm is taken, which keeps that finite.
pub const LEAST_LOG_ARGUMENT: f64 = 1e-9;

/// The least and the greatest of some numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// Of no numbers, `low` is above `high`.
    pub fn of(numbers: impl Iterator<Item = f64>) -> Self {
        let empty = Self { low: f64::MAX, high: f64::MIN };
        numbers.fold(empty, |Self { low, high }, x| Self { low: low.min(x), high: high.max(x) })
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// The width of what both cover. Negative if they are apart.
    pub fn overlap(self, other: Self) -> f64 {
        self.high.min(other.high) - self.low.max(other.low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_overlap_by_what_both_cover() {
        let interval = Interval::of([3.0, -1.0, 2.0].into_iter());
        assert_eq!(interval.width(), 4.0);
        assert_eq!(interval.overlap(Interval { low: 2.0, high: 9.0 }), 1.0);
        assert_eq!(interval.overlap(Interval { low: 5.0, high: 9.0 }), -2.0);
    }
}
