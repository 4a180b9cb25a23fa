//! The colours and the transparency that a document gives its objects, their faces and its links.

use super::document::Document;
use super::object::{Object, value};
use lod_core::view::Colour;

/// The bytes of one material in a list: four colours, its shininess and its transparency.
const MATERIAL_BYTES: usize = 24;
/// A body's `DisplayModeBody` where it shows its own shape, and not its last feature's.
const SHOWS_ITS_OWN_SHAPE: &str = "1";

/// The colours of one object.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Look {
    /// None where the file has only a list. Its first face may be a secret's, and must not stand for all.
    pub ground: Option<Colour>,
    /// Of each face of its shape, or empty.
    listed: Vec<Colour>,
    /// The list is that of one element of an array.
    repeats: bool,
}

impl Look {
    pub fn of(document: &Document, object: &Object) -> Self {
        let mut look = Self::own(document, object);
        let linked = |property| object.links(property).first().and_then(|name| document.get(name));
        // Faces are painted on the feature that a body shows.
        if object.is_body()
            && value(&object.appearance, "DisplayModeBody").as_deref() != Some(SHOWS_ITS_OWN_SHAPE)
            && let Some(of_tip) = linked("Tip").map(|tip| Self::own(document, tip).listed)
            && !of_tip.is_empty()
        {
            look.listed = of_tip;
        }
        match linked("Base") {
            Some(base) if object.is_draft_link_array() && look == Self::default() => {
                Self { repeats: true, ..Self::own(document, base) }
            }
            _ => look,
        }
    }

    /// Before FreeCAD 1.0 there is a colour and a list of colours, and from then on a list of materials.
    fn own(document: &Document, object: &Object) -> Self {
        let number = |name| value(&object.appearance, name)?.parse::<u32>().ok();
        let transparency = f64::from(number("Transparency").unwrap_or(0)) / 100.0;
        let ground = number("ShapeColor").map(|packed| unpacked(packed).with_transparency(transparency));
        let mut listed = materials(document, object, "ShapeAppearance");
        if listed.is_empty() {
            // The last byte is a face's transparency, where the file is new enough to have that.
            let face = |bytes: [u8; 4]| {
                let share = if bytes[0] > 0 { f64::from(bytes[0]) / 255.0 } else { transparency };
                unpacked(u32::from_le_bytes(bytes)).with_transparency(share)
            };
            listed = records(document, object, "DiffuseColor").into_iter().map(face).collect();
        }
        match listed[..] {
            [only] => Self { ground: ground.or(Some(only)), ..Self::default() },
            _ => Self { ground, listed, repeats: false },
        }
    }

    pub fn has_face_colours(&self) -> bool {
        !self.listed.is_empty()
    }

    /// The own colour of each face of a shape that has so many. FreeCAD shows a list that is too short in its first
    /// colour alone.
    pub fn faces(&self, count: usize) -> Vec<Option<Colour>> {
        let usable = if self.repeats || self.listed.len() >= count { self.listed.len() } else { 1 };
        let colours = self.listed.iter().take(usable).cycle().take(count);
        colours.map(|&colour| Some(colour).filter(|_| Some(colour) != self.ground)).collect()
    }
}

/// The colour in which a link, a link group or an element shows all that is under it.
pub(super) fn overriding(link: &Object) -> Option<Colour> {
    if value(&link.appearance, "OverrideMaterial")? != "true" {
        return None;
    }
    let material = link.appearance.get("ShapeMaterial")?;
    let colour = unpacked(material.get("diffuseColor")?.parse().ok()?);
    Some(colour.with_transparency(material.number("transparency").unwrap_or(0.0)))
}

/// The same for each element of an array whose elements are no objects. It may end early.
pub(super) fn overriding_elements(document: &Document, array: &Object) -> Vec<Option<Colour>> {
    // The flags are written from the last to the first.
    let flags = value(&array.appearance, "OverrideMaterialList").unwrap_or_default();
    let colours = materials(document, array, "MaterialList");
    flags.chars().rev().zip(colours).map(|(flag, colour)| (flag == '1').then_some(colour)).collect()
}

/// Red is the highest byte. What the lowest means has changed between versions.
fn unpacked(packed: u32) -> Colour {
    let [red, green, blue, _] = packed.to_be_bytes();
    Colour::opaque([red, green, blue])
}

