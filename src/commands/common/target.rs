//! `LINK|MODEL`: a model that is worked on together, over a link or, by the owner, at the store itself.

use super::arguments::{Transfer, Transports, positive};
use super::connection::with_connection;
use super::download::download;
#[cfg(feature = "server")]
use super::owner::at_store;
use crate::output::Context;
use anyhow::{Context as _, Result};
use clap::Args;
use lod_core::Digest;
use lod_core::view::{Scene, Want};
use lod_core::wire::meeting::Question;
use lod_core::wire::rationale::Rationale;
use std::time::Duration;

#[derive(Args)]
pub struct Target {
    /// Your link or, for the owner, the model's name
    #[arg(value_name = "LINK|MODEL")]
    target: String,
    /// Give up after this long without progress
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = positive, display_order = 90)]
    timeout: f64,
    #[command(flatten)]
    transports: Transports,
}

// A build without the store takes every target for a link.
impl Target {
    /// None for a link.
    #[cfg(feature = "server")]
    fn model(&self) -> Option<&str> {
        (!super::arguments::is_link(&self.target)).then_some(&self.target)
    }

    fn options(&self) -> Transfer {
        Transfer { timeout: self.timeout, transports: self.transports, ..Transfer::default() }
    }

    pub fn ask(&self, context: &Context, question: Question) -> Result<Rationale> {
        #[cfg(feature = "server")]
        if let Some(model) = self.model() {
            return at_store::ask(context, model, question);
        }
        with_connection(&context.home, &self.target.parse()?, &self.options(), async |connection| {
            let patience = Duration::from_secs_f64(self.timeout);
            let asking = net::meeting::ask(&connection.endpoint, &connection.link, question, patience);
            let answer = tokio::time::timeout(patience, asking).await;
            Ok(answer.context("the server has not answered, and may or may not have done it")??)
        })
    }

    /// The name of the latest view, and a scene that shows all of it.
    pub fn whole_model(&self, context: &Context) -> Result<(Digest, Scene)> {
        #[cfg(feature = "server")]
        if let Some(model) = self.model() {
            return at_store::whole_model(context, model);
        }
        let downloaded = download(&context.home, &self.target.parse()?, &Want::default(), &self.options())?;
        Ok((downloaded.view, downloaded.scene))
    }

    pub fn upload(&self, context: &Context, part: &str, file_name: &str, bytes: &[u8]) -> Result<()> {
        #[cfg(feature = "server")]
        if let Some(model) = self.model() {
            return at_store::upload(context, model, part, file_name, bytes);
        }
        with_connection(&context.home, &self.target.parse()?, &self.options(), async |connection| {
            let transfer = connection.file_transfer(Some(part));
            Ok(transfer.upload(file_name, &exchange::archive::gzip(bytes)).await?)
        })
    }
}
