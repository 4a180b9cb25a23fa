//! Peers, as real processes on loopback. The dishonest ones are made by hand.

use crate::parts::*;
use crate::support::lab::{Lab, Printed, Running};
use crate::support::wire::{Shape, Wire};
use futures::{AsyncReadExt, AsyncWriteExt};
use lod_core::wire::message::Holdings;
use lod_core::wire::peers::{FromPeer, Greeting, Key, Pass, Piece, Ticket, ToPeer};
use net::identity::{Identity, ticket};
use net::transport::{Endpoint, frame};
use serde_json::Value;
use std::net::SocketAddr;
use std::time::Duration;

const POLICY: &str = "peers = true\n[roles.less]\nhide = [{ kind = \"hole\" }]";

struct Site {
    lab: Lab,
    server: Option<Running>,
    address: SocketAddr,
}

struct Peer {
    key: Key,
    address: SocketAddr,
    _process: Running,
}

impl Site {
    fn new(script: &str, policy: &str) -> Self {
        let lab = published(script, policy);
        let (server, address) = lab.serve();
        Self { lab, server: Some(server), address }
    }

    /// A user who has fetched something, and so has a ticket. Returns the link.
    fn client(&self, user: &str, role: &str, wanted: &str) -> String {
        let link = self.lab.invite(user, role, self.address);
        self.lab.run(user, &format!("fetch {link} {wanted}"));
        link
    }

    fn seed(&self, user: &str, link: String, options: &str) -> Peer {
        let (_process, address) = self.lab.listen(user, &format!("seed {link} {options}"));
        Peer { key: self.identity(user).public(), address, _process }
    }

    fn identity(&self, user: &str) -> Identity {
        Identity::of_client(&self.lab.path(user)).unwrap()
    }

    fn pass(&self, user: &str, link: &str) -> Pass {
        net::cache::Cache::open(&self.lab.path(user)).unwrap().pass(&link.parse().unwrap()).unwrap()
    }

    /// Sends a peer a greeting and a request for a run, and returns its answers.
    fn ask(&self, user: &str, peer: &Peer, ticket: &Ticket) -> Vec<FromPeer> {
        tokio::runtime::Runtime::new().unwrap().block_on(async {
            let endpoint = Endpoint::new(&self.identity(user));
            let mut stream = endpoint.open(&peer.address.into(), peer.key).await.unwrap();
            let mut answers = Vec::new();
            for message in [ToPeer::Hello(ticket.clone(), Vec::new()), ToPeer::Get(Piece::Run(0))] {
                _ = frame::send(&mut stream, &message).await;
                answers.extend(frame::receive(&mut stream).await);
            }
            answers
        })
    }

    /// Waits until one peer has measured its link from another.
    fn await_link(&self, (user, link): (&str, &str), to: &Peer, from: &Peer) {
        let ticket = self.pass(user, link).ticket;
        let knows = |answer: &FromPeer| matches!(answer, FromPeer::Greeting(greeting) if greeting.neighbours.iter().any(|(contact, _)| contact.key == from.key));
        eventually("a measured link", || self.ask(user, to, &ticket).iter().any(knows).then_some(()));
    }

    fn assert_whole(&self, file: &str) {
        self.lab.run("owner", "preview m --role full --out whole.obj");
        assert!(self.lab.read(file) == self.lab.read("whole.obj"));
    }
}

fn numbered(numbers: &[u32]) -> String {
    format!("--features {}", numbers.iter().map(|number| format!("f{number}")).collect::<Vec<_>>().join(","))
}

