//! The arguments for reading a file and for the kernel's child processes, and their progress bar.

use crate::commands::common::arguments::positive;
use crate::output;
use anyhow::Result;
use cad::import::Request;
use cad::kernel::{Limits, Progress, Workers};
use clap::Args;
use indicatif::ProgressBar;
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::Duration;

/// The kernel starts with 128 MB, so less than the least is of no use. The most is a terabyte.
const MEMORY_LIMITS_MB: RangeInclusive<u64> = 256..=1 << 20;

#[derive(Args)]
pub struct Limit {
    /// For reading the file, and for each attempt at a part
    #[arg(long, value_name = "SECONDS", default_value_t = Limit::default().time_limit, value_parser = positive)]
    time_limit: f64,
    /// For the same; the kernel gets three quarters of it, up to 4 GiB
    #[arg(long, value_name = "MB", default_value_t = Limit::default().memory_limit)]
    #[arg(value_parser = clap::value_parser!(u64).range(MEMORY_LIMITS_MB))]
    memory_limit: u64,
}

/// Also for the commands that do not take these arguments.
impl Default for Limit {
    fn default() -> Self {
        Self { time_limit: Limits::DEFAULT.time.as_secs_f64(), memory_limit: Limits::DEFAULT.memory_mb }
    }
}

impl Limit {
    pub fn limits(&self) -> Limits {
        Limits { time: Duration::from_secs_f64(self.time_limit), memory_mb: self.memory_limit }
    }

    /// Calls an action with a progress bar, which is gone before anything else is printed.
    pub fn with_workers<T>(&self, action: impl FnOnce(&Workers) -> server::Result<T>) -> Result<T> {
        let workers = self.workers()?;
        Ok(action(&workers)?)
    }

    /// The progress bar goes when they are dropped.
    pub fn workers(&self) -> Result<Workers> {
        self.workers_with(output::bar("{spinner} {msg} {wide_bar}"))
    }

    /// Without a progress bar.
    pub fn quiet_workers(&self) -> Result<Workers> {
        self.workers_with(ProgressBar::hidden())
    }

    fn workers_with(&self, bar: ProgressBar) -> Result<Workers> {
        Ok(Workers::with_limits(
            std::env::current_exe()?,
            self.limits(),
            Box::new(move |progress| draw(&bar, progress)),
        ))
    }
}

fn draw(bar: &ProgressBar, progress: Progress) {
    match progress {
        Progress::PreparingKernel => bar.suspend(|| {
            output::note("preparing the CAD kernel for this computer, which happens once and takes about a minute");
        }),
        Progress::KernelNotKept(warning) => bar.suspend(|| output::warn(warning)),
        Progress::Reading => bar.set_message("reading"),
        Progress::Bodies { done, total } => {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
            bar.set_message(format!("reading {done}/{total} bodies"));
        }
        Progress::Part { name, done, total } => {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
            bar.set_message(format!("{done}/{total} {name:.40}"));
        }
    }
}

#[derive(Args)]
pub struct Reading {
    /// Take this part alone, once, even if the file hides it
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
    /// The unit of an STL or OBJ file [default: mm]
    #[arg(long, value_parser = ["um", "mm", "cm", "m", "in", "inch", "ft"])]
    units: Option<String>,
    /// Of the names in a STEP file, such as windows-1250, windows-1251, windows-1252, gb18030, big5, shift-jis
    /// or euc-kr [default: guessed]
    #[arg(long, value_parser = |name: &str| exchange::text::encoding_named(name).map(|_| name.to_owned()))]
    encoding: Option<String>,
    /// Follow references to files outside the model's folder
    #[arg(long)]
    allow_outside: bool,
    #[command(flatten)]
    pub limit: Limit,
}

impl Reading {
    pub fn request(&self, file: &Path) -> Request {
        Request {
            path: file.into(),
            part: self.part.clone(),
            units: self.units.clone(),
            encoding: self.encoding.clone(),
            allow_outside: self.allow_outside,
        }
    }
}
