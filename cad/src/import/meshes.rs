//! The files that the exchange crate reads: meshes, and parts that are already decomposed.

use super::warnings::{SAVE_AS_UTF_8, warn_of_code_page};
use crate::error::Result;
use crate::source::{Body, Lent, Source, names};
use exchange::{Model, read};
use glam::DAffine3;
use lod_core::text::plain;

/// One solid goes by the file's name and several by their own, like the bodies of a product.
pub(super) fn stl(bytes: &[u8], name: &str, unit_mm: f64) -> Result<Source> {
    let mut source = from_model(read::stl(bytes, name, unit_mm)?);
    if source.parts.len() > 1 {
        for part in &mut source.parts {
            part.product = Some(name.into());
            part.own_name = Some(plain(&part.name)).filter(|own| own != name && names::is_meaningful(own));
        }
        warn_of_code_page(&mut source, bytes, SAVE_AS_UTF_8);
    }
    Ok(source)
}

pub(super) fn obj(bytes: &[u8], name: &str, unit_mm: f64) -> Result<Source> {
    let mut source = from_model(read::obj(bytes, name, unit_mm)?);
    warn_of_code_page(&mut source, bytes, SAVE_AS_UTF_8);
    Ok(source)
}

pub(super) fn from_model(model: Model) -> Source {
    let mut source = Source { nodes: model.nodes, ..Source::default() };
    for (node, name) in model.lent_names {
        source.lent.insert(node, Lent { name: Some(name), colour: None });
    }
    for part in &model.parts {
        source.add(&part.name, part.colour, Body::Triangles(part.mesh.corners().collect()));
    }
    source
}

pub(super) fn xc3d(bytes: &[u8]) -> Result<Source> {
    let view = exchange::xc3d::read(bytes)?;
    let mut source = Source { nodes: view.nodes, levels: view.levels, ..Source::default() };
    let unplaced = source.nodes.is_empty();
    for part in view.parts {
        let about = part.about.clone();
        let index = source.add(&about.name, about.colour, Body::Decomposed(part.into()));
        source.parts[index as usize].attributes = about.attributes;
        if unplaced {
            source.place("", None, Some(index), DAffine3::IDENTITY);
        }
    }
    Ok(source)
}
