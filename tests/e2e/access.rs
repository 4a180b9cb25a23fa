//! Invitations, refusals and the audit log.

use crate::parts::*;
use crate::support::lab::{Lab, Printed};
use futures::AsyncReadExt;
use lod_core::Digest;
use lod_core::wire::message::{FromClient, FromServer, Holdings, Refusal, Request};
use net::identity::{Identity, Link};
use net::transport::{Endpoint, Pipe, frame};
use server::store::now;
use std::time::Duration;

const POLICY: &str = "[roles.r]\nhide = [{ name = \"pocket\" }]";

fn request(link: &Link, held: Vec<Holdings>) -> FromClient {
    FromClient::Request(Request {
        secret: link.secret,
        back: 0,
        want: Default::default(),
        first: Vec::new(),
        held,
        unfinished: None,
        cold: true,
        peers: false,
    })
}

/// Runs a hand-made client.
fn converse<T>(link: &Link, client: impl AsyncFnOnce(Pipe, &Endpoint) -> T) -> T {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let endpoint = Endpoint::new(&Identity::generate());
        client(endpoint.open(&link.address, link.server).await.unwrap(), &endpoint).await
    })
}

/// Every byte that the server sends for one request.
async fn answer(stream: &mut Pipe, request: &FromClient) -> Vec<u8> {
    frame::send(stream, request).await.unwrap();
    let mut bytes = Vec::new();
    let end = frame::framed(&FromServer::Done(1));
    while !bytes.ends_with(&end) {
        bytes.push(0);
        stream.read_exact(bytes.last_mut().map(std::slice::from_mut).unwrap()).await.unwrap();
    }
    bytes
}

#[test]
fn a_link_works_for_its_first_key_until_it_expires_or_is_revoked() {
    let lab = published(&bracket(), POLICY);
    let (_server, address) = lab.serve();
    let link = lab.invite("ann", "r", address);
    lab.run("ann", &format!("fetch {link}"));
    let expired = lab.run("owner", &format!("invite m --role r --user late --address {address} --expires 0s"));
    let forwarded = lab.expect(1, "stranger", &format!("fetch {link}")).err;
    assert_eq!(lab.expect(1, "late", &format!("fetch {expired}")).err, forwarded);
    lab.run("owner", "revoke ann");
    assert_eq!(lab.expect(1, "ann", &format!("fetch {link}")).err, forwarded);
    let audit = lab.run("owner", "audit");
    assert!(
        ["in use by another key", "expired link", "revoked link", "\"bore\""].iter().all(|words| audit.contains(words)),
        "{audit}"
    );
    assert!(lab.run("owner", "list").contains("revoked"));
}

#[test]
fn a_link_that_has_worked_ends_when_its_time_is_up() {
    let lab = published(&bracket(), POLICY);
    let (_server, address) = lab.serve();
    // A busy machine may miss the life of a link, and then gets a longer one.
    let mut seconds = 3;
    let (link, end) = loop {
        let earliest_end = now() + seconds;
        let link = lab.run("owner", &format!("invite m --role r --user ann --address {address} --expires {seconds}s"));
        let latest_end = now() + seconds;
        if lab.command("ann", &format!("fetch {link}")).output().unwrap().status.success() {
            break (link, latest_end);
        }
        assert!(now() >= earliest_end, "it was refused before its time");
        seconds *= 2;
    };
    while now() < end {
        std::thread::sleep(Duration::from_millis(100));
    }
    assert!(lab.expect(1, "ann", &format!("fetch {link}")).err.contains("does not accept this link"));
    assert!(lab.run("owner", "audit").lines().last().unwrap().contains("expired link"));
    assert!(lab.run("owner", "list").lines().last().unwrap().contains("expired"));
}