#[test]
fn the_papers_case_names_what_nobody_has_and_then_goes_round_a_slow_link() {
    let hole = |i: u32| {
        (format!("f{i}"), format!("hole = {{ at = [{}, {}, 10], diameter = 5 }}", i % 7 * 10 + 10, i / 7 * 15 + 10))
    };
    let mut site = Site::new(
        &script(&Vec::from_iter([("f1".into(), PLATE.into())].into_iter().chain((2..=19).map(hole)))),
        POLICY,
    );
    let holdings: [&[u32]; 4] =
        [&[1, 3, 4, 10, 11], &[1, 5, 6, 7], &[1, 2, 8, 9, 16, 17, 18, 19], &[1, 5, 6, 8, 9, 10]];
    let links: Vec<_> =
        holdings.iter().zip(0..).map(|(held, i)| site.client(&format!("p{i}"), "full", &numbered(held))).collect();
    site.client("spare", "full", "");
    let asker = site.client("asker", "full", &numbered(&[1, 2, 3, 5, 8, 12]));
    let peers: Vec<_> = links.into_iter().zip(0..).map(|(link, i)| site.seed(&format!("p{i}"), link, "")).collect();
    site.await_link(("asker", &asker), &peers[1], &peers[3]);
    site.lab.run("asker", &format!("fetch {asker} --lod 1"));
    site.server = None;
    let got: Value = serde_json::from_str(
        &site.lab.expect(3, "asker", &format!("fetch {asker} --timeout 2 --out part.obj --json")).out,
    )
    .unwrap();
    assert_eq!(strings(&got["missing"]), ["f13", "f14", "f15"]);
    obj(&site.lab, "part.obj").solid_volume().unwrap();

    for blob in site.lab.path("spare/cache/1/blobs").read_dir().unwrap().flatten() {
        std::fs::copy(blob.path(), site.lab.path("p3/cache/1/blobs").join(blob.file_name())).unwrap();
    }
    let slow = Wire::new(
        peers[3].address,
        Shape { bytes_per_second: Some(1000.0), round_trip: Duration::from_millis(600), ..Shape::default() },
    );
    let second = peers[1].key.name();
    let last = peers[3].key.name();
    // The other two have left, so that the only fast link to the last peer is the second's.
    let _staying: Vec<_> = peers.into_iter().skip(1).step_by(2).collect();
    let got = site.lab.json("asker", &format!("fetch {asker} --peer {last}={} --plan --out part.obj", slow.address));
    for id in ["f13", "f14", "f15"] {
        assert_eq!(strings(&got["plan"]["routes"][id]), [&last, &second], "{got}");
    }
    site.assert_whole("part.obj");
}

#[test]
fn a_peer_killed_in_mid_transfer_is_replaced() {
    let mut site = Site::new(&bracket(), "peers = true");
    site.lab.write("parts.obj", crate::support::rough_parts(10, 2000));
    site.lab.run("owner", "publish parts.obj --name m");
    let [one, two, asker] = [("one", ""), ("two", ""), ("asker", "--features p0/base")]
        .map(|(user, wanted)| site.client(user, "full", wanted));
    let [one, two] = [("one", one), ("two", two)].map(|(user, link)| site.seed(user, link, ""));
    site.server = None;
    // Both are slow, so the first is given a share. It dies in the middle of that.
    let wires = [&one, &two].map(|peer| {
        Wire::new(peer.address, Shape { bytes_per_second: Some(30_000.0), no_udp: true, ..Shape::default() })
    });
    let words = format!(
        "fetch {asker} --out part.obj --peer {}={} --peer {}={}",
        one.key.name(),
        wires[0].address,
        two.key.name(),
        wires[1].address
    );
    let mut fetching = Running(site.lab.command("asker", &words).stdout(std::process::Stdio::null()).spawn().unwrap());
    eventually("the first peer's share", || (wires[0].down() > 30_000).then_some(()));
    drop(one);
    assert!(fetching.0.wait().unwrap().success());
    site.assert_whole("part.obj");
}

/// A peer that claims everything, and sends nonsense.
async fn corrupt(
    _endpoint: Endpoint,
    mut accepted: tokio::sync::mpsc::UnboundedReceiver<net::transport::Accepted>,
    view: lod_core::Digest,
) {
    let mut stream = accepted.recv().await.unwrap().stream;
    while let Ok(message) = frame::receive(&mut stream).await {
        let holdings = Some(Holdings { view, runs: vec![0xff; 8], begun: Vec::new() });
        let (answer, junk) = match message {
            ToPeer::Hello(..) => {
                (FromPeer::Greeting(Greeting { holdings, has_manifest: true, ..Greeting::default() }), 0)
            }
            ToPeer::Probe => (FromPeer::Bytes(12_000), 12_000),
            _ => (FromPeer::Bytes(9), 9),
        };
        _ = stream.write_all(&[frame::framed(&answer), vec![7; junk]].concat()).await.and(stream.flush().await);
    }
}

