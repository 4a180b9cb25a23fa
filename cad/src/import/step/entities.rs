//! The entities of a STEP file, parsed only when they are looked at.

use super::strings::Masked;
use std::collections::BTreeMap;

/// How deep the lists in one record may nest.
const MOST_NESTED_LISTS: usize = 8;

/// An argument. Asked for something that it is not, it gives nothing, so damaged records need no checks of their own.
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
        let (word, rest) = quoted.split_once('\'')?;
        *text = rest;
        return Some(Value::Word(word));
    }
    let (word, rest) = text.split_at(text.find([',', ')', '('])?);
    *text = rest;
    // A word before a bracket is a type's name, which is passed over.
    let Some(inner) = text.strip_prefix('(') else {
        return Some(simple_value(word.trim()));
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

fn simple_value(word: &str) -> Value<'_> {
    if let Some(number) = word.parse().ok().filter(|number: &f64| number.is_finite()) {
        Value::Number(number)
    } else if let Some(id) = word.strip_prefix('#').and_then(|id| id.parse().ok()) {
        Value::Reference(id)
    } else if word.starts_with('.') {
        Value::Word(word)
    } else {
        Value::Nothing
    }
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
        id.and_then(|id| value(&mut self.records.get(&id).copied()?, MOST_NESTED_LISTS)).unwrap_or_default()
    }

    /// The arguments of one of an entity's types.
    pub fn get_as(&self, id: u64, kind: &str) -> Option<Value<'a>> {
        let record = *self.records.get(&id)?;
        let whole_word = |&(at, _): &(usize, _)| {
            !record[..at].ends_with(|c: char| c == '_' || c.is_ascii_alphanumeric())
                && record[at + kind.len()..].trim_start().starts_with('(')
        };
        let (start, _) = record.match_indices(kind).find(whole_word)?;
        value(&mut &record[start..], MOST_NESTED_LISTS)
    }

    /// The entities of just this type, with their arguments. Entities of several types are passed over.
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

    /// As the file meant it. None if it is empty.
    pub fn string(&self, value: &Value) -> Option<String> {
        Some(self.masked.restore(value.word()?)).filter(|string| !string.is_empty())
    }

    /// The first entity whose brackets do not match. The kernel can hang on one.
    pub fn unbalanced(&self) -> Option<u64> {
        let count = |record: &str, bracket: u8| record.bytes().filter(|&byte| byte == bracket).count();
        self.records.iter().find(|(_, record)| count(record, b'(') != count(record, b')')).map(|(&id, _)| id)
    }

    /// The first entity that a solid's topology refers to, and that is not there. The kernel skips such a face in
    /// silence.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::file;

    #[test]
    fn the_arguments_of_an_entity_are_read_by_position() {
        let masked = file("#1 = THING('a;b', #2, (1., 2.5E1, -3), LENGTH_MEASURE(25.4), .MILLI., $);");
        let entities = Entities::new(&masked);
        let thing = entities.get(Some(1));
        assert_eq!((entities.kind(1), entities.string(thing.at(0)).as_deref()), ("THING", Some("a;b")));
        assert_eq!((thing.at(1).reference(), thing.at(2).vector()), (Some(2), Some(glam::dvec3(1.0, 25.0, -3.0))));
        assert_eq!((thing.at(3).number(), thing.at(4).word()), (Some(25.4), Some(".MILLI.")));
        assert!(matches!([thing.at(5), thing.at(99)], [Value::Nothing, Value::Nothing]));
    }

    #[test]
    fn an_entity_has_the_same_own_arguments_alone_or_among_several_types() {
        let masked = file("#1=STYLED_ITEM('',(),#7);#2=(OVER_RIDING_STYLED_ITEM(#9)STYLED_ITEM((),#7));");
        let entities = Entities::new(&masked);
        assert_eq!([1, 2].map(|id| entities.own(id, "STYLED_ITEM", 1).at(1).reference()), [Some(7); 2]);
        assert_eq!(entities.ids(|kind| kind == "STYLED_ITEM"), [1, 2]);
        assert_eq!(entities.all("STYLED_ITEM").count(), 1);
    }

    #[test]
    fn open_brackets_and_missing_faces_are_found() {
        let damage = |records| {
            let masked = file(records);
            let entities = Entities::new(&masked);
            (entities.unbalanced(), entities.missing_geometry())
        };
        assert_eq!(damage("#1=CLOSED_SHELL('(',(#2));#2=ADVANCED_FACE();"), (None, None));
        assert_eq!(damage("#1=CLOSED_SHELL('',(#2);#2=ADVANCED_FACE();"), (Some(1), None));
        assert_eq!(damage("#1=CLOSED_SHELL('',(#3));#2=ADVANCED_FACE();"), (None, Some(3)));
    }

    #[test]
    fn records_are_replaced_in_place_and_added_before_the_end() {
        let masked = file("#1=A();#2=B();");
        let text = Entities::new(&masked).rewritten(&[(1, "C()".into()), (3, "D()".into())].into());
        assert_eq!(text, "ISO-10303-21;DATA;\n#1=C();#2=B();\n#3=D();ENDSEC;END-ISO-10303-21;");
    }

    proptest::proptest! {
        #![proptest_config(crate::fixtures::few_cases())]

        #[test]
        fn a_list_of_numbers_is_read_back_exactly(numbers in proptest::collection::vec(-1e9..1e9_f64, 0..6)) {
            let written: Vec<_> = numbers.iter().map(|number| format!("{number:E}")).collect();
            let masked = file(&format!("#1=LIST({});", written.join(" , ")));
            let list = Entities::new(&masked).get(Some(1));
            assert_eq!(Vec::from_iter(list.items().iter().filter_map(Value::number)), numbers);
        }
    }
}
