//! From a source and a policy to a new revision, with a view for each role.

pub use crate::prepared::{Prepared, RoleView};

use crate::follow::{self, Followed};
use crate::grants::{Memories, compile_for, prepare_roles};
use crate::logbook::Logbook;
use crate::packages::Returned;
use crate::policy::{FULL, Policy};
use crate::store::{Commit, Origin, Revision, Scratch, Store};
use crate::{Error, Result, refuse};
use cad::secrets::Occasion;
use cad::source::Source;
use cad::worker::Workers;
use collab::OWNER;
use collab::order::Act;
use collab::script::File;
use lod_core::Digest;
use lod_core::manifest::Manifest;
use lod_core::message::to_bytes;
use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};
use std::path::Path;

/// A refusal names no more doubts than this for each role.
const DOUBTS_TOLD: usize = 10;

/// A revision to be made.
pub struct Publishing<'a> {
    pub model: &'a str,
    /// The latest revision when the command began.
    pub began: Option<Revision>,
    pub change: Change<'a>,
    /// None keeps the model's own.
    pub policy: Option<Policy>,
    /// A pattern for the names of the secrets that may show.
    pub reveal: Option<&'a str>,
    /// Compile and report, but store nothing.
    pub dry_run: bool,
}

#[derive(Clone, Copy)]
pub enum Change<'a> {
    File {
        name: &'a str,
        source: &'a Source,
        tolerance_mm: Option<f64>,
        /// It may undo what others have done since the last one.
        replace: bool,
    },
    /// The stored source stays.
    Policy,
    Package(&'a Returned),
}

pub struct Published {
    pub number: u32,
    pub prepared: Prepared,
    pub parts_reused: usize,
    /// Each role's view in the revision before.
    pub before: BTreeMap<String, (Digest, Manifest)>,
}

/// A revision that has been compiled on top of `previous`.
struct Draft<'a> {
    previous: Option<Revision>,
    source: Cow<'a, Source>,
    /// Its design is filled in under the lock.
    origin: Origin,
    prepared: Prepared,
    parts_reused: usize,
}

fn is_same(a: Option<&Revision>, b: Option<&Revision>) -> bool {
    let identity = |revision: &Revision| (revision.number, revision.source, revision.origin.policy.clone());
    a.map(identity) == b.map(identity)
}

impl<'a> Publishing<'a> {
    /// A failure changes nothing, and makes no store.
    ///
    /// A revision is committed only on top of the one that it was compiled from. Others may work while it is compiled.
    /// If they have, it is compiled again while they wait, which is quick because most parts are then known.
    pub fn run(self, home: &Path, workers: &Workers) -> Result<Published> {
        let existing = Store::exists(home).then(|| Store::open_for(home, self.dry_run)).transpose()?;
        let latest = |store: &Store| store.latest_if_any(self.model);
        let mut draft = self.draft(existing.as_ref(), existing.as_ref().map(latest).transpose()?.flatten(), workers)?;
        let store = match existing {
            Some(store) if !self.dry_run || draft.previous.is_some() => store,
            _ if self.dry_run => return Ok(draft.into_published(None)),
            _ => Store::open(home)?,
        };
        let _lock = store.lock_model(self.model)?;
        let now = latest(&store)?;
        if !is_same(now.as_ref(), draft.previous.as_ref()) {
            draft = self.draft(Some(&store), now, workers)?;
        }
        let mut book = Logbook::new(&store, self.model, workers)?;
        book.refresh(&store)?;
        draft.origin.design = self.enter(&mut draft, &mut book, &store)?;
        if !self.dry_run {
            let package = if let Change::Package(returned) = self.change { Some(returned) } else { None };
            store.add_revision(Commit {
                model: self.model,
                previous: draft.previous.as_ref(),
                origin: &draft.origin,
                source: &draft.source,
                prepared: &draft.prepared,
                operations: &book.unsaved(),
                accepted: package.map(|returned| (returned.entry.id, returned.over_the_link)),
            })?;
            store.keep_scratch(Scratch::Compiled, self.model, &workers.remembered());
        }
        Ok(draft.into_published(Some(&store)))
    }

