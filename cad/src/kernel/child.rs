//! The child's side: reads one job, limits itself, and prints the answer.

use super::job::{ANSWER_MARK, Job};
use super::memory::shortage;
use crate::error::{Error, Result};
use std::io::{self, Read, Write};

/// How the child does one kind of job.
pub(crate) struct Handler {
    pub name: &'static str,
    answer: fn(Vec<u8>) -> postcard::Result<Vec<u8>>,
}

impl Handler {
    pub const fn of<J: Job>() -> Self {
        Self { name: J::NAME, answer: answer::<J> }
    }
}

/// Does the job on standard input, and writes its answer to standard output.
pub(crate) fn serve_one(handlers: &[Handler]) -> io::Result<()> {
    let mut length = [0; 8];
    io::stdin().read_exact(&mut length)?;
    let mut question = Vec::new();
    io::stdin().take(u64::from_le_bytes(length)).read_to_end(&mut question)?;
    // The parent holds the pipe open, so its end means that nobody waits for the answer.
    std::thread::spawn(|| {
        _ = io::stdin().read(&mut [0]);
        std::process::exit(1);
    });
    let answer = handle(handlers, question)?;
    let mut output = io::stdout().lock();
    output.write_all(ANSWER_MARK)?;
    output.write_all(&answer)?;
    output.flush()
}

fn handle(handlers: &[Handler], question: Vec<u8>) -> io::Result<Vec<u8>> {
    let (name, _) = postcard::take_from_bytes::<&str>(&question).map_err(io::Error::other)?;
    let Some(handler) = handlers.iter().find(|handler| handler.name == name) else {
        return Err(io::Error::other(format!("no job is named {name:?}")));
    };
    (handler.answer)(question).map_err(io::Error::other)
}

fn answer<J: Job>(question: Vec<u8>) -> postcard::Result<Vec<u8>> {
    let (_name, memory_mb, job): (String, u64, J) = postcard::from_bytes(&question)?;
    // It can be as large as the model, and would count towards the limit.
    drop(question);
    if J::HAS_MEMORY_LIMIT {
        sandbox::limit_process(memory_mb);
    }
    let outcome = job.run();
    postcard::to_stdvec(&unless_short(outcome, shortage()))
}

/// Jobs pass over some failures of the kernel, and put others down to their input. So once the kernel has been refused
/// memory, whatever the job makes of that is not to be believed, and still less to be stored.
fn unless_short<T>(outcome: Result<T>, shortage: Option<Error>) -> Result<T> {
    match (outcome, shortage) {
        (Err(error), Some(shortage)) => Err(error.with_cause(shortage)),
        (Ok(_), Some(shortage)) => Err(shortage),
        (outcome, None) => outcome,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Context;
    use crate::kernel::job::{decode_answer, encode};
    use serde::{Deserialize, Serialize};

    #[derive(Serialize, Deserialize)]
    struct Halve(u32);

    impl Job for Halve {
        const NAME: &'static str = "halve";
        const HAS_MEMORY_LIMIT: bool = false;
        type Answer = u32;

        fn run(self) -> Result<u32> {
            if self.0.is_multiple_of(2) { Ok(self.0 / 2) } else { Err(Error::Mistake("it is odd".into())) }
        }
    }

    fn output(job: Halve) -> Vec<u8> {
        let answer = handle(&[Handler::of::<Halve>()], encode(&job, 0).unwrap()).unwrap();
        [b"the kernel's chatter", ANSWER_MARK, &answer].concat()
    }

    #[test]
    fn an_answer_or_an_error_is_found_after_whatever_the_kernel_printed() {
        assert_eq!(decode_answer::<Halve>(&output(Halve(600))), Some(Ok(300)));
        assert_eq!(decode_answer::<Halve>(&output(Halve(7))), Some(Err(Error::Mistake("it is odd".into()))));
    }

    #[test]
    fn output_that_is_cut_short_holds_no_answer() {
        let whole = output(Halve(600));
        for length in 0..whole.len() {
            assert_eq!(decode_answer::<Halve>(&whole[..length]), None);
        }
    }

    #[test]
    fn a_job_that_is_not_listed_is_refused() {
        let error = handle(&[], encode(&Halve(2), 0).unwrap()).unwrap_err();
        assert_eq!(error.to_string(), "no job is named \"halve\"");
    }

    #[test]
    fn after_a_shortage_of_memory_neither_an_answer_nor_a_mistake_is_believed() {
        let in_bore = |error: Error| error.about(Context::Feature("bore".into()));
        let mistake = Err::<u32, _>(in_bore(Error::Mistake("no edge passes through it".into())));
        assert_eq!(unless_short(mistake.clone(), Some(Error::KernelFull)), Err(in_bore(Error::KernelFull)));
        assert_eq!(unless_short(Ok(1), Some(Error::KernelFull)), Err(Error::KernelFull));
        assert_eq!(unless_short(mistake.clone(), None), mistake);
    }
}
