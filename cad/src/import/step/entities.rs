//! The entities of a STEP file, parsed only when they are looked at.

use super::strings::Masked;
use std::collections::BTreeMap;

#[derive(Debug, Clone, Default)]
pub(super) enum Value<'a> {
    #[default]
    Nothing,
    Reference(u64),
    Number(f64),
    /// A string, or an enumeration such as `.MILLI.`.
    Word(&'a str),
    List(Vec<Value<'a>>),
}

impl<'a> Value<'a> {
    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    pub fn at(&self, index: usize) -> &Self {
        self.items().get(index).unwrap_or(&Value::Nothing)
    }

    pub fn reference(&self) -> Option<u64> {
        if let Self::Reference(id) = *self { Some(id) } else { None }
    }

    pub fn references(&self) -> impl Iterator<Item = u64> + '_ {
        self.items().iter().filter_map(Self::reference)
    }

    /// Also of a typed number, such as `LENGTH_MEASURE(25.4)`.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::List(items) if items.len() == 1 => items[0].number(),
            _ => None,
        }
    }

    pub fn word(&self) -> Option<&'a str> {
        if let Self::Word(word) = *self { Some(word) } else { None }
    }

    pub fn vector(&self) -> Option<glam::DVec3> {
        Some(glam::dvec3(self.at(0).number()?, self.at(1).number()?, self.at(2).number()?))
    }
}

/// Reads one value from the start of `text`, and moves on past it.
fn value<'a>(text: &mut &'a str, depth: usize) -> Option<Value<'a>> {
    *text = text.trim_start();
    if let Some(quoted) = text.strip_prefix('\'') {
        let word;
        (word, *text) = quoted.split_once('\'')?;
        return Some(Value::Word(word));
    }
    let word;
    (word, *text) = text.split_at(text.find([',', ')', '('])?);
    let Some(inner) = text.strip_prefix('(') else {
        let word = word.trim();
        let number = word.parse().ok().filter(|number: &f64| number.is_finite()).map(Value::Number);
        let reference = word.strip_prefix('#').and_then(|id| id.parse().ok()).map(Value::Reference);
        return Some(number.or(reference).unwrap_or(if word.starts_with('.') {
            Value::Word(word)
        } else {
            Value::Nothing
        }));
    };
    let mut items = Vec::new();
    *text = inner.trim_start();
    while !text.starts_with(')') {
        items.push(value(text, depth.checked_sub(1)?)?);
        *text = text.trim_start().strip_prefix(',').unwrap_or(text).trim_start();
    }
    *text = &text[1..];
    Some(Value::List(items))
}

/// The id and the rest of `#12 = …`.
fn record(statement: &str) -> Option<(u64, &str)> {
    let (id, body) = statement.trim_start().strip_prefix('#')?.split_once('=')?;
    Some((id.trim().parse().ok()?, body.trim()))
}

pub(super) struct Entities<'a> {
    pub masked: &'a Masked,
    records: BTreeMap<u64, &'a str>,
}

impl<'a> Entities<'a> {
    pub fn new(masked: &'a Masked) -> Self {
        Self { masked, records: masked.text.split(';').filter_map(record).collect() }
    }

