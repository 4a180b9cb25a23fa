//! `place`.

use super::common::arguments::number;
use super::common::target::Target;
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use client::meeting::{Motion, Moved};
use glam::DVec3;
use lod_core::Digest;
use lod_core::text::millimetres;
use lod_core::view::{Manifest, Placement, Scene, worlds};
use lod_core::wire::meeting::Question;
use serde_json::json;

/// Place a part of an assembly by its faces and axes; every viewer follows
#[derive(Args)]
#[command(
    group = clap::ArgGroup::new("how").required(true).multiple(true),
    after_help = "A FACE is a side (top, bottom, left, right, front, back), a feature, both as in seat.top, or a point x,y,z on it,\nall in its part's own coordinates. Example:\n  switchface place mould Piston --align stem Base:piston-bore --mate 8,0,6 Base:bottom --offset 10"
)]
pub struct Place {
    #[command(flatten)]
    target: Target,
    /// A part or a subassembly; the second placement of one is NAME#2
    part: String,
    /// Lay a flat face of it against one of another part
    #[arg(long, num_args = 2, value_names = ["FACE", "PART:FACE"], allow_hyphen_values = true, group = "how")]
    mate: Vec<String>,
    /// Put the axis of a round face on that of another part's
    #[arg(long, num_args = 2, value_names = ["FACE", "PART:FACE"], allow_hyphen_values = true, group = "how")]
    align: Vec<String>,
    /// The gap of each --mate, in their order
    #[arg(long, value_name = "MM", allow_negative_numbers = true, requires = "mate", value_parser = padded_number)]
    offset: Vec<f64>,
    /// The first --mate's faces look the same way or, without one, the axis is turned end for end
    #[arg(long)]
    flip: bool,
    /// Then turn it about the first axis or face, or else about its own z
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, group = "how", value_parser = padded_number)]
    turn: Option<f64>,
    /// Then move it
    #[arg(long = "move", value_name = "X,Y,Z", allow_hyphen_values = true, group = "how", value_parser = vector)]
    by: Option<DVec3>,
}

impl Place {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let (view, mut scene) = self.target.whole_model(context)?;
        let motion = Motion {
            part: &self.part,
            faces: self.mate.as_chunks().0,
            axes: self.align.as_chunks().0,
            offsets_mm: &self.offset,
            flip: self.flip,
            turn_degrees: self.turn.unwrap_or(0.0),
            shift_mm: self.by.unwrap_or_default(),
        };
        let Moved { node, label, world_from_node } = motion.apply(&mut scene)?;
        let placement = Placement::new(world_from_node);
        let question = Question::Place { view, node: node as u32, world_from_node: placement };
        if let Err(error) = self.target.ask(context, question) {
            // The answer may be lost, but the model shows whether the part has moved.
            let is_unanswered = matches!(error.downcast_ref(), Some(net::Error::Unanswered(_)));
            let is_placed = |(latest, after): (Digest, Scene)| {
                latest != view && stands_at(after.manifest(), node, &scene.manifest().nodes[node].name, placement)
            };
            if !is_unanswered || !self.target.whole_model(context).is_ok_and(is_placed) {
                return Err(error);
            }
        }
        let at = placement.translation_mm().to_array();
        let text = format!("{label:?} now has its origin at {}", at.map(millimetres).join(", "));
        context.result(json!({ "part": label, "at": at, "rotation": placement.rotation().to_array() }), text)
    }
}

/// Whether the node still has this name, and has this place in the world.
fn stands_at(manifest: &Manifest, node: usize, name: &str, place: Placement) -> bool {
    /// In millimetres, and in the entries of a rotation. It allows for rounding on the way through the node's parents.
    const TOLERANCE: f64 = 1e-3;
    manifest.nodes.get(node).is_some_and(|node| node.name == name)
        && worlds(&manifest.nodes)[node].abs_diff_eq(place.affine(), TOLERANCE)
}

fn padded_number(text: &str) -> Result<f64, String> {
    number(text.trim())
}

fn vector(text: &str) -> Result<DVec3, String> {
    let numbers: Vec<_> = text.split(',').map(padded_number).collect::<Result<_, _>>()?;
    match numbers[..] {
        [x, y, z] => Ok(DVec3::new(x, y, z)),
        _ => Err("write three numbers, as in 10,0,-2.5".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vector_is_three_numbers() {
        assert_eq!(vector("10, 0,-2.5"), Ok(DVec3::new(10.0, 0.0, -2.5)));
        for text in ["1,2", "1,2,3,4", "1,two,3"] {
            assert!(vector(text).is_err(), "{text}");
        }
    }
}
