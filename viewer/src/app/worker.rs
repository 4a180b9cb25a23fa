//! A thread that runs one kind of job.

use std::sync::mpsc::{Receiver, Sender, channel};

/// Nothing here waits. Once it is dropped, its thread ends after the job that it is on.
pub struct Worker<Job, Outcome> {
    jobs: Sender<Job>,
    results: Receiver<Outcome>,
}

impl<Job: Send + 'static, Outcome: Send + 'static> Worker<Job, Outcome> {
    pub fn start(run: impl Fn(Job) -> Outcome + Send + 'static) -> Self {
        let (jobs, incoming) = channel();
        let (outgoing, results) = channel();
        std::thread::spawn(move || incoming.iter().try_for_each(|job| outgoing.send(run(job))));
        Self { jobs, results }
    }

    pub fn give(&self, job: Option<Job>) {
        if let Some(job) = job {
            // This fails only if the thread has panicked, which has been printed. The window goes on with what it has.
            _ = self.jobs.send(job);
        }
    }

    pub fn take_result(&self) -> Option<Outcome> {
        self.results.try_recv().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_runs_on_another_thread_and_is_not_waited_for() {
        let worker = Worker::start(|gate: Receiver<()>| gate.recv().map(|()| std::thread::current().id()));
        let (open, gate) = channel();
        worker.give(Some(gate));
        assert!(worker.take_result().is_none());
        open.send(()).unwrap();
        assert_ne!(worker.results.recv().unwrap().unwrap(), std::thread::current().id());
    }
}
