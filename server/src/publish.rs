//! From a source and a policy to the view of each role.

pub use crate::prepared::{Prepared, RoleView};

use crate::follow::{Followed, successors};
use crate::logbook::Logbook;
use crate::policy::{FULL, Policy};
use crate::prepared::Legend;
use crate::store::{Origin, Revision, Scratch, Store};
use crate::{Error, Result, refuse};
use cad::compile::{Granted, Options, compile};
use cad::grant::Grant;
use cad::source::Source;
use cad::worker::Workers;
use collab::OWNER;
use collab::order::Act;
use collab::script::File;
use lod_core::Digest;
use lod_core::manifest::Manifest;
use lod_core::message::to_bytes;
use lod_core::text::tally;
use std::collections::{BTreeMap, HashSet};
use std::path::Path;

/// A revision to be made.
pub struct Publishing<'a> {
    pub model: &'a str,
    pub previous: Option<Revision>,
    /// For messages, and for the list of revisions.
    pub file: String,
    pub tolerance_mm: Option<f64>,
    pub source: &'a Source,
    pub policy: Policy,
    pub occasion: Occasion<'a>,
}

#[derive(Clone, Copy)]
pub enum Occasion<'a> {
    /// With whether it may undo what others have done since the last one.
    File {
        replace: bool,
    },
    Policy,
    /// A package has come back. With the source before that, since no role may lose a secret to it.
    Package(&'a Source),
}

pub struct Published {
    pub number: u32,
    pub prepared: Prepared,
    pub parts_reused: usize,
}

impl Publishing<'_> {
    /// A failure changes nothing, and makes no store.
    pub fn run(self, home: &Path, workers: &Workers) -> Result<Published> {
        let lineage = self.previous.as_ref().map(|previous| {
            let store = Store::open(home)?;
            workers.recall(&store.scratch(Scratch::Compiled, self.model));
            Ok::<_, Error>((store.manifest(previous.view(FULL)?)?, previous.origin.followed.clone()))
        });
        let (mut prepared, followed) = self.prepare(lineage.transpose()?, workers).map_err(|error| match error {
            Error::Cad(cause) => Error::Refused(format!("{}: {cause}", self.file)),
            other => other,
        })?;
        let ((compiled, parts_reused), store) = (workers.remembered(), Store::open(home)?);
        let (_lock, mut book) = (store.lock_model(self.model)?, Logbook::new(home, &store, self.model, workers)?);
        book.refresh(&store)?;
        let design = self.enter(&mut book, &store, &mut prepared.warnings)?;
        let origin =
            Origin { file: self.file, policy: self.policy.text, tolerance_mm: self.tolerance_mm, followed, design };
        let number = store.add_revision(self.model, &origin, self.source, &prepared, &book.unsaved())?;
        store.keep_scratch(Scratch::Compiled, self.model, &compiled);
        // Checking a package has compiled the parts as they were, too.
        let parts_reused = if matches!(self.occasion, Occasion::Package(_)) { 0 } else { parts_reused };
        Ok(Published { number, prepared, parts_reused })
    }

    /// Adds to the log what this does to the design, and returns the digest of the design that the source shows.
    fn enter(&self, book: &mut Logbook, store: &Store, warnings: &mut Vec<String>) -> Result<Digest> {
        book.kernel.builder.remember(self.source);
        let (design, shown) = (book.design()?, self.previous.as_ref().map(|previous| previous.origin.design));
        match self.occasion {
            Occasion::Policy => return Ok(shown.unwrap_or(design.digest())),
            Occasion::Package(_) if shown != Some(design.digest()) => {
                return refuse("conflict: the model has changed just now; accept the package again");
            }
            Occasion::Package(before) => {
                for (part, _) in
                    self.source.parts.iter().zip(&before.parts).filter(|(new, old)| to_bytes(new) != to_bytes(old))
                {
                    book.note(
                        OWNER,
                        Act::Upload(part.name.clone(), store.put_upload(&Source::of_part(part.clone()))?),
                        Vec::new(),
                    )?;
                }
            }
            Occasion::File { replace } => {
                let script = self
                    .source
                    .script
                    .as_ref()
                    .map(|script| File::parse(&self.file, &script.text))
                    .transpose()?
                    .unwrap_or_default()
                    .script();
                let changes = book.sequence.script().changes_to(&script);
                let others =
                    Vec::from_iter(design.authors.iter().filter(|author| *author != OWNER).cloned()).join(", ");
                let undoes = !(changes.is_empty() && design.uploads.is_empty() && design.placements.is_empty());
                if undoes && !others.is_empty() && !replace {
                    return refuse(format!(
                        "{:?} has been changed by {others} since its last file, and this file takes the place of their work\n  nothing was published; give --replace to go on, or make your change with `switchface edit`",
                        self.model
                    ));
                }
                warnings.extend((undoes && !design.authors.is_empty()).then(|| {
                    "this file takes the place of the edits, uploads and placements since the last one".into()
                }));
                if self.source.script.is_some() || !book.ledger.log.arrived().is_empty() {
                    book.note(
                        OWNER,
                        Act::Publish(self.source.script.as_ref().map(|script| script.name.clone())),
                        changes,
                    )?;
                }
            }
        }
        Ok(book.design()?.digest())
    }

    fn prepare(&self, lineage: Option<(Manifest, Followed)>, workers: &Workers) -> Result<(Prepared, Followed)> {
        let (old, mut followed) = lineage.unwrap_or_default();
        followed.retain(|id, _| self.policy.ids().contains(id));
        let (before, mut warnings) = (self.policy.clone().following(&followed), Vec::new());
        if !before.ids().is_empty() && !old.parts.is_empty() {
            // The workers remember this, so it is compiled twice only where an id has changed.
            let options = Options { tolerance_mm: self.tolerance_mm, levels: before.levels.clone() };
            let full = compile(self.source, &options, &grants(&before), workers)?.granted(&Grant::default())?;
            let successors = successors(&before, &old, &full.view)?;
            for id in self.policy.ids() {
                let Some(now) = successors.get(followed.get(&id).unwrap_or(&id)) else { continue };
                warnings.push(format!(
                    "the feature {id:?} has moved or changed size, and the policy follows it to {now:?}"
                ));
                followed.insert(id, now.clone());
            }
        }
        let mut prepared =
            prepare(self.model, self.source, &self.policy.clone().following(&followed), self.tolerance_mm, workers)?;
        prepared.warnings.extend(warnings);
        // A new policy is the owner's own word on what is to be hidden.
        if let Occasion::Package(earlier) = self.occasion
            && self.previous.as_ref().is_some_and(|previous| previous.origin.policy == self.policy.text)
        {
            prepared.hides_as_much_as(&prepare(self.model, earlier, &before, self.tolerance_mm, workers)?)?;
        }
        Ok((prepared, followed))
    }
}

