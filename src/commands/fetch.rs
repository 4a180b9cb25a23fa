//! `fetch`.

use super::common::arguments::{Transfer, Wanted};
use super::common::download::{PeerPlan, download};
use crate::output::{self, Context, Outcome};
use anyhow::Result;
use clap::Args;
use std::path::PathBuf;

/// Get a link's model, and write it to a file
#[derive(Args)]
pub struct Fetch {
    link: String,
    #[command(flatten)]
    wanted: Wanted,
    /// A .glb, .obj, .stl, .3mf or .xc3d file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print the tree of peers, and the route of each feature
    #[arg(long)]
    plan: bool,
    #[command(flatten)]
    transfer: Transfer,
}

impl Fetch {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let link = self.link.parse()?;
        if let Some(out) = &self.out {
            // An unknown ending is refused before the transfer.
            output::format_of(out)?;
        }
        let mut downloaded = download(&context.home, &link, &self.wanted.want(), &self.transfer)?;
        // An empty file must not replace a good one.
        let got_nothing = !downloaded.missing.is_empty() && downloaded.scene.shown().is_empty();
        let out = self.out.as_deref().filter(|_| !got_nothing);
        if let Some(out) = out {
            output::export(&mut downloaded.scene, out)?;
        }
        downloaded.print(context, out, if self.plan { PeerPlan::Printed } else { PeerPlan::LeftOut })
    }
}
