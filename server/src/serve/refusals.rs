//! Bounds how many refusals are logged, so that bad links cannot fill the store. It is told the time.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::{Duration, Instant};

/// The counts start afresh after this long.
const PERIOD: Duration = Duration::from_secs(60);
/// The most refusals of one host that are logged in a period.
const MAX_FOR_A_HOST: u32 = 20;
/// Bounds the memory of the counts. With this many hosts, nothing more is logged in the period.
const MAX_HOSTS: usize = 1000;

#[derive(Debug, PartialEq)]
pub(super) enum Treatment {
    Log,
    SlowDown,
}

pub(super) struct RefusalCounts {
    since: Instant,
    by_host: HashMap<Option<IpAddr>, u32>,
}

impl RefusalCounts {
    pub fn new(now: Instant) -> Self {
        Self { since: now, by_host: HashMap::new() }
    }

    /// Counts one refusal, and says what to do with it.
    pub fn count(&mut self, host: Option<IpAddr>, now: Instant) -> Treatment {
        if now - self.since > PERIOD {
            *self = Self::new(now);
        }
        if self.by_host.len() >= MAX_HOSTS {
            return Treatment::SlowDown;
        }
        let count = self.by_host.entry(host).or_default();
        *count += 1;
        if *count <= MAX_FOR_A_HOST { Treatment::Log } else { Treatment::SlowDown }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::host;

    #[test]
    fn one_host_has_twenty_refusals_logged_a_minute() {
        let start = Instant::now();
        let mut counts = RefusalCounts::new(start);
        assert!((0..20).all(|_| counts.count(host(1), start) == Treatment::Log));
        assert_eq!(counts.count(host(1), start + Duration::from_secs(60)), Treatment::SlowDown);
        assert_eq!(counts.count(host(2), start + Duration::from_secs(60)), Treatment::Log);
        assert_eq!(counts.count(host(1), start + Duration::from_secs(61)), Treatment::Log);
    }

    #[test]
    fn no_more_than_a_thousand_hosts_are_counted() {
        let start = Instant::now();
        let mut counts = RefusalCounts::new(start);
        assert!((0..1000).all(|number| counts.count(host(number), start) == Treatment::Log));
        assert_eq!(counts.count(host(1000), start), Treatment::SlowDown);
        assert_eq!(counts.by_host.len(), 1000);
    }
}