#[test]
fn one_link_is_revoked_alone_and_the_audit_log_says_which() {
    let lab = published(&bracket(), POLICY);
    let (_server, address) = lab.serve();
    // A name of digits is still a name.
    let links = ["ann", "ann", "ann", "ann", "1"].map(|user| lab.invite(user, "r", address));
    let works = || {
        links.each_ref().map(|link| lab.command("user", &format!("fetch {link}")).output().unwrap().status.success())
    };
    assert_eq!(lab.json("owner", "list")["models"][0]["invitations"][1]["number"], 2);
    assert!(lab.run("owner", "list").contains("link 2  ann"));
    assert_eq!(lab.json("owner", "revoke --link 2")["revoked"], 1);
    assert_eq!(lab.json("owner", "revoke --link 2")["revoked"], 0);
    assert_eq!(lab.json("owner", &format!("revoke {}", links[2]))["number"], 3);
    lab.run("owner", "revoke 1");
    for (words, cause) in [
        ("revoke 4".to_owned(), "--link 4"),
        ("revoke --link 9".into(), "no link 9"),
        ("revoke --link 4 --model other".into(), "leads to \"m\""),
        (format!("revoke --link {}", &links[3][..60]), "not a whole Switchface link"),
    ] {
        assert!(lab.expect(1, "owner", &words).err.contains(cause), "{words}");
    }
    assert_eq!(works(), [true, false, false, true, false]);
    assert_eq!(lab.json("owner", "revoke ann")["revoked"], 2);
    assert_eq!(works(), [false; 5]);

    let audit = lab.json("owner", "audit --user ann");
    for event in ["invite", "revoke"] {
        let entries = audit["entries"].as_array().unwrap().iter().filter(|entry| entry["event"] == event);
        let mut details: Vec<_> = entries.map(|entry| entry["detail"].as_str().unwrap()).collect();
        details.sort_unstable();
        assert_eq!(details, ["link 1", "link 2", "link 3", "link 4"], "{event}");
    }
}

#[test]
fn a_revocation_reaches_an_open_connection() {
    let lab = published(&bracket(), POLICY);
    let (_server, address) = lab.serve();
    let link: Link = lab.invite("ann", "r", address).parse().unwrap();
    converse(&link, async |mut stream, _| {
        answer(&mut stream, &request(&link, Vec::new())).await;
        lab.run("owner", "revoke ann");
        let mut next = FromServer::Idle;
        for _ in 0..3 {
            if next == FromServer::Idle {
                next = frame::receive(&mut stream).await.unwrap();
            }
        }
        assert_eq!(next, FromServer::Refused(Refusal::Link));
    });
}

#[test]
fn naming_another_view_or_claiming_its_runs_gains_nothing() {
    let lab = published(&bracket(), POLICY);
    let full =
        Digest::from_hex(lab.json("owner", "preview m --role full --out all.obj")["view"].as_str().unwrap()).unwrap();
    let (_server, address) = lab.serve();
    let claims = [vec![], vec![Holdings { view: full, runs: vec![0b011], begun: vec![(2, 1), (u32::MAX, u32::MAX)] }]];
    let [honest, lying] = claims.map(|held| {
        let link: Link = lab.invite("ann", "r", address).parse().unwrap();
        converse(&link, async |mut stream, _| answer(&mut stream, &request(&link, held)).await)
    });
    assert_eq!(honest, lying);
    // These clients acknowledged nothing, and are in the log all the same.
    let audit = lab.run("owner", "audit");
    assert!(audit.contains("  sent  ") && !audit.contains("received"), "{audit}");
    let link = lab.invite("bob", "r", address);
    let [hidden, unknown] = ["pocket", "nothing"]
        .map(|id| lab.expect(1, "bob", &format!("fetch {link} --features {id}")).err.replace(id, "X"));
    assert_eq!(hidden, unknown);
}

#[test]
fn a_bad_client_is_bounded_and_the_others_go_on() {
    let lab = published(&bracket(), "");
    let (_server, address) = lab.serve();
    let good = lab.invite("ann", "full", address);
    let link = Link { secret: lod_core::wire::message::Secret([7; 16]), ..good.parse().unwrap() };
    converse(&link, async |_silent, endpoint| {
        let open = async || endpoint.open(&link.address, link.server).await.unwrap();
        let guess = async |_| {
            let mut stream = open().await;
            frame::send(&mut stream, &request(&link, Vec::new())).await.unwrap();
            assert_eq!(frame::receive::<FromServer>(&mut stream).await.unwrap(), FromServer::Refused(Refusal::Link));
        };
        futures::future::join_all((0..40).map(guess)).await;
        let mut huge = open().await;
        futures::AsyncWriteExt::write_all(&mut huge, &[0xff; 9]).await.unwrap();
        assert!(frame::receive::<FromServer>(&mut huge).await.is_err());
        lab.run("ann", &format!("fetch {good}"));
    });
    assert_eq!(lab.run("owner", "audit").matches("unknown link").count(), 20);
}

