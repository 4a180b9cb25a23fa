//! A policy that the owner changes by clicking. Its comments and layout stay as they are.

use super::definition::Policy;
use crate::error::{Error, Result};
use cad::compile::Granted;
use lod_core::view::FeatureRef;
use toml_edit::{Array, DocumentMut, InlineTable, Item, Table, Value};

/// What the owner has clicked on.
#[derive(Debug, Clone, Copy)]
pub enum Clicked {
    Feature(FeatureRef),
    /// The whole part that has this feature.
    PartOf(FeatureRef),
}

/// A selector with one key.
struct NewSelector<'a> {
    key: &'static str,
    value: String,
    /// Empty for none.
    comment: &'a str,
}

/// `policy` with something of the view `seen` hidden from `role`, which may be new.
pub(crate) fn hide(policy: &Policy, role: &str, seen: &Granted, clicked: Clicked) -> Result<Policy> {
    let text = selector_for(seen, clicked).and_then(|selector| with_hidden(&policy.text, role, selector));
    match text {
        Some(text) => Policy::parse(&policy.file, &text),
        None => Err(Error::Refused(format!("{}: the role {role:?} cannot be changed here", policy.file))),
    }
}

/// By the source's names, since the view's may be neutral ones. None if the view has no such feature.
fn selector_for(seen: &Granted, clicked: Clicked) -> Option<NewSelector<'_>> {
    let (Clicked::Feature(at) | Clicked::PartOf(at)) = clicked;
    let part = seen.origins.get(at.part as usize)?;
    let feature = &seen.facts.get(at.part as usize)?.get(at.index as usize)?.subject;
    Some(match clicked {
        Clicked::PartOf(_) => NewSelector { key: "part", value: part.name.clone(), comment: "" },
        Clicked::Feature(_) => {
            NewSelector { key: "id", value: format!("{}{}", part.prefix, feature.id), comment: &feature.name }
        }
    })
}

/// The text with one more selector in the role's `hide`. None if the text has no place for it.
fn with_hidden(text: &str, role: &str, NewSelector { key, value, comment }: NewSelector) -> Option<String> {
    let mut document: DocumentMut = text.parse().ok()?;
    // An implicit table gets no `[roles]` line of its own.
    let mut no_roles = Table::new();
    no_roles.set_implicit(true);
    let roles = document.entry("roles").or_insert(Item::Table(no_roles)).as_table_like_mut()?;
    let rules = roles.entry(role).or_insert(toml_edit::table()).as_table_like_mut()?;
    let selector = InlineTable::from_iter([(key, value)]);
    match rules.entry("hide").or_insert(toml_edit::value(Array::new())) {
        Item::ArrayOfTables(tables) => tables.push(selector.into_table()),
        Item::Value(Value::Array(list)) => append(list, selector, comment),
        _ => return None,
    }
    Some(document.to_string())
}

/// On a line of its own, with `comment` after it.
fn append(list: &mut Array, selector: InlineTable, comment: &str) {
    // What stands between the last selector and the bracket, such as that selector's comment, goes before the new one.
    let mut before = list.trailing().as_str().unwrap_or_default().to_owned();
    if !list.trailing_comma()
        && let Some(last) = list.iter_mut().last()
    {
        before.insert_str(0, last.decor().suffix().and_then(|suffix| suffix.as_str()).unwrap_or_default());
        last.decor_mut().set_suffix("");
    }
    list.push_formatted(Value::from(selector).decorated(format!("{}\n  ", before.trim_end()), ""));
    list.set_trailing_comma(true);
    list.set_trailing(if comment.is_empty() { "\n".into() } else { format!(" # {comment}\n") });
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_bore_hidden(text: &str) -> Option<String> {
        with_hidden(text, "r", NewSelector { key: "id", value: "bore".into(), comment: "Main bore" })
    }

    #[test]
    fn a_new_role_gets_a_table_and_the_feature_its_name_as_a_comment() {
        assert_eq!(with_bore_hidden("").unwrap(), "[roles.r]\nhide = [\n  { id = \"bore\" }, # Main bore\n]\n");
    }

    #[test]
    fn comments_stay_with_their_lines_with_or_without_a_last_comma() {
        for comma in [",", ""] {
            let text = format!("# Ours\n[roles.r]\nhide = [\n  {{ kind = 'rib' }}{comma} # patented\n]\n");
            assert_eq!(
                with_bore_hidden(&text).unwrap(),
                "# Ours\n[roles.r]\nhide = [\n  { kind = 'rib' }, # patented\n  { id = \"bore\" }, # Main bore\n]\n"
            );
        }
    }

    #[test]
    fn a_list_of_tables_gets_one_more_table() {
        let text = with_bore_hidden("[[roles.r.hide]]\nkind = 'rib'\n").unwrap();
        assert_eq!(text, "[[roles.r.hide]]\nkind = 'rib'\n\n[[roles.r.hide]]\nid = \"bore\"\n");
    }

    #[test]
    fn a_text_that_has_no_place_for_a_selector_is_not_changed() {
        for text in ["roles = 1", "[roles.r]\nhide = 'all'", "[roles"] {
            assert_eq!(with_bore_hidden(text), None, "{text}");
        }
    }

    #[test]
    fn a_feature_that_the_view_lacks_is_refused() {
        let policy = Policy::parse("p.toml", "").unwrap();
        let clicked = Clicked::Feature(FeatureRef { part: 0, index: 0 });
        let refusal = hide(&policy, "r", &Granted::default(), clicked).unwrap_err();
        assert_eq!(refusal.to_string(), "p.toml: the role \"r\" cannot be changed here");
    }
}
