//! Cuts one body out of a file, as a small STEP file of its own for the kernel.
//!
//! A cut has the entities that the body reaches, its units, and one nameless product. Entities are numbered afresh and
//! lose their names, so a body that has not changed gives the same text wherever it stands, in whichever revision. The
//! faces have the ids from 1 on.

use super::entities::{Entities, split_id};
use super::shapes::holds_faces;
use std::collections::HashMap;
use std::fmt::Write;

const HEADER: &str = "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\n\
    FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;\n";
const FOOTER: &str = "ENDSEC;\nEND-ISO-10303-21;\n";

struct Cutter<'a> {
    entities: &'a Entities<'a>,
    /// The id in the cut of each of the file's entities.
    ids: HashMap<u64, usize>,
    /// The file's entities in the order of those ids.
    order: Vec<u64>,
    text: String,
}

/// `faces` are all the faces of `items`. What `is_left_out` is taken from the shells and sets that list it.
pub(super) fn cut(
    entities: &Entities,
    items: &[u64],
    faces: &[u64],
    context: Option<u64>,
    is_left_out: impl Fn(u64) -> bool,
) -> String {
    let mut cutter = Cutter { entities, ids: HashMap::new(), order: Vec::new(), text: HEADER.into() };
    for &face in faces {
        cutter.id(face);
    }
    let listed: Vec<_> = items.iter().map(|&item| cutter.id(item)).collect();
    let context = context.filter(|&id| entities.record(id).is_some()).map(|id| cutter.id(id));
    let mut next = 0;
    while let Some(&entity) = cutter.order.get(next) {
        next += 1;
        cutter.copy(entity, next, &is_left_out);
    }
    let mut add = |record: &str| {
        next += 1;
        _ = writeln!(cutter.text, "#{next}={record};");
        next
    };
    let mut list = Vec::new();
    for (&item, mut id) in items.iter().zip(listed) {
        if entities.is(item, |kind| kind.ends_with("_SHELL")) {
            id = add(&format!("SHELL_BASED_SURFACE_MODEL('',(#{id}))"));
        }
        list.push(format!("#{id}"));
    }
    add_product(&list.join(","), context, add);
    cutter.text + FOOTER
}

/// The kernel reads only what a product has. `add` gives a record's id.
fn add_product(items: &str, context: Option<usize>, mut add: impl FnMut(&str) -> usize) {
    let context = context.unwrap_or_else(|| add("GEOMETRIC_REPRESENTATION_CONTEXT('','',3)"));
    let shape = add(&format!("SHAPE_REPRESENTATION('',({items}),#{context})"));
    let application = add("APPLICATION_CONTEXT('')");
    let discipline = add(&format!("PRODUCT_CONTEXT('',#{application},'mechanical')"));
    let stage = add(&format!("PRODUCT_DEFINITION_CONTEXT('part definition',#{application},'design')"));
    let product = add(&format!("PRODUCT('','','',(#{discipline}))"));
    let formation = add(&format!("PRODUCT_DEFINITION_FORMATION('','',#{product})"));
    let definition = add(&format!("PRODUCT_DEFINITION('','',#{formation},#{stage})"));
    let subject = add(&format!("PRODUCT_DEFINITION_SHAPE('','',#{definition})"));
    add(&format!("SHAPE_DEFINITION_REPRESENTATION(#{subject},#{shape})"));
}

/// The kernel drops the voids of a solid that is of several types, as a faceted one with voids is.
fn as_plain_solid_with_voids(entities: &Entities, solid: u64) -> Option<String> {
    let voids = entities.get_as(solid, "BREP_WITH_VOIDS")?;
    let voids = Vec::from_iter(voids.at(0).references().map(|void| format!("#{void}")));
    let shell = entities.get_as(solid, "MANIFOLD_SOLID_BREP")?.at(0).reference()?;
    Some(format!("BREP_WITH_VOIDS('',#{shell},({}))", voids.join(",")))
}

