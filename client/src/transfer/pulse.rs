//! When a stream's silence, or its end, casts doubt on its transport.
//!
//! Doubt alone ends nothing. The driver then dials the other transport, and gives the stream up only if that opens
//! before the next byte comes. On a link that is merely slow, a whole handshake takes longer than one more packet.

use std::time::Duration;

/// A request is answered at once, unless the other end is busy.
const FIRST_ANSWER: Duration = Duration::from_secs(3);
/// After that, signs of life come every 4 s.
const NEXT_BYTES: Duration = Duration::from_secs(5);
/// Both grow by this many round trips, in which a lost packet is sent again.
const ROUND_TRIPS: u32 = 4;
/// This leaves time for a handshake before a silent stream or route is given up altogether.
const LONGEST_WAIT: Duration = Duration::from_secs(8);
/// One transport's silence may use up one part in this many of the user's patience.
const SHARE_OF_PATIENCE: u32 = 3;
/// An end that hears nothing hangs up, but not sooner than this.
const EARLIEST_HANG_UP_FOR_SILENCE: Duration = Duration::from_secs(10);

/// The signs of life of one stream. `now` counts from its opening.
pub struct Pulse {
    round_trip: Duration,
    patience: Duration,
    has_delivered: bool,
    is_closing: bool,
    /// None while nobody waits for bytes, so that a stream which owes nothing may rest.
    waiting_since: Option<Duration>,
}

impl Pulse {
    pub fn new(round_trip: Duration) -> Self {
        Self { round_trip, patience: Duration::MAX, has_delivered: false, is_closing: false, waiting_since: None }
    }

    /// The caller gives up after this long without progress, so the other transport must get its turn before.
    pub fn set_patience(&mut self, patience: Duration) {
        self.patience = patience;
    }

    pub fn has_delivered(&self) -> bool {
        self.has_delivered
    }

    /// A read has found nothing. Returns the moment at which to try the other transport.
    pub fn on_waiting(&mut self, now: Duration) -> Duration {
        *self.waiting_since.get_or_insert(now) + self.allowance()
    }

    pub fn on_bytes(&mut self) {
        self.has_delivered = true;
        self.waiting_since = None;
    }

    /// This end has said all that it will.
    pub fn on_closing(&mut self) {
        self.is_closing = true;
    }

    /// Whether a stream that is dropped now has been given up for its silence.
    pub fn is_overdue(&self, now: Duration) -> bool {
        self.waiting_since.is_some_and(|since| now >= since + self.allowance())
    }

    /// Whether the other end's hanging up now may mean that our bytes do not reach it.
    pub fn is_suspicious_end(&self, now: Duration) -> bool {
        !self.is_closing && (!self.has_delivered || now >= EARLIEST_HANG_UP_FOR_SILENCE)
    }

    fn allowance(&self) -> Duration {
        let usual = if self.has_delivered { NEXT_BYTES } else { FIRST_ANSWER };
        (usual + self.round_trip * ROUND_TRIPS).min(LONGEST_WAIT).min(self.patience / SHARE_OF_PATIENCE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(count: u64) -> Duration {
        Duration::from_secs(count)
    }

    #[test]
    fn a_stream_is_doubted_three_seconds_after_its_request_or_five_after_its_last_byte() {
        let mut pulse = Pulse::new(Duration::ZERO);
        assert_eq!([0, 2].map(|now| pulse.on_waiting(seconds(now))), [seconds(3); 2]);
        pulse.on_bytes();
        assert_eq!(pulse.on_waiting(seconds(2)), seconds(7));
        assert_eq!([6, 7].map(|now| pulse.is_overdue(seconds(now))), [false, true]);
    }

    #[test]
    fn an_hour_of_signs_of_life_or_of_rest_raises_no_doubt() {
        let mut pulse = Pulse::new(Duration::ZERO);
        pulse.on_bytes();
        for now in (0..3600).step_by(4) {
            assert!(pulse.on_waiting(seconds(now)) > seconds(now + 4));
            pulse.on_bytes();
        }
        assert!(!pulse.is_overdue(seconds(7200)));
    }

    #[test]
    fn a_far_link_gets_longer_and_an_impatient_user_less() {
        assert_eq!(Pulse::new(seconds(1)).on_waiting(Duration::ZERO), seconds(7));
        let mut pulse = Pulse::new(seconds(10));
        assert_eq!(pulse.on_waiting(Duration::ZERO), LONGEST_WAIT);
        pulse.set_patience(seconds(3));
        assert_eq!(pulse.on_waiting(Duration::ZERO), seconds(1));
    }

    #[test]
    fn a_hang_up_is_suspicious_before_any_byte_or_after_a_long_time_unless_it_answers_ours() {
        let mut pulse = Pulse::new(Duration::ZERO);
        assert!(pulse.is_suspicious_end(seconds(0)));
        pulse.on_bytes();
        assert_eq!([2, 15].map(|now| pulse.is_suspicious_end(seconds(now))), [false, true]);
        pulse.on_closing();
        assert!(!pulse.is_suspicious_end(seconds(15)));
    }
}
