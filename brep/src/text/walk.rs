//! Descends from the root of BREP text to its faces, edges and vertices, and numbers them as the kernel does.

use super::tables::{CurveUse, IN_SPACE, Orientation, Shape, ShapeData, ShapeUse, Tables};
use super::topology::{Brep, BrepEdge, BrepFace, PlacedCurve, Trim};
use crate::error::{Error, Result};
use glam::{DAffine3, DVec3};
use std::collections::HashMap;

/// Two uses of a shape are one edge or vertex when their matrices agree after scaling by this and rounding.
const LOCATION_KEY_SCALE: f64 = 1e7;
/// A curve belongs to this placing of a surface when no entry of their matrices differs by more than this.
const SAME_LOCATION: f64 = 1e-6;
/// A face's window is found from this many points on each span of its boundary's curves.
const WINDOW_SAMPLES_PER_SPAN: usize = 4;
/// The fewest pieces into which one curve is cut for that.
const FEWEST_WINDOW_SAMPLES: usize = 8;
/// The most, which bounds the work on a long spline.
const MOST_WINDOW_SAMPLES: usize = 256;

impl Brep {
    /// Fails with [`Error::UnreadableText`]. Text that lacks its last line, which names the root, may give no faces.
    pub fn parse(text: &str) -> Result<Self> {
        let tables = Tables::read(text)?;
        let mut walk = Walk { tables: &tables, brep: Self::default(), numbers: HashMap::new() };
        for &root in &tables.roots {
            walk.visit(root, Inherited::at(DAffine3::IDENTITY))?;
        }
        Ok(walk.brep)
    }
}

/// What a shape has from those above it.
#[derive(Clone, Copy)]
struct Inherited {
    motion: DAffine3,
    reversed: bool,
    /// The number of the surface of the face that is being read.
    surface: Option<usize>,
}

impl Inherited {
    fn at(motion: DAffine3) -> Self {
        Self { motion, reversed: false, surface: None }
    }
}

/// A shape in one place.
#[derive(PartialEq, Eq, Hash)]
struct Instance {
    shape: usize,
    location: [i64; 12],
}

impl Instance {
    fn new(shape: usize, motion: DAffine3) -> Self {
        Self { shape, location: motion.to_cols_array().map(|x| (x * LOCATION_KEY_SCALE).round() as i64) }
    }
}

struct Walk<'a> {
    tables: &'a Tables,
    brep: Brep,
    /// The number given to each edge and vertex.
    numbers: HashMap<Instance, usize>,
}

