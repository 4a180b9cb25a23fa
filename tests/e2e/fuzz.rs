//! Seeded mutations of valid inputs. None may panic.

use crate::formats::{referring_step, tessellated_step};
use crate::parts::*;
use crate::support::scene_of;
use exchange::write::Format;
use fastrand::Rng;
use lod_core::manifest::Manifest;
use lod_core::meeting::{FromHost, Proposal, Question, Ruling, Sight, Task, ToHost};
use lod_core::message::{
    Errand, FromClient, FromServer, Holdings, PackageRequest, Refusal, Registration, Request, Secret, from_bytes,
    to_bytes,
};
use lod_core::peers::{Contact, FromPeer, Greeting, Pass, Piece, ToPeer};
use lod_core::plan::{FeatureRef, Unknown, Want};
use lod_core::story::{Assignment, State, Story};
use lod_core::{Digest, codec, patch};
use net::key::Identity;
use net::peers::ticket;

/// `SWITCHFACE_FUZZ=100` runs a hundred times as many.
fn mutations(original: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    let (mut rng, times) = (
        Rng::with_seed(original.len() as u64),
        std::env::var("SWITCHFACE_FUZZ").map_or(1, |times| times.parse().unwrap()),
    );
    let words: [&[u8]; 10] = [
        b"-1",
        b"0",
        b"4294967296",
        b"999999999",
        b"1e308",
        b"NaN",
        b"\xff\xff\xff\xff\x0f",
        b"(((",
        "支".as_bytes(),
        b"\\X2\\",
    ];
    (0..count * times).map(move |_| {
        let mut bytes = original.to_vec();
        for _ in 0..rng.u8(1..4) {
            let at = rng.usize(..bytes.len());
            let span = at..(at + rng.usize(..12)).min(bytes.len() - 1).max(at);
            match rng.u8(..5) {
                0 => bytes[at] ^= 1 << rng.u8(..8),
                1 => bytes[at] = rng.u8(b'0'..=b'9'),
                2 => _ = bytes.drain(span),
                3 => _ = bytes.splice(at..at, bytes[span].to_vec()),
                _ => _ = bytes.splice(at..=at, words[rng.usize(..words.len())].iter().copied()),
            }
        }
        bytes
    })
}

#[test]
fn the_decoder_refuses_every_prefix_and_survives_every_mutation() {
    let hull = view_of(COVER, COVER_POLICY, "shipping");
    let packed = view_of(COVER, "", "full");
    for (bytes, run) in packed.runs.iter().zip(&packed.manifest.runs).chain(hull.runs.iter().zip(&hull.manifest.runs)) {
        let decode = |bytes: &[u8]| codec::decode(bytes, run.features.len());
        assert!(
            (0..bytes.len()).all(|length| decode(&bytes[..length]).is_err())
                && decode(&[&bytes[..], &[0]].concat()).is_err()
        );
        assert!(matches!(decode(&[&[9], &bytes[1..]].concat()), Err(lod_core::FormatError::Version { found: 9, .. })));
        // A server can hash whatever it likes, so what decodes must mesh too.
        for features in mutations(bytes, 1500).filter_map(|bytes| decode(&bytes).ok()) {
            let mut skin = lod_core::scene::Skin::new(packed.manifest.parts[0].grid);
            features.iter().for_each(|faces| skin.switch(faces, 1));
            skin.mesh();
        }
    }
    assert!(codec::decode(&to_bytes(&(1u8, vec![0u8; 4000])), usize::MAX).is_err());
}

#[test]
fn manifests_patches_and_glimpses_survive_every_mutation() {
    let packed = view_of(MOULD, "", "full");
    let (bytes, faces) = (&packed.manifest_bytes, codec::decode(&packed.runs[0], 1).unwrap());
    assert!(
        (0..bytes.len()).all(|length| Manifest::from_bytes(&bytes[..length]).is_err())
            && Manifest::from_bytes(&[&bytes[..], &[0]].concat()).is_err()
    );
    for manifest in mutations(bytes, 4000).filter_map(|bytes| Manifest::from_bytes(&bytes).ok()) {
        manifest.lacking(&manifest.level(2), &[], |_| false);
        lod_core::manifest::instances(&manifest.nodes);
    }
    for changed in mutations(bytes, 100) {
        assert_eq!(patch::apply_to_bytes(bytes, &patch::of_bytes(bytes, &changed)), Ok(changed));
    }
    let of_run = patch::of_run(&faces[0][2..], &faces);
    assert_eq!(patch::apply_to_run(&faces[0][2..], &of_run, faces[0].len()).as_ref(), Ok(&packed.runs[0]));
    mutations(&of_run, 3000).for_each(|bytes| _ = patch::apply_to_run(&faces[0][2..], &bytes, faces[0].len()));
    for bytes in mutations(&to_bytes(&FromServer::Glimpse(lod_core::glimpse::Glimpse::of(&packed).unwrap())), 3000) {
        _ = from_bytes::<FromClient>(&bytes);
        if let Ok(FromServer::Glimpse(glimpse)) = from_bytes(&bytes) {
            _ = glimpse.open();
        }
    }
}

