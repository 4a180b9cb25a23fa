//! Holds a policy against a model. A typo must never publish a secret, so a name that matches nothing is an error.

use super::definition::{Policy, Required};
use crate::error::Result;
use cad::compile::Compiled;
use cad::grant::Selector;
use cad::settings::suggestion;

/// What a policy's selectors are held against.
struct Model<'a> {
    name: &'a str,
    /// Whether a selector picks anything.
    is_matched: &'a dyn Fn(&Selector) -> bool,
    /// These three are for suggestions.
    part_names: Vec<&'a str>,
    feature_names: Vec<&'a str>,
    feature_ids: Vec<&'a str>,
}

impl Policy {
    /// Returns a warning for each kind or size that matches nothing.
    pub(crate) fn check(&self, model: &str, compiled: &Compiled) -> Result<Vec<String>> {
        let full = compiled.full()?;
        let features = || full.view.parts.iter().flat_map(|part| &part.about.features);
        self.check_against(&Model {
            name: model,
            is_matched: &|selector| compiled.is_matched(selector),
            part_names: compiled.part_names().collect(),
            feature_names: features().map(|feature| feature.name.as_str()).collect(),
            feature_ids: features().map(|feature| feature.id.as_str()).collect(),
        })
    }

    fn check_against(&self, model: &Model) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for Required { selector, span } in &self.required {
            if (model.is_matched)(selector) {
                continue;
            }
            let Some(cause) = model.misnamed(selector) else {
                let warning = format!("nothing in {:?} is of this kind and size", model.name);
                warnings.push(self.message_at(span.clone(), &warning));
                continue;
            };
            // After a suggestion, the advice goes on the same line.
            let gap = if cause.contains('\n') { " " } else { "\n  " };
            return Err(self.error_at(span.clone(), &format!("{cause}{gap}`switchface inspect FILE` lists them")));
        }
        Ok(warnings)
    }
}

impl Model<'_> {
    /// Which name is at fault in a selector that matches nothing. None if it is only the kind or the size.
    fn misnamed(&self, selector: &Selector) -> Option<String> {
        let model = self.name;
        if let Some(part) = &selector.part
            && !(self.is_matched)(&Selector { part: Some(part.clone()), ..Selector::default() })
        {
            let advice = suggestion(part, self.part_names.iter().copied());
            return Some(format!("no part of {model:?} is named {part:?}{advice}"));
        }
        if let Some(name) = &selector.name
            && !(self.is_matched)(&Selector { name: Some(name.clone()), ..Selector::default() })
        {
            let advice = suggestion(name, self.feature_names.iter().copied());
            return Some(format!("no feature of {model:?} is named {name:?}{advice}"));
        }
        if let Some(id) = &selector.id
            && !(self.is_matched)(&Selector { id: Some(id.clone()), ..Selector::default() })
        {
            let advice = suggestion(id, self.feature_ids.iter().copied());
            return Some(format!("no feature of {model:?} has the id {id:?}{advice}"));
        }
        let names_a_feature = selector.name.is_some() || selector.id.is_some();
        names_a_feature.then(|| format!("no feature of {model:?} matches all the keys of this selector"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cad::grant::Subject;
    use lod_core::view::Kind;

    /// Against a part "Housing" with one hole.
    fn check(selector: &str) -> Result<Vec<String>> {
        let hole = Subject { id: "duct".into(), name: "Cooling".into(), kind: Kind::Hole, ..Subject::default() };
        let model = Model {
            name: "pump",
            is_matched: &|it| it.part.as_deref().is_none_or(|part| part == "Housing") && it.might_pick(&hole),
            part_names: vec!["Housing"],
            feature_names: vec!["Cooling"],
            feature_ids: vec!["duct"],
        };
        Policy::parse("p.toml", &format!("[roles.r]\nhide = [{{ {selector} }}]"))?.check_against(&model)
    }

    #[test]
    fn a_selector_that_matches_or_is_optional_passes() {
        assert!(check("part = 'Housing', name = 'Cool*'").unwrap().is_empty());
        assert!(check("name = 'Colling', optional = true").unwrap().is_empty());
    }

    #[test]
    fn a_typo_is_refused_with_the_name_that_was_meant() {
        let typos = [
            ("part = 'Husing'", "no part of \"pump\" is named \"Husing\"\n  did you mean \"Housing\"?"),
            ("name = 'Colling'", "no feature of \"pump\" is named \"Colling\"\n  did you mean \"Cooling\"?"),
            ("id = 'dutc'", "no feature of \"pump\" has the id \"dutc\"\n  did you mean \"duct\"?"),
        ];
        for (selector, cause) in typos {
            let message = check(selector).unwrap_err().to_string();
            assert_eq!(message, format!("p.toml:2: {cause} `switchface inspect FILE` lists them"));
        }
    }

    #[test]
    fn a_right_name_with_a_wrong_kind_is_refused() {
        let message = check("name = 'Cooling', kind = 'rib'").unwrap_err().to_string();
        assert!(message.starts_with("p.toml:2: no feature of \"pump\" matches all the keys of this selector\n  `"));
    }

    #[test]
    fn a_kind_that_the_model_lacks_is_only_a_warning() {
        assert_eq!(check("kind = 'rib'").unwrap(), ["p.toml:2: nothing in \"pump\" is of this kind and size"]);
    }
}
