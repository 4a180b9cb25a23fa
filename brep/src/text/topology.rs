//! The faces, edges and vertices of a shape, placed, in the order in which the kernel numbers them.

use super::words::{Words, damaged};
use super::{Curve, Surface};
use crate::error::Result;
use glam::{DAffine3, DVec2, DVec3};
use std::collections::HashMap;
use std::rc::Rc;

#[derive(Default)]
pub struct Brep {
    pub faces: Vec<Face>,
    pub edges: Vec<Edge>,
    pub vertices: Vec<DVec3>,
}

pub struct Face {
    pub surface: Rc<Surface>,
    pub part_from_surface: DAffine3,
    pub reversed: bool,
    /// Each edge, and whether the face runs along it forwards.
    pub edges: Vec<(usize, bool)>,
    /// The lowest and highest parameters on its boundary.
    pub window: Option<[DVec2; 2]>,
}

pub struct Edge {
    pub ends: [usize; 2],
    /// With its placement and range. None where the edge is a single point.
    pub curve: Option<(Rc<Curve>, DAffine3, [f64; 2])>,
}

/// A curve of an edge: in space (`surface` 0) or on a surface. Tables count from 1.
struct Trace {
    curve: usize,
    surface: usize,
    location: usize,
    range: [f64; 2],
}

enum Data {
    Vertex(DVec3),
    Edge(Vec<Trace>),
    Face { surface: usize, location: usize },
    Other,
}

#[derive(Clone, Copy)]
struct Use {
    orientation: u8,
    shape: usize,
    location: usize,
}

struct Tables {
    locations: Vec<DAffine3>,
    flat_curves: Vec<Curve>,
    curves: Vec<Rc<Curve>>,
    surfaces: Vec<Rc<Surface>>,
    shapes: Vec<(Data, Vec<Use>)>,
}

fn entry<T>(table: &[T], number: usize) -> Result<&T> {
    number.checked_sub(1).and_then(|index| table.get(index)).ok_or_else(damaged)
}

fn table<T>(text: &str, title: &str, item: impl FnMut(&mut Words) -> Result<T>) -> Result<Vec<T>> {
    let mut words = Words::new(text.split_once(title).ok_or_else(damaged)?.1);
    let count = words.count()?;
    words.list(count, item)
}

fn locations(text: &str) -> Result<Vec<DAffine3>> {
    let mut known = vec![DAffine3::IDENTITY];
    table(text, "\nLocations ", |words| {
        let mut motion = DAffine3::IDENTITY;
        if words.count()? == 1 {
            let rows = words.list(12, Words::number)?;
            motion = DAffine3::from_cols_array_2d(&[0, 1, 2, 3].map(|column| [0, 4, 8].map(|row| rows[row + column])));
        } else {
            while let factor @ 1.. = words.count()? {
                let (factor, power) = (*known.get(factor).ok_or_else(damaged)?, words.parse::<i16>()?);
                let factor = if power < 0 { factor.inverse() } else { factor };
                (0..power.unsigned_abs()).for_each(|_| motion = factor * motion);
            }
        }
        known.push(motion);
        Ok(())
    })?;
    Ok(known)
}

fn traces(line: &str) -> Result<Vec<Trace>> {
    let mut words = Words::new(line);
    let curves = match words.word() {
        Ok("1") => {
            let (curve, location) = (words.count()?, words.count()?);
            return Ok(vec![Trace { curve, surface: 0, location, range: [words.number()?, words.number()?] }]);
        }
        Ok("2") => vec![words.count()?],
        Ok("3") => {
            // The second curve's number may run into the word for its continuity, as in "12CN".
            let (first, second) = (words.count()?, words.word()?);
            let digits =
                second.find(['C', 'G']).map_or_else(|| words.word().map(|_| second), |end| Ok(&second[..end]))?;
            vec![first, digits.parse().map_err(|_| damaged())?]
        }
        _ => return Ok(Vec::new()),
    };
    let (surface, location, range) = (words.count()?, words.count()?, [words.number()?, words.number()?]);
    Ok(curves.into_iter().map(|curve| Trace { curve, surface, location, range }).collect())
}

fn uses(text: &str, total: usize) -> Result<Vec<Use>> {
    let (mut words, mut found) = (Words::new(text), Vec::new());
    while let Ok(word) = words.word() {
        let number: usize = word.get(1..).and_then(|digits| digits.parse().ok()).ok_or_else(damaged)?;
        let shape = total.checked_sub(number).ok_or_else(damaged)?;
        found.push(Use { orientation: word.as_bytes()[0], shape, location: words.count()? });
    }
    Ok(found)
}

fn shape(record: &str, total: usize) -> Result<(Data, Vec<Use>)> {
    let lines: Vec<_> = record.trim_start().lines().collect();
    let is_flags = |line: &&str| line.len() == 7 && line.bytes().all(|byte| matches!(byte, b'0' | b'1'));
    let flags = lines.iter().rposition(is_flags).ok_or_else(damaged)?;
    let data = match lines[..flags] {
        ["Ve", _, position, ..] => Data::Vertex(Words::new(position).point(false)?),
        ["Ed", _, ref rest @ ..] => Data::Edge(
            rest.iter().map(|line| traces(line)).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect(),
        ),
        ["Fa", line, ..] => {
            let mut words = Words::new(line);
            words.point(true)?;
            Data::Face { surface: words.count()?, location: words.count()? }
        }
        _ => Data::Other,
    };
    Ok((data, uses(&lines[flags + 1..].join(" "), total)?))
}

