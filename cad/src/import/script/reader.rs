//! Feature scripts. docs/scripts.md defines them.

pub(crate) mod formula;
mod history;
mod syntax;
mod tools;

use crate::doubt::Doubt;
use crate::kernel::Kernel;
use crate::settings::{parse, suggestion};
use crate::source::{Body, Source, Step};
use crate::{Error, Result, fail};
use exchange::text::nfc;
use formula::Parameters;
use glam::DAffine3;
use history::{Progress, attributes};
use lod_core::Digest;
use std::collections::{BTreeMap, HashMap, HashSet};
use syntax::{Number, Part, Place, Script};
use tools::Maker;

/// Goes up whenever the same feature builds into another step, so that no stored step is taken for it.
const RECIPE_VERSION: u32 = 2;

/// Steps that have been built before, by their recipes.
pub(crate) type Known = BTreeMap<Digest, Step>;

pub(crate) struct Failure {
    /// The position of the feature that failed, if it was one.
    pub feature: Option<usize>,
    pub error: Error,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { feature: None, error }
    }
}

fn parameters(script: &Script) -> Parameters {
    Parameters::new(script.parameters.iter().map(|(name, value)| (name.clone(), value.get_ref().clone())).collect())
}

/// For each feature, a hash of itself, the values that it uses, and all before it in its part.
fn recipes(script: &Script) -> Vec<Digest> {
    let (parameters, mut last) = (parameters(script), HashMap::new());
    let recipe = |feature: &toml::Spanned<syntax::Feature>| {
        let written = format!("{:?}", feature.get_ref());
        let part = feature.get_ref().part.as_ref().filter(|_| script.part.len() > 1).map(|part| nfc(part).into_owned());
        // A name that only happens to occur costs a rebuild, where a missed one would give a stale solid.
        let used =
            script.parameters.keys().filter(|name| written.contains(format!("{:?}", nfc(name)).trim_matches('"')));
        let values: Vec<_> = used.map(|name| parameters.number(&Number::Formula(name.clone())).ok()).collect();
        let recipe = Digest::of(
            format!("{RECIPE_VERSION} {} {:?} {written} {values:?}", env!("CARGO_PKG_VERSION"), last.get(&part))
                .as_bytes(),
        );
        last.insert(part, recipe);
        recipe
    };
    script.feature.iter().map(recipe).collect()
}

/// Empty if the text is no script.
pub(crate) fn recipes_of(text: &str) -> Vec<Digest> {
    parse("", text).map_or(Vec::new(), |script| recipes(&script))
}

/// `file` is for messages, and `name` for a part that has none. The kernel is started only for steps that are not `known`.
pub(crate) fn read(file: &str, text: &str, name: &str, mut known: Known) -> std::result::Result<Source, Failure> {
    let script: Script = parse(file, text)?;
    let at = |span: std::ops::Range<usize>| {
        move |error: Error| error.about(format_args!("{file}:{}", exchange::text::line_of(text, span.start)))
    };
    if script.version.is_some_and(|version| version != 1) {
        return Err(Error(format!("{file}: this Switchface reads feature scripts of version 1: upgrade it")).into());
    }
    if script.feature.is_empty() {
        return Err(Error(format!("{file}: it has no [[feature]]")).into());
    }
    let mut names = HashSet::new();
    if let Some((name, value)) = script.parameters.iter().find(|(name, _)| !names.insert(nfc(name))) {
        return Err(at(value.span())(Error(format!("there are two parameters named {:?}", nfc(name)))).into());
    }
    let parameters = parameters(&script);
    script
        .parameters
        .values()
        .try_for_each(|value| parameters.number(value.get_ref()).map(drop).map_err(at(value.span())))?;
    let only = [Part { name: name.into(), ..Part::default() }];
    let parts: Vec<_> = if script.part.is_empty() {
        only.iter().collect()
    } else {
        script.part.iter().map(|part| part.get_ref()).collect()
    };
    let part_named = |name: Option<&String>| match name {
        None if parts.len() == 1 => Ok(0),
        None => fail("say which part this belongs to, with part = \"…\""),
        Some(name) => parts.iter().position(|part| nfc(&part.name) == nfc(name)).ok_or_else(|| {
            Error(format!(
                "no [[part]] is named {name:?}{}",
                suggestion(name, parts.iter().map(|part| part.name.as_str()))
            ))
        }),
    };
    let mut source =
        Source { script: Some(crate::source::Script { name: name.into(), text: text.into() }), ..Source::default() };
    for rule in &script.rule {
        if !parameters.holds(&rule.get_ref().holds).map_err(at(rule.span()))? {
            source.warnings.push(format!("the rule {:?} does not hold", rule.get_ref().name));
        }
    }
    let mut histories: Vec<_> = parts.iter().map(|_| Progress::default()).collect();
    for (index, (feature, recipe)) in script.feature.iter().zip(recipes(&script)).enumerate() {
        let add = |part: usize| -> Result<()> {
            match known.remove(&recipe) {
                Some(step) => histories[part].steps.push(step),
                None => histories[part].add(
                    &mut Maker { kernel: Kernel::new()?, parameters: &parameters },
                    feature.get_ref(),
                    recipe,
                )?,
            }
            if let ([.., before, after], None | Some(false)) = (&histories[part].steps[..], feature.get_ref().confirmed)
            {
                let warning = |doubt: Doubt| {
                    format!("feature {:?} {}; say confirmed = true if that is meant", after.id, doubt.words())
                };
                source.warnings.extend(Doubt::of(before, after).map(warning));
            }
            Ok(())
        };
        let named = |error: Error| at(feature.span())(error.about(format_args!("feature {:?}", feature.get_ref().id)));
        part_named(feature.get_ref().part.as_ref())
            .and_then(add)
            .map_err(|error| Failure { feature: Some(index), error: named(error) })?;
    }
    for (part, history) in parts.iter().zip(histories) {
        let wrong = |cause: &str| Error(format!("{file}: part {:?} {cause}", part.name));
        let colour = part
            .colour
            .as_ref()
            .map(|colour| exchange::colour::from_hex(colour).ok_or_else(|| wrong("needs a colour like \"#c87533\"")));
        if history.steps.is_empty() {
            return Err(wrong("has no feature").into());
        }
        let index = source.add(&part.name, colour.transpose()?, Body::History(history.steps));
        source.parts[index as usize].attributes = attributes([("material", &part.material), ("notes", &part.notes)]);
    }
    let mut groups = HashMap::new();
    for place in &script.place {
        let Place { part, name, group, .. } = place.get_ref();
        let (part, motion) = part_named(Some(part))
            .and_then(|part| Ok((part, tools::placement(&parameters, place.get_ref())?)))
            .map_err(at(place.span()))?;
        let parent = group.as_ref().map(|group| {
            *groups.entry(nfc(group)).or_insert_with(|| source.place(group, None, None, DAffine3::IDENTITY))
        });
        source.place(name.as_deref().unwrap_or_default(), parent, Some(part as u32), motion);
    }
    for part in 0..parts.len() as u32 {
        if source.nodes.iter().all(|node| node.part != Some(part)) {
            source.place("", None, Some(part), DAffine3::IDENTITY);
        }
    }
    Ok(source)
}
