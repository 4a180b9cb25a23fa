//! The real kernel as the judge of scripts. Its answers are kept, so that a long log opens quickly.

use super::judge::{Contest, Judge, Problem, Verdict};
use crate::error::Result;
use crate::script::{Name, Script, Table};
use cad::import::incremental::{Builder, Fault, Rebuilt};
use cad::import::script::FailedCheck;
use cad::kernel::Workers;
use cad::source::{Body, Source, Step};
use lod_core::Digest;
use lod_core::text::plain;
use lod_core::wire::message::{from_bytes, to_bytes};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The name for a part that has none, where a script is built only to judge it.
pub const UNNAMED_PART: &str = "part";

/// What came of building a script. A failure of this computer is an error instead.
pub enum Build {
    Built(Source),
    /// The script is at fault, and would be at any site.
    Failed(Fault),
}

impl Build {
    pub fn into_result(self) -> std::result::Result<Source, Fault> {
        match self {
            Self::Built(source) => Ok(source),
            Self::Failed(fault) => Err(fault),
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Answers {
    /// By the digest of the script.
    verdicts: BTreeMap<Digest, Verdict>,
    /// Whether two features take the same face, by the digest of the script and the pair.
    contests: BTreeMap<Digest, bool>,
}

impl Answers {
    /// It covers the program's version, so that the answers of another version are not trusted.
    fn checksum(bytes: &[u8]) -> Digest {
        Digest::of(&[env!("CARGO_PKG_VERSION").as_bytes(), bytes].concat())
    }

    fn to_stored(&self) -> Vec<u8> {
        let bytes = to_bytes(self);
        [&Self::checksum(&bytes).0[..], &bytes].concat()
    }

    fn from_stored(stored: &[u8]) -> Option<Self> {
        let (checksum, bytes) = stored.split_first_chunk()?;
        if Self::checksum(bytes) != Digest(*checksum) {
            return None;
        }
        from_bytes(bytes).ok()
    }
}

pub struct KernelJudge<'a> {
    pub workers: &'a Workers,
    pub builder: Builder,
    answers: Answers,
}

/// The history of a feature's part, and the feature's place in that.
fn step_of<'a>(source: &'a Source, script: &Script, name: &Name) -> Option<(&'a [Step], usize)> {
    let entry = script.get(name)?;
    let part_name = entry.word("part").map(plain);
    let part = source.parts.iter().find(|part| source.parts.len() == 1 || Some(&part.name) == part_name.as_ref())?;
    let Body::History(steps) = &part.body else { return None };
    let place = steps.iter().position(|step| Some(step.id.as_str()) == entry.word("id"))?;
    Some((steps, place))
}

fn failed_checks(source: &Source, script: &Script) -> Vec<(Name, FailedCheck)> {
    let mut failed = Vec::new();
    for entry in script.of(Table::Feature).filter(|entry| !entry.is_confirmed()) {
        // A part's first step has nothing before it to be compared with.
        if let Some((steps, place @ 1..)) = step_of(source, script, &entry.name)
            && let Some(check) = FailedCheck::of(&steps[place - 1], &steps[place])
        {
            failed.push((entry.name.clone(), check));
        }
    }
    failed
}

fn problem_of(fault: &Fault, script: &Script) -> Problem {
    let entry = fault.feature.and_then(|index| script.of(Table::Feature).nth(index));
    let first_line = fault.cause.lines().next().unwrap_or_default();
    Problem { feature: entry.map(|entry| entry.name.clone()), cause: first_line.into() }
}

impl<'a> KernelJudge<'a> {
    /// `answers` is what [`Self::answers`] gave before. Anything else is ignored.
    pub fn new(workers: &'a Workers, answers: &[u8]) -> Self {
        Self { workers, builder: Builder::default(), answers: Answers::from_stored(answers).unwrap_or_default() }
    }

    /// All that it has answered as a judge, to be kept for the next run.
    pub fn answers(&self) -> Vec<u8> {
        self.answers.to_stored()
    }

    /// `part_name` is for a part that has none.
    pub fn build(&mut self, script: &Script, part_name: &str) -> Result<Build> {
        self.build_text("script", &script.text(), part_name)
    }

    /// A fault's message names `file_name`, and a line of `text`.
    pub(crate) fn build_text(&mut self, file_name: &str, text: &str, part_name: &str) -> Result<Build> {
        Ok(match self.builder.rebuild(file_name, text, part_name, self.workers)? {
            Rebuilt::Built(source) => Build::Built(source),
            Rebuilt::Faulty(fault) => Build::Failed(fault),
        })
    }
}

impl Judge for KernelJudge<'_> {
    fn verdict(&mut self, script: &Script) -> Result<Verdict> {
        let key = script.digest();
        if let Some(known) = self.answers.verdicts.get(&key) {
            return Ok(known.clone());
        }
        let verdict = match self.build(script, UNNAMED_PART)? {
            Build::Built(source) => Verdict { fault: None, failed_checks: failed_checks(&source, script) },
            Build::Failed(fault) => Verdict { fault: Some(problem_of(&fault, script)), failed_checks: Vec::new() },
        };
        self.answers.verdicts.insert(key, verdict.clone());
        Ok(verdict)
    }

    fn contest(&mut self, script: &Script, pair: [&Name; 2]) -> Result<Contest> {
        let key = Digest::of(&to_bytes(&(script.digest(), pair)));
        if !self.answers.contests.contains_key(&key) {
            if pair.iter().any(|name| script.get(name).is_none()) {
                return Ok(Contest::Apart);
            }
            let source = self.build(script, UNNAMED_PART)?.into_result().ok();
            let is_same_face = match pair.map(|name| step_of(source.as_ref()?, script, name)) {
                [Some((steps, one)), Some((other_steps, other))] if std::ptr::eq(steps, other_steps) => {
                    cad::compare::compete_for_a_face(steps, [one, other], self.workers)?
                }
                _ => false,
            };
            self.answers.contests.insert(key, is_same_face);
        }
        Ok(if self.answers.contests[&key] { Contest::SameFace } else { Contest::Apart })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stored_answers_keep_their_bytes_and_are_ignored_if_any_byte_is_damaged() {
        let key = Digest([7; 32]);
        let fault = Some(Problem { feature: None, cause: "no".into() });
        let verdict = Verdict { fault, failed_checks: Vec::new() };
        let stored = Answers { verdicts: [(key, verdict)].into(), contests: [(key, true)].into() }.to_stored();
        assert_eq!(stored[32..], [&b"\x01"[..], &key.0, b"\x01\0\x02no\0\x01", &key.0, b"\x01"].concat());
        assert!(Answers::from_stored(&stored).unwrap().contests[&key]);
        for place in 0..stored.len() {
            let mut damaged = stored.clone();
            damaged[place] ^= 1;
            assert!(Answers::from_stored(&damaged).is_none());
        }
    }
}
