//! `history`.

use crate::commands::common::owner::kernel::Reading;
use crate::commands::common::owner::table::table;
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Result, bail, ensure};
use clap::Args;
use collab::history::OptimalScript;
use collab::history::{History as PartHistory, page};
use serde_json::{Value, json};
use server::actions::{Histories, HistoryRequest, history};
use std::path::{Path, PathBuf};

/// Tell what each step of a design made, and how much of that is left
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

impl History {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let out_format = self.out.as_deref().map(OutFormat::of).transpose()?;
        ensure!(
            !self.optimal.as_ref().is_some_and(|optimal| is_same_file(optimal, &self.file)),
            "--optimal must name another file than {}, whose history would be lost",
            output::shown(&self.file)
        );
        let request =
            HistoryRequest { file: self.reading.request(&self.file), wants_optimal_script: self.optimal.is_some() };
        let Histories { parts, optimal } =
            self.reading.limit.with_workers(|workers| history(&context.home, &request, workers))?;

        let mut json = as_json(&parts)?;
        let mut text: String = parts.iter().map(as_text).collect();
        if let Some((path, script)) = self.optimal.zip(optimal) {
            output::write(&path, script.text.as_bytes())?;
            text += &about_optimal(&path, &script);
            json["left_out"] = json!(script.left_out);
        }
        for part in &parts {
            output::warn_all(&part.warnings);
        }
        if let Some((path, format)) = self.out.zip(out_format) {
            let contents = match format {
                OutFormat::Json => format!("{json:#}\n"),
                OutFormat::Html => page(&self.file.file_name().unwrap_or_default().to_string_lossy(), &parts),
            };
            output::write(&path, contents.as_bytes())?;
        }
        context.result(json, text)
    }
}

#[derive(Debug, PartialEq)]
enum OutFormat {
    Json,
    Html,
}

impl OutFormat {
    fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "json" => Ok(Self::Json),
            "html" | "htm" => Ok(Self::Html),
            _ => bail!("the name after --out must end in .json or .html"),
        }
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

fn as_json(histories: &[PartHistory]) -> Result<Value> {
    let mut steps = Vec::new();
    let mut parts = Vec::new();
    for history in histories {
        for step in &history.steps {
            let mut step = serde_json::to_value(step)?;
            step["part"] = json!(history.name);
            steps.push(step);
        }
        parts.push(json!({
            "name": history.name,
            "removals": history.removals,
            "shares": history.shares,
            "differences": history.differences,
        }));
    }
    let warnings: Vec<_> = histories.iter().flat_map(|history| &history.warnings).collect();
    Ok(json!({ "steps": steps, "parts": parts, "warnings": warnings }))
}

fn as_text(history: &PartHistory) -> String {
    let rows = [PartHistory::COLUMNS.map(String::from)].into_iter().chain(history.rows());
    let mut text = format!("{}\n{}", history.name, table("  ", rows));
    for line in history.about_authors() {
        text += &format!("  {line}\n");
    }
    text
}

fn about_optimal(path: &Path, script: &OptimalScript) -> String {
    let fewer = counted(script.left_out.len(), "feature");
    let mut text = format!("wrote {}, which gives the same solid with {fewer} fewer\n", output::shown(path));
    if !script.still_needed.is_empty() {
        text += &format!("  these stay, because others need them: {}", script.still_needed.join(", "));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_figures_are_written_as_json_or_html_by_the_ending() {
        let format = |name| OutFormat::of(Path::new(name)).ok();
        assert_eq!(format("a.JSON"), Some(OutFormat::Json));
        assert_eq!(format("a.htm"), Some(OutFormat::Html));
        assert_eq!((format("a.csv"), format("json")), (None, None));
    }
}
