//! `demo`: the whole way of the data on one computer, in a folder of its own that is removed afterwards.

use crate::commands::common::arguments::Transfer;
use crate::commands::common::download::download;
use crate::commands::common::owner::kernel::Limit;
use crate::commands::common::owner::pictures::make_folder;
use crate::output::{self, Context, Outcome, counted};
use anyhow::Result;
use clap::{Args, ValueEnum};
use lod_core::text::slug;
use lod_core::view::Want;
use net::identity::Link;
use serde_json::json;
use server::actions::{self, set_up_demo};
use server::serve::Server;
use server::store::FULL;
use std::path::{Path, PathBuf};

/// Slow enough to watch: a whole sample is only a few kilobytes.
const WINDOW_BYTES_PER_SECOND: u32 = 300;
/// Faster, since nobody watches.
const HEADLESS_BYTES_PER_SECOND: u32 = 4000;

/// Publish a built-in sample, serve it, and open it over a slow link
#[derive(Args)]
pub struct Demo {
    /// Open no window, and write each level's mesh to this folder
    #[arg(long, value_name = "DIR")]
    headless: Option<PathBuf>,
    #[arg(long, value_enum, default_value = "cover")]
    sample: Sample,
    /// The cover has full, foundry, customer and shipping
    #[arg(long, default_value = FULL)]
    role: String,
}

#[derive(Clone, Copy, ValueEnum)]
enum Sample {
    Cover,
    Mould,
}

struct BuiltIn {
    name: &'static str,
    script: &'static str,
    policy: &'static str,
}

const COVER: BuiltIn = BuiltIn {
    name: "gear-pump-cover",
    script: include_str!("../../../samples/gear-pump-cover.toml"),
    policy: include_str!("../../../configs/gear-pump-cover.toml"),
};
const MOULD: BuiltIn = BuiltIn {
    name: "mould",
    script: include_str!("../../../samples/mould.toml"),
    policy: include_str!("../../../configs/mould.toml"),
};

impl Demo {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let BuiltIn { name, script, policy } = match self.sample {
            Sample::Cover => COVER,
            Sample::Mould => MOULD,
        };
        let scratch = tempfile::tempdir()?;
        let owners_home = scratch.path().join("owner");
        let suppliers_home = scratch.path().join("supplier");
        let file = scratch.path().join(format!("{name}.toml"));
        output::write(&file, script.as_bytes())?;
        let sample = actions::Sample { name, file: &file, policy_text: policy };
        let invitation =
            Limit::default().with_workers(|workers| set_up_demo(&owners_home, &sample, &self.role, workers))?;

        let runtime = tokio::runtime::Runtime::new()?;
        let serve = |bytes_per_second: u32| -> Result<Link> {
            let server = Server::new(&owners_home, std::env::current_exe()?, Some(bytes_per_second))?;
            let (addresses, serving) = runtime.block_on(server.listen(&["127.0.0.1:0".parse()?], None))?;
            runtime.spawn(serving);
            Ok(invitation.link(addresses[0].into()))
        };
        let folder = match self.headless {
            Some(folder) => folder,
            None => match show_in_window(&suppliers_home, &serve(WINDOW_BYTES_PER_SECOND)?) {
                Ok(()) => return context.result(json!({ "levels": [] }), ""),
                Err(cause) => {
                    output::warn(format_args!("{cause:#}\n  the demo goes on without a window"));
                    tempfile::Builder::new().prefix("switchface-demo-").tempdir()?.keep()
                }
            },
        };
        write_each_level(context, &suppliers_home, &serve(HEADLESS_BYTES_PER_SECOND)?, &folder)
    }
}

#[cfg(feature = "viewer")]
fn show_in_window(home: &Path, link: &Link) -> Result<()> {
    let setup = client::state::Setup::default();
    crate::commands::common::window::show_link(home, link, Want::default(), &setup, &Transfer::default(), None)
}

#[cfg(not(feature = "viewer"))]
fn show_in_window(_: &Path, _: &Link) -> Result<()> {
    anyhow::bail!("this build of Switchface has no viewer")
}

/// Fetches one level after another, so that each costs only what the one before lacks.
fn write_each_level(context: &Context, home: &Path, link: &Link, folder: &Path) -> Result<Outcome> {
    make_folder(folder)?;
    let mut levels = Vec::new();
    let mut text = String::new();
    for level in 1.. {
        let want = Want { level: Some(level.to_string()), features: Vec::new() };
        let mut downloaded = download(home, link, &want, &Transfer::default())?;
        let names = downloaded.scene.manifest().levels.clone();
        let name = &names[level - 1];
        let features = downloaded.scene.shown().len();
        let bytes = downloaded.bytes_received();
        let path = folder.join(format!("level-{level}-{}.obj", slug(name)));
        output::export(&mut downloaded.scene, &path)?;
        let file = output::shown(&path);
        text +=
            &format!("level {level} ({name}): {} after {bytes} more bytes, in {file}\n", counted(features, "feature"));
        levels.push(json!({ "name": name, "features": features, "bytes_received": bytes, "file": file }));
        if level == names.len() {
            break;
        }
    }
    context.result(json!({ "levels": levels }), text)
}
