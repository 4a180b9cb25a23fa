//! The kernel does not say which entity a shape came from, but it does keep colours and names. So bodies are given
//! colours that the file does not use, and usages are given their ids as names.

use super::entities::Entities;
use super::invisible::Invisible;
use super::shapes::{is_representation, is_solid};
use crate::source::names;
use exchange::colour::{from_linear, to_linear};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// Comes before a usage's id in the name that it is given.
const USAGE: &str = "~usage~";
/// The kernel takes colours within 1% of each other for one. Light ones that are this many steps apart stay distinct.
const SPACING: u8 = 3;
/// The values of a tag's red, green and blue, which give 15,625 tags. No predefined colour is among them.
const SHADES: std::ops::RangeInclusive<u8> = 180..=252;

/// What a colour says of the faces that have it.
#[derive(Debug, Clone, Default)]
pub(super) struct Tag {
    /// The entity of the solid that they belong to, and its name.
    pub solid: Option<u64>,
    pub body_name: Option<String>,
    pub hidden: bool,
}

pub(super) type Tags = HashMap<[u8; 3], Tag>;

/// The id of the usage that a component's label was named after.
pub(super) fn usage(label_name: &str) -> Option<u64> {
    label_name.strip_prefix(USAGE)?.parse().ok()
}

/// The text for the kernel, and what its new colours mean.
pub(super) fn tagged<'a>(entities: &Entities<'a>, invisible: &Invisible) -> (Cow<'a, str>, Tags) {
    let mut tagger = Tagger::new(entities);
    let mut solids = entities.ids(is_solid);
    // Should the colours run out, it is only names that are lost.
    solids.sort_by_key(|solid| !invisible.solids.contains(solid));
    let mut loose = invisible.faces.clone();
    for &solid in solids.iter().filter(|solid| invisible.solids.contains(solid)) {
        for face in entities.faces(solid) {
            loose.remove(&face);
        }
    }
    if !loose.is_empty() {
        tagger.tag(Tag { hidden: true, ..Tag::default() }, loose);
    }
    for &solid in &solids {
        let body_name = entities.item_name(solid).filter(|name| solids.len() > 1 && names::is_meaningful(name));
        if invisible.solids.contains(&solid) {
            let faces = entities.faces(solid).into_iter().filter(|face| invisible.faces.contains(face));
            tagger.tag(Tag { solid: Some(solid), body_name, hidden: true }, faces.chain([solid]));
        } else if body_name.is_some() {
            // The shell can be lost when the kernel mends it, and a face with a colour of its own must keep that.
            let shell = entities.own(solid, "MANIFOLD_SOLID_BREP", 1).at(0).reference();
            let plain_face = entities.faces(solid).into_iter().find(|face| !tagger.styled_items.contains_key(face));
            tagger.tag(Tag { solid: Some(solid), body_name, hidden: false }, shell.into_iter().chain(plain_face));
        }
    }
    tagger.list_styled_items();

    let Tagger { mut records, tags, .. } = tagger;
    for &usage in invisible.occurrences.iter().flatten() {
        let old = entities.get(Some(usage));
        if let Some((assembly, component)) = old.at(3).reference().zip(old.at(4).reference()) {
            let name = format!("'{USAGE}{usage}'");
            let record = format!("NEXT_ASSEMBLY_USAGE_OCCURRENCE({name},{name},{name},#{assembly},#{component},$)");
            records.insert(usage, record);
        }
    }
    // The kernel makes nothing of a lone point.
    for &item in &invisible.mapped_items {
        records.insert(item, "CARTESIAN_POINT('',(0.,0.,0.))".into());
    }
    let masked = entities.masked;
    let text =
        if records.is_empty() { Cow::Borrowed(masked.text.as_str()) } else { entities.rewritten(&records).into() };
    (text, tags)
}

struct Tagger<'a> {
    entities: &'a Entities<'a>,
    /// The records that are new or changed.
    records: BTreeMap<u64, String>,
    last_id: u64,
    /// The file's own styled items, by the item that they style.
    styled_items: HashMap<u64, Vec<u64>>,
    new_styled_items: BTreeSet<u64>,
    used_colours: HashSet<[u8; 3]>,
    /// The colours that have not been tried as a tag.
    spare_colours: Vec<[u8; 3]>,
    tags: Tags,
}

