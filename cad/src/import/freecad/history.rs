//! The steps of a PartDesign body, or of a tree of Part operations.

use super::document::Document;
use super::object::{Object, Reference};
use crate::error::Result;
use crate::kernel::{Kernel, Shape, ToolShape};
use crate::source::names::Unique;
use crate::source::{BuiltOn, Step};
use glam::DAffine3;
use lod_core::text::slug;
use lod_core::view::Kind;
use std::collections::{HashMap, HashSet};

/// No real history has this many steps, so one that does is a cycle.
const MAX_STEPS: usize = 10_000;

struct Reader<'a> {
    kernel: &'a mut Kernel,
    document: &'a Document,
    warnings: &'a mut Vec<String>,
    steps: Vec<Step>,
    /// The step whose solid each object's shape is.
    step_of: HashMap<String, usize>,
    ids: Unique,
}

/// `motion` takes the coordinates that the object is placed in to those of the part. Empty if the object has no
/// history, or if its last step has no saved solid.
pub(super) fn read(
    kernel: &mut Kernel,
    document: &Document,
    object: &Object,
    motion: DAffine3,
    warnings: &mut Vec<String>,
) -> Result<Vec<Step>> {
    let chain = operations(document, object, motion)?;
    if chain.len() < 2 && !object.is_body() {
        return Ok(Vec::new());
    }
    let mut reader =
        Reader { kernel, document, warnings, steps: Vec::new(), step_of: HashMap::new(), ids: Unique::default() };
    let mut last = Operation::WithoutSolid;
    for &(object, motion) in chain.iter().rev() {
        last = reader.operation(object, motion)?;
    }
    // An earlier step must not pass for the finished part.
    Ok(if last == Operation::Read { reader.steps } else { Vec::new() })
}

#[derive(PartialEq)]
enum Operation {
    /// The steps now end in its solid.
    Read,
    WithoutSolid,
}

/// The operations that made `object`, from the last to the first, each with its `motion`. Each operation comes after
/// its first operand.
fn operations<'a>(document: &'a Document, object: &'a Object, motion: DAffine3) -> Result<Vec<(&'a Object, DAffine3)>> {
    let mut chain = Vec::new();
    let mut next = Some((object, motion));
    while let Some((object, motion)) = next {
        exchange::check_nesting(chain.len() * exchange::MAX_DEPTH / MAX_STEPS, 0)?;
        let first = |property: &str| object.links(property).first().and_then(|name| document.get(name));
        let inner = motion * object.placement();
        next = match object.kind.as_str() {
            "PartDesign::Body" => first("Tip").map(|tip| (tip, inner)),
            "PartDesign::FeatureBase" => None,
            "Part::Cut" | "Part::Fuse" | "Part::Common" | "Part::Fillet" | "Part::Chamfer" => {
                first("Base").map(|base| (base, inner))
            }
            "Part::MultiFuse" | "Part::MultiCommon" => first("Shapes").map(|base| (base, inner)),
            kind if kind.starts_with("PartDesign::") => first("BaseFeature").map(|base| (base, motion)),
            _ => None,
        };
        if !object.is_body() {
            chain.push((object, motion));
        }
    }
    Ok(chain)
}

