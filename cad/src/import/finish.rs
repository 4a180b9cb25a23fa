//! What is done to every source, whichever reader it comes from.

use crate::error::{Error, Result};
use crate::settings;
use crate::source::{Source, SourcePart, names};
use exchange::text::nfc;
use glam::DAffine3;
use lod_core::text::plain;
use lod_core::view::PART_NUMBER;
use std::collections::HashSet;

/// How many warnings are given as the reason why a file holds no shape.
const MOST_REASONS: usize = 3;

/// Makes the names and warnings harmless, and keeps only the parts that are placed, or only `wanted_part`.
pub(super) fn finish(mut source: Source, wanted_part: Option<&str>) -> Result<Source> {
    make_plain(&mut source);
    name_bodies(&mut source);
    if let Some(wanted) = wanted_part {
        take_alone(&mut source, wanted)?;
    }
    keep_placed_parts(&mut source);
    if !source.parts.is_empty() {
        return Ok(source);
    }
    source.warnings.truncate(MOST_REASONS);
    match source.warnings.join("; ") {
        reasons if reasons.is_empty() => Err(Error::NoShape("it holds no shape".into())),
        reasons => Err(Error::NoShape(format!("it holds no shape ({reasons})"))),
    }
}

/// Takes out the characters that steer a terminal, and warnings that are repeated.
fn make_plain(source: &mut Source) {
    for part in &mut source.parts {
        part.name = part_name(&part.name);
        part.product = part.product.as_deref().map(part_name);
    }
    for lent in source.lent.values_mut() {
        lent.name = lent.name.as_deref().map(part_name);
    }
    for node in &mut source.nodes {
        node.name = plain(&node.name);
    }
    for warning in &mut source.warnings {
        *warning = plain(warning);
    }
    let mut seen = HashSet::new();
    source.warnings.retain(|warning| seen.insert(warning.clone()));
}

fn part_name(written: &str) -> String {
    let name = plain(written);
    if name.is_empty() { "Part".into() } else { name }
}

/// Each numbered body that is placed gets its own name, unless something else has that name too.
fn name_bodies(source: &mut Source) {
    let placed: HashSet<_> = source.nodes.iter().filter_map(|node| node.part).collect();
    let mut own_names = Vec::new();
    let mut taken = Vec::new();
    for (index, part) in (0..).zip(&source.parts) {
        let is_numbered = part.alias.as_ref() == Some(&part.name);
        own_names.push(part.own_name.clone().filter(|_| is_numbered && placed.contains(&index)));
        if placed.contains(&index) {
            taken.push(part.name.as_str());
        }
    }
    taken.extend(source.nodes.iter().map(|node| node.name.as_str()));
    let own_names = names::distinct(own_names, taken);
    for (part, own_name) in source.parts.iter_mut().zip(own_names) {
        if let Some(own_name) = own_name {
            part.name = own_name;
        }
    }
}

/// Places one part at the origin, and nothing else.
fn take_alone(source: &mut Source, wanted: &str) -> Result<()> {
    let name = plain(wanted);
    let placed: HashSet<_> = source.nodes.iter().filter_map(|node| node.part).collect();
    // What is shown comes before what is hidden, a name before an alias, and both before a part number.
    let has_number =
        |part: &SourcePart| part.attributes.get(PART_NUMBER).is_some_and(|number| nfc(number) == nfc(&name));
    let candidates = (0..).zip(&source.parts).filter(|(_, part)| part.goes_by(&name) || has_number(part));
    let best = candidates
        .min_by_key(|(index, part)| (!part.goes_by(&name), !placed.contains(index), nfc(&part.name) != nfc(&name)));
    let Some((index, _)) = best else {
        let known = source.parts.iter().flat_map(|part| part.names());
        return Err(Error::BadRequest(format!("it has no part {wanted:?}{}", settings::suggestion(wanted, known))));
    };
    let first_node = source.nodes.iter().position(|node| node.part == Some(index));
    let lent = first_node.and_then(|node| source.lent.remove(&(node as u32)));
    let further_names = first_node.and_then(|node| source.node_names.remove(&(node as u32)));
    let part = &mut source.parts[index as usize];
    part.paint.set_ground(part.paint.ground().or_else(|| Some(lent?.colour?.colour())));
    // A body that is asked for by its own name goes by that name for every role, unless it holds a counter.
    if let Some(own_name) = part.own_name.clone().filter(|own_name| nfc(own_name) == nfc(&name)) {
        if !names::has_counter(&own_name) {
            part.product = None;
        }
        part.name = own_name;
    }
    source.nodes.clear();
    source.lent.clear();
    source.node_names.clear();
    source.script = None;
    let node = source.place("", None, Some(index), DAffine3::IDENTITY);
    source.name_node(node, further_names.unwrap_or_default());
    Ok(())
}

/// Drops the parts that no node places, and puts the others in the order of their first placement.
fn keep_placed_parts(source: &mut Source) {
    let mut unplaced: Vec<_> = std::mem::take(&mut source.parts).into_iter().map(Some).collect();
    let mut new_positions = vec![0; unplaced.len()];
    for part in source.nodes.iter_mut().filter_map(|node| node.part.as_mut()) {
        if let Some(first) = unplaced[*part as usize].take() {
            new_positions[*part as usize] = source.parts.len() as u32;
            source.parts.push(first);
        }
        *part = new_positions[*part as usize];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;
    use crate::fixtures::{assembly, mesh_part};

    fn names(source: &Source) -> Vec<&str> {
        source.parts.iter().map(|part| part.name.as_str()).collect()
    }

    fn with_a_hidden_jig() -> Source {
        let mut source = assembly(&[("", "Lid\u{1b}"), ("", " ")]);
        source.nodes.reverse();
        source.parts.push(mesh_part("Jig"));
        source
    }

    #[test]
    fn placed_parts_are_kept_in_the_order_of_placement_under_harmless_names() {
        let source = finish(with_a_hidden_jig(), None).unwrap();
        assert_eq!(names(&source), ["Part", "Lid"]);
        assert_eq!(Vec::from_iter(source.nodes.iter().map(|node| node.part)), [Some(0), Some(1)]);
    }

    #[test]
    fn a_hidden_part_can_be_asked_for() {
        assert_eq!(names(&finish(with_a_hidden_jig(), Some("Jig")).unwrap()), ["Jig"]);
        let unknown = finish(with_a_hidden_jig(), Some("Jog")).unwrap_err();
        assert_eq!(unknown, Error::BadRequest("it has no part \"Jog\"\n  did you mean \"Jig\"?".into()));
    }

    #[test]
    fn a_file_without_parts_gives_its_first_warnings_as_the_reason() {
        let source = Source { warnings: ["a", "a", "b", "c", "d"].map(String::from).into(), ..Source::default() };
        assert_eq!(finish(source, None).unwrap_err(), Error::NoShape("it holds no shape (a; b; c)".into()));
    }
}
