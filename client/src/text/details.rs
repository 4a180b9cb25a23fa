//! What the user is told about a feature, a part and a measurement.

use crate::model::Model;
use crate::tools::{Entity, Figure, Unit, readings};
use lod_core::view::{Attributes, FeatureRef, user_attributes};

/// One row of a table of details.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fact {
    pub name: String,
    pub value: String,
}

fn fact(name: &str, value: impl Into<String>) -> Fact {
    Fact { name: name.into(), value: value.into() }
}

pub fn feature_facts(model: &Model, at: FeatureRef, unit: Unit) -> Vec<Fact> {
    let manifest = model.manifest();
    let feature = manifest.feature(at);
    let mut facts = vec![fact("kind", feature.kind.name())];
    facts.extend(attribute_facts(&feature.attributes, unit));
    facts.push(fact("level", &manifest.levels[usize::from(feature.level) - 1]));
    facts.push(fact("state", model.holding(at).words()));
    if let Some(route) = model.routes.get(&at) {
        facts.push(fact("came from", route));
    }
    let dependencies = manifest.dependencies(at).map(|dependency| &manifest.feature(dependency).name);
    let needs = lod_core::text::tally(dependencies).replace('"', "");
    if !needs.is_empty() {
        facts.push(fact("needs", needs));
    }
    facts.push(fact("id", &feature.id));
    facts
}

/// Of the part that a node places. None for a subassembly. The size is of what is shown, so a hidden part has none.
pub fn part_facts(model: &Model, node: usize, unit: Unit) -> Option<Vec<Fact>> {
    let manifest = model.manifest();
    let part = &manifest.parts[manifest.nodes[node].part? as usize];
    let mut facts = attribute_facts(&part.attributes, unit);
    if let Some(instance) = model.instances.iter().find(|instance| instance.node == node) {
        for (name, mm) in ["x size", "y size", "z size"].into_iter().zip(instance.body.bounds.size().to_array()) {
            let in_hundredths = (mm * 100.0).round() / 100.0;
            facts.push(fact(name, unit.nominal(in_hundredths)));
        }
    }
    facts.push(fact("mesh within", unit.nominal(part.grid.tolerance_mm)));
    Some(facts)
}

/// A number whose name ends in `_mm` is a length, and is given in the user's unit.
fn attribute_facts(attributes: &Attributes, unit: Unit) -> Vec<Fact> {
    let mut facts = Vec::new();
    for (name, value) in &user_attributes(attributes) {
        facts.push(match (name.strip_suffix("_mm"), value.parse()) {
            (Some(quantity), Ok(mm)) => fact(quantity, unit.nominal(mm)),
            _ => fact(name, value),
        });
    }
    facts
}

/// What has been picked, and then what that tells.
pub fn measuring_facts(picked: &[Entity], unit: Unit) -> Vec<Fact> {
    let ends = ["from", "to"].into_iter().zip(picked).map(|(end, entity)| fact(end, entity.noun()));
    ends.chain(readings(picked, unit).into_iter().map(|reading| fact(reading.name, reading.value))).collect()
}

/// What the next click will do.
pub fn measuring_hint(picked: &[Entity]) -> &'static str {
    match picked {
        [] => "Click a vertex, an edge or a face.",
        [_] => "Click another for a distance or an angle.",
        _ => "Click to begin again.",
    }
}

/// The main reading, to write on the model. A single point has three coordinates and no main one.
pub fn measuring_label(picked: &[Entity], unit: Unit) -> Option<String> {
    if let [Entity { figure: Figure::Point, .. }] = picked {
        return None;
    }
    readings(picked, unit).first().map(ToString::to_string)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, HOLE, LEFT, PAIR, click, model_of, plates_view, whole_model, whole_state};
    use glam::dvec3;

    fn lines(facts: &[Fact]) -> Vec<String> {
        facts.iter().map(|Fact { name, value }| format!("{name}: {value}")).collect()
    }

    #[test]
    fn a_feature_tells_its_attributes_its_route_and_what_it_needs() {
        let mut view = plates_view();
        view.parts[0].about.features[1].attributes =
            [("depth_mm".into(), "through".into()), ("diameter_mm".into(), "12.7".into())].into();
        let mut model = model_of(&view);
        model.note_route(1, &["server".into(), "ann".into()]);
        let expected = [
            "kind: hole",
            "depth_mm: through",
            "diameter: 0.5000 in",
            "level: complete",
            "state: held",
            "came from: server, then ann",
            "needs: block",
            "id: bore",
        ];
        assert_eq!(lines(&feature_facts(&model, HOLE, Unit::Inches)), expected);
        let block = feature_facts(&model, BLOCK, Unit::Inches);
        assert_eq!(lines(&block), ["kind: base", "level: base", "state: held", "id: block"]);
    }

    #[test]
    fn a_part_tells_its_size_and_a_subassembly_nothing() {
        let model = whole_model();
        let facts = part_facts(&model, LEFT, Unit::Millimetres).unwrap();
        assert_eq!(lines(&facts), ["x size: 40 mm", "y size: 30 mm", "z size: 10 mm", "mesh within: 0.03 mm"]);
        assert_eq!(part_facts(&model, PAIR, Unit::Millimetres), None);
    }

    #[test]
    fn a_measurement_names_its_ends_and_a_single_point_has_no_label() {
        let mut state = whole_state();
        state.measuring = Some(Vec::new());
        click(&mut state, dvec3(0.0, 0.0, 10.0));
        click(&mut state, dvec3(40.0, 15.0, 5.0));
        let picked = state.measuring.unwrap();
        let facts = measuring_facts(&picked, Unit::Millimetres);
        assert_eq!(lines(&facts), ["from: point", "to: flat face", "distance: 40.00 ± 0.02 mm"]);
        assert_eq!(measuring_label(&picked, Unit::Millimetres).unwrap(), "distance 40.00 ± 0.02 mm");
        assert_eq!(measuring_label(&picked[..1], Unit::Millimetres), None);
        assert_eq!(measuring_hint(&picked), "Click to begin again.");
    }
}
