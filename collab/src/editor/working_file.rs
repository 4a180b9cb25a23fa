//! The user's file: a save becomes operations, and other people's operations are written back.
//!
//! A text editor may save a buffer that it read before the last write. The mark in the file's first line tells
//! what that buffer had seen, so the save does not undo what came since.

use super::site::{Base, Site};
use crate::error::{Error, Result, refuse};
use crate::log::Floor;
use crate::order::{Build, Judge, UNNAMED_PART, draft};
use crate::script::{Change, File, Script, Table, summary};
use exchange::file::Outcome;
use lod_core::text::plain;
use std::path::{Path, PathBuf};

/// How the line with the mark begins.
const MARK: &str = "# switchface ";
/// Bounds how many writes old a text editor's buffer can be and still be known by its mark.
const BASES_KEPT: usize = 64;

/// What came of a save.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct SaveOutcome {
    /// A line for each operation that was made.
    pub made: Vec<String>,
    /// Why some changes are not sent.
    pub held: Vec<String>,
    /// Changes are ready, but another editor has the token.
    pub wants_token: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum WriteBack {
    /// The file has the model.
    Done,
    /// The file was left alone, since writing it would have lost a change of the user's or of someone else's.
    Postponed,
}

pub(super) struct WorkingFile {
    path: PathBuf,
    /// For messages.
    name: String,
}

/// The file as it was read.
struct Saved {
    /// None if it does not exist.
    bytes: Option<Vec<u8>>,
    text: String,
    file: File,
    base: Base,
}

/// The model has a change already if it was sent before a crash, or by someone else too.
fn is_in_model(change: &Change, model: &Script) -> bool {
    !matches!(change, Change::Move(..)) && model.get(change.name()) == change.entry()
}

/// Someone else has changed the same entry since `base`, and to something different.
fn clashes_with_model(change: &Change, base: &Script, model: &Script) -> bool {
    let in_model = model.get(change.name());
    in_model != base.get(change.name()) && in_model != change.entry()
}

fn mark_in(text: &str) -> Option<&str> {
    text.lines().find_map(|line| line.strip_prefix(MARK)?.split(':').next())
}

/// The text with this mark on top, and no other.
fn marked(text: &str, mark: &str) -> String {
    let body: String = text.split_inclusive('\n').filter(|line| !line.starts_with(MARK)).collect();
    format!("{MARK}{mark}: keep this line, which tells what this file has seen\n\n{}", body.trim_start())
}

fn remember(site: &mut Site, base: Base) -> Result<()> {
    let bases = &mut site.state.bases;
    bases.retain(|known| known.path != base.path || known.mark != base.mark);
    bases.drain(..bases.len().saturating_sub(BASES_KEPT));
    bases.push(base);
    site.write_state()
}

/// Where editors take turns, a draft is applied to what the last holder left, but must not overwrite that unseen.
/// Takes out the changes that would, or all if the rest does not build, and returns the reasons.
fn hold_back_overtaken(
    changes: &mut Vec<Change>,
    base: &Script,
    model: &Script,
    site: &mut Site,
) -> Result<Vec<String>> {
    let mut reasons = Vec::new();
    for change in changes.extract_if(.., |change| model.get(change.name()) != base.get(change.name())) {
        reasons.push(format!(
            "{} is held back: someone else changed it while you drafted\n  undo your change and save, to see theirs",
            change.name()
        ));
    }
    if let Some(fault) = site.kernel.verdict(&model.with(changes.iter()))?.fault {
        reasons.push(format!("your draft is held back: after what others did meanwhile, {}", fault.cause));
        changes.clear();
    }
    Ok(reasons)
}

impl WorkingFile {
    pub fn new(path: &Path) -> Self {
        // Writing must not replace a link to the file.
        let real_path = std::fs::canonicalize(path).or_else(|_| std::path::absolute(path)).unwrap_or(path.into());
        Self { path: real_path, name: plain(&path.to_string_lossy()) }
    }

