//! The order in which the points of a row are placed, coarse first, and what each is interpolated from.

use std::ops::{Add, Mul};

pub(super) struct Stencil {
    /// The position of the point.
    pub at: usize,
    /// The nearest that are placed already.
    pub between: [usize; 2],
    /// Those and the next beyond each, with their weights. One that does not exist has none.
    weights: [(usize, f64); 4],
    /// How many there are, from 2 to 4.
    pub known: usize,
}

impl Stencil {
    /// The value at `at` of the polynomial through the known points.
    pub fn interpolate<T: Default + Add<Output = T> + Mul<f64, Output = T>>(&self, value: impl Fn(usize) -> T) -> T {
        self.weights[..self.known].iter().fold(T::default(), |sum, &(index, weight)| sum + value(index) * weight)
    }

    /// How many cells lie between its nearest two.
    pub fn cells(&self) -> f64 {
        (self.between[1] - self.between[0]) as f64
    }
}

/// For all but the ends of a row of so many points, which are at least 2.
pub(super) fn stencils(count: usize) -> Vec<Stencil> {
    let mut stencils = Vec::with_capacity(count - 2);
    let mut placed = vec![0, count - 1];
    while placed.len() < count {
        let mut next = vec![0];
        for position in 1..placed.len() {
            let between = [placed[position - 1], placed[position]];
            if between[1] - between[0] > 1 {
                let beyond = [next.len().checked_sub(2).map(|before| next[before]), placed.get(position + 1).copied()];
                stencils.push(stencil(between, beyond));
                next.push(between[0].midpoint(between[1]));
            }
            next.push(between[1]);
        }
        placed = next;
    }
    stencils
}

/// The weights are Lagrange's.
fn stencil(between: [usize; 2], beyond: [Option<usize>; 2]) -> Stencil {
    let at = between[0].midpoint(between[1]);
    let known = between.into_iter().chain(beyond.into_iter().flatten());
    let mut weights = [(0, 0.0); 4];
    for (slot, index) in weights.iter_mut().zip(known.clone()) {
        let factor = |other: usize| (at as f64 - other as f64) / (index as f64 - other as f64);
        *slot = (index, known.clone().filter(|&other| other != index).map(factor).product());
    }
    Stencil { at, between, weights, known: known.count() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_point_is_placed_once_and_coarse_ones_first() {
        assert_eq!(Vec::from_iter(stencils(8).iter().map(|stencil| stencil.at)), [3, 1, 5, 2, 4, 6]);
        assert!(stencils(2).is_empty());
    }

    #[test]
    fn four_points_give_a_cubic_exactly() {
        let cubic = |index: usize| (index as f64 - 3.0).powi(3);
        let of_four: Vec<_> = stencils(23).into_iter().filter(|stencil| stencil.known == 4).collect();
        assert!(of_four.len() > 12);
        assert!(of_four.iter().all(|stencil| (stencil.interpolate(cubic) - cubic(stencil.at)).abs() < 1e-9));
    }
}
