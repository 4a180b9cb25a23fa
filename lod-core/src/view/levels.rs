//! Which level each feature first shows in.

use super::part::{Feature, Kind};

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
    // Equal features, such as the holes of one pattern, arrive together.
    let alike = |&a: &usize, &b: &usize| features[a].name == features[b].name && weight[a] <= weight[b] * 1.05;
    let groups: Vec<_> = order.chunk_by(alike).collect();
    let mut levels = vec![1; features.len()];
    for (rank, group) in groups.iter().enumerate() {
        let level = 2 + rank * (count - 1).min(groups.len()) / groups.len();
        group.iter().for_each(|&index| levels[index] = level as u8);
    }
    features.iter_mut().zip(levels).for_each(|(feature, level)| feature.level = level);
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
