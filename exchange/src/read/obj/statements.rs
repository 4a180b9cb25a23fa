//! The statements of an OBJ file, as vertices and named groups of faces.

use crate::error::{Error, Result};
use crate::text;
use glam::DVec3;
use std::borrow::Cow;
use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Contents {
    /// In the file's unit.
    pub positions: Vec<DVec3>,
    /// By vertex, as they are written. The list ends at the last vertex that has one.
    pub colours: Vec<Option<[f32; 3]>>,
    pub groups: Vec<Group>,
    /// How many there are of each thing that is not read.
    pub left_out: BTreeMap<&'static str, usize>,
}

/// All from one `o` or `g` to the next.
#[derive(Default)]
pub(super) struct Group {
    pub name: String,
    /// With any comment after it, which the first release took for a part of the name.
    pub former_name: String,
    /// The vertices of all its elements, from 0. They need not exist.
    corners: Vec<usize>,
    /// Each with the number of its corners.
    elements: Vec<(Element, usize)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Element {
    Face,
    /// A face with the old keyword `fo`, which the first release did not read.
    Outline,
    /// A line of several segments, which the first release took for a face.
    Polyline,
}

impl Group {
    pub fn faces(&self) -> impl Iterator<Item = &[usize]> {
        self.elements_but(Element::Polyline)
    }

    /// What the first release took for its faces. None if it was right.
    pub fn former_faces(&self) -> Option<impl Iterator<Item = &[usize]>> {
        self.elements.iter().any(|&(element, _)| element != Element::Face).then(|| self.elements_but(Element::Outline))
    }

    fn elements_but(&self, unwanted: Element) -> impl Iterator<Item = &[usize]> {
        let mut rest = &self.corners[..];
        self.elements.iter().filter_map(move |&(element, size)| rest.split_off(..size).filter(|_| element != unwanted))
    }

    fn add(&mut self, element: Element, corners: Vec<usize>) {
        self.elements.push((element, corners.len()));
        self.corners.extend(corners);
    }
}

impl Contents {
    pub fn parse(text: &str) -> Result<Self> {
        let mut contents = Self::default();
        let mut group = Group::default();
        let mut lines = (1..).zip(text.lines());
        while let Some((number, line)) = lines.next() {
            let mut statement = Cow::from(line);
            // A comment may end in a backslash too, as the path of a folder does.
            let mut last_line = line;
            while last_line.trim_end().ends_with('\\') && !last_line.contains('#') {
                let joined = statement.to_mut();
                joined.truncate(joined.trim_end().len() - 1);
                last_line = lines.next().map_or("", |(_, line)| line);
                joined.extend([" ", last_line]);
            }
            contents.read(&statement, &mut group).map_err(|error| error.about(format_args!("line {number}")))?;
        }
        contents.groups.push(group);
        Ok(contents)
    }

    /// Materials are in another file, which is not read. Normals and texture coordinates are not needed.
    fn read(&mut self, statement: &str, group: &mut Group) -> Result<()> {
        let mut words = statement.split('#').next().unwrap_or_default().split_whitespace();
        match words.next().unwrap_or_default() {
            "v" => self.read_vertex(words)?,
            "f" => self.read_face(Element::Face, words, group)?,
            "fo" => self.read_face(Element::Outline, words, group)?,
            "o" | "g" => self.groups.push(std::mem::replace(group, named_group(statement))),
            "l" => {
                let corners = Vec::from_iter(words.filter_map(|word| self.vertex_of(word).ok()));
                if corners.len() > 2 {
                    group.add(Element::Polyline, corners);
                }
                self.leave_out("lines");
            }
            "p" => self.leave_out("points"),
            "curv" => self.leave_out("freeform curves"),
            "surf" => self.leave_out("freeform surfaces"),
            "call" => self.leave_out("calls of other files"),
            _ => {}
        }
        Ok(())
    }

    fn leave_out(&mut self, what: &'static str) {
        *self.left_out.entry(what).or_default() += 1;
    }

