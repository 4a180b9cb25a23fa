//! Whole files: a package's way out and back, and a part's upload. Each goes on from where it was cut.

use super::arrival::{Announced, Arrived, SIGN_OF_LIFE, on_a_thread, with_signs_of_life};
use super::{Server, host};
use crate::store::{Access, Claim, Denial, PackageEntry, Store, gzip};
use crate::studio::upload::{Tray, no_scratch};
use crate::{Error, Result};
use futures::AsyncWriteExt;
use lod_core::message::{Errand, FromServer, PackageRequest, Refusal};
use lod_core::{Digest, FormatError};
use net::frame;
use net::home::at;
use net::key::PublicKey;
use net::peers::tunnel::{Pace, Pipe};
use std::io::{BufRead, Read};
use std::net::IpAddr;
use std::sync::Arc;
use tokio::time::timeout;

/// Who asks for what.
#[derive(Clone)]
struct Asking {
    claim: Claim,
    host: Option<IpAddr>,
    /// Of the part, or of the package where the link has several.
    name: Option<String>,
    errand: Errand,
}

fn refused<T>(refusal: Refusal) -> Result<T> {
    Err(net::Error::Refused(refusal).into())
}

impl Server {
    pub(super) async fn run_errand(
        self: &Arc<Self>,
        mut pipe: Pipe,
        key: PublicKey,
        host: Option<IpAddr>,
        PackageRequest { secret, name, errand }: PackageRequest,
    ) -> Result<()> {
        let asking = Asking { claim: Claim { secret, key, back: 0 }, host, name, errand };
        let outcome = match errand {
            Errand::Download(begun) => self.send_package(&mut pipe, &asking, begun).await,
            Errand::Return(digest, bytes) => self.take_package(&mut pipe, &asking, Announced { digest, bytes }).await,
            Errand::Upload(digest, bytes) => self.take_part(&mut pipe, &asking, Announced { digest, bytes }).await,
        };
        let last = match outcome {
            Ok(()) => FromServer::Done(1),
            Err(Error::Net(net::Error::Refused(refusal))) => FromServer::Refused(refusal),
            Err(error) => return Err(error),
        };
        frame::send(&mut pipe, &last).await?;
        _ = timeout(SIGN_OF_LIFE, pipe.close()).await;
        Ok(())
    }

    async fn package(self: &Arc<Self>, asking: &Asking) -> Result<(Access, PackageEntry)> {
        let question = asking.clone();
        match self.with_store(move |_, store| find_package(store, &question)).await? {
            Ok(found) => Ok(found),
            Err(denial) => refused(self.deny(denial, asking.host).await),
        }
    }

    async fn send_package(
        self: &Arc<Self>,
        pipe: &mut Pipe,
        asking: &Asking,
        begun: Option<(Digest, u32)>,
    ) -> Result<()> {
        let mut generation = self.generation.subscribe();
        let (access, package) = self.package(asking).await?;
        let same_package = Asking { name: Some(package.name.clone()), ..asking.clone() };
        let file = self.with_store(move |_, store| store.package_file(access, &package)).await?;
        let (digest, bytes) = (Digest::of(&file), file.len() as u32);
        let offset = begun.filter(|(known, _)| *known == digest).map_or(0, |(_, held)| held.min(bytes));
        frame::send(pipe, &FromServer::File { digest, bytes, offset }).await?;
        for piece in file[offset as usize..].chunks(net::errand::PIECE_BYTES) {
            // In the middle of a file there is no other way to say no. The client reconnects and learns the rest.
            if generation.borrow_and_update().has_changed() && self.package(&same_package).await.is_err() {
                return Err(net::Error::Broken(std::io::ErrorKind::ConnectionAborted.into()).into());
            }
            Pace::new(None).write(pipe, piece).await?;
        }
        Ok(())
    }

    async fn take_package(self: &Arc<Self>, pipe: &mut Pipe, asking: &Asking, announced: Announced) -> Result<()> {
        let (access, package) = self.package(asking).await?;
        let same_package = Asking { name: Some(package.name), ..asking.clone() };
        let arrived = self.receive(pipe, asking.claim, access, announced).await?;
        let keeping = async {
            let verified = on_a_thread(move || gzip::verify(arrived.reader()?).map(|()| arrived));
            let arrived = verified.await.map_err(for_the_client)?;
            // The link may have ended meanwhile, or the owner may have accepted an earlier file.
            let (access, package) = self.package(&same_package).await?;
            let keep = move |_: &Self, store: &Store| {
                store.keep_returned(access, &package, (arrived.reader()?, arrived.path()))
            };
            self.with_store(keep).await
        };
        with_signs_of_life(pipe, keeping).await
    }

