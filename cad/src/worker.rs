//! Child processes for the kernel and the geometry, which can be killed when they hang or grow.

use crate::import::{Request, import};
use crate::job::{PartJob, PartResult};
use crate::source::Source;
use crate::{Error, Result, fail, kernel};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

/// The argument with which the program must call [`serve`].
pub const ARGUMENT: &str = "kernel-worker";
/// The most memory for one child, its kernel included.
const MEMORY_LIMIT_BYTES: u64 = 2 << 30;
/// The kernel prints to standard output too, so the answer is what follows this.
const ANSWER_MARK: &[u8] = b"\n\0switchface answer\0\n";

#[derive(Serialize, Deserialize)]
enum Job<'a> {
    Prepare,
    Import(Request),
    Part(PartJob<'a>),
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
}

impl Workers {
    /// An error names the file.
    pub fn import(&self, request: &Request) -> Result<Source> {
        if request.needs_kernel() && !kernel::is_prepared() {
            (self.progress)(Progress::PreparingKernel);
            self.call::<()>(&Job::Prepare, Duration::from_secs(3600))??;
        }
        (self.progress)(Progress::Reading);
        self.call(&Job::Import(request.clone()), self.time_limit).map_err(|error| error.about(request.shown_path()))?
    }

    pub(crate) fn part(&self, job: PartJob) -> Result<PartResult> {
        self.call(&Job::Part(job), self.time_limit)?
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
