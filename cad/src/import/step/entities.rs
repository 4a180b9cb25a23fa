//! The entities of a STEP file, parsed only when they are looked at.

use super::short_names::full_name;
use super::strings::Masked;
use std::collections::HashMap;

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
    if let Some(quoted) = text.strip_prefix('\'') {
        let (word, rest) = quoted.split_once('\'')?;
        *text = rest;
        return Some(Value::Word(word));
    }
    let (word, rest) = text.split_at(text.find([',', ')', '('])?);
    *text = rest;
    // A word before a bracket is a type's name, which is passed over.
    let Some(inner) = text.strip_prefix('(') else {
        return Some(simple_value(word));
    };
    let mut items = Vec::new();
    *text = inner;
    while !text.starts_with(')') {
        items.push(value(text, depth.checked_sub(1)?)?);
        *text = text.strip_prefix(',').unwrap_or(text);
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

/// The id and the rest of `#12=…`.
fn id_and_record(statement: &str) -> Option<(u64, &str)> {
    let (id, record) = statement.strip_prefix('#')?.split_once('=')?;
    Some((id.parse().ok()?, record))
}

/// The one type of a record, or the several types of one such as `(A(…)B(…))`.
fn kinds(record: &str) -> impl Iterator<Item = &str> {
    written_kinds(record).map(full_name)
}

fn written_kinds(record: &str) -> impl Iterator<Item = &str> {
    let several = record.strip_prefix('(');
    let mut depth = 0_i64;
    let outermost = several.unwrap_or(record).split_inclusive(['(', ')']).filter_map(move |piece| {
        let kind = piece.strip_suffix('(');
        depth += if kind.is_some() { 1 } else { -1 };
        kind.filter(|_| depth == 1)
    });
    outermost.take(if several.is_some() { usize::MAX } else { 1 })
}

/// Where an entity's record is in the text. A file may have tens of millions, so this is kept small.
struct Span {
    id: u64,
    start: u32,
    length: u32,
}

pub(super) struct Entities<'a> {
    masked: &'a Masked,
    /// In the order of their ids.
    spans: Vec<Span>,
    /// Positions in `spans`.
    of_kind: HashMap<&'a str, Vec<u32>>,
}

impl<'a> Entities<'a> {
    /// Of two records with one id, the later counts. The limit on a file's size keeps positions within 32 bits.
    pub fn new(masked: &'a Masked) -> Self {
        let mut spans = Vec::new();
        let mut end = 0;
        for statement in masked.text.split(';') {
            end += statement.len();
            if let Some((id, record)) = id_and_record(statement) {
                spans.push(Span { id, start: (end - record.len()) as u32, length: record.len() as u32 });
            }
            end += 1;
        }
        spans.sort_unstable_by_key(|span| (span.id, std::cmp::Reverse(span.start)));
        spans.dedup_by_key(|span| span.id);
        spans.shrink_to_fit();
        let mut entities = Self { masked, spans, of_kind: HashMap::new() };
        for position in 0..entities.spans.len() {
            for kind in kinds(entities.text_of(&entities.spans[position])) {
                entities.of_kind.entry(kind).or_default().push(position as u32);
            }
        }
        entities
    }

