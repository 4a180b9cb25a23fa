//! What a role can be told of, and what its words refer to.

use super::values::number_in;
use crate::error::{Error, Result, refuse};
use crate::log::{Act, Subject};
use crate::order::Sequence;
use crate::script::{Change, Entry, Name, Script, Table};
use cad::import::script::words;
use cad::settings::suggestion;
use lod_core::text::slug;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Bounds the features that are listed when a name is ambiguous.
const MOST_CANDIDATES_NAMED: usize = 8;

/// A feature that the role sees.
#[derive(Debug, Clone)]
pub struct VisibleFeature {
    /// As the source has them.
    pub part: String,
    pub id: String,
    /// As the role's view has them.
    pub shown_id: String,
    pub shown_name: String,
}

impl VisibleFeature {
    /// Its shown id without its part.
    fn short_id(&self) -> &str {
        self.shown_id.rsplit('/').next().unwrap_or_default()
    }

    fn subject(&self, key: Option<&str>) -> Subject {
        Subject::Feature { part: self.part.clone(), id: self.id.clone(), key: key.map(String::from) }
    }
}

/// The features and parameters that one role may be told of.
pub struct Visibility<'a> {
    pub(super) script: &'a Script,
    features: Vec<VisibleFeature>,
    /// Those that a visible feature uses itself, and that a visible feature was the first to use. One further back, or
    /// one that a hidden feature had first, may be a secret's size.
    parameters: BTreeSet<String>,
    pub(super) sees_everything: bool,
}

/// For each parameter, the features that used it first, since the owner's last file.
fn first_users(sequence: &Sequence) -> BTreeMap<Name, Vec<Name>> {
    let mut first = BTreeMap::new();
    for applied in sequence.standing() {
        let entries: Vec<_> = if let Some((_, Act::Publish(_))) = applied.operation.act {
            first.clear();
            applied.script().entries().iter().collect()
        } else {
            applied.operation.changes.iter().filter_map(Change::entry).collect()
        };
        let mut newly_used: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for feature in entries.into_iter().filter(|entry| entry.name.table == Table::Feature) {
            for name in feature.mentions() {
                if !first.contains_key(&name) {
                    newly_used.entry(name).or_default().push(feature.name.clone());
                }
            }
        }
        first.append(&mut newly_used);
    }
    first
}

/// Whether a text has a name as whole words, in the singular or the plural. `padded_text` is from [`padded`].
fn has_name(padded_text: &str, name: &str) -> bool {
    let singular = name.strip_suffix('s').unwrap_or(name);
    [name, singular, &format!("{name}s"), &format!("{name}es")].iter().any(|form| padded_text.contains(&padded(form)))
}

/// With a hyphen before and after each word.
fn padded(text: &str) -> String {
    format!("-{}-", slug(text))
}

impl<'a> Visibility<'a> {
    pub fn new(sequence: &'a Sequence, features: Vec<VisibleFeature>, sees_everything: bool) -> Self {
        let script = sequence.script();
        let mut visibility = Self { script, features, parameters: BTreeSet::new(), sees_everything };
        let visible: Vec<_> = visibility.features.iter().filter_map(|it| visibility.entry(&it.part, &it.id)).collect();
        let used: BTreeSet<_> = visible.iter().flat_map(|entry| entry.mentions()).collect();
        let first_users = first_users(sequence);
        let has_visible = |users: &Vec<Name>| visible.iter().any(|entry| users.contains(&entry.name));
        for Entry { name, .. } in script.of(Table::Parameter).map(Arc::as_ref) {
            if sees_everything || (used.contains(name) && first_users.get(name).is_some_and(has_visible)) {
                visibility.parameters.insert(name.id.clone());
            }
        }
        visibility
    }

