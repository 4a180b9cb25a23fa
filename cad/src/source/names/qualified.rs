//! Names with a word in brackets, which tells a part from its namesakes or a variant from its original.
//!
//! A variant is a mirrored or scaled copy of a part. That of "Body (lid)" is called "Body (lid) (mirrored)", and answers
//! to its original's name and to its label "Body" too.

use crate::source::model::{Body, Family, Source, SourcePart};
use lod_core::text::{millimetres, slug};
use std::collections::HashMap;

const MIRRORED: &str = "mirrored";
const SCALED: &str = "scaled";
const BETWEEN_FACTORS: &str = " x ";

/// Whether a part is a mirrored variant.
pub(crate) fn is_mirrored(part: &SourcePart) -> bool {
    part.change().is_some_and(|change| change.starts_with(MIRRORED))
}

/// The positions of the parts, with the variants last. Of those, mirrors come first, which keep their original's sizes,
/// and then even scales, which keep its kinds of feature.
pub(crate) fn truest_first(source: &Source) -> Vec<usize> {
    let distortion = |change: &str| [change.contains(BETWEEN_FACTORS), change.contains(SCALED)];
    let mut positions = Vec::from_iter(0..source.parts.len());
    positions.sort_by_key(|&position| source.parts[position].change().map(distortion));
    positions
}

pub(crate) fn qualified(name: &str, qualifier: &str) -> String {
    format!("{name} ({qualifier})")
}

/// What `name` has in brackets after `start`.
fn qualifier<'a>(name: &'a str, start: &str) -> Option<&'a str> {
    name.strip_prefix(start)?.strip_prefix(" (")?.strip_suffix(')')
}

/// The part goes on answering to the name that it had.
pub(crate) fn qualify(part: &mut SourcePart, qualifier: &str) {
    part.alias.get_or_insert_with(|| part.name.clone());
    part.name = qualified(&part.name, qualifier);
}

/// A part's name without the words that were added to it.
pub(crate) fn label(part: &SourcePart) -> &str {
    let unchanged =
        part.change().and_then(|change| part.name.strip_suffix(&qualified("", change))).unwrap_or(&part.name);
    part.alias.as_deref().filter(|alias| qualifier(unchanged, alias).is_some()).unwrap_or(unchanged)
}

/// What a part's ids begin with, unless that is taken. Where a namesake before it is gone, its alias has the count that
/// it had, as in "plate-3".
pub(crate) fn id_stem(part: &SourcePart) -> String {
    let stem = slug(&part.name);
    let is_counted = |alias: &String| {
        let is_mesh = matches!(part.body, Body::Triangles(_));
        is_mesh && alias.rsplit_once('-').is_some_and(|(start, count)| start == stem && count.parse::<u32>().is_ok())
    };
    part.alias.clone().filter(is_counted).unwrap_or(stem)
}

/// The words for what sets a variant apart. An even scale has one factor, and an uneven one three.
pub(crate) fn change(is_mirrored: bool, factors: &[f64]) -> String {
    let scale = Vec::from_iter(factors.iter().copied().map(millimetres)).join(BETWEEN_FACTORS);
    let words = [is_mirrored.then(|| MIRRORED.to_owned()), (factors != [1.0]).then(|| format!("{SCALED} {scale}"))];
    Vec::from_iter(words.into_iter().flatten()).join(", ")
}

/// Names and records the part at `variant`, which has its label as its name so far.
pub(crate) fn make_variant(source: &mut Source, variant: usize, original: usize, change: &str) {
    let number = original as u32;
    source.parts[original].family = Some(Family { number, change: None });
    let original = source.parts[original].name.clone();
    let part = &mut source.parts[variant];
    let label = std::mem::replace(&mut part.name, qualified(&original, change));
    part.alias.get_or_insert(label);
    part.own_name.get_or_insert(original);
    part.family = Some(Family { number, change: Some(change.into()) });
}

/// For each part, the position of its original, or its own if it is no variant. Where the model does not show the
/// original, the truest of its variants stands in.
pub(crate) fn originals(source: &Source) -> Vec<usize> {
    let mut truest = HashMap::new();
    let mut originals = Vec::from_iter(0..source.parts.len());
    for position in truest_first(source) {
        if let Some(family) = &source.parts[position].family {
            originals[position] = *truest.entry(family.number).or_insert(position);
        }
    }
    originals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::mesh_part;

    /// Five parts with the label "Body", of which the second is "Body (lid)".
    fn bodies() -> Source {
        let mut source = Source { parts: vec![mesh_part("Body"); 5], ..Source::default() };
        qualify(&mut source.parts[1], "lid");
        source
    }

    #[test]
    fn a_variants_names_say_what_it_was_made_from_and_how() {
        let mut source = bodies();
        make_variant(&mut source, 0, 1, &change(true, &[2.0]));
        let part = &source.parts[0];
        assert_eq!(Vec::from_iter(part.names()), ["Body (lid) (mirrored, scaled 2)", "Body", "Body (lid)"]);
        assert_eq!((label(part), is_mirrored(part), is_mirrored(&source.parts[1])), ("Body", true, false));
    }

    #[test]
    fn neither_a_designers_label_nor_a_documents_name_makes_a_variant() {
        let mut qualified = mesh_part("Body");
        qualify(&mut qualified, "mirrored");
        let labelled = mesh_part("Body (mirrored)");
        assert_eq!([&qualified, &labelled].map(is_mirrored), [false; 2]);
        assert_eq!([&qualified, &labelled].map(label), ["Body", "Body (mirrored)"]);
    }

    #[test]
    fn the_truest_variant_stands_in_for_an_original_that_is_not_there() {
        let mut source = bodies();
        make_variant(&mut source, 0, 3, "mirrored");
        make_variant(&mut source, 2, 1, "scaled 2 x 1 x 1");
        make_variant(&mut source, 4, 1, "scaled 2");
        source.parts.remove(1);
        assert_eq!(originals(&source), [2, 3, 2, 3]);
    }
}
