//! Child processes for the kernel and the geometry, which can be killed when they hang or grow.

use crate::import::{Request, import};
use crate::job::{PartJob, PartResult};
use crate::live::{ContestJob, ScriptJob};
use crate::matching::{Matched, match_bodies};
use crate::package::jobs::{AssociateJob, WriteJob};
use crate::package::restore::RestoreJob;
use crate::source::{Body, Solid, Source};
use crate::{Error, Result, fail, kernel};
use lod_core::Digest;
use lod_core::message::{from_bytes, to_bytes};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// The argument with which the program must call [`serve`].
pub const ARGUMENT: &str = "kernel-worker";
/// The most memory for one child, its kernel included.
const MEMORY_LIMIT_BYTES: u64 = 2 << 30;
/// The kernel prints to standard output too, so the answer is what follows this.
const ANSWER_MARK: &[u8] = b"\n\0switchface answer\0\n";

#[derive(Serialize, Deserialize)]
pub(crate) enum Job<'a> {
    Prepare,
    Import(Request),
    Part(PartJob<'a>),
    Match(Option<Body>, Option<Body>),
    Move(Solid, glam::DAffine3),
    Write(WriteJob),
    Associate(AssociateJob),
    Restore(RestoreJob),
    Script(ScriptJob),
    Contest(ContestJob),
    Track(Vec<crate::track::Stage>),
}

/// What is being done, for a progress bar.
pub enum Progress<'a> {
    /// Happens once for each user, and takes about a minute.
    PreparingKernel,
    Reading,
    Part {
        name: &'a str,
        done: usize,
        total: usize,
    },
}

pub struct Workers {
    /// A program that calls [`serve`] when it is given [`ARGUMENT`].
    pub program: PathBuf,
    /// For reading a file, and for each attempt at a part.
    pub time_limit: Duration,
    pub progress: Box<dyn Fn(Progress) + Send + Sync>,
    memory: Mutex<Memory>,
}

/// Compiled parts, under the hash of all that went into them, this very program included.
#[derive(Default)]
struct Memory {
    earlier: BTreeMap<Digest, Vec<u8>>,
    used: BTreeMap<Digest, Vec<u8>>,
    reused: usize,
}

impl Workers {
    pub fn new(program: PathBuf, time_limit: Duration, progress: Box<dyn Fn(Progress) + Send + Sync>) -> Self {
        Self { program, time_limit, progress, memory: Mutex::default() }
    }

    fn memory(&self) -> std::sync::MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes what [`Self::remembered`] gave before. Anything else is ignored.
    pub fn recall(&self, bytes: &[u8]) {
        let whole = bytes.split_first_chunk().filter(|(digest, rest)| Digest::of(rest).0 == **digest);
        let mut memory = self.memory();
        memory.earlier = whole.and_then(|(_, rest)| from_bytes(rest).ok()).unwrap_or_default();
        memory.reused = 0;
    }

    /// How many of the recalled parts have been asked for.
    pub fn reused(&self) -> usize {
        self.memory().reused
    }

    /// The parts that have been compiled since the last call.
    pub fn remembered(&self) -> Vec<u8> {
        let memory = std::mem::take(&mut *self.memory());
        let bytes = to_bytes(&memory.used);
        [&Digest::of(&bytes).0[..], &bytes].concat()
    }

    fn prepare(&self) -> Result<()> {
        if kernel::is_prepared() {
            return Ok(());
        }
        (self.progress)(Progress::PreparingKernel);
        self.call(&Job::Prepare, Duration::from_secs(3600))?
    }

    /// For a job that may be the first on this computer.
    pub(crate) fn with_kernel<T: DeserializeOwned>(&self, job: &Job) -> Result<T> {
        self.prepare().and_then(|()| self.run(job))
    }

    /// An error names the file.
    pub fn import(&self, request: &Request) -> Result<Source> {
        if request.needs_kernel() {
            self.prepare()?;
        }
        (self.progress)(Progress::Reading);
        self.call(&Job::Import(request.clone()), self.time_limit).map_err(|error| error.about(request.shown_path()))?
    }

    pub(crate) fn part(&self, job: PartJob) -> Result<PartResult> {
        let build = self.program.metadata().ok().map(|about| (about.len(), about.modified().ok()));
        let key = Digest::of(&to_bytes(&(build, &job)));
        let known = {
            let memory = &mut *self.memory();
            memory.reused +=
                usize::from(memory.earlier.remove(&key).map(|bytes| memory.used.insert(key, bytes)).is_some());
            memory.used.get(&key).and_then(|bytes| from_bytes(bytes).ok())
        };
        known.map_or_else(
            || self.run(&Job::Part(job)).inspect(|result| _ = self.memory().used.insert(key, to_bytes(result))),
            Ok,
        )
    }

