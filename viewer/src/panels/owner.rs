//! The owner's controls: look as a role, hide the selection from one, and save the policy.

use super::details::heading;
use super::{Panels, traced};
use crate::state::State;
use crate::state::feed::{Ask, Link};
use kiss3d::egui::{self, Ui};
use lod_core::plan::FeatureRef;

impl Panels {
    pub(super) fn owner(&mut self, ui: &mut Ui, state: &mut State) {
        let Some(owner) = state.owner.clone() else { return };
        // A feature is named by its place in the view, so nothing is asked while another view is on its way.
        let idle = state.status.status.link != Link::Working;
        let mut button = |ui: &mut Ui, name: &str, button: egui::Button, ask: Ask| {
            if traced(name, ui.add_enabled(idle, button)).clicked() {
                state.asks.push(ask);
                state.status.status.link = Link::Working;
            }
        };
        heading(ui, "Look as");
        ui.horizontal_wrapped(|ui| {
            for role in &owner.roles {
                button(
                    ui,
                    &format!("role {role}"),
                    egui::Button::new(role).selected(*role == owner.role),
                    Ask::Role(role.clone()),
                );
            }
        });
        let part = state
            .selected
            .zip(state.model.as_ref())
            .and_then(|(selected, model)| model.scene.manifest().nodes[selected.node].part);
        if let Some(feature) = part
            .map(|part| state.selected.and_then(|selected| selected.feature).unwrap_or(FeatureRef { part, index: 0 }))
        {
            let whole_part = feature.index == 0;
            heading(ui, if whole_part { "Hide this part from" } else { "Hide this feature from" });
            ui.horizontal_wrapped(|ui| {
                let new =
                    Some(self.new_role.trim().to_owned()).filter(|new| !new.is_empty() && !owner.roles.contains(new));
                for role in owner.roles.iter().chain(&new).filter(|role| *role != "full") {
                    button(
                        ui,
                        &format!("hide from {role}"),
                        egui::Button::new(role),
                        Ask::Hide { role: role.clone(), feature, whole_part },
                    );
                }
            });
            traced("new role", ui.add(egui::TextEdit::singleline(&mut self.new_role).hint_text("or a new role")));
        }
        if owner.unsaved {
            heading(ui, "The policy has changed");
            ui.weak(&owner.policy_file);
            ui.horizontal(|ui| {
                [("Save", Ask::SavePolicy), ("Undo", Ask::Undo)]
                    .map(|(name, ask)| button(ui, name, egui::Button::new(name), ask))
            });
        }
        ui.separator();
    }
}
