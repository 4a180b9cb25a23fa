//! The words of the status line.

use crate::feed::{ConnectionState, Status};
use crate::log;
use crate::model::Model;
use crate::transfer::SERVER_NAME;
use std::collections::VecDeque;

/// The rate is an average over this long.
const RATE_SECONDS: f64 = 4.0;
/// No rate is given for less time than this.
const LEAST_RATE_SECONDS: f64 = 0.2;

#[derive(Default)]
pub struct StatusLine {
    /// The last that came.
    pub transfer: Status,
    /// What came of the user's last action.
    pub notice: String,
    /// Oldest first.
    samples: VecDeque<Sample>,
}

/// How much had come by some time.
struct Sample {
    seconds: f64,
    /// On the wire, and of runs as they are kept, which is more.
    bytes: u64,
    held_bytes: u64,
}

impl StatusLine {
    pub(crate) fn record(&mut self, status: Status, seconds: f64) {
        if std::mem::discriminant(&status.link) != std::mem::discriminant(&self.transfer.link) {
            tracing::info!(target: log::WINDOW, "link {:?}", status.link);
        }
        if status.link == ConnectionState::Receiving {
            self.samples.retain(|sample| seconds - sample.seconds < RATE_SECONDS);
        } else {
            self.samples.clear();
        }
        self.samples.push_back(Sample {
            seconds,
            bytes: status.sources.iter().map(|(_, bytes)| bytes).sum(),
            held_bytes: status.held_bytes,
        });
        self.transfer = status;
    }

    /// From 0 to 1.
    pub fn progress(&self) -> f32 {
        self.transfer.held_bytes as f32 / self.transfer.needed_bytes.max(1) as f32
    }

    /// What the transfer is doing. The sources are listed once there is another than the server.
    pub fn text(&self, seconds: f64) -> String {
        let mut text = self.link_text(seconds);
        let sources = &self.transfer.sources;
        if sources.iter().any(|(source, _)| source != SERVER_NAME) {
            for (source, bytes) in sources {
                text += &format!(" · {} from {source}", size(*bytes as f64));
            }
        }
        text
    }

    fn link_text(&self, seconds: f64) -> String {
        let Status { ref link, held_bytes, needed_bytes, .. } = self.transfer;
        let held = size(held_bytes as f64);
        let amount = format!("{held} of {}", size(needed_bytes as f64));
        match link {
            ConnectionState::Working => "working on the file".into(),
            ConnectionState::Connecting if held_bytes == 0 => "connecting".into(),
            ConnectionState::Connecting => format!("connecting · {amount} cached"),
            ConnectionState::Receiving if needed_bytes == 0 => "receiving the list of features".into(),
            ConnectionState::Receiving => match self.bytes_per_second(seconds) {
                Some(rate) => {
                    let seconds_left =
                        (needed_bytes.saturating_sub(held_bytes) as f64 / rate / self.held_for_a_byte()).ceil();
                    format!("{amount} · {}/s · {seconds_left:.0} s left", size(rate))
                }
                None => amount,
            },
            ConnectionState::Reconnecting(cause) if held_bytes == 0 => format!("reconnecting · {cause}"),
            ConnectionState::Reconnecting(cause) => {
                format!("reconnecting · showing what is cached, {amount} · {cause}")
            }
            ConnectionState::Complete => format!("up to date · {held}"),
        }
    }

    /// How many bytes of runs each byte on the wire has lately brought.
    fn held_for_a_byte(&self) -> f64 {
        let (Some(first), Some(last)) = (self.samples.front(), self.samples.back()) else { return 1.0 };
        (last.held_bytes.saturating_sub(first.held_bytes) as f64 / (last.bytes - first.bytes) as f64).max(1.0)
    }

