//! All the colours of a view: those of its parts, of their faces and of their placements.

use super::colour::{Colour, PlacementColour};
use std::iter::{repeat, repeat_n};

/// The colours of a view. [`Part::colour`](super::Part::colour) is only that of most of a part's area.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Appearance {
    parts: Vec<PartColours>,
    /// By node.
    placements: Vec<Option<PlacementColour>>,
}

/// A part's ground colour, and the colours that its faces have of their own.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct PartColours {
    ground: Option<Colour>,
    /// For each feature, up to the last one that has any.
    features: Vec<Vec<Repeated<Colour>>>,
}

/// So many neighbours in a list that have one colour, or none.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Repeated<T> {
    pub colour: Option<T>,
    pub times: u32,
}

/// Whatever follows the last colour is left out.
pub(super) fn counted<T: PartialEq>(colours: impl IntoIterator<Item = Option<T>>) -> Vec<Repeated<T>> {
    let mut list: Vec<Repeated<T>> = Vec::new();
    for colour in colours {
        match list.last_mut() {
            Some(last) if last.colour == colour => last.times += 1,
            _ => list.push(Repeated { colour, times: 1 }),
        }
    }
    list.pop_if(|last| last.colour.is_none());
    list
}

/// The inverse of [`counted`]. It never ends.
pub(super) fn one_by_one<T: Copy>(list: impl IntoIterator<Item = Repeated<T>>) -> impl Iterator<Item = Option<T>> {
    list.into_iter().flat_map(|Repeated { colour, times }| repeat_n(colour, times as usize)).chain(repeat(None))
}

static NO_COLOURS: PartColours = PartColours { ground: None, features: Vec::new() };

impl Appearance {
    /// `placements` goes by node. Either list may end early.
    pub fn new(parts: Vec<PartColours>, placements: Vec<Option<PlacementColour>>) -> Self {
        Self { parts, placements }
    }

    /// By the part's position in the view.
    pub fn part(&self, part: usize) -> &PartColours {
        self.parts.get(part).unwrap_or(&NO_COLOURS)
    }

    /// The colour that a node gives the part that it places.
    pub fn placement(&self, node: usize) -> Option<PlacementColour> {
        self.placements.get(node).copied().flatten()
    }
}

impl PartColours {
    /// `faces` has a list for each feature, with an entry for each of its packets. Any list may end early.
    ///
    /// A switch face must have the colour of the face that it lies on, or it would not take that face away.
    pub fn new(ground: Option<Colour>, faces: &[Vec<Option<Colour>>]) -> Self {
        Self::from_counted(ground, faces.iter().map(|faces| counted(faces.iter().copied())).collect())
    }

    pub(super) fn from_counted(ground: Option<Colour>, mut features: Vec<Vec<Repeated<Colour>>>) -> Self {
        while features.pop_if(|faces| faces.is_empty()).is_some() {}
        Self { ground, features }
    }

    /// What a face shows if neither it nor its placement has a colour.
    pub fn ground(&self) -> Option<Colour> {
        self.ground
    }

    /// The own colour of each of a feature's packets, and then None without end.
    pub fn faces(&self, feature: usize) -> impl Iterator<Item = Option<Colour>> + use<'_> {
        one_by_one(self.counted_faces(feature).iter().copied())
    }

    pub(super) fn counted_faces(&self, feature: usize) -> &[Repeated<Colour>] {
        self.features.get(feature).map_or(&[], Vec::as_slice)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RED: Option<Colour> = Some(Colour::opaque([255, 0, 0]));

    #[test]
    fn what_no_list_reaches_has_no_colour() {
        let colours = PartColours::new(None, &[vec![None, RED, RED, None], vec![None]]);
        assert_eq!(Vec::from_iter(colours.faces(0).take(5)), [None, RED, RED, None, None]);
        assert_eq!(colours.faces(7).next(), Some(None));
        assert_eq!(colours, PartColours::new(None, &[vec![None, RED, RED]]));
        let appearance = Appearance::new(vec![colours], Vec::new());
        assert_eq!((appearance.part(1), appearance.placement(0)), (&PartColours::default(), None));
    }
}
