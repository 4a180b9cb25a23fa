//! The commands that need the kernel or the store, which are mostly the owner's.

mod access;
mod demo;
mod diff;
mod edit;
mod history;
mod inspect;
#[cfg(feature = "viewer")]
mod local;
mod packages;
mod publish;
mod serve;
pub mod studio;
mod table;
mod upkeep;

#[cfg(feature = "viewer")]
pub use local::{Local, view_file};

pub use packages::{PackageCommand, run_package};

use crate::arguments::{Wanted, positive};
use crate::output::{self, Context, Outcome};
use anyhow::{Result, bail};
use cad::import::Request;
use cad::source::Source;
use cad::worker::{Progress, Workers};
use clap::{Args, Subcommand};
use server::store::Store;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(Subcommand)]
pub enum Command {
    /// Publish a built-in sample, serve it, and open it over a slow link
    Demo(demo::Demo),
    /// List the parts and features of a file
    Inspect {
        file: PathBuf,
        #[command(flatten)]
        reading: Reading,
    },
    /// Add a revision of a model; a running server serves it at once
    Publish(publish::Publish),
    /// Print a model's policy, or change it without the model's file
    Policy(publish::ChangePolicy),
    /// Write exactly what a role would get
    Preview {
        model: String,
        #[arg(long)]
        role: String,
        /// A .glb, .obj, .stl, .3mf, .xc3d or .png file
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        #[command(flatten)]
        wanted: Wanted,
    },
    /// Print a link for one user
    Invite(access::Invite),
    /// End a user's links or one link, also on open connections
    Revoke(access::Revoke),
    /// List the models, and who has access
    List,
    /// List who was invited, who received what, who was refused, and what the owner changed
    Audit(access::Audit),
    /// Serve the store until stopped
    Serve {
        /// For TCP and QUIC; 0.0.0.0:7340 is open to other computers, and port 0 picks one
        #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7340")]
        listen: net::link::Address,
    },
    /// Match the faces of two files, and say which have changed
    Diff(diff::Diff),
    /// Tell what each step of a design made, and how much of that is left
    History(history::History),
    /// Keep a feature script in step with the other editors
    Edit(edit::Edit),
    /// Verify everything in the store
    Check,
    /// Remove old revisions
    Prune {
        /// All models, if none is named
        model: Option<String>,
        /// How many of the latest revisions stay
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
        keep: u32,
    },
    /// Delete a model for good and end its links; the audit log stays
    Remove { model: String },
    /// Copy the key and the store to a new folder, also while a server runs
    Backup { path: PathBuf },
    /// Bring the key and the store back from a backup
    Restore {
        path: PathBuf,
        /// Set aside the store and the key that the home has
        #[arg(long)]
        replace: bool,
    },
}

#[derive(Args, Clone)]
pub struct Limit {
    /// For reading the file, and for each attempt at a part
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = positive)]
    time_limit: f64,
}

#[derive(Args, Clone, Default)]
pub struct Reading {
    /// Take this part alone, once, even if the file hides it
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
    /// The unit of an STL or OBJ file [default: mm]
    #[arg(long, value_parser = ["um", "mm", "cm", "m", "in", "inch", "ft"])]
    units: Option<String>,
    /// Of the names in a STEP file, such as windows-1252, gb18030 or shift-jis [default: guessed]
    #[arg(long, value_parser = |name: &str| exchange::text::encoding_named(name).map(|_| name.to_owned()))]
    encoding: Option<String>,
    /// Follow references to files outside the model's folder
    #[arg(long)]
    allow_outside: bool,
    #[command(flatten)]
    limit: Limit,
}

impl Default for Limit {
    fn default() -> Self {
        Self { time_limit: 300.0 }
    }
}

impl Limit {
    /// The progress bar goes when they are dropped.
    pub fn workers(&self) -> Result<Workers> {
        self.workers_with(output::bar("{spinner} {msg} {wide_bar}"))
    }

    pub fn quiet_workers(&self) -> Result<Workers> {
        self.workers_with(indicatif::ProgressBar::hidden())
    }

    fn workers_with(&self, bar: indicatif::ProgressBar) -> Result<Workers> {
        let progress = move |progress: Progress| match progress {
            Progress::PreparingKernel => bar.suspend(|| {
                eprintln!("preparing the CAD kernel for this computer, which happens once and takes about a minute")
            }),
            Progress::Reading => bar.set_message("reading"),
            Progress::Part { name, done, total } => {
                bar.set_length(total as u64);
                bar.set_position(done as u64);
                bar.set_message(format!("{done}/{total} {name:.40}"));
            }
        };
        Ok(Workers::new(std::env::current_exe()?, Duration::from_secs_f64(self.time_limit), Box::new(progress)))
    }
}

impl Reading {
    pub fn read(&self, file: &Path) -> Result<(Source, Workers)> {
        let (Self { part, units, encoding, allow_outside, .. }, workers) = (self.clone(), self.limit.workers()?);
        Ok((workers.import(&Request { path: file.into(), part, units, encoding, allow_outside })?, workers))
    }
}

/// For the commands that have no use for an empty store, and so should not make one.
fn existing_store(context: &Context) -> Result<Store> {
    existing_store_for(context, false)
}

fn existing_store_for(context: &Context, is_dry_run: bool) -> Result<Store> {
    if !Store::exists(&context.home) {
        bail!(
            "nothing is published in {}; begin with `switchface publish`, or name another --home",
            output::shown(&context.home)
        );
    }
    Ok(Store::open_for(&context.home, is_dry_run)?)
}

/// A name for a model or a user, which will be shown in terminals and logs.
fn plain_name(name: &str) -> Result<String, &'static str> {
    if name.is_empty() || lod_core::text::plain(name) != name {
        Err("it must be text without control characters or outer spaces")
    } else {
        Ok(name.into())
    }
}

pub fn run(context: &Context, command: Command) -> Result<Outcome> {
    match command {
        Command::Demo(demo) => demo::run(context, &demo),
        Command::Inspect { file, reading } => inspect::run(context, &file, &reading),
        Command::Publish(publish) => publish::publish(context, &publish),
        Command::Policy(change) => publish::change_policy(context, &change),
        Command::Preview { model, role, out, wanted } => publish::preview(context, &model, &role, &out, &wanted),
        Command::Invite(invite) => access::invite(context, &invite),
        Command::Revoke(revoke) => access::revoke(context, &revoke),
        Command::List => access::list(context),
        Command::Audit(audit) => access::audit(context, &audit),
        Command::Serve { listen } => serve::run(context, &listen),
        Command::Diff(diff) => diff::run(context, &diff),
        Command::History(history) => history::run(context, &history),
        Command::Edit(edit) => edit::run(context, &edit),
        Command::Check => upkeep::check(context),
        Command::Prune { model, keep } => upkeep::prune(context, model.as_deref(), keep),
        Command::Remove { model } => upkeep::remove(context, &model),
        Command::Backup { path } => upkeep::backup(context, &path),
        Command::Restore { path, replace } => upkeep::restore(context, &path, replace),
    }
}
