//! From the faces that `place` names to a position in the world.
//!
//! This is done by whoever asks, on the view that their role has, and only the result goes to the server. The mates are
//! solved together first. Then the part is turned, and then shifted.

use crate::model::lineage;
use glam::{DAffine3, DVec3};
use lod_core::mate::{Datum, Figure, Mate, solve};
use lod_core::text::some_of;
use lod_core::view::{Manifest, Node, Scene, labels, worlds};

/// A datum is found on its part's grid, so each may keep the mates from meeting by this many steps of that grid.
const SLACK_GRID_STEPS: f64 = 2.0;

#[derive(Debug, thiserror::Error)]
pub enum MotionError {
    #[error("no part is named {label:?}; there are {known}")]
    UnknownPart { label: String, known: String },
    #[error("{0:?} is a subassembly; name the face as PART:FACE")]
    Subassembly(String),
    #[error("of each pair, the first face is of {0:?}, and the second of another part, as PART:FACE")]
    WrongSide(String),
    #[error("{0}")]
    UnknownFace(String),
    #[error("there is an --offset without a --mate")]
    SpareOffset,
    #[error("these faces and axes cannot all meet at once")]
    Unsolvable,
}

type Result<T> = std::result::Result<T, MotionError>;

pub struct Motion<'a> {
    /// The label of what moves.
    pub part: &'a str,
    /// Pairs of flat faces: one of its own, and one of another part as `PART:FACE`.
    pub faces: &'a [[String; 2]],
    /// The same for round faces.
    pub axes: &'a [[String; 2]],
    /// The gaps of the first pairs of flat faces.
    pub offsets_mm: &'a [f64],
    /// Reverses the first pair.
    pub flip: bool,
    pub turn_degrees: f64,
    pub shift_mm: DVec3,
}

pub struct Moved {
    /// Its position in the view.
    pub node: usize,
    pub label: String,
    pub world_from_node: DAffine3,
}

impl Motion<'_> {
    /// The scene must show the whole view.
    pub fn apply(&self, scene: &mut Scene) -> Result<Moved> {
        let manifest = scene.manifest();
        let labels = labels(&manifest.nodes, |part| &manifest.parts[part].name);
        let worlds = worlds(&manifest.nodes);
        let moving = find_node(manifest, &labels, self.part)?;
        let mut assembly = Assembly { scene, labels, worlds, moving, moving_as_written: self.part, slack_mm: 0.0 };
        let mates = self.mates(&mut assembly)?;
        let mut world_from_node = assembly.worlds[moving];
        if !mates.is_empty() {
            world_from_node = solve(world_from_node, &mates, assembly.slack_mm).ok_or(MotionError::Unsolvable)?;
        }
        world_from_node *= turn(&mates, self.turn_degrees);
        world_from_node.translation += self.shift_mm;
        Ok(Moved { node: moving, label: assembly.labels[moving].clone(), world_from_node })
    }

    fn mates(&self, assembly: &mut Assembly) -> Result<Vec<Mate>> {
        if self.offsets_mm.len() > self.faces.len() {
            return Err(MotionError::SpareOffset);
        }
        let faces = self.faces.iter().map(|pair| (Figure::Face, pair));
        let axes = self.axes.iter().map(|pair| (Figure::Axis, pair));
        let mut mates = Vec::new();
        for (index, (figure, [own, other])) in faces.chain(axes).enumerate() {
            mates.push(Mate {
                own: assembly.datum(figure, own, Side::Moving)?,
                target: assembly.datum(figure, other, Side::Fixed)?,
                offset_mm: self.offsets_mm.get(index).copied().unwrap_or(0.0),
                flipped: self.flip && index == 0,
            });
        }
        Ok(mates)
    }
}

/// In the moving node's coordinates: about the first axis, or else the first face's normal, or else z.
fn turn(mates: &[Mate], degrees: f64) -> DAffine3 {
    let pivot = mates.iter().find(|mate| mate.own.figure == Figure::Axis).or(mates.first());
    let (point, axis) = pivot.map_or((DVec3::ZERO, DVec3::Z), |mate| (mate.own.point, mate.own.direction));
    DAffine3::from_translation(point)
        * DAffine3::from_axis_angle(axis, degrees.to_radians())
        * DAffine3::from_translation(-point)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Moving,
    Fixed,
}

/// The view in which faces are looked up.
struct Assembly<'a> {
    scene: &'a mut Scene,
    /// These two are by node.
    labels: Vec<String>,
    worlds: Vec<DAffine3>,
    moving: usize,
    moving_as_written: &'a str,
    /// Of all the datums that have been found.
    slack_mm: f64,
}

