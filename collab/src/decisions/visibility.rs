//! What a role can be told of, and what its words refer to.

use crate::order::{Act, Sequence, Subject};
use crate::script::{Entry, Name, Script, Table};
use crate::{Error, Result, refuse};
use cad::live::{Formulas, words};
use cad::settings::suggestion;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use toml::Value;

/// A feature that the role sees.
#[derive(Debug, Clone)]
pub struct Seen {
    /// As the source has them.
    pub part: String,
    pub id: String,
    /// As the role's view has them.
    pub shown_id: String,
    pub shown_name: String,
}

pub struct Scope<'a> {
    pub(super) script: &'a Script,
    features: Vec<Seen>,
    /// Those that a seen feature uses itself. One further back, or one that a hidden feature had first, may be a secret's size.
    parameters: BTreeSet<String>,
    pub(super) everything: bool,
}

/// A number or a formula, as a user would type it.
pub(super) fn written(value: &Value) -> String {
    match value {
        Value::String(formula) => formula.clone(),
        Value::Float(number) => number.to_string(),
        other => other.to_string(),
    }
}

pub(super) fn formulas(script: &Script, instead: &[(&str, &str)]) -> Formulas {
    let given = script.of(Table::Parameter).map(|entry| (entry.name.id.clone(), written(&entry.value)));
    Formulas::new(given.chain(instead.iter().map(|&(name, value)| (name.into(), value.into()))))
}

/// The way to the outermost number of that key in a feature's operation.
pub(super) fn path_to<'a>(entry: &'a Entry, key: &str) -> Option<(Vec<&'a str>, &'a Value)> {
    let mut pending = VecDeque::from([(Vec::new(), &entry.value)]);
    while let Some((path, value)) = pending.pop_front() {
        match value {
            Value::Table(table) => {
                pending.extend(table.iter().map(|(key, value)| ([&path[..], &[key.as_str()]].concat(), value)))
            }
            Value::Integer(_) | Value::Float(_) | Value::String(_)
                if path.len() > 1 && path.last() == Some(&key) && key != "of" =>
            {
                return Some((path, value));
            }
            _ => {}
        }
    }
    None
}

/// For each parameter, the features that used it first, since the owner's last file.
fn first_users(sequence: &Sequence) -> BTreeMap<Name, Vec<Name>> {
    let mut first = BTreeMap::new();
    for applied in sequence.applied().iter().filter(|it| it.withdrawn.is_none()) {
        let mut entries: Vec<_> = applied.operation.changes.iter().filter_map(|change| change.entry()).collect();
        if matches!(applied.operation.act, Some((_, Act::Publish(_)))) {
            (first, entries) = (BTreeMap::new(), applied.script().entries().iter().collect());
        }
        let mut fresh: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for entry in entries.into_iter().filter(|entry| entry.name.table == Table::Feature) {
            entry
                .mentions()
                .into_iter()
                .filter(|name| !first.contains_key(name))
                .for_each(|name| fresh.entry(name).or_default().push(entry.name.clone()));
        }
        first.append(&mut fresh);
    }
    first
}

impl<'a> Scope<'a> {
    pub fn new(sequence: &'a Sequence, features: Vec<Seen>, everything: bool) -> Self {
        let script = sequence.script();
        let mut scope = Self { script, features, parameters: BTreeSet::new(), everything };
        let seen: Vec<_> = scope.features.iter().filter_map(|seen| scope.entry(&seen.part, &seen.id)).collect();
        let (used, first) =
            (BTreeSet::from_iter(seen.iter().flat_map(|entry| entry.mentions())), first_users(sequence));
        let is_seen = |name: &Name| {
            used.contains(name)
                && first.get(name).is_some_and(|users| seen.iter().any(|entry| users.contains(&entry.name)))
        };
        scope.parameters = script
            .of(Table::Parameter)
            .filter(|entry| everything || is_seen(&entry.name))
            .map(|entry| entry.name.id.clone())
            .collect();
        scope
    }

