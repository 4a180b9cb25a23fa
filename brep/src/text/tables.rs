//! The tables and records of BREP text as they stand, before any number is looked up.

use super::curve::Curve;
use super::surface::Surface;
use super::words::{Space, Words};
use crate::error::{Error, Result};
use glam::{DAffine3, DVec3};
use std::rc::Rc;

/// The surface number of a curve that is in space. The tables count from 1.
pub(super) const IN_SPACE: usize = 0;
/// The kind of location that is given as a matrix. The other kind is a product of earlier ones.
const MATRIX: usize = 1;
/// A record's own data ends at a line of this many binary digits, after which come its children.
const FLAG_DIGITS: usize = 7;

/// One of the curves that the kernel keeps for an edge: in space, or in the parameters of a surface.
pub(super) struct CurveUse {
    pub curve: usize,
    pub surface: usize,
    pub location: usize,
    pub range: [f64; 2],
}

pub(super) enum ShapeData {
    Vertex(DVec3),
    Edge(Vec<CurveUse>),
    Face {
        surface: usize,
        location: usize,
    },
    /// A wire, shell, solid or compound, which only holds its children.
    Container,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Orientation {
    Forward,
    Reversed,
    /// Internal or external: it bounds nothing.
    Neither,
}

/// A shape as the child of another.
#[derive(Clone, Copy)]
pub(super) struct ShapeUse {
    pub orientation: Orientation,
    /// Its position in [`Tables::shapes`].
    pub shape: usize,
    pub location: usize,
}

pub(super) struct Shape {
    pub data: ShapeData,
    pub children: Vec<ShapeUse>,
}

pub(super) struct Tables {
    /// Location 0 is the identity.
    locations: Vec<DAffine3>,
    curves_on_surfaces: Vec<Rc<Curve>>,
    curves: Vec<Rc<Curve>>,
    surfaces: Vec<Rc<Surface>>,
    /// Children come before their parents.
    pub shapes: Vec<Shape>,
    pub roots: Vec<ShapeUse>,
}

impl Tables {
    pub fn read(text: &str) -> Result<Self> {
        let (count, records) = after(text, "\nTShapes ")?.split_once('\n').ok_or(Error::UnreadableText)?;
        let total: usize = count.trim().parse().map_err(|_| Error::UnreadableText)?;
        let mut records = records.split('*');
        Ok(Self {
            locations: read_locations(text)?,
            curves_on_surfaces: read_table(text, "\nCurve2ds ", |words| {
                Curve::read(words, Space::Parameters).map(Rc::new)
            })?,
            curves: read_table(text, "\nCurves ", |words| Curve::read(words, Space::Model).map(Rc::new))?,
            surfaces: read_table(text, "\nSurfaces ", |words| Surface::read(words).map(Rc::new))?,
            shapes: records.by_ref().take(total).map(|record| read_shape(record, total)).collect::<Result<_>>()?,
            roots: read_shape_uses(records.next().unwrap_or_default(), total)?,
        })
    }

    pub fn location(&self, number: usize) -> Result<DAffine3> {
        self.locations.get(number).copied().ok_or(Error::UnreadableText)
    }

    pub fn curve_on_surface(&self, number: usize) -> Result<Rc<Curve>> {
        counted_from_one(&self.curves_on_surfaces, number).cloned()
    }

    pub fn curve(&self, number: usize) -> Result<Rc<Curve>> {
        counted_from_one(&self.curves, number).cloned()
    }

    pub fn surface(&self, number: usize) -> Result<Rc<Surface>> {
        counted_from_one(&self.surfaces, number).cloned()
    }
}

fn counted_from_one<T>(table: &[T], number: usize) -> Result<&T> {
    number.checked_sub(1).and_then(|index| table.get(index)).ok_or(Error::UnreadableText)
}

fn after<'a>(text: &'a str, title: &str) -> Result<&'a str> {
    let (_, rest) = text.split_once(title).ok_or(Error::UnreadableText)?;
    Ok(rest)
}

fn read_table<T>(text: &str, title: &str, item: impl FnMut(&mut Words) -> Result<T>) -> Result<Vec<T>> {
    let mut words = Words::new(after(text, title)?);
    let count = words.count()?;
    words.list(count, item)
}

fn read_locations(text: &str) -> Result<Vec<DAffine3>> {
    let mut words = Words::new(after(text, "\nLocations ")?);
    let mut known = vec![DAffine3::IDENTITY];
    for _ in 0..words.count()? {
        let is_matrix = words.count()? == MATRIX;
        known.push(if is_matrix { read_matrix(&mut words)? } else { read_product(&mut words, &known)? });
    }
    Ok(known)
}

