//! A limit on the speed of writing, which many streams share.

use crate::error::{Error, Result};
use futures::{AsyncWrite, AsyncWriteExt};
use std::sync::Mutex;
use std::time::Duration;
use tokio::time::{Instant, sleep_until, timeout};

/// A write that cannot finish in this time ends its stream.
const STALL_LIMIT: Duration = Duration::from_secs(60);
/// The size of one write where there is no limit.
const UNLIMITED_WRITE_BYTES: usize = 1 << 16;
/// Under a limit, a second's bytes are cut into this many writes, so that streams take turns.
const WRITES_IN_A_SECOND: f64 = 50.0;
/// A little unused time may be made up for, since the timer's ticks are coarse.
const CREDIT: Duration = Duration::from_millis(5);

pub struct RateLimit {
    bytes_per_second: Option<f64>,
    /// When the time that has been given to writes so far is over.
    booked_until: Mutex<Instant>,
}

impl RateLimit {
    /// None sets no limit.
    pub fn new(bytes_per_second: Option<f64>) -> Self {
        Self { bytes_per_second, booked_until: Instant::now().into() }
    }

    /// Writes and flushes `bytes`, no faster than the limit allows.
    pub async fn write(&self, pipe: &mut (impl AsyncWrite + Unpin), bytes: &[u8]) -> Result<()> {
        let size = self.bytes_per_second.map_or(UNLIMITED_WRITE_BYTES, |rate| (rate / WRITES_IN_A_SECOND) as usize + 1);
        for chunk in bytes.chunks(size) {
            if let Some(rate) = self.bytes_per_second {
                sleep_until(self.book(Duration::from_secs_f64(chunk.len() as f64 / rate), Instant::now())).await;
            }
            let writing = async { pipe.write_all(chunk).await.and(pipe.flush().await) };
            timeout(STALL_LIMIT, writing).await.map_err(Error::broken)?.map_err(Error::Broken)?;
        }
        Ok(())
    }

    /// Books the next free stretch of time, and returns its end.
    fn book(&self, length: Duration, now: Instant) -> Instant {
        let Ok(mut booked_until) = self.booked_until.lock() else { return now };
        *booked_until = (now - CREDIT).max(*booked_until) + length;
        *booked_until
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writes_take_turns_and_a_long_rest_earns_only_a_little_credit() {
        let limit = RateLimit::new(Some(1000.0));
        let later = Instant::now() + Duration::from_secs(100);
        let turn = Duration::from_millis(20);
        assert_eq!(limit.book(turn, later) - later, Duration::from_millis(15));
        assert_eq!(limit.book(turn, later) - later, Duration::from_millis(35));
    }
}
