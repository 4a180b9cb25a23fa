//! Holds a policy against a model. A typo must never publish a secret, so a name that matches nothing is an error.

use super::definition::{Located, Policy};
use crate::error::{Result, refuse};
use cad::compile::Compiled;
use cad::grant::{Selector, fits};
use cad::settings::suggestion;
use exchange::text::garbled_forms;
use lod_core::text::slug;

/// What a policy's selectors are held against.
struct Model<'a> {
    name: &'a str,
    /// Whether a selector picks anything.
    is_matched: &'a dyn Fn(&Selector) -> bool,
    /// The joined sheet that a selector names, and its solid.
    joined_sheet: &'a dyn Fn(&Selector) -> Option<(String, String)>,
    /// These three are for suggestions.
    part_names: Vec<&'a str>,
    feature_names: Vec<&'a str>,
    feature_ids: Vec<&'a str>,
}

impl Policy {
    /// Refuses with every name at fault. Returns a warning for each kind or size that matches nothing.
    pub(crate) fn check(&self, model: &str, compiled: &Compiled) -> Result<Vec<String>> {
        let full = compiled.full()?;
        let features = || full.view.parts.iter().flat_map(|part| &part.about.features);
        self.check_against(&Model {
            name: model,
            is_matched: &|selector| compiled.is_matched(selector),
            joined_sheet: &|selector| compiled.joined_sheet(selector),
            part_names: compiled.part_names().collect(),
            feature_names: features().map(|feature| feature.name.as_str()).collect(),
            feature_ids: features().map(|feature| feature.id.as_str()).collect(),
        })
    }

    fn check_against(&self, model: &Model) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        let mut faults = Vec::new();
        // A sheet is still there within its solid, whatever else the selector matches, and even if it is optional.
        for Located { selector, span } in self.required.iter().chain(&self.optional) {
            if let Some((sheet, solid)) = (model.joined_sheet)(selector) {
                let cause = format!(
                    "the sheet {sheet:?} has been joined into the solid {solid:?}, and cannot be hidden or shown by \
                     itself\n  name that solid, or other parts alone"
                );
                faults.push(self.message_at(span.clone(), &cause));
            }
        }
        for Located { selector, span } in &self.required {
            if (model.is_matched)(selector) || (model.joined_sheet)(selector).is_some() {
                continue;
            }
            let Some(cause) = model.garbled(selector).or_else(|| model.misnamed(selector)) else {
                let warning = format!("nothing in {:?} is of this kind and size", model.name);
                warnings.push(self.message_at(span.clone(), &warning));
                continue;
            };
            // After a suggestion, the advice goes on the same line.
            let gap = if cause.contains('\n') { " " } else { "\n  " };
            faults.push(self.message_at(span.clone(), &format!("{cause}{gap}`switchface inspect FILE` lists them")));
        }
        // What such a selector has hidden is still there, so being optional does not excuse it.
        for Located { selector, span } in self.optional.iter().filter(|it| !(model.is_matched)(&it.selector)) {
            faults.extend(model.garbled(selector).map(|cause| self.message_at(span.clone(), &cause)));
        }
        if faults.is_empty() { Ok(warnings) } else { refuse(faults.join("\n  ")) }
    }
}

/// The first of `names` that has a garbled form which `is_meant` accepts, unless it accepts a name as it is.
fn garbled_among<'a>(names: &[&'a str], is_meant: impl Fn(&str) -> bool) -> Option<&'a str> {
    if names.iter().any(|name| is_meant(name)) {
        return None;
    }
    names.iter().copied().find(|name| garbled_forms(name).iter().any(|form| is_meant(form)))
}

/// The policy and the model are read apart, so either may be the garbled one.
fn garbled_match<'a>(pattern: &str, names: &[&'a str]) -> Option<&'a str> {
    let first_match = |pattern: &str| names.iter().copied().find(|name| fits(pattern, name));
    if first_match(pattern).is_some() {
        return None;
    }
    garbled_among(names, |name| fits(pattern, name))
        .or_else(|| garbled_forms(pattern).iter().find_map(|form| first_match(form)))
}

impl Model<'_> {
    /// Whether a selector that matches nothing has a name as it was once read, in the wrong code page.
    fn garbled(&self, selector: &Selector) -> Option<String> {
        let by_pattern =
            |pattern: &Option<String>, names| Some((pattern.clone()?, garbled_match(pattern.as_ref()?, names)?));
        let by_id = || {
            let id = selector.id.as_ref()?;
            let (prefix, local) = id.rsplit_once('/').unwrap_or(("", id));
            let part = garbled_among(&self.part_names, |name| slug(name) == prefix);
            let feature = || garbled_among(&self.feature_ids, |known| known.rsplit('/').next() == Some(local));
            Some((id.clone(), part.or_else(feature)?))
        };
        let (written, name) = by_pattern(&selector.part, &self.part_names)
            .or_else(|| by_pattern(&selector.name, &self.feature_names))
            .or_else(by_id)?;
        Some(format!("{written:?} matches only a name that is read in the wrong code page\n  did you mean {name:?}?"))
    }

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
            joined_sheet: &|_| None,
            part_names: vec!["Housing", "Корпус", "Âàë"],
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

    #[test]
    fn every_typo_is_refused_at_once() {
        let message = check("part = 'Husing' }, { name = 'Colling'").unwrap_err().to_string();
        assert!(message.contains("named \"Husing\"") && message.contains("named \"Colling\""), "{message}");
    }

    #[test]
    fn a_name_in_the_wrong_code_page_is_refused_even_if_it_is_optional() {
        for selector in ["part = 'ºÞàßãá'", "part = 'Êîð*', optional = true", "id = 'êîðïóñ/bore', optional = true"]
        {
            let message = check(selector).unwrap_err().to_string();
            assert!(message.contains("wrong code page\n  did you mean \"Корпус\"?"), "{message}");
        }
        assert!(check("part = 'Вал', optional = true").unwrap_err().to_string().contains("did you mean \"Âàë\"?"));
    }
}
