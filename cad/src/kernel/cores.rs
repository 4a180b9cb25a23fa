//! Keeps one child process busy on each core.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Tasks are begun in their order, and the results are in that order too. `work` only waits for a child.
pub(crate) fn on_all_cores<T: Sync, R: Send>(tasks: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let take_turns = || {
        let mut results = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(task) = tasks.get(index) else { return results };
            results.push((index, work(task)));
        }
    };
    let mut results: Vec<_> = std::thread::scope(|threads| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from).min(tasks.len());
        let threads: Vec<_> = (0..cores).map(|_| threads.spawn(take_turns)).collect();
        threads.into_iter().flat_map(|thread| thread.join().expect("the work is done in child processes")).collect()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_task_is_done_once_and_keeps_its_place() {
        let tasks = Vec::from_iter(0..1000);
        assert_eq!(on_all_cores(&tasks, |task| task * 2), Vec::from_iter((0..2000).step_by(2)));
    }
}