impl Assembly<'_> {
    /// `text` is `FACE` or `PART:FACE`. A moving datum is in the moving node's coordinates, and a fixed one in the
    /// world's.
    fn datum(&mut self, figure: Figure, text: &str, side: Side) -> Result<Datum> {
        let (node, face) = match text.rsplit_once(':') {
            Some((label, face)) => (find_node(self.scene.manifest(), &self.labels, label)?, face),
            None => (self.moving, text),
        };
        let manifest = self.scene.manifest();
        if is_within(&manifest.nodes, node, self.moving) != (side == Side::Moving) {
            return Err(MotionError::WrongSide(self.moving_as_written.into()));
        }
        let part = manifest.nodes[node].part.ok_or_else(|| MotionError::Subassembly(self.labels[node].clone()))?;
        self.slack_mm += manifest.parts[part as usize].grid.step_mm * SLACK_GRID_STEPS;
        let in_part = Datum::named(self.scene, part, figure, face).map_err(MotionError::UnknownFace)?;
        Ok(in_part.moved(match side {
            Side::Moving => self.worlds[self.moving].inverse() * self.worlds[node],
            Side::Fixed => self.worlds[node],
        }))
    }
}

/// Letter case makes no difference.
fn find_node(manifest: &Manifest, labels: &[String], label: &str) -> Result<usize> {
    let wanted = label.to_lowercase();
    let node = labels.iter().position(|known| known.to_lowercase() == wanted).or_else(|| by_product(manifest, &wanted));
    node.ok_or_else(|| MotionError::UnknownPart {
        label: label.into(),
        known: some_of(labels.iter().map(String::as_str)),
    })
}

/// A placement with a name of its own still answers to its product's, as in "bolt#3". `label` is in lower case.
fn by_product(manifest: &Manifest, label: &str) -> Option<usize> {
    let counted = label.rsplit_once('#').and_then(|(name, count)| Some((name, count.parse::<usize>().ok()?)));
    let (product, count) = counted.unwrap_or((label, 1));
    let is_of_product = |node: &Node| {
        let name = node.part.map_or(&node.name, |part| &manifest.parts[part as usize].name).to_lowercase();
        match (name.strip_prefix(product), node.part) {
            (None, _) => false,
            (Some(rest), Some(_)) => rest.is_empty() || rest.starts_with(" (mirrored") || rest.starts_with(" (scaled"),
            // A group has its product's name with a counter.
            (Some(rest), None) => !rest.starts_with(char::is_numeric) && !rest.contains(char::is_alphabetic),
        }
    };
    (0..manifest.nodes.len()).filter(|&node| is_of_product(&manifest.nodes[node])).nth(count.checked_sub(1)?)
}

/// Whether `node` is `ancestor`, or lies below it.
fn is_within(nodes: &[Node], node: usize, ancestor: usize) -> bool {
    lineage(nodes, node).any(|above| above == ancestor)
}

#[cfg(test)]
mod tests {
    use super::*;
    use lod_core::view::{Manifest, Placement};

    /// The subassembly "Slide" at x = 10, with "Pin" in it; and "Table".
    fn scene() -> Scene {
        let node = |name: &str, parent, x| {
            let placement = Placement::new(DAffine3::from_translation(DVec3::X * x));
            Node { name: name.into(), parent, part: None, placement }
        };
        let nodes = vec![node("Slide", None, 10.0), node("Pin", Some(0), 1.0), node("Table", None, 0.0)];
        Scene::new(Manifest { nodes, ..Manifest::default() })
    }

    fn at_rest(part: &str) -> Motion<'_> {
        Motion { part, faces: &[], axes: &[], offsets_mm: &[], flip: false, turn_degrees: 0.0, shift_mm: DVec3::ZERO }
    }

    fn refusal(motion: Motion) -> String {
        motion.apply(&mut scene()).err().unwrap().to_string()
    }

    #[test]
    fn a_part_turns_about_its_own_origin_and_is_then_shifted_in_the_world() {
        let motion = Motion { turn_degrees: 90.0, shift_mm: DVec3::new(2.0, 0.0, 3.0), ..at_rest("pin") };
        let moved = motion.apply(&mut scene()).unwrap();
        assert_eq!((moved.node, moved.label.as_str()), (1, "Pin"));
        assert!(moved.world_from_node.transform_point3(DVec3::X).abs_diff_eq(DVec3::new(13.0, 1.0, 3.0), 1e-9));
    }

    #[test]
    fn an_unknown_part_and_a_spare_offset_are_refused() {
        assert_eq!(refusal(at_rest("Bolt")), "no part is named \"Bolt\"; there are Slide, Pin, Table");
        assert_eq!(refusal(Motion { offsets_mm: &[1.0], ..at_rest("Pin") }), "there is an --offset without a --mate");
    }

    #[test]
    fn the_first_face_of_a_pair_has_to_move_with_the_part() {
        let faces = &[["Table:top".into(), "Pin:top".into()]];
        assert!(refusal(Motion { faces, ..at_rest("Slide") }).starts_with("of each pair, the first face is of"));
        assert!(is_within(&scene().manifest().nodes, 1, 0));
        assert!(!is_within(&scene().manifest().nodes, 0, 1));
    }
}
