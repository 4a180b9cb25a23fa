//! The mould's five companies: a leader places parts, each uploads its own, and all subscribe to their own views.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::step_of;
use client::transfer::{Event, Until};
use glam::DVec3;
use lod_core::Digest;
use lod_core::view::{Manifest, instances};
use lod_core::wire::meeting::{FromHost, Sight, ToHost};
use net::fetch::Transfer;
use net::identity::Link;
use std::sync::{Arc, Mutex};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};

const ROLES: [&str; 5] = ["product-owner", "piston-designer", "connector-designer", "standard-parts", "base-maker"];

#[derive(Default)]
struct Seen {
    views: Vec<(Digest, Arc<Manifest>)>,
    sights: Vec<Sight>,
}

/// The client that a window has, on a real socket.
struct Participant {
    seen: Arc<Mutex<Seen>>,
    says: UnboundedSender<ToHost>,
}

impl Participant {
    fn new(lab: &Lab, role: &str, link: &str) -> Self {
        let home = lab.path(role);
        let link: Link = link.parse().unwrap();
        let seen = Arc::new(Mutex::new(Seen::default()));
        let (says, said) = unbounded_channel();
        let shared = seen.clone();
        let subscribe = async move || {
            let cache = net::cache::Cache::open(&home).unwrap();
            let endpoint = net::transport::Endpoint::new(&net::identity::Identity::of_client(&home).unwrap());
            let (_wishes, wish) = tokio::sync::watch::channel(Default::default());
            let views = |event| {
                if let Event::View(digest, manifest) = event {
                    shared.lock().unwrap().views.push((digest, manifest))
                }
            };
            let sights = |message| {
                if let FromHost::Sight(sight) = message {
                    shared.lock().unwrap().sights.push(sight)
                }
            };
            let transfer = Transfer { wish, ..Transfer::new(&cache, &link, Until::Dropped) };
            tokio::select! {
                _ = transfer.run(|| endpoint.open(&link.address, link.server), views) => {}
                _ = net::meeting::join(&endpoint, &link, said, sights) => {}
            }
        };
        std::thread::spawn(move || {
            tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(subscribe())
        });
        let participant = Self { seen, says };
        participant.view();
        participant
    }

    fn view(&self) -> (Digest, Arc<Manifest>) {
        eventually("a view", || self.seen.lock().unwrap().views.last().cloned())
    }

    fn origin_of(&self, name: &str) -> Option<DVec3> {
        let (_, manifest) = self.view();
        instances(&manifest.nodes)
            .into_iter()
            .find(|(part, _)| manifest.parts[*part].name == name)
            .map(|(_, world)| world.translation)
    }

    #[track_caller]
    fn finds(&self, name: &str, at: [f64; 3]) {
        eventually(name, || self.origin_of(name).filter(|origin| origin.distance(at.into()) < 0.01));
    }
}

