//! Mutated messages of every kind, for the decoder and for a running server.

use super::mutation::{assert_refuses_other_lengths, check_mutations};
use crate::parts::*;
use collab::log::{Message, Neighbour, SignedLog, SignedOperation, StateVector};
use collab::script::{Change, File, Script};
use lod_core::Digest;
use lod_core::view::{FeatureRef, Unknown, Want};
use lod_core::wire::meeting::{FromHost, Proposal, Question, Ruling, Sight, Task, ToHost};
use lod_core::wire::message::{
    FileAction, FromClient, FromServer, Holdings, PackageRequest, Refusal, Registration, Request, Secret, from_bytes,
    to_bytes,
};
use lod_core::wire::peers::{Contact, FromPeer, Greeting, Pass, Piece, ToPeer};
use lod_core::wire::rationale::{Assignment, Rationale, State};
use net::identity::{Identity, ticket};

/// Every prefix of a message is refused, and so is one with a byte after it. `$test` gets each mutation that decodes.
///
/// A macro, because the tests have no name for serde's traits.
macro_rules! check_messages {
    ($kind:ty, $messages:expr, $count:expr, $test:expr) => {{
        let test: &mut dyn FnMut($kind) = &mut $test;
        let mut decoded = 0;
        for message in $messages {
            let bytes = to_bytes(&message);
            assert_refuses_other_lengths(&bytes, |bytes| from_bytes::<$kind>(bytes).is_ok());
            check_mutations(&bytes, $count, |mutated| {
                if mutated != bytes
                    && let Ok(message) = from_bytes::<$kind>(&mutated)
                {
                    decoded += 1;
                    test(message);
                }
            });
        }
        assert!(decoded > 20, "hardly a mutation of {} gets past the decoder", stringify!($kind));
    }};
}

/// The changes that make the bracket out of nothing.
fn bracket_changes() -> Vec<Change> {
    Script::default().changes_to(&File::parse("", &bracket()).unwrap().script())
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
    let package = |name: &str, transfer| {
        FromClient::Package(PackageRequest { secret, name: Some(name.into()), errand: transfer })
    };
    let addresses = pass.contacts[0].addresses.clone();
    vec![
        FromClient::Request(request),
        FromClient::Acknowledge(1),
        FromClient::Register(Registration { secret, addresses, holdings: Some(holdings(view)) }),
        FromClient::Relay(pass.ticket.clone(), pass.ticket.terms.bearer),
        FromClient::Answer(7),
        package("job", FileAction::Download(Some((view, 9)))),
        package("job", FileAction::Return(view, 9)),
        package("part", FileAction::Upload(view, 9)),
        FromClient::Meet(secret),
        FromClient::Edit(secret),
    ]
}

#[test]
fn messages_between_client_and_server_survive_every_mutation() {
    let server = Identity::generate();
    let key = server.public();
    let view = Digest::of(b"view");
    let pass = pass(&server, view);
    check_messages!(FromClient, from_clients(Secret([7; 16]), &pass), 300, drop);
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
    check_messages!(FromServer, from_servers, 300, |message| match message {
        FromServer::Pass(other, _) if other.ticket != pass.ticket =>
            assert!(!ticket::is_valid(&other.ticket, key, key)),
        FromServer::Refused(refusal) => _ = refusal.to_string(),
        _ => {}
    });
}

#[test]
fn messages_between_peers_survive_every_mutation() {
    let server = Identity::generate();
    let key = server.public();
    let view = Digest::of(b"view");
    let pass = pass(&server, view);
    let to_peers = [
        ToPeer::Hello(pass.ticket.clone(), pass.contacts[0].addresses.clone()),
        ToPeer::Forward(pass.ticket.clone(), vec![key]),
        ToPeer::Tunnel,
        ToPeer::Probe,
        ToPeer::Get(Piece::Run(3)),
        ToPeer::Got(vec![1, 300]),
    ];
    check_messages!(ToPeer, to_peers, 300, |message| {
        if let ToPeer::Hello(other, _) | ToPeer::Forward(other, _) = message {
            assert_eq!(ticket::is_valid(&other, key, key), other == pass.ticket);
        }
    });
    let link = lod_core::wire::peers::plan::Link { round_trip_seconds: 0.1, bytes_per_second: 1e5 };
    let neighbours = vec![(pass.contacts[0].clone(), link)];
    let greeting = Greeting { holdings: Some(holdings(view)), has_manifest: true, expects: false, neighbours };
    check_messages!(FromPeer, [FromPeer::Greeting(greeting), FromPeer::Bytes(900), FromPeer::Refused], 300, drop);
}