/// Every prefix of a message is refused, and so is one with a byte after it. Gives the mutations that decode.
///
/// A macro, because the tests have no name for serde's traits.
macro_rules! mutated {
    ($kind:ty, $messages:expr, $count:expr) => {{
        let mut decoded = Vec::new();
        for message in $messages {
            let bytes = to_bytes(&message);
            assert!((0..bytes.len()).all(|length| from_bytes::<$kind>(&bytes[..length]).is_err()), "{message:?}");
            assert!(from_bytes::<$kind>(&[&bytes[..], &[0]].concat()).is_err(), "{message:?}");
            let changed = mutations(&bytes, $count).filter(|other| *other != bytes);
            decoded.extend(changed.filter_map(|other| from_bytes::<$kind>(&other).ok()));
        }
        assert!(decoded.len() > 20, "hardly a mutation of {} gets past the decoder", stringify!($kind));
        decoded
    }};
}

fn holdings(view: Digest) -> Holdings {
    Holdings { view, runs: vec![1], begun: vec![(1, 30)] }
}

fn pass(server: &Identity, view: Digest) -> Pass {
    let contact = Contact { key: server.public(), addresses: vec!["127.0.0.1:1".parse().unwrap()], near: true };
    Pass { contacts: vec![contact], ..ticket::issue(server, "m", view, server.public(), 7, i64::MAX) }
}

/// One of each kind.
fn from_clients(secret: Secret, pass: &Pass) -> Vec<FromClient> {
    let view = pass.view;
    let request = Request {
        secret,
        back: 0,
        want: Want { level: Some("2".into()), features: vec!["bore".into()] },
        first: vec![FeatureRef { part: 0, index: 1 }],
        held: vec![holdings(view)],
        unfinished: Some((view, 7)),
        cold: true,
        peers: true,
    };
    let package = |name: &str, errand| FromClient::Package(PackageRequest { secret, name: Some(name.into()), errand });
    let addresses = pass.contacts[0].addresses.clone();
    vec![
        FromClient::Request(request),
        FromClient::Acknowledge(1),
        FromClient::Register(Registration { secret, addresses, holdings: Some(holdings(view)) }),
        FromClient::Relay(pass.ticket.clone(), pass.ticket.terms.bearer),
        FromClient::Answer(7),
        package("job", Errand::Download(Some((view, 9)))),
        package("job", Errand::Return(view, 9)),
        package("part", Errand::Upload(view, 9)),
        FromClient::Meet(secret),
        FromClient::Edit(secret),
    ]
}

