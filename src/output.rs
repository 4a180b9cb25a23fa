//! Results go to standard output; progress, warnings and errors to standard error.

use anyhow::{Context as _, Result};
use exchange::write::Format;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lod_core::text::plain;
use lod_core::view::Scene;
use serde_json::Value;
use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How often a progress bar is drawn while nothing changes.
const BAR_TICK: Duration = Duration::from_millis(120);

/// How a command that has printed its result ends, which decides the exit status.
pub enum Outcome {
    Done,
    Incomplete,
    /// The result says why.
    #[cfg_attr(not(feature = "server"), expect(dead_code, reason = "only the owner's commands find faults"))]
    Failed,
}

/// The arguments that every command takes.
pub struct Context {
    pub home: PathBuf,
    pub json: bool,
}

impl Context {
    pub fn new(home: Option<PathBuf>, json: bool) -> Result<Self> {
        let home = home.or_else(|| Some(dirs::data_local_dir()?.join("switchface")));
        Ok(Self { home: home.context("you have no data folder; name one with --home")?, json })
    }

    /// Prints one of the two.
    pub fn result(&self, json: Value, text: impl Display) -> Result<Outcome> {
        line(if self.json { json.to_string() } else { text.to_string() });
        Ok(Outcome::Done)
    }
}

/// A reader that has stopped listening, such as `head`, is no error.
pub fn line(text: impl Display) {
    _ = writeln!(std::io::stdout(), "{}", text.to_string().trim_end());
}

/// Something that is not the result.
pub fn note(text: impl Display) {
    _ = writeln!(std::io::stderr(), "{text}");
}

pub fn warn(warning: impl Display) {
    note(format_args!("warning: {warning}"));
}

#[cfg(feature = "server")]
pub fn warn_all(warnings: &[String]) {
    for warning in warnings {
        warn(warning);
    }
}

pub fn error(error: &anyhow::Error, json: bool) {
    let text = format!("{error:#}");
    note(format_args!("error: {text}"));
    if json {
        line(serde_json::json!({ "error": text }));
    }
}

/// Drawn only on a terminal, and gone when it is dropped.
pub fn bar(template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(0).with_style(style).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(BAR_TICK);
    }
    bar
}

/// A path that is safe to print.
pub fn shown(path: &Path) -> String {
    plain(&path.to_string_lossy())
}

/// "1 feature", "2 features".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn is_png(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"))
}

/// By the file's ending.
pub fn format_of(path: &Path) -> Result<Format> {
    Format::of(path).with_context(|| shown(path))
}

/// Whole or not at all.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    exchange::file::write(path, bytes).with_context(|| format!("cannot write {}", shown(path)))
}

/// Writes what the scene shows as a mesh file.
pub fn export(scene: &mut Scene, path: &Path) -> Result<()> {
    write(path, &format_of(path)?.bytes(scene, |_| true))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_is_singular() {
        assert_eq!([0, 1, 2].map(|count| counted(count, "part")), ["0 parts", "1 part", "2 parts"]);
    }

    #[test]
    fn a_picture_is_known_by_its_ending_in_any_case() {
        assert!(is_png(Path::new("a.PNG")));
        assert!(!is_png(Path::new("png")) && !is_png(Path::new("a.png.glb")));
    }
}
