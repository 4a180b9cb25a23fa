//! What the benchmarks share with the tests, and a stopwatch.

#[path = "../../tests/support/mod.rs"]
#[expect(dead_code, unused_imports, reason = "some of it is for the tests alone")]
mod shared;

pub use shared::*;

use std::time::Instant;

pub struct Timed<T> {
    pub value: T,
    pub seconds: f64,
}

pub fn timed<T>(work: impl FnOnce() -> T) -> Timed<T> {
    let began = Instant::now();
    let value = work();
    Timed { value, seconds: began.elapsed().as_secs_f64() }
}
