//! What a file's INVISIBILITY entities hide.
//!
//! They name styled items, layers and representations, and each of those names further things. So all that they name
//! goes on a list, and each entry is either replaced by what it stands for, or is at last a solid, a face, a mapped
//! item or an occurrence. No entity is visited twice, so a file that refers in a circle does no harm.

use super::entities::Entities;
use super::shapes::{holds_faces, is_face, is_representation, is_solid};
use std::collections::{BTreeMap, BTreeSet};

/// An occurrence, as the ids of its NEXT_ASSEMBLY_USAGE_OCCURRENCE and of any above it that it is limited to.
pub(super) type Occurrence = BTreeSet<u64>;

#[derive(Debug, Default)]
pub(super) struct Invisible {
    /// Exact and tessellated ones.
    pub solids: BTreeSet<u64>,
    /// All but those of a solid that is shown.
    pub faces: BTreeSet<u64>,
    pub mapped_items: BTreeSet<u64>,
    pub occurrences: Vec<Occurrence>,
    /// How many hidden faces belong to a solid that is shown, which would be open without them.
    pub faces_of_shown_solids: usize,
}

impl Invisible {
    pub fn new(entities: &Entities) -> Self {
        let mut pending = Vec::new();
        for id in entities.ids(|kind| kind.ends_with("INVISIBILITY")) {
            if !is_for_a_saved_view(entities, id) {
                pending.extend(entities.own(id, "INVISIBILITY", 0).at(0).references());
            }
        }
        if pending.is_empty() {
            return Self::default();
        }
        let mut search = Search::new(entities, pending);
        let mut seen = BTreeSet::new();
        while let Some(id) = search.pending.pop() {
            if seen.insert(id) {
                search.hide(id);
            }
        }
        search.found.sort_out_solids(entities);
        search.found
    }

    /// `path` holds the usages from the top assembly down.
    pub fn hides(&self, path: &[u64]) -> bool {
        self.occurrences.iter().any(|occurrence| occurrence.iter().all(|usage| path.contains(usage)))
    }

    /// A solid is hidden if it is named itself, or if all its faces are. Any other keeps its faces.
    fn sort_out_solids(&mut self, entities: &Entities) {
        if self.faces.is_empty() {
            return;
        }
        let mut shown = BTreeSet::new();
        for solid in entities.ids(|kind| is_solid(kind) || kind == "TESSELLATED_SOLID") {
            let faces = entities.faces(solid);
            if !faces.is_empty() && faces.is_subset(&self.faces) {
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
    /// What each representation is the shape of, and which usage each relationship places.
    definitions: BTreeMap<u64, u64>,
    /// The relationships that name each representation.
    relationships: BTreeMap<u64, Vec<u64>>,
    /// The items of shapes. A drawing has mapped items too.
    shape_items: BTreeSet<u64>,
    found: Invisible,
}

impl<'a> Search<'a> {
    fn new(entities: &'a Entities<'a>, pending: Vec<u64>) -> Self {
        let mut definitions = BTreeMap::new();
        for (_, link) in entities.all("SHAPE_DEFINITION_REPRESENTATION") {
            definitions.extend(link.at(1).reference().zip(link.at(0).reference()));
        }
        for (_, link) in entities.all("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION") {
            definitions.extend(link.at(0).reference().zip(link.at(1).reference()));
        }
        let mut relationships: BTreeMap<u64, Vec<u64>> = BTreeMap::new();
        for relationship in entities.ids(|kind| kind == "SHAPE_REPRESENTATION_RELATIONSHIP") {
            for representation in entities.references(relationship) {
                relationships.entry(representation).or_default().push(relationship);
            }
        }
        let shape_items = entities.ids(is_representation).into_iter().flat_map(|id| entities.items_of(id)).collect();
        Self { entities, pending, definitions, relationships, shape_items, found: Invisible::default() }
    }

    fn hide(&mut self, id: u64) {
        let entities = self.entities;
        let occurrence = self.occurrence(id);
        if !occurrence.is_empty() {
            self.found.occurrences.push(occurrence);
        } else if entities.is(id, |kind| kind.ends_with("STYLED_ITEM")) {
            self.hide_styled(id);
        } else if entities.kind(id) == "PRESENTATION_LAYER_ASSIGNMENT" {
            self.pending.extend(entities.references(id));
        } else if entities.kind(id) == "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION" {
            self.pending.extend(entities.items_of(id));
        } else if entities.is(id, is_representation) {
            self.hide_representation(id);
        } else if entities.is(id, |kind| kind == "MAPPED_ITEM") && self.shape_items.contains(&id) {
            self.found.mapped_items.insert(id);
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
        let mut contexts = Vec::new();
        contexts.extend(entities.own(id, "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM", 4).at(0).references());
        for style in entities.own(id, "STYLED_ITEM", 1).at(0).references() {
            contexts.extend(entities.own(style, "PRESENTATION_STYLE_BY_CONTEXT", 1).at(0).reference());
        }
        let occurrence: Occurrence = contexts.iter().flat_map(|&context| self.occurrence(context)).collect();
        let mapped = contexts.iter().rfind(|&&context| entities.is(context, |kind| kind == "MAPPED_ITEM"));
        let is_shape =
            |kind: &str| holds_faces(kind) || is_face(kind) || is_representation(kind) || kind == "MAPPED_ITEM";
        if !entities.is(item, is_shape) {
            return;
        }
        if occurrence.is_empty() {
            self.pending.push(mapped.copied().unwrap_or(item));
        } else {
            self.found.occurrences.push(occurrence);
        }
    }

    fn hide_representation(&mut self, id: u64) {
        self.pending.extend(self.entities.items_of(id));
        for &relationship in self.relationships.get(&id).into_iter().flatten() {
            if self.definitions.contains_key(&relationship) {
                // It places this component, or a component of this assembly.
                self.pending.push(relationship);
            } else if self.definitions.contains_key(&id) {
                // A product often keeps its bodies in further representations.
                let further = self.entities.references(relationship).filter(|it| !self.definitions.contains_key(it));
                self.pending.extend(further);
            }
        }
    }

    /// The occurrence that an entity stands for. Empty if it stands for none.
    fn occurrence(&self, id: u64) -> Occurrence {
        let mut usages = Occurrence::new();
        let mut seen = BTreeSet::new();
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            match self.entities.kind(id) {
                "NEXT_ASSEMBLY_USAGE_OCCURRENCE" => {
                    usages.insert(id);
                }
                "SPECIFIED_HIGHER_USAGE_OCCURRENCE"
                | "PRODUCT_DEFINITION_SHAPE"
                | "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION" => pending.extend(self.entities.references(id)),
                _ => pending.extend(self.definitions.get(&id)),
            }
        }
        usages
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
        Invisible::new(&Entities::new(&masked))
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
    fn a_mapped_item_is_hidden_in_a_shape_but_not_in_a_drawing() {
        let mapped = |holder: &str| {
            let hiding = format!("#50=MAPPED_ITEM('',$,$);#51={holder}('',(#50),$);#99=INVISIBILITY((#50));");
            invisible(&hiding).mapped_items.len()
        };
        assert_eq!(["SHAPE_REPRESENTATION", "DRAUGHTING_MODEL"].map(mapped), [1, 0]);
    }
}
