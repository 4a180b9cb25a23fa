//! The user's file: a save becomes operations, and other people's operations are written back.
//!
//! A text editor may save a buffer that it read before the last write. The mark in the file's first line tells
//! what that buffer had seen, so the save does not undo what came since.

use super::site::{Base, Site};
use crate::order::{Floor, draft};
use crate::script::{Change, File, Script, Table};
use crate::{Error, Result, refuse};
use lod_core::text::plain;
use std::path::{Path, PathBuf};

const MARK: &str = "# switchface ";
const BASES_KEPT: usize = 64;

/// What came of a look at the file.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Look {
    /// A line for each operation that was made.
    pub made: Vec<String>,
    /// Why some changes are not sent.
    pub held: Vec<String>,
    pub wants_turn: bool,
}

pub(super) struct Desk {
    path: PathBuf,
    name: String,
}

/// The file as it was read.
struct Saved {
    bytes: Option<Vec<u8>>,
    text: String,
    file: File,
    base: Base,
}

/// What the model has already was sent before a crash, or by someone else too.
fn is_made(change: &Change, model: &Script) -> bool {
    !matches!(change, Change::Move(..)) && model.get(change.name()) == change.entry()
}

impl Desk {
    pub fn new(path: &Path) -> Self {
        // Writing must not replace a link to the file.
        let whole = std::fs::canonicalize(path).or_else(|_| std::path::absolute(path)).unwrap_or(path.into());
        Self { path: whole, name: plain(&path.to_string_lossy()) }
    }

    pub fn bytes(&self) -> Result<Option<Vec<u8>>> {
        match std::fs::read(&self.path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
            read => {
                read.map(Some).map_err(|error| Error::Refused(format!("{}: it cannot be read ({error})", self.name)))
            }
        }
    }

    fn read(&self, site: &Site) -> Result<Saved> {
        let (bytes, path) = (self.bytes()?, self.path.to_string_lossy().into_owned());
        let text = exchange::text::decode(bytes.as_deref().unwrap_or_default(), None);
        let mark = text.lines().find_map(|line| line.strip_prefix(MARK)?.split(':').next());
        let file = File::parse(&self.name, &text)?;
        let known =
            site.memory.bases.iter().rfind(|base| base.path == path && mark.is_none_or(|mark| base.mark == mark));
        let base = match known.filter(|_| bytes.is_some()) {
            Some(base) => base.clone(),
            None => Base {
                path,
                mark: mark.unwrap_or_default().into(),
                script: self.likely_base(site, &file.script())?,
                seen: site.ledger.log.vector(),
            },
        };
        Ok(Saved { bytes, text, file, base })
    }

    /// For a file that this home has not written: the nearest version, less what the file lacks, so nothing is deleted.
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

    fn keep(site: &mut Site, base: Base) -> Result<()> {
        let bases = &mut site.memory.bases;
        bases.retain(|known| (&known.path, &known.mark) != (&base.path, &base.mark));
        bases.drain(..bases.len().saturating_sub(BASES_KEPT));
        bases.push(base);
        site.write_memory()
    }

    /// Whether the file, as it is at this moment, has a change that has not become an operation.
    pub fn has_unsent(&self, site: &Site) -> Result<bool> {
        let Saved { file, base, .. } = self.read(site)?;
        Ok(base.script.changes_to(&file.script()).iter().any(|change| !is_made(change, site.sequence.script())))
    }

    /// Makes operations of what the user has changed, which `ahead` learns first. An error that is a refusal is about the file.
    pub fn send(&self, site: &mut Site, ahead: impl FnOnce(&[Change])) -> Result<Look> {
        let (Saved { text, file, mut base, .. }, mut look) = (self.read(site)?, Look::default());
        let (saved, now, vector) = (file.script(), site.sequence.script().clone(), site.ledger.log.vector());
        let (known, mut changes): (Vec<_>, Vec<_>) =
            base.script.changes_to(&saved).into_iter().partition(|change| is_made(change, &now));
        base.script = base.script.with(&known);
        if changes.is_empty() {
            return Ok(look);
        }
        (site.ledger.log.floor(&vector) == Floor::Open).then(|| ahead(&changes));
        site.kernel
            .builder
            .build(&self.name, &text, "part", site.kernel.workers)?
            .map_err(|fault| Error::Refused(fault.message))?;
        let (mut onto, mut seen) = (base.script.clone(), base.seen.clone());
        if let Floor::Turns(holder) = site.ledger.log.floor(&vector) {
            look.wants_turn = holder != Some(site.identity.public());
            // A draft is applied to what the last holder left, but must not overwrite that unseen.
            (onto, seen) = (now, vector);
            let overtaken = changes.extract_if(.., |change| onto.get(change.name()) != base.script.get(change.name()));
            look.held.extend(overtaken.map(|change| format!("{} is held back: someone else changed it while you drafted\n  undo your change and save, to see theirs", change.name())));
            if let Some((_, cause)) = crate::order::Judge::verdict(&mut site.kernel, &onto.with(&changes))?.fault {
                look.held.push(format!("your draft is held back: after what others did meanwhile, {cause}"));
                changes.clear();
            }
        }
        let draft = draft(&onto, changes, &mut site.kernel)?;
        look.held.extend(draft.doubts.iter().map(|(name, doubt)| {
            format!("{name} is held back: it {}\n  correct it, or give it confirmed = true", doubt.words())
        }));
        look.wants_turn &= !draft.ready.is_empty();
        for changes in draft.ready.into_iter().filter(|_| !look.wants_turn) {
            base.script = base.script.with(&changes);
            look.made.push(Vec::from_iter(changes.iter().map(Change::to_string)).join(", "));
            site.make(seen.clone(), changes)?;
        }
        Self::keep(site, base).map(|()| look)
    }

    /// Writes the model into the file, with `more` and all that has not been sent. Returns whether the file has it.
    pub fn write_back(&self, site: &mut Site, more: &[Change]) -> Result<bool> {
        let (Saved { bytes, file, mut base, .. }, now) = (self.read(site)?, site.sequence.script().clone());
        let (saved, seen) = (file.script(), site.ledger.log.vector());
        let unsent = base.script.changes_to(&saved);
        if unsent
            .iter()
            .any(|change| ![base.script.get(change.name()), change.entry()].contains(&now.get(change.name())))
        {
            return Ok(false);
        }
        let target = now.with(unsent.iter().chain(more));
        (base.script, base.seen) = (now, seen);
        if target == saved && !base.mark.is_empty() {
            return Self::keep(site, base).map(|()| true);
        }
        base.mark = format!("{:08x}", u32::from_le_bytes(net::random()));
        let body: String =
            file.rewritten(&target).split_inclusive('\n').filter(|line| !line.starts_with(MARK)).collect();
        let fresh = format!(
            "{MARK}{}: keep this line, which tells what this file has seen\n\n{}",
            base.mark,
            body.trim_start()
        );
        let earlier = site.memory.bases.clone();
        Self::keep(site, base)?;
        let fresh = if bytes.iter().flatten().any(|&byte| byte == b'\r') { fresh.replace('\n', "\r\n") } else { fresh };
        let written =
            exchange::file::replace(&self.path, fresh.as_bytes(), || self.bytes().is_ok_and(|again| again == bytes));
        if !matches!(written, Ok(true)) {
            site.memory.bases = earlier;
            site.write_memory()?;
        }
        written.map_err(|error| Error::Refused(format!("{}: it cannot be written ({error})", self.name)))
    }
}