    /// None if it does not exist.
    pub fn bytes(&self) -> Result<Option<Vec<u8>>> {
        match std::fs::read(&self.path) {
            Ok(bytes) => Ok(Some(bytes)),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
            Err(error) => refuse(format!("{}: it cannot be read ({error})", self.name)),
        }
    }

    fn read(&self, site: &Site) -> Result<Saved> {
        let bytes = self.bytes()?;
        let text = exchange::text::decode(bytes.as_deref().unwrap_or_default(), None);
        let file = File::parse(&self.name, &text)?;
        let path = self.path.to_string_lossy().into_owned();
        let mark = mark_in(&text);
        let known = site.state.bases.iter().rfind(|base| base.path == path && mark.is_none_or(|it| base.mark == it));
        let base = match known {
            Some(base) if bytes.is_some() => base.clone(),
            _ => Base {
                path,
                mark: mark.unwrap_or_default().into(),
                script: self.likely_base(site, &file.script())?,
                seen: site.log().vector(),
            },
        };
        Ok(Saved { bytes, text, file, base })
    }

    /// For a file that this home has not written: the nearest version, and of two as near the later. What the file
    /// lacks is left out, so that nothing is deleted.
    fn likely_base(&self, site: &Site, saved: &Script) -> Result<Script> {
        let versions = site.sequence.applied().iter().rev().map(|applied| applied.script());
        let nearest = versions.min_by_key(|version| version.changes_to(saved).len()).cloned().unwrap_or_default();
        let base: Script = nearest.entries().iter().filter(|entry| saved.get(&entry.name).is_some()).cloned().collect();
        if base.of(Table::Feature).next().is_none() && !saved.entries().is_empty() {
            return refuse(format!(
                "{}: it has no feature in common with the model\n  name a file that does not exist yet, and it is written",
                self.name
            ));
        }
        Ok(base)
    }

    /// Whether the file, as it is at this moment, has a change that has not become an operation.
    pub fn has_unsent(&self, site: &Site) -> Result<bool> {
        let Saved { file, base, .. } = self.read(site)?;
        Ok(base.script.changes_to(&file.script()).iter().any(|change| !is_in_model(change, site.sequence.script())))
    }

    /// Makes operations of what the user has changed. `announce` gets the changes before they are built, unless editors
    /// take turns. An error that is a refusal is about the file.
    pub fn send(&self, site: &mut Site, announce: impl FnOnce(&[Change])) -> Result<SaveOutcome> {
        let Saved { text, file, mut base, .. } = self.read(site)?;
        let model = site.sequence.script().clone();
        let (in_model, mut changes): (Vec<_>, Vec<_>) =
            base.script.changes_to(&file.script()).into_iter().partition(|change| is_in_model(change, &model));
        base.script = base.script.with(&in_model);
        let mut outcome = SaveOutcome::default();
        if changes.is_empty() {
            return Ok(outcome);
        }
        let floor = site.log().floor(&site.log().vector());
        if floor == Floor::Open {
            announce(&changes);
        }
        if let Build::Failed(fault) = site.kernel.build_text(&self.name, &text, UNNAMED_PART)? {
            return refuse(fault.message);
        }
        let (onto, seen) = match floor {
            Floor::Open => (base.script.clone(), base.seen.clone()),
            Floor::Turns(_) => {
                outcome.held = hold_back_overtaken(&mut changes, &base.script, &model, site)?;
                (model, site.log().vector())
            }
        };
        let draft = draft(&onto, changes, &mut site.kernel)?;
        for (name, check) in &draft.failed_checks {
            let what = check.words();
            outcome.held.push(format!("{name} is held back: it {what}\n  correct it, or give it confirmed = true"));
        }
        if floor == Floor::Open || floor == Floor::Turns(Some(site.key())) {
            for changes in draft.ready {
                base.script = base.script.with(&changes);
                outcome.made.push(summary(&changes));
                site.make(seen.clone(), changes)?;
            }
        } else {
            outcome.wants_token = !draft.ready.is_empty();
        }
        remember(site, base)?;
        Ok(outcome)
    }

