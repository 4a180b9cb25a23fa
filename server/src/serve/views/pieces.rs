//! Serves single pieces, as a peer would, to a client that has been referred to its peers.

use super::cache::LoadedView;
use crate::Result;
use crate::serve::context::Context;
use crate::store::{Access, Claim, Store};
use lod_core::Digest;
use lod_core::wire::peers::{Piece, ToPeer};
use net::peers::send_bytes;
use net::transport::{Pipe, RateLimit, frame};
use std::time::Duration;
use tokio::time::timeout;

/// A client that says nothing for this long is dropped.
const QUIET_LIMIT: Duration = Duration::from_secs(60);

/// Ends once the link no longer leads to `view`.
pub async fn serve_pieces(context: &Context, mut pipe: Pipe, claim: Claim, view: &LoadedView) -> Result<()> {
    let runs = &view.packed.runs;
    let is_in_view = |&run: &usize| run < runs.len();
    let mut skipped = 0;
    while let Ok(Ok(message)) = timeout(QUIET_LIMIT, frame::receive::<ToPeer>(&mut pipe)).await {
        if let Some(bytes) = message.bytes_to_skip() {
            skipped = bytes;
            continue;
        }
        let (asked, received): (_, Vec<_>) = match message {
            ToPeer::Get(piece) => (Some(piece), Vec::new()),
            ToPeer::Got(got) => (None, got.into_iter().map(|run| run as usize).filter(is_in_view).collect()),
            _ => break,
        };
        let sent = match asked {
            Some(Piece::Run(run)) => Vec::from_iter(Some(run as usize).filter(is_in_view)),
            // What came from peers is noted as sent too, since only that can be noted as received.
            _ => received.clone(),
        };
        let digest = view.digest;
        if context.with_store(move |store| record(store, claim, digest, &sent, &received)).await?.is_none() {
            break;
        }
        if let Some(piece) = asked {
            let bytes = match piece {
                Piece::Manifest => Some(&view.whole_manifest[..]),
                Piece::Run(run) => runs.get(run as usize).map(Vec::as_slice),
            };
            send_bytes(
                &mut pipe,
                bytes.and_then(|bytes| bytes.get(std::mem::take(&mut skipped)..)),
                &RateLimit::new(None),
            )
            .await?;
        }
    }
    Ok(())
}

/// Returns the access under which the runs were noted. None if the link no longer leads to `view`.
fn record(store: &Store, claim: Claim, view: Digest, sent: &[usize], received: &[usize]) -> Result<Option<Access>> {
    let access = store.authorise(claim)?.granted().filter(|access| access.view == view);
    if let Some(access) = access {
        store.record_deliveries(access, sent, received)?;
    }
    Ok(access)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::{context, stream};
    use crate::store::fixtures::{Home, plate};
    use futures::{AsyncReadExt, AsyncWriteExt};
    use lod_core::wire::peers::FromPeer;

    /// Returns all that the server has sent.
    async fn answer(home: &Home, claim: Claim, view: &LoadedView, messages: &[ToPeer]) -> Vec<u8> {
        let (mut client, far) = stream();
        for message in messages {
            frame::send(&mut client, message).await.unwrap();
        }
        client.close().await.unwrap();
        serve_pieces(&context(home), Box::new(far), claim, view).await.unwrap();
        let mut answer = Vec::new();
        client.read_to_end(&mut answer).await.unwrap();
        answer
    }

    #[tokio::test]
    async fn pieces_are_sent_and_audited_until_the_link_is_revoked() {
        let home = Home::with_model();
        let claim = home.invite("ann");
        let view = LoadedView::new(plate(&["base", "hole"]));
        let messages = [ToPeer::Get(Piece::Run(1)), ToPeer::Get(Piece::Run(2)), ToPeer::Got(vec![0, 7])];
        let run = view.packed.runs[1].clone();
        let expected = [frame::framed(&FromPeer::Bytes(run.len() as u32)), run, frame::framed(&FromPeer::Lacking)];
        assert_eq!(answer(&home, claim, &view, &messages).await, expected.concat());
        assert_eq!(home.audited("sent")[0].features, [("hole".into(), "HOLE".into())]);
        assert_eq!(home.audited("received")[0].features, [("base".into(), "BASE".into())]);

        home.store.revoke("ann", None).unwrap();
        assert_eq!(answer(&home, claim, &view, &messages).await, b"");
    }
}
