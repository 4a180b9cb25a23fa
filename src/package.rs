//! `package`: the supplier's two commands. The owner's are in `owner/packages.rs`.

use crate::arguments::{Transfer, positive};
use crate::client::{Client, runtime};
use crate::output::{self, Context, Outcome};
use anyhow::{Context as _, Result, ensure};
use clap::{Args, Subcommand};
use net::errand::Courier;
use serde_json::json;
use std::path::PathBuf;

#[derive(Subcommand)]
pub enum Command {
    #[cfg(feature = "server")]
    #[command(flatten)]
    Owner(crate::owner::PackageCommand),
    /// Get the package that the owner has made for you
    Download {
        #[command(flatten)]
        errand: Errand,
        #[arg(long, value_name = "FILE.stp")]
        out: PathBuf,
    },
    /// Send the changed file back; nothing changes until the owner accepts it
    Return {
        #[command(flatten)]
        errand: Errand,
        file: PathBuf,
    },
}

#[derive(Args)]
pub struct Errand {
    link: String,
    /// Which one, if the link has several
    #[arg(long, value_name = "PACKAGE")]
    name: Option<String>,
    /// Give up after this long without progress
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = positive)]
    timeout: f64,
}

impl Errand {
    fn run<T>(&self, context: &Context, work: impl AsyncFnOnce(Courier) -> net::Result<T>) -> Result<T> {
        runtime()?.block_on(async {
            let Client { cache, link, endpoint, .. } =
                Client::new(&context.home, &self.link.parse()?, &Transfer::default())?;
            Ok(work(Courier {
                endpoint: &endpoint,
                cache: &cache,
                link: &link,
                name: self.name.as_deref(),
                patience: std::time::Duration::from_secs_f64(self.timeout),
            })
            .await?)
        })
    }
}

pub fn run(context: &Context, command: Command) -> Result<Outcome> {
    match command {
        #[cfg(feature = "server")]
        Command::Owner(command) => crate::owner::run_package(context, command),
        Command::Download { errand, out } => {
            ensure!(!out.exists(), "{} exists, and may hold your changes; name another --out", output::shown(&out));
            let step = exchange::file::gunzip(&errand.run(context, async |courier| courier.download().await)?)?;
            output::write(&out, &step)?;
            context.result(json!({ "bytes": step.len() }), format!("wrote {}", output::shown(&out)))
        }
        Command::Return { errand, file } => {
            let step = exchange::file::read(&file).with_context(|| output::shown(&file))?;
            ensure!(
                exchange::text::decode(&step, None).contains("END-ISO-10303-21"),
                "{}: it is not STEP, or is cut short",
                output::shown(&file)
            );
            let packed = exchange::file::gzip(&step);
            errand.run(context, async |courier| courier.give_back(&packed).await)?;
            context.result(json!({ "bytes": step.len() }), "the server has the file, for the owner to accept")
        }
    }
}