    fn text_of(&self, span: &Span) -> &'a str {
        &self.masked.text[span.start as usize..][..span.length as usize]
    }

    /// What follows `#id=`.
    pub fn record(&self, id: u64) -> Option<&'a str> {
        // Most files number their entities without a gap.
        let likely = self.spans.get(id.wrapping_sub(self.spans.first()?.id) as usize).filter(|span| span.id == id);
        let search = || Some(&self.spans[self.spans.binary_search_by_key(&id, |span| span.id).ok()?]);
        Some(self.text_of(likely.or_else(search)?))
    }

    /// Empty for an entity of several types.
    pub fn kind(&self, id: u64) -> &'a str {
        full_name(self.record(id).and_then(|record| record.split('(').next()).unwrap_or_default())
    }

    /// The arguments of an entity of one type.
    pub fn get(&self, id: Option<u64>) -> Value<'a> {
        id.and_then(|id| value(&mut self.record(id)?, MOST_NESTED_LISTS)).unwrap_or_default()
    }

    /// The arguments of one of an entity's types.
    pub fn get_as(&self, id: u64, kind: &str) -> Option<Value<'a>> {
        let record = self.record(id)?;
        let found = written_kinds(record).find(|written| full_name(written) == kind)?;
        value(&mut &record[found.as_ptr().addr() - record.as_ptr().addr()..], MOST_NESTED_LISTS)
    }

    /// The entities of just this type, with their arguments. Entities of several types are passed over.
    pub fn all(&self, kind: &'a str) -> impl Iterator<Item = (u64, Value<'a>)> + '_ {
        let ids = self.ids(|known| known == kind).into_iter();
        ids.filter(move |&id| self.kind(id) == kind).map(|id| (id, self.get(Some(id))))
    }

    /// The entities that have a wanted type, alone or among several, in the order of the file.
    pub fn ids(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<u64> {
        let lists = self.of_kind.iter().filter(|(kind, _)| is_wanted(kind));
        let mut spans: Vec<_> = lists.flat_map(|(_, list)| list).map(|&at| &self.spans[at as usize]).collect();
        spans.sort_unstable_by_key(|span| span.start);
        spans.dedup_by_key(|span| span.start);
        spans.into_iter().map(|span| span.id).collect()
    }

    /// Whether any of an entity's types is wanted.
    pub fn is(&self, id: u64, is_wanted: impl Fn(&str) -> bool) -> bool {
        self.record(id).is_some_and(|record| kinds(record).any(is_wanted))
    }

    /// The arguments that an entity has as a `kind`. In an entity of one type, `inherited` others come before them.
    pub fn own(&self, id: u64, kind: &str, inherited: usize) -> Value<'a> {
        if self.kind(id).is_empty() {
            return self.get_as(id, kind).unwrap_or_default();
        }
        Value::List(self.get(Some(id)).items().iter().skip(inherited).cloned().collect())
    }

    /// All that an entity refers to.
    pub fn references(&self, id: u64) -> impl Iterator<Item = u64> + use<'a> {
        self.record(id).unwrap_or_default().split('#').skip(1).filter_map(|text| split_id(text).0)
    }

    /// As the file meant it. None if it is empty.
    pub fn string(&self, value: &Value) -> Option<String> {
        Some(self.masked.restore(value.word()?)).filter(|string| !string.is_empty())
    }

    /// The first entity whose brackets do not match. The kernel can hang on one.
    pub fn unbalanced(&self) -> Option<u64> {
        let depth =
            |span| self.text_of(span).bytes().map(|it| i32::from(it == b'(') - i32::from(it == b')')).sum::<i32>();
        self.spans.iter().find(|span| depth(span) != 0).map(|span| span.id)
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
        let geometry = self.ids(|kind| kinds.contains(&kind));
        geometry.into_iter().flat_map(|id| self.references(id)).find(|&id| self.record(id).is_none())
    }
}

/// The id that follows a `#`, and the text after that.
pub(super) fn split_id(text: &str) -> (Option<u64>, &str) {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    (digits.parse().ok(), rest)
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
    fn entities_are_listed_in_the_order_of_the_file_and_found_whatever_their_ids() {
        let masked = file("#90=A(1);#7=(A(2)B(A(0)));#8=B(3);#18446744073709551615=A(4);");
        let entities = Entities::new(&masked);
        assert_eq!(entities.ids(|kind| kind == "A"), [90, 7, u64::MAX]);
        assert_eq!(entities.ids(|_| true), [90, 7, 8, u64::MAX]);
        assert_eq!([8, 9, 90].map(|id| entities.record(id)), [Some("B(3)"), None, Some("A(1)")]);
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