#[test]
fn a_corrupting_peer_is_dropped_and_nothing_of_it_is_kept() {
    let mut site = Site::new(COVER, POLICY);
    let asker = site.client("asker", "full", "--lod 1");
    let honest = site.client("honest", "full", "");
    let honest = site.seed("honest", honest, "");
    site.server = None;
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let view = site.pass("asker", &asker).view;
    let liar = runtime.block_on(async {
        let endpoint = Endpoint::new(&Identity::generate());
        let (addresses, accepted) = endpoint.listen(&["127.0.0.1:0".parse().unwrap()]).await.unwrap();
        tokio::spawn(corrupt(endpoint, accepted, view));
        addresses[0]
    });
    let liar = Wire::new(liar, Shape { no_udp: true, ..Shape::default() });
    let Printed { out, err } =
        site.lab.expect(3, "asker", &format!("fetch {asker} --peer {} --timeout 2", liar.address));
    assert_eq!(liar.connections(), 1, "it is not dialled again");
    assert!(err.contains("sent bad data") && out.starts_with("1 of 19"), "{out}{err}");
    site.lab.run("asker", &format!("fetch {asker} --peer {} --out part.obj", honest.address));
    site.assert_whole("part.obj");
}

#[test]
fn forged_expired_borrowed_revoked_and_lesser_tickets_get_nothing() {
    let site = Site::new(&bracket(), POLICY);
    let [holder, ann, less] =
        [("holder", "full"), ("ann", "full"), ("less", "less")].map(|(user, role)| site.client(user, role, ""));
    let holder = site.seed("holder", holder, "");
    let pass = site.pass("ann", &ann);
    let key = site.identity("ann").public();
    assert!(matches!(site.ask("ann", &holder, &pass.ticket)[..], [FromPeer::Greeting(_), FromPeer::Bytes(_)]));
    let issue = |by: &Identity, expires| ticket::issue(by, "m", pass.view, key, 1, expires).ticket;
    let server = Identity::of_server(&site.lab.path("owner")).unwrap();
    let mut prolonged = pass.ticket.clone();
    prolonged.terms.expires += 1;
    let other_model = ticket::issue(&server, "other", pass.view, key, 1, i64::MAX).ticket;
    for (user, ticket) in [
        ("ann", issue(&site.identity("ann"), i64::MAX)),
        ("ann", prolonged),
        ("ann", issue(&server, ticket::now() - 1)),
        ("ann", other_model),
        ("less", pass.ticket.clone()),
    ] {
        assert_eq!(site.ask(user, &holder, &ticket), [FromPeer::Refused]);
    }
    assert_eq!(
        site.ask("less", &holder, &site.pass("less", &less).ticket),
        [FromPeer::Greeting(Greeting::default()), FromPeer::Lacking]
    );
    site.lab.run("owner", "revoke ann");
    eventually("the revocation", || (site.ask("ann", &holder, &pass.ticket) == [FromPeer::Refused]).then_some(()));
}

#[test]
fn the_owner_allows_peers_and_sets_how_long_a_ticket_lasts() {
    let site = Site::new(&bracket(), "");
    let link = site.client("ann", "full", "");
    assert!(site.lab.expect(1, "ann", &format!("seed {link}")).err.contains("peers = true"));
    site.lab.write("policy.toml", "peers = true\nticket_lifetime = \"10m\"");
    site.lab.run("owner", "policy m policy.toml");
    site.lab.run("ann", &format!("fetch {link}"));
    assert!((500..=600).contains(&(site.pass("ann", &link).ticket.terms.expires - ticket::now())));
    assert!(site.lab.run("owner", "audit").contains("for peers, until"));
}

