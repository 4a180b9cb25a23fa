//! The colours that base materials and colour groups give an object and its triangles.

use crate::xml::Element;
use lod_core::view::Colour;
use std::collections::HashMap;

/// The colours of each group of one model file, by its id.
pub(super) struct Palettes(HashMap<String, Vec<Option<Colour>>>);

impl Palettes {
    pub fn new(file: &Element) -> Self {
        let resources = file.all("resources").flat_map(|all| &all.children).filter(|it| &*it.name != "object");
        let palette = |group: &Element| Some((group.get("id")?.into(), group.children.iter().map(colour).collect()));
        Self(resources.filter_map(palette).collect())
    }

    fn get(&self, group: &str, index: &str) -> Option<Colour> {
        *self.0.get(group)?.get(index.trim().parse::<usize>().ok()?)?
    }

    pub fn of_object(&self, object: &Element) -> Option<Colour> {
        self.get(&object.get("pid")?, &object.get("pindex").unwrap_or("0".into()))
    }

    /// A triangle has the colour of its first corner, or else its object's.
    pub fn of_triangles(&self, object: &Element, mesh: &Element) -> Vec<Option<Colour>> {
        let (group, ground) = (object.get("pid"), self.of_object(object));
        let own = |it: &Element| self.get(it.get("pid").as_ref().or(group.as_ref())?, &it.get("p1")?);
        mesh.all("triangles").flat_map(|list| &list.children).map(|triangle| own(triangle).or(ground)).collect()
    }
}

/// Nobody prints what cannot be seen, so an alpha of 0 is one that its writer never set.
fn colour(entry: &Element) -> Option<Colour> {
    let colour = Colour::from_hex(&entry.get("displaycolor").or(entry.get("color"))?)?;
    Some(if colour.alpha() == 0 { Colour::opaque(colour.rgb()) } else { colour })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_names_a_colour_of_its_objects_group_or_of_another() {
        let text = br##"<model><resources>
            <basematerials id="1"><base displaycolor="#FF000000"/><base displaycolor="#00FF0080"/></basematerials>
            <m:colorgroup id="2"><m:color color="#0000FF"/></m:colorgroup>
            <object id="3" pid="1"><mesh><triangles>
                <triangle/><triangle p1="1"/><triangle pid="2" p1="0"/><triangle pid="2" p1="7"/>
            </triangles></mesh></object></resources></model>"##;
        let file = Element::parse(text).unwrap();
        let object = file.children[0].child("object").unwrap();
        let colours = Palettes::new(&file).of_triangles(object, object.child("mesh").unwrap());
        assert_eq!(colours, ["#FF0000", "#00FF0080", "#0000FF", "#FF0000"].map(Colour::from_hex));
    }
}