#[test]
fn every_kind_of_message_survives_every_mutation() {
    use collab::sync::{Ledger, Message, Neighbour};
    let (server, view) = (Identity::generate(), Digest::of(b"view"));
    let (pass, key) = (pass(&server, view), server.public());
    mutated!(FromClient, from_clients(Secret([7; 16]), &pass), 300);
    let from_servers = [
        FromServer::View { digest: view, base: Some(view), bytes: 900, offset: 4 },
        FromServer::Patch { index: 2, base: view, from: vec![1, 300], bytes: 9 },
        FromServer::Run { index: 2, offset: 4 },
        FromServer::Done(1),
        FromServer::Changed,
        FromServer::Idle,
        FromServer::Refused(Refusal::Unknown(Unknown::Level("fine".into(), "1, 2".into()))),
        FromServer::Refused(Refusal::Package(vec!["job".into(), "other".into()])),
        FromServer::Refused(Refusal::Because("the file is empty".into())),
        FromServer::Pass(pass.clone().into(), true),
        FromServer::Revoked([1, u64::MAX].into()),
        FromServer::Call(7),
        FromServer::File { digest: view, bytes: 900, offset: 4 },
    ];
    for message in mutated!(FromServer, from_servers, 300) {
        match message {
            FromServer::Pass(other, _) if other.ticket != pass.ticket => {
                assert!(!ticket::is_valid(&other.ticket, key, key));
            }
            FromServer::Refused(refusal) => _ = refusal.to_string(),
            _ => {}
        }
    }

    let to_peers = [
        ToPeer::Hello(pass.ticket.clone(), pass.contacts[0].addresses.clone()),
        ToPeer::Forward(pass.ticket.clone(), vec![key]),
        ToPeer::Tunnel,
        ToPeer::Probe,
        ToPeer::Get(Piece::Run(3)),
        ToPeer::Got(vec![1, 300]),
    ];
    for message in mutated!(ToPeer, to_peers, 300) {
        if let ToPeer::Hello(other, _) | ToPeer::Forward(other, _) = message {
            assert_eq!(ticket::is_valid(&other, key, key), other == pass.ticket);
        }
    }
    let link = lod_core::peers::plan::Link { round_trip_seconds: 0.1, bytes_per_second: 1e5 };
    let neighbours = vec![(pass.contacts[0].clone(), link)];
    let greeting = Greeting { holdings: Some(holdings(view)), has_manifest: true, expects: false, neighbours };
    mutated!(FromPeer, [FromPeer::Greeting(greeting), FromPeer::Bytes(900), FromPeer::Refused], 300);

    let (subject, value, words) = ("bore.diameter".to_owned(), "12".to_owned(), "for the pin".to_owned());
    let sight = Sight { view, angles: [1.0, 2.0], focus: Some(([0.0; 3], 90.0)), selected: Some((0, Some(1))) };
    let questions = [
        Question::Place { view, node: 0, world_from_node: lod_core::manifest::Placement::new(Default::default()) },
        Question::Task(Task {
            name: "fit".into(),
            objective: words.clone(),
            in_charge: "ann".into(),
            subjects: vec![subject.clone()],
            within: None,
        }),
        Question::Propose(Proposal {
            subject: subject.clone(),
            value: value.clone(),
            rationale: words.clone(),
            criterion: Some(words.clone()),
            alternatives: vec![(value.clone(), words.clone())],
            assumptions: vec![(subject.clone(), None)],
        }),
        Question::Decide(Ruling {
            subject: subject.clone(),
            value: value.clone(),
            state: State::Committed,
            rationale: None,
        }),
        Question::Why(Some(subject.clone())),
    ];
    mutated!(ToHost, questions.map(ToHost::Ask).into_iter().chain([ToHost::Show(sight.clone())]), 300);
    let story = Story { values: vec![Assignment { subject, value, rationale: words }], ..Story::default() };
    let from_hosts = [FromHost::Seat { leads: true }, FromHost::Sight(sight), FromHost::Answer(Ok(story))];
    for message in mutated!(FromHost, from_hosts, 300) {
        if let FromHost::Answer(Ok(story)) = message {
            assert!(story.lines().iter().all(|(_, line)| !line.contains(char::is_control)));
        }
    }

    let mut ledger = Ledger::new(view, key);
    let changes =
        collab::script::Script::default().changes_to(&collab::script::File::parse("", &bracket()).unwrap().script());
    let signed = ledger.sign(&server, Default::default(), changes.clone(), None);
    ledger.take(signed.clone()).unwrap();
    let between_sites = [
        Message::Hello(view, [(key, (1, view))].into()),
        Message::Operation(signed),
        Message::Have(ledger.log.vector()),
        Message::Ahead(changes),
        Message::Editors([(key, pass.contacts[0].addresses.clone())].into()),
        Message::Shown(ledger.log.vector(), vec!["a remark".into()]),
    ];
    let mut neighbour = Neighbour::new(key, tokio::sync::mpsc::unbounded_channel().0);
    for message in mutated!(Message, between_sites, 300) {
        _ = neighbour.hear(message, &mut ledger);
        neighbour.update(&ledger);
    }
    assert_eq!(ledger.log.arrived().len(), 1);
}

