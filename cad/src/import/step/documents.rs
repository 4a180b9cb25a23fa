//! The other files in which products keep their shapes.

use super::entities::Entities;
use std::collections::HashMap;

const STEP_EXTENSIONS: [&str; 4] = [".stp", ".step", ".stpz", ".p21"];

/// A file that a product refers to, by the name that is written.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Document {
    Step(String),
    /// Such as JT.
    Unreadable(String),
}

/// By PRODUCT_DEFINITION. Of several documents, one that is STEP counts.
pub(super) fn documents(entities: &Entities) -> HashMap<u64, Document> {
    let mut assigned: HashMap<u64, Vec<String>> = HashMap::new();
    for (_, assignment) in entities.all("APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT") {
        for file in assignment.at(3).references() {
            assigned.entry(file).or_default().extend(entities.string(assignment.at(0)));
        }
    }
    let document = |file: u64| {
        let about = entities.get(Some(file));
        let mut names: Vec<_> = [0, 1].into_iter().filter_map(|at| entities.string(about.at(at))).collect();
        names.extend(assigned.get(&file).into_iter().flatten().cloned());
        let step = names.iter().find(|name| is_step(name)).cloned().map(Document::Step);
        step.or_else(|| names.into_iter().find(|name| name.contains('.')).map(Document::Unreadable))
    };
    let mut links = Vec::new();
    for (_, reference) in entities.all("APPLIED_DOCUMENT_REFERENCE") {
        links.extend(reference.at(2).references().filter_map(|product| Some((product, reference.at(0).reference()?))));
    }
    for (product, definition) in entities.all("PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS") {
        let files = Vec::from_iter(definition.at(4).references());
        links.extend(files.into_iter().rev().map(|file| (product, file)));
    }
    let mut documents = HashMap::new();
    for (product, file) in links {
        match document(file) {
            Some(step @ Document::Step(_)) => _ = documents.insert(product, step),
            Some(other) => _ = documents.entry(product).or_insert(other),
            None => {}
        }
    }
    documents
}

fn is_step(name: &str) -> bool {
    STEP_EXTENSIONS.iter().any(|end| name.to_lowercase().trim_end_matches(".gz").ends_with(end))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::file;

    #[test]
    fn a_step_file_counts_before_any_other_document() {
        let of_product = |names: &[&str]| {
            let record = |(id, name)| {
                format!("#{id}=DOCUMENT_FILE('{name}','');#1{id}=APPLIED_DOCUMENT_REFERENCE(#{id},'',(#1));")
            };
            let masked = file(&String::from_iter((20..).zip(names).map(record)));
            documents(&Entities::new(&masked)).remove(&1)
        };
        assert_eq!(of_product(&["leg.pdf", "leg.STP.gz", "leg.jt"]), Some(Document::Step("leg.STP.gz".into())));
        assert_eq!(of_product(&["leg.jt"]), Some(Document::Unreadable("leg.jt".into())));
        assert_eq!(of_product(&["design notes"]), None);
    }
}