    pub(super) fn entry(&self, part: &str, id: &str) -> Option<&'a Arc<Entry>> {
        self.script
            .of(Table::Feature)
            .find(|entry| entry.word("id") == Some(id) && entry.word("part").is_none_or(|own| own == part))
    }

    pub(super) fn parameter(&self, name: &str) -> Option<&'a Arc<Entry>> {
        self.script.get(&Name::new(Table::Parameter, name)).filter(|_| self.parameters.contains(name))
    }

    fn seen(&self, part: &str, id: &str) -> Option<&Seen> {
        self.features.iter().find(|seen| seen.part == part && seen.id == id)
    }

    pub fn sees(&self, subject: &Subject) -> bool {
        self.everything
            || match subject {
                Subject::Parameter(name) => self.parameters.contains(name),
                Subject::Part(part) => self.features.iter().any(|seen| seen.part == *part),
                Subject::Feature { part, id, .. } => self.seen(part, id).is_some(),
            }
    }

    pub(super) fn sees_all_in(&self, formula: &str) -> bool {
        words(formula).all(|word| self.parameters.contains(word))
    }

    pub(super) fn label(&self, subject: &Subject) -> String {
        match subject {
            Subject::Parameter(name) | Subject::Part(name) => name.clone(),
            Subject::Feature { part, id, key } => {
                let id = self.seen(part, id).map_or(id, |seen| &seen.shown_id);
                key.as_ref().map_or(id.clone(), |key| format!("{id}.{key}"))
            }
        }
    }

    /// What is hidden is refused in the same words as what does not exist.
    pub(super) fn resolve(&self, text: &str) -> Result<Subject> {
        let feature = |text: &str| {
            let is_meant = |seen: &&Seen| {
                seen.shown_id == text
                    || seen.shown_id.rsplit('/').next() == Some(text)
                    || seen.shown_name.to_lowercase() == text.to_lowercase()
            };
            let exact = self.features.iter().find(|seen| seen.shown_id == text);
            match exact.map_or_else(|| self.features.iter().filter(is_meant).collect(), |exact| vec![exact])[..] {
                [] => Ok(None),
                [seen] => Ok(Some(seen)),
                ref several => refuse(format!(
                    "{text:?} may be any of {}",
                    Vec::from_iter(several.iter().take(8).map(|seen| &seen.shown_id[..])).join(", ")
                )),
            }
        };
        let subject = |seen: &Seen, key: Option<&str>| Subject::Feature {
            part: seen.part.clone(),
            id: seen.id.clone(),
            key: key.map(String::from),
        };
        if self.parameters.contains(text) {
            return Ok(Subject::Parameter(text.into()));
        }
        if let Some(seen) = feature(text)? {
            return Ok(subject(seen, None));
        }
        let known =
            self.parameters.iter().map(String::as_str).chain(self.features.iter().map(|seen| &seen.shown_id[..]));
        let unknown =
            || Error::Refused(format!("no parameter or feature is named {text:?}{}", suggestion(text, known.clone())));
        let (name, key) = text.rsplit_once('.').ok_or_else(unknown)?;
        let seen = feature(name)?.ok_or_else(unknown)?;
        match self.entry(&seen.part, &seen.id).and_then(|entry| path_to(entry, key)) {
            Some(_) => Ok(subject(seen, Some(key))),
            None => refuse(format!("the feature {name:?} has no number named {key:?} in a script")),
        }
    }

    /// Of what the role sees, all that a text names.
    pub(super) fn mentioned(&self, text: &str) -> BTreeSet<Subject> {
        let spaced = |text: &str| format!("-{}-", lod_core::text::slug(text));
        let (text, mut found) = (spaced(text), BTreeSet::new());
        let names = |name: &str| {
            let singular = name.strip_suffix('s').unwrap_or(name);
            [name, singular, &format!("{name}s"), &format!("{name}es")].iter().any(|form| text.contains(&spaced(form)))
        };
        found.extend(self.parameters.iter().filter(|name| names(name)).map(|name| Subject::Parameter(name.clone())));
        for Seen { part, id, shown_id, shown_name } in &self.features {
            found.extend(names(part).then(|| Subject::Part(part.clone())));
            let is_named = names(shown_name) || names(shown_id.rsplit('/').next().unwrap_or_default());
            found.extend(is_named.then(|| Subject::Feature { part: part.clone(), id: id.clone(), key: None }));
        }
        found
    }
}
