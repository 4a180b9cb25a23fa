//! The line at the bottom: how much is shown, what the transfer is doing, and the last notice.

use super::widgets::TROUBLE;
use client::feed::ConnectionState;
use client::state::State;
use client::text::level_summary;
use kiss3d::egui::{self, Ui};

pub fn show(ui: &mut Ui, state: &State, seconds: f64) {
    if let Some(model) = &state.model {
        ui.label(if state.is_glimpse() { "a rough first look".into() } else { level_summary(model) });
        ui.separator();
    }
    let status = &state.status;
    let link = &status.transfer.link;
    if link.is_waiting() {
        ui.spinner();
    } else if *link == ConnectionState::Receiving {
        ui.add(egui::ProgressBar::new(status.progress()).desired_width(140.0).desired_height(10.0));
    }
    let colour = if matches!(link, ConnectionState::Reconnecting(_)) { TROUBLE } else { ui.visuals().text_color() };
    ui.colored_label(colour, status.text(seconds));
    if !status.notice.is_empty() {
        ui.separator();
        let notice = egui::RichText::new(lod_core::text::plain(&status.notice)).strong();
        ui.add(egui::Label::new(notice).truncate());
    }
}
