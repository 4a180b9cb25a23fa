//! How long to wait for a connection, and whether to try again after one has failed.
//!
//! Patience counts from the last useful byte, so a bad link that still delivers is never given up. After an attempt
//! that brought something the next begins at once; otherwise the pause doubles.

use super::blob_cache::BlobCache;
use super::event::Event;
use super::receiver::Receiver;
use super::wish::Until;
use std::time::Duration;

/// The pause after the first attempt that brings nothing.
const FIRST_PAUSE: Duration = Duration::from_millis(50);
/// Bounds how late a client notices that the server is back.
pub const LONGEST_PAUSE: Duration = Duration::from_secs(3);
/// A subscriber never gives up, but gives one connection at most this long to open.
const SUBSCRIBER_PATIENCE: Duration = Duration::from_secs(60);
/// A server that does not answer gets only one part in this many of the patience, if peers could use the rest.
const SERVER_SHARE_OF_PATIENCE: u32 = 3;
/// A flipped bit in a partial blob is cured by fetching it again. Damage that keeps coming is not.
const MAX_DAMAGED_ATTEMPTS: u32 = 5;

/// The ways for an attempt to end that another attempt may cure. Any other error ends the transfer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Unreachable,
    Broken,
    Damaged,
}

/// Where the view could come from if the server does not answer.
#[derive(Debug, Clone, Copy)]
pub enum Fallback {
    Nothing,
    Peers,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Retry {
    After(Duration),
    /// End without an error. What is held may be incomplete or out of date.
    SettleForHeld,
    /// End with the attempt's error, since nothing is held.
    GiveUp,
}

pub struct Reconnection {
    until: Until,
    /// The last pause, before it was jittered.
    pause: Duration,
    damaged_attempts: u32,
    /// When the last useful byte had come, as the current attempt began.
    advanced_before_attempt: Duration,
}

impl Reconnection {
    pub fn new(until: Until) -> Self {
        Self { until, pause: Duration::ZERO, damaged_attempts: 0, advanced_before_attempt: Duration::ZERO }
    }

    /// Returns how long the connection may take to open.
    pub fn begin_attempt(
        &mut self,
        receiver: &Receiver<impl BlobCache, impl FnMut(Event)>,
        fallback: Fallback,
        now: Duration,
    ) -> Duration {
        self.advanced_before_attempt = receiver.advanced_at();
        let (patience, idle) = match self.until {
            Until::CompleteOr(patience) => (patience, now.saturating_sub(receiver.advanced_at())),
            Until::Dropped => (SUBSCRIBER_PATIENCE, Duration::ZERO),
        };
        let most = match fallback {
            Fallback::Nothing => patience,
            Fallback::Peers => patience / SERVER_SHARE_OF_PATIENCE,
        };
        patience.saturating_sub(idle).min(most)
    }

    /// Counts a failure, and returns whether the transfer can go on after it.
    pub fn tolerate(&mut self, failure: Failure) -> bool {
        if failure != Failure::Damaged {
            return true;
        }
        self.damaged_attempts += 1;
        self.damaged_attempts <= MAX_DAMAGED_ATTEMPTS
    }

    /// Whether the attempt before the current one brought nothing.
    pub fn is_backing_off(&self) -> bool {
        !self.pause.is_zero()
    }

    /// Decides what comes after a tolerated failure. `random` is any random byte.
    pub fn end_attempt(
        &mut self,
        receiver: &Receiver<impl BlobCache, impl FnMut(Event)>,
        failure: Failure,
        now: Duration,
        random: u8,
    ) -> Retry {
        self.pause = if receiver.advanced_at() > self.advanced_before_attempt {
            Duration::ZERO
        } else {
            (self.pause * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE)
        };
        if let Until::CompleteOr(patience) = self.until {
            // With a complete view from the store, the server gets one more try. With one from peers, it gets none.
            if failure == Failure::Unreachable && self.pause != FIRST_PAUSE && receiver.is_complete() {
                return Retry::SettleForHeld;
            }
            if now.saturating_sub(receiver.advanced_at()) + self.pause >= patience {
                return if receiver.holds_a_view() { Retry::SettleForHeld } else { Retry::GiveUp };
            }
        }
        Retry::After(jittered(self.pause, random))
    }
}

/// Between half of `pause` and all of it: clients that lost the server together should not come back together.
fn jittered(pause: Duration, random: u8) -> Duration {
    pause.mul_f64(0.5 + f64::from(random) / 512.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transfer::fixtures::{InMemoryCache, ONCE, TestReceiver, receiver, revision};

    /// An attempt that finds no server at once, with the shortest jitter.
    fn fail_at(seconds: u64, reconnection: &mut Reconnection, receiver: &TestReceiver) -> Retry {
        let now = Duration::from_secs(seconds);
        reconnection.begin_attempt(receiver, Fallback::Nothing, now);
        reconnection.end_attempt(receiver, Failure::Unreachable, now, 0)
    }

    #[test]
    fn the_pause_doubles_up_to_a_limit_and_is_dropped_after_progress() {
        let mut receiver = receiver(&InMemoryCache::default());
        let mut reconnection = Reconnection::new(Until::Dropped);
        for half_pause in [25, 50, 100, 200, 400, 800, 1500, 1500] {
            assert_eq!(fail_at(9999, &mut reconnection, &receiver), Retry::After(Duration::from_millis(half_pause)));
        }
        let now = Duration::from_secs(10_000);
        reconnection.begin_attempt(&receiver, Fallback::Nothing, now);
        receiver.count_bytes("server", 1, 0, now);
        assert_eq!(reconnection.end_attempt(&receiver, Failure::Broken, now, 0), Retry::After(Duration::ZERO));
    }

    #[test]
    fn when_patience_runs_out_a_part_of_the_view_will_do_and_nothing_will_not() {
        let partial = InMemoryCache::holding(&revision(1), &[0]);
        for (store, end) in [(partial, Retry::SettleForHeld), (InMemoryCache::default(), Retry::GiveUp)] {
            let receiver = receiver(&store);
            let mut reconnection = Reconnection::new(ONCE);
            assert!(matches!(fail_at(29, &mut reconnection, &receiver), Retry::After(_)));
            assert_eq!(fail_at(30, &mut reconnection, &receiver), end);
        }
    }

    #[test]
    fn a_complete_view_is_used_after_the_second_try() {
        let receiver = receiver(&InMemoryCache::holding(&revision(1), &[0, 1, 2]));
        let mut reconnection = Reconnection::new(ONCE);
        assert!(matches!(fail_at(0, &mut reconnection, &receiver), Retry::After(_)));
        assert_eq!(fail_at(0, &mut reconnection, &receiver), Retry::SettleForHeld);
    }

    #[test]
    fn a_connection_gets_what_is_left_of_the_patience_or_a_third_if_peers_could_help() {
        let receiver = receiver(&InMemoryCache::default());
        let now = Duration::from_secs(5);
        let limit = |fallback| Reconnection::new(ONCE).begin_attempt(&receiver, fallback, now).as_secs();
        assert_eq!(limit(Fallback::Nothing), 25);
        assert_eq!(limit(Fallback::Peers), 10);
    }

    #[test]
    fn damage_is_tolerated_five_times_and_a_broken_link_always() {
        let mut reconnection = Reconnection::new(ONCE);
        let tolerated = [Failure::Damaged; 6].map(|failure| reconnection.tolerate(failure));
        assert_eq!(tolerated, [true, true, true, true, true, false]);
        assert!(reconnection.tolerate(Failure::Broken));
    }
}