    /// A feature of the script, whether the role sees it or not.
    pub(super) fn entry(&self, part: &str, id: &str) -> Option<&'a Arc<Entry>> {
        self.script
            .of(Table::Feature)
            .find(|entry| entry.word("id") == Some(id) && entry.word("part").is_none_or(|own| own == part))
    }

    /// None unless the role sees it.
    pub(super) fn parameter(&self, name: &str) -> Option<&'a Arc<Entry>> {
        self.script.get(&Name::new(Table::Parameter, name)).filter(|_| self.parameters.contains(name))
    }

    fn feature(&self, part: &str, id: &str) -> Option<&VisibleFeature> {
        self.features.iter().find(|feature| feature.part == part && feature.id == id)
    }

    pub fn sees(&self, subject: &Subject) -> bool {
        self.sees_everything
            || match subject {
                Subject::Parameter(name) => self.parameters.contains(name),
                Subject::Part(part) => self.features.iter().any(|feature| feature.part == *part),
                Subject::Feature { part, id, .. } => self.feature(part, id).is_some(),
            }
    }

    pub(super) fn sees_all_in(&self, formula: &str) -> bool {
        words(formula).all(|word| self.parameters.contains(word))
    }

    /// What the role calls a subject.
    pub(super) fn label(&self, subject: &Subject) -> String {
        match subject {
            Subject::Parameter(name) | Subject::Part(name) => name.clone(),
            Subject::Feature { part, id, key } => {
                let id = self.feature(part, id).map_or(id, |feature| &feature.shown_id);
                key.as_ref().map_or(id.clone(), |key| format!("{id}.{key}"))
            }
        }
    }

    /// A parameter, a feature, or `FEATURE.KEY`. What is hidden is refused in the same words as what does not exist.
    pub(super) fn resolve(&self, text: &str) -> Result<Subject> {
        if self.parameters.contains(text) {
            return Ok(Subject::Parameter(text.into()));
        }
        if let Some(feature) = self.feature_called(text)? {
            return Ok(feature.subject(None));
        }
        let (name, key) = text.rsplit_once('.').ok_or_else(|| self.unknown(text))?;
        let feature = self.feature_called(name)?.ok_or_else(|| self.unknown(text))?;
        match self.entry(&feature.part, &feature.id).and_then(|entry| number_in(entry, key)) {
            Some(_) => Ok(feature.subject(Some(key))),
            None => refuse(format!("the feature {name:?} has no number named {key:?} in a script")),
        }
    }

    /// By its whole id, or else by its id without its part or by its name, if that fits only one.
    fn feature_called(&self, text: &str) -> Result<Option<&VisibleFeature>> {
        if let Some(exact) = self.features.iter().find(|feature| feature.shown_id == text) {
            return Ok(Some(exact));
        }
        let is_meant =
            |it: &&VisibleFeature| it.short_id() == text || it.shown_name.to_lowercase() == text.to_lowercase();
        let candidates: Vec<_> = self.features.iter().filter(is_meant).collect();
        if candidates.len() > 1 {
            let ids = candidates.iter().take(MOST_CANDIDATES_NAMED).map(|feature| feature.shown_id.as_str());
            return refuse(format!("{text:?} may be any of {}", Vec::from_iter(ids).join(", ")));
        }
        Ok(candidates.first().copied())
    }

    fn unknown(&self, text: &str) -> Error {
        let feature_ids = self.features.iter().map(|feature| feature.shown_id.as_str());
        let known = self.parameters.iter().map(String::as_str).chain(feature_ids);
        Error::Refused(format!("no parameter or feature is named {text:?}{}", suggestion(text, known)))
    }

    /// Of what the role sees, all that a text names.
    pub(super) fn mentioned(&self, text: &str) -> BTreeSet<Subject> {
        let text = padded(text);
        let named_parameters = self.parameters.iter().filter(|name| has_name(&text, name));
        let mut found: BTreeSet<_> = named_parameters.cloned().map(Subject::Parameter).collect();
        for feature in &self.features {
            if has_name(&text, &feature.part) {
                found.insert(Subject::Part(feature.part.clone()));
            }
            if has_name(&text, &feature.shown_name) || has_name(&text, feature.short_id()) {
                found.insert(feature.subject(None));
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{Office, SUPPLIER};

    fn parameter(name: &str) -> Subject {
        Subject::Parameter(name.into())
    }

    #[test]
    fn a_role_sees_the_parameters_that_its_features_use_themselves() {
        let office = Office::new();
        let seen_by = |user| ["width", "belt", "recess", "gap"].map(|it| office.visibility(user).sees(&parameter(it)));
        assert_eq!(seen_by(SUPPLIER), [true, true, false, false]);
        assert_eq!(seen_by("ann"), [true; 4]);
    }

    #[test]
    fn a_hidden_features_parameter_stays_hidden_when_a_visible_one_takes_it_up() {
        let mut office = Office::new();
        office.server.save(|text| text.replace("diameter = 30", "diameter = \"recess\""));
        assert!(office.visibility(SUPPLIER).entry("part", "drum").unwrap().text.contains("recess"));
        assert!(!office.visibility(SUPPLIER).sees(&parameter("recess")));
    }

    #[test]
    fn what_is_hidden_is_refused_in_the_same_words_as_what_does_not_exist() {
        let office = Office::new();
        let refusal =
            |text: &str| office.visibility(SUPPLIER).resolve(text).unwrap_err().to_string().replace(text, "X");
        for hidden in ["channel", "channel.depth", "recess"] {
            assert!(office.visibility("ann").resolve(hidden).is_ok());
            assert_eq!(refusal(hidden), refusal("nonesuch"));
        }
    }

    #[test]
    fn a_feature_goes_by_its_id_or_its_name_and_a_number_by_its_key() {
        let office = Office::new();
        let visibility = office.visibility(SUPPLIER);
        let label = |text| visibility.resolve(text).ok().map(|subject| visibility.label(&subject));
        for text in ["part/drum", "drum", "THE DRUM"] {
            assert_eq!(label(text).unwrap(), "part/drum");
        }
        assert_eq!(label("drum.height").unwrap(), "part/drum.height");
        assert_eq!(label("drum.depth"), None);
    }

    #[test]
    fn a_text_mentions_whole_words_in_the_singular_or_plural() {
        let office = Office::new();
        let visibility = office.visibility("ann");
        let mentioned = visibility.mentioned("Room for the Channels; the gap, but no drumstick.");
        assert_eq!(Vec::from_iter(mentioned.iter().map(|it| visibility.label(it))), ["gap", "part/channel"]);
    }
}
