//! What a file's INVISIBILITY entities hide.
//!
//! They name styled items, layers and representations, and each of those names further things. So all that they name
//! goes on a list, and each entry is either replaced by what it stands for, or is at last a solid, a face or an
//! occurrence. No entity is visited twice, so a file that refers in a circle does no harm.

use super::entities::Entities;
use super::occurrences::{ByOccurrence, Contexts};
use super::shapes::{holds_faces, is_face, is_representation, is_solid};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Default)]
pub(super) struct Invisible {
    /// Exact and tessellated ones.
    pub solids: BTreeSet<u64>,
    /// All but those of a solid that is shown.
    pub faces: BTreeSet<u64>,
    occurrences: ByOccurrence<()>,
    /// How many hidden faces belong to a solid that is shown, which would be open without them.
    pub faces_of_shown_solids: usize,
}

impl Invisible {
    pub fn new(entities: &Entities, contexts: &Contexts) -> Self {
        let mut pending = Vec::new();
        for id in entities.ids(|kind| kind.ends_with("INVISIBILITY")) {
            if !is_for_a_saved_view(entities, id) {
                pending.extend(entities.own(id, "INVISIBILITY", 0).at(0).references());
            }
        }
        if pending.is_empty() {
            return Self::default();
        }
        let mut search = Search::new(entities, contexts, pending);
        let mut seen = BTreeSet::new();
        while let Some(id) = search.pending.pop() {
            if seen.insert(id) {
                search.hide(id);
            }
        }
        search.found.sort_out_solids(entities);
        search.found
    }

    pub fn hides(&self, path: &[u64]) -> bool {
        !self.occurrences.along(path).is_empty()
    }

    /// A solid is hidden if it is named itself, or if all its faces are. Any other keeps its faces.
    fn sort_out_solids(&mut self, entities: &Entities) {
        if self.faces.is_empty() {
            return;
        }
        let mut shown = BTreeSet::new();
        for solid in entities.ids(|kind| is_solid(kind) || kind == "TESSELLATED_SOLID") {
            let faces = entities.faces(solid);
            if !faces.is_empty() && faces.iter().all(|face| self.faces.contains(face)) {
                self.solids.insert(solid);
            } else if !self.solids.contains(&solid) {
                shown.extend(faces);
            }
        }
        let before = self.faces.len();
        self.faces.retain(|face| !shown.contains(face));
        self.faces_of_shown_solids = before - self.faces.len();
    }
}

/// AP242 keeps views with a camera, each of which hides what is in its way. The model itself shows those things.
fn is_for_a_saved_view(entities: &Entities, invisibility: u64) -> bool {
    let context = entities.own(invisibility, "CONTEXT_DEPENDENT_INVISIBILITY", 1).at(0).reference();
    let is_camera = |item: u64| entities.is(item, |kind| kind.starts_with("CAMERA_MODEL"));
    context.is_some_and(|context| entities.items_of(context).into_iter().any(is_camera))
}

struct Search<'a> {
    entities: &'a Entities<'a>,
    pending: Vec<u64>,
    contexts: &'a Contexts<'a>,
    /// The relationships that name each representation.
    relationships: BTreeMap<u64, Vec<u64>>,
    found: Invisible,
}

impl<'a> Search<'a> {
    fn new(entities: &'a Entities<'a>, contexts: &'a Contexts<'a>, pending: Vec<u64>) -> Self {
        let mut relationships: BTreeMap<u64, Vec<u64>> = BTreeMap::new();
        for relationship in entities.ids(|kind| kind == "SHAPE_REPRESENTATION_RELATIONSHIP") {
            for representation in entities.references(relationship) {
                relationships.entry(representation).or_default().push(relationship);
            }
        }
        Self { entities, pending, contexts, relationships, found: Invisible::default() }
    }

    fn hide(&mut self, id: u64) {
        let entities = self.entities;
        let occurrence = self.contexts.usages(id);
        if !occurrence.is_empty() {
            self.found.occurrences.insert(occurrence, ());
        } else if entities.is(id, |kind| kind.ends_with("STYLED_ITEM")) {
            self.hide_styled(id);
        } else if entities.kind(id) == "PRESENTATION_LAYER_ASSIGNMENT" {
            self.pending.extend(entities.references(id));
        } else if entities.kind(id) == "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION" {
            self.pending.extend(entities.items_of(id));
        } else if entities.is(id, is_representation) {
            self.hide_representation(id);
        } else if entities.is(id, |kind| kind == "MAPPED_ITEM") {
            self.found.occurrences.insert([id].into(), ());
        } else {
            if entities.is(id, |kind| is_solid(kind) || kind == "TESSELLATED_SOLID") {
                self.found.solids.insert(id);
            }
            self.found.faces.extend(entities.faces(id));
        }
    }

    /// A style that holds for one occurrence hides that occurrence, and not the part everywhere.
    fn hide_styled(&mut self, id: u64) {
        let entities = self.entities;
        let Some(item) = entities.styled(id) else { return };
        let occurrence = self.contexts.of_style(id);
        let is_shape =
            |kind: &str| holds_faces(kind) || is_face(kind) || is_representation(kind) || kind == "MAPPED_ITEM";
        if !entities.is(item, is_shape) {
            return;
        }
        if occurrence.is_empty() {
            self.pending.push(item);
        } else {
            self.found.occurrences.insert(occurrence, ());
        }
    }

