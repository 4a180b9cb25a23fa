//! `view FILE`: the owner looks at a file as each role, and changes the policy by clicking.

use super::Reading;
use crate::output::{self, Context, Outcome};
use anyhow::{Context as _, Result};
use cad::source::Source;
use cad::worker::Workers;
use clap::Args;
use lod_core::plan::Want;
use lod_core::scene::Scene;
use server::policy::{FULL, Policy};
use server::publish::{Prepared, RoleView, prepare};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Sender, channel};
use viewer::{Ask, Feed, Link, Owner, Setup, Status, Update};

#[derive(Args)]
pub struct Local {
    /// The roles to look as; it is made if it does not exist [default: FILE.policy.toml]
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// The role to begin with
    #[arg(long, default_value = FULL)]
    role: String,
    #[command(flatten)]
    reading: Reading,
}

struct Desk {
    name: String,
    source: Source,
    workers: Workers,
    policy_path: PathBuf,
    saved: String,
    /// The policy after each change, with its views. The last is the current one.
    versions: Vec<(Policy, Prepared)>,
    role: String,
}

pub fn view_file(
    context: &Context,
    file: &Path,
    local: &Local,
    want: &Want,
    setup: &Setup,
    screenshot: Option<&Path>,
) -> Result<Outcome> {
    let policy_path = local.policy.clone().unwrap_or_else(|| file.with_extension("policy.toml"));
    let needed = policy_path.exists() || (local.policy.is_some() && screenshot.is_some());
    let policy = if needed { Policy::read(&policy_path)? } else { Policy::parse(&output::shown(&policy_path), "")? };
    let (name, (source, mut workers)) = (output::shown(file), local.reading.read(file)?);
    let prepared = prepare(&name, &source, &policy, None, &workers)?;
    workers.progress = Box::new(|_| {});
    prepared.warnings.iter().for_each(output::warn);
    let mut desk = Desk {
        name,
        source,
        workers,
        policy_path,
        saved: policy.text.clone(),
        versions: vec![(policy, prepared)],
        role: local.role.clone(),
    };
    let packed = &desk.seen()?.packed;
    let selection = packed.manifest.select(want)?;
    if let Some(path) = screenshot {
        let mut scene = Scene::from_packed(packed)?;
        scene.show(&selection);
        output::write(path, &viewer::screenshot(&mut scene, setup)?)?;
        return context.result(
            serde_json::json!({ "view": packed.digest().to_string() }),
            format!("wrote {}", output::shown(path)),
        );
    }
    let ((sender, updates), (asker, asks)) = (channel(), channel());
    desk.send(&sender, true)?;
    std::thread::spawn(move || {
        for ask in asks.into_iter().filter(|ask| !matches!(ask, Ask::Features(..))) {
            let before = desk.seen().map(|seen| seen.packed.digest()).ok();
            _ = sender.send(Update::Notice(desk.obey(ask).unwrap_or_else(|error| format!("{error:#}"))));
            _ = desk.send(&sender, desk.seen().map(|seen| seen.packed.digest()).ok() != before);
        }
    });
    viewer::show(Feed { want: want.clone(), updates, ask: &|ask| _ = asker.send(ask) }, setup)?;
    Ok(Outcome::Done)
}

/// All that a window needs to show a view.
pub(super) fn updates(packed: &lod_core::view::Packed) -> impl Iterator<Item = Update> {
    let runs = packed.runs.iter().enumerate().map(|(index, run)| Update::run(&packed.manifest, index, run));
    [Update::View(packed.manifest.clone().into())].into_iter().chain(runs).chain([complete(packed)])
}

fn complete(packed: &lod_core::view::Packed) -> Update {
    let bytes = packed.runs.iter().map(|run| run.len() as u64).sum();
    Update::Status(Status { link: Link::Complete, held_bytes: bytes, needed_bytes: bytes, ..Status::default() })
}

impl Desk {
    fn current(&self) -> &(Policy, Prepared) {
        &self.versions[self.versions.len() - 1]
    }

    fn seen(&self) -> Result<&RoleView> {
        self.current()
            .1
            .roles
            .get(&self.role)
            .with_context(|| format!("{} has no role {:?}", output::shown(&self.policy_path), self.role))
    }

    fn send(&self, window: &Sender<Update>, with_view: bool) -> Result<()> {
        let (packed, (policy, _)) = (&self.seen()?.packed, self.current());
        let roles = policy.roles.keys().cloned().collect();
        let owner = Owner {
            roles,
            role: self.role.clone(),
            policy_file: policy.file.clone(),
            unsaved: policy.text != self.saved,
        };
        let all = if with_view { updates(packed).collect() } else { vec![complete(packed)] };
        [Update::Owner(owner)].into_iter().chain(all).for_each(|update| _ = window.send(update));
        Ok(())
    }

    /// Returns what to tell the owner.
    fn obey(&mut self, ask: Ask) -> Result<String> {
        match ask {
            Ask::Role(role) => self.role = role,
            Ask::Hide { role, feature, whole_part } => {
                let policy = server::draft::hide(&self.current().0, &role, &self.seen()?.granted, feature, whole_part)?;
                let prepared = prepare(&self.name, &self.source, &policy, None, &self.workers)?;
                let granted = &prepared.roles[&role].granted;
                let gone = lod_core::text::tally(
                    granted
                        .hidden
                        .iter()
                        .chain(&granted.taken_along)
                        .chain(&granted.withheld)
                        .map(|name| name.trim_matches('"')),
                );
                self.versions.push((policy, prepared));
                return Ok(format!("hidden from {role}: {gone}"));
            }
            Ask::Undo => self.versions.truncate(self.versions.len().max(2) - 1),
            Ask::SavePolicy => {
                let on_disk =
                    if self.policy_path.exists() { Policy::read(&self.policy_path)?.text } else { String::new() };
                anyhow::ensure!(
                    on_disk == self.saved,
                    "{} has been changed by someone else, so it is not overwritten",
                    output::shown(&self.policy_path)
                );
                output::write(&self.policy_path, self.current().0.text.as_bytes())?;
                self.saved = self.current().0.text.clone();
                self.versions.drain(..self.versions.len() - 1);
                return Ok(format!("wrote {}", output::shown(&self.policy_path)));
            }
            Ask::Features(..) | Ask::Host(_) => {}
        }
        if self.seen().is_err() {
            self.role = FULL.into();
        }
        Ok(String::new())
    }
}