/// Three rows of four.
fn read_matrix(words: &mut Words) -> Result<DAffine3> {
    let rows = words.list(12, Words::number)?;
    Ok(DAffine3::from_cols_array_2d(&[0, 1, 2, 3].map(|column| [0, 4, 8].map(|row| rows[row + column]))))
}

/// Earlier locations, each with its power, up to a 0.
fn read_product(words: &mut Words, known: &[DAffine3]) -> Result<DAffine3> {
    let mut motion = DAffine3::IDENTITY;
    while let number @ 1.. = words.count()? {
        let factor = *known.get(number).ok_or(Error::UnreadableText)?;
        let power: i16 = words.parse()?;
        let factor = if power < 0 { factor.inverse() } else { factor };
        for _ in 0..power.unsigned_abs() {
            motion = factor * motion;
        }
    }
    Ok(motion)
}

/// One line of an edge's record. Lines that are no curve give nothing.
fn read_curve_uses(line: &str) -> Result<Vec<CurveUse>> {
    let mut words = Words::new(line);
    let (curves, surface) = match words.word() {
        Ok("1") => (vec![words.count()?], IN_SPACE),
        Ok("2") => (vec![words.count()?], words.count()?),
        Ok("3") => (read_seam_curves(&mut words)?, words.count()?),
        _ => return Ok(Vec::new()),
    };
    let location = words.count()?;
    let range = [words.number()?, words.number()?];
    Ok(curves.into_iter().map(|curve| CurveUse { curve, surface, location, range }).collect())
}

/// The seam of a closed surface has a curve on each side, and then a word for its continuity. The second curve's
/// number may run into that word, as in "12CN".
fn read_seam_curves(words: &mut Words) -> Result<Vec<usize>> {
    let first = words.count()?;
    let second = words.word()?;
    let digits = match second.find(['C', 'G']) {
        Some(end) => &second[..end],
        None => {
            words.word()?;
            second
        }
    };
    Ok(vec![first, digits.parse().map_err(|_| Error::UnreadableText)?])
}

/// Pairs such as "+12 0": an orientation, a shape counted back from the last of `total`, and a location.
fn read_shape_uses(text: &str, total: usize) -> Result<Vec<ShapeUse>> {
    let mut words = Words::new(text);
    let mut found = Vec::new();
    while let Ok(word) = words.word() {
        let number: usize = word.get(1..).and_then(|digits| digits.parse().ok()).ok_or(Error::UnreadableText)?;
        let orientation = match word.as_bytes()[0] {
            b'+' => Orientation::Forward,
            b'-' => Orientation::Reversed,
            _ => Orientation::Neither,
        };
        let shape = total.checked_sub(number).ok_or(Error::UnreadableText)?;
        found.push(ShapeUse { orientation, shape, location: words.count()? });
    }
    Ok(found)
}

fn read_shape(record: &str, total: usize) -> Result<Shape> {
    let lines: Vec<_> = record.trim_start().lines().collect();
    let is_flags = |line: &&str| line.len() == FLAG_DIGITS && line.bytes().all(|byte| matches!(byte, b'0' | b'1'));
    let flags = lines.iter().rposition(is_flags).ok_or(Error::UnreadableText)?;
    let data = match lines[..flags] {
        ["Ve", _tolerance, position, ..] => ShapeData::Vertex(Words::new(position).point(Space::Model)?),
        ["Ed", _tolerance, ref rest @ ..] => {
            let mut curves = Vec::new();
            for line in rest {
                curves.extend(read_curve_uses(line)?);
            }
            ShapeData::Edge(curves)
        }
        ["Fa", line, ..] => {
            let mut words = Words::new(line);
            // A flag and a tolerance.
            words.skip_numbers(2)?;
            ShapeData::Face { surface: words.count()?, location: words.count()? }
        }
        _ => ShapeData::Container,
    };
    Ok(Shape { data, children: read_shape_uses(&lines[flags + 1..].join(" "), total)? })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seams_second_curve_is_read_with_or_without_a_space_before_its_continuity() {
        for line in ["3  11 12CN 5 0 0 20", "3  11 12 CN 5 0 0 20"] {
            let uses = read_curve_uses(line).unwrap();
            assert_eq!(Vec::from_iter(uses.iter().map(|on| [on.curve, on.surface])), [[11, 5], [12, 5]]);
        }
    }

    #[test]
    fn a_location_can_be_a_power_of_an_earlier_one() {
        let locations = read_locations("\nLocations 2\n1  1 0 0 5  0 1 0 0  0 0 1 0\n2  1 -3 0").unwrap();
        assert_eq!(Vec::from_iter(locations.iter().map(|motion| motion.translation.x)), [0.0, 5.0, -15.0]);
        assert!(read_locations("\nLocations 1\n2  1 1 0").is_err());
    }
}
