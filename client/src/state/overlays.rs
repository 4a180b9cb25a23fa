//! Which overlays are due, and which of those that have been made are drawn.

use super::client_state::State;
use crate::log;
use crate::model::{Change, Plane};
use crate::overlays::{Overlay, OverlayJob, OverlayKind, Overlays, Wanted};
use std::sync::Arc;

impl State {
    fn wanted_overlays(&self) -> Wanted {
        let selected = self.selected.filter(|selected| selected.feature.is_some());
        Wanted { cut: self.cut(), selected, changes: self.colours_changes() }
    }

    /// Call this after [`State::refresh`]. Its result must come back before there is another.
    pub fn take_overlay_job(&mut self) -> Option<OverlayJob> {
        let model = self.model.as_ref()?;
        let wanted = self.wanted_overlays();
        if self.is_overlay_job_out || self.overlays_asked_for == Some(wanted) {
            return None;
        }
        self.is_overlay_job_out = true;
        self.overlays_asked_for = Some(wanted);
        let selected = wanted.selected.and_then(|selected| {
            let faces = &model.instances.iter().find(|instance| instance.node == selected.node)?.faces;
            // A stand-in from an earlier view has other features.
            (faces.generation == model.generation()).then_some((selected.feature?, faces.clone()))
        });
        let compared = if wanted.changes { model.manifest().parts.len() } else { 0 };
        Some(OverlayJob {
            cut: wanted.cut,
            instances: model.instances.clone(),
            selected,
            earlier: (0..compared).map(|part| model.earlier_faces(part).cloned()).collect(),
            known: self.overlays.clone(),
        })
    }

    pub fn accept_overlays(&mut self, overlays: Overlays) {
        if let Some(model) = &self.model {
            for (&node, cap) in overlays.caps.range(..model.manifest().nodes.len()).filter(|(_, cap)| cap.is_new) {
                let area = || cap.value.mesh.area();
                tracing::info!(target: log::WINDOW, "section of {} has area {:.1} mm²", model.name(node), area());
            }
        }
        self.is_overlay_job_out = false;
        self.overlays = Arc::new(overlays);
        self.details_chosen_for = None;
    }

    /// All that [`State::overlays_to_draw`] chooses from.
    pub fn overlays(&self) -> &Overlays {
        &self.overlays
    }

    /// The plane beyond which nothing is drawn. It moves together with the caps, so a solid never looks hollow.
    pub fn drawn_cut(&self) -> Option<Plane> {
        self.section.and(self.overlays.cut)
    }

    /// In the order of drawing. What is switched off goes at once, and what is out of date stays until it is replaced.
    pub fn overlays_to_draw(&self) -> Vec<Overlay<'_>> {
        let mut drawn = Vec::new();
        let Some(model) = &self.model else { return drawn };
        if self.colours_changes() {
            for instances in model.by_part() {
                let bodies = self.overlays.changes.get(&instances[0].part).into_iter().flat_map(|made| &made.value);
                for (body, change) in bodies.zip(Change::ALL) {
                    drawn.push(Overlay { kind: OverlayKind::Change(change), body, instances });
                }
            }
        }
        if let (Some(selected), Some(made)) = (self.selected, &self.overlays.highlight)
            && selected.feature == Some(made.key)
            && let Some(instances) = model.instances.chunks(1).find(|one| one[0].node == selected.node)
        {
            drawn.push(Overlay { kind: OverlayKind::Highlight, body: &made.value, instances });
        }
        if self.section.is_some() {
            for instances in model.instances.chunks(1) {
                if let Some(cap) = self.overlays.caps.get(&instances[0].node) {
                    drawn.push(Overlay { kind: OverlayKind::Cap, body: &cap.value, instances });
                }
            }
        }
        drawn
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{HOLE, LEFT, plates_view, receive, settle, whole_state};
    use crate::model::Selected;
    use crate::tools::Section;

    /// Each overlay's kind and its area in mm².
    fn drawn(state: &State) -> Vec<(OverlayKind, f64)> {
        state.overlays_to_draw().iter().map(|overlay| (overlay.kind, overlay.body.mesh.area().round())).collect()
    }

    #[test]
    fn the_cut_moves_with_its_caps_and_skips_the_places_that_it_has_left() {
        let mut state = whole_state();
        assert!(state.take_overlay_job().is_none());
        state.section = Some(Section::default());
        let first_cut = state.cut();
        let job = state.take_overlay_job().unwrap();
        for at_mm in [12.0, 2.0] {
            state.section = Some(Section { at_mm: Some(at_mm), ..Section::default() });
            assert!(state.take_overlay_job().is_none() && state.drawn_cut().is_none());
        }
        state.accept_overlays(job.run());
        assert_eq!((state.drawn_cut(), drawn(&state)), (first_cut, vec![(OverlayKind::Cap, 300.0); 2]));
        settle(&mut state);
        assert_eq!((state.drawn_cut(), drawn(&state)), (state.cut(), vec![(OverlayKind::Cap, 400.0); 2]));
        assert!(state.take_overlay_job().is_none());
        state.section = None;
        assert_eq!((state.drawn_cut(), drawn(&state)), (None, vec![]));
    }

    #[test]
    fn selecting_a_feature_highlights_it_and_keeps_the_caps() {
        let mut state = whole_state();
        state.section = Some(Section::default());
        settle(&mut state);
        let cap = state.overlays_to_draw()[0].body.clone();
        state.select(Some(Selected { node: LEFT, feature: Some(HOLE) }));
        settle(&mut state);
        assert_eq!(drawn(&state)[0], (OverlayKind::Highlight, 314.0));
        assert!(Arc::ptr_eq(state.overlays_to_draw()[1].body, &cap));
        state.cancel();
        assert_eq!(drawn(&state).len(), 2);
    }

    #[test]
    fn changes_follow_what_is_shown() {
        let mut state = whole_state();
        state.shows_changes = true;
        receive(&mut state, &plates_view());
        assert_eq!(drawn(&state), []);
        state.set_level(1);
        settle(&mut state);
        let areas = [0.0, 2400.0, 0.0];
        assert_eq!(drawn(&state), Vec::from_iter(Change::ALL.map(OverlayKind::Change).into_iter().zip(areas)));
        assert!(state.overlays_to_draw()[2].body.edge_segments().count() > 0);
    }
}