    fn hide_representation(&mut self, id: u64) {
        self.pending.extend(self.entities.items_of(id));
        for &relationship in self.relationships.get(&id).into_iter().flatten() {
            if self.contexts.definitions.contains_key(&relationship) {
                // It places this component, or a component of this assembly.
                self.pending.push(relationship);
            } else if self.contexts.definitions.contains_key(&id) {
                // A product often keeps its bodies in further representations.
                let further =
                    self.entities.references(relationship).filter(|it| !self.contexts.definitions.contains_key(it));
                self.pending.extend(further);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::file;

    /// Two solids of two faces each in one shape, which an assembly places twice.
    const MODEL: &str = "#1=MANIFOLD_SOLID_BREP('',#2);#2=CLOSED_SHELL('',(#3,#4));#3=ADVANCED_FACE();#4=ADVANCED_FACE();
        #5=(BREP_WITH_VOIDS(())MANIFOLD_SOLID_BREP(#6)REPRESENTATION_ITEM(''));#6=CLOSED_SHELL('',(#7,#8));
        #7=ADVANCED_FACE();#8=ADVANCED_FACE();#10=ADVANCED_BREP_SHAPE_REPRESENTATION('',(#1,#5),$);
        #11=SHAPE_REPRESENTATION('',(),$);#12=SHAPE_REPRESENTATION_RELATIONSHIP('','',#11,#10);
        #13=SHAPE_DEFINITION_REPRESENTATION(#14,#11);#14=PRODUCT_DEFINITION_SHAPE('','',#15);#15=PRODUCT_DEFINITION();
        #20=NEXT_ASSEMBLY_USAGE_OCCURRENCE();#21=PRODUCT_DEFINITION_SHAPE('','',#20);#30=NEXT_ASSEMBLY_USAGE_OCCURRENCE();
        #22=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#23,#21);
        #23=(REPRESENTATION_RELATIONSHIP('','',#11,#24)SHAPE_REPRESENTATION_RELATIONSHIP());#24=SHAPE_REPRESENTATION('',(),$);";

    fn invisible(hiding: &str) -> Invisible {
        let masked = file(&format!("{MODEL}{hiding}"));
        let entities = Entities::new(&masked);
        Invisible::new(&entities, &Contexts::new(&entities))
    }

    #[test]
    fn a_solid_is_hidden_by_its_style_layer_shell_faces_or_representation() {
        let ways: [(&str, &[u64]); 8] = [
            ("#50=STYLED_ITEM('',(),#5);#99=INVISIBILITY((#50));", &[5]),
            ("#50=(REPRESENTATION_ITEM('')STYLED_ITEM((),#1));#99=INVISIBILITY((#50));", &[1]),
            ("#50=STYLED_ITEM('',(),#2);#51=PRESENTATION_LAYER_ASSIGNMENT('','',(#50));#99=INVISIBILITY((#51));", &[1]),
            ("#50=PRESENTATION_LAYER_ASSIGNMENT('','',(#7,#8,#50));#99=INVISIBILITY((#50));", &[5]),
            ("#99=INVISIBILITY((#10));", &[1, 5]),
            ("#99=INVISIBILITY((#11));", &[1, 5]),
            ("#50=DRAUGHTING_MODEL('',(),$);#99=CONTEXT_DEPENDENT_INVISIBILITY((#10),#50);", &[1, 5]),
            (
                "#50=DRAUGHTING_MODEL('',(#51),$);#51=CAMERA_MODEL_D3();#99=CONTEXT_DEPENDENT_INVISIBILITY((#10),#50);",
                &[],
            ),
        ];
        for (hiding, solids) in ways {
            assert_eq!(Vec::from_iter(invisible(hiding).solids), solids, "{hiding}");
        }
    }

    #[test]
    fn a_solid_keeps_a_hidden_face() {
        let found = invisible("#50=STYLED_ITEM('',(),#3);#99=INVISIBILITY((#50));");
        assert_eq!((found.solids.len(), found.faces.len(), found.faces_of_shown_solids), (0, 0, 1));
    }

    #[test]
    fn a_style_with_a_context_hides_only_that_occurrence() {
        let by_relationship =
            "#50=CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM('',(),#1,$,(#23));#99=INVISIBILITY((#50));";
        for hiding in [by_relationship, "#99=INVISIBILITY((#24));"] {
            let found = invisible(hiding);
            assert!(found.solids.is_empty() && found.hides(&[20]) && !found.hides(&[30]), "{hiding}");
        }
        let nested = invisible(
            "#50=STYLED_ITEM('',(#51),#1);#51=PRESENTATION_STYLE_BY_CONTEXT((),#52);#52=SHAPE_REPRESENTATION('',(),$);
             #53=SHAPE_DEFINITION_REPRESENTATION(#54,#52);#54=PRODUCT_DEFINITION_SHAPE('','',#55);
             #55=SPECIFIED_HIGHER_USAGE_OCCURRENCE('','','',$,$,$,#30,#20);#99=INVISIBILITY((#50));",
        );
        assert!(nested.solids.is_empty() && nested.hides(&[30, 20]) && !nested.hides(&[31, 20]));
    }

    #[test]
    fn a_hidden_mapped_item_hides_that_copy_alone() {
        for hidden in [50, 51] {
            let found = invisible(&format!(
                "#50=MAPPED_ITEM('',$,$);#51=STYLED_ITEM('',(),#50);#99=INVISIBILITY((#{hidden}));"
            ));
            assert!(found.solids.is_empty() && found.hides(&[20, 50]) && !found.hides(&[20, 52]));
        }
    }
}
