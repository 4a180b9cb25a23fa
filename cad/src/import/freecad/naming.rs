//! Names that tell apart the parts of one label, as "Body (bracket)" and "Body (bracket) (mirrored)".
//!
//! The label stays as the alias. Policies go on matching it, and a role with a rule is told nothing else, since whether
//! a part has a namesake may be a secret.

use super::reader::{Reader, Variant};
use crate::import::file_names::stem;
use crate::source::{Source, names};
use lod_core::text::slug;
use std::collections::{BTreeMap, HashMap, HashSet};

/// Stands for the model's own file, whose name often changes from one revision to the next.
const TOP_DOCUMENT: &str = "main";

impl Reader {
    /// Once all is placed.
    pub(super) fn name_parts(&mut self) {
        let mut documents = BTreeMap::new();
        for ((path, _), parts) in &self.parts {
            let document = if *path == self.files.top() { TOP_DOCUMENT.into() } else { stem(path) };
            documents.extend(parts.iter().map(|&part| (part as usize, document.clone())));
        }
        tell_namesakes_apart(&mut self.source, &documents);
        for (&Variant { original, stretch }, &position) in &self.variants {
            let Some(position) = position else { continue };
            let change = names::change(stretch.mirrors(), &stretch.distinct_factors());
            names::make_variant(&mut self.source, position as usize, original as usize, &change);
        }
    }
}

/// By their documents, or else by their links, or else by a number. `documents` has each part that is no variant.
fn tell_namesakes_apart(source: &mut Source, documents: &BTreeMap<usize, String>) {
    let links = first_links(source);
    let mut by_name: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for &part in documents.keys() {
        by_name.entry(source.parts[part].name.clone()).or_default().push(part);
    }
    // By slug, so that the ids of no other part change.
    let mut taken: HashSet<_> = by_name.keys().map(|name| slug(name)).collect();
    for (name, namesakes) in by_name.iter().filter(|(_, namesakes)| namesakes.len() > 1) {
        let by_document = only_theirs(namesakes, documents);
        let by_link = only_theirs(namesakes, &links);
        let mut numbers = 1..;
        for part in namesakes {
            let own = [by_document.get(part), by_link.get(part)].into_iter().flatten().map(|&it| it.to_owned());
            let numbered = numbers.by_ref().map(|number: usize| format!("part {number}"));
            if let Some(qualifier) = own.chain(numbered).find(|it| taken.insert(slug(&format!("{name} {it}")))) {
                names::qualify(&mut source.parts[*part], &qualifier);
            }
        }
    }
}

/// The words of those `parts` that share theirs with none of the others. A bare number is no word: "Body (2)" would
/// have the ids that the second "Body" has always had.
fn only_theirs<'a>(parts: &[usize], words: &'a BTreeMap<usize, String>) -> HashMap<usize, &'a str> {
    let mut holders: HashMap<&str, Vec<usize>> = HashMap::new();
    for part in parts {
        if let Some(word) = words.get(part).filter(|word| word.contains(char::is_alphabetic)) {
            holders.entry(word).or_default().push(*part);
        }
    }
    holders.into_iter().filter(|(_, parts)| parts.len() == 1).map(|(word, parts)| (parts[0], word)).collect()
}

/// The name of the link or group that is nearest to each part's first placement.
fn first_links(source: &Source) -> BTreeMap<usize, String> {
    let mut links = BTreeMap::new();
    for (index, node) in source.nodes.iter().enumerate() {
        if let Some(part) = node.part {
            let nearest = || source.upwards(index).find(|node| !node.name.is_empty()).map(|node| node.name.clone());
            links.entry(part as usize).or_insert_with(|| nearest().unwrap_or_default());
        }
    }
    links
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assembly;

    /// Each part is its document, its group and its label.
    fn told_apart(parts: &[(&str, &str, &str)]) -> Vec<String> {
        let mut source = assembly(&Vec::from_iter(parts.iter().map(|&(_, group, label)| (group, label))));
        let documents = parts.iter().map(|(document, ..)| document.to_string()).enumerate().collect();
        tell_namesakes_apart(&mut source, &documents);
        for (part, (.., label)) in source.parts.iter().zip(parts) {
            assert_eq!(names::label(part), *label);
        }
        source.parts.into_iter().map(|part| part.name).collect()
    }

    #[test]
    fn a_document_comes_before_a_link_and_a_link_before_a_number() {
        let parts = [("lid", "Top", "Body"), ("kit", "Left", "Body"), ("kit", "", "Body"), ("kit", "", "Pin")];
        assert_eq!(told_apart(&parts), ["Body (lid)", "Body (Left)", "Body (part 1)", "Pin"]);
    }

    #[test]
    fn a_new_name_never_takes_the_ids_of_another_part() {
        let parts = [("2", "Left", "Body"), ("lid", "Top", "Body"), ("kit", "", "Body-lid")];
        assert_eq!(told_apart(&parts), ["Body (Left)", "Body (Top)", "Body-lid"]);
    }
}