    pub(crate) fn matched(&self, old: Option<Body>, new: Option<Body>) -> Result<Matched> {
        self.run(&Job::Match(old, new))
    }

    pub(crate) fn run<T: DeserializeOwned>(&self, job: &Job) -> Result<T> {
        self.call(job, self.time_limit)?
    }

    /// The outer error is the child's death, and the inner one its answer.
    fn call<T: DeserializeOwned>(&self, job: &Job, limit: Duration) -> Result<Result<T>> {
        let question = postcard::to_stdvec(job).map_err(|_| Error("its name is not valid Unicode".into()))?;
        let log = if std::env::var_os("SWITCHFACE_LOG").is_some() { Stdio::inherit() } else { Stdio::null() };
        let child =
            Command::new(&self.program).arg(ARGUMENT).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log).spawn();
        let mut child = child.map_err(|error| Error(format!("cannot start {}: {error}", self.program.display())))?;
        let (mut input, mut output) = child.stdin.take().zip(child.stdout.take()).expect("both were piped");
        let (sender, answers) = mpsc::channel();
        std::thread::spawn(move || {
            let mut answer = Vec::new();
            _ = input.write_all(&(question.len() as u64).to_le_bytes()).and_then(|()| input.write_all(&question));
            _ = output.read_to_end(&mut answer);
            _ = sender.send(answer);
        });
        let answer = answers.recv_timeout(limit);
        _ = child.kill();
        _ = child.wait();
        let Ok(answer) = answer else {
            return fail(format!("it took over {} s, which is the --time-limit", limit.as_secs_f64()));
        };
        let start = answer.windows(ANSWER_MARK.len()).position(|window| window == ANSWER_MARK);
        let answer = start.and_then(|start| postcard::from_bytes(&answer[start + ANSWER_MARK.len()..]).ok());
        answer.ok_or_else(|| Error(format!("the kernel crashed or needed more than {} GB", MEMORY_LIMIT_BYTES >> 30)))
    }
}

/// Does one job from standard input.
pub fn serve() -> std::io::Result<()> {
    let (mut length, mut question) = ([0; 8], Vec::new());
    std::io::stdin().read_exact(&mut length)?;
    std::io::stdin().take(u64::from_le_bytes(length)).read_to_end(&mut question)?;
    // The parent holds the pipe open, so its end means that nobody waits for the answer.
    std::thread::spawn(|| {
        _ = std::io::stdin().read(&mut [0]);
        std::process::exit(1);
    });
    let job: Job = postcard::from_bytes(&question).map_err(std::io::Error::other)?;
    drop(question);
    if !matches!(job, Job::Prepare) {
        limit_memory();
    }
    let answer = match job {
        Job::Prepare => postcard::to_stdvec(&kernel::Kernel::new().map(drop)),
        Job::Import(request) => postcard::to_stdvec(&import(&request)),
        Job::Part(job) => postcard::to_stdvec(&job.run()),
        Job::Match(old, new) => postcard::to_stdvec(&match_bodies(old.as_ref(), new.as_ref())),
        Job::Move(solid, motion) => postcard::to_stdvec(&kernel::Kernel::new().and_then(|mut kernel| {
            let shape = kernel.read(&solid.brep).and_then(|shape| kernel.transform(shape, motion))?;
            kernel.save(shape)
        })),
        Job::Write(job) => postcard::to_stdvec(&job.run()),
        Job::Associate(job) => postcard::to_stdvec(&job.run()),
        Job::Restore(job) => postcard::to_stdvec(&job.run()),
        Job::Script(job) => postcard::to_stdvec(&kernel::Kernel::new().map(drop).map(|()| job.run())),
        Job::Contest(job) => postcard::to_stdvec(&Result::Ok(job.run())),
        Job::Track(stages) => postcard::to_stdvec(&crate::track::run(&stages)),
    };
    let mut output = std::io::stdout().lock();
    output.write_all(ANSWER_MARK)?;
    output.write_all(&answer.map_err(std::io::Error::other)?)?;
    output.flush()
}

/// Elsewhere than on Linux, only the kernel's own limit holds.
fn limit_memory() {
    #[cfg(target_os = "linux")]
    {
        let bytes = MEMORY_LIMIT_BYTES as libc::rlim_t;
        // SAFETY: the call only reads the limits that it is given.
        unsafe { libc::setrlimit(libc::RLIMIT_DATA, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes }) };
    }
}
