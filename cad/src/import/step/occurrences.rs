//! Which occurrences of a part a style is meant for.
//!
//! A *path* is the usages and mapped items on the way from the top assembly down to a body. A file singles out
//! occurrences by naming some of those, and means every path that has them all.

use super::entities::Entities;
use std::collections::{BTreeSet, HashMap};

/// The ids of the usages and mapped items that a path must have.
pub(super) type Occurrence = BTreeSet<u64>;

/// Leads from the entities by which a file names a usage to the usage itself.
pub(super) struct Contexts<'a> {
    entities: &'a Entities<'a>,
    /// What each representation is the shape of, and which usage each relationship places.
    pub definitions: HashMap<u64, u64>,
}

impl<'a> Contexts<'a> {
    pub fn new(entities: &'a Entities<'a>) -> Self {
        let mut definitions = HashMap::new();
        for (_, link) in entities.all("SHAPE_DEFINITION_REPRESENTATION") {
            definitions.extend(link.at(1).reference().zip(link.at(0).reference()));
        }
        for (_, link) in entities.all("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION") {
            definitions.extend(link.at(0).reference().zip(link.at(1).reference()));
        }
        Self { entities, definitions }
    }

    /// The usages that an entity stands for. Empty if it stands for none.
    pub fn usages(&self, id: u64) -> Occurrence {
        let mut usages = Occurrence::new();
        let mut seen = BTreeSet::new();
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            if self.entities.is(id, |kind| kind == "NEXT_ASSEMBLY_USAGE_OCCURRENCE") {
                usages.insert(id);
                continue;
            }
            match self.entities.kind(id) {
                "SPECIFIED_HIGHER_USAGE_OCCURRENCE"
                | "PRODUCT_DEFINITION_SHAPE"
                | "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION" => pending.extend(self.entities.references(id)),
                _ => pending.extend(self.definitions.get(&id)),
            }
        }
        usages
    }

    /// What a styled item is limited to. Empty if it holds everywhere.
    pub fn of_style(&self, styled_item: u64) -> Occurrence {
        let entities = self.entities;
        let mut contexts = Vec::new();
        contexts.extend(entities.own(styled_item, "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM", 4).at(0).references());
        for style in entities.own(styled_item, "STYLED_ITEM", 1).at(0).references() {
            contexts.extend(entities.own(style, "PRESENTATION_STYLE_BY_CONTEXT", 1).at(0).reference());
        }
        let mut occurrence: Occurrence = contexts.iter().flat_map(|&context| self.usages(context)).collect();
        contexts.extend(entities.styled(styled_item));
        occurrence.extend(contexts.into_iter().filter(|&id| entities.is(id, |kind| kind == "MAPPED_ITEM")));
        occurrence
    }
}

/// Things that each hold for an occurrence, and are found from a path.
#[derive(Debug)]
pub(super) struct ByOccurrence<T>(HashMap<u64, Vec<(Occurrence, T)>>);

impl<T> Default for ByOccurrence<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T> ByOccurrence<T> {
    /// An empty occurrence is never found.
    pub fn insert(&mut self, occurrence: Occurrence, value: T) {
        if let Some(&first) = occurrence.first() {
            self.0.entry(first).or_default().push((occurrence, value));
        }
    }

    pub fn along<'a>(&'a self, path: &[u64]) -> Vec<&'a (Occurrence, T)> {
        let near = path.iter().filter_map(|step| self.0.get(step)).flatten();
        near.filter(|(occurrence, _)| occurrence.iter().all(|step| path.contains(step))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_occurrence_is_found_on_the_paths_that_have_all_of_it() {
        let mut names = ByOccurrence::default();
        names.insert([2].into(), "every bolt");
        names.insert([1, 2].into(), "the left drive's bolt");
        let along = |path: &[u64]| Vec::from_iter(names.along(path).into_iter().map(|(_, name)| *name));
        assert_eq!(along(&[1, 2]), ["the left drive's bolt", "every bolt"]);
        assert_eq!(along(&[3, 2]), ["every bolt"]);
        assert!(along(&[1, 4]).is_empty());
    }
}
