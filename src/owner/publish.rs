//! `publish`, `policy` and `preview`.

use super::{Limit, Reading, existing_store, existing_store_for, plain_name};
use crate::arguments::{Wanted, positive};
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Context as _, Result, ensure};
use cad::worker::Workers;
use clap::Args;
use lod_core::scene::Scene;
use lod_core::text::{slug, tally};
use serde_json::{Map, json};
use server::policy::Policy;
use server::publish::{Change, Prepared, Published, Publishing, newly_visible};
use server::store::{Revision, Store};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// For every command that makes a revision.
#[derive(Args)]
pub struct Care {
    /// Let the roles see what has been kept from them and no rule hides now: all of it, or as --reveal=NAME one thing
    #[arg(long, value_name = "NAME", num_args = 0..=1, require_equals = true, default_missing_value = "*")]
    reveal: Option<String>,
    /// Print the whole report, and change nothing
    #[arg(long)]
    pub dry_run: bool,
    /// With --dry-run, write a picture of each role's view to this folder
    #[arg(long, value_name = "DIR", requires = "dry_run")]
    out: Option<PathBuf>,
}

impl Care {
    pub fn publishing<'a>(
        &'a self,
        model: &'a str,
        began: Option<Revision>,
        change: Change<'a>,
        policy: Option<Policy>,
    ) -> Publishing<'a> {
        Publishing { model, began, change, policy, reveal: self.reveal.as_deref(), dry_run: self.dry_run }
    }
}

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
    care: Care,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Args)]
pub struct ChangePolicy {
    model: String,
    /// The new policy, which makes a new revision
    file: Option<PathBuf>,
    #[command(flatten)]
    care: Care,
    #[command(flatten)]
    limit: Limit,
}

pub fn publish(context: &Context, publish: &Publish) -> Result<Outcome> {
    let Publish { name: model, tolerance, replace, care, .. } = publish;
    let began = if Store::exists(&context.home) {
        Store::open_for(&context.home, care.dry_run)?.latest_if_any(model)?
    } else {
        None
    };
    let policy = publish.policy.as_deref().map(Policy::read).transpose()?;
    let ((source, workers), name) = (publish.reading.read(&publish.file)?, output::shown(&publish.file));
    let change = Change::File { name: &name, source: &source, tolerance_mm: *tolerance, replace: *replace };
    add(context, care.publishing(model, began, change, policy), care, workers)
}

pub fn change_policy(context: &Context, ChangePolicy { model, file, care, limit }: &ChangePolicy) -> Result<Outcome> {
    let latest = existing_store_for(context, care.dry_run)?.latest(model)?;
    if file.is_none() && care.reveal.is_none() && !care.dry_run {
        return context.result(json!({ "policy": latest.origin.policy }), &latest.origin.policy);
    }
    let policy = file.as_deref().map(Policy::read).transpose()?;
    add(context, care.publishing(model, Some(latest), Change::Policy, policy), care, limit.workers()?)
}