    fn draft(&self, store: Option<&Store>, previous: Option<Revision>, workers: &Workers) -> Result<Draft<'a>> {
        let lineage = store.zip(previous.as_ref());
        let policy = self.policy_after(previous.as_ref())?;
        let (source, file, tolerance_mm) = match (self.change, lineage) {
            (Change::File { name, source, tolerance_mm, .. }, _) => (Cow::Borrowed(source), name.into(), tolerance_mm),
            (Change::Policy, Some((store, Revision { source, origin, .. }))) => {
                (Cow::Owned(store.source(*source)?), origin.file.clone(), origin.tolerance_mm)
            }
            (Change::Package(returned), Some((store, latest @ Revision { origin, .. }))) => {
                let source = returned.put_into(store, latest, workers)?;
                (Cow::Owned(source), format!("the package {}", returned.entry.name), origin.tolerance_mm)
            }
            (_, None) => return refuse(format!("{:?} has been removed meanwhile", self.model)),
        };
        let mut origin = Origin {
            file,
            policy: policy.text.clone(),
            tolerance_mm,
            followed: Followed::new(),
            design: Digest([0; 32]),
        };
        let (prepared, parts_reused) =
            self.prepare(&source, &policy, &mut origin, lineage, workers).map_err(|error| match error {
                Error::Cad(cause) => Error::Refused(format!("{}: {cause}", origin.file)),
                other => other,
            })?;
        refuse_doubts(&prepared)?;
        Ok(Draft { previous, source, origin, prepared, parts_reused })
    }

    /// Forgetting the flag must not drop the roles, and a slow command must not undo a policy that came after it.
    fn policy_after(&self, previous: Option<&Revision>) -> Result<Policy> {
        let text = |revision: Option<&Revision>| revision.map(|revision| revision.origin.policy.clone());
        match (&self.policy, text(previous)) {
            (Some(ours), Some(theirs))
                if theirs != ours.text && Some(&theirs) != text(self.began.as_ref()).as_ref() =>
            {
                refuse(format!(
                    "the policy of {:?} has been changed since this command began\n  nothing was published; see `switchface policy {}`, and try again",
                    self.model, self.model
                ))
            }
            (Some(ours), _) => Ok(ours.clone()),
            (None, Some(theirs)) => Policy::parse("the model's last policy", &theirs),
            (None, None) => Ok(Policy::default()),
        }
    }

    /// Also notes in `origin` what the policy's words now stand for, and counts the parts that were not compiled again.
    fn prepare(
        &self,
        source: &Source,
        policy: &Policy,
        origin: &mut Origin,
        lineage: Option<(&Store, &Revision)>,
        workers: &Workers,
    ) -> Result<(Prepared, usize)> {
        let (mut memories, mut warnings) = (Memories::default(), policy.warnings.clone());
        if let Some((store, previous)) = lineage {
            memories = Memories::of(store, previous, self.reveal == Some("*"), workers)?;
            origin.followed = follow::still_used(policy, &previous.origin.followed);
            if matches!(self.change, Change::File { .. }) {
                warnings.extend(follow::bodies(policy, &mut origin.followed, || store.source(previous.source), source));
            }
            workers.recall(&store.scratch(Scratch::Compiled, self.model));
        }
        let mut followed = policy.clone().following(&origin.followed);
        let options = followed.options(origin.tolerance_mm);
        let mut compiled = compile_for(source, &options, &followed, workers)?;
        let parts_reused = workers.reused();
        let moved_options;
        if let Some((store, previous)) = lineage {
            let old = store.manifest(previous.view(FULL)?)?;
            let moved = follow::features(policy, &mut origin.followed, &old, &compiled, self.reveal.is_some())?;
            if !moved.is_empty() {
                followed = policy.clone().following(&origin.followed);
                moved_options = followed.options(origin.tolerance_mm);
                compiled = compile_for(source, &moved_options, &followed, workers)?;
                warnings.extend(moved);
            }
        }
        match followed.check(self.model, &compiled) {
            // Nothing new is brought here, and what a live change has left unmatched must not keep --reveal from working.
            Err(Error::Refused(unmatched)) if self.policy.is_none() && matches!(self.change, Change::Policy) => {
                warnings.push(unmatched);
            }
            checked => warnings.extend(checked?),
        }
        let (occasion, number) = (Occasion::Owner { reveal: self.reveal }, lineage.map_or(0, |it| it.1.number) + 1);
        let mut prepared = prepare_roles((&mut compiled, source), &followed, &memories, occasion, number, workers)?;
        prepared.warnings.extend(warnings);
        for (role, view) in &prepared.roles {
            prepared.warnings.extend(view.report.kept.iter().map(|kept| {
                format!("role {role:?}: {kept} stays hidden, although the rules alone would now show it\n  give --reveal if the role may see it")
            }));
        }
        let dropped = lineage.iter().flat_map(|it| it.1.views.keys()).filter(|role| !policy.roles.contains_key(*role));
        prepared.warnings.extend(dropped.map(|role| format!("the role {role:?} is gone, so its links are refused")));
        Ok((prepared, parts_reused))
    }

    /// Adds to the log what this does to the design, and returns the digest of the design that the source shows.
    fn enter(&self, draft: &mut Draft, book: &mut Logbook, store: &Store) -> Result<Digest> {
        let source = &*draft.source;
        book.kernel.builder.remember(source);
        let design = book.design()?;
        match (self.change, &draft.previous) {
            (Change::File { name, replace, .. }, _) => {
                let file = source.script.as_ref().map(|script| File::parse(name, &script.text)).transpose()?;
                let changes = book.sequence.script().changes_to(&file.unwrap_or_default().script());
                let others =
                    Vec::from_iter(design.authors.iter().filter(|author| *author != OWNER).cloned()).join(", ");
                let undoes = !(changes.is_empty() && design.uploads.is_empty() && design.placements.is_empty());
                if undoes && !others.is_empty() && !replace {
                    return refuse(format!(
                        "{:?} has been changed by {others} since its last file, and this file takes the place of their work\n  nothing was published; give --replace to go on, or make your change with `switchface edit`",
                        self.model
                    ));
                }
                if undoes && !design.authors.is_empty() {
                    let warning = "this file takes the place of the edits, uploads and placements since the last one";
                    draft.prepared.warnings.push(warning.into());
                }
                if source.script.is_some() || !book.ledger.log.arrived().is_empty() {
                    book.note(OWNER, Act::Publish(source.script.as_ref().map(|script| script.name.clone())), changes)?;
                }
            }
            (Change::Package(_), Some(previous)) if previous.origin.design == design.digest() => {
                let before = store.source(previous.source)?;
                for (new, old) in source.parts.iter().zip(&before.parts) {
                    if to_bytes(new) != to_bytes(old) && !self.dry_run {
                        let stored = store.put_upload(&Source::of_part(new.clone()))?;
                        book.note(OWNER, Act::Upload(new.name.clone(), stored), Vec::new())?;
                    }
                }
            }
            (Change::Package(_), _) => {
                return refuse("conflict: the model has changed just now; accept the package again");
            }
            (Change::Policy, previous) => return Ok(previous.as_ref().map_or(design.digest(), |it| it.origin.design)),
        }
        Ok(book.design()?.digest())
    }
}