    /// It is taken up to now and not to the last sample, so it sinks while nothing comes.
    fn bytes_per_second(&self, seconds: f64) -> Option<f64> {
        let first = self.samples.front()?;
        let last = self.samples.back()?;
        let elapsed = seconds - first.seconds;
        (elapsed > LEAST_RATE_SECONDS && last.bytes > first.bytes).then(|| (last.bytes - first.bytes) as f64 / elapsed)
    }
}

/// How much of a model is shown.
pub fn level_summary(model: &Model) -> String {
    format!(
        "level {} of {} · {} of {} features",
        model.level(),
        model.manifest().levels.len(),
        model.scene.shown().len(),
        model.manifest().features().count()
    )
}

fn size(bytes: f64) -> String {
    match bytes {
        ..1e3 => format!("{bytes:.0} B"),
        ..1e6 => format!("{:.1} kB", bytes / 1e3),
        _ => format!("{:.1} MB", bytes / 1e6),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{base_level, model, state_with};

    fn status(link: ConnectionState, held_bytes: u64) -> Status {
        Status { link, held_bytes, needed_bytes: 9000, sources: vec![("server".into(), held_bytes)], tree: Vec::new() }
    }

    fn text_of(status: Status) -> String {
        let mut line = StatusLine::default();
        line.record(status, 0.0);
        line.text(0.0)
    }

    #[test]
    fn the_status_line_gives_rate_time_left_and_trouble() {
        let mut line = StatusLine::default();
        line.record(status(ConnectionState::Receiving, 1000), 1.0);
        line.record(status(ConnectionState::Receiving, 3000), 2.0);
        assert_eq!(line.text(2.0), "3.0 kB of 9.0 kB · 2.0 kB/s · 3 s left");
        line.record(status(ConnectionState::Reconnecting("no answer".into()), 3000), 3.0);
        assert!(line.text(3.0).starts_with("reconnecting · showing what is cached"));
    }

    #[test]
    fn the_time_left_allows_for_runs_that_are_shorter_on_the_wire() {
        let mut line = StatusLine::default();
        for (seconds, held_bytes) in [(1.0, 1000), (2.0, 3000)] {
            let sources = vec![("server".into(), held_bytes / 2)];
            line.record(Status { sources, ..status(ConnectionState::Receiving, held_bytes) }, seconds);
        }
        assert_eq!(line.text(2.0), "3.0 kB of 9.0 kB · 1.0 kB/s · 3 s left");
    }

    #[test]
    fn the_rate_sinks_while_nothing_comes_and_forgets_old_samples() {
        let mut line = StatusLine::default();
        line.record(status(ConnectionState::Receiving, 1000), 1.0);
        line.record(status(ConnectionState::Receiving, 3000), 2.0);
        assert_eq!(line.text(5.0), "3.0 kB of 9.0 kB · 500 B/s · 12 s left");
        line.record(status(ConnectionState::Receiving, 4500), 10.0);
        assert_eq!(line.text(10.0), "4.5 kB of 9.0 kB");
        assert_eq!(line.progress(), 0.5);
    }

    #[test]
    fn each_state_of_the_link_has_its_words() {
        assert_eq!(text_of(status(ConnectionState::Connecting, 0)), "connecting");
        assert_eq!(text_of(status(ConnectionState::Connecting, 20)), "connecting · 20 B of 9.0 kB cached");
        assert_eq!(text_of(status(ConnectionState::Reconnecting("refused".into()), 0)), "reconnecting · refused");
        assert_eq!(text_of(status(ConnectionState::Complete, 2_500_000)), "up to date · 2.5 MB");
    }

    #[test]
    fn sources_are_listed_once_a_peer_is_among_them() {
        let mut status = status(ConnectionState::Complete, 900);
        status.sources.push(("ann".into(), 30));
        assert_eq!(text_of(status), "up to date · 900 B · 900 B from server · 30 B from ann");
    }

    #[test]
    fn the_summary_counts_what_is_shown_and_not_what_is_held() {
        assert_eq!(level_summary(model(&state_with(2, base_level()))), "level 1 of 2 · 1 of 2 features");
    }
}
