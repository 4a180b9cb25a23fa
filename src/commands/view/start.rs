//! `view` with nothing to view: the start screen, which runs the same command again with what the user chooses.

use anyhow::Result;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::mpsc::channel;
use viewer::Opener;

pub fn show() -> Result<()> {
    let (failed, failures) = channel();
    let open = |source: String| {
        let failed = failed.clone();
        std::thread::spawn(move || view(&source).map_err(|cause| failed.send(cause.to_string())));
    };
    Ok(viewer::start_screen(Opener { opens_files: cfg!(feature = "server"), open: &open, failures })?)
}

/// Returns when that window is closed.
fn view(source: &str) -> Result<()> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(std::env::args_os().skip(1)).args(["--", source]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
    let mut error = Vec::new();
    for line in child.stderr.take().into_iter().flat_map(|said| BufReader::new(said).lines().map_while(Result::ok)) {
        crate::output::note(&line);
        if line.starts_with("error: ") || !error.is_empty() {
            error.push(line.trim_start_matches("error: ").to_owned());
        }
    }
    let status = child.wait()?;
    anyhow::ensure!(status.success(), if error.is_empty() { status.to_string() } else { error.join("\n") });
    Ok(())
}
