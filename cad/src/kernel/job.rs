//! What a parent and its child agree on: what a job is, and how it and its answer cross the pipes.

use super::cache::Stage;
use crate::error::{Error, Result};
use serde::{Serialize, de::DeserializeOwned};

/// The argument with which the program must call [`crate::dispatch::serve`].
pub const ARGUMENT: &str = "kernel-worker";
/// The kernel prints to standard output too, so the answer is what follows this.
pub(super) const ANSWER_MARK: &[u8] = b"\n\0switchface answer\0\n";

/// Work for one child process, with all its input. Both ends are the same program, so the encoding may change freely.
pub(crate) trait Job: Serialize + DeserializeOwned {
    /// Tells the child which job it has been sent.
    const NAME: &'static str;
    /// Whether the child limits its own memory before it begins.
    const HAS_MEMORY_LIMIT: bool = true;
    /// For the cache.
    const STAGE: Stage = Stage::Compiling;

    type Answer: Serialize + DeserializeOwned;

    /// Does the work in this process.
    fn run(self) -> Result<Self::Answer>;
}

/// What the child is sent: the job's name, its limit on memory, and then the job.
pub(super) fn encode<J: Job>(job: &J, memory_mb: u64) -> Result<Vec<u8>> {
    // A path is the only thing in a job that can fail to be encoded.
    postcard::to_stdvec(&(J::NAME, memory_mb, job))
        .map_err(|_| Error::Unsupported("its name is not valid Unicode".into()))
}

/// The answer among all that a child has printed. None if it has given none.
pub(super) fn decode_answer<J: Job>(output: &[u8]) -> Option<Result<J::Answer>> {
    let start = output.windows(ANSWER_MARK.len()).position(|window| window == ANSWER_MARK)?;
    postcard::from_bytes(&output[start + ANSWER_MARK.len()..]).ok()
}