    /// Empty for an entity of several types.
    pub fn kind(&self, id: u64) -> &'a str {
        self.records.get(&id).and_then(|record| record.split('(').next()).unwrap_or_default().trim()
    }

    /// The arguments of an entity of one type.
    pub fn get(&self, id: Option<u64>) -> Value<'a> {
        id.and_then(|id| value(&mut self.records.get(&id).copied()?, 8)).unwrap_or_default()
    }

    /// The arguments of one of an entity's types.
    pub fn get_as(&self, id: u64, kind: &str) -> Option<Value<'a>> {
        let record = *self.records.get(&id)?;
        let whole_word = |&(at, _): &(usize, _)| {
            !record[..at].ends_with(|c: char| c == '_' || c.is_ascii_alphanumeric())
                && record[at + kind.len()..].trim_start().starts_with('(')
        };
        value(&mut &record[record.match_indices(kind).find(whole_word)?.0..], 8)
    }

    pub fn all(&self, kind: &'a str) -> impl Iterator<Item = (u64, Value<'a>)> + '_ {
        let exact =
            move |record: &str| record.strip_prefix(kind).is_some_and(|rest| rest.trim_start().starts_with('('));
        self.records.iter().filter(move |(_, record)| exact(record)).map(|(&id, _)| (id, self.get(Some(id))))
    }

    /// The entities that have a wanted type, alone or among several.
    pub fn ids(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<u64> {
        self.records.keys().copied().filter(|&id| self.is(id, &is_wanted)).collect()
    }

    /// Whether any of an entity's types is wanted.
    pub fn is(&self, id: u64, is_wanted: impl Fn(&str) -> bool) -> bool {
        match (self.kind(id), self.records.get(&id)) {
            (_, None) => false,
            ("", Some(record)) => record.split(['(', ')']).any(|word| is_wanted(word.trim())),
            (kind, _) => is_wanted(kind),
        }
    }

    /// The arguments that an entity has as a `kind`. In an entity of one type, `inherited` others come before them.
    pub fn own(&self, id: u64, kind: &str, inherited: usize) -> Value<'a> {
        if self.kind(id).is_empty() {
            return self.get_as(id, kind).unwrap_or_default();
        }
        Value::List(self.get(Some(id)).items().iter().skip(inherited).cloned().collect())
    }

    /// All that an entity refers to.
    pub fn references(&self, id: u64) -> impl Iterator<Item = u64> + 'a {
        let record = self.records.get(&id).copied().unwrap_or_default();
        record.split('#').skip(1).filter_map(|text| text.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok())
    }

    pub fn last_id(&self) -> u64 {
        self.records.keys().next_back().copied().unwrap_or(0)
    }

    /// The file's text with other records for some entities. Those beyond the last id are added.
    pub fn rewritten(&self, records: &BTreeMap<u64, String>) -> String {
        let mut text = String::with_capacity(self.masked.text.len());
        let last_id = self.last_id();
        let mut end_of_data = 0;
        for statement in self.masked.text.split_inclusive(';') {
            let id = record(statement).map(|(id, _)| id);
            match id.and_then(|id| records.get_key_value(&id)) {
                Some((id, record)) => text += &format!("\n#{id}={record};"),
                None => text += statement,
            }
            if id.is_some() {
                end_of_data = text.len();
            }
        }
        let added = records.iter().filter(|(id, _)| **id > last_id);
        text.insert_str(
            end_of_data,
            &added.map(|(id, record)| format!("\n#{id}={record};")).collect::<Vec<_>>().concat(),
        );
        text
    }

    pub fn string(&self, value: &Value) -> Option<String> {
        Some(self.masked.restore(value.word()?)).filter(|string| !string.is_empty())
    }

    /// The kernel can hang on these.
    pub fn unbalanced(&self) -> Option<u64> {
        let count = |record: &str, bracket: u8| record.bytes().filter(|&byte| byte == bracket).count();
        self.records.iter().find(|(_, record)| count(record, b'(') != count(record, b')')).map(|(&id, _)| id)
    }

    /// The kernel skips in silence a face that refers to nothing.
    pub fn missing_geometry(&self) -> Option<u64> {
        let kinds = [
            "MANIFOLD_SOLID_BREP",
            "CLOSED_SHELL",
            "ADVANCED_FACE",
            "FACE_OUTER_BOUND",
            "FACE_BOUND",
            "EDGE_LOOP",
            "ORIENTED_EDGE",
            "EDGE_CURVE",
        ];
        let geometry = self.records.iter().filter(|(_, record)| kinds.iter().any(|kind| record.starts_with(kind)));
        geometry.flat_map(|(&id, _)| self.references(id)).find(|id| !self.records.contains_key(id))
    }
}