#[test]
fn messages_of_a_meeting_survive_every_mutation() {
    let view = Digest::of(b"view");

    let subject = "bore.diameter".to_owned();
    let value = "12".to_owned();
    let words = "for the pin".to_owned();
    let sight = Sight { view, angles: [1.0, 2.0], focus: Some(([0.0; 3], 90.0)), selected: Some((0, Some(1))) };
    let questions = [
        Question::Place { view, node: 0, world_from_node: lod_core::view::Placement::new(Default::default()) },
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
    let to_hosts = questions.map(ToHost::Ask).into_iter().chain([ToHost::Show(sight.clone())]);
    check_messages!(ToHost, to_hosts, 300, drop);
    let rationale = Rationale { values: vec![Assignment { subject, value, rationale: words }], ..Rationale::default() };
    let from_hosts = [FromHost::Seat { leads: true }, FromHost::Sight(sight), FromHost::Answer(Ok(rationale))];
    check_messages!(FromHost, from_hosts, 300, |message| {
        if let FromHost::Answer(Ok(rationale)) = message {
            assert!(rationale.lines().iter().all(|(_, line)| !line.contains(char::is_control)));
        }
    });
}

#[test]
fn messages_between_sites_survive_every_mutation() {
    let server = Identity::generate();
    let key = server.public();
    let tag = Digest::of(b"m");
    let mut signed_log = SignedLog::new(tag, key);
    let signed = signed_log.sign(&server, StateVector::default(), bracket_changes(), None);
    signed_log.take(signed.clone()).unwrap();
    let between_sites = [
        Message::Hello(tag, [(key, (1, tag))].into()),
        Message::Operation(signed),
        Message::Have(signed_log.log.vector()),
        Message::Ahead(bracket_changes()),
        Message::Editors([(key, vec!["127.0.0.1:1".parse().unwrap()])].into()),
        Message::Shown(signed_log.log.vector(), vec!["a remark".into()]),
    ];
    let (sender, _) = tokio::sync::mpsc::unbounded_channel();
    let mut neighbour = Neighbour::new(key, sender);
    check_messages!(Message, between_sites, 300, |message| {
        _ = neighbour.hear(message, &mut signed_log);
        neighbour.update(&signed_log);
        assert_eq!(signed_log.log.arrived().len(), 1);
    });
}

#[test]
fn a_server_survives_every_mutation_of_a_first_message() {
    use futures::{AsyncReadExt, StreamExt};
    let lab = published(&bracket(), "peers = true\n[roles.maker]\npackages = true\nowns = [\"part\"]");
    lab.run("owner", "package checkout m --role maker --part part --name job");
    let (_server, address) = lab.serve_with_log("server.log", "switchface=warn");
    let link: net::identity::Link = lab.invite("ann", "maker", address).parse().unwrap();
    let pass = pass(&Identity::of_server(&lab.path("owner")).unwrap(), lab.full_view().digest());
    // They are gathered first and sent many at once. Harm to the server would outlast its case, so it could not be
    // shrunk.
    let mut messages = Vec::new();
    check_messages!(FromClient, from_clients(link.secret, &pass), 100, |message| messages.push(message));
    lab.run("ann", &format!("fetch {link} --lod 1"));
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let endpoint = net::transport::Endpoint::new(&Identity::of_client(&lab.path("ann")).unwrap());
        let say = async |message: FromClient| {
            let mut stream = endpoint.open(&link.address, link.server).await.unwrap();
            // The server may hang up at any moment. Its first byte or its hanging up says that it has read the message.
            if net::transport::frame::send(&mut stream, &message).await.is_ok() {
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
fn no_mutation_of_a_signed_operation_is_taken() {
    let host = Identity::generate();
    let tag = Digest::of(b"m");
    let signed = SignedLog::new(tag, host.public()).sign(&host, StateVector::default(), bracket_changes(), None);
    let is_taken = |tag, signed| SignedLog::new(tag, host.public()).take(signed).is_ok();
    assert!(is_taken(tag, signed.clone()));
    assert!(!is_taken(Digest::of(b"another model"), signed.clone()));
    check_mutations(&to_bytes(&signed), 2000, |bytes| {
        if let Ok(mutated) = from_bytes::<SignedOperation>(&bytes) {
            assert!(mutated == signed || !is_taken(tag, mutated));
        }
    });
}
