//! A stream for one file. It ends with `Done` or a refusal, unless it breaks.

use super::arrival::Announced;
use super::packages::{self, PackageQuery};
use super::upload;
use crate::serve::context::Context;
use crate::serve::meeting::Rooms;
use crate::serve::stream::Caller;
use crate::store::Claim;
use crate::{Error, Result};
use futures::AsyncWriteExt;
use lod_core::wire::message::{FileAction, FromServer, PackageRequest};
use net::transport::Pipe;
use std::time::Duration;

/// How long closing the stream may take.
const CLOSE_LIMIT: Duration = Duration::from_secs(2);

pub async fn transfer(
    context: &Context,
    rooms: &Rooms,
    mut pipe: Pipe,
    caller: Caller,
    request: PackageRequest,
) -> Result<()> {
    let claim = Claim::latest(request.secret, caller.key);
    let host = caller.host;
    let name = request.name;
    let outcome = match request.errand {
        FileAction::Download(begun) => {
            packages::send(context, &mut pipe, PackageQuery { claim, host, name }, begun).await
        }
        FileAction::Return(digest, bytes) => {
            packages::take_back(context, &mut pipe, PackageQuery { claim, host, name }, Announced { digest, bytes })
                .await
        }
        FileAction::Upload(digest, bytes) => {
            let part = name.unwrap_or_default();
            upload::take_part(context, rooms, &mut pipe, claim, host, part, Announced { digest, bytes }).await
        }
    };
    let last = match outcome {
        Ok(()) => FromServer::Done(1),
        Err(Error::Net(net::Error::Refused(refusal))) => FromServer::Refused(refusal),
        Err(error) => return Err(error),
    };
    net::transport::frame::send(&mut pipe, &last).await?;
    _ = tokio::time::timeout(CLOSE_LIMIT, pipe.close()).await;
    Ok(())
}
