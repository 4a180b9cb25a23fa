//! Reads and writes the numbers of a script that decisions are about.

use crate::script::{Entry, Script, Table};
use cad::import::script::Formulas;
use std::collections::VecDeque;
use toml::Value;

/// A parameter, with a value to try in place of its own.
#[derive(Debug, Clone, Copy)]
pub(super) struct TrialValue<'a> {
    pub name: &'a str,
    pub value: &'a str,
}

/// A number or a formula, as a user would type it.
pub(super) fn written(value: &Value) -> String {
    match value {
        Value::String(formula) => formula.clone(),
        Value::Float(number) => number.to_string(),
        other => other.to_string(),
    }
}

/// The script's parameters, with some other values. Of two for one name, the later holds.
pub(super) fn formulas(script: &Script, instead: &[TrialValue]) -> Formulas {
    let given = script.of(Table::Parameter).map(|entry| (entry.name.id.clone(), written(&entry.value)));
    Formulas::new(given.chain(instead.iter().map(|trial| (trial.name.into(), trial.value.into()))))
}

/// A number or formula within a feature.
pub(super) struct Number<'a> {
    /// The keys that lead to it, such as `hole`, `diameter`.
    pub path: Vec<&'a str>,
    pub value: &'a Value,
}

/// The outermost number with that key in a feature's operation. The feature's own keys, such as `id`, are no numbers,
/// and nor is the `of` of a pattern.
pub(super) fn number_in<'a>(feature: &'a Entry, key: &str) -> Option<Number<'a>> {
    let mut pending = VecDeque::from([(Vec::new(), &feature.value)]);
    while let Some((path, value)) = pending.pop_front() {
        match value {
            Value::Table(table) => {
                for (key, value) in table {
                    pending.push_back(([&path[..], &[key.as_str()]].concat(), value));
                }
            }
            Value::Integer(_) | Value::Float(_) | Value::String(_)
                if path.len() > 1 && path.last() == Some(&key) && key != "of" =>
            {
                return Some(Number { path, value });
            }
            _ => {}
        }
    }
    None
}

/// The entry with a number or a formula in place of the value at `path`. The comment beside it stays.
pub(super) fn with_value(entry: &Entry, path: &[&str], text: &str) -> Option<Entry> {
    let (last, above) = path.split_last()?;
    let as_number = if text.parse::<f64>().is_ok() { text.parse().ok() } else { None };
    let mut new: toml_edit::Value = as_number.unwrap_or(text.into());
    entry.edited(|mut table| {
        for key in above {
            table = table.get_mut(key)?.as_table_like_mut()?;
        }
        let old = table.get_mut(last)?.as_value_mut()?;
        *new.decor_mut() = old.decor().clone();
        *old = new;
        Some(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulation::{feature, parsed};

    #[test]
    fn the_outermost_number_of_a_key_is_found_and_replaced_with_its_comment_kept() {
        let text = feature("a", "hole.counterbore.diameter = 9\nhole.diameter = 5 # pin");
        let entry = Entry::parse(Table::Feature, &text).unwrap();
        let Number { path, value } = number_in(&entry, "diameter").unwrap();
        assert_eq!(written(value), "5");
        assert!(with_value(&entry, &path, "6.5").unwrap().text.ends_with("= 9\nhole.diameter = 6.5 # pin\n"));
        assert!(with_value(&entry, &path, "w / 2").unwrap().text.ends_with("= \"w / 2\" # pin\n"));
        assert!(number_in(&entry, "id").is_none());
    }

    #[test]
    fn a_trial_value_reaches_the_parameters_that_come_from_it() {
        let script = parsed("[parameters]\nw = 2\nh = \"w * 3\"");
        assert_eq!(formulas(&script, &[]).value("h"), Ok(6.0));
        assert_eq!(formulas(&script, &[TrialValue { name: "w", value: "5" }]).value("h"), Ok(15.0));
    }
}
