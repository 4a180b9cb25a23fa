//! `fetch`, and the transfer that `view` shares with it.

use crate::arguments::{Fetch, Transfer};
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Context as _, Result};
use lod_core::Digest;
use lod_core::plan::{FeatureRef, Selection, Want};
use lod_core::scene::Scene;
use net::cache::Cache;
use net::client::{Event, Progress, State, Until, Wish};
use net::endpoint::Endpoint;
use net::key::Identity;
use net::link::Link;
use serde_json::json;
use std::path::Path;
use std::time::Duration;
use tokio::sync::watch;

pub fn runtime() -> Result<tokio::runtime::Runtime> {
    Ok(tokio::runtime::Builder::new_current_thread().enable_all().build()?)
}

pub fn transfer(
    home: &Path,
    link: &Link,
    wish: watch::Receiver<Wish>,
    until: Until,
    options: &Transfer,
    sink: impl FnMut(Event),
) -> Result<Progress> {
    let (cache, identity) = (Cache::open(home)?, Identity::of_client(home)?);
    runtime()?.block_on(async {
        let endpoint = Endpoint::new(&identity);
        let transfer = net::client::Transfer {
            cache: &cache,
            link,
            back: options.earlier,
            wish,
            until,
            cache_limit_bytes: u64::from(options.cache_limit) << 20,
        };
        Ok(transfer.run(|| endpoint.open(&link.address, link.server), sink).await?)
    })
}

pub struct Fetched {
    pub view: Digest,
    /// Shows as much of what was wanted as is held.
    pub scene: Scene,
    pub missing: Selection,
    pub progress: Progress,
}

pub fn get(home: &Path, link: &Link, want: &Want, options: &Transfer) -> Result<Fetched> {
    let bar = output::bar("{spinner} {msg} {wide_bar} {bytes}/{total_bytes} {bytes_per_sec}");
    let (mut view, mut runs) = (None, Vec::new());
    let (wish, until) = (
        watch::channel(Wish { want: want.clone(), first: Vec::new() }).1,
        Until::CompleteOr(Duration::from_secs_f64(options.timeout)),
    );
    let progress = transfer(home, link, wish, until, options, |event| match event {
        Event::View(digest, manifest) => (view, runs) = (Some((digest, manifest)), Vec::new()),
        Event::Glimpse(_) => {}
        Event::Run(index, bytes) => runs.push((index, bytes)),
        Event::Progress(progress) => {
            bar.set_length(progress.needed_bytes);
            bar.set_position(progress.held_bytes);
            bar.set_message(if matches!(progress.state, State::Reconnecting(_)) {
                "reconnecting"
            } else {
                "receiving"
            });
        }
    })?;
    drop(bar);
    let (view, manifest) = view.context("the server sent no model")?;
    let (wanted, mut scene) = (manifest.select(want)?, Scene::new((*manifest).clone()));
    runs.iter().try_for_each(|(index, bytes)| scene.receive(*index, bytes))?;
    scene.show(&wanted);
    let missing = &wanted - scene.shown();
    match &progress.state {
        State::Reconnecting(cause) if missing.is_empty() => {
            output::warn(format_args!("{cause}; this is the cached model, which may be out of date"))
        }
        State::Reconnecting(cause) => output::warn(format_args!(
            "{cause}; {} missing, which the same command will go on with",
            counted(missing.len(), "feature")
        )),
        _ => {}
    }
    Ok(Fetched { view, scene, missing, progress })
}

impl Fetched {
    /// `out` is the file that was written, if any.
    pub fn report(&self, context: &Context, out: Option<&Path>) -> Result<Outcome> {
        let (manifest, bytes) = (self.scene.manifest(), self.progress.sources.values().sum::<u64>());
        let ids = |features: &Selection| {
            features.iter().map(|&at: &FeatureRef| manifest.feature(at).id.as_str()).collect::<Vec<_>>()
        };
        let json = json!({
            "view": self.view.to_string(), "levels": manifest.levels, "features": ids(self.scene.shown()), "missing": ids(&self.missing),
            "packets_received": self.progress.packets_received, "bytes_received": bytes, "sources": self.progress.sources,
        });
        let mut text = format!(
            "{} of {}; levels: {}\n",
            self.scene.shown().len(),
            counted(manifest.features().count(), "feature"),
            manifest.levels.join(", ")
        );
        text += &format!("received {} in {bytes} bytes\n", counted(self.progress.packets_received as usize, "packet"));
        text.extend((!self.missing.is_empty()).then(|| format!("missing: {}\n", ids(&self.missing).join(", "))));
        text.extend(out.map(|out| format!("wrote {}", output::shown(out))));
        context.result(json, text)?;
        Ok(if self.missing.is_empty() { Outcome::Done } else { Outcome::Incomplete })
    }
}

pub fn fetch(context: &Context, fetch: &Fetch) -> Result<Outcome> {
    let link = fetch.link.parse()?;
    fetch.out.as_deref().map(output::format_of).transpose()?;
    let mut fetched = get(&context.home, &link, &fetch.wanted.want(), &fetch.transfer)?;
    // An empty file must not replace a good one.
    let out = fetch.out.as_deref().filter(|_| fetched.missing.is_empty() || !fetched.scene.shown().is_empty());
    out.map(|out| output::export(&mut fetched.scene, out)).transpose()?;
    fetched.report(context, out)
}
