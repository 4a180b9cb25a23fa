//! What identifies an entry of a script: its table and its id.

use exchange::text::nfc;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// In the order in which a script lists them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Table {
    Parameter,
    Part,
    Feature,
    Place,
    Rule,
}

impl Table {
    pub const ALL: [Self; 5] = [Self::Parameter, Self::Part, Self::Feature, Self::Place, Self::Rule];

    /// Its key in TOML.
    pub fn key(self) -> &'static str {
        ["parameters", "part", "feature", "place", "rule"][self as usize]
    }
}

/// It is kept as it was written, since logs are signed, and compared in NFC.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "(Table, String)")]
pub struct Name {
    pub table: Table,
    /// A feature's is `PART/ID` if it names its part. From the second of one name on, it ends in `#2` and so forth.
    pub id: String,
    /// The id in NFC, where that differs. A long script compares its names millions of times.
    #[serde(skip)]
    composed: Option<String>,
}

impl Name {
    pub fn new(table: Table, id: impl Into<String>) -> Self {
        let id = id.into();
        let composed = Some(nfc(&id)).filter(|composed| *composed != id).map(String::from);
        Self { table, id, composed }
    }

    fn composed(&self) -> &str {
        self.composed.as_deref().unwrap_or(&self.id)
    }
}

impl From<(Table, String)> for Name {
    fn from((table, id): (Table, String)) -> Self {
        Self::new(table, id)
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        self.table.cmp(&other.table).then_with(|| self.composed().cmp(other.composed()))
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        self.table == other.table && self.composed() == other.composed()
    }
}

impl Eq for Name {}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {:?}", self.table.key().trim_end_matches('s'), self.id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lod_core::wire::message::{from_bytes, to_bytes};

    #[test]
    fn two_spellings_of_an_accent_are_one_name_and_each_is_stored_as_written() {
        let composed = Name::new(Table::Feature, "\u{f6}se");
        let decomposed = Name::new(Table::Feature, "o\u{308}se");
        assert_eq!(composed, decomposed);
        assert_eq!(to_bytes(&decomposed), b"\x02\x05o\xcc\x88se");
        assert_eq!(from_bytes::<Name>(&to_bytes(&decomposed)).unwrap(), composed);
    }

    #[test]
    fn names_sort_by_table_first_and_say_their_table() {
        let parameter = Name::new(Table::Parameter, "z");
        assert!(parameter < Name::new(Table::Feature, "a"));
        assert_ne!(parameter, Name::new(Table::Part, "z"));
        assert_eq!(parameter.to_string(), "parameter \"z\"");
    }
}
