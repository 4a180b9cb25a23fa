//! How `diff` and `package reconcile` print and show the faces that have changed.

use super::pictures::write_scene;
use super::table::table;
use crate::output::counted;
use anyhow::Result;
use cad::compare::{FaceStatus, Group, PartDiff, Picture};
use clap::Args;
use lod_core::view::Scene;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(Args)]
pub struct Colours {
    /// Write the coloured faces to a .glb, .3mf, .xc3d or .png file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Show the coloured faces in the window
    #[cfg(feature = "viewer")]
    #[arg(long)]
    view: bool,
}

impl Colours {
    pub fn show(&self, picture: Picture) -> Result<()> {
        let packed = picture.into_view().pack()?;
        if let Some(out) = &self.out {
            let mut scene = Scene::from_packed(&packed)?;
            scene.show(&packed.manifest.level(1));
            write_scene(&mut scene, out)?;
        }
        #[cfg(feature = "viewer")]
        if self.view {
            crate::commands::common::window::show_packed(&packed)?;
        }
        Ok(())
    }
}

/// Each group of faces that were matched with each other.
pub fn groups_as_json(parts: &[PartDiff]) -> Vec<Value> {
    let mut groups = Vec::new();
    for part in parts {
        for group in &part.matched.groups {
            groups.push(json!({
                "part": part.name,
                "change": group.change.name(),
                "old": group.old,
                "new": group.new,
                "area_mm2": group.area_mm2,
                "ambiguous": group.ambiguous,
            }));
        }
    }
    groups
}

/// For each part, a line for each kind of change that it has.
pub fn summary(parts: &[PartDiff]) -> String {
    let mut text = String::new();
    for part in parts {
        let rows = FaceStatus::ALL.into_iter().filter_map(|change| row(&part.matched.groups, change));
        text += &format!("{}\n{}", part.name, table("  ", rows));
    }
    text
}

/// None if no face has this change.
fn row(groups: &[Group], change: FaceStatus) -> Option<[String; 4]> {
    let alike = || groups.iter().filter(|group| group.change == change);
    let faces = alike().map(|group| group.old.len().max(group.new.len())).sum();
    if faces == 0 {
        return None;
    }
    let area_mm2: f64 = alike().map(|group| group.area_mm2).sum();
    let total_mm2: f64 = groups.iter().map(|group| group.area_mm2).sum();
    let ambiguous = match alike().filter(|group| group.ambiguous).count() {
        0 => String::new(),
        count => format!("{count} ambiguous"),
    };
    let share = format!("{:.1}% of the area", area_mm2 / total_mm2 * 100.0);
    Some([change.name().into(), counted(faces, "face"), share, ambiguous])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_counts_the_larger_side_of_each_group_and_its_share_of_the_area() {
        let [one, other, absent, ..] = FaceStatus::ALL;
        let group = |change, new: &[u32], area_mm2, ambiguous| Group {
            change,
            old: vec![1],
            new: new.into(),
            area_mm2,
            ambiguous,
            packets: Vec::new(),
        };
        let groups = [group(one, &[1, 2], 10.0, true), group(one, &[], 15.0, false), group(other, &[3], 75.0, false)];
        assert_eq!(row(&groups, one).unwrap(), [one.name(), "3 faces", "25.0% of the area", "1 ambiguous"]);
        assert_eq!(row(&groups, other).unwrap(), [other.name(), "1 face", "75.0% of the area", ""]);
        assert_eq!(row(&groups, absent), None);
    }
}
