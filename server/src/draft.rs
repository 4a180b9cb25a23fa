//! A policy that the owner changes by clicking. Its comments and layout stay as they are.

use crate::policy::Policy;
use crate::{Error, Result};
use cad::compile::Granted;
use lod_core::plan::FeatureRef;
use toml_edit::{Array, DocumentMut, InlineTable, Item, Table, Value};

/// `policy` with a feature of `seen`, or its part, hidden from `role`, which may be new.
pub fn hide(policy: &Policy, role: &str, seen: &Granted, feature: FeatureRef, whole_part: bool) -> Result<Policy> {
    let unusable = || Error::Refused(format!("{}: the role {role:?} cannot be changed here", policy.file));
    let (facts, part) =
        seen.facts.get(feature.part as usize).zip(seen.origins.get(feature.part as usize)).ok_or_else(unusable)?;
    let subject = &facts.get(feature.index as usize).ok_or_else(unusable)?.subject;
    let (key, value) = match whole_part {
        true => ("part", part.name.clone()),
        false => ("id", format!("{}{}", part.prefix, subject.id)),
    };
    let mut document: DocumentMut = policy.text.parse().map_err(|_| unusable())?;
    let mut implicit = Table::new();
    implicit.set_implicit(true);
    let roles = document.entry("roles").or_insert(Item::Table(implicit)).as_table_like_mut().ok_or_else(unusable)?;
    let rules = roles.entry(role).or_insert(toml_edit::table()).as_table_like_mut().ok_or_else(unusable)?;
    let selector = InlineTable::from_iter([(key, value)]);
    match rules.entry("hide").or_insert(toml_edit::value(Array::new())) {
        Item::ArrayOfTables(tables) => tables.push(selector.into_table()),
        Item::Value(Value::Array(list)) => append(list, selector, if whole_part { "" } else { &subject.name }),
        _ => return Err(unusable()),
    }
    Policy::parse(&policy.file, &document.to_string())
}

/// On a line of its own, with `comment` after it.
fn append(list: &mut Array, selector: InlineTable, comment: &str) {
    let mut before = list.trailing().as_str().unwrap_or_default().to_owned();
    if let Some(last) = list.len().checked_sub(1).filter(|_| !list.trailing_comma()).and_then(|last| list.get_mut(last))
    {
        before.insert_str(0, last.decor().suffix().and_then(|suffix| suffix.as_str()).unwrap_or_default());
        last.decor_mut().set_suffix("");
    }
    list.push_formatted(Value::from(selector).decorated(format!("{}\n  ", before.trim_end()), ""));
    list.set_trailing_comma(true);
    list.set_trailing(if comment.is_empty() { "\n".into() } else { format!(" # {comment}\n") });
}
