//! `demo`: the whole way of the data on one computer, in a folder of its own that is removed afterwards.

use super::Reading;
use crate::arguments::Transfer;
use crate::client;
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Context as _, Result};
use clap::{Args, ValueEnum};
use lod_core::plan::Want;
use net::key::Identity;
use net::link::Link;
use serde_json::json;
use server::policy::{FULL, Policy};
use server::publish::{Change, Publishing};
use server::serve::Server;
use server::store::Store;
use std::path::{Path, PathBuf};

/// Slow enough to watch: a whole sample is only a few kilobytes.
const WINDOW_BYTES_PER_SECOND: u32 = 300;
const HEADLESS_BYTES_PER_SECOND: u32 = 4000;

#[derive(Clone, Copy, ValueEnum)]
enum Sample {
    Cover,
    Mould,
}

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

pub fn run(context: &Context, demo: &Demo) -> Result<Outcome> {
    let (name, script, policy) = match demo.sample {
        Sample::Cover => (
            "gear-pump-cover",
            include_str!("../../samples/gear-pump-cover.toml"),
            include_str!("../../configs/gear-pump-cover.toml"),
        ),
        Sample::Mould => ("mould", include_str!("../../samples/mould.toml"), include_str!("../../configs/mould.toml")),
    };
    let scratch = tempfile::tempdir()?;
    let [file, owner, supplier] = [&format!("{name}.toml"), "owner", "supplier"].map(|name| scratch.path().join(name));
    output::write(&file, script.as_bytes())?;
    let ((source, workers), policy) = (Reading::default().read(&file)?, Policy::parse("the sample's policy", policy)?);
    Publishing {
        model: name,
        began: None,
        change: Change::File { name, source: &source, tolerance_mm: None, replace: false },
        policy: Some(policy),
        reveal: None,
        dry_run: false,
    }
    .run(&owner, &workers)?;
    drop(workers);
    let store = Store::open(&owner)?;
    let (secret, identity, runtime) = (
        store.invite(name, &demo.role, "supplier", None)?,
        Identity::of_server(&owner)?,
        tokio::runtime::Runtime::new()?,
    );
    let serve = |rate: u32| -> Result<Link> {
        let (address, serving) = runtime
            .block_on(Server::new(&owner, std::env::current_exe()?, Some(rate))?.listen(&"127.0.0.1:0".parse()?))?;
        runtime.spawn(serving);
        Ok(Link { address: address.into(), server: identity.public(), secret })
    };
    let folder = match &demo.headless {
        Some(folder) => folder.clone(),
        None => {
            let Err(cause) = in_window(&supplier, &serve(WINDOW_BYTES_PER_SECOND)?) else {
                return context.result(json!({ "levels": [] }), "");
            };
            output::warn(format_args!("{cause:#}\n  the demo goes on without a window"));
            tempfile::Builder::new().prefix("switchface-demo-").tempdir()?.keep()
        }
    };
    headless(context, &supplier, &serve(HEADLESS_BYTES_PER_SECOND)?, &folder)
}

#[cfg(feature = "viewer")]
fn in_window(home: &Path, link: &Link) -> Result<()> {
    crate::follow::follow(home, link, Want::default(), &viewer::Setup::default(), &Transfer::default(), None)
}

#[cfg(not(feature = "viewer"))]
fn in_window(_: &Path, _: &Link) -> Result<()> {
    anyhow::bail!("this build of Switchface has no viewer")
}

fn headless(context: &Context, home: &Path, link: &Link, folder: &Path) -> Result<Outcome> {
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", output::shown(folder)))?;
    let (mut levels, mut text) = (Vec::new(), String::new());
    for level in 1.. {
        let want = Want { level: Some(level.to_string()), features: Vec::new() };
        let mut fetched = client::get(home, link, &want, &Transfer::default())?;
        let names = fetched.scene.manifest().levels.clone();
        let (name, features, bytes) =
            (&names[level - 1], fetched.scene.shown().len(), fetched.progress.sources.values().sum::<u64>());
        let file = folder.join(format!("level-{level}-{}.obj", lod_core::text::slug(name)));
        output::export(&mut fetched.scene, &file)?;
        text += &format!(
            "level {level} ({name}): {} after {bytes} more bytes, in {}\n",
            counted(features, "feature"),
            output::shown(&file)
        );
        levels
            .push(json!({ "name": name, "features": features, "bytes_received": bytes, "file": output::shown(&file) }));
        if level == names.len() {
            break;
        }
    }
    context.result(json!({ "levels": levels }), text)
}
