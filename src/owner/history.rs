//! `history`.

use super::{Reading, table::table};
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Context as _, Result, ensure};
use clap::Args;
use collab::history::{History as Figures, of_source, optimal_script, page};
use serde_json::{Value, json};
use server::store::Store;
use server::studio::Studio;
use std::path::PathBuf;

#[derive(Args)]
pub struct History {
    /// A FreeCAD file, a feature script, or a published model with all its edits
    #[arg(value_name = "FILE|MODEL")]
    file: PathBuf,
    /// Write the figures, or one page with the graph and the matrix
    #[arg(long, value_name = "FILE.json|FILE.html")]
    out: Option<PathBuf>,
    /// Write a feature script without the steps that no longer shape it
    #[arg(long, value_name = "FILE.toml")]
    optimal: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

fn as_json(histories: &[Figures]) -> Result<Value> {
    let (mut steps, mut parts) = (Vec::new(), Vec::new());
    for history in histories {
        for step in &history.steps {
            steps.push(serde_json::to_value(step)?);
            steps.last_mut().into_iter().for_each(|step| step["part"] = json!(history.name));
        }
        parts.push(json!({ "name": history.name, "removals": history.removals, "shares": history.shares, "differences": history.differences }));
    }
    Ok(
        json!({ "steps": steps, "parts": parts, "warnings": Vec::from_iter(histories.iter().flat_map(|history| &history.warnings)) }),
    )
}

pub fn run(context: &Context, History { file, out, optimal, reading }: &History) -> Result<Outcome> {
    let (name, ending) = (
        output::shown(file),
        out.as_ref().map(|out| out.extension().unwrap_or_default().to_string_lossy().to_lowercase()),
    );
    ensure!(
        ending.as_ref().is_none_or(|ending| ["json", "html", "htm"].contains(&&ending[..])),
        "the name after --out must end in .json or .html"
    );
    let same = |other: &PathBuf| {
        std::fs::canonicalize(other).is_ok_and(|other| std::fs::canonicalize(file).is_ok_and(|file| file == other))
    };
    ensure!(
        !optimal.as_ref().is_some_and(same),
        "--optimal must name another file than {name}, whose history would be lost"
    );
    let is_model = !file.exists() && Store::exists(&context.home) && Store::open(&context.home)?.latest(&name).is_ok();
    let (source, workers) = if is_model {
        (None, reading.limit.workers()?)
    } else {
        reading.read(file).map(|(source, workers)| (Some(source), workers))?
    };
    let mut steps = source
        .as_ref()
        .map_or_else(|| Studio::open(&context.home, &name, &workers)?.steps(), |source| Ok(of_source(source)))?;
    steps.retain(|steps| !is_model || reading.part.as_ref().is_none_or(|part| steps.part == *part));
    ensure!(
        !steps.is_empty(),
        "{name}: no part that was read has a history; only feature scripts do, and FreeCAD parts that were built in steps"
    );
    let histories = steps
        .into_iter()
        .map(|steps| Figures::new(steps, &workers))
        .collect::<Result<Vec<_>, _>>()
        .context(name.clone())?;
    let (mut json, mut text) = (as_json(&histories)?, String::new());
    for history in &histories {
        text += &format!(
            "{}\n{}",
            history.name,
            table("  ", [Figures::COLUMNS.map(String::from)].into_iter().chain(history.rows()))
        );
        text.extend(history.about_authors().iter().map(|line| format!("  {line}\n")));
    }
    if let Some(path) = optimal {
        let source =
            source.context("--optimal needs a feature script's file; `switchface edit` writes that of a model")?;
        let (script, [gone, kept]) =
            optimal_script(&source, &histories, &mut collab::kernel::Kernel::new(&workers, &[]))?;
        output::write(path, script.as_bytes())?;
        text += &format!(
            "wrote {}, which gives the same solid with {} fewer\n",
            output::shown(path),
            counted(gone.len(), "feature")
        );
        text.extend((!kept.is_empty()).then(|| format!("  these stay, because others need them: {}", kept.join(", "))));
        json["left_out"] = json!(gone);
    }
    drop(workers);
    histories.iter().flat_map(|history| &history.warnings).for_each(output::warn);
    if let Some(path) = out {
        let title = file.file_name().unwrap_or_default().to_string_lossy();
        output::write(
            path,
            if ending.is_some_and(|ending| ending == "json") {
                format!("{json:#}\n")
            } else {
                page(&title, &histories)
            }
            .as_bytes(),
        )?;
    }
    context.result(json, text)
}
