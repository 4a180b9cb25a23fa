//! What the keys and the buttons do.

use super::client_state::State;
use crate::model::{Model, Selected, Switch};
use crate::tools::{CubeCell, Projection, Section, StandardView};
use glam::DVec2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Command {
    Fit,
    Projection,
    Section,
    Measure,
    Explode,
    XRay,
    Coarser,
    Finer,
    Switch,
    Hide,
    Isolate,
    ShowAll,
    Export,
    Screenshot,
    Changes,
    Help,
    Quit,
}

impl Command {
    /// In the order of the list of shortcuts.
    pub const ALL: [Self; 17] = [
        Self::Fit,
        Self::Projection,
        Self::Section,
        Self::Measure,
        Self::Explode,
        Self::XRay,
        Self::Coarser,
        Self::Finer,
        Self::Switch,
        Self::Hide,
        Self::Isolate,
        Self::ShowAll,
        Self::Export,
        Self::Screenshot,
        Self::Changes,
        Self::Help,
        Self::Quit,
    ];

    /// The character that is typed for it, in lower case.
    pub fn key(self) -> &'static str {
        match self {
            Self::Fit => "f",
            Self::Projection => "o",
            Self::Section => "s",
            Self::Measure => "m",
            Self::Explode => "x",
            Self::XRay => "r",
            Self::Coarser => "-",
            Self::Finer => "+",
            Self::Switch => "t",
            Self::Hide => "h",
            Self::Isolate => "i",
            Self::ShowAll => "a",
            Self::Export => "e",
            Self::Screenshot => "p",
            Self::Changes => "c",
            Self::Help => "?",
            Self::Quit => "q",
        }
    }

    /// For the list of shortcuts.
    pub fn description(self) -> &'static str {
        match self {
            Self::Fit => "Fit the model",
            Self::Projection => "Orthographic or perspective",
            Self::Section => "Section",
            Self::Measure => "Measure",
            Self::Explode => "Explode",
            Self::XRay => "X-ray",
            Self::Coarser => "One level down",
            Self::Finer => "One level up",
            Self::Switch => "Switch the selected feature off or on",
            Self::Hide => "Hide the selected part",
            Self::Isolate => "Isolate the selected part",
            Self::ShowAll => "Show all that was hidden or switched off",
            Self::Export => "Export what is shown",
            Self::Screenshot => "Screenshot",
            Self::Changes => "Colour what the last revision changed",
            Self::Help => "This list",
            Self::Quit => "Quit",
        }
    }
}

/// The inputs that are no [`Command`], each with its description. They head the list of shortcuts.
pub const OTHER_CONTROLS: [(&str, &str); 6] = [
    ("drag", "Orbit about the cursor"),
    ("right or middle drag", "Pan"),
    ("wheel", "Zoom about the cursor"),
    ("click", "Select, or pick to measure"),
    ("0 to 6", "Iso, front, back, left, right, top, bottom"),
    ("Esc", "Select nothing, stop measuring or placing"),
];

/// What a command leaves for the front end to do, because it takes a file or a window.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FrontEndAction {
    Export,
    Screenshot,
    ToggleHelp,
    Quit,
}

impl State {
    /// Keys go by the character that they type, so that they work on any keyboard layout.
    pub fn type_key(&mut self, text: &str) -> Option<FrontEndAction> {
        // On many keyboards, "=" is "+" without the shift key.
        let key = text.to_lowercase().replace('=', "+");
        if let Some(command) = Command::ALL.into_iter().find(|command| command.key() == key) {
            return self.run(command);
        }
        if let Ok(digit) = key.parse::<usize>()
            && let Some(&viewpoint) = StandardView::ALL.get(digit)
        {
            self.look_from(viewpoint);
        }
        None
    }

    /// What the escape key does.
    pub fn cancel(&mut self) {
        self.gestures.forget_clicks();
        self.selected = None;
        self.measuring = None;
        self.meeting.placing = None;
    }

    pub fn look_from(&mut self, viewpoint: StandardView) {
        self.camera.look_from(viewpoint);
        self.fit();
    }

    /// What a click on the view cube does. See [`CubeCell::at`] for the point.
    pub fn click_cube(&mut self, point: DVec2) {
        if let Some(cell) = CubeCell::at(&self.camera, point) {
            self.camera.look_back_along(cell.direction());
            self.fit();
        }
    }

