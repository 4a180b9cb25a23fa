//! Prints any number of warnings in a few lines, the worst first.
//!
//! Each kind first gets one entry, as far as the lines go. The lines that are left go to the worst kinds, to tell their
//! warnings one by one. A last line counts what has not been told in full.

use crate::output::{self, counted};
use cad::{Obstacle, Warning, WarningKind};
use lod_core::text::tally;
use std::collections::BTreeMap;

/// With the note that the kernel is being prepared, that makes ten.
const MOST_LINES: usize = 9;
/// A line for many parts names this many. No more warnings than this are told one by one in its place.
const PARTS_NAMED: usize = 3;

/// For a command that has all its warnings in its JSON.
pub const IN_JSON: &str = "--json";

/// `lister` is the flag or command that lists them all.
pub fn print(warnings: &[Warning], lister: &str) {
    output::warn_all(&entries(warnings, lister));
}

/// All of them in full, for JSON.
pub fn texts(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(ToString::to_string).collect()
}

/// The warnings of one kind.
struct Group<'a> {
    kind: WarningKind,
    warnings: Vec<&'a Warning>,
}

/// What is printed for one group.
#[derive(Default)]
struct Told {
    entries: Vec<String>,
    /// How many of its warnings are told in full.
    in_full: usize,
}

impl Told {
    fn lines(&self) -> usize {
        self.entries.iter().map(|entry| entry.lines().count()).sum()
    }
}

impl Group<'_> {
    fn first(&self, count: usize) -> Told {
        Told { entries: self.warnings[..count].iter().map(ToString::to_string).collect(), in_full: count }
    }

    /// The ways to tell it, from the shortest to the longest.
    fn forms(&self) -> Vec<Told> {
        let count = self.warnings.len();
        match self.summary() {
            Some(summary) if count > PARTS_NAMED => vec![summary],
            Some(summary) => vec![summary, self.first(count)],
            None => (1..=count.min(MOST_LINES)).map(|count| self.first(count)).collect(),
        }
    }

    /// One line that names the first parts. None for a kind that is not about parts.
    fn summary(&self) -> Option<Told> {
        let heading = heading(self.kind)?;
        let (named, others) = self.warnings.split_at(self.warnings.len().min(PARTS_NAMED));
        let mut line = format!("{heading}: {}", tally(named.iter().filter_map(|warning| warning.part.as_ref())));
        if !others.is_empty() {
            line += &format!(" and {} more", others.len());
        }
        Some(Told { entries: vec![line], in_full: 0 })
    }
}

fn heading(kind: WarningKind) -> Option<String> {
    let because = |obstacle| match obstacle {
        Obstacle::Memory => " for lack of memory, which --memory-limit raises",
        Obstacle::Time => " for lack of time, which --time-limit raises",
        Obstacle::Other => "",
    };
    Some(match kind {
        WarningKind::LeftOut(obstacle) => format!("left out{}", because(obstacle)),
        WarningKind::WrongVolume => "the mesh has another volume than the solid".into(),
        WarningKind::OpenSheet => "published as an open sheet".into(),
        WarningKind::OneFeature(obstacle) => format!("published as one feature{}", because(obstacle)),
        WarningKind::InTheBase => "something that the policy selects stays in the base or in another feature".into(),
        WarningKind::MergedStep => "some steps are merged into others".into(),
        WarningKind::Mesh => "the mesh had faults".into(),
        WarningKind::Colours => "some faces have the colour of a neighbour".into(),
        WarningKind::File
        | WarningKind::Revision
        | WarningKind::Role
        | WarningKind::Policy
        | WarningKind::KeptHidden => return None,
    })
}

fn entries(warnings: &[Warning], lister: &str) -> Vec<String> {
    let mut by_kind: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for warning in warnings {
        by_kind.entry(warning.kind).or_default().push(warning);
    }
    let groups: Vec<_> = by_kind.into_iter().map(|(kind, warnings)| Group { kind, warnings }).collect();
    let untold = |told: &[Told]| warnings.len() - told.iter().map(|told| told.in_full).sum::<usize>();

    let mut told = within(&groups, MOST_LINES);
    if untold(&told) > 0 {
        told = within(&groups, MOST_LINES - 1);
        let last = format!(
            "{} of {} not shown in full; {lister} lists them all",
            untold(&told),
            counted(warnings.len(), "warning")
        );
        told.push(Told { entries: vec![last], in_full: 0 });
    }
    told.into_iter().flat_map(|told| told.entries).collect()
}

