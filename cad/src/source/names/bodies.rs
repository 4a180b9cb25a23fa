//! When one of a product's bodies or placements can go by its own name.

use exchange::text::nfc;
use std::collections::HashMap;

/// A name of nothing but this many digits is a body's position in the file. A longer one is a part number.
const MOST_POSITION_DIGITS: usize = 3;
/// What exporters write for a body that nobody has named.
const PLACEHOLDERS: [&str; 9] =
    ["none", "null", "unnamed", "unknown", "noname", "default", "solid", "brep", "manifold_solid_brep"];
/// The same for a placement, without the number that may follow.
const PLACEMENT_PLACEHOLDERS: [&str; 7] =
    ["nauo", "next assembly relationship", "instance", "instance id", "item", "placement", "not specified"];

/// Not for an exporter's placeholder or internal number, such as "NONE", "#570", "*VOL2" or "brep_4".
pub(crate) fn is_meaningful(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_position = name.len() <= MOST_POSITION_DIGITS && name.bytes().all(|byte| byte.is_ascii_digit());
    let is_internal = name.starts_with(['#', '*']) || name.starts_with("brep_") || name.starts_with("open cascade");
    !is_position && !is_internal && !PLACEHOLDERS.contains(&name.as_str()) && name.contains(char::is_alphanumeric)
}

/// Not for what exporters write where a placement has no name, such as `NAUO12` or `=>[0:1:1:5]`.
pub(crate) fn is_placement_name(name: &str) -> bool {
    let words = name.trim_end_matches(|letter: char| !letter.is_alphabetic()).to_lowercase();
    is_meaningful(name) && !words.is_empty() && !PLACEMENT_PLACEHOLDERS.contains(&words.as_str())
}

/// `own_names` without those that a selector could not tell from another of them, or from one that is `taken`.
pub(crate) fn distinct<'a>(
    mut own_names: Vec<Option<String>>,
    taken: impl IntoIterator<Item = &'a str>,
) -> Vec<Option<String>> {
    let folded = |name: &str| nfc(name).to_lowercase();
    let mut counts: HashMap<String, usize> = HashMap::new();
    for name in own_names.iter().flatten() {
        *counts.entry(folded(name)).or_default() += 1;
    }
    for name in taken {
        if let Some(count) = counts.get_mut(&folded(name)) {
            *count += 1;
        }
    }
    for own_name in &mut own_names {
        own_name.take_if(|name| counts[&folded(name)] > 1);
    }
    own_names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn placeholders_are_no_names() {
        for name in ["", "NONE", "#570", "*VOL2", "brep_4", "SOLID", "12", "-"] {
            assert!(!is_meaningful(name), "{name}");
        }
        for name in ["Impeller", "Solid2", "6204", "支架"] {
            assert!(is_meaningful(name), "{name}");
        }
    }

    #[test]
    fn a_name_that_occurs_twice_in_any_spelling_is_dropped() {
        let names = ["D\u{fc}se", "du\u{308}se", "Lid", "Pump"].map(|name| Some(name.to_owned()));
        assert_eq!(distinct(names.into(), ["PUMP"]), [None, None, Some("Lid".into()), None]);
    }
}
