//! What slicers add to a 3MF file: names, and volumes that only steer the print.
//!
//! PrusaSlicer puts all of an object's volumes into one mesh, and lists their ranges of triangles in a file of its own.
//! Bambu Studio and Orca make each a component, and list those. Cura keeps settings in each object.

use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::xml::Element;
use std::collections::HashMap;
use std::ops::RangeInclusive;

const PRUSA_PATH: &str = "Metadata/Slic3r_PE_model.config";
const BAMBU_PATH: &str = "Metadata/model_settings.config";
/// Each setting that makes one of Cura's objects a helper, and what it is then.
const CURA_HELPERS: [(&str, &str); 4] = [
    ("anti_overhang_mesh", "support blocker"),
    ("support_mesh", "support"),
    ("infill_mesh", "modifier"),
    ("cutting_mesh", "modifier"),
];

/// What a volume is for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Purpose {
    #[default]
    Material,
    /// It is taken away from the others.
    Negative,
    /// It steers the print. This holds the word for it.
    Helper(&'static str),
}

impl Purpose {
    /// By PrusaSlicer's word or Bambu Studio's. Like them, this takes an unknown one for material.
    fn named(word: &str) -> Self {
        match word {
            "NegativeVolume" | "negative_part" => Self::Negative,
            "ParameterModifier" | "modifier_part" => Self::Helper("modifier"),
            "SupportBlocker" | "support_blocker" => Self::Helper("support blocker"),
            "SupportEnforcer" | "support_enforcer" => Self::Helper("support enforcer"),
            _ if word.starts_with("precise_seam") => Self::Helper("seam modifier"),
            _ => Self::Material,
        }
    }

    /// By the settings in one of Cura's objects.
    pub fn in_cura(object: &Element) -> Self {
        let groups = object.all("metadatagroup").chain(object.all("settings"));
        let is_on = |setting: &&Element| setting.text().eq_ignore_ascii_case("true") || setting.text() == "1";
        let helper = groups.flat_map(|group| &group.children).filter(is_on).find_map(|setting| {
            let key = setting.get("name").or(setting.get("key"))?;
            CURA_HELPERS.iter().find(|(known, _)| *known == key.trim_start_matches("cura:"))
        });
        helper.map_or(Self::Material, |&(_, word)| Self::Helper(word))
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Volume {
    pub name: Option<String>,
    pub purpose: Purpose,
}

/// What a slicer says of one object of the main model file.
#[derive(Debug, Default)]
pub(super) struct SlicedObject {
    pub name: Option<String>,
    /// PrusaSlicer's volumes, by their first triangle.
    pub ranges: Vec<(RangeInclusive<usize>, Volume)>,
    /// Bambu Studio's volumes, by the id of their object. Several components may have the same one.
    parts: HashMap<String, Vec<Volume>>,
}

impl SlicedObject {
    /// The volume of a component. `earlier` components have had the same id.
    pub fn part(&self, id: &str, earlier: usize) -> Option<&Volume> {
        let volumes = self.parts.get(id)?;
        volumes.get(earlier).or(volumes.last())
    }

    /// Without the triangles of volumes that are no material.
    pub fn material<T: Copy>(&self, triangles: &[T]) -> Vec<T> {
        let is_material = |index: usize| {
            let begun = &self.ranges[..self.ranges.partition_point(|(range, _)| *range.start() <= index)];
            begun.last().is_none_or(|(range, volume)| volume.purpose == Purpose::Material || !range.contains(&index))
        };
        triangles.iter().enumerate().filter(|&(index, _)| is_material(index)).map(|(_, &triangle)| triangle).collect()
    }
}

/// By their ids. There are none if no slicer has written the file.
pub(super) fn objects(archive: &mut Archive) -> Result<HashMap<String, SlicedObject>> {
    let mut objects = HashMap::new();
    for path in [PRUSA_PATH, BAMBU_PATH] {
        if archive.find(path).is_some() {
            let mut read = || add_objects(&Element::parse(&archive.read(path)?)?, &mut objects);
            read().map_err(|error: Error| error.about(path))?;
        }
    }
    Ok(objects)
}

fn add_objects(config: &Element, objects: &mut HashMap<String, SlicedObject>) -> Result<()> {
    for written in config.all("object") {
        let object = objects.entry(written.need("id")?.into()).or_default();
        object.name = setting(written, "name").or(object.name.take());
        for volume in written.all("volume") {
            let range = volume.number("firstid")? as usize..=volume.number("lastid")? as usize;
            object.ranges.push((range, volume_of(volume)));
        }
        object.ranges.sort_by_key(|(range, _)| *range.start());
        for part in written.all("part") {
            object.parts.entry(part.need("id")?.into()).or_default().push(volume_of(part));
        }
    }
    Ok(())
}

fn volume_of(written: &Element) -> Volume {
    let purpose = match written.get("subtype").map(String::from).or(setting(written, "volume_type")) {
        Some(word) => Purpose::named(&word),
        // Before there were blockers.
        None if setting(written, "modifier").as_deref() == Some("1") => Purpose::Helper("modifier"),
        None => Purpose::Material,
    };
    Volume { name: setting(written, "name"), purpose }
}

fn setting(owner: &Element, key: &str) -> Option<String> {
    let found = owner.all("metadata").find(|metadata| metadata.get("key").as_deref() == Some(key))?;
    found.get("value").filter(|value| !value.is_empty()).map(String::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Element {
        Element::parse(text.as_bytes()).unwrap()
    }

    #[test]
    fn only_a_setting_that_is_on_makes_a_helper_in_cura() {
        let purpose = |key: &str, value: &str| {
            let text = format!("<o><metadatagroup><metadata name='cura:{key}'>{value}</metadata></metadatagroup></o>");
            Purpose::in_cura(&parsed(&text))
        };
        assert_eq!(purpose("anti_overhang_mesh", "True"), Purpose::Helper("support blocker"));
        assert_eq!(purpose("cutting_mesh", " true\n"), Purpose::Helper("modifier"));
        assert_eq!([purpose("infill_mesh", "False"), purpose("support_enable", "True")], [Purpose::Material; 2]);
    }

    #[test]
    fn only_the_ranges_of_helpers_are_left_out() {
        let config = "<config><object id='1'>
            <volume firstid='4' lastid='4'><metadata key='modifier' value='1'/></volume>
            <volume firstid='0' lastid='0'><metadata key='volume_type' value='ModelPart'/></volume>
            <volume firstid='1' lastid='2'><metadata key='volume_type' value='SupportEnforcer'/></volume>
        </object></config>";
        let mut objects = HashMap::new();
        add_objects(&parsed(config), &mut objects).unwrap();
        assert_eq!(objects["1"].material(&[0, 1, 2, 3, 4, 5].map(|index| [index; 3])), [[0; 3], [3; 3], [5; 3]]);
    }
}