/// What is told of each group, in no more than `lines` altogether.
fn within(groups: &[Group], mut lines: usize) -> Vec<Told> {
    let mut told = Vec::new();
    for group in groups {
        let shortest = group.forms().into_iter().find(|form| form.lines() <= lines).unwrap_or_default();
        lines -= shortest.lines();
        told.push(shortest);
    }
    for (group, told) in groups.iter().zip(&mut told) {
        lines += told.lines();
        *told = group.forms().into_iter().rfind(|form| form.lines() <= lines).unwrap_or_default();
        lines -= told.lines();
    }
    told
}

#[cfg(test)]
mod tests {
    use super::*;

    fn about_parts(kind: WarningKind, count: usize) -> Vec<Warning> {
        (1..=count).map(|number| Warning::new(kind, format!("{kind:?}")).about_part(&format!("P{number}"))).collect()
    }

    fn plain(kind: WarningKind, count: usize, rest: &str) -> Vec<Warning> {
        Warning::all(kind, (1..=count).map(|number| format!("{kind:?} {number}{rest}")))
    }

    #[test]
    fn a_few_warnings_are_told_in_full_with_the_worst_first() {
        let left_out = about_parts(WarningKind::LeftOut(Obstacle::Other), 1);
        let warnings = [plain(WarningKind::Policy, 1, "\n  cure"), plain(WarningKind::File, 2, ""), left_out].concat();
        assert_eq!(
            entries(&warnings, IN_JSON),
            ["part \"P1\": LeftOut(Other)", "File 1", "File 2", "Policy 1\n  cure"]
        );
        assert!(entries(&[], IN_JSON).is_empty());
    }

    #[test]
    fn hundreds_of_warnings_do_not_bury_a_lost_part() {
        let lost = Warning::new(WarningKind::LeftOut(Obstacle::Other), "it is left out").about_part("Wrist");
        let slow = about_parts(WarningKind::OneFeature(Obstacle::Time), 4);
        let warnings = [about_parts(WarningKind::OpenSheet, 200), slow, plain(WarningKind::File, 70, ""), vec![lost]];
        let expected = [
            "part \"Wrist\": it is left out",
            "File 1",
            "File 2",
            "File 3",
            "File 4",
            "File 5",
            "published as an open sheet: \"P1\", \"P2\", \"P3\" and 197 more",
            "published as one feature for lack of time, which --time-limit raises: \"P1\", \"P2\", \"P3\" and 1 more",
            "269 of 275 warnings not shown in full; --json lists them all",
        ];
        assert_eq!(entries(&warnings.concat(), IN_JSON), expected);
    }

    #[test]
    fn no_mix_of_warnings_takes_more_than_the_most_lines() {
        let obstacles = [Obstacle::Memory, Obstacle::Time, Obstacle::Other];
        let kinds = [obstacles.map(WarningKind::LeftOut), obstacles.map(WarningKind::OneFeature)].concat();
        for count in 0..12 {
            for kind_count in 0..=kinds.len() {
                let mut warnings: Vec<_> =
                    kinds[..kind_count].iter().flat_map(|&kind| about_parts(kind, count)).collect();
                warnings.extend(plain(WarningKind::KeptHidden, count, "\n  cure"));
                warnings.extend(plain(WarningKind::Policy, 1, &"\n  more".repeat(count)));
                warnings.extend(plain(WarningKind::File, count, ""));
                let printed = entries(&warnings, IN_JSON).join("\n");
                assert!(printed.lines().count() <= MOST_LINES, "{printed}");
                let is_whole = texts(&warnings).iter().all(|text| printed.contains(text));
                assert_ne!(is_whole, printed.ends_with("--json lists them all"), "{printed}");
            }
        }
    }
}
