//! The server's side of one stream. A client names no view: it gets the one that its invitation leads to.

use super::Server;
use crate::store::{Access, Denial, now};
use crate::{Error, Result};
use futures::io::{BufReader, BufWriter};
use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, FutureExt, StreamExt};
use lod_core::message::{FromClient, FromServer, Holdings, Refusal, Request, Secret};
use lod_core::view::Packed;
use net::frame;
use net::key::PublicKey;
use std::collections::{BTreeSet, VecDeque};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::{Instant, sleep, timeout};

const FIRST_REQUEST_LIMIT: Duration = Duration::from_secs(15);
const SIGN_OF_LIFE: Duration = Duration::from_secs(4);
/// A reader that takes nothing for this long is dropped. It resumes where it was.
const STALL_LIMIT: Duration = Duration::from_secs(120);
/// An encrypted frame is of no use until all of it is in, so a cut wastes up to this much.
const FRAME_BYTES: usize = 1024;
/// Frames grow by this share of what has been sent, which keeps a long transfer cheap.
const FRAME_GROWTH: usize = 256;
const LARGEST_FRAME_BYTES: usize = 16 << 10;

struct Session<'a, W> {
    server: &'a Arc<Server>,
    out: BufWriter<W>,
    written: usize,
    key: PublicKey,
    host: Option<IpAddr>,
    generation: tokio::sync::watch::Receiver<i64>,
    granted: Option<(Secret, Access, Arc<Packed>)>,
    requests: u32,
    /// The runs still to send, each from its offset.
    queue: VecDeque<(usize, u32)>,
    /// The runs of the granted view that this stream has carried.
    sent: BTreeSet<usize>,
    acknowledged: Vec<usize>,
}

fn broken(error: std::io::Error) -> Error {
    net::Error::Broken(error).into()
}

pub(super) async fn hold(
    server: &Arc<Server>,
    stream: impl AsyncRead + AsyncWrite + Unpin,
    key: PublicKey,
    host: Option<IpAddr>,
) -> Result<()> {
    let (reader, writer) = stream.split();
    let next = async |mut reader| Some((frame::receive::<FromClient>(&mut reader).await.ok()?, reader));
    let messages = std::pin::pin!(futures::stream::unfold(BufReader::with_capacity(512, reader), next).fuse());
    let (out, generation) = (BufWriter::with_capacity(LARGEST_FRAME_BYTES + 1, writer), server.generation.subscribe());
    let (queue, sent, acknowledged) = Default::default();
    let mut session = Session {
        server,
        out,
        written: 0,
        key,
        host,
        generation,
        granted: None,
        requests: 0,
        queue,
        sent,
        acknowledged,
    };
    let outcome = session.converse(messages).await;
    session.record(Vec::new()).await?;
    _ = timeout(SIGN_OF_LIFE, session.out.close()).await;
    outcome
}