#[test]
fn a_server_survives_every_mutation_of_a_first_message() {
    use futures::{AsyncReadExt, StreamExt};
    let lab = published(&bracket(), "peers = true\n[roles.maker]\npackages = true\nowns = [\"part\"]");
    lab.run("owner", "package checkout m --role maker --part part --name job");
    let (_server, address) = lab.serve_with_log("server.log", "switchface=warn");
    let link: net::link::Link = lab.invite("ann", "maker", address).parse().unwrap();
    let pass = pass(&Identity::of_server(&lab.path("owner")).unwrap(), lab.full_view().digest());
    let messages = mutated!(FromClient, from_clients(link.secret, &pass), 100);
    lab.run("ann", &format!("fetch {link} --lod 1"));
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let endpoint = net::endpoint::Endpoint::new(&Identity::of_client(&lab.path("ann")).unwrap());
        let say = async |message: FromClient| {
            let mut stream = endpoint.open(&link.address, link.server).await.unwrap();
            // The server may hang up at any moment. Its first byte or its hanging up says that it has read the message.
            if net::frame::send(&mut stream, &message).await.is_ok() {
                _ = stream.read(&mut [0]).await;
            }
        };
        futures::stream::iter(messages).for_each_concurrent(32, say).await;
    });
    assert_eq!(strings(&lab.json("ann", &format!("fetch {link}"))["features"]), ["plate", "bore", "pocket"]);
    assert_eq!(String::from_utf8(lab.read("server.log")).unwrap(), "");
    lab.run("owner", "check");
}

#[test]
fn our_own_parsers_survive_every_mutation() {
    let tiny = script(&[
        ("block", "add.box = { size = [9, 9, 9] }"),
        ("bevel", "chamfer = { distance = 2, edges = [[0, 0, 5]] }"),
    ]);
    let (mut scene, folder) = (scene_of(&view_of(&tiny, "", "full")), tempfile::tempdir().unwrap());
    let mut written = |format: Format| format.bytes(&mut scene, |_| true);
    let model = exchange::file::Archive::new(written(Format::ThreeMf)).unwrap().read("3D/3dmodel.model").unwrap();
    let ascii = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid a\n";
    let samples = [
        ("obj", written(Format::Obj)),
        ("stl", written(Format::Stl)),
        ("stl", ascii.into()),
        ("glb", written(Format::Glb)),
        ("3mf", model),
    ];
    let brep = crate::support::solid_of(&crate::support::import_script(&tiny).unwrap()).brep.clone();
    for text in [tessellated_step(), referring_step("gone.stp"), brep] {
        cad::reference::parse(&text).unwrap();
        mutations(text.as_bytes(), 2000).for_each(|bytes| _ = cad::reference::parse(&String::from_utf8_lossy(&bytes)));
    }
    for (kind, original) in samples.into_iter().chain([("xc3d", written(Format::Xc3d)), ("toml", tiny.clone().into())])
    {
        for bytes in mutations(&original, 600) {
            let path = folder.path().join(format!("part.{kind}"));
            std::fs::write(&path, if kind == "3mf" { zipped(&[("3D/3dmodel.model", &bytes)]) } else { bytes }).unwrap();
            _ = cad::reference::import_and_build(&path);
        }
    }
    mutations(COVER_POLICY.as_bytes(), 2000)
        .for_each(|bytes| _ = server::policy::Policy::parse("p", &exchange::text::decode(&bytes, None)));
}

#[test]
fn a_mutated_script_is_refused_or_comes_through_a_write_back_whole() {
    use collab::script::File;
    let original = File::parse("", COVER).unwrap();
    for bytes in mutations(COVER.as_bytes(), 250) {
        let Ok(mutated) = File::parse("", &String::from_utf8_lossy(&bytes)) else { continue };
        for (file, target) in [(original.clone(), mutated.script()), (mutated, original.script())] {
            assert_eq!(File::parse("", &file.rewritten(&target)).unwrap().script(), target);
        }
    }
}

#[test]
fn no_mutation_of_a_signed_operation_is_taken() {
    use collab::sync::{Ledger, Signed};
    let (host, tag) = (Identity::generate(), Digest::of(b"m"));
    let changes =
        collab::script::Script::default().changes_to(&collab::script::File::parse("", &bracket()).unwrap().script());
    let signed = Ledger::new(tag, host.public()).sign(&host, Default::default(), changes, None);
    let takes = |tag, signed| Ledger::new(tag, host.public()).take(signed).is_ok();
    assert!(takes(tag, signed.clone()) && !takes(Digest::of(b"another model"), signed.clone()));
    let bytes = to_bytes(&signed);
    let mutated = mutations(&bytes, 2000).filter_map(|bytes| from_bytes::<Signed>(&bytes).ok());
    assert!(mutated.filter(|other| *other != signed).all(|other| !takes(tag, other)));
}
