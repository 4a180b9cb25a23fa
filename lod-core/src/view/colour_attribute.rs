//! How a manifest of version 1 carries an [`Appearance`]: as text, under one reserved attribute. No other file knows.
//!
//! A value is a list of colours, such as `#ff0000*3 - #0000ff80 0*2`. docs/protocol.md defines it. A feature's list
//! has an entry for each of its packets. A part's has its ground colour, and then an entry for each of its placements.
//! So no value refers to another part, feature or node, and each stays true when others are left out.

use super::appearance::{Appearance, PartColours, Repeated, counted, one_by_one};
use super::assembly::Node;
use super::colour::{Colour, PlacementColour};
use super::compiled::View;
use super::manifest::Manifest;
use super::part::{Attributes, Part};
use std::collections::HashMap;

pub(crate) const KEY: &str = "switchface:colours";
const NO_COLOUR: &str = "-";
/// Follows a placement's colour that covers every face.
const WHOLE: &str = "!";

/// The attributes that a user may be shown.
pub fn user_attributes(attributes: &Attributes) -> Attributes {
    attributes.iter().filter(|(key, _)| *key != KEY).map(|(key, value)| (key.clone(), value.clone())).collect()
}

impl Appearance {
    /// Safe on any manifest. A list of colours that is damaged counts as absent.
    pub fn of(manifest: &Manifest) -> Self {
        read(manifest.parts.iter(), &manifest.nodes)
    }

    /// The same for a view that is not packed.
    pub fn of_view(view: &View) -> Self {
        read(view.parts.iter().map(|part| &part.about), &view.nodes)
    }

    /// Replaces all the colours of `view` but each [`Part::colour`], which must be set first. Call it again after
    /// adding or removing only some of a part's placements.
    pub fn write_into(&self, view: &mut View) {
        let mut lists: Vec<_> =
            (0..view.parts.len()).map(|part| vec![self.part(part).ground().map(PlacementColour::Ground)]).collect();
        for (index, node) in view.nodes.iter().enumerate() {
            if let Some(list) = node.part.and_then(|part| lists.get_mut(part as usize)) {
                list.push(self.placement(index));
            }
        }
        for (index, (part, list)) in view.parts.iter_mut().zip(lists).enumerate() {
            let about = &mut part.about;
            let list = counted(list);
            let says_more = list != plain_list(about);
            set(&mut about.attributes, says_more.then(|| to_text(&list)));
            for (position, feature) in about.features.iter_mut().enumerate() {
                let list = mapped(self.part(index).counted_faces(position), PlacementColour::Ground);
                set(&mut feature.attributes, (!list.is_empty()).then(|| to_text(&list)));
            }
        }
    }
}

/// The entries of any list. Only a placement's can be of the kind that covers every face.
type List = Vec<Repeated<PlacementColour>>;

fn mapped<A: Copy, B>(list: &[Repeated<A>], change: fn(A) -> B) -> Vec<Repeated<B>> {
    list.iter().map(|&Repeated { colour, times }| Repeated { colour: colour.map(change), times }).collect()
}

/// What a part without the attribute has.
fn plain_list(part: &Part) -> List {
    counted([part.colour.map(Colour::opaque).map(PlacementColour::Ground)])
}

fn set(attributes: &mut Attributes, value: Option<String>) {
    match value {
        Some(value) => attributes.insert(KEY.into(), value),
        None => attributes.remove(KEY),
    };
}

fn read<'a>(parts: impl Iterator<Item = &'a Part>, nodes: &[Node]) -> Appearance {
    let list_in = |attributes: &Attributes| from_text(attributes.get(KEY)?);
    let mut colours = Vec::new();
    let mut placements_of = Vec::new();
    for part in parts {
        let mut list = one_by_one(list_in(&part.attributes).unwrap_or_else(|| plain_list(part)));
        let ground = list.next().flatten().map(PlacementColour::colour);
        let features = part.features.iter().map(|feature| list_in(&feature.attributes).unwrap_or_default());
        let features = features.map(|list| mapped(&list, PlacementColour::colour));
        colours.push(PartColours::from_counted(ground, features.collect()));
        placements_of.push(list);
    }
    let placements = nodes.iter().map(|node| placements_of.get_mut(node.part? as usize)?.next()?);
    Appearance::new(colours, placements.collect())
}

