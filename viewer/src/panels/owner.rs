//! The owner's controls: look as a role, hide the selection from one, and save the policy.

use super::widgets::{heading, traced};
use client::feed::Request;
use client::state::State;
use kiss3d::egui::{self, Button, Ui};

/// `new_role` is what has been typed as the name of one.
pub fn show(ui: &mut Ui, state: &mut State, new_role: &mut String) {
    let Some(owner) = &state.owner else { return };
    let mut buttons = Buttons { enabled: state.accepts_owner_requests(), clicked: None };

    heading(ui, "Look as");
    ui.horizontal_wrapped(|ui| {
        for role in &owner.roles {
            let button = Button::new(role).selected(*role == owner.role);
            buttons.add(ui, &format!("role {role}"), button, Request::Role(role.clone()));
        }
    });

    if let Some(hideable) = state.hideable() {
        heading(ui, if hideable.is_whole_part() { "Hide this part from" } else { "Hide this feature from" });
        ui.horizontal_wrapped(|ui| {
            for role in owner.roles_to_hide_from(new_role) {
                buttons.add(ui, &format!("hide from {role}"), Button::new(&role), hideable.hide_from(role.clone()));
            }
        });
        traced("new role", ui.add(egui::TextEdit::singleline(new_role).hint_text("or a new role")));
    }

    if owner.unsaved {
        heading(ui, "The policy has changed");
        ui.weak(&owner.policy_file);
        ui.horizontal(|ui| {
            buttons.add(ui, "Save", Button::new("Save"), Request::SavePolicy);
            buttons.add(ui, "Undo", Button::new("Undo"), Request::Undo);
        });
    }
    ui.separator();

    if let Some(request) = buttons.clicked {
        state.request_as_owner(request);
    }
}

/// Buttons that each stand for a request.
struct Buttons {
    enabled: bool,
    clicked: Option<Request>,
}

impl Buttons {
    fn add(&mut self, ui: &mut Ui, traced_name: &str, button: Button, request: Request) {
        if traced(traced_name, ui.add_enabled(self.enabled, button)).clicked() {
            self.clicked = Some(request);
        }
    }
}
