//! `serve`.

use crate::output::{self, Context, Outcome};
use anyhow::Result;
use net::link::Address;
use server::serve::Server;
use server::store::Store;

pub fn run(context: &Context, listen: &Address) -> Result<Outcome> {
    allow_many_connections();
    let had_store = Store::exists(&context.home);
    let server = Server::new(&context.home, std::env::current_exe()?, None)?;
    if !server.has_models()? {
        let home = output::shown(&context.home);
        let lack = if had_store {
            format!("nothing is published in the store in {home}")
        } else {
            format!("there was no store in {home}, so nothing is published and no link works")
        };
        output::warn(format_args!("{lack}\n  publish a model, restore a backup, or name another --home"));
    }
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

/// Each TCP client is an open file, and the usual limit of those is 1,024.
fn allow_many_connections() {
    #[cfg(unix)]
    {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the calls touch only the limits that they are given.
        unsafe {
            if libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) == 0 {
                limit.rlim_cur = limit.rlim_cur.max(limit.rlim_max.min(10_000));
                libc::setrlimit(libc::RLIMIT_NOFILE, &limit);
            }
        }
    }
}