/// A colour is spelt out once. After that it goes by its number among those that have been.
fn to_text(list: &[Repeated<PlacementColour>]) -> String {
    let mut numbers = HashMap::new();
    let mut words = Vec::new();
    for &Repeated { colour, times } in list {
        let word = match colour.map(|colour| (colour, numbers.get(&colour))) {
            None => NO_COLOUR.into(),
            Some((_, Some(number))) => format!("{number}"),
            Some((colour, None)) => {
                numbers.insert(colour, numbers.len());
                let mark = if matches!(colour, PlacementColour::Whole(_)) { WHOLE } else { "" };
                colour.colour().to_hex() + mark
            }
        };
        words.push(if times == 1 { word } else { format!("{word}*{times}") });
    }
    if words.is_empty() { NO_COLOUR.into() } else { words.join(" ") }
}

fn from_text(text: &str) -> Option<List> {
    let mut known = Vec::new();
    let mut list = Vec::new();
    for entry in text.split(' ') {
        let (word, times) = entry.split_once('*').unwrap_or((entry, "1"));
        let colour = if word == NO_COLOUR {
            None
        } else if let Ok(number) = word.parse::<usize>() {
            Some(*known.get(number)?)
        } else {
            known.push(match word.strip_suffix(WHOLE) {
                Some(hex) => PlacementColour::Whole(Colour::from_hex(hex)?),
                None => PlacementColour::Ground(Colour::from_hex(word)?),
            });
            known.last().copied()
        };
        list.push(Repeated { colour, times: times.parse().ok()? });
    }
    Some(list)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{config, node, plate};
    use proptest::prelude::*;

    const RED: Colour = Colour::opaque([255, 0, 0]);
    const GLASS: Colour = Colour::new([0, 0, 255], 128);

    /// The plate in three places, around a group.
    fn plates() -> View {
        let placed = node("", None, Some(0));
        View { nodes: vec![placed.clone(), node("Group", None, None), placed.clone(), placed], ..plate() }
    }

    #[test]
    fn the_text_is_as_the_protocol_says() {
        let faces = [vec![Some(RED), Some(RED), None, Some(GLASS), Some(RED), None]];
        let placements = vec![None, None, None, Some(PlacementColour::Whole(RED))];
        let appearance = Appearance::new(vec![PartColours::new(Some(GLASS), &faces)], placements);
        let mut view = plates();
        appearance.write_into(&mut view);
        let part = &view.parts[0].about;
        assert_eq!(part.attributes[KEY], "#0000FF80 -*2 #FF0000!");
        assert_eq!(part.features[0].attributes[KEY], "#FF0000*2 - #0000FF80 0");
        assert!(part.features[1].attributes.is_empty() && user_attributes(&part.attributes).is_empty());
        assert_eq!(Appearance::of(&view.pack().unwrap().manifest), appearance);
    }

    #[test]
    fn a_part_of_one_opaque_colour_has_no_attribute_whatever_it_had_before() {
        let mut plain = plates();
        plain.parts[0].about.colour = Some(RED.rgb());
        let mut view = plain.clone();
        view.parts[0].about.features[2].attributes.insert(KEY.into(), "#00FF00".into());
        Appearance::of_view(&plain).write_into(&mut view);
        assert_eq!(view, plain);
        Appearance::default().write_into(&mut view);
        assert_eq!(Appearance::of_view(&view).part(0).ground(), None);
    }

    #[test]
    fn a_damaged_list_leaves_the_parts_plain_colour_and_a_huge_count_costs_nothing() {
        let read = |text: &str| {
            let mut view = plates();
            view.parts[0].about.colour = Some(RED.rgb());
            view.parts[0].about.attributes.insert(KEY.into(), text.into());
            Appearance::of_view(&view)
        };
        for text in ["", "3", "#12", "#00FF00*", "#00FF00*99999999999", "#00FF00  -", "#0é0FF0"] {
            assert_eq!(read(text).part(0).ground(), Some(RED), "{text}");
        }
        assert_eq!(read("- #0000FF80*4294967295").placement(3), Some(PlacementColour::Ground(GLASS)));
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_list_comes_back(entries in prop::collection::vec(prop::option::of((253..=255_u8, any::<bool>())), 0..30)) {
            let entry = |(byte, is_whole)| {
                let kind = if is_whole { PlacementColour::Whole } else { PlacementColour::Ground };
                kind(Colour::new([byte; 3], byte))
            };
            let entries: Vec<_> = entries.into_iter().map(|it| it.map(entry)).collect();
            let list = from_text(&to_text(&counted(entries.clone()))).unwrap();
            prop_assert_eq!(Vec::from_iter(one_by_one(list).take(entries.len())), entries);
        }
    }
}
