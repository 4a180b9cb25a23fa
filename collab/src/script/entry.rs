//! What an operation works on: one parameter, part, feature, placement or rule, as its author wrote it.

use exchange::text::nfc;
use lod_core::Digest;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::collections::BTreeSet;
use toml::Value;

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
        let entry = Self::parse(name.table, &text).filter(|entry| {
            name == entry.name || name.id.rsplit_once('#').is_some_and(|(id, _)| nfc(id) == nfc(&entry.name.id))
        });
        Ok(entry.ok_or("it is not the entry that it claims to be")?.renamed(name.id))
    }
}

impl Entry {
    pub fn parse(table: Table, text: &str) -> Option<Self> {
        let [(key, value)] = Vec::from_iter(text.parse::<toml::Table>().ok()?).try_into().ok()?;
        let opens =
            text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'))?.starts_with("[[");
        let (id, value) = match (table, value) {
            (Table::Parameter, value) if !value.is_table() && !opens => (key, value),
            (_, Value::Array(mut list))
                if table != Table::Parameter && opens && key == table.key() && list.len() == 1 =>
            {
                let value = list.pop()?;
                let word = |key: &str| value.get(key).and_then(Value::as_str);
                let id = match (table, word("part")) {
                    (Table::Feature, Some(part)) => format!("{part}/{}", word("id").unwrap_or_default()),
                    (Table::Feature, None) => word("id").unwrap_or_default().into(),
                    (_, part) => word("name").or(part).unwrap_or_default().into(),
                };
                (id, value)
            }
            _ => return None,
        };
        let entry =
            Self { name: Name::new(table, ""), text: format!("{}\n", text.trim()), value, digest: Digest([0; 32]) };
        Some(entry.renamed(id))
    }

    pub(super) fn renamed(mut self, id: String) -> Self {
        self.name = Name::new(self.name.table, id);
        self.digest = Digest::of(format!("{} {}", self.name, self.value).as_bytes());
        self
    }

    pub fn word(&self, key: &str) -> Option<&str> {
        self.value.get(key)?.as_str()
    }

    /// Its author means it, although it is in doubt.
    pub fn is_confirmed(&self) -> bool {
        self.value.get("confirmed") == Some(&Value::Boolean(true))
    }

    /// The parameters, features and part that it refers to. Not all of them need exist.
    pub fn mentions(&self) -> BTreeSet<Name> {
        let (mut names, mut pending) = (BTreeSet::new(), vec![("", &self.value)]);
        let prefix = self.word("part").map_or(String::new(), |part| format!("{part}/"));
        while let Some((key, value)) = pending.pop() {
            match (key, value) {
                (_, Value::Table(table)) => pending.extend(table.iter().map(|(key, value)| (key.as_str(), value))),
                (_, Value::Array(list)) => pending.extend(list.iter().map(|value| (key, value))),
                ("id" | "name" | "notes" | "kind" | "author" | "colour" | "material" | "group", _) => {}
                ("part", Value::String(part)) => _ = names.insert(Name::new(Table::Part, part)),
                ("on" | "of", Value::String(id)) => {
                    _ = names.insert(Name::new(Table::Feature, format!("{prefix}{id}")))
                }
                (_, Value::String(formula)) => {
                    names.extend(cad::live::words(formula).map(|word| Name::new(Table::Parameter, word)))
                }
                _ => {}
            }
        }
        names
    }

    /// With its TOML changed, and its comments kept.
    pub fn edited(&self, edit: impl FnOnce(&mut dyn toml_edit::TableLike) -> Option<()>) -> Option<Self> {
        let mut document: toml_edit::DocumentMut = self.text.parse().ok()?;
        match self.name.table {
            Table::Parameter => edit(document.as_table_mut())?,
            table => edit(document.get_mut(table.key())?.as_array_of_tables_mut()?.get_mut(0)?)?,
        }
        Self::try_from((self.name.clone(), document.to_string())).ok()
    }
}
