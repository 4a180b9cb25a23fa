//! `publish`, `policy` and `preview`.

use super::{Limit, Reading, existing_store, plain_name};
use crate::arguments::{Wanted, positive};
use crate::output::{self, Context, Outcome, counted};
use anyhow::Result;

use cad::worker::Workers;
use clap::Args;
use lod_core::scene::Scene;
use lod_core::text::tally;
use serde_json::{Map, json};
use server::policy::Policy;
use server::publish::{Occasion, Published, Publishing, newly_visible};
use server::store::Store;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Publish {
    /// STEP, FCStd, STL, OBJ, 3MF, GLB, XC3D or a feature script
    file: PathBuf,
    #[arg(long, value_name = "MODEL", value_parser = plain_name)]
    name: String,
    /// What each role may see [default: the model's last policy]
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// How far the mesh may lie from the true surface [default: 0.05% of each part's diagonal]
    #[arg(long, value_name = "MM", value_parser = positive)]
    tolerance: Option<f64>,
    /// Even if that undoes other people's edits, uploads or placements
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Args)]
pub struct ChangePolicy {
    model: String,
    /// The new policy, which makes a new revision
    file: Option<PathBuf>,
    #[command(flatten)]
    limit: Limit,
}

pub fn publish(context: &Context, publish: &Publish) -> Result<Outcome> {
    let previous = if Store::exists(&context.home) {
        Store::open(&context.home)?.revisions(Some(&publish.name))?.pop()
    } else {
        None
    };
    // Forgetting the flag must not drop the roles.
    let policy = match (&publish.policy, &previous) {
        (Some(path), _) => Policy::read(path)?,
        (None, Some(previous)) => Policy::parse("the model's last policy", &previous.origin.policy)?,
        (None, None) => Policy::default(),
    };
    let (source, workers) = publish.reading.read(&publish.file)?;
    let (file, tolerance_mm) = (output::shown(&publish.file), publish.tolerance);
    add(
        context,
        Publishing {
            model: &publish.name,
            previous,
            file,
            tolerance_mm,
            source: &source,
            policy,
            occasion: Occasion::File { replace: publish.replace },
        },
        workers,
    )?;
    Ok(Outcome::Done)
}

pub fn change_policy(context: &Context, change: &ChangePolicy) -> Result<Outcome> {
    let store = existing_store(context)?;
    let latest = store.latest(&change.model)?;
    let Some(file) = &change.file else {
        return context.result(json!({ "policy": latest.origin.policy }), &latest.origin.policy);
    };
    let (policy, source) = (Policy::read(file)?, store.source(latest.source)?);
    let (file, tolerance_mm) = (latest.origin.file.clone(), latest.origin.tolerance_mm);
    let publishing = Publishing {
        model: &change.model,
        previous: Some(latest),
        file,
        tolerance_mm,
        source: &source,
        policy,
        occasion: Occasion::Policy,
    };
    add(context, publishing, change.limit.workers()?).map(|_| Outcome::Done)
}

/// Prints the result, and returns the revision's number.
pub fn add(context: &Context, publishing: Publishing, workers: Workers) -> Result<u32> {
    let (model, previous) = (publishing.model, publishing.previous.clone());
    let Published { number, mut prepared, parts_reused } = publishing.run(&context.home, &workers)?;
    drop(workers);
    let store = Store::open(&context.home)?;
    let dropped =
        previous.iter().flat_map(|previous| previous.views.keys()).filter(|role| !prepared.roles.contains_key(*role));
    prepared.warnings.extend(dropped.map(|role| format!("the role {role:?} is gone, so its links are refused")));
    prepared.warnings.iter().for_each(output::warn);
    let (mut roles, mut text) = (Map::new(), format!("published {model:?}, revision {number}\n"));
    if parts_reused > 0 {
        text += &format!("{} unchanged, and not compiled again\n", counted(parts_reused, "part"));
    }
    for (role, view) in &prepared.roles {
        let (manifest, granted) = (&view.packed.manifest, &view.granted);
        let earlier = previous.as_ref().and_then(|previous| previous.views.get(role));
        let visible = earlier
            .and_then(|&earlier| store.manifest(earlier).ok())
            .map_or(Vec::new(), |earlier| newly_visible(&earlier, manifest));
        let (features, bytes) = (manifest.features().count(), view.packed.wire_bytes());
        let unchanged = if earlier == Some(&view.packed.digest()) { ", unchanged" } else { "" };
        let (parts, levels) = (counted(manifest.parts.len(), "part"), counted(manifest.levels.len(), "level"));
        text +=
            &format!("role {role}: {parts}, {}, {levels}, {bytes} bytes{unchanged}\n", counted(features, "feature"));
        let lists = [
            ("hidden", tally(&granted.hidden)),
            ("hidden with them", tally(&granted.taken_along)),
            ("withheld", granted.withheld.join(", ")),
        ];
        let lists = lists.into_iter().chain([("newly visible", tally(&visible))]).filter(|(_, list)| !list.is_empty());
        text.extend(lists.map(|(title, list)| format!("  {title}: {list}\n")));
        let about = json!({
            "view": view.packed.digest().to_string(), "features": features, "levels": manifest.levels, "bytes": bytes,
            "hidden": granted.hidden, "hidden_with_them": granted.taken_along, "withheld": granted.withheld, "newly_visible": visible,
        });
        roles.insert(role.clone(), about);
    }
    context.result(json!({ "model": model, "revision": number, "roles": roles, "parts_reused": parts_reused, "warnings": prepared.warnings }), text)?;
    Ok(number)
}

/// From the very bytes that the role is sent.
pub fn preview(context: &Context, model: &str, role: &str, out: &Path, wanted: &Wanted) -> Result<Outcome> {
    let store = existing_store(context)?;
    let packed = store.pack(store.latest(model)?.view(role)?)?;
    let mut scene = Scene::from_packed(&packed)?;
    scene.show(&packed.manifest.select(&wanted.want())?);
    let features: Vec<_> = scene.shown().iter().map(|&at| &packed.manifest.feature(at).id).collect();
    write_scene(&mut scene, out)?;
    let text = format!("wrote {} to {}", counted(features.len(), "feature"), output::shown(out));
    context.result(
        json!({ "view": packed.digest().to_string(), "levels": packed.manifest.levels, "features": features }),
        text,
    )
}

/// As a picture or a mesh, by the file's ending.
pub fn write_scene(scene: &mut Scene, out: &Path) -> Result<()> {
    if !out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
        return output::export(scene, out);
    }
    #[cfg(feature = "viewer")]
    return output::write(out, &viewer::screenshot(scene, &viewer::Setup::default())?);
    #[cfg(not(feature = "viewer"))]
    anyhow::bail!("this build of Switchface has no viewer, so it makes no pictures; write a .glb instead")
}
