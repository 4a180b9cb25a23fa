//! FreeCAD documents for the unit tests.

use super::document::Document;
use exchange::archive::Archive;
use std::io::{Cursor, Write};

/// An object's name, its type, and its properties, each with the XML of its value.
pub type Written<'a> = (&'a str, &'a str, &'a [(&'a str, &'a str)]);

/// `files` are further entries of the archive.
pub fn document(objects: &[Written], files: &[(&str, &[u8])]) -> Document {
    let mut types = String::new();
    let mut data = String::new();
    for (name, kind, properties) in objects {
        types += &format!("<Object name='{name}' type='{kind}'/>");
        data += &format!("<Object name='{name}'><Properties>");
        for (property, value) in *properties {
            data += &format!("<Property name='{property}'>{value}</Property>");
        }
        data += "</Properties></Object>";
    }
    let xml = format!("<Document><Objects>{types}</Objects><ObjectData>{data}</ObjectData></Document>");
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [("Document.xml", xml.as_bytes())].iter().chain(files) {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    Document::open(Archive::new(zip.finish().unwrap().into_inner()).unwrap(), "test.FCStd".into()).unwrap()
}
