//! Which transport to use for one address.
//!
//! A handshake proves little: some firewalls let it through and then drop the rest. So a transport on which a stream
//! has stalled is held back in later dials. The client returns to it only if the other does not open, or opens and
//! brings nothing at all.

use std::fmt;
use std::time::Duration;

/// How long the first transport is tried alone, so that a slow link rarely pays for two handshakes.
const HEAD_START: Duration = Duration::from_millis(600);
/// How long a transport that has stalled is held back, beyond some round trips.
const HOLD_BACK: Duration = Duration::from_secs(2);
/// Those round trips. They cover TCP's longer handshake twice over, so that a stalled QUIC does not win again.
const HOLD_BACK_ROUND_TRIPS: u32 = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transport {
    Quic,
    Tcp,
}

impl Transport {
    /// The round trip of a link on which this transport has taken `handshake` to open.
    pub fn round_trip(self, handshake: Duration) -> Duration {
        match self {
            Self::Quic => handshake,
            // One each for TCP itself, Noise and Yamux.
            Self::Tcp => handshake / 3,
        }
    }

    fn other(self) -> Self {
        match self {
            Self::Quic => Self::Tcp,
            Self::Tcp => Self::Quic,
        }
    }
}

impl fmt::Display for Transport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Quic => "QUIC",
            Self::Tcp => "TCP",
        })
    }
}

/// What is known of the transport that is not dialled first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Second {
    Untried,
    /// It had a head start, and did not open.
    Unanswered,
    Stalled,
    /// The user allows only the first.
    Forbidden,
}

#[derive(Debug, Clone, Copy)]
pub struct TransportChoice {
    first: Transport,
    second: Second,
    round_trip: Duration,
}

impl TransportChoice {
    pub fn preferring(first: Transport) -> Self {
        Self { first, second: Second::Untried, round_trip: Duration::ZERO }
    }

    pub fn only(first: Transport) -> Self {
        Self { second: Second::Forbidden, ..Self::preferring(first) }
    }

    /// The transport to dial at once.
    pub fn first(&self) -> Transport {
        self.first
    }

    /// The transport to dial as well, once the first has failed or has had its head start.
    pub fn second(&self) -> Option<Transport> {
        (self.second != Second::Forbidden).then(|| self.first.other())
    }

    /// The usual one is `speedup` times shorter, for an address that is known to be near.
    pub fn head_start(&self, speedup: u32) -> Duration {
        match self.second {
            Second::Stalled => HOLD_BACK + self.round_trip * HOLD_BACK_ROUND_TRIPS,
            _ => HEAD_START / speedup,
        }
    }

    /// The transport that is worth a try while a stream on `silent` brings nothing.
    pub fn alternative_to(&self, silent: Transport) -> Option<Transport> {
        let is_ruled_out = silent == self.first && matches!(self.second, Second::Stalled | Second::Forbidden);
        (!is_ruled_out).then(|| silent.other())
    }

    /// `winner` has won a dial.
    pub fn on_opened(&mut self, winner: Transport, handshake: Duration) {
        self.round_trip = winner.round_trip(handshake);
        if winner != self.first {
            self.first = winner;
            self.second = Second::Unanswered;
        }
    }

    /// A stream on `silent` has brought nothing, while its alternative has opened.
    pub fn on_overtaken(&mut self, silent: Transport) {
        self.first = silent.other();
        self.second = Second::Stalled;
    }

    /// A stream has been given up, and nothing shows that the other transport would have done better.
    pub fn on_failure(&mut self, failed: Transport, has_delivered: bool) {
        let is_worth_a_change = match self.second {
            Second::Untried => true,
            Second::Unanswered | Second::Stalled => !has_delivered,
            Second::Forbidden => false,
        };
        if failed == self.first && is_worth_a_change {
            self.on_overtaken(failed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Transport::{Quic, Tcp};
    use super::*;

    fn after_quic_has_stalled(round_trip: Duration) -> TransportChoice {
        let mut choice = TransportChoice::preferring(Quic);
        choice.on_opened(Quic, round_trip);
        assert_eq!(choice.alternative_to(Quic), Some(Tcp));
        choice.on_overtaken(Quic);
        choice
    }

    #[test]
    fn a_stalled_quic_does_not_win_again_by_its_shorter_handshake() {
        for round_trip in [1, 200, 600, 3000].map(Duration::from_millis) {
            let choice = after_quic_has_stalled(round_trip);
            assert_eq!((choice.first(), choice.second()), (Tcp, Some(Quic)));
            assert!(choice.head_start(12) > round_trip * 4, "{round_trip:?}");
        }
    }

    #[test]
    fn cuts_and_silences_do_not_lead_back_to_a_transport_that_has_stalled() {
        let mut choice = after_quic_has_stalled(Duration::ZERO);
        for _ in 0..10 {
            choice.on_opened(Tcp, Duration::ZERO);
            assert_eq!(choice.alternative_to(Tcp), None);
            choice.on_failure(Tcp, true);
            assert_eq!(choice.first(), Tcp);
        }
    }

    #[test]
    fn an_older_stream_on_the_stalled_transport_follows_and_changes_nothing() {
        let mut choice = after_quic_has_stalled(Duration::ZERO);
        assert_eq!(choice.alternative_to(Quic), Some(Tcp));
        choice.on_failure(Quic, false);
        assert_eq!(choice.first(), Tcp);
    }

    #[test]
    fn a_stalled_transport_gets_another_chance_if_the_other_brings_nothing_or_does_not_open() {
        let mut choice = after_quic_has_stalled(Duration::ZERO);
        choice.on_failure(Tcp, false);
        assert_eq!(choice.first(), Quic);

        let mut choice = after_quic_has_stalled(Duration::ZERO);
        choice.on_opened(Quic, Duration::ZERO);
        assert_eq!((choice.first(), choice.alternative_to(Quic)), (Quic, Some(Tcp)));
    }

    #[test]
    fn a_failure_leads_to_an_untried_transport_but_not_to_one_that_is_blocked() {
        let mut choice = TransportChoice::preferring(Quic);
        choice.on_failure(Quic, true);
        assert_eq!(choice.first(), Tcp);

        let mut udp_blocked = TransportChoice::preferring(Quic);
        udp_blocked.on_opened(Tcp, Duration::ZERO);
        udp_blocked.on_failure(Tcp, true);
        assert_eq!((udp_blocked.first(), udp_blocked.head_start(1)), (Tcp, HEAD_START));
    }

    #[test]
    fn the_users_choice_is_never_left() {
        let mut choice = TransportChoice::only(Quic);
        choice.on_failure(Quic, false);
        assert_eq!((choice.first(), choice.second(), choice.alternative_to(Quic)), (Quic, None, None));
    }
}
