//! `diff`, and the coloured faces that `package reconcile` shows too.

use super::{Reading, table::table};
use crate::output::{self, Context, Outcome, counted};
use anyhow::Result;
use cad::matching::{Change, PartDiff, Picture, diff};
use clap::Args;
use lod_core::scene::Scene;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(Args)]
pub struct Diff {
    old: PathBuf,
    new: PathBuf,
    #[command(flatten)]
    colours: Colours,
    #[command(flatten)]
    reading: Reading,
}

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
            super::publish::write_scene(&mut scene, out)?;
        }
        #[cfg(feature = "viewer")]
        if self.view {
            let (sender, updates) = std::sync::mpsc::channel();
            super::local::updates(&packed).for_each(|update| _ = sender.send(update));
            viewer::show(viewer::Feed { want: Default::default(), updates, ask: &|_| {} }, &Default::default())?;
        }
        Ok(())
    }
}

/// The groups as JSON, and a summary.
pub fn report(diffs: &[PartDiff]) -> (Vec<Value>, String) {
    let (mut groups, mut text) = (Vec::new(), String::new());
    for PartDiff { name, matched, .. } in diffs {
        groups.extend(matched.groups.iter().map(|it| json!({ "part": name, "change": it.change.name(), "old": it.old, "new": it.new, "area_mm2": it.area_mm2, "ambiguous": it.ambiguous })));
        let total: f64 = matched.groups.iter().map(|group| group.area_mm2).sum();
        let row = |change: Change| {
            let alike: Vec<_> = matched.groups.iter().filter(|group| group.change == change).collect();
            let (faces, area) = (
                alike.iter().map(|group| group.old.len().max(group.new.len())).sum(),
                alike.iter().map(|group| group.area_mm2).sum::<f64>(),
            );
            let doubts = Some(alike.iter().filter(|group| group.ambiguous).count()).filter(|&count| count > 0);
            (faces > 0).then(|| {
                [
                    change.name().into(),
                    counted(faces, "face"),
                    format!("{:.1}% of the area", area / total * 100.0),
                    doubts.map_or(String::new(), |count| format!("{count} ambiguous")),
                ]
            })
        };
        text += &format!("{name}\n{}", table("  ", Change::ALL.into_iter().filter_map(row)));
    }
    (groups, text)
}

pub fn run(context: &Context, Diff { old, new, colours, reading }: &Diff) -> Result<Outcome> {
    let (old, (new, workers)) = (reading.read(old)?.0, reading.read(new)?);
    let diffs = diff(&old, &new, &workers)?;
    drop(workers);
    old.warnings.iter().chain(&new.warnings).for_each(output::warn);
    let ((groups, text), mut picture) = (report(&diffs), Picture::default());
    diffs.iter().for_each(|diff| picture.add(diff));
    colours.show(picture)?;
    context.result(json!({ "groups": groups }), text)
}