/// Makes the revision, and prints its report.
pub fn add(context: &Context, publishing: Publishing, care: &Care, workers: Workers) -> Result<Outcome> {
    let model = publishing.model;
    let Published { number, mut prepared, parts_reused, before } = publishing.run(&context.home, &workers)?;
    drop(workers);
    if let Some(pattern) = &care.reveal
        && prepared.roles.values().all(|view| view.report.revealed.is_empty())
    {
        let named = if pattern == "*" { String::new() } else { format!(" named {pattern:?}") };
        prepared.warnings.push(format!("--reveal has revealed nothing: no secret{named} has escaped the rules"));
    }
    prepared.warnings.iter().for_each(output::warn);
    let pictures = care.out.as_ref().map(|folder| write_pictures(&prepared, folder)).transpose()?.unwrap_or_default();
    let mut text = match care.dry_run {
        true => format!("nothing was changed; this would be revision {number} of {model:?}\n"),
        false => format!("published {model:?}, revision {number}\n"),
    };
    if parts_reused > 0 {
        text += &format!("{} unchanged, and not compiled again\n", counted(parts_reused, "part"));
    }
    let mut roles = Map::new();
    for (role, view) in &prepared.roles {
        let (manifest, granted, earlier) = (&view.packed.manifest, &view.granted, before.get(role));
        let visible = earlier.map_or(Vec::new(), |(_, earlier)| newly_visible(earlier, manifest));
        let [kept, revealed] =
            [&view.report.kept, &view.report.revealed].map(|it| Vec::from_iter(it.iter().map(ToString::to_string)));
        let (features, bytes) = (manifest.features().count(), view.packed.wire_bytes());
        let unchanged = if earlier.is_some_and(|it| it.0 == view.packed.digest()) { ", unchanged" } else { "" };
        let (parts, levels) = (counted(manifest.parts.len(), "part"), counted(manifest.levels.len(), "level"));
        text +=
            &format!("role {role}: {parts}, {}, {levels}, {bytes} bytes{unchanged}\n", counted(features, "feature"));
        let lists = [
            ("hidden", tally(&granted.hidden)),
            ("hidden with them", tally(&granted.taken_along)),
            ("withheld", granted.withheld.join(", ")),
            ("kept hidden as before", kept.join(", ")),
            ("revealed", revealed.join(", ")),
            ("newly visible", tally(&visible)),
            ("picture", pictures.get(role).cloned().unwrap_or_default()),
        ];
        for (title, list) in lists.iter().filter(|(_, list)| !list.is_empty()) {
            text += &format!("  {title}: {list}\n");
        }
        let about = json!({
            "view": view.packed.digest().to_string(), "features": features, "levels": manifest.levels, "bytes": bytes,
            "hidden": granted.hidden, "hidden_with_them": granted.taken_along, "withheld": granted.withheld, "newly_visible": visible,
            "kept_hidden": kept, "revealed": revealed, "picture": pictures.get(role),
        });
        roles.insert(role.clone(), about);
    }
    let (dry_run, warnings) = (care.dry_run, prepared.warnings);
    let json = json!({ "model": model, "revision": number, "dry_run": dry_run, "roles": roles, "parts_reused": parts_reused, "warnings": warnings });
    context.result(json, text)
}

/// Returns each role's file. Where nothing can draw, that is a mesh.
fn write_pictures(prepared: &Prepared, folder: &Path) -> Result<BTreeMap<String, String>> {
    ensure!(!folder.is_file(), "--out takes a folder, and {} is a file", output::shown(folder));
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", output::shown(folder)))?;
    let mut scenes = Vec::new();
    for view in prepared.roles.values() {
        let mut scene = Scene::from_packed(&view.packed)?;
        scene.show(&view.packed.manifest.features().collect());
        scenes.push(scene);
    }
    let drawn = pictures(&mut scenes).unwrap_or_else(|cause| {
        output::warn(format_args!("{cause:#}\n  each role's view is written as a mesh instead"));
        Vec::new()
    });
    let (mut files, mut stems) = (BTreeMap::new(), Vec::new());
    for (index, (role, scene)) in prepared.roles.keys().zip(&mut scenes).enumerate() {
        let mut stem = slug(role);
        while stem.is_empty() || stems.contains(&stem) {
            stem.push('_');
        }
        let path = folder.join(format!("{stem}.{}", if drawn.is_empty() { "glb" } else { "png" }));
        match drawn.get(index) {
            Some(png) => output::write(&path, png)?,
            None => output::export(scene, &path)?,
        }
        files.insert(role.clone(), output::shown(&path));
        stems.push(stem);
    }
    Ok(files)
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
    output::write(out, &pictures(std::slice::from_mut(scene))?.concat())
}

#[cfg(feature = "viewer")]
fn pictures(scenes: &mut [Scene]) -> Result<Vec<Vec<u8>>> {
    Ok(viewer::screenshots(scenes, &viewer::Setup::default())?)
}

#[cfg(not(feature = "viewer"))]
fn pictures(_: &mut [Scene]) -> Result<Vec<Vec<u8>>> {
    anyhow::bail!("this build of Switchface has no viewer, so it makes no pictures; write a .glb instead")
}