impl<W: AsyncWrite + Unpin> Session<'_, W> {
    async fn converse(&mut self, mut messages: impl futures::Stream<Item = FromClient> + Unpin) -> Result<()> {
        loop {
            let message = if let Some(message) = messages.next().now_or_never() {
                message
            } else if let Some((run, offset)) = self.queue.pop_front() {
                self.send_run(run, offset).await?;
                continue;
            } else if self.granted.is_none() {
                timeout(FIRST_REQUEST_LIMIT, messages.next()).await.ok().flatten()
            } else {
                self.flush().await?;
                tokio::select! {
                    message = messages.next() => message,
                    _ = self.generation.changed() => {
                        self.authorise_again().await?;
                        continue;
                    }
                    () = sleep(SIGN_OF_LIFE) => {
                        self.record(Vec::new()).await?;
                        self.hang_up_if_stale().await?;
                        self.send(&FromServer::Idle, &[]).await?;
                        continue;
                    }
                }
            };
            match message {
                Some(FromClient::Request(request)) => self.answer(request).await?,
                Some(FromClient::Acknowledge(run))
                    if self.sent.contains(&(run as usize)) && self.acknowledged.len() < self.sent.len() =>
                {
                    self.acknowledged.push(run as usize);
                }
                Some(FromClient::Acknowledge(_)) if self.granted.is_some() => {}
                _ => return Ok(()),
            }
        }
    }

    async fn answer(&mut self, request: Request) -> Result<()> {
        let (access, packed) = self.authorise(request.secret).await?;
        let selection = match packed.manifest.select(&request.want) {
            Ok(selection) => selection,
            Err(unknown) => {
                let denial = Denial {
                    invitation: Some(access.invitation),
                    reason: unknown.to_string().chars().take(200).collect(),
                };
                return self.refuse(Refusal::Unknown(unknown), Some(denial)).await;
            }
        };
        self.record(Vec::new()).await?;
        let told = self
            .granted
            .as_ref()
            .is_some_and(|(_, known, _)| (known.view, known.invitation) == (access.view, access.invitation));
        if !told {
            self.sent.clear();
        }
        (self.granted, self.requests) = (Some((request.secret, access, packed.clone())), self.requests.wrapping_add(1));
        let (digest, bytes) = (access.view, packed.manifest_bytes.len() as u32);
        let holdings = request.holdings.filter(|holdings| holdings.view == digest);
        let offset = holdings.as_ref().map_or(0, |holdings| holdings.manifest_bytes.min(bytes));
        // Without the manifest, a client cannot tell which runs it has from other views. It will ask again.
        let holdings = holdings.filter(|_| offset == bytes).or(request.cold.then(|| Holdings {
            view: digest,
            manifest_bytes: 0,
            runs: Vec::new(),
            begun: Vec::new(),
        }));
        self.queue.clear();
        if let Some(holdings) = holdings {
            let runs = packed
                .manifest
                .lacking(&selection, &request.first, |run| holdings.holds(run) || self.sent.contains(&run));
            self.queue =
                runs.iter().map(|&run| (run, holdings.bytes_of(run).min(packed.manifest.runs[run].bytes))).collect();
            self.acknowledged.extend((0..packed.runs.len()).filter(|&run| !told && holdings.holds(run)));
            self.record(runs).await?;
        }
        if !told {
            self.send(&FromServer::View { digest, bytes, offset }, &packed.manifest_bytes[offset as usize..]).await?;
        }
        self.finish_if_done().await
    }

    async fn send_run(&mut self, run: usize, offset: u32) -> Result<()> {
        let Some((_, _, packed)) = self.granted.clone() else { return Ok(()) };
        self.sent.insert(run);
        self.send(&FromServer::Run { index: run as u32, offset }, &packed.runs[run][offset as usize..]).await?;
        self.finish_if_done().await
    }

    async fn finish_if_done(&mut self) -> Result<()> {
        if self.queue.is_empty() { self.send(&FromServer::Done(self.requests), &[]).await } else { Ok(()) }
    }

    /// Access is checked between frames, so a revocation does not wait for the end of a run.
    async fn send(&mut self, message: &FromServer, blob: &[u8]) -> Result<()> {
        for mut bytes in [&frame::framed(message)[..], blob] {
            while !bytes.is_empty() {
                let frame = self
                    .server
                    .bytes_per_second
                    .map_or(FRAME_BYTES + self.written / FRAME_GROWTH, |rate| rate as usize / 20 + 1);
                let room = frame.min(LARGEST_FRAME_BYTES).saturating_sub(self.out.buffer().len());
                if room == 0 {
                    self.flush().await?;
                    self.hang_up_if_stale().await?;
                    continue;
                }
                let piece = bytes.split_off(..room.min(bytes.len())).unwrap_or_default();
                self.out.write_all(piece).await.map_err(broken)?;
            }
        }
        Ok(())
    }

    /// In the middle of a blob there is no other way to say no. The client reconnects and learns the rest.
    async fn hang_up_if_stale(&mut self) -> Result<()> {
        let (Some((secret, access, _)), key) = (self.granted.clone(), self.key) else { return Ok(()) };
        if !self.generation.borrow_and_update().has_changed() && access.expires.is_none_or(|end| end > now()) {
            return Ok(());
        }
        match self.server.with_store(move |_, store| store.authorise(secret, key)).await? {
            Ok(latest) if latest.view == access.view => Ok(()),
            _ => Err(broken(std::io::ErrorKind::ConnectionAborted.into())),
        }
    }

    async fn authorise_again(&mut self) -> Result<()> {
        let Some((secret, access, _)) = self.granted.clone() else { return Ok(()) };
        if self.authorise(secret).await?.0.view == access.view {
            Ok(())
        } else {
            self.send(&FromServer::Changed, &[]).await
        }
    }

    async fn authorise(&mut self, secret: Secret) -> Result<(Access, Arc<Packed>)> {
        let key = self.key;
        let found = self.server.with_store(move |server, store| match store.authorise(secret, key)? {
            Ok(access) => Ok(Ok((access, server.pack(store, access.view)?))),
            Err(denial) => Ok(Err(denial)),
        });
        match found.await {
            Ok(Ok(granted)) => Ok(granted),
            Ok(Err(denial)) => self.refuse(Refusal::Link, Some(denial)).await,
            Err(error) => {
                tracing::error!("{error}");
                self.refuse(Refusal::Store, None).await
            }
        }
    }

    async fn refuse<T>(&mut self, refusal: Refusal, denial: Option<Denial>) -> Result<T> {
        let host = self.host.map_or("a relay".into(), |host| host.to_string());
        match denial {
            Some(denial) if self.server.tolerates(self.host) => {
                self.server.with_store(move |_, store| store.record_refusal(&denial, &host)).await?
            }
            Some(_) => sleep(Duration::from_secs(1)).await,
            None => {}
        }
        self.out.write_all(&frame::framed(&FromServer::Refused(refusal.clone()))).await.map_err(broken)?;
        self.flush().await?;
        Err(net::Error::Refused(refusal).into())
    }

    async fn flush(&mut self) -> Result<()> {
        let (bytes, began) = (self.out.buffer().len(), Instant::now());
        timeout(STALL_LIMIT, self.out.flush()).await.unwrap_or_else(|elapsed| Err(elapsed.into())).map_err(broken)?;
        self.written += bytes;
        if let Some(rate) = self.server.bytes_per_second {
            tokio::time::sleep_until(began + Duration::from_secs_f64(bytes as f64 / f64::from(rate))).await;
        }
        Ok(())
    }

    async fn record(&mut self, sent: Vec<usize>) -> Result<()> {
        let Some((_, access, _)) = self.granted.as_ref().filter(|_| !sent.is_empty() || !self.acknowledged.is_empty())
        else {
            return Ok(());
        };
        let (access, received) = (*access, std::mem::take(&mut self.acknowledged));
        self.server.with_store(move |_, store| store.record(access, &sent, &received)).await
    }
}
