//! The colour, in sRGB, that each thing is drawn in.

use super::client_state::State;
use crate::model::{Instance, Model, Selected};
use lod_core::view::{Colour, PlacementColour};

const GREY: [u8; 3] = [176, 186, 198];
const ORANGE: [u8; 3] = [255, 160, 40];
const BLUE: [u8; 3] = [120, 190, 255];
/// So faint that a part still shows behind several walls.
const X_RAY_ALPHA: u8 = 36;

/// How an instance is coloured.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Look {
    /// Of the faces that have no colour of their own, and of a section's cap.
    pub ground: Colour,
    /// The other faces have it too.
    pub covers_faces: bool,
}

impl Look {
    /// Opaque, whatever the faces are.
    pub fn all_in(rgb: [u8; 3]) -> Self {
        Self { ground: Colour::opaque(rgb), covers_faces: true }
    }
}

impl State {
    /// The user wants changes coloured, and there is an earlier view to compare with. Nothing else then has a colour
    /// that could be taken for a change.
    pub fn colours_changes(&self) -> bool {
        self.shows_changes && self.model.as_ref().is_some_and(Model::has_earlier)
    }

    /// Of one of the model's instances.
    pub fn instance_look(&self, instance: &Instance) -> Look {
        let Some(model) = &self.model else { return Look::all_in(GREY) };
        if let Some(Selected { node, feature: None }) = self.selected
            && model.lineage(instance.node).any(|above| above == node)
        {
            return Look::all_in(BLUE);
        }
        let look = if self.colours_changes() { Look::all_in(GREY) } else { Self::own_look(model, instance) };
        if self.is_x_ray {
            Look { ground: Colour::new(look.ground.rgb(), X_RAY_ALPHA), covers_faces: true }
        } else {
            look
        }
    }

    fn own_look(model: &Model, instance: &Instance) -> Look {
        let appearance = model.scene.appearance();
        let placement = appearance.placement(instance.node);
        let ground = placement.map(PlacementColour::colour).or(appearance.part(instance.part).ground());
        Look {
            ground: ground.unwrap_or(Colour::opaque(GREY)),
            covers_faces: matches!(placement, Some(PlacementColour::Whole(_))),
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
        model(state).instances.iter().map(|instance| state.instance_look(instance).ground.rgb()).collect()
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
    fn in_x_ray_only_the_selected_part_is_opaque() {
        let mut state = whole_state();
        state.type_key("r");
        state.selected = Some(Selected { node: LEFT, feature: None });
        let is_opaque = |instance| state.instance_look(instance).ground.is_opaque();
        assert_eq!(Vec::from_iter(model(&state).instances.iter().map(is_opaque)), [true, false]);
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

    #[test]
    fn faces_and_placements_have_their_colours_until_they_are_selected() {
        use lod_core::view::{Appearance, PartColours};
        let glass = Colour::new([0, 0, 255], 99);
        let red = Colour::opaque([255, 0, 0]);
        let mut view = plates_view();
        let wall = view.parts[0].faces[1].iter().map(|face| face.host.is_none().then_some(red)).collect();
        let parts = vec![PartColours::new(Some(glass), &[vec![], wall])];
        Appearance::new(parts, vec![None, None, Some(PlacementColour::Whole(red))]).write_into(&mut view);
        let mut state = whole_state();
        receive(&mut state, &view);
        let looks = |state: &State| Vec::from_iter(model(state).instances.iter().map(|it| state.instance_look(it)));
        assert_eq!(looks(&state), [Look { ground: glass, covers_faces: false }, Look::all_in(red.rgb())]);
        let body = &model(&state).instances[0].body;
        assert_eq!(body.colours.iter().filter(|&&own| own == Some(red)).count(), body.sheets[6].triangles.len());
        let facts = crate::text::part_facts(model(&state), LEFT, state.unit).unwrap();
        assert!(facts.iter().all(|fact| !fact.value.contains('#')));
        state.selected = Some(Selected { node: LEFT, feature: None });
        assert_eq!(looks(&state)[0], Look::all_in(BLUE));
    }
}
