//! The name that is offered for an export or a screenshot.

use crate::model::Model;

/// Bounds the search. If all of these names are taken, none is offered.
const MAX_TRIED_NAMES: usize = 1000;

/// The first of `NAME.EXTENSION`, `NAME-2.EXTENSION` and so on that is not taken. The name is that of the first node.
pub fn free_file_name(model: Option<&Model>, extension: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let stem = match model {
        Some(model) if !model.manifest().nodes.is_empty() => lod_core::text::slug(model.name(0)),
        _ => "model".into(),
    };
    let numbered = |number| match number {
        1 => format!("{stem}.{extension}"),
        _ => format!("{stem}-{number}.{extension}"),
    };
    (1..=MAX_TRIED_NAMES).map(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::whole_model;

    #[test]
    fn a_name_that_is_taken_gets_a_number() {
        let model = whole_model();
        assert_eq!(free_file_name(None, "png", |_| false), "model.png");
        assert_eq!(free_file_name(Some(&model), "glb", |name| name == "pair.glb"), "pair-2.glb");
        assert_eq!(free_file_name(Some(&model), "glb", |_| true), "");
    }
}
