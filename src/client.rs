//! `fetch`, and the transfer that `view` shares with it.

use crate::arguments::{Fetch, Transfer};
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Context as _, Result};
use lod_core::Digest;
use lod_core::plan::{FeatureRef, Selection, Want};
use lod_core::scene::Scene;
use net::cache::Cache;
use net::client::{Event, Peers, Progress, State, Until, Wish};
use net::endpoint::Endpoint;
use net::key::Identity;
use net::link::Link;
use net::peers::share::Share;
use serde_json::json;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;

pub fn runtime() -> Result<tokio::runtime::Runtime> {
    Ok(tokio::runtime::Builder::new_current_thread().enable_all().build()?)
}

pub struct Client {
    pub cache: Cache,
    pub link: Link,
    pub endpoint: Arc<Endpoint>,
    pub options: Transfer,
}

impl Client {
    /// Must be called inside a runtime.
    pub fn new(home: &Path, link: &Link, options: &Transfer) -> Result<Self> {
        Ok(Self {
            cache: Cache::open(home)?,
            link: link.clone(),
            endpoint: Endpoint::new(&Identity::of_client(home)?).into(),
            options: options.clone(),
        })
    }

    pub async fn transfer(
        &self,
        wish: watch::Receiver<Wish>,
        until: Until,
        share: Option<&Share>,
        sink: impl FnMut(Event),
    ) -> Result<Progress> {
        let Self { cache, link, endpoint, options } = self;
        let (peers, cache_limit_bytes) = (
            Some(Peers { endpoint, hints: &options.peer, share, strategy: Default::default() }),
            u64::from(options.cache_limit) << 20,
        );
        let transfer =
            net::client::Transfer { cache, link, back: options.earlier, wish, until, cache_limit_bytes, peers };
        Ok(transfer.run(|| endpoint.open(&link.address, link.server), sink).await?)
    }
}

pub struct Fetched {
    pub view: Digest,
    /// Shows as much of what was wanted as is held.
    pub scene: Scene,
    pub missing: Selection,
    pub progress: Progress,
    /// For each run that was received, the way from its holder.
    routes: BTreeMap<usize, Vec<String>>,
}

pub fn get(home: &Path, link: &Link, want: &Want, options: &Transfer) -> Result<Fetched> {
    let bar = output::bar("{spinner} {msg} {wide_bar} {bytes}/{total_bytes} {bytes_per_sec}");
    let (mut view, mut runs, mut routes) = (None, Vec::new(), BTreeMap::new());
    let (wish, until) = (
        watch::channel(Wish { want: want.clone(), first: Vec::new() }).1,
        Until::CompleteOr(Duration::from_secs_f64(options.timeout)),
    );
    let sink = |event| match event {
        Event::Route(run, route) => _ = routes.insert(run, route),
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
    };
    let progress =
        runtime()?.block_on(async { Client::new(home, link, options)?.transfer(wish, until, None, sink).await })?;
    drop(bar);
    let (view, manifest) = view.context("the server sent no model")?;
    let (wanted, mut scene) = (manifest.select(want)?, Scene::new((*manifest).clone()));
    runs.iter().try_for_each(|(index, bytes)| scene.receive(*index, bytes))?;
    scene.show(&wanted);
    let missing = &wanted - scene.shown();
    if manifest.parts.is_empty() {
        output::warn("your role sees no part of this model at present; ask its owner");
    }
    match &progress.state {
        State::Reconnecting(cause) if missing.is_empty() => output::warn(format_args!(
            "{cause}; this is the model from the cache or from peers, and may be out of date"
        )),
        State::Reconnecting(cause) => output::warn(format_args!(
            "{cause}; {} missing, which the same command will go on with",
            counted(missing.len(), "feature")
        )),
        _ => {}
    }
    Ok(Fetched { view, scene, missing, progress, routes })
}

impl Fetched {
    /// Adds the same to `text`.
    fn plan(&self, text: &mut String) -> serde_json::Value {
        let (manifest, mut tree, mut routes) = (self.scene.manifest(), Vec::new(), serde_json::Map::new());
        *text += if self.progress.tree.is_empty() { "no peer was asked\n" } else { "links:\n" };
        for net::client::Hop { from, to, link, bytes } in &self.progress.tree {
            let measure = link.map_or("failed".into(), |link| {
                format!("{:.0} kB/s, {:.0} ms", link.bytes_per_second / 1e3, link.round_trip_seconds * 1e3)
            });
            *text += &format!("  {from} → {to}: {measure}; carried {bytes} bytes\n");
            tree.push(json!({ "from": from, "to": to, "bytes": bytes, "bytes_per_second": link.map(|link| link.bytes_per_second) }));
        }
        for (feature, route) in self
            .routes
            .iter()
            .flat_map(|(&run, route)| manifest.run_features(run).map(move |at| (manifest.feature(at), route)))
        {
            *text += &format!("{}: {} → here\n", feature.id, route.join(" → "));
            routes.insert(feature.id.clone(), json!(route));
        }
        json!({ "tree": tree, "routes": routes })
    }

    /// `out` is the file that was written, if any.
    pub fn report(&self, context: &Context, out: Option<&Path>, plan: bool) -> Result<Outcome> {
        let (manifest, bytes) = (self.scene.manifest(), self.progress.sources.values().sum::<u64>());
        let ids = |features: &Selection| {
            features.iter().map(|&at: &FeatureRef| manifest.feature(at).id.as_str()).collect::<Vec<_>>()
        };
        let mut json = json!({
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
        let peers =
            self.progress.sources.iter().filter(|_| self.progress.sources.keys().any(|source| source != "server"));
        text.extend(peers.map(|(source, bytes)| format!("  {bytes} from {source}\n")));
        if plan {
            json["plan"] = self.plan(&mut text);
        }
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
    fetched.report(context, out, fetch.plan)
}
