//! `serve`.

use crate::output::{Context, Outcome};
use anyhow::Result;
use net::link::Address;
use server::serve::Server;

pub fn run(context: &Context, listen: &Address) -> Result<Outcome> {
    let server = Server::new(&context.home, std::env::current_exe()?, None)?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let (address, serving) = server.listen(listen).await?;
        context
            .result(serde_json::json!({ "listening": address.to_string() }), format_args!("listening on {address}"))?;
        tokio::select! {
            () = serving => anyhow::bail!("the network has stopped"),
            stopped = tokio::signal::ctrl_c() => Ok(stopped.map(|()| Outcome::Done)?),
        }
    })
}
