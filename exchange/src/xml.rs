//! XML as a tree of elements with attributes. None of our formats keeps anything in text nodes.

use crate::{Error, Result, check_nesting, fail, text};
use quick_xml::events::{BytesStart, Event, attributes::Attributes};
use quick_xml::{Reader, Writer, XmlVersion};
use std::borrow::Cow;

#[derive(Debug, Clone, Default)]
pub struct Element {
    /// Without its namespace prefix.
    pub name: Box<str>,
    /// Unparsed, which keeps a mesh of a million elements small.
    attributes: Box<str>,
    pub children: Vec<Element>,
}

impl Element {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = text::decode(bytes, None);
        let (mut reader, mut open) = (Reader::from_str(&text), vec![Self::default()]);
        let new = |tag: &BytesStart| Self {
            name: tag.local_name().into_inner().into(),
            attributes: tag.attributes_raw().into(),
            children: Vec::new(),
        };
        loop {
            let finished = match reader.read_event() {
                Ok(Event::Start(tag)) => {
                    check_nesting(open.len(), 0)?;
                    open.push(new(&tag));
                    None
                }
                Ok(Event::Empty(tag)) => Some(new(&tag)),
                Ok(Event::End(_)) => open.pop(),
                Ok(Event::Eof) if open.len() == 1 => break,
                Ok(Event::Eof) => return fail("its XML is cut short"),
                Ok(_) => None,
                Err(error) => {
                    let line = text::line_of(&text, reader.error_position() as usize);
                    return fail(format!(
                        "its XML is damaged in line {line} ({})",
                        lod_core::text::plain(&error.to_string())
                    ));
                }
            };
            if let (Some(finished), Some(parent)) = (finished, open.last_mut()) {
                parent.children.push(finished);
            }
        }
        open.pop()
            .and_then(|document| document.children.into_iter().next())
            .ok_or_else(|| Error("it is not XML".into()))
    }

    /// An attribute, whatever its namespace prefix.
    pub fn get(&self, key: &str) -> Option<Cow<'_, str>> {
        let mut attributes = Attributes::new(&self.attributes, 0);
        let found = attributes
            .with_checks(false)
            .map_while(|found| found.ok())
            .find(|found| found.key.local_name().into_inner() == key)?;
        found.normalized_value(XmlVersion::Implicit1_0).ok()
    }

    pub fn need(&self, key: &str) -> Result<Cow<'_, str>> {
        self.get(key).ok_or_else(|| Error(format!("<{}> lacks its {key}", lod_core::text::plain(&self.name))))
    }

    pub fn number(&self, key: &str) -> Result<f64> {
        text::number(&self.need(key)?).map_err(|error| Error(format!("{key}: {error}")))
    }

    pub fn numbers(&self, key: &str) -> Result<Vec<f64>> {
        self.need(key)?
            .split_whitespace()
            .map(text::number)
            .collect::<Result<_>>()
            .map_err(|error| Error(format!("{key}: {error}")))
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| &*child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| &*child.name == name)
    }

    pub(crate) fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub(crate) fn with(mut self, key: &str, value: impl ToString) -> Self {
        self.attributes =
            format!("{} {key}=\"{}\"", self.attributes, quick_xml::escape::escape(value.to_string())).into();
        self
    }

    pub(crate) fn with_some(self, key: &str, value: Option<impl ToString>) -> Self {
        value.into_iter().fold(self, |element, value| element.with(key, value))
    }

    pub(crate) fn holding(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::new_with_indent(Vec::new(), b' ', 1);
        self.write(&mut writer).expect("writing to memory");
        [b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", &writer.into_inner()[..], b"\n"].concat()
    }

    fn write(&self, writer: &mut Writer<Vec<u8>>) -> std::io::Result<()> {
        let tag = BytesStart::from_content(format!("{}{}", self.name, self.attributes), self.name.len());
        if self.children.is_empty() {
            return writer.write_event(Event::Empty(tag));
        }
        writer.write_event(Event::Start(tag.borrow()))?;
        self.children.iter().try_for_each(|child| child.write(writer))?;
        writer.write_event(Event::End(tag.to_end()))
    }
}

/// Numbers as the value of an attribute.
pub(crate) fn spaced<T: ToString>(numbers: impl IntoIterator<Item = T>) -> String {
    numbers.into_iter().map(|number| number.to_string()).collect::<Vec<_>>().join(" ")
}
