//! The owner looks at an unpublished file as each role, and changes the policy by clicking. Touches no store.

use crate::access::{Clicked, Policy, Prepared, RoleView, draft, prepare_unpublished};
use crate::error::{Error, Result, refuse, shown};
use crate::store::FULL;
use cad::Warning;
use cad::import::Request;
use cad::kernel::Workers;
use cad::source::Source;
use lod_core::view::Packed;
use std::path::{Path, PathBuf};

/// Where the policy is read from and saved to.
#[derive(Clone, Copy)]
pub enum PolicyFile<'a> {
    /// `FILE.policy.toml`, which need not exist.
    BesideTheModel,
    MayBeNew(&'a Path),
    MustExist(&'a Path),
}

/// A policy, with the views that it gives.
struct Version {
    policy: Policy,
    prepared: Prepared,
}

pub struct LocalView {
    /// The file's, for messages.
    name: String,
    source: Source,
    workers: Workers,
    policy_path: PathBuf,
    /// What the policy's file had when it was last read or written.
    saved_text: String,
    current: Version,
    /// Those that undoing goes back to, oldest first.
    earlier: Vec<Version>,
    /// The one that the owner looks as.
    role: String,
}

impl LocalView {
    /// The workers tell their progress only until this returns. Whether the role exists shows in [`Self::view`].
    pub fn open(file: &Request, policy_file: PolicyFile, role: &str, mut workers: Workers) -> Result<Self> {
        let policy_path = match policy_file {
            PolicyFile::BesideTheModel => file.path.with_extension("policy.toml"),
            PolicyFile::MayBeNew(path) | PolicyFile::MustExist(path) => path.into(),
        };
        let policy = if policy_path.exists() || matches!(policy_file, PolicyFile::MustExist(_)) {
            Policy::read(&policy_path)?
        } else {
            Policy::parse(&shown(&policy_path), "")?
        };
        let name = shown(&file.path);
        let source = cad::import::import(file, &workers)?;
        let prepared = prepare_unpublished(&name, &source, &policy, None, &workers)?;
        workers.progress = Box::new(|_| {});
        Ok(Self {
            name,
            source,
            workers,
            policy_path,
            saved_text: policy.text.clone(),
            current: Version { policy, prepared },
            earlier: Vec::new(),
            role: role.into(),
        })
    }

    /// About the file and the current policy.
    pub fn warnings(&self) -> &[Warning] {
        &self.current.prepared.warnings
    }

    pub fn policy(&self) -> &Policy {
        &self.current.policy
    }

    pub fn has_unsaved_changes(&self) -> bool {
        self.current.policy.text != self.saved_text
    }

    pub fn role(&self) -> &str {
        &self.role
    }

    /// Exactly what the role would be sent.
    pub fn view(&self) -> Result<&Packed> {
        Ok(&self.role_view()?.packed)
    }

    fn role_view(&self) -> Result<&RoleView> {
        let unknown = || Error::Refused(format!("{} has no role {:?}", shown(&self.policy_path), self.role));
        self.current.prepared.roles.get(&self.role).ok_or_else(unknown)
    }

    /// For a role that the policy lacks, the owner looks as [`FULL`].
    pub fn look_as(&mut self, role: String) {
        self.role = if self.current.prepared.roles.contains_key(&role) { role } else { FULL.into() };
    }

    /// Hides something of the current view from a role, which may be new. Returns the names of all that it now lacks.
    pub fn hide(&mut self, role: &str, clicked: Clicked) -> Result<Vec<String>> {
        let policy = draft::hide(&self.current.policy, role, &self.role_view()?.granted, clicked)?;
        let prepared = prepare_unpublished(&self.name, &self.source, &policy, None, &self.workers)?;
        let granted = &prepared.roles[role].granted;
        let gone = granted
            .hidden
            .iter()
            .chain(&granted.taken_along)
            .cloned()
            .chain(granted.withheld.iter().map(ToString::to_string));
        // A withheld part's name comes in quotes.
        let names = gone.map(|name| name.trim_matches('"').to_owned()).collect();
        self.earlier.push(std::mem::replace(&mut self.current, Version { policy, prepared }));
        Ok(names)
    }

    /// Takes back the last change, unless it has been saved.
    pub fn undo(&mut self) {
        if let Some(earlier) = self.earlier.pop() {
            self.current = earlier;
        }
        // The change may have made the role.
        self.look_as(self.role.clone());
    }

    /// Returns the file that was written.
    pub fn save_policy(&mut self) -> Result<&Path> {
        let path = &self.policy_path;
        let on_disk = if path.exists() { Policy::read(path)?.text } else { String::new() };
        if on_disk != self.saved_text {
            return refuse(format!("{} has been changed by someone else, so it is not overwritten", shown(path)));
        }
        if let Err(cause) = exchange::file::write(path, self.current.policy.text.as_bytes()) {
            return refuse(format!("cannot write {}: {cause}", shown(path)));
        }
        self.saved_text = self.current.policy.text.clone();
        self.earlier.clear();
        Ok(path)
    }
}