impl<'a> Tagger<'a> {
    fn new(entities: &'a Entities<'a>) -> Self {
        let mut styled_items: HashMap<u64, Vec<u64>> = HashMap::new();
        for id in entities.ids(|kind| kind.ends_with("STYLED_ITEM")) {
            if let Some(item) = entities.styled(id) {
                styled_items.entry(item).or_default().push(id);
            }
        }
        let mut used_colours = HashSet::new();
        for (_, colour) in entities.all("COLOUR_RGB") {
            used_colours.insert([1, 2, 3].map(|at| from_linear(colour.at(at).number().unwrap_or(0.0))));
        }
        let mut spare_colours = Vec::new();
        for r in SHADES.step_by(SPACING.into()) {
            for g in SHADES.step_by(SPACING.into()) {
                spare_colours.extend(SHADES.step_by(SPACING.into()).map(|b| [r, g, b]));
            }
        }
        Self {
            entities,
            records: BTreeMap::new(),
            last_id: entities.last_id(),
            styled_items,
            new_styled_items: BTreeSet::new(),
            used_colours,
            spare_colours,
            tags: Tags::new(),
        }
    }

    fn add(&mut self, record: String) -> u64 {
        self.last_id = self.last_id.saturating_add(1);
        self.records.insert(self.last_id, record);
        self.last_id
    }

    /// Gives `items` a colour that stands for `tag`. Does nothing once the colours have run out.
    fn tag(&mut self, tag: Tag, items: impl IntoIterator<Item = u64>) {
        let is_free = |spare: &[u8; 3]| {
            !self.used_colours.iter().any(|used| (0..3).all(|i| used[i].abs_diff(spare[i]) <= SPACING))
        };
        let Some(colour) = std::iter::from_fn(|| self.spare_colours.pop()).find(is_free) else { return };
        // `Kernel::label` takes the numbers in a file for linear ones.
        let [r, g, b] = colour.map(to_linear);
        let id = self.add(format!("COLOUR_RGB('',{r:.9},{g:.9},{b:.9})"));
        let id = self.add(format!("FILL_AREA_STYLE_COLOUR('',#{id})"));
        let id = self.add(format!("FILL_AREA_STYLE('',(#{id}))"));
        let id = self.add(format!("SURFACE_STYLE_FILL_AREA(#{id})"));
        let id = self.add(format!("SURFACE_SIDE_STYLE('',(#{id}))"));
        let id = self.add(format!("SURFACE_STYLE_USAGE(.BOTH.,#{id})"));
        let style = self.add(format!("PRESENTATION_STYLE_ASSIGNMENT((#{id}))"));
        for item in items {
            let record = format!("STYLED_ITEM('',(#{style}),#{item})");
            // No style of the file's may win over the tag.
            for &own in self.styled_items.get(&item).into_iter().flatten() {
                self.records.insert(own, record.clone());
            }
            let id = self.add(record);
            self.new_styled_items.insert(id);
        }
        self.tags.insert(colour, tag);
    }

    /// The kernel looks for styles in presentations.
    fn list_styled_items(&mut self) {
        if self.new_styled_items.is_empty() {
            return;
        }
        let context = |shape: u64| self.entities.own(shape, "REPRESENTATION", 0).at(2).reference();
        if let Some(context) = self.entities.ids(is_representation).into_iter().find_map(context) {
            let items = self.new_styled_items.iter().map(|id| format!("#{id}")).collect::<Vec<_>>().join(",\n");
            self.add(format!("MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',({items}),#{context})"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::file;

    const BODIES: &str = "#1=MANIFOLD_SOLID_BREP('Lid',#2);#2=CLOSED_SHELL('',(#3));#3=ADVANCED_FACE();
        #4=MANIFOLD_SOLID_BREP('NONE',#5);#5=CLOSED_SHELL('',(#6));#6=ADVANCED_FACE();";

    fn tags(more: &str) -> Tags {
        let masked = file(&format!("{BODIES}{more}"));
        let entities = Entities::new(&masked);
        tagged(&entities, &Invisible::new(&entities)).1
    }

    #[test]
    fn a_body_is_tagged_if_it_is_hidden_or_has_a_name() {
        let said =
            |more| BTreeSet::from_iter(tags(more).into_values().map(|tag| (tag.solid, tag.body_name, tag.hidden)));
        let lid = (Some(1), Some("Lid".into()), false);
        assert_eq!(said(""), [lid.clone()].into());
        assert_eq!(said("#9=INVISIBILITY((#4));"), [lid, (Some(4), None, true)].into());
    }

    #[test]
    fn no_tag_has_a_colour_that_the_file_uses() {
        assert!(tags("").contains_key(&[252; 3]));
        let taken = tags("#9=COLOUR_RGB('',1.,1.,1.);");
        assert!(taken.len() == 1 && !taken.contains_key(&[252; 3]));
    }
}
