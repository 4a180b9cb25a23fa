//! Version 1 of every format, as bytes. These files are never changed: a new version gets new ones.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::scene_of;
use lod_core::Digest;
use lod_core::view::{FeatureRef, Want};
use lod_core::wire::delta;
use lod_core::wire::message::{FromClient, FromServer, Holdings, Refusal, Request, Secret};
use net::transport::frame::framed;
use server::store::Store;

/// An owner's home with two revisions, and the home of a client that has fetched the second.
fn homes() -> Lab {
    unzipped(include_bytes!("../frozen/homes-1.zip"))
}

fn link(lab: &Lab) -> String {
    String::from_utf8(lab.read("link")).unwrap().trim().into()
}

#[test]
fn a_stored_cache_opens_without_the_server() {
    let lab = homes();
    assert_eq!(link(&lab).parse::<net::identity::Link>().unwrap().to_string(), link(&lab));
    lab.run("user", &format!("fetch {} --out got.obj", link(&lab)));
    assert_eq!(Digest::of(&lab.read("got.obj")).to_string(), include_str!("../frozen/mesh-1.sha256").trim());
}

#[test]
fn a_stored_store_checks_serves_and_takes_a_new_policy() {
    let lab = homes();
    assert_eq!(lab.json("owner", "check")["revisions"], 4);
    assert!(lab.run("owner", "audit").contains("received"));
    let (_server, address) = lab.serve();
    let fetch = format!("fetch {} --out got.obj", link(&lab).replace("127.0.0.1:1/", &format!("{address}/")));
    assert_eq!(lab.json("user", &fetch)["bytes_received"], 0);
    let before = obj(&lab, "got.obj").volume();
    lab.write("policy.toml", "[roles.r]\nhide = [{ kind = \"hole\" }]");
    lab.run("owner", "policy m policy.toml");
    lab.run("user", &fetch);
    assert!(obj(&lab, "got.obj").solid_volume().unwrap() > before);
}

/// Deltas rely on this too: a client codes a run again, and must get the server's bytes.
#[test]
fn stored_views_code_to_the_same_bytes_again() {
    let lab = homes();
    let store = Store::open(&lab.path("owner")).unwrap();
    for view in store.revisions(None).unwrap().iter().flat_map(|revision| revision.views.values()) {
        let packed = store.pack(*view).unwrap();
        assert_eq!(packed.manifest.to_bytes(), packed.manifest_bytes);
        for (run, bytes) in packed.manifest.runs.iter().zip(&packed.runs) {
            let features = lod_core::wire::codec::decode(bytes, run.features.len()).unwrap();
            assert_eq!(lod_core::wire::codec::encode(&Vec::from_iter(features.iter().map(Vec::as_slice))), *bytes);
        }
        scene_of(&packed).skin(0).mesh().solid_volume().unwrap();
    }
}

#[test]
fn a_store_from_a_later_release_is_refused() {
    let lab = homes();
    let mut database = lab.read("owner/store/store.sqlite");
    // SQLite keeps the user's version number in bytes 60 to 63.
    database[63] = 99;
    lab.write("owner/store/store.sqlite", database);
    assert!(lab.expect(1, "owner", "list").err.contains("format version 99"));
}

#[test]
fn messages_and_deltas_keep_their_bytes() {
    let view = Digest([b'v'; 32]);
    let want = Want { level: Some("2".into()), features: vec!["bore".into()] };
    let first = vec![FeatureRef { part: 1, index: 2 }];
    let held = vec![Holdings { view, runs: vec![5], begun: vec![(1, 300)] }];
    let request = Request {
        secret: Secret([b's'; 16]),
        back: 1,
        want,
        first,
        held,
        unfinished: Some((view, 7)),
        cold: true,
        peers: false,
    };
    let frames = [
        (
            framed(&FromClient::Request(request)),
            &b"\x69\0S\x01\x01\x012\x01\x04bore\x01\x01\x02\x01V\x01\x05\x01\x01\xac\x02\x01V\x07\x01\0"[..],
        ),
        (framed(&FromClient::Acknowledge(3)), b"\x02\x01\x03"),
        (framed(&FromServer::View { digest: view, base: None, bytes: 9, offset: 4 }), b"\x24\x01V\0\x09\x04"),
        (framed(&FromServer::Patch { index: 2, base: view, from: vec![1], bytes: 9 }), b"\x25\x02\x02V\x01\x01\x09"),
        (framed(&FromServer::Run { index: 2, offset: 4 }), b"\x03\x03\x02\x04"),
        (framed(&FromServer::Done(1)), b"\x02\x04\x01"),
        (framed(&FromServer::Changed), b"\x01\x05"),
        (framed(&FromServer::Idle), b"\x01\x06"),
        (framed(&FromServer::Refused(Refusal::Link)), b"\x02\x07\0"),
    ];
    for (frame, frozen) in frames {
        // V stands for the digest and S for the secret.
        let spelt = |&byte: &u8| match byte {
            b'V' => vec![b'v'; 32],
            b'S' => vec![b's'; 16],
            _ => vec![byte],
        };
        assert_eq!(frame, frozen.iter().flat_map(spelt).collect::<Vec<_>>());
    }
    let stored_block = b"\x01\x07\0\xf8\xff\x01\x03new\x01\x02";
    assert_eq!(delta::apply_to_bytes(b"old", stored_block).unwrap(), b"newld");
}

#[test]
fn an_editors_log_and_the_servers_open_whole() {
    let lab = homes();
    let link = String::from_utf8(lab.read("editor-link")).unwrap();
    lab.expect(3, "editor", &format!("edit {link} again.toml --once --timeout 1"));
    assert!(String::from_utf8(lab.read("again.toml")).unwrap().contains("diameter = 9"));
    assert!(lab.run("owner", "why e bore.diameter").contains("bore.diameter = 10, from the owner"));
    assert!(lab.run("owner", "history e").contains("modify feature \"bore\""));
}
