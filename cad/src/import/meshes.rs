//! The files that the exchange crate reads: meshes, and parts that are already decomposed.

use super::warnings::{SAVE_AS_UTF_8, warn_of_code_page};
use crate::error::Result;
use crate::source::names::Unique;
use crate::source::{Body, Lent, Sheet, Source, names};
use exchange::{FormerPart, Model, read};
use glam::DAffine3;
use lod_core::text::{plain, slug};
use lod_core::view::{Appearance, Colour, user_attributes};
use std::collections::{BTreeMap, HashMap, HashSet};

/// Each colour of a mesh costs a packet, and a material in an export. A scan can have one for each triangle.
const MOST_COLOURS: usize = 1000;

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
    let mut source = Source { nodes: model.nodes, warnings: model.warnings, ..Source::default() };
    for (node, name) in model.lent_names {
        source.lent.insert(node, Lent { name: Some(name), colour: None });
    }
    for part in &model.parts {
        let index = source.add(&part.name, part.colour, Body::Triangles(part.mesh.corners().collect()));
        paint_triangles(&mut source, index as usize, &part.triangle_colours);
    }
    keep_former_names(&mut source, &model.former_parts);
    keep_sheets(&mut source, &model.former_parts, &model.joined_into);
    source
}

/// A part with too many colours keeps those that the most triangles have, and the first of them for the rest.
fn paint_triangles(source: &mut Source, part: usize, colours: &[Option<Colour>]) {
    let mut counts: HashMap<Colour, usize> = HashMap::new();
    for &colour in colours.iter().flatten() {
        *counts.entry(colour).or_default() += 1;
    }
    let mut commonest = Vec::from_iter(counts);
    commonest.sort_by_key(|&(colour, count)| (std::cmp::Reverse(count), colour));
    let part = &mut source.parts[part];
    if commonest.len() > MOST_COLOURS {
        source.warnings.push(format!("part {:?}: only {MOST_COLOURS} of its colours are kept", part.name));
    }
    let kept: HashSet<_> = commonest.iter().take(MOST_COLOURS).map(|&(colour, _)| colour).collect();
    let or_commonest = |colour: Colour| if kept.contains(&colour) { colour } else { commonest[0].0 };
    part.set_colours(part.paint.ground(), colours.iter().map(|colour| colour.map(or_commonest)).collect());
}

/// Each former part's name, and what its ids began with.
fn names_and_prefixes(former_parts: &[FormerPart]) -> impl Iterator<Item = (String, String)> {
    let mut prefixes = Unique::default();
    former_parts.iter().map(move |former| {
        let name = plain(&former.name);
        let prefix = prefixes.take(slug(&name));
        (name, prefix)
    })
}

/// Records the sheets of each solid, so that a policy which names one can be refused.
fn keep_sheets(source: &mut Source, former_parts: &[FormerPart], joined_into: &BTreeMap<usize, usize>) {
    for (position, (name, prefix)) in names_and_prefixes(former_parts).enumerate() {
        if let Some(&solid) = joined_into.get(&position) {
            source.parts[solid].sheets.push(Sheet { name, prefix });
        }
    }
}

/// Gives each part the alias by which a stored policy still finds it and its feature.
///
/// That is its former name. But the ids of namesakes are counted, as in "plate-3/base", so if one of them is gone, each
/// later one has the start of its former id instead.
fn keep_former_names(source: &mut Source, former_parts: &[FormerPart]) {
    let mut former_of_part = HashMap::new();
    for (former, name_and_prefix) in former_parts.iter().zip(names_and_prefixes(former_parts)) {
        if let Some(part) = former.part {
            former_of_part.insert(part, name_and_prefix);
        }
    }
    let mut prefixes = Unique::default();
    let mut miscounted = HashSet::new();
    for index in source.nodes.iter().filter_map(|node| node.part) {
        let Some((name, prefix)) = former_of_part.remove(&(index as usize)) else { continue };
        let part = &mut source.parts[index as usize];
        let stem = slug(&name);
        if prefixes.take(stem.clone()) != prefix {
            miscounted.insert(stem.clone());
        }
        let other_name = Some(name).filter(|name| *name != plain(&part.name));
        if prefix != stem && miscounted.contains(&stem) {
            part.alias = Some(prefix);
            part.own_name = other_name;
        } else {
            part.alias = other_name;
        }
    }
}

pub(super) fn xc3d(bytes: &[u8]) -> Result<Source> {
    let view = exchange::xc3d::read(bytes)?;
    let appearance = Appearance::of_view(&view);
    let mut source = Source { nodes: view.nodes, levels: view.levels, ..Source::default() };
    for node in 0..source.nodes.len() {
        if let Some(colour) = appearance.placement(node) {
            source.lent.insert(node as u32, Lent { colour: Some(colour), ..Lent::default() });
        }
    }
    let unplaced = source.nodes.is_empty();
    for (position, part) in view.parts.into_iter().enumerate() {
        let about = part.about.clone();
        let colours = appearance.part(position);
        let features = part.faces.iter().enumerate();
        let faces = features.flat_map(|(feature, faces)| colours.faces(feature).take(faces.len())).collect();
        let index = source.add(&about.name, None, Body::Decomposed(part.into()));
        source.parts[index as usize].set_colours(colours.ground(), faces);
        source.parts[index as usize].attributes = user_attributes(&about.attributes);
        if unplaced {
            source.place("", None, Some(index), DAffine3::IDENTITY);
        }
    }
    Ok(source)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The aliases of parts with these names. Each former part has a name, and the part that it is now, if any.
    fn aliases(names: &[&str], former: &[(&str, Option<usize>)]) -> Vec<String> {
        let mut source = Source::default();
        for name in names {
            let part = source.add(name, None, Body::Triangles(Vec::new()));
            source.place("", None, Some(part), DAffine3::IDENTITY);
        }
        let former = former.iter().map(|&(name, part)| FormerPart { name: name.into(), part });
        keep_former_names(&mut source, &Vec::from_iter(former));
        source.parts.into_iter().map(|part| part.alias.unwrap_or_default()).collect()
    }

    #[test]
    fn only_a_part_whose_name_has_changed_has_an_alias() {
        let former = [("My plate", Some(0)), ("Pin", Some(1)), ("My plate", Some(2))];
        assert_eq!(aliases(&["Lid", "Pin", "Foot"], &former), ["My plate", "", "My plate"]);
    }

    #[test]
    fn a_namesake_that_is_gone_moves_no_id() {
        let former = [("My plate", Some(0)), ("My plate", None), ("My plate", Some(1)), ("My plate", Some(2))];
        assert_eq!(aliases(&["Lid", "Pin", "Foot"], &former), ["My plate", "my-plate-3", "my-plate-4"]);
    }

    #[test]
    fn a_scan_keeps_only_so_many_colours_and_says_so() {
        let mut source = Source::of_part(crate::fixtures::mesh_part("Scan"));
        let colours = Vec::from_iter((0..2000_u16).map(|i| Some(Colour::opaque([(i >> 8) as u8, i as u8, 0]))));
        paint_triangles(&mut source, 0, &colours);
        assert_eq!(HashSet::<_>::from_iter(source.parts[0].paint.faces()).len(), MOST_COLOURS);
        assert_eq!(source.warnings, ["part \"Scan\": only 1000 of its colours are kept"]);
    }
}