#[test]
fn another_server_at_the_address_is_refused() {
    let lab = published(&bracket(), "");
    let impostor = Lab::new();
    let (_server, address) = impostor.serve();
    assert!(
        lab.expect(1, "ann", &format!("fetch {}", lab.invite("ann", "full", address)))
            .err
            .contains("it has another key")
    );
}

#[test]
fn secrets_are_neither_stored_nor_logged_and_keys_are_private() {
    let lab = published(&bracket(), "[roles.designer]\nedit = true");
    let (_server, address) = lab.serve_with_log("server.log", "debug");
    let link = lab.invite("ann", "designer", address);
    let mut records = Vec::new();
    for (who, status, words) in [
        ("ann", 0, format!("fetch {link}")),
        ("ann", 0, format!("edit {link} ann.toml --once")),
        ("ann", 0, format!("why {link}")),
        ("ann", 1, format!("package download {link} --out none.stp")),
        ("stranger", 1, format!("fetch {link}")),
        ("owner", 0, format!("revoke {link}")),
        ("ann", 1, format!("fetch {link}")),
    ] {
        let output = lab.command(who, &words).env("SWITCHFACE_LOG", "debug").output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{words}");
        records.push((words, [output.stdout, output.stderr].concat()));
    }
    let has = |bytes: &[u8], piece: &[u8]| bytes.windows(piece.len()).any(|window| window == piece);
    eventually("the server's log of a refusal", || has(&lab.read("server.log"), b"does not accept").then_some(()));
    for name in ["server.log", "owner/store/store.sqlite", "owner/store/store.sqlite-wal"] {
        records.push((name.into(), lab.read(name)));
    }
    let secret = link.parse::<Link>().unwrap().secret.0;
    let hex = secret.map(|byte| format!("{byte:02x}")).concat();
    let spellings = [secret.to_vec(), link[link.len() - 16..].into(), hex.into(), format!("{secret:?}").into()];
    for (name, bytes) in records {
        assert!(!bytes.is_empty() && !spellings.iter().any(|spelling| has(&bytes, spelling)), "{name}");
    }
    #[cfg(unix)]
    for name in ["owner/server.key", "ann/client.key", "owner/store", "ann/cache"] {
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&lab.path(name).metadata().unwrap()) & 0o077, 0, "{name}");
    }
}

#[test]
fn names_stay_text_in_terminals_xml_and_csv() {
    let lab = published(&bracket().replace("id = \"bore\"", "id = \"bore\"\nname = \"=cmd()\\u001b[2J <b>&\\\"\""), "");
    let (_server, address) = lab.serve();
    lab.run("ann", &format!("fetch {} --out got.xc3d", lab.invite("@ann", "full", address)));
    lab.write("hiding.toml", "[roles.r]\nhide = [{ id = \"bore\" }]");
    for words in ["inspect part.toml", "inspect got.xc3d", "history m", "audit", "policy m hiding.toml"] {
        let Printed { out, err } = lab.expect(0, "owner", words);
        assert!(out.contains("=cmd() [2J <b>&"), "{words}\n{out}");
        assert!(!(out + &err).contains(|c: char| c.is_control() && c != '\n'), "{words}");
    }
    let xml = String::from_utf8(lab.read("got.xc3d")).unwrap();
    assert!(xml.contains("=cmd() [2J &lt;b&gt;&amp;") && !xml.contains(['\x1b']) && !xml.contains("<b>"));
    let csv = lab.run("owner", "audit --csv");
    assert!(csv.contains(",'@ann,") && csv.contains("\"'=cmd() [2J <b>&\"\"\""), "{csv}");
    assert_eq!(each(&lab.json("owner", "inspect got.xc3d"), "name")[1], "=cmd() [2J <b>&\"");
}
