//! `place`.

use super::Target;
use crate::output::{Context, Outcome};
use anyhow::{Context as _, Result, anyhow, ensure};
use clap::Args;
use glam::{DAffine3, DVec3};
use lod_core::manifest::{Placement, labels, worlds};
use lod_core::mate::{Datum, Figure, Mate, solve};
use lod_core::meeting::Question;
use lod_core::text::millimetres;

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
    #[arg(long, value_name = "MM", allow_negative_numbers = true, requires = "mate", value_parser = number)]
    offset: Vec<f64>,
    /// The first --mate's faces look the same way or, without one, the axis is turned end for end
    #[arg(long)]
    flip: bool,
    /// Then turn it about the first axis or face, or else about its own z
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, group = "how", value_parser = number)]
    turn: Option<f64>,
    /// Then move it
    #[arg(long = "move", value_name = "X,Y,Z", allow_hyphen_values = true, group = "how", value_parser = vector)]
    by: Option<DVec3>,
}

fn number(text: &str) -> Result<f64, String> {
    exchange::text::number(text.trim()).map_err(|error| error.0)
}

fn vector(text: &str) -> Result<DVec3, String> {
    let numbers: Vec<_> = text.split(',').map(number).collect::<Result<_, _>>()?;
    numbers.try_into().map(DVec3::from_array).map_err(|_| "write three numbers, as in 10,0,-2.5".into())
}

impl Place {
    pub fn run(&self, context: &Context) -> Result<Outcome> {
        let (view, mut scene) = self.target.scene(context)?;
        let manifest = scene.manifest().clone();
        let (labels, worlds) = (labels(&manifest.nodes, |part| &manifest.parts[part].name), worlds(&manifest.nodes));
        let find = |label: &str| {
            let known = || lod_core::text::some_of(labels.iter().map(String::as_str));
            labels
                .iter()
                .position(|known| known.to_lowercase() == label.to_lowercase())
                .with_context(|| format!("no part is named {label:?}; there are {}", known()))
        };
        let (moving, mut slack_mm, mut mates) = (find(&self.part)?, 0.0, Vec::new());
        let mut datum = |figure, text: &str, is_own: bool| -> Result<Datum> {
            let (node, words) = text
                .rsplit_once(':')
                .map_or(Ok((moving, text)), |(label, words)| find(label).map(|node| (node, words)))?;
            let moves =
                std::iter::successors(Some(node), |&node| manifest.nodes[node].parent.map(|parent| parent as usize))
                    .any(|node| node == moving);
            ensure!(
                moves == is_own,
                "of each pair, the first face is of {:?}, and the second of another part, as PART:FACE",
                self.part
            );
            let part = manifest.nodes[node]
                .part
                .with_context(|| format!("{:?} is a subassembly; name the face as PART:FACE", labels[node]))?;
            slack_mm += manifest.parts[part as usize].grid.step_mm * 2.0;
            let found = Datum::named(&mut scene, part, figure, words).map_err(|cause| anyhow!(cause))?;
            Ok(found.moved(if is_own { worlds[moving].inverse() * worlds[node] } else { worlds[node] }))
        };
        ensure!(self.offset.len() * 2 <= self.mate.len(), "there is an --offset without a --mate");
        let pairs = self
            .mate
            .chunks(2)
            .map(|pair| (Figure::Face, pair))
            .chain(self.align.chunks(2).map(|pair| (Figure::Axis, pair)));
        for (index, (figure, pair)) in pairs.enumerate() {
            let offset_mm = self.offset.get(index).copied().unwrap_or(0.0);
            mates.push(Mate {
                own: datum(figure, &pair[0], true)?,
                target: datum(figure, &pair[1], false)?,
                offset_mm,
                flipped: self.flip && index == 0,
            });
        }
        let mut world = if mates.is_empty() {
            worlds[moving]
        } else {
            solve(worlds[moving], &mates, slack_mm).context("these faces and axes cannot all meet at once")?
        };
        let pivot = mates.iter().find(|mate| mate.own.figure == Figure::Axis).or(mates.first());
        let (point, axis) = pivot.map_or((DVec3::ZERO, DVec3::Z), |mate| (mate.own.point, mate.own.direction));
        world *= DAffine3::from_translation(point)
            * DAffine3::from_axis_angle(axis, self.turn.unwrap_or(0.0).to_radians())
            * DAffine3::from_translation(-point);
        world.translation += self.by.unwrap_or_default();
        let placement = Placement::new(world);
        self.target.ask(context, Question::Place { view, node: moving as u32, world_from_node: placement })?;
        let at = placement.translation_mm().to_array();
        let text = format!("{:?} now has its origin at {}", labels[moving], at.map(millimetres).join(", "));
        context.result(
            serde_json::json!({ "part": labels[moving], "at": at, "rotation": placement.rotation().to_array() }),
            text,
        )
    }
}