    pub fn run(&mut self, command: Command) -> Option<FrontEndAction> {
        let level = self.model.as_ref().map_or(1, Model::level);
        let is_on = self.is_on(command);
        match command {
            Command::Fit => self.fit(),
            Command::Projection => {
                self.camera.projection = if is_on { Projection::Perspective } else { Projection::Orthographic };
            }
            Command::Section => self.section = if is_on { None } else { Some(Section::default()) },
            Command::Measure => {
                self.measuring = if is_on { None } else { Some(Vec::new()) };
                self.selected = None;
            }
            Command::Explode => {
                self.explode = if is_on { 0.0 } else { 1.0 };
                self.keeps_fitted = true;
            }
            Command::XRay => self.is_x_ray = !is_on,
            Command::Changes => self.shows_changes = !is_on,
            Command::Coarser => self.set_level(level - 1),
            Command::Finer => self.set_level(level + 1),
            Command::Switch => {
                if let (Some(model), Some(Selected { feature: Some(feature), .. })) = (&self.model, self.selected) {
                    self.switch_feature(feature, model.switch_of(feature).opposite());
                }
            }
            Command::Hide => {
                if let Some(selected) = self.selected {
                    self.switch_node(selected.node, Switch::Off);
                }
            }
            Command::Isolate => {
                if let (Some(model), Some(selected)) = (&mut self.model, self.selected) {
                    model.isolate(selected.node);
                }
            }
            Command::ShowAll => {
                if let Some(model) = &mut self.model {
                    model.hidden.clear();
                    let features = Vec::from_iter(model.switched_off.iter().copied());
                    if !features.is_empty() {
                        self.switch_features(features, Switch::On);
                    }
                }
            }
            Command::Export => return Some(FrontEndAction::Export),
            Command::Screenshot => return Some(FrontEndAction::Screenshot),
            Command::Help => return Some(FrontEndAction::ToggleHelp),
            Command::Quit if self.owner.as_ref().is_some_and(|owner| owner.unsaved) => {
                self.status.notice = "save or undo the changes to the policy first".into();
            }
            Command::Quit => return Some(FrontEndAction::Quit),
        }
        None
    }

    /// Whether a command that toggles something in the state has it on.
    pub fn is_on(&self, command: Command) -> bool {
        match command {
            Command::Projection => self.camera.is_orthographic(),
            Command::Section => self.section.is_some(),
            Command::Measure => self.measuring.is_some(),
            Command::Explode => self.explode > 0.0,
            Command::XRay => self.is_x_ray,
            Command::Changes => self.shows_changes,
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::feed::OwnerStatus;
    use crate::fixtures::{HOLE, LEFT, model, whole_state};
    use std::collections::BTreeSet;

    #[test]
    fn no_two_commands_share_a_key() {
        assert_eq!(BTreeSet::from(Command::ALL.map(Command::key)).len(), Command::ALL.len());
    }

    #[test]
    fn a_key_in_either_case_toggles_its_tool() {
        let mut state = whole_state();
        for command in [Command::Projection, Command::Section, Command::Measure, Command::Explode, Command::Changes] {
            state.type_key(command.key());
            assert!(state.is_on(command), "{command:?}");
            state.type_key(&command.key().to_uppercase());
            assert!(!state.is_on(command), "{command:?}");
        }
    }

    #[test]
    fn the_level_stops_at_the_first_and_the_last() {
        let mut state = whole_state();
        for (key, level) in [("+", 2), ("-", 1), ("-", 1), ("=", 2)] {
            state.type_key(key);
            assert_eq!(model(&state).level(), level);
        }
    }

    #[test]
    fn a_digit_up_to_six_chooses_a_viewpoint() {
        let mut state = whole_state();
        for key in ["5", "7"] {
            state.type_key(key);
            assert_eq!(state.camera.angles(), [0.0, 0.0], "from the top");
        }
    }

    #[test]
    fn the_selection_is_switched_hidden_and_isolated_until_it_is_cancelled() {
        let mut state = whole_state();
        state.select(Some(Selected { node: LEFT, feature: Some(HOLE) }));
        state.run(Command::Switch);
        assert_eq!(model(&state).switch_of(HOLE), Switch::Off);
        state.run(Command::Hide);
        assert_eq!(model(&state).visible(), [true, false, true]);
        state.run(Command::Isolate);
        assert_eq!(model(&state).visible(), [true, true, false]);
        state.run(Command::ShowAll);
        state.cancel();
        state.run(Command::Hide);
        assert_eq!(model(&state).visible(), [true; 3]);
    }

    #[test]
    fn an_owner_cannot_quit_with_an_unsaved_policy() {
        let mut state = whole_state();
        assert_eq!(state.type_key("q"), Some(FrontEndAction::Quit));
        state.owner = Some(OwnerStatus { unsaved: true, ..OwnerStatus::default() });
        assert_eq!(state.type_key("q"), None);
        assert_eq!(state.status.notice, "save or undo the changes to the policy first");
    }
}
