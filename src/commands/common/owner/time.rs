//! The store's times, as they are printed.

use server::store::Time;
use std::time::{Duration, UNIX_EPOCH};

/// In the year 9892. RFC 3339 has four digits for a year, so a later time could not be written.
const LATEST_SECONDS: Time = 250_000_000_000;

/// In UTC, like `2001-09-09T01:46:40Z`.
pub fn rfc3339(at: Time) -> String {
    let since_1970 = Duration::from_secs(at.clamp(0, LATEST_SECONDS) as u64);
    humantime::format_rfc3339_seconds(UNIX_EPOCH + since_1970).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_time_can_be_printed() {
        assert_eq!(rfc3339(1_000_000_000), "2001-09-09T01:46:40Z");
        assert_eq!(rfc3339(-1), "1970-01-01T00:00:00Z");
        assert!(rfc3339(Time::MAX).starts_with("9892-"));
    }
}