    /// One more number is a weight, which only freeform shapes use. Three or four more are a colour.
    fn read_vertex<'a>(&mut self, words: impl Iterator<Item = &'a str>) -> Result<()> {
        // Scanners write "nan" for a vertex that no face uses.
        let number = |word: &str| word.parse().or_else(|_| text::number(word));
        let numbers = words.map(number).collect::<Result<Vec<_>>>()?;
        let [x, y, z, ref more @ ..] = numbers[..] else { return Err(Error::damaged("a vertex needs three numbers")) };
        if let [red, green, blue, ..] = *more {
            self.colours.resize(self.positions.len(), None);
            self.colours.push(Some([red, green, blue].map(|channel| channel as f32)));
        }
        self.positions.push(DVec3::new(x, y, z));
        Ok(())
    }

    fn read_face<'a>(
        &mut self,
        element: Element,
        words: impl Iterator<Item = &'a str>,
        group: &mut Group,
    ) -> Result<()> {
        let corners = words.map(|word| self.vertex_of(word)).collect::<Result<Vec<_>>>()?;
        if corners.len() < 3 {
            self.leave_out("faces of fewer than three corners");
        } else {
            group.add(element, corners);
        }
        Ok(())
    }

    /// A corner is like `7` or `7/2/5`. A negative number counts back from the latest vertex.
    fn vertex_of(&self, corner: &str) -> Result<usize> {
        let vertex = match corner.split('/').next().unwrap_or_default().parse::<isize>() {
            Ok(number) if number < 0 => self.positions.len().checked_add_signed(number),
            Ok(number) => number.unsigned_abs().checked_sub(1),
            Err(_) => return Err(Error::damaged("a face needs the numbers of its vertices")),
        };
        vertex.ok_or_else(no_such_vertex)
    }
}

pub(super) fn no_such_vertex() -> Error {
    Error::damaged("it is damaged or cut short (face vertex index out of bounds)")
}

/// Names such as "Pump #2" are common, so here a comment begins only at a `#` that stands alone.
fn named_group(statement: &str) -> Group {
    let after_keyword = &statement.trim_start()[1..];
    let stands_alone = |&(at, _): &(usize, &str)| {
        after_keyword[..at].ends_with(char::is_whitespace) && after_keyword[at + 1..].starts_with(char::is_whitespace)
    };
    let end = after_keyword.match_indices('#').find(stands_alone).map_or(after_keyword.len(), |(at, _)| at);
    Group { name: after_keyword[..end].trim().into(), former_name: after_keyword.trim().into(), ..Group::default() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn faces(text: &str) -> Vec<Vec<usize>> {
        Contents::parse(text).unwrap().groups.iter().flat_map(Group::faces).map(Vec::from).collect()
    }

    #[test]
    fn a_statement_is_continued_but_a_comment_is_not() {
        assert_eq!(
            faces("# C:\\parts\\\nf 1 \\\r\n 2\\  \n3 # 4 \\\nf 4/1 5//1 6/1/1#top\n\\"),
            [[0, 1, 2], [3, 4, 5]]
        );
    }

    #[test]
    fn a_negative_number_counts_back_from_the_latest_vertex() {
        assert_eq!(faces("v 0 0 0\nv 1 0 0 # right\nv 0 1 0 1\nf -3 -2 -1\nv 0 0 1"), [[0, 1, 2]]);
    }

    #[test]
    fn a_number_sign_in_a_name_is_no_comment() {
        let names = ["o Pump #2", "  g\tLid # the upper one", "o", "o C# key"].map(|line| named_group(line).name);
        assert_eq!(names, ["Pump #2", "Lid", "", "C# key"]);
    }

    #[test]
    fn each_fault_is_named_with_its_line() {
        for (text, error) in [
            ("\nv 1 2", Error::damaged("a vertex needs three numbers")),
            ("\nf 1 2 x", Error::damaged("a face needs the numbers of its vertices")),
            ("\nf 0 1 2", no_such_vertex()),
            ("v 0 0 0\nf 1 1 -2", no_such_vertex()),
        ] {
            assert_eq!(Contents::parse(text).err(), Some(error.about("line 2")));
        }
    }
}