impl Walk<'_> {
    /// Returns the shape's number if it is a vertex.
    fn visit(&mut self, used: ShapeUse, outer: Inherited) -> Result<Option<usize>> {
        let tables = self.tables;
        let Shape { data, children } = tables.shapes.get(used.shape).ok_or(Error::UnreadableText)?;
        let motion = outer.motion * tables.location(used.location)?;
        let reversed = outer.reversed != (used.orientation == Orientation::Reversed);
        let here = Inherited { motion, reversed, ..outer };
        // Children come first in the text, so a shape cannot contain itself and the walk ends.
        if children.iter().any(|child| child.shape >= used.shape) {
            return Err(Error::UnreadableText);
        }
        match *data {
            ShapeData::Vertex(position) => return Ok(Some(self.vertex(used.shape, position, motion))),
            ShapeData::Edge(ref curves) => {
                let instance = Instance::new(used.shape, motion);
                let number = match self.numbers.get(&instance) {
                    Some(&number) => number,
                    None => self.new_edge(curves, children, motion)?,
                };
                self.numbers.insert(instance, number);
                if here.surface.is_some() && used.orientation != Orientation::Neither {
                    self.add_to_last_face(number, curves, here)?;
                }
            }
            ShapeData::Face { surface, location } => {
                self.brep.faces.push(BrepFace {
                    part_from_surface: motion * tables.location(location)?,
                    surface: tables.surface(surface)?,
                    reversed,
                    edges: Vec::new(),
                    window: None,
                    trims: Vec::new(),
                });
                self.visit_all(children, Inherited { surface: Some(surface), ..here })?;
            }
            ShapeData::Container => self.visit_all(children, here)?,
        }
        Ok(None)
    }

    fn visit_all(&mut self, children: &[ShapeUse], outer: Inherited) -> Result<()> {
        for &child in children {
            self.visit(child, outer)?;
        }
        Ok(())
    }

    fn vertex(&mut self, shape: usize, position: DVec3, motion: DAffine3) -> usize {
        let number = *self.numbers.entry(Instance::new(shape, motion)).or_insert(self.brep.vertices.len());
        if number == self.brep.vertices.len() {
            self.brep.vertices.push(motion.transform_point3(position));
        }
        number
    }

    fn new_edge(&mut self, curves: &[CurveUse], children: &[ShapeUse], motion: DAffine3) -> Result<usize> {
        let mut from = None;
        let mut to = None;
        for &child in children {
            let vertex = self.visit(child, Inherited::at(motion))?;
            match child.orientation {
                Orientation::Forward => from = vertex,
                Orientation::Reversed => to = vertex,
                Orientation::Neither => {}
            }
        }
        let curve = match curves.iter().find(|used| used.surface == IN_SPACE) {
            Some(used) => Some(PlacedCurve {
                curve: self.tables.curve(used.curve)?,
                part_from_curve: motion * self.tables.location(used.location)?,
                range: used.range,
            }),
            None => None,
        };
        // An edge with one vertex is closed.
        let (Some(from), Some(to)) = (from.or(to), to.or(from)) else { return Err(Error::UnreadableText) };
        self.brep.edges.push(BrepEdge { ends: [from, to], curve });
        Ok(self.brep.edges.len() - 1)
    }

    /// Makes an edge bound the face that is being read, and widens the face's window to hold it.
    fn add_to_last_face(&mut self, edge: usize, curves: &[CurveUse], here: Inherited) -> Result<()> {
        let face = self.brep.faces.last_mut().ok_or(Error::UnreadableText)?;
        face.edges.push((edge, !here.reversed));
        let mut trims = Vec::new();
        for used in curves.iter().filter(|used| Some(used.surface) == here.surface) {
            let placed = here.motion * self.tables.location(used.location)?;
            if !placed.abs_diff_eq(face.part_from_surface, SAME_LOCATION) {
                continue;
            }
            let curve = self.tables.curve_on_surface(used.curve)?;
            let [first, last] = used.range;
            let count = (curve.spans() * WINDOW_SAMPLES_PER_SPAN).clamp(FEWEST_WINDOW_SAMPLES, MOST_WINDOW_SAMPLES);
            for i in 0..=count {
                let uv = curve.at(first + (last - first) * i as f64 / count as f64).truncate();
                face.window = Some(face.window.map_or([uv; 2], |[low, high]| [low.min(uv), high.max(uv)]));
            }
            trims.push(Trim { curve, range: if here.reversed { [last, first] } else { [first, last] } });
        }
        // A seam has two curves. The first is for the use of it that runs the same way as the face.
        face.trims.extend(if here.reversed == face.reversed { trims.into_iter().next() } else { trims.pop() });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, HOLE, PIN, assert_at, few_cases, moved};
    use proptest::prelude::*;
    use std::f64::consts::TAU;

    #[test]
    fn a_block_has_six_faces_twelve_edges_and_eight_vertices() {
        let block = Brep::parse(BLOCK).unwrap();
        assert_eq!([block.faces.len(), block.edges.len(), block.vertices.len()], [6, 12, 8]);
        for edge in 0..12 {
            let uses = || block.faces.iter().flat_map(|face| &face.edges);
            assert!(uses().any(|&used| used == (edge, true)) && uses().any(|&used| used == (edge, false)));
        }
    }

    #[test]
    fn the_window_of_a_pins_wall_is_one_turn_by_its_height() {
        let [low, high] = Brep::parse(PIN).unwrap().faces[0].window.unwrap();
        assert_at((high - low).extend(0.0), [TAU, 20.0, 0.0]);
    }

    #[test]
    fn the_roots_location_moves_the_whole_shape() {
        let pin = Brep::parse(&moved(PIN, [100.0, 0.0, 0.0])).unwrap();
        assert_at(pin.vertices[0], [123.0, 15.0, 15.0]);
    }

    #[test]
    fn a_shape_that_contains_itself_is_refused() {
        assert_eq!(Brep::parse(&PIN.replace("\n+2 0 *", "\n+1 0 *")).err(), Some(Error::UnreadableText));
    }

    proptest! {
        #![proptest_config(few_cases())]

        #[test]
        fn truncated_text_is_an_error_or_has_no_faces(length in 0..HOLE.trim_end().len()) {
            match Brep::parse(&HOLE[..length]) {
                Ok(brep) => prop_assert!(brep.faces.is_empty()),
                Err(error) => prop_assert_eq!(error, Error::UnreadableText),
            }
        }

        #[test]
        fn with_one_wrong_character_every_number_is_still_in_range(at in 0..HOLE.len(), byte in b' '..=b'z') {
            let mut bytes = HOLE.as_bytes().to_vec();
            bytes[at] = byte;
            if let Ok(brep) = Brep::parse(str::from_utf8(&bytes).unwrap()) {
                prop_assert!(brep.faces.iter().flat_map(|face| &face.edges).all(|&(edge, _)| edge < brep.edges.len()));
                prop_assert!(brep.edges.iter().flat_map(|edge| edge.ends).all(|end| end < brep.vertices.len()));
            }
        }
    }
}