impl Draft<'_> {
    fn into_published(self, store: Option<&Store>) -> Published {
        let mut before = BTreeMap::new();
        if let Some((store, previous)) = store.zip(self.previous.as_ref()) {
            for (role, &view) in &previous.views {
                before.extend(store.manifest(view).ok().map(|manifest| (role.clone(), (view, manifest))));
            }
        }
        let number = self.previous.map_or(0, |previous| previous.number) + 1;
        Published { number, prepared: self.prepared, parts_reused: self.parts_reused, before }
    }
}

fn refuse_doubts(prepared: &Prepared) -> Result<()> {
    let mut lines = Vec::new();
    for (role, view) in &prepared.roles {
        let doubts = &view.report.doubts;
        lines.extend(doubts.iter().take(DOUBTS_TOLD).map(|it| format!("role {role:?}: {}", it.doubt())));
        if doubts.len() > DOUBTS_TOLD {
            lines.push(format!("role {role:?}: and {} more", doubts.len() - DOUBTS_TOLD));
        }
    }
    if lines.is_empty() {
        return Ok(());
    }
    refuse(format!(
        "something that was hidden may show\n  {}\n  nothing was published; hide it in the policy, or give --reveal if the role may see it",
        lines.join("\n  ")
    ))
}

/// The views of a file that is not published, and so has no past. Touches no store.
pub fn prepare(
    model: &str,
    source: &Source,
    policy: &Policy,
    tolerance_mm: Option<f64>,
    workers: &Workers,
) -> Result<Prepared> {
    let options = policy.options(tolerance_mm);
    let mut compiled = compile_for(source, &options, policy, workers)?;
    let (warnings, occasion) = (policy.check(model, &compiled)?, Occasion::Owner { reveal: None });
    let mut prepared = prepare_roles((&mut compiled, source), policy, &Memories::default(), occasion, 1, workers)?;
    prepared.warnings.extend(policy.warnings.iter().cloned().chain(warnings));
    Ok(prepared)
}

/// The names of the features that `new` has and `old` did not.
pub fn newly_visible(old: &Manifest, new: &Manifest) -> Vec<String> {
    let key = |manifest: &Manifest, at| {
        let (feature, part): (&lod_core::manifest::Feature, _) =
            (manifest.feature(at), &manifest.parts[at.part as usize].name);
        (
            if old.parts.len().max(new.parts.len()) > 1 { format!("{part}: ") } else { String::new() },
            feature.id.rsplit('/').next().map(String::from),
        )
    };
    let known: HashSet<_> = old.features().map(|at| key(old, at)).collect();
    new.features()
        .filter(|&at| !known.contains(&key(new, at)))
        .map(|at| key(new, at).0 + &new.feature(at).name)
        .collect()
}
