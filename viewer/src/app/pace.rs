//! When the window draws. Times are seconds on any steady clock.

/// egui needs a frame to hear of a change, one to measure it and one to show it.
const FRAMES_TO_SETTLE: u8 = 3;
/// For tooltips and animations.
const SECONDS_AFTER_INPUT: f64 = 1.0;
const SECONDS_BETWEEN_SPINS: f64 = 0.1;
/// kiss3d does not say when the window was uncovered, so an idle one is drawn for this share of the time.
const IDLE_SHARE: f64 = 0.005;

#[derive(Default)]
pub struct Pace {
    owed: u8,
    busy_until: f64,
    /// When the last frame ended, and how long it took.
    last: (f64, f64),
}

impl Pace {
    pub fn change(&mut self) {
        self.owed = FRAMES_TO_SETTLE;
    }

    pub fn input(&mut self, now: f64) {
        self.change();
        self.busy_until = now + SECONDS_AFTER_INPUT;
    }

    pub fn is_due(&self, now: f64, spinning: bool) -> bool {
        let rest = if spinning { SECONDS_BETWEEN_SPINS } else { self.last.1 / IDLE_SHARE };
        self.owed > 0 || now < self.busy_until || now - self.last.0 >= rest
    }

    pub fn drew(&mut self, began: f64, ended: f64) {
        (self.owed, self.last) = (self.owed.saturating_sub(1), (ended, ended - began));
    }
}

#[cfg(test)]
mod tests {
    use super::Pace;

    /// The frames of 20 ms that are drawn in some seconds.
    fn frames(pace: &mut Pace, seconds: std::ops::Range<u32>, spinning: bool) -> usize {
        let ticks = (seconds.start * 50..seconds.end * 50).map(|tick| f64::from(tick) / 50.0);
        ticks.filter(|&now| pace.is_due(now, spinning).then(|| pace.drew(now, now + 0.02)).is_some()).count()
    }

    #[test]
    fn an_idle_window_hardly_draws_and_a_used_one_does_at_once() {
        let mut pace = Pace::default();
        assert_eq!(frames(&mut pace, 0..58, false), 15);
        pace.change();
        assert_eq!(frames(&mut pace, 58..60, false), 3);
        pace.input(60.0);
        assert_eq!(frames(&mut pace, 60..62, false), 50);
        assert!(frames(&mut pace, 62..63, true) >= 7);
    }
}
