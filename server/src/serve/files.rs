//! Whole files: a package's way out and back, and a part's upload. Each goes on from where it was cut.

use super::{Server, host};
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

const SIGN_OF_LIFE: Duration = Duration::from_secs(2);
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
        if let Errand::Upload(digest, bytes) = errand {
            let last = self.take_part(&mut pipe, (claim, host), name.unwrap_or_default(), (digest, bytes)).await?;
            return part_with(pipe, last.map_or_else(FromServer::Refused, |()| FromServer::Done(1))).await;
        }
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
            (Ok(_), Errand::Upload(..)) => return Ok(()),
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
        part_with(pipe, last).await
    }

    async fn take_part(
        self: &Arc<Self>,
        pipe: &mut Pipe,
        (claim, host): (Claim, Option<IpAddr>),
        part: String,
        (digest, bytes): (Digest, u32),
    ) -> Result<std::result::Result<(), Refusal>> {
        let mut file = None;
        // Once to see that the part is theirs, and again with the file.
        loop {
            let seat = match self.seat(claim, host).await? {
                Ok(seat) => seat,
                Err(refusal) => return Ok(Err(refusal)),
            };
            let (access, has_file, detail) = (seat.access, file.is_some(), part.clone());
            let errand = file.take().map_or(host::Errand::Owns(part.clone()), |(name, bytes)| {
                host::Errand::Upload(part.clone(), name, bytes)
            });
            let mut asking = std::pin::pin!(self.ask_host(&seat, errand));
            let answer = loop {
                match timeout(SIGN_OF_LIFE, &mut asking).await {
                    Ok(answer) => break answer,
                    Err(_) if has_file => frame::send(pipe, &FromServer::Idle).await?,
                    Err(_) => {}
                }
            };
            match answer {
                Err(cause) => return Ok(Err(Refusal::Because(cause))),
                Ok(_) if has_file => {
                    return self.with_store(move |_, store| store.note_event(access, "upload", &detail)).await.map(Ok);
                }
                Ok(_) => {}
            }
            let path = self.with_store(move |_, store| store.upload_path(access, digest)).await?;
            file =
                Some(lod_core::message::from_bytes::<(String, Vec<u8>)>(&receive(pipe, &path, digest, bytes).await?)?);
            _ = std::fs::remove_file(path);
        }
    }
}

async fn part_with(mut pipe: Pipe, last: FromServer) -> Result<()> {
    frame::send(&mut pipe, &last).await?;
    _ = timeout(SIGN_OF_LIFE, pipe.close()).await;
    Ok(())
}

async fn receive(pipe: &mut Pipe, path: &std::path::Path, digest: Digest, bytes: u32) -> net::Result<Vec<u8>> {
    let (disk, broken) =
        (|error| net::Error::Disk(path.into(), error), |kind: std::io::ErrorKind| net::Error::Broken(kind.into()));
    if u64::from(bytes) > MAX_BLOB_BYTES {
        return Err(broken(std::io::ErrorKind::FileTooLarge));
    }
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
