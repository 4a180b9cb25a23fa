//! The `switchface` program: arguments and printing only.
//!
//! Each command is a file in [`commands`]. What the owner's commands do is in the server crate's `actions`.

mod commands;
mod output;

use clap::Parser;
use commands::Arguments;
use output::Outcome;
use std::process::ExitCode;
use tracing_subscriber::EnvFilter;

/// The exit status for [`Outcome::Incomplete`]. Clap takes 2 for a mistake in the arguments.
const INCOMPLETE: u8 = 3;

#[cfg(feature = "server")]
#[global_allocator]
static ALLOCATOR: cad::kernel::Allocator = cad::kernel::Allocator;

fn main() -> ExitCode {
    // Without this variable, graphics drivers print errors about Wayland on computers that have none.
    if cfg!(all(target_os = "linux", feature = "viewer")) && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: there is no other thread yet.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/nonexistent") };
    }
    start_log();
    // The program is also its own child process, in which the kernel runs.
    #[cfg(feature = "server")]
    if std::env::args_os().nth(1).is_some_and(|first| first == cad::kernel::ARGUMENT) {
        return cad::dispatch::serve().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    }
    let arguments = Arguments::parse();
    let json = arguments.json;
    match arguments.run() {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Incomplete) => ExitCode::from(INCOMPLETE),
        Ok(Outcome::Failed) => ExitCode::FAILURE,
        Err(error) => {
            output::error(&error, json);
            ExitCode::FAILURE
        }
    }
}

fn start_log() {
    let filter = EnvFilter::try_from_env("SWITCHFACE_LOG").unwrap_or_else(|_| "switchface=warn".into());
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_ansi(false)
        .without_time()
        .with_target(false)
        .init();
}
