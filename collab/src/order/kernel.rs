//! The real kernel as the judge of scripts. Its answers are kept, so that a long log opens quickly.

use crate::Result;
use crate::order::{Judge, Verdict};
use crate::script::{Name, Script, Table};
use cad::live::{Builder, Doubt, Fault};
use cad::source::{Body, Source, Step};
use cad::worker::Workers;
use lod_core::Digest;
use lod_core::message::{from_bytes, to_bytes};
use std::collections::BTreeMap;

pub struct Kernel<'a> {
    pub workers: &'a Workers,
    pub builder: Builder,
    verdicts: BTreeMap<Digest, Verdict>,
    contests: BTreeMap<Digest, bool>,
}

/// A feature's history, and its place in that.
fn step_of<'a>(source: &'a Source, script: &Script, name: &Name) -> Option<(&'a [Step], usize)> {
    let entry = script.get(name)?;
    let part = source.parts.iter().find(|part| {
        source.parts.len() == 1 || Some(&part.name[..]) == entry.word("part").map(lod_core::text::plain).as_deref()
    })?;
    let Body::History(steps) = &part.body else { return None };
    Some((steps, steps.iter().position(|step| Some(&step.id[..]) == entry.word("id"))?))
}

impl<'a> Kernel<'a> {
    /// `answers` is what [`Self::answers`] gave before. Anything else is ignored.
    pub fn new(workers: &'a Workers, answers: &[u8]) -> Self {
        let whole = answers.split_first_chunk().filter(|(digest, rest)| Self::seal(rest).0 == **digest);
        let (verdicts, contests) = whole.and_then(|(_, rest)| from_bytes(rest).ok()).unwrap_or_default();
        Self { workers, builder: Builder::default(), verdicts, contests }
    }

    fn seal(bytes: &[u8]) -> Digest {
        Digest::of(&[env!("CARGO_PKG_VERSION").as_bytes(), bytes].concat())
    }

    pub fn answers(&self) -> Vec<u8> {
        let bytes = to_bytes(&(&self.verdicts, &self.contests));
        [&Self::seal(&bytes).0[..], &bytes].concat()
    }

    /// `name` is for a part that has none.
    pub fn build(&mut self, script: &Script, name: &str) -> Result<std::result::Result<Source, Fault>> {
        Ok(self.builder.build("script", &script.text(), name, self.workers)?)
    }
}

impl Judge for Kernel<'_> {
    fn verdict(&mut self, script: &Script) -> Result<Verdict> {
        if let Some(known) = self.verdicts.get(&script.digest()) {
            return Ok(known.clone());
        }
        let verdict = match self.build(script, "part")? {
            Err(Fault { feature, cause, .. }) => {
                let name =
                    feature.and_then(|index| script.of(Table::Feature).nth(index)).map(|entry| entry.name.clone());
                Verdict { fault: Some((name, cause.lines().next().unwrap_or_default().into())), doubts: Vec::new() }
            }
            Ok(source) => {
                let doubt = |name: &Name| {
                    let (steps, index) = step_of(&source, script, name)?;
                    Some((name.clone(), Doubt::of(&steps[index.checked_sub(1)?], &steps[index])?))
                };
                Verdict {
                    fault: None,
                    doubts: script
                        .of(Table::Feature)
                        .filter(|entry| !entry.is_confirmed())
                        .filter_map(|entry| doubt(&entry.name))
                        .collect(),
                }
            }
        };
        Ok(self.verdicts.entry(script.digest()).or_insert(verdict).clone())
    }

    fn contest(&mut self, script: &Script, pair: [&Name; 2]) -> Result<bool> {
        let key = Digest::of(&to_bytes(&(script.digest(), pair)));
        if let Some(known) =
            self.contests.get(&key).copied().or(pair.iter().any(|name| script.get(name).is_none()).then_some(false))
        {
            return Ok(known);
        }
        let source = self.build(script, "part")?.ok();
        let contested = match pair.map(|name| step_of(source.as_ref()?, script, name)) {
            [Some((steps, one)), Some((same, other))] if std::ptr::eq(steps, same) => {
                cad::live::contest(steps, [one, other], self.workers)?
            }
            _ => false,
        };
        Ok(*self.contests.entry(key).or_insert(contested))
    }
}
