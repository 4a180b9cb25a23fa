//! The `switchface` program: arguments and printing only.

mod arguments;
#[cfg(feature = "viewer")]
mod attend;
mod client;
#[cfg(feature = "viewer")]
mod follow;
mod output;
#[cfg(feature = "server")]
mod owner;
mod package;
mod sharing;
mod together;
#[cfg(feature = "viewer")]
mod window;

use arguments::{Arguments, Command};
use clap::Parser;
use output::{Context, Outcome};
use std::process::ExitCode;
use tracing_subscriber::EnvFilter;

fn main() -> ExitCode {
    // Without this variable, graphics drivers print errors about Wayland on computers that have none.
    if cfg!(all(target_os = "linux", feature = "viewer")) && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: there is no other thread yet.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/nonexistent") };
    }
    let filter = EnvFilter::try_from_env("SWITCHFACE_LOG").unwrap_or_else(|_| "switchface=warn".into());
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_ansi(false)
        .without_time()
        .with_target(false)
        .init();
    #[cfg(feature = "server")]
    if std::env::args_os().nth(1).is_some_and(|first| first == cad::worker::ARGUMENT) {
        return cad::worker::serve().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    }
    let arguments = Arguments::parse();
    let json = arguments.json;
    match run(arguments) {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Incomplete) => ExitCode::from(3),
        Ok(Outcome::Failed) => ExitCode::FAILURE,
        Err(error) => {
            output::error(&error, json);
            ExitCode::FAILURE
        }
    }
}

fn run(Arguments { home, json, command }: Arguments) -> anyhow::Result<Outcome> {
    let context = Context::new(home, json)?;
    match command {
        Command::Seed(seed) => sharing::seed(&context, &seed),
        Command::Package(command) => package::run(&context, command),
        Command::Together(command) => together::run(&context, command),
        Command::Fetch(fetch) => client::fetch(&context, &fetch),
        #[cfg(feature = "viewer")]
        Command::View(view) => window::view(&context, &view),
        #[cfg(feature = "server")]
        Command::Owner(command) => owner::run(&context, command),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut <Arguments as clap::CommandFactory>::command(),
                "switchface",
                &mut script,
            );
            output::line(String::from_utf8_lossy(&script));
            Ok(Outcome::Done)
        }
    }
}