impl Reader<'_> {
    /// A Boolean operation gives a step for each of its further operands, and any other operation one step.
    fn operation(&mut self, object: &Object, motion: DAffine3) -> Result<Operation> {
        if object.flag("Suppressed") {
            if let Some(last) = self.steps.len().checked_sub(1) {
                self.step_of.insert(object.name.clone(), last);
            }
            return Ok(Operation::Read);
        }
        let shape = self.document.shape(self.kernel, object, "Shape", motion)?;
        let Some(shape) = shape.filter(|&shape| self.kernel.count(shape, "solid").is_ok_and(|solids| solids > 0))
        else {
            self.warnings.push(format!("{:?} has no saved solid, so it is no feature of its own", object.label()));
            return Ok(Operation::WithoutSolid);
        };
        let inner = motion * object.placement();
        let operation = object.kind.rsplit(':').next().unwrap_or_default();
        let adds =
            matches!(operation, "Pad" | "Revolution" | "Fuse" | "MultiFuse") || operation.starts_with("Additive");
        let cuts = matches!(operation, "Pocket" | "Hole" | "Groove" | "Cut") || operation.starts_with("Subtractive");
        let mut operands = Vec::new();
        if (adds || cuts) && !self.steps.is_empty() {
            let names = object.links("Tool").into_iter().chain(object.links("Shapes").into_iter().skip(1));
            operands.extend(names.filter_map(|name| self.document.get(&name)));
        }
        for (index, operand) in operands.iter().enumerate() {
            let tool =
                self.document.shape(self.kernel, operand, "Shape", inner)?.map(|shape| ToolShape { shape, adds });
            // Only the last result is saved, so the others are made again.
            let is_last = index + 1 == operands.len();
            let after = if is_last { Some(shape) } else { tool.and_then(|tool| self.applied(tool).ok()) };
            if let Some(after) = after {
                self.push(operand, after, tool, None, Vec::new())?;
            }
        }
        if operands.is_empty() {
            let tool =
                if adds || cuts { self.document.shape(self.kernel, object, "AddSubShape", inner)? } else { None };
            let mut links = self.links(object);
            if reaches_up_to_a_face(object, operation) {
                links.push(BuiltOn::Reach);
            }
            self.push(object, shape, tool.map(|shape| ToolShape { shape, adds }), kind_of(operation), links)?;
        }
        self.step_of.insert(object.name.clone(), self.steps.len() - 1);
        Ok(Operation::Read)
    }

    fn applied(&mut self, tool: ToolShape) -> Result<Shape> {
        let before = self.kernel.read(&self.steps[self.steps.len() - 1].solid.brep)?;
        self.kernel.apply(before, tool)
    }

    fn push(
        &mut self,
        named: &Object,
        shape: Shape,
        tool: Option<ToolShape>,
        kind: Option<Kind>,
        links: Vec<BuiltOn>,
    ) -> Result<()> {
        let name = named.label();
        let solid = self.kernel.save(shape)?;
        let tool = tool.and_then(|tool| self.kernel.save_tool(tool).ok());
        let id = self.ids.take(slug(&name));
        let counted = named.has_default_label();
        self.steps.push(Step {
            id,
            name,
            counted,
            kind,
            attributes: named.attributes(),
            solid,
            tool,
            links,
            overlaps: Vec::new(),
            recipe: None,
        });
        Ok(())
    }

    /// What a feature refers to in earlier steps, itself or through its sketches and datums.
    fn links(&self, feature: &Object) -> Vec<BuiltOn> {
        let mut links = Vec::new();
        let mut pending = vec![feature];
        let mut seen = HashSet::new();
        while let Some(object) = pending.pop() {
            for (property, Reference { object: name, element }) in object.references() {
                // Every feature names the one before it and its body, whatever it is built on.
                if matches!(property, "BaseFeature" | "_Body") {
                    continue;
                }
                if let Some(&step) = self.step_of.get(&name) {
                    match link_to(step, &element) {
                        Some(link) => links.push(link),
                        None if property != "Base" => links.push(BuiltOn::Step(step)),
                        None => {}
                    }
                } else if let Some(other) = self.document.get(&name)
                    && !other.is_body()
                    && !other.is_container()
                    && seen.insert(name)
                {
                    pending.push(other);
                }
            }
        }
        links
    }
}

/// For an element such as "Face6", which FreeCAD numbers from 1.
fn link_to(step: usize, element: &str) -> Option<BuiltOn> {
    let number = |prefix: &str| element.rsplit('.').next()?.strip_prefix(prefix)?.parse::<usize>().ok()?.checked_sub(1);
    let face = number("Face").map(|face| BuiltOn::Face(step, face));
    let edge = number("Edge").map(|edge| BuiltOn::Edge(step, edge));
    let vertex = number("Vertex").map(|vertex| BuiltOn::Vertex(step, vertex));
    face.or(edge).or(vertex)
}

/// None where only the geometry can tell.
fn kind_of(operation: &str) -> Option<Kind> {
    match operation {
        "Hole" => Some(Kind::Hole),
        "Fillet" => Some(Kind::Fillet),
        "Chamfer" => Some(Kind::Chamfer),
        "Thickness" | "Draft" => Some(Kind::Other),
        _ => None,
    }
}

/// Type 1 is "up to last" for a pad, but "through all" for a pocket. 2, 3 and 5 are up to the first face, a given face
/// and a shape.
fn reaches_up_to_a_face(object: &Object, operation: &str) -> bool {
    matches!(
        (operation, object.text("Type").as_deref()),
        ("Pad", Some("1")) | ("Pad" | "Pocket", Some("2" | "3" | "5"))
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::freecad::fixtures::document;

    #[test]
    fn elements_are_numbered_from_one_in_the_file_and_from_zero_here() {
        let links = ["Face6", ";g3.Edge1", "Face0", ""].map(|element| link_to(2, element));
        assert_eq!(links, [Some(BuiltOn::Face(2, 5)), Some(BuiltOn::Edge(2, 0)), None, None]);
    }

    #[test]
    fn a_body_is_walked_back_from_its_tip_and_a_cycle_is_refused() {
        let chain = |before_the_pad: &str| -> Result<Vec<String>> {
            let document = document(
                &[
                    ("Body", "PartDesign::Body", &[("Tip", "<Link value='Pocket'/>")]),
                    ("Pocket", "PartDesign::Pocket", &[("BaseFeature", "<Link value='Pad'/>")]),
                    ("Pad", "PartDesign::Pad", &[("BaseFeature", &format!("<Link value='{before_the_pad}'/>"))]),
                ],
                &[],
            );
            let chain = operations(&document, &document.objects[0], DAffine3::IDENTITY)?;
            Ok(chain.iter().map(|(object, _)| object.name.clone()).collect())
        };
        assert_eq!(chain("").unwrap(), ["Pocket", "Pad"]);
        assert!(chain("Pocket").is_err());
    }
}
