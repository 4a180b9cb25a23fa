//! A revision from the log. Nobody is there to read a refusal, so where the policy is in doubt, a part is withheld.

use super::{Current, Studio};
use crate::prepared::{FeatureKey, Legend, Prepared, RoleView};
use crate::store::{Origin, Scratch};
use crate::{Error, Result};
use cad::compile::{Options, compile};
use cad::grant::{Grant, Otherwise, Selector};
use cad::source::Source;
use collab::design::Design;
use std::collections::{BTreeMap, BTreeSet};

/// The parts in which a secret may now go by another name: it has vanished, and something has come.
fn suspect(before: &Legend, now: &Legend, all: &Legend, design: &Design) -> BTreeSet<String> {
    let (existing, fresh) = (all.features(), &now.features() - &before.features());
    let has = |legend: &Legend, part: &String| legend.parts.iter().any(|(name, _)| name == part);
    let vanished: BTreeSet<_> =
        before.secrets.iter().filter(|&secret| !existing.contains(secret)).map(|(part, _)| part).collect();
    let renamed = vanished.iter().any(|part| !has(all, part));
    let is_suspect = |part: &&String| {
        let has_news = design.uploads.contains_key(*part) || fresh.iter().any(|(of, _)| of == *part);
        (vanished.contains(part) && has_news) || (renamed && !has(before, part))
    };
    now.parts.iter().map(|(part, _)| part).filter(is_suspect).cloned().collect()
}

impl Studio<'_> {
    /// Publishes the log's design if it is not the latest revision's. Returns the remarks that are new.
    pub fn show(&mut self) -> Result<Vec<String>> {
        self.locked(|studio, current| {
            let design = studio.design(current)?;
            let attempt = (design.digest(), current.revision.number);
            let said = match attempt.0 == current.revision.origin.design || studio.failed == Some(attempt) {
                true => studio.remarks.clone(),
                false => match studio.publish(current, &design) {
                    Ok(remarks) => std::mem::replace(&mut studio.remarks, remarks),
                    Err(Error::Cad(cause)) => {
                        studio.failed = Some(attempt);
                        std::mem::replace(
                            &mut studio.remarks,
                            vec![format!("viewers keep the last revision, because {cause}")],
                        )
                    }
                    Err(error) => return Err(error),
                },
            };
            studio.book.keep_answers(&studio.store);
            Ok(studio.remarks.iter().filter(|remark| !said.contains(remark)).cloned().collect())
        })
    }

    fn assemble(&mut self, current: &Current, design: &Design) -> Result<Source> {
        let mut source = match &design.script {
            Some((name, script)) => self.book.kernel.build(script, name)?.map_err(|fault| cad::Error(fault.cause))?,
            None => Source::clone(&*self.source(current)?),
        };
        for part in &mut source.parts {
            let Some(upload) = design
                .uploads
                .get(&part.name)
                .map(|&upload| self.store.upload(upload))
                .transpose()?
                .and_then(|mut it| it.parts.pop())
            else {
                continue;
            };
            (part.body, part.colour) = (upload.body, upload.colour.or(part.colour));
        }
        for (label, node) in source.labels().iter().zip(&mut source.nodes) {
            node.placement = design.placements.get(label).copied().unwrap_or(node.placement);
        }
        Ok(source)
    }

    fn publish(&mut self, current: &Current, design: &Design) -> Result<Vec<String>> {
        let (Current { revision, policy }, source) = (current, self.assemble(current, design)?);
        let mut roles = BTreeMap::new();
        for (name, role) in &policy.roles {
            let (before, mut grant) = (self.store.legend(revision, name)?, role.grant.clone());
            // Renaming or resizing a feature must not bring it out.
            let sticky =
                before.secrets.iter().filter(|(part, _)| design.script.is_some() && !design.uploads.contains_key(part));
            grant.hide.extend(sticky.map(|(part, id): &FeatureKey| Selector {
                part: Some(part.clone()),
                id: Some(id.clone()),
                ..Selector::default()
            }));
            grant.otherwise = if grant.otherwise == Otherwise::Fail { Otherwise::Withhold } else { grant.otherwise };
            roles.insert(name, (before, grant));
        }
        let options = Options { tolerance_mm: revision.origin.tolerance_mm, levels: policy.levels.clone() };
        self.workers.recall(&self.store.scratch(Scratch::Compiled, &revision.model));
        let compiled =
            compile(&source, &options, &Vec::from_iter(roles.values().map(|(_, grant)| grant)), self.workers)?;
        let all = Legend::new(&source, &compiled.granted(&Grant::default())?);
        let mut prepared = Prepared {
            roles: BTreeMap::new(),
            ticket_seconds: policy.ticket_seconds,
            warnings: compiled.warnings.clone(),
        };
        for (name, (before, mut grant)) in roles {
            let mut granted = compiled.granted(&grant)?;
            let now = Legend::new(&source, &granted);
            let (secrets, suspect) =
                (&before.secrets | &now.hidden(&grant, &all), suspect(&before, &now, &all, design));
            let unremovable = granted.withheld.iter().filter(|part| part.ends_with(')'));
            prepared.warnings.extend(unremovable.map(|part| format!("role {name:?} does not get {part}")));
            for part in suspect {
                prepared.warnings.push(format!("role {name:?} does not get {part:?}, where something that was hidden from it may now go by another name\n  the owner ends this with a policy for the part as it is now: `switchface policy MODEL FILE`"));
                grant.hide.push(Selector { part: Some(part), ..Selector::default() });
                granted = compiled.granted(&grant)?;
            }
            let legend = Legend { secrets, ..Legend::new(&source, &granted) };
            prepared.roles.insert(name.clone(), RoleView::new(granted, legend)?);
        }
        let file = format!("the work of {}", Vec::from_iter(design.authors.iter().cloned()).join(", "));
        self.store.add_revision(
            &revision.model,
            &Origin { file, design: design.digest(), ..revision.origin.clone() },
            &source,
            &prepared,
            &[],
        )?;
        self.store.keep_scratch(Scratch::Compiled, &revision.model, &self.workers.remembered().0);
        self.source = Some((self.store.latest(&revision.model)?.source, source.into()));
        Ok(prepared.warnings)
    }
}
