//! Sending a work package to its supplier, and taking the file that comes back.

use super::arrival::{Announced, Arrived, receive};
use super::waiting::{for_the_client, on_a_thread, with_signs_of_life};
use crate::Result;
use crate::serve::context::Context;
use crate::serve::stream::{broken, refused};
use crate::store::{Access, Admission, Claim, Denial, PackageEntry, ReturnedFile, Store, gzip};
use lod_core::Digest;
use lod_core::wire::message::{FromServer, Refusal};
use net::transport::{Pipe, RateLimit};
use std::io::ErrorKind;
use std::net::IpAddr;

/// Who asks for which package.
#[derive(Clone)]
pub struct PackageQuery {
    pub claim: Claim,
    pub host: Option<IpAddr>,
    /// Needed only where the link has several.
    pub name: Option<String>,
}

/// A package that may no longer be downloaded may still come back.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Out,
    Back,
}

struct Found {
    access: Access,
    package: PackageEntry,
}

/// `begun` is the hash of a download that was cut short, and how many of its bytes the client has.
pub async fn send(context: &Context, pipe: &mut Pipe, query: PackageQuery, begun: Option<(Digest, u32)>) -> Result<()> {
    let mut store_changes = context.store_changes();
    let Found { access, package } = query.admit(context, Direction::Out).await?;
    let same_package = PackageQuery { name: Some(package.name.clone()), ..query };
    let file = context.with_store(move |store| store.download_package(access, &package)).await?;
    let digest = Digest::of(&file);
    let bytes = file.len() as u32;
    let offset = match begun {
        Some((known, held)) if known == digest => held.min(bytes),
        _ => 0,
    };
    net::transport::frame::send(pipe, &FromServer::File { digest, bytes, offset }).await?;
    for piece in file[offset as usize..].chunks(net::file_transfer::WRITE_BYTES) {
        // No message fits in the middle of a file, so the client learns why when it reconnects.
        let store_has_changed = store_changes.borrow_and_update().has_changed();
        if store_has_changed && same_package.admit(context, Direction::Out).await.is_err() {
            return Err(broken(ErrorKind::ConnectionAborted));
        }
        RateLimit::new(None).write(pipe, piece).await?;
    }
    Ok(())
}

pub async fn take_back(context: &Context, pipe: &mut Pipe, query: PackageQuery, announced: Announced) -> Result<()> {
    let Found { access, package } = query.admit(context, Direction::Back).await?;
    let same_package = PackageQuery { name: Some(package.name), ..query };
    let arrived = receive(context, pipe, query.claim, access, announced).await?;
    with_signs_of_life(pipe, keep(context, same_package, arrived)).await
}

async fn keep(context: &Context, query: PackageQuery, arrived: Arrived) -> Result<()> {
    let verifying = on_a_thread(move || {
        gzip::verify(arrived.reader()?)?;
        Ok(arrived)
    });
    let arrived = verifying.await.map_err(for_the_client)?;
    // The link may have ended meanwhile, or the owner may have accepted an earlier file.
    let Found { access, package } = query.admit(context, Direction::Back).await?;
    let keeping = context.with_store(move |store| {
        let reader = arrived.reader()?;
        let file = ReturnedFile { package_id: package.id, package_name: &package.name, reader, path: arrived.path() };
        store.keep_returned(access, file)
    });
    keeping.await
}

impl PackageQuery {
    /// A denial is logged, and becomes the error that the client is told.
    async fn admit(&self, context: &Context, direction: Direction) -> Result<Found> {
        let query = self.clone();
        match context.admit(self.host, move |store| query.find(store, direction)).await? {
            Admission::Granted(found) => Ok(found),
            Admission::Denied(denial) => Err(refused(denial.told)),
        }
    }

    /// A package that may not be downloaded is refused as one that does not exist.
    fn find(&self, store: &Store, direction: Direction) -> Result<Admission<Found>> {
        let access = match store.authorise(self.claim)? {
            Admission::Granted(access) => access,
            Admission::Denied(denial) => return Ok(Admission::Denied(denial)),
        };
        let mut offered = Vec::new();
        for package in store.packages_for(access)? {
            if direction == Direction::Back || store.may_download(&package)? {
                offered.push(package);
            }
        }
        let is_meant = |package: &&PackageEntry| self.name.as_ref().is_none_or(|name| package.name == *name);
        if let [package] = Vec::from_iter(offered.iter().filter(is_meant))[..] {
            return Ok(Admission::Granted(Found { access, package: package.clone() }));
        }
        Ok(Admission::Denied(Denial {
            invitation: Some(access.invitation),
            reason: "no such package".into(),
            told: Refusal::Package(offered.into_iter().map(|package| package.name).collect()),
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::{context, stream};
    use crate::store::fixtures::{Draft, Home, assert_refused};
    use cad::secrets::Memory;
    use futures::{AsyncReadExt, AsyncWriteExt};

    fn query(home: &Home, name: Option<&str>) -> PackageQuery {
        PackageQuery { claim: home.invite("ann"), host: None, name: name.map(String::from) }
    }

    async fn download(home: &Home, name: Option<&str>, begun: Option<(Digest, u32)>) -> Result<Vec<u8>> {
        let (mut client, far) = stream();
        send(&context(home), &mut (Box::new(far) as Pipe), query(home, name), begun).await?;
        net::transport::frame::receive::<FromServer>(&mut client).await?;
        let mut bytes = Vec::new();
        client.read_to_end(&mut bytes).await.unwrap();
        Ok(bytes)
    }

    async fn send_back(home: &Home, file: &[u8]) -> Result<()> {
        let (mut client, far) = stream();
        client.write_all(file).await.unwrap();
        let announced = Announced { digest: Digest::of(file), bytes: file.len() as u32 };
        take_back(&context(home), &mut (Box::new(far) as Pipe), query(home, None), announced).await
    }

    #[tokio::test]
    async fn a_download_goes_on_only_from_the_same_file() {
        let home = Home::with_model();
        let file = home.store.package_file(&home.check_out("job", None)).unwrap();
        assert_eq!(download(&home, None, Some((Digest::of(&file), 5))).await.unwrap(), file[5..]);
        assert_eq!(download(&home, None, Some((Digest::of(&file), u32::MAX))).await.unwrap(), b"");
        assert_eq!(download(&home, None, Some((Digest::of(b"another"), 5))).await.unwrap(), file);
    }

    #[tokio::test]
    async fn one_of_several_packages_must_be_named() {
        let home = Home::with_model();
        home.check_out("slide", None);
        home.check_out("table", None);
        home.check_out("bob's", Some("bob"));
        assert_refused(download(&home, None, None).await, "--name: slide, table");
        assert_refused(download(&home, Some("bob's"), None).await, "--name: slide, table");
        assert!(download(&home, Some("table"), None).await.is_ok());
    }

    #[tokio::test]
    async fn a_package_that_is_out_of_reach_still_comes_back_unless_its_archive_is_damaged() {
        let home = Home::with_model();
        home.check_out("job", None);
        Draft { memory: Memory::starting_after(1), ..Draft::of(&["base"]) }.publish(&home);
        assert_refused(download(&home, None, None).await, "no package that is still out");

        let file = exchange::archive::gzip(b"the supplier's work");
        assert_refused(send_back(&home, &file[..file.len() - 1]).await, "cut short or damaged");
        send_back(&home, &file).await.unwrap();
        assert_eq!(home.store.read_package("job").unwrap().returned_file, Some(file));
    }
}
