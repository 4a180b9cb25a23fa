//! A step's recipe is a hash of all that went into it. A step whose recipe is known need not be built again.

use super::formula::Parameters;
use super::syntax::{Number, Script};
use crate::settings::parse;
use crate::source::Step;
use exchange::text::nfc;
use lod_core::Digest;
use std::collections::{BTreeMap, HashMap};

/// Goes up whenever the same feature builds into another step, so that no stored step is taken for it.
const RECIPE_VERSION: u32 = 2;

/// Steps that have been built before, by their recipes.
pub(crate) type Known = BTreeMap<Digest, Step>;

/// For each feature, a hash of itself, the values that it uses, and all before it in its part.
pub(super) fn recipes(script: &Script) -> Vec<Digest> {
    let parameters = Parameters::of(script);
    let mut last_of_part = HashMap::new();
    let mut recipes = Vec::new();
    for feature in &script.feature {
        let written = format!("{:?}", feature.get_ref());
        let part = feature.get_ref().part.as_ref().filter(|_| script.part.len() > 1).map(|part| nfc(part).into_owned());
        // A name that only happens to occur costs a rebuild, where a missed one would give a stale solid.
        let used =
            script.parameters.keys().filter(|name| written.contains(format!("{:?}", nfc(name)).trim_matches('"')));
        let values: Vec<_> = used.map(|name| parameters.number(&Number::Formula(name.clone())).ok()).collect();
        let before = last_of_part.get(&part);
        let input = format!("{RECIPE_VERSION} {} {:?} {written} {values:?}", env!("CARGO_PKG_VERSION"), before);
        let recipe = Digest::of(input.as_bytes());
        last_of_part.insert(part, recipe);
        recipes.push(recipe);
    }
    recipes
}

/// Empty if the text is no script.
pub(crate) fn recipes_of(text: &str) -> Vec<Digest> {
    parse("", text).map_or(Vec::new(), |script| recipes(&script))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCRIPT: &str = r#"parameters = { width = 40, bore = 5, spare = 1 }
        feature = [
            { id = "plate", add.box = { size = ["width", 20, 4] } },
            { id = "hole", hole = { at = [5, 5, 4], diameter = "bore" } },
        ]"#;

    #[test]
    fn a_change_reaches_the_first_feature_that_uses_it_and_all_after_that() {
        let stays = |old: &str, new: &str| {
            let changed = recipes_of(&SCRIPT.replace(old, new));
            [0, 1].map(|feature| changed[feature] == recipes_of(SCRIPT)[feature])
        };
        assert_eq!(stays("spare = 1", "spare = 2"), [true, true]);
        assert_eq!(stays("bore = 5", "bore = 6"), [true, false]);
        assert_eq!(stays("width = 40", "width = 41"), [false, false]);
        assert!(recipes_of("not a script").is_empty());
    }
}