    /// The model's host is asked only before and after the file is read, so that it goes on serving the editors.
    async fn take_part(self: &Arc<Self>, pipe: &mut Pipe, asking: &Asking, announced: Announced) -> Result<()> {
        let part = asking.name.clone().unwrap_or_default();
        let seat = self.seat(asking.claim, asking.host).await?.or_else(refused)?;
        self.ask_host(&seat, host::Errand::Owns(part.clone()))
            .await
            .or_else(|cause| refused(Refusal::Because(cause)))?;
        let arrived = self.receive(pipe, asking.claim, seat.access, announced).await?;
        let taking = async {
            let turn = self.room(&seat.life).reading.lock_owned().await;
            let (home, workers, name) = (self.home.clone(), self.workers(), part.clone());
            let reading = on_a_thread(move || {
                let _turn = turn;
                unpack(&arrived)?.read(&Store::open(&home)?, &seat.life.model, &seat.actor.role, &name, &workers)
            });
            let new = reading.await.map_err(for_the_client)?;
            // The link may have ended meanwhile.
            let seat = self.seat(asking.claim, asking.host).await?.or_else(refused)?;
            let answer = self.ask_host(&seat, host::Errand::Replace(new.into())).await;
            answer.or_else(|cause| refused(Refusal::Because(cause)))?;
            self.with_store(move |_, store| store.note_event(seat.access, "upload", &part)).await
        };
        with_signs_of_life(pipe, taking).await
    }
}

/// A package that may not be downloaded is refused as one that does not exist.
fn find_package(store: &Store, asking: &Asking) -> Result<std::result::Result<(Access, PackageEntry), Denial>> {
    let access = match store.authorise(asking.claim)? {
        Ok(access) => access,
        Err(denial) => return Ok(Err(denial)),
    };
    let mut offered = Vec::new();
    for package in store.packages_for(access)? {
        if !matches!(asking.errand, Errand::Download(_)) || store.may_download(&package)? {
            offered.push(package);
        }
    }
    let is_meant = |package: &&PackageEntry| asking.name.as_ref().is_none_or(|name| package.name == *name);
    if let [package] = Vec::from_iter(offered.iter().filter(is_meant))[..] {
        return Ok(Ok((access, package.clone())));
    }
    Ok(Err(Denial {
        invitation: Some(access.invitation),
        reason: "no such package".into(),
        told: Refusal::Package(offered.into_iter().map(|package| package.name).collect()),
    }))
}

/// What is wrong with a client's own file is told to it. Anything else is for the owner.
fn for_the_client(error: Error) -> Error {
    let refusal = match error {
        Error::Refused(_) | Error::Cad(_) | Error::Format(_) => Refusal::Because(error.to_string()),
        _ => {
            tracing::error!("{error}");
            Refusal::Store
        }
    };
    net::Error::Refused(refusal).into()
}

/// An upload is the file's name and then its bytes as gzip, each after its length.
fn unpack(arrived: &Arrived) -> Result<Tray> {
    let mut reader = arrived.reader()?;
    let head = reader.fill_buf().map_err(at(arrived.path()))?;
    let Ok(((file_name, length), rest)) = postcard::take_from_bytes::<(String, u32)>(head) else {
        return Err(FormatError::Damaged("upload").into());
    };
    let head_bytes = head.len() - rest.len();
    reader.consume(head_bytes);
    // Beside the store, because the system's folder for scratch files may be in memory.
    let folder = arrived.path().parent().unwrap_or(arrived.path());
    // A server that was stopped has left its tray. No other is in use, since uploads take turns.
    for entry in folder.read_dir().into_iter().flatten().flatten().filter(|entry| entry.path().is_dir()) {
        _ = std::fs::remove_dir_all(entry.path());
    }
    let tray = Tray::new(folder, &file_name)?;
    gzip::unpack(reader.take(length.into()), std::fs::File::create(tray.path()).map_err(no_scratch)?)?;
    Ok(tray)
}
