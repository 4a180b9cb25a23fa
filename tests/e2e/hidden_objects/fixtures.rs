//! A file as it is imported, and as the role "r" sees it.

use crate::parts::compile;
use crate::support::import;
use crate::support::lab::Lab;
use cad::source::Source;
use lod_core::view::Packed;

pub const POLICY: &str = "[roles.r]\nhide = [{ part = \"Secret*\", optional = true }]";

pub fn imported(file: &str, bytes: impl AsRef<[u8]>) -> Source {
    let lab = Lab::new();
    lab.write(file, bytes);
    import(&lab.path(file)).unwrap()
}

pub fn seen(source: &Source, policy: &str) -> Packed {
    compile(source, policy).unwrap().roles.remove("r").unwrap().packed
}

/// Each part's name, alias and volume.
pub fn summary(source: &Source) -> Vec<String> {
    let line = |part: &cad::source::SourcePart| {
        let volume_mm3 = part.body.solid().unwrap().volume_mm3.unwrap();
        format!("{}, {}, {volume_mm3:.0}", part.name, part.alias.as_deref().unwrap_or("-"))
    };
    source.parts.iter().map(line).collect()
}
