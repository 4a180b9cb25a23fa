//! The figures as text, for the terminal and the page.

use super::figures::{History, Step};

/// A smaller volume would show as 0 with the most decimals that are printed.
const LEAST_SHOWN_MM3: f64 = 1e-6;
const MOST_DECIMALS: f64 = 6.0;

/// To about four digits, and nothing for none.
pub(super) fn volume(mm3: f64) -> String {
    if mm3 < LEAST_SHOWN_MM3 {
        return String::new();
    }
    match (3.0 - mm3.log10().floor()).clamp(0.0, MOST_DECIMALS) as usize {
        0 => format!("{mm3:.0}"),
        decimals => format!("{mm3:.decimals$}").trim_end_matches('0').trim_end_matches('.').into(),
    }
}

fn name(author: &Option<String>) -> &str {
    author.as_deref().unwrap_or("an unnamed author")
}

impl History {
    pub const COLUMNS: [&str; 9] =
        ["", "step", "author", "added mm³", "removed mm³", "redundant mm³", "usage", "optimal path", "removes from"];

    /// One for each step, under [`Self::COLUMNS`].
    pub fn rows(&self) -> impl Iterator<Item = [String; 9]> {
        self.steps.iter().enumerate().map(|(index, step)| self.row(index, step))
    }

    fn row(&self, index: usize, step: &Step) -> [String; 9] {
        let removals = self.removals.iter().filter(|removal| removal.by == index);
        let removes_from = removals.map(|removal| format!("{} ({})", removal.from + 1, volume(removal.volume_mm3)));
        [
            (index + 1).to_string(),
            step.name.clone(),
            step.author.clone().unwrap_or_default(),
            volume(step.added_mm3),
            volume(step.removed_mm3),
            volume(step.redundancy_mm3),
            step.usage.map_or(String::new(), |usage| format!("{usage:.3}")),
            if step.optimal { "yes" } else { "no" }.into(),
            Vec::from_iter(removes_from).join(", "),
        ]
    }

    /// A sentence for each share and each difference, or nothing if no step has an author.
    pub fn about_authors(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if self.steps.iter().all(|step| step.author.is_none()) {
            return lines;
        }
        for it in &self.shares {
            lines.push(format!("{} made {:.1}% of the finished part", name(&it.author), it.share * 100.0));
        }
        for it in &self.differences {
            lines.push(format!(
                "from {} to {}, the design differs by {:.3}",
                name(&it.from),
                name(&it.to),
                it.difference
            ));
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::history::figures::example;

    #[test]
    fn volumes_have_about_four_digits_and_no_trailing_zeros() {
        let shown = [48_000.4, 1000.0, 100.0, 12.3456, 0.5, 1e-7].map(volume);
        assert_eq!(shown, ["48000", "1000", "100", "12.35", "0.5", ""]);
    }

    #[test]
    fn steps_count_from_one_and_authors_are_spoken_of_only_if_there_are_any() {
        let mut history = example();
        assert_eq!(history.rows().nth(3).unwrap(), ["4", "notch", "bob", "", "1", "", "", "yes", "1 (1)"]);
        assert_eq!(history.about_authors()[2], "from ann to bob, the design differs by 0.500");
        for step in &mut history.steps {
            step.author = None;
        }
        assert!(history.about_authors().is_empty());
    }
}
