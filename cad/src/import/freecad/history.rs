//! The steps of a PartDesign body, or of a tree of Part operations.

use super::document::{Document, Object};
use crate::Result;
use crate::kernel::{Kernel, Shape};
use crate::names::Unique;
use crate::source::{Link, Step};
use glam::DAffine3;
use lod_core::manifest::Kind;
use lod_core::text::slug;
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

/// `motion` takes the coordinates that the object is placed in to those of the part.
pub(super) fn read(
    kernel: &mut Kernel,
    document: &Document,
    object: &Object,
    motion: DAffine3,
    warnings: &mut Vec<String>,
) -> Result<Vec<Step>> {
    // Each operation follows its first operand, so the chain is walked back to its start.
    let (mut chain, mut next) = (Vec::new(), Some((object, motion)));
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
    if chain.len() < 2 && !object.is_body() {
        return Ok(Vec::new());
    }
    let mut reader =
        Reader { kernel, document, warnings, steps: Vec::new(), step_of: HashMap::new(), ids: Unique::default() };
    let mut finished = false;
    for &(object, motion) in chain.iter().rev() {
        finished = reader.operation(object, motion)?;
    }
    // An earlier step must not pass for the finished part.
    Ok(if finished { reader.steps } else { Vec::new() })
}

impl Reader<'_> {
    /// Returns whether the steps now end in this object's solid.
    fn operation(&mut self, object: &Object, motion: DAffine3) -> Result<bool> {
        if object.flag("Suppressed") {
            self.step_of.extend(self.steps.len().checked_sub(1).map(|last| (object.name.clone(), last)));
            return Ok(true);
        }
        let shape = self.document.shape(self.kernel, object, "Shape", motion)?;
        let Some(shape) = shape.filter(|&shape| self.kernel.count(shape, "solid").is_ok_and(|solids| solids > 0))
        else {
            self.warnings.push(format!("{:?} has no saved solid, so it is no feature of its own", object.label()));
            return Ok(false);
        };
        let (inner, operation) = (motion * object.placement(), object.kind.rsplit(':').next().unwrap_or_default());
        let adds =
            matches!(operation, "Pad" | "Revolution" | "Fuse" | "MultiFuse") || operation.starts_with("Additive");
        let cuts = matches!(operation, "Pocket" | "Hole" | "Groove" | "Cut") || operation.starts_with("Subtractive");
        let operands = [object.links("Tool"), object.links("Shapes").into_iter().skip(1).collect()].concat();
        let operands: Vec<_> = operands
            .iter()
            .filter_map(|name| self.document.get(name))
            .filter(|_| (adds || cuts) && !self.steps.is_empty())
            .collect();
        for (index, operand) in operands.iter().enumerate() {
            let tool = self.document.shape(self.kernel, operand, "Shape", inner)?;
            // Only the last result is saved, so the others are made again.
            let after = if index + 1 == operands.len() {
                Some(shape)
            } else {
                tool.and_then(|tool| self.applied(tool, adds).ok())
            };
            if let Some(after) = after {
                self.push(operand, after, tool.map(|tool| (tool, adds)), None, Vec::new())?;
            }
        }
        if operands.is_empty() {
            let tool =
                if adds || cuts { self.document.shape(self.kernel, object, "AddSubShape", inner)? } else { None };
            let kind = match operation {
                "Hole" => Some(Kind::Hole),
                "Fillet" => Some(Kind::Fillet),
                "Chamfer" => Some(Kind::Chamfer),
                "Thickness" | "Draft" => Some(Kind::Other),
                _ => None,
            };
            let mut links = self.links(object);
            let reaches = matches!(
                (operation, object.text("Type").as_deref()),
                ("Pad", Some("1")) | ("Pad" | "Pocket", Some("2" | "3" | "5"))
            );
            links.extend(reaches.then_some(Link::Reach));
            self.push(object, shape, tool.map(|tool| (tool, adds)), kind, links)?;
        }
        self.step_of.insert(object.name.clone(), self.steps.len() - 1);
        Ok(true)
    }

    fn applied(&mut self, tool: Shape, adds: bool) -> Result<Shape> {
        let before = self.kernel.read(&self.steps[self.steps.len() - 1].solid.brep)?;
        self.kernel.apply(before, tool, adds)
    }

    fn push(
        &mut self,
        named: &Object,
        shape: Shape,
        tool: Option<(Shape, bool)>,
        kind: Option<Kind>,
        links: Vec<Link>,
    ) -> Result<()> {
        let (name, solid) = (named.label(), self.kernel.save(shape)?);
        let tool = tool.and_then(|(tool, adds)| self.kernel.save_tool(tool, adds).ok());
        let (id, counted) = (self.ids.take(slug(&name)), named.has_default_label());
        self.steps.push(Step {
            id,
            name,
            counted,
            kind,
            attributes: named.attributes(),
            solid,
            tool,
            links,
            follows: Vec::new(),
            recipe: None,
        });
        Ok(())
    }

    /// What a feature refers to in earlier steps, itself or through its sketches and datums.
    fn links(&self, feature: &Object) -> Vec<Link> {
        let (mut links, mut pending, mut seen) = (Vec::new(), vec![feature], HashSet::new());
        while let Some(object) = pending.pop() {
            for (property, name, piece) in
                object.references().filter(|(property, ..)| !matches!(*property, "BaseFeature" | "_Body"))
            {
                let number = |prefix: &str| {
                    piece.rsplit('.').next()?.strip_prefix(prefix)?.parse::<usize>().ok()?.checked_sub(1)
                };
                if let Some(&step) = self.step_of.get(&name) {
                    let face = number("Face").map(|face| Link::Face(step, face));
                    let edge = number("Edge").map(|edge| Link::Edge(step, edge));
                    let vertex = number("Vertex").map(|vertex| Link::Vertex(step, vertex));
                    links.extend(face.or(edge).or(vertex).or((property != "Base").then_some(Link::Step(step))));
                } else if let Some(other) = self
                    .document
                    .get(&name)
                    .filter(|other| !other.is_body() && !other.is_container() && seen.insert(name.clone()))
                {
                    pending.push(other);
                }
            }
        }
        links
    }
}
