//! Runs a test on many generated inputs, and shrinks one that fails.
//!
//! The inputs are the same in every run. `SWITCHFACE_FUZZ=100` makes a hundred times as many.

use futures::{FutureExt, StreamExt};
use proptest::collection::vec;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRunner};
use std::cell::RefCell;
use std::panic::AssertUnwindSafe;

/// How many smaller inputs are tried after a failure, where a case takes milliseconds at most.
const QUICK_SHRINKS: u32 = 4000;
/// The same where a case runs the kernel or processes, or waits, so that a failure is still reported within minutes.
const COSTLY_SHRINKS: u32 = 40;

pub struct Property(Config);

impl Property {
    pub fn quick(cases: u32) -> Self {
        let times: u32 = std::env::var("SWITCHFACE_FUZZ").map_or(1, |times| times.parse().unwrap());
        Self(Config {
            cases: cases * times,
            max_shrink_iters: QUICK_SHRINKS,
            rng_seed: RngSeed::Fixed(1),
            // Dependencies are not optimised in tests, which makes the default ChaCha slow.
            rng_algorithm: RngAlgorithm::XorShift,
            failure_persistence: None,
            ..Config::default()
        })
    }

    pub fn costly(cases: u32) -> Self {
        Self(Config { max_shrink_iters: COSTLY_SHRINKS, ..Self::quick(cases).0 })
    }

    /// For a strategy that is used several times, so that it gives other inputs each time.
    pub fn seeded(self, seed: u64) -> Self {
        Self(Config { rng_seed: RngSeed::Fixed(seed), ..self.0 })
    }

    /// `test` fails by a panic. What it gathers can be looked at afterwards, since this returns only if all pass.
    #[track_caller]
    pub fn check<S: Strategy>(self, inputs: S, test: impl FnMut(S::Value)) {
        let test = RefCell::new(test);
        let outcome = TestRunner::new(self.0).run(&inputs, |input| {
            test.borrow_mut()(input);
            Ok(())
        });
        if let Err(failure) = outcome {
            panic!("{failure}");
        }
    }

    /// For cases that mostly wait. `at_once` of them run together on one thread, and one that fails is shrunk alone.
    #[track_caller]
    pub fn check_concurrently<S: Strategy>(self, at_once: usize, inputs: S, test: impl AsyncFn(S::Value)) {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let count = self.0.cases;
        let mut runner = TestRunner::new(self.0);
        let keep_if_it_fails = async |case: S::Tree| {
            let outcome = AssertUnwindSafe(test(case.current())).catch_unwind().await;
            outcome.is_err().then_some(case)
        };
        let first_failure = runtime.block_on(async {
            let cases = futures::stream::iter(0..count).map(|_| inputs.new_tree(&mut runner).unwrap());
            cases.map(&keep_if_it_fails).buffer_unordered(at_once).filter_map(std::future::ready).next().await
        });
        let Some(case) = first_failure else { return };
        let input = case.current();
        let alone = runner.run_one(case, |input| {
            runtime.block_on(test(input));
            Ok(())
        });
        match alone {
            Err(failure) => panic!("{failure}"),
            Ok(_) => panic!("this failed among other cases, but not alone: {input:#?}"),
        }
    }
}

/// The lists of a strategy, which all have `length` items. A failing one first shrinks by losing items.
pub fn thinning<T: std::fmt::Debug>(
    length: usize,
    lists: impl Strategy<Value = Vec<T>>,
) -> impl Strategy<Value = Vec<T>> {
    // These begin as true, and shrinking turns them to false.
    let kept = vec(proptest::bool::weighted(1.0), length);
    (kept, lists).prop_map(|(kept, list)| {
        list.into_iter().zip(kept).filter(|(_, is_kept)| *is_kept).map(|(item, _)| item).collect()
    })
}

/// Lists of `length` items, which shrink to fewer.
pub fn lists_of<S: Strategy>(length: usize, items: S) -> impl Strategy<Value = Vec<S::Value>> {
    thinning(length, vec(items, length))
}
