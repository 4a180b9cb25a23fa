//! One published part, the same mesh in the formats that it is compared with, and a client that keeps time.

use crate::support::lab::{Lab, Running};
use crate::support::wire::Wire;
use client::transfer::{Event, TransferState, Until, Wish};
use lod_core::view::Packed;
use net::fetch::Transfer;
use std::net::SocketAddr;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

pub struct Subject {
    pub name: String,
    pub lab: Lab,
    pub packed: Packed,
    pub address: SocketAddr,
    /// The bytes of Draco, gltfpack and gzipped STEP.
    pub rivals: [usize; 3],
    pub server: Running,
}

pub const RIVALS: [&str; 3] = ["Draco", "gltfpack", "gzipped STEP"];

/// Returns what it printed.
pub fn tool(lab: &Lab, line: &str) -> String {
    let mut words = line.split(' ');
    let output = Command::new(words.next().unwrap()).args(words).current_dir(lab.path("")).output();
    String::from_utf8(
        output.ok().filter(|output| output.status.success()).expect("install draco, gltfpack and time").stdout,
    )
    .unwrap()
}

fn gzipped(bytes: &[u8]) -> usize {
    exchange::archive::gzip(bytes).len()
}

/// Something that a client saw: when, and after how many bytes on the wire.
pub struct Seen {
    pub event: Event,
    pub seconds: f64,
    pub wire_bytes: u64,
}

/// Whether a fetch is for a window, which gets glimpses, or for a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Watching {
    Somebody,
    Nobody,
}

pub struct Fetch {
    pub seen: Vec<Seen>,
    /// What the server had sent by the end of the handshake.
    pub handshake_bytes: u64,
}

impl Subject {
    pub fn new(file: &Path) -> Self {
        let lab = Lab::new();
        lab.write("part.stp", std::fs::read(file).unwrap());
        for words in
            ["publish part.stp --name m", "preview m --role full --out m.obj", "preview m --role full --out m.glb"]
        {
            lab.run("owner", words);
        }
        tool(&lab, "draco_encoder -i m.obj -o m.drc -qp 14 -qn 8 -cl 10");
        tool(&lab, "gltfpack -i m.glb -o packed.glb -cc");
        let rivals = [lab.read("m.drc").len(), gzipped(&lab.read("packed.glb")), gzipped(&lab.read("part.stp"))];
        let packed = lab.full_view();
        let (server, address) = lab.serve();
        Self { name: file.file_stem().unwrap().to_string_lossy().into(), lab, packed, address, rivals, server }
    }

    /// A fetch with an empty cache.
    pub fn fetch(&self, wire: &Wire, level: Option<&str>, watching: Watching) -> Fetch {
        let home = tempfile::tempdir().unwrap();
        let link: net::identity::Link = self.lab.invite("user", "full", wire.address).parse().unwrap();
        let cache = net::cache::Cache::open(home.path()).unwrap();
        let mut seen = Vec::new();
        let handshake = std::cell::OnceCell::new();
        let wish = Wish {
            want: lod_core::view::Want { level: level.map(String::from), features: Vec::new() },
            is_watched: watching == Watching::Somebody,
            ..Wish::default()
        };
        tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
            let endpoint = net::transport::Endpoint::new(&net::identity::Identity::generate());
            let began = Instant::now();
            let connect = async || {
                let stream = endpoint.open(&link.address, link.server).await;
                if stream.is_ok() {
                    handshake.get_or_init(|| wire.down());
                }
                stream
            };
            let (_, wish) = tokio::sync::watch::channel(wish);
            let until = Until::CompleteOr(Duration::from_secs(60));
            let transfer = Transfer { wish, ..net::fetch::Transfer::new(&cache, &link, until) };
            let note =
                |event| seen.push(Seen { event, seconds: began.elapsed().as_secs_f64(), wire_bytes: wire.down() });
            assert_eq!(transfer.run(connect, note).await.unwrap().state, TransferState::Complete);
        });
        Fetch { seen, handshake_bytes: handshake.into_inner().unwrap() }
    }
}

/// The events that add to the picture.
pub fn solids(seen: &[Seen]) -> impl DoubleEndedIterator<Item = &Seen> {
    seen.iter().filter(|seen| matches!(seen.event, Event::Glimpse(_) | Event::Run(..)))
}
