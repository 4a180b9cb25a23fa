//! Names that end in a number, and whether that number is a CAD system's counter.

/// What CAD systems and modellers call a new part or group, in the languages that they are most used in.
const DEFAULT_WORDS: &str = "assembly body component compound group mesh model node object part product shape solid \
    bauteil baugruppe komponente körper objekt teil volumenkörper composant corps pièce solide cuerpo pieza sólido \
    componente corpo parte těleso деталь сборка тело 实体 零件 组件 ボディ ソリッド パーツ 部品";
/// A longer number is a part number.
const MOST_DIGITS: usize = 3;

/// "Side (2)" is the stem "Side", the opening " (", the digits "2" and the closing ")".
#[derive(Clone, Copy)]
pub(super) struct Numbered<'a> {
    pub stem: &'a str,
    opening: &'a str,
    digits: &'a str,
    closing: &'a str,
}

impl<'a> Numbered<'a> {
    pub fn of(name: &'a str) -> Option<Self> {
        let open = name.strip_suffix([')', ']', '>']).unwrap_or(name);
        let head = open.trim_end_matches(|c: char| c.is_ascii_digit());
        let stem = head.trim_end_matches([' ', '_', '.', '-', '#', ':', '(', '[', '<']);
        if stem.is_empty() || head.len() == open.len() {
            return None;
        }
        Some(Self { stem, opening: &head[stem.len()..], digits: &open[head.len()..], closing: &name[open.len()..] })
    }

    /// A name without a number, as the first of one of FreeCAD's series.
    pub fn first(name: &'a str) -> Self {
        Self { stem: name, opening: "", digits: "000", closing: "" }
    }

    /// The name at a position, from 1, of the same series.
    pub fn at_position(self, position: usize) -> String {
        let Self { stem, opening, digits, closing } = self;
        let is_padded = digits.len() == MOST_DIGITS;
        // These series number only the copies.
        if !is_padded && closing != ")" {
            return format!("{stem}{opening}{position}{closing}");
        }
        match position - 1 {
            0 => stem.into(),
            copy if is_padded => format!("{stem}{opening}{copy:03}{closing}"),
            copy => format!("{stem}{opening}{copy}{closing}"),
        }
    }
}

/// Whether a CAD system has numbered it as a copy: "Bracket001", "Bracket.001", "Bracket (1)" or "Bracket<2>".
pub(crate) fn is_copy(name: &str) -> bool {
    let Some(Numbered { stem, opening, digits, closing }) = Numbered::of(name) else { return false };
    let is_padded = digits.len() == MOST_DIGITS && digits.starts_with('0');
    match (opening, closing) {
        // "PN012" is a part number.
        ("", "") => is_padded && stem.ends_with(|c: char| c.is_alphabetic() && !c.is_uppercase()),
        (".", "") => is_padded && stem.ends_with(char::is_alphabetic),
        (" (", ")") | ("<" | " <", ">") => digits.len() < MOST_DIGITS,
        _ => false,
    }
}

/// Whether the name of a part, group or feature is a copy's, or a default with a counter such as "Component3".
pub(crate) fn is_default(name: &str) -> bool {
    let is_default_word = |numbered: Numbered| {
        let stem = exchange::text::nfc(numbered.stem).to_lowercase();
        numbered.digits.len() <= MOST_DIGITS && DEFAULT_WORDS.split_whitespace().any(|word| word == stem)
    };
    is_copy(name) || Numbered::of(name).is_some_and(is_default_word)
}

/// Whether a body's name may end in a counter. Bodies are named after any feature, in any language, so all numbers
/// count but part numbers and sizes such as "M6" and "M6x20".
pub(crate) fn has_counter(name: &str) -> bool {
    let Some(Numbered { stem, opening, digits, .. }) = Numbered::of(name) else { return false };
    let letters = stem.chars().rev().take_while(|c| c.is_alphabetic()).count();
    let is_size = opening.is_empty() && letters == 1 && stem.ends_with(|c: char| c.is_ascii() || c == 'Ø');
    digits.len() <= MOST_DIGITS && !is_size
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_default_name_is_told_from_a_part_number() {
        for name in ["Body3", "Part 12", "Körper001", "Bracket002", "Cube.001", "mesh_0", "实体1", "side (1)"] {
            assert!(is_default(name), "{name}");
        }
        for name in ["Body", "Bolt M6", "PN012", "Part 4711", "4711.001", "Bearing 608", "Hole 8", "12", ""] {
            assert!(!is_default(name), "{name}");
        }
    }

    #[test]
    fn a_body_that_is_named_after_a_feature_has_a_counter() {
        for name in ["Cut-Extrude4", "Solid2", "Těleso1", "Cut, Text[5]", "MechanicalTool.1", "Фаска2"] {
            assert!(has_counter(name), "{name}");
        }
        for name in ["Impeller", "Bolt M6", "Screw M6x20", "Pin Ø8", "Bearing 6204"] {
            assert!(!has_counter(name), "{name}");
        }
    }
}
