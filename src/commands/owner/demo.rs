//! `demo`: the whole way of the data on one computer, in a folder of its own that is removed afterwards.

use crate::commands::common::arguments::Transfer;
use crate::commands::common::download::download;
use crate::commands::common::owner::kernel::Limit;
use crate::commands::common::owner::page::PAGE;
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
use server::serve::web::{self, WebOptions};
use server::store::FULL;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// Slow enough to watch: a whole sample is only a few kilobytes.
const WINDOW_BYTES_PER_SECOND: u32 = 300;
/// Faster, since nobody watches.
const HEADLESS_BYTES_PER_SECOND: u32 = 4000;

const ANY_PORT: &str = "127.0.0.1:0";
/// How long a demo without a window or a terminal waits for a browser.
const IDLE_SECONDS: u32 = 60;

/// Publish a built-in sample, serve it, and open it over a slow link, in the window or a browser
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
        let serve = |bytes_per_second: u32| -> Result<(Arc<Server>, Link)> {
            let server = Server::new(&owners_home, std::env::current_exe()?, Some(bytes_per_second))?;
            let (addresses, serving) = runtime.block_on(server.clone().listen(&[ANY_PORT.parse()?], None))?;
            runtime.spawn(serving);
            Ok((server, invitation.link(addresses[0].into())))
        };
        if let Some(folder) = self.headless {
            return write_each_level(context, &suppliers_home, &serve(HEADLESS_BYTES_PER_SECOND)?.1, &folder);
        }

        let (server, link) = serve(WINDOW_BYTES_PER_SECOND)?;
        let options = WebOptions {
            addresses: vec![ANY_PORT.parse()?],
            page: PAGE,
            tls: None,
            allows_plain_http: false,
            trusted_proxies: Vec::new(),
        };
        let (pages, serving) = runtime.block_on(web::listen(server.clone(), options))?;
        runtime.spawn(serving);
        let web_link = invitation.link(pages[0].clone().into());
        if !context.json {
            output::line(format_args!("in a browser: {web_link}"));
        }
        let Err(cause) = show_in_window(&suppliers_home, &link) else {
            return context.result(json!({ "levels": [] }), "");
        };
        output::warn(format_args!("{cause:#}\n  the demo goes on without a window"));
        let folder = tempfile::Builder::new().prefix("switchface-demo-").tempdir()?.keep();
        let outcome = write_each_level(context, &suppliers_home, &serve(HEADLESS_BYTES_PER_SECOND)?.1, &folder)?;
        if !context.json {
            runtime.block_on(wait_for_browsers(&server));
        }
        Ok(outcome)
    }
}

/// Someone at a terminal ends the demo. For a script it ends by itself.
async fn wait_for_browsers(server: &Server) {
    let is_attended = std::io::stdout().is_terminal();
    let until = if is_attended { "Ctrl-C ends the demo" } else { "the demo ends after a minute without one" };
    output::note(format_args!("open the link above in a browser; {until}"));
    let unattended = async {
        let mut idle_seconds = 0;
        while is_attended || idle_seconds < IDLE_SECONDS {
            tokio::time::sleep(Duration::from_secs(1)).await;
            idle_seconds = if server.has_clients() { 0 } else { idle_seconds + 1 };
        }
    };
    tokio::select! {
        () = unattended => {}
        _ = tokio::signal::ctrl_c() => {}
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
