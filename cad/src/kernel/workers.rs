//! The parent's side: starts a child for each job, and kills it when it has answered or its time is up.

use super::cache::{Cache, Stage};
use super::job::{self, ARGUMENT, Job};
use super::memory::OUT_OF_MEMORY_STATUS;
use super::module::{self, NotKept};
use crate::error::{Error, Result};
use lod_core::Digest;
use lod_core::wire::message::{from_bytes, to_bytes};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, Once, PoisonError, mpsc};
use std::time::Duration;

/// For compiling the kernel, to which the user's own time limit does not apply.
const PREPARE_TIME_LIMIT: Duration = Duration::from_secs(3600);

/// Done once the user has been told that the compiled kernel cannot be kept. A server makes many [`Workers`].
static TOLD_NOT_KEPT: Once = Once::new();

/// What one child may take, for a job such as reading a file or one attempt at a part.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub time: Duration,
    /// With that of its kernel.
    pub memory_mb: u64,
}

impl Limits {
    pub const DEFAULT: Self = Self { time: Duration::from_secs(300), memory_mb: sandbox::DEFAULT_LIMIT_MB };
}

/// What is being done, for a progress bar.
pub enum Progress<'a> {
    /// Happens once for each user, and takes about a minute.
    PreparingKernel,
    /// A warning that the compiled kernel cannot be kept. It comes at most once in a process.
    KernelNotKept(&'a str),
    Reading,
    /// The kernel reads the bodies of a STEP file.
    Bodies {
        done: usize,
        total: usize,
    },
    Part {
        name: &'a str,
        done: usize,
        total: usize,
    },
}

/// Runs jobs in child processes.
pub struct Workers {
    /// A program that calls [`crate::dispatch::serve`] when it is given [`ARGUMENT`].
    pub program: PathBuf,
    pub limits: Limits,
    pub progress: Box<dyn Fn(Progress) + Send + Sync>,
    cache: Mutex<Cache>,
}

/// Compiles the kernel for this computer, and saves it for later children.
#[derive(Serialize, Deserialize)]
pub(crate) struct PrepareJob;

impl Job for PrepareJob {
    const NAME: &'static str = "prepare";
    const HAS_MEMORY_LIMIT: bool = false;
    type Answer = Option<NotKept>;

    fn run(self) -> Result<Option<NotKept>> {
        Ok(module::load_and_keep()?.1)
    }
}

impl Workers {
    /// With the default limit on memory.
    pub fn new(program: PathBuf, time_limit: Duration, progress: Box<dyn Fn(Progress) + Send + Sync>) -> Self {
        Self::with_limits(program, Limits { time: time_limit, ..Limits::DEFAULT }, progress)
    }

    pub fn with_limits(program: PathBuf, limits: Limits, progress: Box<dyn Fn(Progress) + Send + Sync>) -> Self {
        Self { program, limits, progress, cache: Mutex::default() }
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes what [`Self::take_cache`] gave before. Anything else is ignored.
    pub fn load_cache(&self, bytes: &[u8]) {
        self.cache().load(bytes);
    }

    /// How many of the loaded answers have been asked for.
    pub fn cache_hits(&self) -> usize {
        self.cache().hits
    }

    /// The answers that have been made or used since the last call. The cache is empty afterwards.
    pub fn take_cache(&self) -> Vec<u8> {
        let cache = std::mem::take(&mut *self.cache());
        cache.to_bytes()
    }

    /// To be called before a job that may be the first to use the kernel on this computer.
    pub(crate) fn prepare_kernel(&self) -> Result<()> {
        if TOLD_NOT_KEPT.is_completed() || module::is_prepared() {
            return Ok(());
        }
        let mut not_kept = module::check_cache().err();
        if not_kept.is_none() {
            (self.progress)(Progress::PreparingKernel);
            not_kept = self.run_within(&PrepareJob, PREPARE_TIME_LIMIT)?;
        }
        if let Some(NotKept(cause)) = not_kept {
            let cure = if cfg!(target_os = "linux") { "; XDG_CACHE_HOME names another folder" } else { "" };
            let warning =
                format!("the compiled CAD kernel cannot be kept ({cause}), so each use takes a minute more{cure}");
            TOLD_NOT_KEPT.call_once(|| (self.progress)(Progress::KernelNotKept(&warning)));
        }
        Ok(())
    }

    pub(crate) fn run<J: Job>(&self, job: &J) -> Result<J::Answer> {
        self.run_within(job, self.limits.time)
    }

    /// As [`Self::run`], unless the cache has the answer. Of failures, it has only those of the geometry.
    pub(crate) fn run_cached<J: Job>(&self, job: &J) -> Result<J::Answer> {
        let key = self.key(&(J::NAME, job));
        if let Some(answer) = self.cached(key) {
            return Ok(answer);
        }
        if let Some(error) = self.cache().failure(key) {
            return Err(error);
        }
        let answer = self.run(job).inspect_err(|error| self.cache().note_failure(key, error))?;
        self.keep(key, J::STAGE, &answer);
        Ok(answer)
    }

    /// The hash of all that an answer depends on, and of the program's size and time of change. So no build reads
    /// another's answers, and their encoding is free to change.
    pub(crate) fn key(&self, question: &impl Serialize) -> Digest {
        let build = self.program.metadata().ok().map(|about| (about.len(), about.modified().ok()));
        Digest::of(&to_bytes(&(build, question)))
    }

    pub(crate) fn cached<T: DeserializeOwned>(&self, key: Digest) -> Option<T> {
        let bytes = self.cache().get(key)?;
        from_bytes(&bytes).ok()
    }

    pub(crate) fn keep(&self, key: Digest, stage: Stage, answer: &impl Serialize) {
        self.cache().insert(key, stage, to_bytes(answer));
    }

    fn run_within<J: Job>(&self, job: &J, limit: Duration) -> Result<J::Answer> {
        let limit_mb = self.limits.memory_mb;
        let printed = self.ask_child(job::encode(job, limit_mb)?, limit)?;
        job::decode_answer::<J>(&printed).unwrap_or(Err(Error::ChildCrashed { limit_mb }))
    }

    /// All that a new child prints when it is sent `question`.
    fn ask_child(&self, question: Vec<u8>, limit: Duration) -> Result<Vec<u8>> {
        let mut child = self.start_child()?;
        let (mut input, mut output) = child.stdin.take().zip(child.stdout.take()).expect("both were piped");
        let (sender, receiver) = mpsc::channel();
        // A pipe has no time-out, so a thread waits on it. A broken pipe shows as a missing answer.
        std::thread::spawn(move || {
            let mut printed = Vec::new();
            _ = input.write_all(&(question.len() as u64).to_le_bytes()).and_then(|()| input.write_all(&question));
            _ = output.read_to_end(&mut printed);
            _ = sender.send(printed);
        });
        let printed = receiver.recv_timeout(limit);
        _ = child.kill();
        if child.wait().is_ok_and(|status| status.code() == Some(OUT_OF_MEMORY_STATUS)) {
            return Err(Error::OutOfMemory { limit_mb: self.limits.memory_mb });
        }
        printed.map_err(|_| Error::TimedOut { limit })
    }

    fn start_child(&self) -> Result<Child> {
        let log = if std::env::var_os("SWITCHFACE_LOG").is_some() { Stdio::inherit() } else { Stdio::null() };
        let child =
            Command::new(&self.program).arg(ARGUMENT).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log).spawn();
        child.map_err(|error| Error::System(format!("cannot start {}: {error}", self.program.display())))
    }
}
