//! Names with a word in brackets, which tells a part from its namesakes or a variant from its original.
//!
//! A variant is a mirrored or scaled copy of a part. Its names are the only record of that:
//!
//! | Field | Holds | Example |
//! |---|---|---|
//! | `alias` | the label in the file | "Body" |
//! | `own_name` | the name of its original | "Body (lid)" |
//! | `name` | that, and the change | "Body (lid) (mirrored)" |

use crate::source::model::{Body, Source, SourcePart};
use lod_core::text::{millimetres, slug};
use std::collections::HashMap;

const MIRRORED: &str = "mirrored";
const SCALED: &str = "scaled";
const BETWEEN_FACTORS: &str = " x ";

/// What a variant's names say.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct VariantName<'a> {
    pub original: &'a str,
    /// Such as "mirrored, scaled 2".
    pub change: &'a str,
}

impl<'a> VariantName<'a> {
    /// None for a part that is no variant.
    pub fn of(part: &'a SourcePart) -> Option<Self> {
        let alias = part.alias.as_deref()?;
        let original = part.own_name.as_deref().filter(|original| original.starts_with(alias))?;
        let change = qualifier(&part.name, original)?;
        (change.starts_with(MIRRORED) || change.starts_with(SCALED)).then_some(Self { original, change })
    }

    pub fn is_mirrored(self) -> bool {
        self.change.starts_with(MIRRORED)
    }
}

/// The positions of the parts, with the variants last. Of those, mirrors come first, which keep their original's sizes,
/// and then even scales, which keep its kinds of feature.
pub(crate) fn truest_first(source: &Source) -> Vec<usize> {
    let distortion = |variant: VariantName| [variant.change.contains(BETWEEN_FACTORS), variant.change.contains(SCALED)];
    let mut positions = Vec::from_iter(0..source.parts.len());
    positions.sort_by_key(|&position| VariantName::of(&source.parts[position]).map(distortion));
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
    part.alias.as_deref().filter(|alias| qualifier(&part.name, alias).is_some()).unwrap_or(&part.name)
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

/// `part` has its label as its name so far.
pub(crate) fn name_variant(part: &mut SourcePart, original: &str, change: &str) {
    part.alias = Some(std::mem::replace(&mut part.name, qualified(original, change)));
    part.own_name = Some(original.into());
}

/// For each part, the position of its original, or its own if it is no variant. Where the model does not show the
/// original, the truest of its variants stands in.
pub(crate) fn originals(source: &Source) -> Vec<usize> {
    let mut by_name = HashMap::new();
    let mut originals = Vec::from_iter(0..source.parts.len());
    for position in truest_first(source) {
        let part = &source.parts[position];
        match VariantName::of(part) {
            Some(variant) => originals[position] = *by_name.entry(variant.original).or_insert(position),
            None => {
                by_name.entry(part.name.as_str()).or_insert(position);
            }
        }
    }
    originals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::mesh_part;

    fn variant(original: &str, change: &str) -> SourcePart {
        let mut part = mesh_part("Body");
        name_variant(&mut part, original, change);
        part
    }

    #[test]
    fn a_variants_names_say_what_it_was_made_from_and_how() {
        let part = variant("Body (lid)", &change(true, &[2.0]));
        assert_eq!(Vec::from_iter(part.names()), ["Body (lid) (mirrored, scaled 2)", "Body", "Body (lid)"]);
        assert_eq!(VariantName::of(&part), Some(VariantName { original: "Body (lid)", change: "mirrored, scaled 2" }));
        assert_eq!(label(&part), "Body");
    }

    #[test]
    fn neither_a_designers_label_nor_a_documents_name_makes_a_variant() {
        let mut qualified = mesh_part("Body");
        qualify(&mut qualified, "mirrored");
        let labelled = mesh_part("Body (mirrored)");
        assert_eq!([&qualified, &labelled].map(VariantName::of), [None; 2]);
        assert_eq!([&qualified, &labelled].map(label), ["Body", "Body (mirrored)"]);
    }

    #[test]
    fn the_truest_variant_stands_in_for_an_original_that_is_not_there() {
        let parts = vec![
            variant("Body", "mirrored"),
            variant("Body (lid)", "scaled 2 x 1 x 1"),
            mesh_part("Body"),
            variant("Body (lid)", "scaled 2"),
        ];
        assert_eq!(originals(&Source { parts, ..Source::default() }), [2, 3, 2, 3]);
    }
}