#[test]
fn a_forwarder_with_a_lesser_role_carries_what_it_cannot_read() {
    let mut site = Site::new(COVER, POLICY);
    let [holder, less, asker] = [("holder", "full", ""), ("less", "less", ""), ("asker", "full", "--lod 1")]
        .map(|(user, role, wanted)| site.client(user, role, wanted));
    let holder = site.seed("holder", holder, "");
    let less = site.seed("less", less, "");
    site.await_link(("asker", &asker), &less, &holder);
    site.server = None;
    let held = || site.lab.path("less/cache/1/blobs").read_dir().unwrap().count();
    let before = held();
    let got = site.lab.json(
        "asker",
        &format!(
            "fetch {asker} --plan --out part.obj --peer {} --peer {}=127.0.0.1:1",
            less.address,
            holder.key.name()
        ),
    );
    assert_eq!(strings(&got["plan"]["routes"]["relief"]), [holder.key.name(), less.key.name()], "{got}");
    site.assert_whole("part.obj");
    assert_eq!(held(), before);

    // What a forwarder sees is what arrives when the stream is joined: only a handshake is ever answered.
    let ticket = site.pass("asker", &asker).ticket;
    let seen = tokio::runtime::Runtime::new().unwrap().block_on(async {
        let endpoint = Endpoint::new(&site.identity("asker"));
        let mut stream = endpoint.open(&less.address.into(), less.key).await.unwrap();
        let mut seen = Vec::new();
        frame::send(&mut stream, &ToPeer::Forward(ticket.clone(), vec![holder.key])).await.unwrap();
        assert_eq!(frame::receive::<FromPeer>(&mut stream).await.unwrap(), FromPeer::Joined);
        frame::send(&mut stream, &ToPeer::Hello(ticket, Vec::new())).await.unwrap();
        _ = stream.read_to_end(&mut seen).await;
        seen
    });
    assert_eq!(seen, frame::framed(&FromPeer::Refused));
}

#[test]
fn a_peer_that_cannot_be_dialled_is_reached_through_the_server() {
    let site = Site::new(COVER, POLICY);
    let hidden = site.seed("hidden", site.client("hidden", "full", ""), "--announce 127.0.0.1:1");
    let got =
        site.lab.json("asker", &format!("fetch {} --out part.obj", site.lab.invite("asker", "full", site.address)));
    assert!(got["sources"][hidden.key.name()].as_u64() > Some(0), "{got}");
    site.assert_whole("part.obj");
    assert!(site.lab.run("owner", "audit --user asker").contains("received  \"Plate\""));
}

#[test]
fn twenty_who_come_at_once_cost_the_server_at_most_two_copies() {
    let mut site = Site::new(&(COVER.replace("Gear pump cover", "part") + &scattered_places(9000)), "peers = true");
    site.lab.be_alone();
    let wire = Wire::new(site.address, Shape { bytes_per_second: Some(32_000.0), no_udp: true, ..Shape::default() });
    let users: Vec<_> =
        (0..20).map(|i| (format!("u{i}"), site.lab.invite(&format!("u{i}"), "full", wire.address))).collect();
    let start = |(user, link): &(String, String)| {
        Running(
            site.lab
                .command(user, &format!("seed {link} --fetch"))
                .stdout(std::process::Stdio::null())
                .stderr(std::fs::File::create(site.lab.path(&format!("{user}.log"))).unwrap())
                .spawn()
                .unwrap(),
        )
    };
    let _seeds: Vec<_> = users.iter().map(start).collect();
    let packed = site.lab.full_view();
    let from_server = |user: &String| -> Option<usize> {
        let log = String::from_utf8(site.lab.read(&format!("{user}.log"))).ok()?;
        let (_, rest) = log.split_once("up to date, after ")?;
        let (bytes, _) = rest.split_once(' ')?;
        bytes.parse().ok()
    };
    let sent: usize = users.iter().map(|(user, _)| eventually(user, || from_server(user))).sum();
    println!("the server sent {sent} bytes of a model of {}, and {} in all", packed.wire_bytes(), wire.down());
    assert!(sent <= packed.wire_bytes() * 2);
}