impl Brep {
    pub fn parse(text: &str) -> Result<Self> {
        let (count, records) =
            text.split_once("\nTShapes ").and_then(|(_, rest)| rest.split_once('\n')).ok_or_else(damaged)?;
        let total: usize = count.trim().parse().map_err(|_| damaged())?;
        let mut records = records.split('*');
        let tables = Tables {
            locations: locations(text)?,
            flat_curves: table(text, "\nCurve2ds ", |words| Curve::read(words, true))?,
            curves: table(text, "\nCurves ", |words| Curve::read(words, false).map(Rc::new))?,
            surfaces: table(text, "\nSurfaces ", |words| Surface::read(words).map(Rc::new))?,
            shapes: records.by_ref().take(total).map(|record| shape(record, total)).collect::<Result<_>>()?,
        };
        let mut walk = Walk { tables: &tables, brep: Self::default(), seen: HashMap::new() };
        for root in uses(records.next().unwrap_or_default(), total)? {
            walk.visit(root, DAffine3::IDENTITY, false, None)?;
        }
        Ok(walk.brep)
    }
}

struct Walk<'a> {
    tables: &'a Tables,
    brep: Brep,
    /// The number given to each placed edge and vertex.
    seen: HashMap<(usize, [i64; 12]), usize>,
}

impl Walk<'_> {
    fn location(&self, index: usize) -> Result<DAffine3> {
        self.tables.locations.get(index).copied().ok_or_else(damaged)
    }

    /// `within` is the number of the surface of the face that is being read. Returns a vertex's number.
    fn visit(&mut self, at: Use, outer: DAffine3, reversed: bool, within: Option<usize>) -> Result<Option<usize>> {
        let tables = self.tables;
        let (data, children) = tables.shapes.get(at.shape).ok_or_else(damaged)?;
        let (motion, reversed) = (outer * self.location(at.location)?, reversed != (at.orientation == b'-'));
        if children.iter().any(|child| child.shape >= at.shape) {
            return Err(damaged());
        }
        let key = (at.shape, motion.to_cols_array().map(|x| (x * 1e7).round() as i64));
        match *data {
            Data::Vertex(position) => {
                let number = *self.seen.entry(key).or_insert(self.brep.vertices.len());
                if number == self.brep.vertices.len() {
                    self.brep.vertices.push(motion.transform_point3(position));
                }
                return Ok(Some(number));
            }
            Data::Edge(ref traces) => {
                let number = match self.seen.get(&key) {
                    Some(&number) => number,
                    None => self.edge(traces, children, motion)?,
                };
                self.seen.insert(key, number);
                if let (Some(surface), b'+' | b'-') = (within, at.orientation) {
                    self.bound_face(number, !reversed, traces.iter().filter(|trace| trace.surface == surface), motion)?;
                }
            }
            Data::Face { surface, location } => {
                let part_from_surface = motion * self.location(location)?;
                let geometry = entry(&tables.surfaces, surface)?.clone();
                self.brep.faces.push(Face {
                    surface: geometry,
                    part_from_surface,
                    reversed,
                    edges: Vec::new(),
                    window: None,
                });
                children.iter().try_for_each(|&child| self.visit(child, motion, reversed, Some(surface)).map(drop))?;
            }
            Data::Other => {
                children.iter().try_for_each(|&child| self.visit(child, motion, reversed, within).map(drop))?
            }
        }
        Ok(None)
    }

    fn edge(&mut self, traces: &[Trace], children: &[Use], motion: DAffine3) -> Result<usize> {
        let mut ends = [None; 2];
        for &child in children {
            let vertex = self.visit(child, motion, false, None)?;
            if let b'+' | b'-' = child.orientation {
                ends[usize::from(child.orientation == b'-')] = vertex;
            }
        }
        let curve = match traces.iter().find(|trace| trace.surface == 0) {
            Some(trace) => Some((
                entry(&self.tables.curves, trace.curve)?.clone(),
                motion * self.location(trace.location)?,
                trace.range,
            )),
            None => None,
        };
        let [from, to] = [ends[0].or(ends[1]), ends[1].or(ends[0])];
        self.brep.edges.push(Edge { ends: [from.ok_or_else(damaged)?, to.ok_or_else(damaged)?], curve });
        Ok(self.brep.edges.len() - 1)
    }

    fn bound_face<'t>(
        &mut self,
        edge: usize,
        forwards: bool,
        traces: impl Iterator<Item = &'t Trace>,
        motion: DAffine3,
    ) -> Result<()> {
        let tables = self.tables;
        let face = self.brep.faces.last_mut().ok_or_else(damaged)?;
        face.edges.push((edge, forwards));
        for trace in traces {
            let placed = motion * *tables.locations.get(trace.location).ok_or_else(damaged)?;
            if !placed.abs_diff_eq(face.part_from_surface, 1e-6) {
                continue;
            }
            let (curve, [first, last]) = (entry(&tables.flat_curves, trace.curve)?, trace.range);
            let count = (curve.spans() * 4).clamp(8, 256);
            for i in 0..=count {
                let uv = curve.at(first + (last - first) * i as f64 / count as f64).truncate();
                face.window = Some(face.window.map_or([uv; 2], |[low, high]| [low.min(uv), high.max(uv)]));
            }
        }
        Ok(())
    }
}
