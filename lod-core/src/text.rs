//! Names and numbers as users see them. Names come from other people's files, so they are made harmless first.

use std::collections::HashMap;

/// Added to a length before it is rounded, so that noise cannot tip one that ends in exactly half a micrometre.
const ROUNDING_BIAS_MM: f64 = 1.37e-7;
/// The most names that one message lists.
const MAX_NAMES_LISTED: usize = 30;

/// `name` on one line, without the characters that steer a terminal or reorder text.
pub fn plain(name: &str) -> String {
    let steers = |c: char| {
        c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    name.chars().map(|c| if steers(c) { ' ' } else { c }).collect::<String>().trim().to_owned()
}

/// [`plain`] for each line of a message, whose further lines are indented.
pub fn plain_lines(message: &str) -> String {
    message.lines().map(plain).collect::<Vec<_>>().join("\n  ")
}

/// `name` in lower case with hyphens: fit for an id or a file name.
pub fn slug(name: &str) -> String {
    let words: Vec<_> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() { "unnamed".into() } else { words.join("-").to_lowercase() }
}

/// A length as a drawing would give it: at most three decimals, and no trailing zeros.
pub fn millimetres(length: f64) -> String {
    let text = format!("{:.3}", length + ROUNDING_BIAS_MM);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Names in the order of their first mention, with equal ones counted: `3 × "Hole Ø5", "Slot"`.
pub fn tally(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut counts: Vec<(String, usize)> = Vec::new();
    let mut positions = HashMap::new();
    for name in names {
        let position = *positions.entry(name.as_ref().to_owned()).or_insert(counts.len());
        match counts.get_mut(position) {
            Some((_, count)) => *count += 1,
            None => counts.push((name.as_ref().into(), 1)),
        }
    }
    let entry =
        |(name, count): &(String, usize)| if *count > 1 { format!("{count} × {name:?}") } else { format!("{name:?}") };
    counts.iter().map(entry).collect::<Vec<_>>().join(", ")
}

/// As many names as fit a message.
pub fn some_of<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = Vec::from_iter(names);
    let more = names.split_off(names.len().min(MAX_NAMES_LISTED)).len();
    let listed = names.join(", ");
    if more > 0 { format!("{listed} and {more} more") } else { listed }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_cannot_steer_a_terminal_or_leave_a_folder() {
        assert_eq!(plain("a\x1b[2J\nb\u{202e}"), "a [2J b");
        assert_eq!(slug("../Gehäuse 2/.."), "gehäuse-2");
        assert_eq!((millimetres(6.6), millimetres(10.0)), ("6.6".into(), "10".into()));
    }

    #[test]
    fn further_lines_of_a_message_are_indented() {
        assert_eq!(plain_lines("no such part\n\tdid you mean\x07 this?"), "no such part\n  did you mean  this?");
    }

    #[test]
    fn equal_names_are_counted() {
        assert_eq!(tally(["Hole", "Slot", "Hole"]), "2 × \"Hole\", \"Slot\"");
    }

    #[test]
    fn a_long_list_of_names_is_cut_short() {
        assert_eq!(some_of(["a", "b"]), "a, b");
        assert!(some_of(["a"; 32]).ends_with("a, a and 2 more"));
    }
}
