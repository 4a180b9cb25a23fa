//! Keeps a policy's words pointing at the same things: an id when its feature moves or is resized, and a body's number
//! when the file lists the bodies in another order.

use crate::policy::{Policy, Word};
use crate::{Result, refuse};
use cad::compile::{Compiled, prefixes};
use cad::grant::{Selector, fits};
use cad::secrets::same_bodies;
use cad::source::Source;
use lod_core::manifest::{Feature, Manifest, Part};
use std::collections::BTreeMap;

/// From the key of a [`Word`] to what it stands for now.
pub type Followed = BTreeMap<String, String>;

/// A refusal lists no more candidates than this.
const CANDIDATES_TOLD: usize = 6;

pub(crate) fn still_used(policy: &Policy, followed: &Followed) -> Followed {
    policy.words().iter().filter_map(|word| Some((word.key(), followed.get(&word.key())?.clone()))).collect()
}

fn meaning<'a>(word: &'a Word, followed: &'a Followed) -> &'a str {
    followed.get(&word.key()).map_or(word.text(), String::as_str)
}

/// Follows "Pump #2", and ids such as `pump-2/hole-3f2a1c`, to the same body in `new`. Returns warnings.
pub(crate) fn bodies(
    policy: &Policy,
    followed: &mut Followed,
    old: impl FnOnce() -> Result<Source>,
    new: &Source,
) -> Vec<String> {
    let (words, mut warnings) = (policy.words(), Vec::new());
    if words.is_empty() || new.parts.iter().all(|part| part.alias.is_none()) {
        return warnings;
    }
    // With a damaged source, the role's memory still holds its secrets.
    let Ok(old) = old() else { return warnings };
    let (old_prefixes, new_prefixes) = (prefixes(&old), prefixes(new));
    for word in &words {
        let text = meaning(word, followed);
        let (prefix, local) = text.rsplit_once('/').unwrap_or_default();
        let is_meant = |&body: &usize| match (word, &old.parts[body].alias) {
            (Word::Part(_), Some(alias)) => !text.contains(['*', '?']) && fits(text, alias),
            (Word::Id(_), Some(_)) => old_prefixes[body][1] == prefix,
            (_, None) => false,
        };
        let Some(body) = (0..old.parts.len()).find(is_meant) else { continue };
        let Some(&(_, same)) = same_bodies(&old, body, new).iter().find(|pair| pair.0 == body) else { continue };
        let part = &new.parts[same];
        let Some(alias) = part.alias.as_ref().filter(|&alias| Some(alias) != old.parts[body].alias.as_ref()) else {
            continue;
        };
        let now = match word {
            Word::Part(_) => alias.clone(),
            Word::Id(_) => format!("{}/{local}", new_prefixes[same][1]),
        };
        warnings.push(format!(
            "the bodies have changed their order, and the policy follows {:?} to {:?}",
            word.text(),
            part.name
        ));
        followed.insert(word.key(), now);
    }
    warnings
}

fn local(id: &str) -> &str {
    id.rsplit('/').next().unwrap_or_default()
}

/// The features of `one` whose ids `other` does not have.
fn only_in<'a>(one: &'a Part, other: &Part) -> Vec<&'a Feature> {
    let is_known = |feature: &Feature| other.features.iter().any(|known| local(&known.id) == local(&feature.id));
    one.features.iter().filter(|feature| !is_known(feature)).collect()
}

/// Follows each id that `old` had and `new` lacks to the only new feature of its kind in its part, where only one of that
/// kind has gone. Returns a warning for each. Whether that is the right one is for the role's memory to judge.
pub(crate) fn features(
    policy: &Policy,
    followed: &mut Followed,
    old: &Manifest,
    new: &Compiled,
    may_reveal: bool,
) -> Result<Vec<String>> {
    let selector = |id: &str| Selector { id: Some(id.into()), ..Selector::default() };
    let mut lost = policy.words();
    lost.retain(|word| matches!(word, Word::Id(_)) && !new.is_matched(&selector(meaning(word, followed))));
    if lost.is_empty() {
        return Ok(Vec::new());
    }
    let (full, mut warnings) = (new.full()?, Vec::new());
    for word in lost {
        let id = meaning(&word, followed);
        let is_named = |feature: &&Feature| local(&feature.id) == local(id);
        let mut holders: Vec<_> =
            old.parts.iter().filter_map(|part| Some((part, part.features.iter().find(is_named)?))).collect();
        if holders.len() > 1 && id.contains('/') {
            holders.retain(|(_, feature)| feature.id == id);
        }
        let Some(&(before, gone)) = holders.first() else { continue };
        let is_same_part = |&at: &usize| {
            let by_prefix = id.contains('/') && new.applies(&selector(id), full.origins[at].index);
            by_prefix || full.origins[at].name == before.name || old.parts.len() + full.origins.len() == 2
        };
        let Some(after) = (0..full.origins.len()).find(is_same_part).map(|at| &full.view.parts[at].about) else {
            continue;
        };
        let (vanished, fresh) = (only_in(before, after), only_in(after, before));
        let alike = |features: &[&Feature]| -> Vec<String> {
            features.iter().filter(|feature| feature.kind == gone.kind).map(|feature| feature.id.clone()).collect()
        };
        match (&alike(&vanished)[..], &alike(&fresh)[..]) {
            _ if !vanished.contains(&gone) || fresh.is_empty() => {}
            ([_], [successor]) => {
                warnings.push(format!(
                    "the feature {:?} has moved or changed size, and the policy follows it to {successor:?}",
                    word.text()
                ));
                followed.insert(word.key(), successor.clone());
            }
            _ if may_reveal => {}
            // Even an optional selector stops here: the secret may be any of these.
            _ => {
                let candidates = fresh.iter().take(CANDIDATES_TOLD).map(|it| format!("{} ({})", it.id, it.name));
                return refuse(format!(
                    "{}: {:?} ({id}) is gone from this revision, and may have become one of {}\n  put its new id in the policy, or take the old one out",
                    policy.file,
                    gone.name,
                    candidates.collect::<Vec<_>>().join(", ")
                ));
            }
        }
    }
    Ok(warnings)
}