/// The diffuse colour of each material, which is its second, with its transparency.
fn materials(document: &Document, object: &Object, property: &str) -> Vec<Colour> {
    let colour = |material: [u8; MATERIAL_BYTES]| {
        let (numbers, _) = material.as_chunks();
        unpacked(u32::from_le_bytes(numbers[1])).with_transparency(f32::from_le_bytes(numbers[5]).into())
    };
    records(document, object, property).into_iter().map(colour).collect()
}

/// A list is a count and then its records. Texts may follow.
fn records<const BYTES: usize>(document: &Document, object: &Object, property: &str) -> Vec<[u8; BYTES]> {
    let bytes = document.file(object.appearance.get(property)).unwrap_or_default();
    let Some((count, rest)) = bytes.split_first_chunk() else { return Vec::new() };
    rest.as_chunks().0.iter().take(u32::from_le_bytes(*count) as usize).copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::freecad::fixtures::document;

    const RED: Colour = Colour::opaque([255, 0, 0]);
    const BLUE: Colour = Colour::opaque([0, 0, 255]);

    /// A body, and then its tip. The object `name` has these properties, and the file "list" these numbers.
    fn shown(name: &str, properties: &[(&str, &str)], list: &[u32]) -> Document {
        let properties = properties.iter().map(|(name, value)| format!("<Property name='{name}'>{value}</Property>"));
        let gui = format!(
            "<Document><ViewProviderData><ViewProvider name='{name}'><Properties>{}</Properties></ViewProvider>
            </ViewProviderData></Document>",
            String::from_iter(properties)
        );
        let list = Vec::from_iter(list.iter().flat_map(|number| number.to_le_bytes()));
        let objects =
            [("Body", "PartDesign::Body", &[("Tip", "<Link value='Pad'/>")][..]), ("Pad", "PartDesign::Pad", &[])];
        document(&objects, &[("GuiDocument.xml", gui.as_bytes()), ("list", &list)])
    }

    fn look(document: &Document) -> Look {
        Look::of(document, &document.objects[0])
    }

    #[test]
    fn an_older_file_has_a_colour_a_transparency_and_a_colour_for_each_face() {
        let properties = [
            ("ShapeColor", "<PropertyColor value='4278190080'/>"),
            ("Transparency", "<Integer value='60'/>"),
            ("DiffuseColor", "<ColorList file='list'/>"),
        ];
        let look = look(&shown("Body", &properties, &[3, 0xff00_0099, 0x0000_ff00, 0x0000_ff33]));
        assert_eq!(look.ground, Some(Colour::new(RED.rgb(), 102)));
        assert_eq!(look.faces(3), [None, Some(Colour::new(BLUE.rgb(), 102)), Some(Colour::new(BLUE.rgb(), 204))]);
        assert_eq!(look.faces(4), [None; 4]);
    }

    #[test]
    fn a_newer_file_has_one_material_or_one_for_each_face_and_a_body_shows_those_of_its_tip() {
        let property = [("ShapeAppearance", "<MaterialList file='list'/>")];
        let one = look(&shown("Body", &property, &[1, 0, 0xff00_00ff, 0, 0, 0, 0.6_f32.to_bits(), 0, 0, 0]));
        assert_eq!((one.ground, one.faces(2)), (Some(Colour::new(RED.rgb(), 102)), Vec::new()));
        for name in ["Body", "Pad"] {
            let two = look(&shown(name, &property, &[2, 0, 0xff00_00ff, 0, 0, 0, 0, 0, 0x0000_ffff, 0, 0, 0, 0]));
            assert_eq!((two.ground, two.faces(2)), (None, vec![Some(RED), Some(BLUE)]));
        }
    }

    #[test]
    fn a_material_overrides_only_where_its_flag_is_set() {
        let material = ("ShapeMaterial", "<PropertyMaterial diffuseColor='65280' transparency='0'/>");
        let flagged = |flag| overriding(&shown("Body", &[material, ("OverrideMaterial", flag)], &[]).objects[0]);
        assert_eq!(["<Bool value='true'/>", "<Bool value='false'/>"].map(flagged), [Some(BLUE), None]);
        let lists =
            [("OverrideMaterialList", "<BoolList value='10'/>"), ("MaterialList", "<MaterialList file='list'/>")];
        let array = shown("Body", &lists, &[2, 0, 0xff00_00ff, 0, 0, 0, 0, 0, 0x0000_ffff, 0, 0, 0, 0]);
        assert_eq!(overriding_elements(&array, &array.objects[0]), [None, Some(BLUE)]);
    }
}
