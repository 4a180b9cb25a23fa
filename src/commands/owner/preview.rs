//! `preview`.

use crate::commands::common::arguments::Wanted;
use crate::commands::common::owner::pictures::write_scene;
use crate::output::{self, Context, Outcome, counted};
use anyhow::Result;
use clap::Args;
use serde_json::json;
use server::actions;
use std::path::PathBuf;

/// Write exactly what a role would get
#[derive(Args)]
pub struct Preview {
    model: String,
    #[arg(long)]
    role: String,
    /// A .glb, .obj, .stl, .3mf, .xc3d or .png file
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    wanted: Wanted,
}

impl Preview {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let actions::Preview { view, mut scene } =
            actions::preview(&context.home, &self.model, &self.role, &self.wanted.want())?;
        let manifest = scene.manifest();
        let features: Vec<_> = scene.shown().iter().map(|&at| &manifest.feature(at).id).collect();
        let text = format!("wrote {} to {}", counted(features.len(), "feature"), output::shown(&self.out));
        let json = json!({ "view": view.to_string(), "levels": manifest.levels, "features": features });
        write_scene(&mut scene, &self.out)?;
        context.result(json, text)
    }
}
