//! Holds runs back from a client that somebody is looking at. This does no I/O.
//!
//! What has been written waits in the transport's buffers, which on a slow link hold many seconds of it. No new request
//! could get ahead of that. So only about as much is on its way as the client has acknowledged in the last second.

use std::collections::VecDeque;
use std::time::Duration;
use tokio::time::Instant;

/// So much may always be on its way. It fills a link of 256 kbit/s with a round trip of up to 370 ms.
const LEAST_WINDOW_BYTES: usize = 12_000;
/// The window is what has been acknowledged in this long. On a fast link it grows with each round trip.
const QUEUE_TIME: Duration = Duration::from_secs(1);
/// A client does not acknowledge a run that it has found damaged, so the next is held back no longer than this.
pub const LONGEST_HOLD: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Pacing {
    /// The runs that are on their way, oldest first, with their bytes.
    unacknowledged: VecDeque<(usize, usize)>,
    unacknowledged_bytes: usize,
    acknowledged: VecDeque<(Instant, usize)>,
    acknowledged_bytes: usize,
}

impl Pacing {
    pub fn on_sent(&mut self, run: usize, bytes: usize) {
        self.unacknowledged.push_back((run, bytes));
        self.unacknowledged_bytes += bytes;
    }

    /// Runs arrive in order, so this stands for those before it too.
    pub fn on_acknowledged(&mut self, run: usize, now: Instant) {
        let Some(position) = self.unacknowledged.iter().position(|&(sent, _)| sent == run) else { return };
        let bytes = self.unacknowledged.drain(..=position).map(|(_, bytes)| bytes).sum();
        self.unacknowledged_bytes -= bytes;
        self.acknowledged.push_back((now, bytes));
        self.acknowledged_bytes += bytes;
    }

    pub fn has_room(&mut self, now: Instant) -> bool {
        while let Some((_, bytes)) = self.acknowledged.pop_front_if(|(at, _)| now - *at > QUEUE_TIME) {
            self.acknowledged_bytes -= bytes;
        }
        self.unacknowledged_bytes < self.acknowledged_bytes.max(LEAST_WINDOW_BYTES)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sends runs of 1,000 bytes for 5 s over a link with a round trip of 200 ms. Returns the bytes that have arrived,
    /// and how long the last run had to queue.
    fn simulated(bytes_per_second: u64) -> (u64, Duration) {
        let start = Instant::now();
        let mut pacing = Pacing::default();
        let mut link_free_at = start;
        let mut on_their_way = VecDeque::new();
        let mut sent = 0;
        let mut queued = Duration::ZERO;
        for now in (0..5000).map(|tick| start + Duration::from_millis(tick)) {
            while let Some((run, _)) = on_their_way.pop_front_if(|(_, acknowledged_at)| *acknowledged_at <= now) {
                pacing.on_acknowledged(run, now);
            }
            while pacing.has_room(now) {
                queued = link_free_at.saturating_duration_since(now);
                link_free_at = link_free_at.max(now) + Duration::from_nanos(1_000_000_000_000 / bytes_per_second);
                on_their_way.push_back((sent, link_free_at + Duration::from_millis(200)));
                pacing.on_sent(sent, 1000);
                sent += 1;
            }
        }
        ((sent - on_their_way.len()) as u64 * 1000, queued)
    }

    #[test]
    fn a_slow_link_stays_full_with_under_a_second_in_its_queue() {
        let (arrived, queued) = simulated(32_000);
        assert!(arrived > 32_000 * 47 / 10 && queued < QUEUE_TIME, "{arrived} {queued:?}");
    }

    #[test]
    fn a_fast_link_is_soon_full_too() {
        assert!(simulated(1_000_000).0 > 3_000_000);
    }
}
