//! From a script's text to a source: its parameters are checked, its features built, and its parts placed.

use super::formula::Parameters;
use super::history::{PartHistory, attributes};
use super::recipes::{Known, recipes};
use super::sanity_checks::FailedCheck;
use super::syntax::{Feature, Part, Place, Script};
use super::tools::{Maker, placement};
use crate::error::{Context, Error, Result};
use crate::kernel::Kernel;
use crate::settings::{parse, suggestion};
use crate::source::{self, Body, Source};
use exchange::text::{line_of, nfc};
use glam::DAffine3;
use lod_core::Digest;
use std::collections::{HashMap, HashSet};
use toml::Spanned;

/// Why a script could not be read.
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

/// `file` is for messages, and `name` for a part that has none. The kernel is started only for steps that are not
/// `known`.
pub(crate) fn read(file: &str, text: &str, name: &str, known: Known) -> std::result::Result<Source, Failure> {
    let script: Script = parse(file, text)?;
    let only = Part { name: name.into(), ..Part::default() };
    let parts = if script.part.is_empty() { vec![&only] } else { script.part.iter().map(Spanned::get_ref).collect() };
    let mut reader = Reader {
        file,
        text,
        script: &script,
        parameters: Parameters::of(&script),
        parts,
        known,
        source: Source { script: Some(source::Script { name: name.into(), text: text.into() }), ..Source::default() },
    };
    reader.check_outline()?;
    reader.check_parameters()?;
    reader.check_rules()?;
    let histories = reader.build_features()?;
    reader.add_parts(histories)?;
    reader.place_parts()?;
    Ok(reader.source)
}

struct Reader<'a> {
    file: &'a str,
    text: &'a str,
    script: &'a Script,
    parameters: Parameters,
    /// A script that lists none has one.
    parts: Vec<&'a Part>,
    known: Known,
    source: Source,
}

