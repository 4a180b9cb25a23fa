//! Which level each feature first shows in.

use super::part::{Feature, Kind};

/// Features of one name whose weights are within this factor count as equal, such as the holes of one pattern.
const EQUAL_WEIGHT_FACTOR: f64 = 1.05;

/// The names of the automatic levels, when the part with the most features has `most`.
pub fn automatic_names(most: usize) -> Vec<String> {
    let names: &[&str] = match most {
        0 | 1 => &["base"],
        2 => &["base", "complete"],
        3..=5 => &["base", "major", "complete"],
        6..=23 => &["base", "major", "medium", "complete"],
        24..=95 => &["base", "major", "medium", "minor", "complete"],
        _ => &["base", "major", "medium", "minor", "fine", "complete"],
    };
    names.iter().map(|&name| name.into()).collect()
}

/// Spreads a part's features over `count` levels, the largest `change` of volume first.
pub fn assign_by_change(features: &mut [Feature], change: &[f64], count: usize) {
    // A feature matters as much as the most important one that needs it.
    let mut weight = change.to_vec();
    for (index, feature) in features.iter().enumerate().rev() {
        for &on in &feature.depends_on {
            weight[on as usize] = weight[on as usize].max(weight[index]);
        }
    }
    let mut order: Vec<_> = (1..features.len()).collect();
    order.sort_by(|&a, &b| weight[b].total_cmp(&weight[a]));
    // Equal features arrive together.
    let alike =
        |&a: &usize, &b: &usize| features[a].name == features[b].name && weight[a] <= weight[b] * EQUAL_WEIGHT_FACTOR;
    let groups: Vec<_> = order.chunk_by(alike).collect();
    let mut levels = vec![1; features.len()];
    for (rank, group) in groups.iter().enumerate() {
        let level = 2 + rank * (count - 1).min(groups.len()) / groups.len();
        for &index in *group {
            levels[index] = level as u8;
        }
    }
    for (feature, level) in features.iter_mut().zip(levels) {
        feature.level = level;
    }
    close(features);
}

/// Brings each feature's dependencies forward into its level.
pub fn close(features: &mut [Feature]) {
    for index in (0..features.len()).rev() {
        if features[index].kind == Kind::Base {
            features[index].level = 1;
        }
        for on in features[index].depends_on.clone() {
            features[on as usize].level = features[on as usize].level.min(features[index].level);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::feature;

    fn levels(features: &[Feature]) -> Vec<u8> {
        features.iter().map(|feature| feature.level).collect()
    }

    #[test]
    fn more_features_get_more_levels() {
        assert_eq!(automatic_names(2), ["base", "complete"]);
        assert_eq!([1, 5, 6, 24, 1000].map(|most| automatic_names(most).len()), [1, 3, 4, 5, 6]);
    }

    #[test]
    fn large_changes_come_first_and_a_pattern_stays_together() {
        let mut features = ["base", "hole", "pocket", "hole", "mark"].map(|id| feature(id, Kind::Other, 1, &[]));
        assign_by_change(&mut features, &[900.0, 10.0, 50.0, 10.2, 1.0], 4);
        assert_eq!(levels(&features), [1, 3, 2, 3, 4]);
    }

    #[test]
    fn a_dependency_is_brought_forward() {
        let mut features = [
            feature("base", Kind::Base, 2, &[]),
            feature("boss", Kind::Boss, 4, &[0]),
            feature("bore", Kind::Hole, 3, &[1]),
        ];
        close(&mut features);
        assert_eq!(levels(&features), [1, 3, 3]);
    }
}