    /// Writes the model into the file, with all that has not been sent and with `more`.
    pub fn write_back(&self, site: &mut Site, more: &[Change]) -> Result<WriteBack> {
        let Saved { bytes, file, mut base, .. } = self.read(site)?;
        let model = site.sequence.script().clone();
        let saved = file.script();
        let unsent = base.script.changes_to(&saved);
        if unsent.iter().any(|change| clashes_with_model(change, &base.script, &model)) {
            return Ok(WriteBack::Postponed);
        }
        let target = model.with(unsent.iter().chain(more));
        base.script = model;
        base.seen = site.log().vector();
        if target == saved && !base.mark.is_empty() {
            remember(site, base)?;
            return Ok(WriteBack::Done);
        }
        base.mark = format!("{:08x}", u32::from_le_bytes(net::random()));
        let text = marked(&file.rewritten(&target), &base.mark);

        // The base is on disk before the file that names it, in case of a crash between the two.
        let earlier_bases = site.state.bases.clone();
        remember(site, base)?;
        let outcome = self.replace(bytes.as_deref(), text);
        if !matches!(outcome, Ok(WriteBack::Done)) {
            site.state.bases = earlier_bases;
            site.write_state()?;
        }
        outcome
    }

    /// Writes `text` with the line ends of `old`, unless the user has saved again since `old` was read.
    fn replace(&self, old: Option<&[u8]>, text: String) -> Result<WriteBack> {
        let text = if old.is_some_and(|old| old.contains(&b'\r')) { text.replace('\n', "\r\n") } else { text };
        let is_unchanged = || self.bytes().is_ok_and(|now| now.as_deref() == old);
        match exchange::file::write_if(&self.path, text.as_bytes(), is_unchanged) {
            Ok(Outcome::Written) => Ok(WriteBack::Done),
            Ok(Outcome::LeftAlone) => Ok(WriteBack::Postponed),
            Err(error) => Err(Error::Refused(format!("{}: it cannot be written ({error})", self.name))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulation::parsed;

    #[test]
    fn a_new_mark_replaces_the_old_one_wherever_that_stood() {
        let text = marked(&format!("# Mine.\n{}", marked("[parameters]\n", "old")), "new");
        assert_eq!(mark_in(&text), Some("new"));
        assert!(text.starts_with("# switchface new: ") && text.contains("# Mine.\n") && !text.contains("old"));
        assert_eq!(mark_in("[parameters]\n"), None);
    }

    #[test]
    fn an_unsent_change_clashes_only_with_a_different_change_of_the_same_entry() {
        let [base, mine, theirs] = [1, 2, 3].map(|width| parsed(&format!("[parameters]\nw = {width}")));
        let change = base.changes_to(&mine).remove(0);
        let models = [&base, &mine, &theirs];
        assert_eq!(models.map(|model| clashes_with_model(&change, &base, model)), [false, false, true]);
        assert_eq!(models.map(|model| is_in_model(&change, model)), [false, true, false]);
    }

    #[test]
    fn a_file_keeps_its_line_ends_and_is_not_written_over_a_newer_save() {
        let folder = tempfile::tempdir().unwrap();
        let file = WorkingFile::new(&folder.path().join("mine.toml"));
        std::fs::write(&file.path, "a\r\n").unwrap();
        assert_eq!(file.replace(Some(b"a\r\n"), "b\n".into()).unwrap(), WriteBack::Done);
        assert_eq!(file.replace(Some(b"a\r\n"), "c\n".into()).unwrap(), WriteBack::Postponed);
        assert_eq!(file.bytes().unwrap().unwrap(), b"b\r\n");
    }
}