#[test]
fn five_clients_see_the_mould_assembled_each_with_only_its_own_view() {
    let lab = published(
        &format!("{}[[place]]\npart = \"Base\"\n{}", &MOULD[..MOULD.find("[[place]]").unwrap()], loose()),
        MOULD_POLICY,
    );
    let (_server, address) = lab.serve();
    let links = ROLES.map(|role| lab.invite(role, role, address));
    let [leader, piston, connector, standard] =
        [0, 1, 2, 3].map(|index| Participant::new(&lab, ROLES[index], &links[index]));
    let place = |words: &str| lab.run(ROLES[0], &format!("place {} {words}", links[0]));
    let mut spaced = lab.command(ROLES[0], &format!("place {}", links[0]));
    assert!(
        spaced
            .arg("Cavity insert")
            .args("--mate bottom Base:seat.top --align guide Base:piston-bore".split(' '))
            .output()
            .unwrap()
            .status
            .success()
    );
    place("Piston --align 6,0,20 Base:piston-bore --mate 8,0,6 Base:bottom --offset 14");
    place("Connector --align spigot Piston:socket --mate bar.top Piston:bottom --turn 90");
    for participant in [&leader, &piston, &connector] {
        participant.finds("Piston", [0.0, 0.0, -20.0]);
        participant.finds("Connector", [0.0, 0.0, -28.0]);
    }
    let late = Participant::new(&lab, ROLES[4], &links[4]);
    for participant in [&leader, &piston, &late] {
        participant.finds("Cavity insert", [0.0, 0.0, 15.0]);
    }
    assert_eq!(standard.seen.lock().unwrap().views.len(), 1, "it was told of parts that it does not see");
    assert!(connector.origin_of("Base").is_none() && standard.origin_of("Piston").is_none());
    let has_cavity = |participant: &Participant| {
        let seen = participant.seen.lock().unwrap();
        let parts = seen.views.iter().flat_map(|(_, view)| &view.parts);
        parts.flat_map(|part| &part.features).any(|feature| feature.name == "Cavity")
    };
    assert_eq!([&leader, &piston, &late].map(has_cavity), [true, false, false]);
    assert!(lab.expect(1, ROLES[1], &format!("place {} Piston --move 0,0,1", links[1])).err.contains("lead = true"));
    lab.run("owner", "place m Ejector --move 0,0,-5");
    connector.finds("Connector", [0.0, 0.0, -33.0]);

    lab.run(ROLES[0], &format!("edit {} mine.toml --once", links[0]));
    lab.write("mine.toml", String::from_utf8(lab.read("mine.toml")).unwrap().replace("[0, 150, 0]", "[0, 0, -40]"));
    lab.run(ROLES[0], &format!("edit {} mine.toml --once", links[0]));
    leader.finds("Piston", [0.0, 0.0, -45.0]);

    // The leader looks at the cavity, and then at the piston's socket.
    let (view, manifest) = leader.view();
    for (turn, name) in [(1.0, "Cavity"), (2.0, "Socket")] {
        let at = manifest.features().find(|&at| manifest.feature(at).name == name).unwrap();
        let node = manifest.nodes.iter().position(|node| node.part == Some(at.part)).unwrap() as u32;
        leader
            .says
            .send(ToHost::Show(Sight {
                view,
                angles: [turn, 1.0],
                focus: Some(([0.0, 0.0, 30.0], 90.0)),
                selected: Some((node, Some(at.index))),
            }))
            .unwrap();
        piston
            .says
            .send(ToHost::Show(Sight { view: piston.view().0, angles: [9.0, 9.0], focus: None, selected: None }))
            .unwrap();
        for (participant, sees) in [(&connector, name == "Socket"), (&late, name == "Socket"), (&standard, false)] {
            let sight = eventually("the camera", || {
                participant.seen.lock().unwrap().sights.last().filter(|sight| sight.angles[0] == turn).cloned()
            });
            let (_, own) = participant.view();
            let selected = sight.selected.map(|(node, index)| {
                own.parts[own.nodes[node as usize].part.unwrap() as usize].features[index.unwrap() as usize]
                    .name
                    .clone()
            });
            assert_eq!((selected.as_deref(), sight.focus), (sees.then_some(name), None));
        }
    }
    assert!(late.seen.lock().unwrap().sights.iter().all(|sight| sight.angles[0] != 9.0));
}

/// The parts as they lie about before the leader begins.
fn loose() -> String {
    let places = [
        ("Cavity insert", "", "[200, 0, 0]"),
        ("Piston", "Ejector", "[0, 150, 0]"),
        ("Connector", "Ejector", "[-200, 30, 9]"),
        ("Guide pin", "", "[-56, -36, 0]"),
    ];
    places
        .map(|(part, group, at)| {
            format!(
                "[[place]]\npart = \"{part}\"\nat = {at}\n{}",
                if group.is_empty() { String::new() } else { format!("group = \"{group}\"\n") }
            )
        })
        .concat()
}

#[test]
fn a_part_is_uploaded_by_its_owner_alone_and_keeps_its_place_and_its_secrets() {
    let lab = published(MOULD, MOULD_POLICY);
    let (_server, address) = lab.serve();
    let links = ROLES.map(|role| lab.invite(role, role, address));
    let upload = |status, index: usize, words: &str| {
        lab.expect(status, ROLES[index], &format!("upload {} {words}", links[index])).err
    };
    let features =
        |index: usize| strings(&lab.json(ROLES[index], &format!("fetch {}", links[index]))["features"]).join(" ");
    lab.write("new.stp", step_of(&script(&[("rod", "add.cylinder = { diameter = 12, height = 55 }")])));
    lab.write("cut.stp", &lab.read("new.stp")[..900]);
    assert!(
        upload(1, 2, "Piston new.stp").contains("does not own")
            && upload(1, 2, "Base new.stp").contains("no part is named")
    );
    assert!(upload(1, 1, "Piston cut.stp").starts_with("error: cut.stp: "));
    assert!(features(2).contains("piston/socket"));
    upload(0, 1, "Piston new.stp");
    assert!(!features(2).contains("piston/socket") && lab.run("owner", "audit").contains("upload"));
    Participant::new(&lab, ROLES[2], &links[2]).finds("Piston", [0.0, 0.0, -20.0]);

    // In this file the cavity has no name for the policy to find.
    lab.write(
        "insert.stp",
        step_of(&script(&[("block", PLATE), ("cavity", "cut.box = { at = [20, 20, 5], size = [9, 9, 5] }")])),
    );
    let said = lab.command("owner", "upload m").args(["Cavity insert", "insert.stp"]).output().unwrap().stderr;
    assert!(String::from_utf8(said).unwrap().contains("role \"base-maker\" does not get \"Cavity insert\""));
    assert!(
        features(0).contains("cavity-insert/pocket")
            && !features(4).contains("cavity-insert")
            && features(4).contains("base/seat")
    );
}
