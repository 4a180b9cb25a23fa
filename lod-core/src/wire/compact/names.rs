//! The names that recognised features have, which follow from their kinds and sizes.

use crate::view::{Attributes, Kind};

/// `{kind}` is the kind's word, and any other `{key}` is the attribute `key_mm`. After a `|` come sizes that the name
/// does not mention. Their order is part of the format.
pub(super) const PATTERNS: [&str; 17] = [
    "{kind}",
    "{kind} {length} × {width} × {depth}",
    "{kind} {length} × {width} × {height}",
    "{kind} R{radius}",
    "{kind} {distance}",
    "{kind} Ø{diameter} × {height}",
    "{kind} Ø{diameter} through|{depth}",
    "{kind} Ø{diameter} × {depth} deep",
    "{kind} Ø{diameter} through, counterbore Ø{counterbore}|{depth}",
    "{kind} Ø{diameter} × {depth} deep, counterbore Ø{counterbore}",
    "{kind} Ø{diameter} through, countersink Ø{countersink}|{depth}",
    "{kind} Ø{diameter} × {depth} deep, countersink Ø{countersink}",
    "{kind} Ø{diameter} through, counterbore Ø{counterbore}, countersink Ø{countersink}|{depth}",
    "{kind} Ø{diameter} × {depth} deep, counterbore Ø{counterbore}, countersink Ø{countersink}",
    "{kind} Ø{diameter} channel",
    "{kind} Ø{diameter}",
    "{kind} {length} × {width}|{depth}",
];

/// The attributes of a feature that is named by a pattern, in the pattern's order.
pub(super) fn keys_of(pattern: &str) -> impl Iterator<Item = String> {
    pattern.split('{').skip(2).filter_map(|rest| Some(format!("{}_mm", rest.split_once('}')?.0)))
}

/// None unless the attributes are just those of the pattern.
pub(super) fn name_by(pattern: &str, kind: Kind, attributes: &Attributes) -> Option<String> {
    let keys: Vec<_> = keys_of(pattern).collect();
    if keys.len() != attributes.len() || !keys.iter().all(|key| attributes.contains_key(key)) {
        return None;
    }
    let (initial, rest) = kind.name().split_at(1);
    let word = initial.to_uppercase() + rest;
    let values = [&word].into_iter().chain(keys.iter().map(|key| &attributes[key]));
    let words_after = pattern.split('|').next()?.split('{').skip(1).filter_map(|piece| Some(piece.split_once('}')?.1));
    Some(values.zip(words_after).flat_map(|(value, words)| [value.as_str(), words]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_follows_from_just_its_own_sizes() {
        let mut sizes = Attributes::from([("diameter_mm".into(), "6".into()), ("depth_mm".into(), "{7}".into())]);
        assert_eq!(name_by(PATTERNS[6], Kind::Hole, &sizes).unwrap(), "Hole Ø6 through");
        assert_eq!(name_by(PATTERNS[7], Kind::Hole, &sizes).unwrap(), "Hole Ø6 × {7} deep");
        assert_eq!(name_by(PATTERNS[5], Kind::Boss, &sizes), None);
        sizes.insert("thread".into(), "M6".into());
        assert_eq!(name_by(PATTERNS[6], Kind::Hole, &sizes), None);
        assert_eq!(name_by(PATTERNS[0], Kind::Base, &Attributes::new()).unwrap(), "Base");
    }
}
