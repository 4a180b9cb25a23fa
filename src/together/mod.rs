//! The commands that work on a model together with others: over a link, or for the owner at the store itself.

mod decisions;
mod place;

use crate::arguments::{Transfer, positive};
use crate::client::{self, Client, runtime};
use crate::output::{self, Context, Outcome};
use anyhow::{Context as _, Result};
use clap::{Args, Subcommand};
use lod_core::Digest;
use lod_core::meeting::Question;
use lod_core::scene::Scene;
use lod_core::story::Story;
use net::link::Link;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Subcommand)]
pub enum Command {
    /// Place a part of an assembly by its faces and axes; every viewer follows
    Place(place::Place),
    /// Put a file in the place of a part that your role owns
    Upload {
        #[command(flatten)]
        target: Target,
        part: String,
        /// It must stand alone, and hold one part or one of that name
        file: PathBuf,
    },
    /// Set a task, and say who is in charge of its decisions
    Task(decisions::SetTask),
    /// Put a value forward, with its reasons
    Propose(decisions::Propose),
    /// Commit a value, which changes the model; or prefer, reject or retract it
    Decide(decisions::Decide),
    /// Tell why a feature or a value is what it is
    Why {
        #[command(flatten)]
        target: Target,
        /// A parameter, a feature, or a feature's key as in bore.diameter [default: all]
        subject: Option<String>,
    },
}

#[derive(Args)]
pub struct Target {
    /// Your link or, for the owner, the model's name
    #[arg(value_name = "LINK|MODEL")]
    target: String,
    /// Give up after this long without progress
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = positive, display_order = 90)]
    timeout: f64,
}

impl Target {
    /// None for a model in the store.
    fn link(&self) -> Result<Option<Link>> {
        Ok((self.target.contains("://") || !cfg!(feature = "server")).then(|| self.target.parse()).transpose()?)
    }

    fn over<T>(context: &Context, link: &Link, work: impl AsyncFnOnce(Client) -> Result<T>) -> Result<T> {
        runtime()?.block_on(async { work(Client::new(&context.home, link, &Transfer::default())?).await })
    }

    fn ask(&self, context: &Context, question: Question) -> Result<Story> {
        match self.link()? {
            Some(link) => Self::over(context, &link, async |client| {
                let asking = tokio::time::timeout(
                    Duration::from_secs_f64(self.timeout),
                    net::meeting::ask(&client.endpoint, &link, question),
                );
                Ok(asking.await.context("the server has not answered, and may or may not have done it")??)
            }),
            None => store::ask(context, &self.target, question),
        }
    }

    /// With everything shown.
    fn scene(&self, context: &Context) -> Result<(Digest, Scene)> {
        let Some(link) = self.link()? else { return store::scene(context, &self.target) };
        let fetched = client::get(
            &context.home,
            &link,
            &Default::default(),
            &Transfer { timeout: self.timeout, ..Transfer::default() },
        )?;
        Ok((fetched.view, fetched.scene))
    }

    fn upload(&self, context: &Context, part: &str, name: &str, bytes: &[u8]) -> Result<()> {
        let Some(link) = self.link()? else { return store::upload(context, &self.target, part, name, bytes) };
        Self::over(context, &link, async |Client { cache, endpoint, .. }| {
            let courier = net::errand::Courier {
                endpoint: &endpoint,
                cache: &cache,
                link: &link,
                name: Some(part),
                patience: Duration::from_secs_f64(self.timeout),
            };
            Ok(courier.upload(name, &exchange::file::gzip(bytes)).await?)
        })
    }
}

#[cfg(feature = "server")]
use crate::owner::studio as store;

/// Every target is taken for a link in this build, so none of these is called.
#[cfg(not(feature = "server"))]
mod store {
    use super::*;

    const NO_STORE: &str = "this build of Switchface has no store; give a link";

    pub fn ask(_: &Context, _: &str, _: Question) -> Result<Story> {
        anyhow::bail!(NO_STORE)
    }

    pub fn scene(_: &Context, _: &str) -> Result<(Digest, Scene)> {
        anyhow::bail!(NO_STORE)
    }

    pub fn upload(_: &Context, _: &str, _: &str, _: &str, _: &[u8]) -> Result<()> {
        anyhow::bail!(NO_STORE)
    }
}

pub fn run(context: &Context, command: Command) -> Result<Outcome> {
    let (target, question) = match command {
        Command::Place(place) => return place.run(context),
        Command::Upload { target, part, file } => {
            let bytes = exchange::file::read(&file).with_context(|| output::shown(&file))?;
            target.upload(context, &part, &file.file_name().unwrap_or_default().to_string_lossy(), &bytes)?;
            return context
                .result(serde_json::json!({ "part": part }), format!("{part:?} is now {}", output::shown(&file)));
        }
        Command::Task(task) => task.question(),
        Command::Propose(propose) => propose.question(),
        Command::Decide(decide) => decide.question(),
        Command::Why { target, subject } => (target, Question::Why(subject)),
    };
    let asks = matches!(question, Question::Why(_));
    let story = target.ask(context, question)?;
    let mut text: String =
        story.lines().into_iter().map(|(depth, line)| format!("{}{line}\n", "  ".repeat(depth))).collect();
    if asks && story.activities.is_empty() {
        text += "nothing has been proposed or decided";
    }
    context.result(serde_json::to_value(&story)?, text)
}
