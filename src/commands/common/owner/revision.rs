//! The arguments and the printing of every command that makes a revision.

use super::pictures::{draw, make_folder};
use super::warnings::{self, IN_JSON};
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Result, ensure};
use cad::secrets::Finding;
use clap::Args;
use lod_core::text::{slug, tally};
use lod_core::view::Scene;
use serde_json::{Map, Value, json};
use server::actions::revision::{Care, Published, PublishedRole};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Revising {
    /// Let the roles see what has been kept from them and no rule hides now: all of it, or as --reveal=NAME one thing
    #[arg(long, value_name = "NAME", num_args = 0..=1, require_equals = true, default_missing_value = "*")]
    reveal: Option<String>,
    /// Print the whole report, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// With --dry-run, write a picture of each role's view to this folder
    #[arg(long, value_name = "DIR", requires = "dry_run")]
    out: Option<PathBuf>,
}

impl Revising {
    pub fn care(&self) -> Care<'_> {
        Care { reveal: self.reveal.as_deref(), dry_run: self.dry_run }
    }

    /// Also writes the pictures that were asked for.
    pub fn print(&self, context: &Context, published: &Published) -> Result<Outcome> {
        let Published { model, number, dry_run, parts_reused, roles, warnings } = published;
        warnings::print(warnings, IN_JSON);
        let pictures = match &self.out {
            Some(folder) => write_pictures(roles, folder)?,
            None => BTreeMap::new(),
        };
        let mut text = if *dry_run {
            format!("nothing was changed; this would be revision {number} of {model:?}\n")
        } else {
            format!("published {model:?}, revision {number}\n")
        };
        if *parts_reused > 0 {
            text += &format!("{} unchanged, and not compiled again\n", counted(*parts_reused, "part"));
        }
        let mut roles_as_json = Map::new();
        for (name, role) in roles {
            text += &role_as_text(name, role, pictures.get(name));
            roles_as_json.insert(name.clone(), role_as_json(role, pictures.get(name)));
        }
        let json = json!({
            "model": model,
            "revision": number,
            "dry_run": dry_run,
            "roles": roles_as_json,
            "parts_reused": parts_reused,
            "warnings": warnings::texts(warnings),
        });
        context.result(json, text)
    }
}

fn names(secrets: &[Finding]) -> Vec<String> {
    secrets.iter().map(ToString::to_string).collect()
}

fn role_as_text(name: &str, role: &PublishedRole, picture: Option<&String>) -> String {
    let manifest = &role.view.manifest;
    let mut text = format!(
        "role {name}: {}, {}, {}, {} bytes{}\n",
        counted(manifest.parts.len(), "part"),
        counted(manifest.features().count(), "feature"),
        counted(manifest.levels.len(), "level"),
        role.view.wire_bytes(),
        if role.is_unchanged { ", unchanged" } else { "" }
    );
    let lists = [
        ("hidden", tally(&role.hidden)),
        ("hidden with them", tally(&role.taken_along)),
        ("withheld", role.withheld.join(", ")),
        ("kept hidden as before", names(&role.kept).join(", ")),
        ("revealed", names(&role.revealed).join(", ")),
        ("newly visible", tally(&role.newly_visible)),
        ("picture", picture.cloned().unwrap_or_default()),
    ];
    for (title, list) in lists {
        if !list.is_empty() {
            text += &format!("  {title}: {list}\n");
        }
    }
    text
}

fn role_as_json(role: &PublishedRole, picture: Option<&String>) -> Value {
    json!({
        "view": role.view.digest().to_string(),
        "features": role.view.manifest.features().count(),
        "levels": role.view.manifest.levels,
        "bytes": role.view.wire_bytes(),
        "hidden": role.hidden,
        "hidden_with_them": role.taken_along,
        "withheld": role.withheld,
        "newly_visible": role.newly_visible,
        "kept_hidden": names(&role.kept),
        "revealed": names(&role.revealed),
        "picture": picture,
    })
}

/// Returns each role's file. Where nothing can draw, that is a mesh.
fn write_pictures(roles: &BTreeMap<String, PublishedRole>, folder: &Path) -> Result<BTreeMap<String, String>> {
    ensure!(!folder.is_file(), "--out takes a folder, and {} is a file", output::shown(folder));
    make_folder(folder)?;
    let mut scenes = Vec::new();
    for role in roles.values() {
        let mut scene = Scene::from_packed(&role.view)?;
        scene.show(&role.view.manifest.features().collect());
        scenes.push(scene);
    }
    let drawn = draw(&mut scenes).unwrap_or_else(|cause| {
        output::warn(format_args!("{cause:#}\n  each role's view is written as a mesh instead"));
        Vec::new()
    });
    let ending = if drawn.is_empty() { "glb" } else { "png" };
    let stems = file_stems(roles.keys().map(String::as_str));
    let mut files = BTreeMap::new();
    for (index, role) in roles.keys().enumerate() {
        let path = folder.join(format!("{}.{ending}", stems[index]));
        match drawn.get(index) {
            Some(png) => output::write(&path, png)?,
            None => output::export(&mut scenes[index], &path)?,
        }
        files.insert(role.clone(), output::shown(&path));
    }
    Ok(files)
}

/// A harmless one for each role, and no two the same.
fn file_stems<'a>(roles: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let mut stems = Vec::new();
    for role in roles {
        let mut stem = slug(role);
        while stem.is_empty() || stems.contains(&stem) {
            stem.push('_');
        }
        stems.push(stem);
    }
    stems
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roles_whose_names_are_alike_get_different_files_within_the_folder() {
        assert_eq!(file_stems(["Tool shop", "tool-shop", "../tool/shop"]), ["tool-shop", "tool-shop_", "tool-shop__"]);
    }
}
