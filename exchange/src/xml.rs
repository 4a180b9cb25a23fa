//! XML as a tree of elements with attributes.

use crate::error::{Error, Result};
use crate::limits::check_nesting;
use crate::text;
use lod_core::text::plain;
use quick_xml::events::{BytesStart, Event, attributes::Attributes};
use quick_xml::{Reader, Writer, XmlVersion};
use std::borrow::Cow;

/// An element with all that is inside it.
#[derive(Debug, Clone, Default)]
pub struct Element {
    /// Without its namespace prefix.
    pub name: Box<str>,
    /// Unparsed, which keeps a mesh of a million elements small.
    attributes: Box<str>,
    text: Box<str>,
    pub children: Vec<Element>,
}

impl Element {
    /// The root of a document in any encoding.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = text::decode(bytes, None);
        let mut reader = Reader::from_str(&text);
        // The elements that have not ended yet, below one that stands for the document.
        let mut open = vec![Self::default()];
        let new = |tag: &BytesStart| Self {
            name: tag.local_name().into_inner().into(),
            attributes: tag.attributes_raw().into(),
            ..Self::default()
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
                Ok(Event::Text(text)) => {
                    if let Some(element) = open.last_mut().filter(|element| element.text.is_empty()) {
                        element.text = text.trim().into();
                    }
                    None
                }
                Ok(Event::Eof) if open.len() == 1 => break,
                Ok(Event::Eof) => return Err(Error::damaged("its XML is cut short")),
                Ok(_) => None,
                Err(error) => {
                    let line = text::line_of(&text, reader.error_position() as usize);
                    let cause = plain(&error.to_string());
                    return Err(Error::damaged(format!("its XML is damaged in line {line} ({cause})")));
                }
            };
            if let (Some(finished), Some(parent)) = (finished, open.last_mut()) {
                parent.children.push(finished);
            }
        }
        open.pop()
            .and_then(|document| document.children.into_iter().next())
            .ok_or_else(|| Error::wrong_format("it is not XML"))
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

    /// An attribute that must be there.
    pub fn need(&self, key: &str) -> Result<Cow<'_, str>> {
        self.get(key).ok_or_else(|| Error::damaged(format!("<{}> lacks its {key}", plain(&self.name))))
    }

    /// An attribute that must be one number.
    pub fn number(&self, key: &str) -> Result<f64> {
        text::number(&self.need(key)?).map_err(|error| error.about(key))
    }

    /// An attribute that must be numbers with spaces between them.
    pub fn numbers(&self, key: &str) -> Result<Vec<f64>> {
        self.need(key)?.split_whitespace().map(text::number).collect::<Result<_>>().map_err(|error| error.about(key))
    }

    /// Its first run of text, up to any entity and without the space around it. That is enough for a flag or a number.
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// The children of this name.
    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| &*child.name == name)
    }

    /// The first child of this name.
    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| &*child.name == name)
    }

    pub(crate) fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// With one more attribute.
    pub(crate) fn with(mut self, key: &str, value: impl ToString) -> Self {
        self.attributes =
            format!("{} {key}=\"{}\"", self.attributes, quick_xml::escape::escape(value.to_string())).into();
        self
    }

    /// With one more attribute, if there is a value for it.
    pub(crate) fn with_some(self, key: &str, value: Option<impl ToString>) -> Self {
        match value {
            Some(value) => self.with(key, value),
            None => self,
        }
    }

    /// With more children.
    pub(crate) fn holding(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// As a whole document, in UTF-8.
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
        for child in &self.children {
            child.write(writer)?;
        }
        writer.write_event(Event::End(tag.to_end()))
    }
}

/// Numbers as the value of an attribute.
pub(crate) fn spaced<T: ToString>(numbers: impl IntoIterator<Item = T>) -> String {
    numbers.into_iter().map(|number| number.to_string()).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::config;
    use proptest::prelude::*;

    fn parsed(text: &str) -> Result<Element> {
        Element::parse(text.as_bytes())
    }

    #[test]
    fn prefixes_text_and_comments_make_no_difference() {
        let root = parsed(r#"<m:a p:name="R&amp;D"><b at="1 2.5"/>text<!-- <b/> --><c/><b/></m:a>"#).unwrap();
        assert_eq!(&*root.name, "a");
        assert_eq!(root.need("name").unwrap(), "R&D");
        assert_eq!(root.all("b").count(), 2);
        assert_eq!(root.child("b").unwrap().numbers("at"), Ok(vec![1.0, 2.5]));
    }

    #[test]
    fn a_missing_or_wrong_attribute_is_named() {
        let root = parsed(r#"<a x="wide"/>"#).unwrap();
        assert_eq!(root.number("y"), Err(Error::damaged("<a> lacks its y")));
        assert_eq!(root.number("x"), Err(Error::bad_number("x: \"wide\" is not a number")));
    }

    #[test]
    fn each_way_not_to_be_xml_has_its_own_cause() {
        assert_eq!(parsed("solid a").unwrap_err(), Error::wrong_format("it is not XML"));
        assert_eq!(parsed("<a><b/>").unwrap_err(), Error::damaged("its XML is cut short"));
        assert!(parsed("<a>\n</b>").unwrap_err().to_string().starts_with("its XML is damaged in line 2 ("));
        let nested = |depth| parsed(&("<a>".repeat(depth) + &"</a>".repeat(depth)));
        assert!(nested(64).is_ok());
        assert_eq!(nested(65).unwrap_err(), Error::too_deep("it nests more than 64 deep, or contains itself"));
    }

    #[test]
    fn a_document_is_written_with_one_element_a_line() {
        let child = Element::new("b").with_some("x", Some(spaced([1, 2]))).with_some("y", None::<u8>);
        let bytes = Element::new("a").holding([child]).to_bytes();
        assert_eq!(bytes, b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<a>\n <b x=\"1 2\"/>\n</a>\n");
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_name_comes_back_from_an_attribute(name in "[a<>&\"' ü支]{0,12}") {
            let root = Element::parse(&Element::new("a").with("name", &name).to_bytes()).unwrap();
            prop_assert_eq!(root.need("name").unwrap(), name);
        }
    }
}
