//! A package's way to its supplier and back. Both go on from where they were cut.

use super::Server;
use crate::Result;
use crate::store::{Claim, Denial};
use futures::{AsyncReadExt, AsyncWriteExt};
use lod_core::Digest;
use lod_core::manifest::MAX_BLOB_BYTES;
use lod_core::message::{Errand, FromServer, PackageRequest, Refusal};
use net::frame;
use net::key::PublicKey;
use net::peers::tunnel::{Pace, Pipe};
use std::io::Write;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::timeout;

const QUIET_LIMIT: Duration = Duration::from_secs(60);

impl Server {
    pub(super) async fn run_errand(
        self: &Arc<Self>,
        mut pipe: Pipe,
        key: PublicKey,
        host: Option<IpAddr>,
        request: PackageRequest,
    ) -> Result<()> {
        let PackageRequest { secret, name, errand } = request;
        let claim = Claim { secret, key, back: 0 };
        let found = self.with_store(move |_, store| {
            let access = match store.authorise(claim)? {
                Ok(access) => access,
                Err(denial) => return Ok(Err(denial)),
            };
            let all = store.packages_for(access)?;
            Ok(
                match &Vec::from_iter(
                    all.iter().filter(|package| name.as_ref().is_none_or(|name| package.name == *name)),
                )[..]
                {
                    [package] => Ok((access, (*package).clone())),
                    _ => Err(Denial {
                        invitation: Some(access.invitation),
                        reason: "no such package".into(),
                        told: Refusal::Package(all.into_iter().map(|package| package.name).collect()),
                    }),
                },
            )
        });
        let last = match (found.await?, errand) {
            (Err(denial), _) => FromServer::Refused(self.deny(denial, host).await),
            (Ok((access, package)), Errand::Download(begun)) => {
                let file = self.with_store(move |_, store| store.package_file(access, &package)).await?;
                let (digest, bytes) = (Digest::of(&file), file.len() as u32);
                let offset = begun.filter(|(known, _)| *known == digest).map_or(0, |(_, held)| held.min(bytes));
                frame::send(&mut pipe, &FromServer::File { digest, bytes, offset }).await?;
                let mut generation = self.generation.subscribe();
                for piece in file[offset as usize..].chunks(net::errand::PIECE_BYTES) {
                    if generation.borrow_and_update().has_changed()
                        && self.with_store(move |_, store| store.authorise(claim)).await?.is_err()
                    {
                        return Ok(());
                    }
                    Pace::new(None).write(&mut pipe, piece).await?;
                }
                FromServer::Done(1)
            }
            (Ok(_), Errand::Return(_, bytes)) if u64::from(bytes) > MAX_BLOB_BYTES => return Ok(()),
            (Ok((access, package)), Errand::Return(digest, bytes)) => {
                let path = self.with_store(move |_, store| store.upload_path(access, digest)).await?;
                let file = receive(&mut pipe, &path, digest, bytes).await?;
                let keep = move |_: &Self, store: &crate::store::Store| {
                    store.authorise(claim)?.ok().map(|_| store.keep_returned(access, &package, &file)).transpose()
                };
                let kept = self.with_store(keep).await?;
                _ = std::fs::remove_file(path);
                kept.map_or(FromServer::Refused(Refusal::Link), |()| FromServer::Done(1))
            }
        };
        frame::send(&mut pipe, &last).await?;
        _ = timeout(Duration::from_secs(4), pipe.close()).await;
        Ok(())
    }
}

async fn receive(pipe: &mut Pipe, path: &std::path::Path, digest: Digest, bytes: u32) -> net::Result<Vec<u8>> {
    let (disk, broken) =
        (|error| net::Error::Disk(path.into(), error), |kind: std::io::ErrorKind| net::Error::Broken(kind.into()));
    let mut whole = std::fs::read(path).unwrap_or_default();
    whole.truncate(bytes as usize);
    // Writing at its own place keeps a stream that lingers from spoiling the one that has replaced it.
    let mut file = std::fs::File::options().write(true).create(true).truncate(false).open(path).map_err(disk)?;
    std::io::Seek::seek(&mut file, std::io::SeekFrom::Start(whole.len() as u64)).map_err(disk)?;
    frame::send(pipe, &FromServer::File { digest, bytes, offset: whole.len() as u32 }).await?;
    let mut piece = vec![0; 8192];
    while let left @ 1.. = bytes as usize - whole.len() {
        let Ok(Ok(count @ 1..)) = timeout(QUIET_LIMIT, pipe.read(&mut piece[..left.min(8192)])).await else {
            return Err(broken(std::io::ErrorKind::UnexpectedEof));
        };
        file.write_all(&piece[..count]).map_err(disk)?;
        whole.extend(&piece[..count]);
        frame::send(pipe, &FromServer::Idle).await?;
    }
    if Digest::of(&whole) != digest {
        _ = std::fs::remove_file(path);
        return Err(broken(std::io::ErrorKind::InvalidData));
    }
    Ok(whole)
}
