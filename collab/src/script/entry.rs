//! What an operation works on: one parameter, part, feature, placement or rule, as its author wrote it.

use super::name::{Name, Table};
use exchange::text::nfc;
use lod_core::Digest;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use toml::Value;

/// The keys whose values are plain words, and refer to nothing.
const DESCRIPTIVE_KEYS: [&str; 8] = ["id", "name", "notes", "kind", "author", "colour", "material", "group"];

/// Only its name and text are stored or sent. Two are equal if their names and values are.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "(Name, String)", into = "(Name, String)")]
pub struct Entry {
    pub name: Name,
    /// With its comments.
    pub text: String,
    pub value: Value,
    /// Of the name and the value, so comments and layout make no difference.
    pub digest: Digest,
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest
    }
}

impl From<Entry> for (Name, String) {
    fn from(entry: Entry) -> Self {
        (entry.name, entry.text)
    }
}

/// Text from another site goes into users' files, so it must be this entry and nothing else.
impl TryFrom<(Name, String)> for Entry {
    type Error = &'static str;

    fn try_from((name, text): (Name, String)) -> Result<Self, Self::Error> {
        let is_duplicate_of = |own: &Name| name.id.rsplit_once('#').is_some_and(|(id, _)| nfc(id) == nfc(&own.id));
        match Self::parse(name.table, &text) {
            Some(entry) if name == entry.name || is_duplicate_of(&entry.name) => Ok(entry.renamed(name.id)),
            _ => Err("it is not the entry that it claims to be"),
        }
    }
}

/// The id of a part, feature, placement or rule.
fn id_of(table: Table, value: &Value) -> String {
    let word = |key: &str| value.get(key).and_then(Value::as_str);
    match (table, word("part")) {
        (Table::Feature, Some(part)) => format!("{part}/{}", word("id").unwrap_or_default()),
        (Table::Feature, None) => word("id").unwrap_or_default().into(),
        (_, part) => word("name").or(part).unwrap_or_default().into(),
    }
}

impl Entry {
    /// None unless the text is just one entry of that table.
    pub fn parse(table: Table, text: &str) -> Option<Self> {
        let [(key, value)] = Vec::from_iter(text.parse::<toml::Table>().ok()?).try_into().ok()?;
        let first_code = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'))?;
        let has_header = first_code.starts_with("[[");
        let (id, value) = match (table, value) {
            (Table::Parameter, value) if !value.is_table() && !has_header => (key, value),
            (Table::Parameter, _) => return None,
            (_, Value::Array(mut list)) if has_header && key == table.key() && list.len() == 1 => {
                let value = list.pop()?;
                (id_of(table, &value), value)
            }
            _ => return None,
        };
        let text = format!("{}\n", text.trim());
        let unnamed = Self { name: Name::new(table, ""), text, value, digest: Digest([0; 32]) };
        Some(unnamed.renamed(id))
    }

    pub(super) fn renamed(mut self, id: String) -> Self {
        self.name = Name::new(self.name.table, id);
        self.digest = Digest::of(format!("{} {}", self.name, self.value).as_bytes());
        self
    }

    /// The value of one of its keys, if that is a string.
    pub fn word(&self, key: &str) -> Option<&str> {
        self.value.get(key)?.as_str()
    }

    /// Its author means it, even if it fails a sanity check.
    pub fn is_confirmed(&self) -> bool {
        self.value.get("confirmed") == Some(&Value::Boolean(true))
    }

    /// The name of the feature with that id in this entry's part.
    pub(crate) fn sibling(&self, id: &str) -> Name {
        match self.word("part") {
            Some(part) => Name::new(Table::Feature, format!("{part}/{id}")),
            None => Name::new(Table::Feature, id),
        }
    }

    /// The parameters, features and part that it refers to. Not all of them need exist.
    pub fn mentions(&self) -> BTreeSet<Name> {
        let mut names = BTreeSet::new();
        let mut pending = vec![("", &self.value)];
        while let Some((key, value)) = pending.pop() {
            match (key, value) {
                (_, Value::Table(table)) => pending.extend(table.iter().map(|(key, value)| (key.as_str(), value))),
                (_, Value::Array(list)) => pending.extend(list.iter().map(|value| (key, value))),
                _ if DESCRIPTIVE_KEYS.contains(&key) => {}
                ("part", Value::String(part)) => {
                    names.insert(Name::new(Table::Part, part));
                }
                ("on" | "of", Value::String(id)) => {
                    names.insert(self.sibling(id));
                }
                (_, Value::String(formula)) => {
                    names.extend(cad::import::script::words(formula).map(|word| Name::new(Table::Parameter, word)));
                }
                _ => {}
            }
        }
        names
    }

    /// With its TOML changed, and its comments kept. None if `edit` gives up, or makes another entry of it.
    pub fn edited(&self, edit: impl FnOnce(&mut dyn toml_edit::TableLike) -> Option<()>) -> Option<Self> {
        let mut document: toml_edit::DocumentMut = self.text.parse().ok()?;
        match self.name.table {
            Table::Parameter => edit(document.as_table_mut())?,
            table => edit(document.get_mut(table.key())?.as_array_of_tables_mut()?.get_mut(0)?)?,
        }
        Self::try_from((self.name.clone(), document.to_string())).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BORE: &str = "[[feature]]\nid = \"bore\"\npart = \"Lid\"\non = [\"boss\"] # seat\nnotes = \"deep\"\n\
        hole = { diameter = \"pin + 2 * gap\" }\n";

    fn feature(text: &str) -> Entry {
        Entry::parse(Table::Feature, text).unwrap()
    }

    #[test]
    fn comments_and_layout_make_no_difference_but_a_value_does() {
        assert_eq!(feature(BORE).name.id, "Lid/bore");
        assert_eq!(feature(BORE), feature(&BORE.replace(" # seat", "").replace(" = ", "=")));
        assert_ne!(feature(BORE), feature(&BORE.replace("2 *", "3 *")));
    }

    #[test]
    fn it_mentions_its_parameters_its_part_and_what_it_is_built_on_but_not_its_notes() {
        let mentioned = Vec::from_iter(feature(BORE).mentions().iter().map(Name::to_string));
        assert_eq!(mentioned, ["parameter \"gap\"", "parameter \"pin\"", "part \"Lid\"", "feature \"Lid/boss\""]);
    }

    #[test]
    fn text_from_another_site_must_be_the_one_entry_that_it_claims_to_be() {
        let is_taken = |table, id: &str, text: &str| Entry::try_from((Name::new(table, id), text.into())).is_ok();
        assert!(is_taken(Table::Feature, "Lid/bore", BORE));
        assert!(is_taken(Table::Feature, "Lid/bore#2", BORE));
        assert!(is_taken(Table::Parameter, "gap", "gap = 1"));
        assert!(!is_taken(Table::Feature, "Lid/boss", BORE));
        assert!(!is_taken(Table::Rule, "Lid", BORE));
        assert!(!is_taken(Table::Feature, "Lid/bore", &BORE.repeat(2)));
        assert!(!is_taken(Table::Parameter, "gap", "gap = 1\npin = 2"));
        assert!(!is_taken(Table::Parameter, "gap", "[[gap]]"));
    }

    #[test]
    fn an_edit_keeps_the_comments_and_cannot_change_the_name() {
        let without = |key: &str| feature(BORE).edited(|table| table.remove(key).and(Some(())));
        assert_eq!(without("notes").unwrap().text, BORE.replace("notes = \"deep\"\n", ""));
        assert_eq!(without("id"), None);
    }
}
