//! Gets a link's view once, with a progress bar, and prints what has come.

use super::arguments::Transfer;
use super::connection::{Connection, runtime};
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Context as _, Result};
use client::transfer::SERVER_NAME;
use client::transfer::{Event, Hop, Progress, TransferState, Until, Wish};
use indicatif::ProgressBar;
use lod_core::Digest;
use lod_core::view::{Scene, Selection, Want};
use net::identity::Link;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

pub struct Downloaded {
    pub view: Digest,
    /// Shows as much of what was wanted as is held.
    pub scene: Scene,
    pub missing: Selection,
    progress: Progress,
    /// For each run that was received, the way from its holder.
    routes: BTreeMap<usize, Vec<String>>,
}

/// Ends when all that is wanted is held, or nothing has come for as long as the timeout.
pub fn download(home: &Path, link: &Link, want: &Want, options: &Transfer) -> Result<Downloaded> {
    let bar = output::bar("{spinner} {msg} {wide_bar} {bytes}/{total_bytes} {bytes_per_sec}");
    let mut view = None;
    let mut runs = Vec::new();
    let mut routes = BTreeMap::new();
    let sink = |event| match event {
        Event::View(digest, manifest) => {
            view = Some((digest, manifest));
            runs.clear();
        }
        Event::Run(index, run) => runs.push((index, run)),
        Event::Route(run, route) => {
            routes.insert(run, route);
        }
        Event::Progress(progress) => draw(&bar, &progress),
        Event::Glimpse(_) | Event::About(_) => {}
    };
    // The wish never changes, so its sender can go at once.
    let (_, wish) = tokio::sync::watch::channel(Wish { want: want.clone(), ..Wish::default() });
    let until = Until::CompleteOr(Duration::from_secs_f64(options.timeout));
    let progress =
        runtime()?.block_on(async { Connection::new(home, link, options)?.transfer(wish, until, None, sink).await })?;
    drop(bar);

    let (view, manifest) = view.context("the server sent no model")?;
    let wanted = manifest.select(want)?;
    let mut scene = Scene::new((*manifest).clone());
    for (index, run) in runs {
        scene.hold(index, run.decoded(&manifest, index)?);
    }
    scene.show(&wanted);
    let missing = &wanted - scene.shown();
    let downloaded = Downloaded { view, scene, missing, progress, routes };
    downloaded.warn_of_gaps();
    Ok(downloaded)
}

fn draw(bar: &ProgressBar, progress: &Progress) {
    bar.set_length(progress.needed_bytes);
    bar.set_position(progress.held_bytes);
    bar.set_message(if matches!(progress.state, TransferState::Reconnecting(_)) {
        "reconnecting"
    } else {
        "receiving"
    });
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PeerPlan {
    Printed,
    LeftOut,
}

impl Downloaded {
    /// From the server and from peers.
    pub fn bytes_received(&self) -> u64 {
        self.progress.sources.values().sum()
    }

    fn warn_of_gaps(&self) {
        if self.scene.manifest().parts.is_empty() {
            output::warn("your role sees no part of this model at present; ask its owner");
        }
        let TransferState::Reconnecting(cause) = &self.progress.state else { return };
        if self.missing.is_empty() {
            output::warn(format!("{cause}; this is the model from the cache or from peers, and may be out of date"));
        } else {
            let missing = counted(self.missing.len(), "feature");
            output::warn(format!("{cause}; {missing} missing, which the same command will go on with"));
        }
    }

    /// `written` is the file that was made of it, if any.
    pub fn print(&self, context: &Context, written: Option<&Path>, plan: PeerPlan) -> Result<Outcome> {
        let mut json = self.as_json();
        let mut text = self.summary();
        if plan == PeerPlan::Printed {
            json["plan"] = self.plan_as_json();
            text += &self.plan_as_text();
        }
        if !self.missing.is_empty() {
            text += &format!("missing: {}\n", self.ids(&self.missing).join(", "));
        }
        if let Some(path) = written {
            text += &format!("wrote {}", output::shown(path));
        }
        context.result(json, text)?;
        Ok(if self.missing.is_empty() { Outcome::Done } else { Outcome::Incomplete })
    }

    fn ids(&self, features: &Selection) -> Vec<&str> {
        features.iter().map(|&at| self.scene.manifest().feature(at).id.as_str()).collect()
    }

    fn as_json(&self) -> Value {
        json!({
            "view": self.view.to_string(),
            "levels": self.scene.manifest().levels,
            "features": self.ids(self.scene.shown()),
            "missing": self.ids(&self.missing),
            "packets_received": self.progress.packets_received,
            "bytes_received": self.bytes_received(),
            "sources": self.progress.sources,
        })
    }

    fn summary(&self) -> String {
        let manifest = self.scene.manifest();
        let features = counted(manifest.features().count(), "feature");
        let packets = counted(self.progress.packets_received as usize, "packet");
        let mut text = format!("{} of {features}; levels: {}\n", self.scene.shown().len(), manifest.levels.join(", "));
        text += &format!("received {packets} in {} bytes\n", self.bytes_received());
        if self.progress.sources.keys().any(|source| source != SERVER_NAME) {
            for (source, bytes) in &self.progress.sources {
                text += &format!("  {bytes} from {source}\n");
            }
        }
        text
    }

    /// The id of each feature that was received, with its route.
    fn feature_routes(&self) -> Vec<(&str, &[String])> {
        let manifest = self.scene.manifest();
        let mut routes = Vec::new();
        for (&run, route) in &self.routes {
            for at in manifest.run_features(run) {
                routes.push((manifest.feature(at).id.as_str(), route.as_slice()));
            }
        }
        routes
    }

    fn plan_as_json(&self) -> Value {
        let mut tree = Vec::new();
        for Hop { from, to, link, bytes } in &self.progress.tree {
            let bytes_per_second = link.map(|link| link.bytes_per_second);
            tree.push(json!({ "from": from, "to": to, "bytes": bytes, "bytes_per_second": bytes_per_second }));
        }
        let routes: Map<_, _> =
            self.feature_routes().into_iter().map(|(id, route)| (id.into(), json!(route))).collect();
        json!({ "tree": tree, "routes": routes })
    }

    fn plan_as_text(&self) -> String {
        let mut text = String::from(if self.progress.tree.is_empty() { "no peer was asked\n" } else { "links:\n" });
        for Hop { from, to, link, bytes } in &self.progress.tree {
            let measured = match link {
                Some(link) => {
                    format!("{:.0} kB/s, {:.0} ms", link.bytes_per_second / 1e3, link.round_trip_seconds * 1e3)
                }
                None => "failed".into(),
            };
            text += &format!("  {from} → {to}: {measured}; carried {bytes} bytes\n");
        }
        for (id, route) in self.feature_routes() {
            text += &format!("{id}: {} → here\n", route.join(" → "));
        }
        text
    }
}
