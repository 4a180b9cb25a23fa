//! When the window draws. Times are seconds on any steady clock.

/// egui needs a frame to hear of a change, one to measure it and one to show it.
const FRAMES_TO_SETTLE: u8 = 3;
/// For tooltips and animations.
const SECONDS_AFTER_INPUT: f64 = 1.0;
/// Between the frames of a spinner.
const SECONDS_BETWEEN_SPINS: f64 = 0.1;
/// kiss3d does not say when the window was uncovered, so an idle one is drawn for this share of the time.
const IDLE_SHARE: f64 = 0.005;

/// Whether something in the window moves by itself.
#[derive(Clone, Copy)]
pub enum Activity {
    Still,
    Spinning,
}

#[derive(Default)]
pub struct Pace {
    frames_owed: u8,
    busy_until: f64,
    last_frame_ended: f64,
    last_frame_took: f64,
}

impl Pace {
    /// What is shown has changed.
    pub fn change(&mut self) {
        self.frames_owed = FRAMES_TO_SETTLE;
    }

    /// The user has done something.
    pub fn input(&mut self, now: f64) {
        self.change();
        self.busy_until = now + SECONDS_AFTER_INPUT;
    }

    pub fn is_due(&self, now: f64, activity: Activity) -> bool {
        let rest = match activity {
            Activity::Spinning => SECONDS_BETWEEN_SPINS,
            Activity::Still => self.last_frame_took / IDLE_SHARE,
        };
        self.frames_owed > 0 || now < self.busy_until || now - self.last_frame_ended >= rest
    }

    pub fn drew(&mut self, began: f64, ended: f64) {
        self.frames_owed = self.frames_owed.saturating_sub(1);
        self.last_frame_ended = ended;
        self.last_frame_took = ended - began;
    }
}

#[cfg(test)]
mod tests {
    use super::{Activity, Pace};

    /// The frames of 20 ms that are drawn in some seconds.
    fn frames(pace: &mut Pace, seconds: std::ops::Range<u32>, activity: Activity) -> usize {
        let mut drawn = 0;
        for tick in seconds.start * 50..seconds.end * 50 {
            let now = f64::from(tick) / 50.0;
            if pace.is_due(now, activity) {
                pace.drew(now, now + 0.02);
                drawn += 1;
            }
        }
        drawn
    }

    #[test]
    fn an_idle_window_hardly_draws_and_a_used_one_does_at_once() {
        let mut pace = Pace::default();
        assert_eq!(frames(&mut pace, 0..58, Activity::Still), 15);
        pace.change();
        assert_eq!(frames(&mut pace, 58..60, Activity::Still), 3);
        pace.input(60.0);
        assert_eq!(frames(&mut pace, 60..62, Activity::Still), 50);
        assert!(frames(&mut pace, 62..63, Activity::Spinning) >= 7);
    }
}