impl Prepared {
    fn hides_as_much_as(&self, earlier: &Self) -> Result<()> {
        let count = |it: &Granted| it.hidden.len() + it.taken_along.len();
        for ((role, old), new) in earlier.roles.iter().zip(self.roles.values()) {
            if count(&new.granted) < count(&old.granted) && new.granted.withheld.len() <= old.granted.withheld.len() {
                let lost = old
                    .granted
                    .hidden
                    .iter()
                    .chain(&old.granted.taken_along)
                    .filter(|name| !new.granted.hidden.contains(name));
                return refuse(format!(
                    "the policy would hide less from the role {role:?}, which has not seen {}\n  nothing was published; go on with a --policy that is written for the changed part",
                    tally(lost)
                ));
            }
        }
        Ok(())
    }
}

fn grants(policy: &Policy) -> Vec<&Grant> {
    policy.roles.values().map(|role| &role.grant).collect()
}

/// Touches no store.
pub fn prepare(
    model: &str,
    source: &Source,
    policy: &Policy,
    tolerance_mm: Option<f64>,
    workers: &Workers,
) -> Result<Prepared> {
    let options = Options { tolerance_mm, levels: policy.levels.clone() };
    let compiled = compile(source, &options, &grants(policy), workers)?;
    let mut warnings = compiled.warnings.clone();
    let full = compiled.granted(&Grant::default())?;
    warnings.extend(policy.check(model, &compiled, &full)?);
    let all = Legend::new(source, &full);
    let mut roles = BTreeMap::new();
    for (name, role) in &policy.roles {
        let granted = compiled.granted(&role.grant).map_err(|cause| {
            Error::Refused(format!("role {name:?}: {cause}\n  nothing was published; give the role otherwise = \"withhold\" or \"envelope\" to go on without this part"))
        })?;
        if granted.view.parts.is_empty() && name != FULL {
            warnings.push(format!("role {name:?} sees nothing"));
        }
        let legend = Legend::new(source, &granted);
        roles.insert(
            name.clone(),
            RoleView::new(granted, Legend { secrets: legend.hidden(&role.grant, &all), ..legend })?,
        );
    }
    Ok(Prepared { roles, ticket_seconds: policy.ticket_seconds, warnings })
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
