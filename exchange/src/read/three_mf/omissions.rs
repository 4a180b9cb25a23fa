//! Names what a 3MF file holds and the model does not.

use super::slicers::Purpose;
use crate::read::omissions::Omissions;
use crate::xml::Element;

/// The extensions that are read or that change no shape, each by a piece of its namespace.
const KNOWN_EXTENSIONS: [&str; 5] = ["/core/", "/material/", "/production/", "/slice/", "/trianglesets/"];
/// The elements that give an object a shape which is not read, and what to call each.
const UNREAD_SHAPES: [(&str, &str); 5] = [
    ("beamlattice", "beam lattices"),
    ("booleanshape", "Boolean shapes"),
    ("displacementmesh", "displacement meshes"),
    ("levelset", "level sets"),
    ("mirrormesh", "mirrored halves"),
];
/// The groups whose colours are not read.
const UNREAD_COLOURS: [&str; 3] = ["multiproperties", "compositematerials", "texture2dgroup"];

impl Omissions {
    pub(super) fn note_extensions(&mut self, model: &Element) {
        for prefix in model.get("requiredextensions").unwrap_or_default().split_whitespace() {
            let namespace = model.get(prefix).unwrap_or(prefix.into());
            if !KNOWN_EXTENSIONS.iter().any(|known| namespace.contains(known)) {
                let warning = "it requires extensions that are not supported, so shapes may be wrong or missing";
                self.add(warning, namespace.into());
            }
        }
    }

    pub(super) fn note_colours(&mut self, model: &Element) {
        let resources = model.all("resources").flat_map(|all| &all.children);
        for group in resources.filter(|group| UNREAD_COLOURS.contains(&&*group.name)) {
            self.add("colours of these kinds are left out", group.name.to_string());
        }
    }

    pub(super) fn note_shapes(&mut self, object: &Element, name: &str) {
        for element in object.children.iter().chain(object.all("mesh").flat_map(|mesh| &mesh.children)) {
            if let Some((_, shapes)) = UNREAD_SHAPES.iter().find(|(tag, _)| **tag == *element.name) {
                self.add(format!("{shapes} are not supported, and are left out"), format!("{name:?}"));
            }
        }
    }

    pub(super) fn note_empty(&mut self, name: &str) {
        self.add("objects without triangles of material are left out", format!("{name:?}"));
    }

    /// `owner` is the name of the object that holds the volume.
    pub(super) fn note_volume(&mut self, purpose: Purpose, name: Option<&str>, owner: &str) {
        let subject = |word: &str| match name {
            Some(name) => format!("{word} {name:?} of {owner:?}"),
            None => format!("a {word} of {owner:?}"),
        };
        match purpose {
            Purpose::Material => {}
            Purpose::Negative => {
                let warning = "negative parts are not cut out, so there is more material than the slicer prints";
                self.add(warning, subject("negative part"));
            }
            Purpose::Helper(word) => self.add("what only steers the slicer is left out", subject(word)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_extension_goes_by_its_namespace_whatever_its_prefix() {
        let model = "<model xmlns:b='a/production/1' xmlns:p='a/volumetric/1' requiredextensions='b p x'/>";
        let mut omissions = Omissions::default();
        omissions.note_extensions(&Element::parse(model.as_bytes()).unwrap());
        let [warning] = &omissions.into_warnings()[..] else { panic!("not one warning") };
        assert!(warning.starts_with("it requires extensions") && warning.ends_with(": a/volumetric/1, x"));
    }

    #[test]
    fn colours_that_are_mixed_or_layered_are_named() {
        let mut omissions = Omissions::default();
        let model = "<model><resources><basematerials/><m:multiproperties/></resources></model>";
        omissions.note_colours(&Element::parse(model.as_bytes()).unwrap());
        assert_eq!(omissions.into_warnings(), ["colours of these kinds are left out: multiproperties"]);
    }
}
