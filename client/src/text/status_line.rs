//! The words of the status line.

use super::feed::{Link, Status};
use std::collections::VecDeque;

/// The rate is taken over this long.
const WINDOW_SECONDS: f64 = 4.0;

#[derive(Default)]
pub struct Line {
    pub status: Status,
    pub notice: String,
    /// When, and how many bytes had come by then.
    samples: VecDeque<(f64, u64)>,
}

fn bytes(count: f64) -> String {
    match count {
        ..1e3 => format!("{count:.0} B"),
        ..1e6 => format!("{:.1} kB", count / 1e3),
        _ => format!("{:.1} MB", count / 1e6),
    }
}

impl Line {
    pub fn note(&mut self, status: Status, seconds: f64) {
        if std::mem::discriminant(&status.link) != std::mem::discriminant(&self.status.link) {
            tracing::info!("link {:?}", status.link);
        }
        self.samples.retain(|(at, _)| seconds - at < WINDOW_SECONDS && status.link == Link::Receiving);
        self.samples.push_back((seconds, status.sources.iter().map(|(_, bytes)| bytes).sum()));
        self.status = status;
    }

    pub fn share(&self) -> f32 {
        self.status.held_bytes as f32 / self.status.needed_bytes.max(1) as f32
    }

    pub fn text(&self, seconds: f64) -> String {
        let Status { link, held_bytes, needed_bytes, sources, .. } = &self.status;
        let amount = format!("{} of {}", bytes(*held_bytes as f64), bytes(*needed_bytes as f64));
        let rate = self
            .samples
            .front()
            .zip(self.samples.back())
            .filter(|(first, last)| seconds - first.0 > 0.2 && last.1 > first.1);
        let mut text = match (link, rate.map(|(first, last)| (last.1 - first.1) as f64 / (seconds - first.0))) {
            (Link::Working, _) => "working on the file".into(),
            (Link::Connecting, _) if *held_bytes == 0 => "connecting".into(),
            (Link::Connecting, _) => format!("connecting · {amount} cached"),
            (Link::Receiving, _) if *needed_bytes == 0 => "receiving the list of features".into(),
            (Link::Receiving, Some(rate)) => format!(
                "{amount} · {}/s · {:.0} s left",
                bytes(rate),
                (needed_bytes.saturating_sub(*held_bytes) as f64 / rate).ceil()
            ),
            (Link::Receiving, None) => amount,
            (Link::Reconnecting(cause), _) if *held_bytes == 0 => format!("reconnecting · {cause}"),
            (Link::Reconnecting(cause), _) => format!("reconnecting · showing what is cached, {amount} · {cause}"),
            (Link::Complete, _) => format!("up to date · {}", bytes(*held_bytes as f64)),
        };
        if sources.iter().any(|(source, _)| source != "server") {
            text.extend(sources.iter().map(|(source, count)| format!(" · {} from {source}", bytes(*count as f64))));
        }
        text
    }
}
