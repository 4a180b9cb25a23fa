//! The colour, in sRGB, that each thing is drawn in.

use super::client_state::State;
use crate::model::{Instance, Model, Selected};

const GREY: [u8; 3] = [176, 186, 198];
const ORANGE: [u8; 3] = [255, 160, 40];
const BLUE: [u8; 3] = [120, 190, 255];

impl State {
    /// The user wants changes coloured, and there is an earlier view to compare with. Nothing else then has a colour
    /// that could be taken for a change.
    pub fn colours_changes(&self) -> bool {
        self.shows_changes && self.model.as_ref().is_some_and(Model::has_earlier)
    }

    /// Of one of the model's instances, and of its cap.
    pub fn instance_colour(&self, instance: &Instance) -> [u8; 3] {
        let Some(model) = &self.model else { return GREY };
        if let Some(Selected { node, feature: None }) = self.selected
            && model.lineage(instance.node).any(|above| above == node)
        {
            return BLUE;
        }
        match model.manifest().parts[instance.part].colour {
            Some(own) if !self.colours_changes() => own,
            _ => GREY,
        }
    }

    pub fn selected_feature_colour(&self) -> [u8; 3] {
        if self.colours_changes() { BLUE } else { ORANGE }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{HOLE, LEFT, PAIR, model, plates_view, receive, whole_state};

    fn colours(state: &State) -> Vec<[u8; 3]> {
        model(state).instances.iter().map(|instance| state.instance_colour(instance)).collect()
    }

    #[test]
    fn a_selected_node_colours_all_that_is_under_it_and_a_selected_feature_does_not() {
        let mut state = whole_state();
        state.selected = Some(Selected { node: LEFT, feature: None });
        assert_eq!(colours(&state), [BLUE, GREY]);
        state.selected = Some(Selected { node: PAIR, feature: None });
        assert_eq!(colours(&state), [BLUE, BLUE]);
        state.selected = Some(Selected { node: LEFT, feature: Some(HOLE) });
        assert_eq!(colours(&state), [GREY, GREY]);
    }

    #[test]
    fn a_part_loses_its_own_colour_while_changes_are_coloured() {
        let red = [200, 0, 0];
        let mut view = plates_view();
        view.parts[0].about.colour = Some(red);
        let mut state = whole_state();
        state.shows_changes = true;
        assert!(!state.colours_changes(), "there is no earlier view yet");
        receive(&mut state, &view);
        assert_eq!((colours(&state)[0], state.selected_feature_colour()), (GREY, BLUE));
        state.shows_changes = false;
        assert_eq!((colours(&state)[0], state.selected_feature_colour()), (red, ORANGE));
    }
}