impl Reader<'_> {
    fn line<T>(&self, entry: &Spanned<T>) -> Context {
        Context::Line { file: self.file.into(), line: line_of(self.text, entry.span().start) }
    }

    fn check_outline(&self) -> Result<()> {
        if self.script.version.is_some_and(|version| version != 1) {
            let error = Error::Unsupported("this Switchface reads feature scripts of version 1: upgrade it".into());
            return Err(error.in_file(self.file));
        }
        if self.script.feature.is_empty() {
            return Err(Error::Mistake("it has no [[feature]]".into()).in_file(self.file));
        }
        Ok(())
    }

    fn check_parameters(&self) -> Result<()> {
        let mut names = HashSet::new();
        for (name, value) in &self.script.parameters {
            if !names.insert(nfc(name)) {
                let error = Error::Mistake(format!("there are two parameters named {:?}", nfc(name)));
                return Err(error.about(self.line(value)));
            }
        }
        for value in self.script.parameters.values() {
            self.parameters.number(value.get_ref()).map_err(|error| error.about(self.line(value)))?;
        }
        Ok(())
    }

    /// A rule that does not hold is only a warning.
    fn check_rules(&mut self) -> Result<()> {
        for rule in &self.script.rule {
            if !self.parameters.holds(&rule.get_ref().holds).map_err(|error| error.about(self.line(rule)))? {
                self.source.warnings.push(format!("the rule {:?} does not hold", rule.get_ref().name));
            }
        }
        Ok(())
    }

    fn part_named(&self, name: Option<&String>) -> Result<usize> {
        let Some(name) = name else {
            return if self.parts.len() == 1 {
                Ok(0)
            } else {
                Err(Error::Mistake("say which part this belongs to, with part = \"…\"".into()))
            };
        };
        match self.parts.iter().position(|part| nfc(&part.name) == nfc(name)) {
            Some(position) => Ok(position),
            None => {
                let known = self.parts.iter().map(|part| part.name.as_str());
                Err(Error::Mistake(format!("no [[part]] is named {name:?}{}", suggestion(name, known))))
            }
        }
    }

    /// The history of each part.
    fn build_features(&mut self) -> std::result::Result<Vec<PartHistory>, Failure> {
        let mut histories: Vec<_> = self.parts.iter().map(|_| PartHistory::default()).collect();
        for (index, (feature, recipe)) in self.script.feature.iter().zip(recipes(self.script)).enumerate() {
            if let Err(error) = self.build_feature(&mut histories, feature.get_ref(), recipe) {
                let error = error.about(Context::Feature(feature.get_ref().id.clone())).about(self.line(feature));
                return Err(Failure { feature: Some(index), error });
            }
        }
        Ok(histories)
    }

    fn build_feature(&mut self, histories: &mut [PartHistory], feature: &Feature, recipe: Digest) -> Result<()> {
        let history = &mut histories[self.part_named(feature.part.as_ref())?];
        match self.known.remove(&recipe) {
            Some(step) => history.steps.push(step),
            None => {
                history.add(&mut Maker { kernel: Kernel::new()?, parameters: &self.parameters }, feature, recipe)?
            }
        }
        if feature.confirmed != Some(true)
            && let [.., before, after] = &history.steps[..]
            && let Some(failed) = FailedCheck::of(before, after)
        {
            let warning = format!("feature {:?} {}; say confirmed = true if that is meant", after.id, failed.words());
            self.source.warnings.push(warning);
        }
        Ok(())
    }

    fn add_parts(&mut self, histories: Vec<PartHistory>) -> Result<()> {
        for (part, history) in self.parts.iter().zip(histories) {
            let wrong = |cause: &str| Error::Mistake(format!("part {:?} {cause}", part.name)).in_file(self.file);
            if history.steps.is_empty() {
                return Err(wrong("has no feature"));
            }
            let colour = part.colour.as_deref().and_then(exchange::colour::from_hex);
            if colour.is_none() && part.colour.is_some() {
                return Err(wrong("needs a colour like \"#c87533\""));
            }
            let index =
                self.source.add(&part.name, colour.map(lod_core::view::Colour::opaque), Body::History(history.steps));
            self.source.parts[index as usize].attributes =
                attributes([("material", &part.material), ("notes", &part.notes)]);
        }
        Ok(())
    }

    /// A part that the script does not place stands at the origin.
    fn place_parts(&mut self) -> Result<()> {
        let mut groups = HashMap::new();
        for place in &self.script.place {
            let Place { part, name, group, .. } = place.get_ref();
            let at_its_line = |error: Error| error.about(self.line(place));
            let part = self.part_named(Some(part)).map_err(at_its_line)?;
            let motion = placement(&self.parameters, place.get_ref()).map_err(at_its_line)?;
            let parent = group.as_ref().map(|group| {
                *groups.entry(nfc(group)).or_insert_with(|| self.source.place(group, None, None, DAffine3::IDENTITY))
            });
            self.source.place(name.as_deref().unwrap_or_default(), parent, Some(part as u32), motion);
        }
        for part in 0..self.parts.len() as u32 {
            if self.source.nodes.iter().all(|node| node.part != Some(part)) {
                self.source.place("", None, Some(part), DAffine3::IDENTITY);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::step;
    use crate::import::script::recipes_of;

    const FEATURE: &str = "[[feature]]\nid = \"plate\"\nadd.box = { size = [10, 10, 1] }\n";

    /// Every step is known, so the kernel is not started.
    fn read_known(text: &str) -> Result<Source> {
        let known = recipes_of(text).into_iter().map(|recipe| (recipe, step("plate", 100.0, 1))).collect();
        read("a.toml", text, "Plate", known).map_err(|failure| failure.error)
    }

    #[test]
    fn placements_share_their_group_and_a_broken_rule_is_a_warning() {
        let places = "[[place]]\npart = \"Plate\"\ngroup = \"Stack\"\n".repeat(2);
        let source = read_known(&format!("{FEATURE}{places}[[rule]]\nname = \"thin\"\nholds = \"2 < 1\"")).unwrap();
        assert_eq!(Vec::from_iter(source.nodes.iter().map(|node| node.parent)), [None, Some(0), Some(0)]);
        assert_eq!(source.warnings, ["the rule \"thin\" does not hold"]);
    }

    #[test]
    fn a_mistake_is_told_with_its_place() {
        let mistakes = [
            ("version = 2\n", "a.toml: this Switchface reads feature scripts of version 1: upgrade it"),
            ("part = [{ name = \"A\", colour = \"red\" }]\n", "a.toml: part \"A\" needs a colour like \"#c87533\""),
            (
                "part = [{ name = \"A\" }, { name = \"B\" }]\n",
                "a.toml:2: feature \"plate\": say which part this belongs to, with part = \"…\"",
            ),
            ("place = [{ part = \"Plat\" }]\n", "a.toml:1: no [[part]] is named \"Plat\"\n  did you mean \"Plate\"?"),
        ];
        for (head, message) in mistakes {
            assert_eq!(read_known(&format!("{head}{FEATURE}")).unwrap_err().to_string(), message);
        }
    }
}