impl Cutter<'_> {
    /// An entity that is new to the cut is queued.
    fn id(&mut self, entity: u64) -> usize {
        *self.ids.entry(entity).or_insert_with(|| {
            self.order.push(entity);
            self.order.len()
        })
    }

    fn copy(&mut self, entity: u64, id: usize, is_left_out: impl Fn(u64) -> bool) {
        let kind = self.entities.kind(entity);
        let has_several_types = kind.is_empty();
        let with_voids = has_several_types.then(|| as_plain_solid_with_voids(self.entities, entity)).flatten();
        let mut rest = with_voids.as_deref().or(self.entities.record(entity)).unwrap_or_default();
        // A unit may be known by its name.
        let keeps_names = has_several_types && self.entities.is(entity, |kind| kind == "CONVERSION_BASED_UNIT");
        let is_list_of_faces = holds_faces(kind);
        _ = write!(self.text, "#{id}=");
        while let Some(at) = rest.bytes().position(|byte| matches!(byte, b'#' | b'\'')) {
            self.text += &rest[..at];
            let after = &rest[at + 1..];
            if rest[at..].starts_with('\'') {
                let (name, after) = after.split_once('\'').unwrap_or_default();
                _ = write!(self.text, "'{}'", if keeps_names { name } else { "" });
                rest = after;
                continue;
            }
            let (referred, after) = split_id(after);
            rest = after;
            match referred.filter(|&referred| self.entities.record(referred).is_some()) {
                Some(referred) if is_list_of_faces && is_left_out(referred) => {
                    if self.text.ends_with(',') {
                        self.text.pop();
                    } else {
                        rest = rest.strip_prefix(',').unwrap_or(rest);
                    }
                }
                Some(referred) => {
                    let id = self.id(referred);
                    _ = write!(self.text, "#{id}");
                }
                None => self.text.push('$'),
            }
        }
        _ = writeln!(self.text, "{rest};");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::file;

    /// A shell whose records have the ids from `first` on, beside another one.
    fn shell(first: u64, name: &str, left_out: u64) -> String {
        let [a, b, c, plane] = [1, 2, 3, 4].map(|offset| first + offset);
        let masked = file(&format!(
            "#{first}=OPEN_SHELL('{name}',(#{a},#{b},#{c}));#{a}=ADVANCED_FACE(1,#{plane});#{b}=ADVANCED_FACE(2,#{plane});
             #{c}=ADVANCED_FACE(3,#999);#{plane}=PLANE('{name}');#500=OPEN_SHELL('',(#501));#501=ADVANCED_FACE(9);"
        ));
        let entities = Entities::new(&masked);
        let faces = Vec::from_iter(entities.faces(first).into_iter().filter(|&face| face != left_out));
        cut(&entities, &[first], &faces, None, |id| id == left_out)
    }

    #[test]
    fn a_cut_has_its_faces_first_and_nothing_of_any_other_body() {
        let records = "#1=ADVANCED_FACE(1,#5);\n#2=ADVANCED_FACE(2,#5);\n#3=ADVANCED_FACE(3,$);\n\
            #4=OPEN_SHELL('',(#1,#2,#3));\n#5=PLANE('');\n#6=SHELL_BASED_SURFACE_MODEL('',(#4));\n";
        let text = shell(10, "Lid", 0);
        assert!(text.starts_with(&format!("{HEADER}{records}")) && !text.contains("FACE(9)"), "{text}");
    }

    #[test]
    fn neither_ids_nor_names_make_a_difference() {
        assert_eq!(shell(10, "Lid", 0), shell(70, "Cover; (new)", 0));
    }

    #[test]
    fn a_face_that_is_left_out_is_not_in_the_text_wherever_it_was_listed() {
        for (face, number) in [(11, 1), (12, 2), (13, 3)] {
            let text = shell(10, "", face);
            assert!(text.contains("=OPEN_SHELL('',(#1,#2));") && !text.contains(&format!("FACE({number}")), "{text}");
        }
    }
}
