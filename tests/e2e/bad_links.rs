//! Firewalls that pass a handshake and no more, the choice of transport and addresses, and links as mail leaves them.

use crate::parts::*;
use crate::support::lab::{Lab, Running};
use crate::support::wire::{Cut, Shape, Wire};
use crate::support::{rough_parts, step_of};
use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::net::{SocketAddr, TcpListener};
use std::process::Stdio;
use std::time::Duration;

/// The datagrams that QUIC's handshake takes from the server.
const HANDSHAKE: u32 = 3;

/// TCP is open. The delay lets QUIC win the first dial, by its shorter handshake.
fn firewall(server: SocketAddr, datagrams_down: Option<u32>, datagrams_up: Option<u32>) -> Wire {
    let round_trip = Duration::from_millis(60);
    Wire::new(server, Shape { round_trip, datagrams_down, datagrams_up, ..Shape::default() })
}

/// The model has so many parts of about 48 kB, each one run, and allows peers.
fn rough_model(parts: usize) -> Lab {
    let lab = Lab::new();
    lab.write("parts.obj", rough_parts(parts, 8000));
    lab.write("policy.toml", "peers = true");
    lab.run("owner", "publish parts.obj --name m --policy policy.toml");
    lab
}

fn bytes_received(report: &Value) -> u64 {
    report["bytes_received"].as_u64().unwrap()
}

#[test]
fn a_fetch_goes_on_over_tcp_wherever_and_whichever_way_udp_stops() {
    let lab = rough_model(2);
    let (_server, address) = lab.serve();
    let calm = lab.json("calm", &format!("fetch {}", lab.invite("calm", "full", address)));
    std::thread::scope(|threads| {
        for (user, down, up) in [("early", Some(HANDSHAKE), None), ("midway", Some(40), None), ("up", None, Some(4))] {
            let wire = firewall(address, down, up);
            let fetch = format!("fetch {}", lab.invite(user, "full", wire.address));
            let (lab, calm) = (&lab, &calm);
            threads.spawn(move || {
                let _wire = wire;
                let got = lab.json(user, &fetch);
                assert_eq!(got["features"], calm["features"]);
                assert!(bytes_received(&got) <= bytes_received(calm), "{user}: {got}");
            });
        }
    });
}

#[test]
fn files_and_edits_pass_a_firewall_that_drops_udp_after_the_handshake() {
    let lab = published(&bracket(), "[roles.maker]\nedit = true\npackages = true\nowns = [\"part\"]");
    lab.run("owner", "package checkout m --role maker --part part --name job --out job.stp");
    let (_server, address) = lab.serve();
    let wire = firewall(address, Some(HANDSHAKE), None);
    let link = lab.invite("ann", "maker", wire.address);
    lab.run("ann", &format!("package download {link} --out mine.stp"));
    assert_eq!(lab.read("mine.stp"), lab.read("job.stp"));
    lab.run("ann", &format!("package return {link} mine.stp"));
    assert!(lab.run("owner", "package list").contains("returned by ann"));
    assert_eq!(strings(&lab.json("ann", &format!("edit {link} mine.toml --once"))["features"]).len(), 3);
}

#[test]
fn a_part_is_uploaded_and_is_moved_exactly_once_through_such_a_firewall() {
    let lab = published(MOULD, MOULD_POLICY);
    let (_server, address) = lab.serve();
    let height = |report: Value| report["at"][2].as_f64().unwrap();
    let before = height(lab.json("owner", "place m Ejector --move 0,0,1"));
    // With a few datagrams more than the handshake, the question passes and its answer may not.
    let wire = firewall(address, Some(HANDSHAKE + 3), None);
    lab.run("lead", &format!("place {} Ejector --move 0,0,1", lab.invite("lead", "product-owner", wire.address)));
    assert!((height(lab.json("owner", "place m Ejector --move 0,0,1")) - before - 2.0).abs() < 1e-3);

    lab.write("new.stp", step_of(&script(&[("rod", "add.cylinder = { diameter = 12, height = 55 }")])));
    let wire = firewall(address, None, Some(4));
    lab.run("ann", &format!("upload {} Piston new.stp", lab.invite("ann", "piston-designer", wire.address)));
}

/// A sharer that holds everything and has registered through `server`, and the link of an asker who has one part.
fn sharer_and_asker(lab: &Lab, direct: SocketAddr, server: SocketAddr) -> (Running, SocketAddr, String) {
    let [holder, asker] = ["holder", "asker"].map(|user| lab.invite(user, "full", direct));
    lab.run("holder", &format!("fetch {holder}"));
    lab.run("asker", &format!("fetch {asker} --features p0/base"));
    let holder = holder.replace(&direct.to_string(), &server.to_string());
    let (sharer, address) = lab.listen("holder", &format!("seed {holder}"));
    (sharer, address, asker)
}

#[test]
fn a_sharer_registers_and_is_fetched_from_through_such_firewalls() {
    let lab = rough_model(2);
    let (server, address) = lab.serve();
    let to_server = firewall(address, Some(HANDSHAKE), None);
    let (_sharer, sharing, asker) = sharer_and_asker(&lab, address, to_server.address);
    drop(server);
    let to_sharer = firewall(sharing, Some(30), None);
    lab.run("asker", &format!("fetch {asker} --peer {}", to_sharer.address));
}

#[test]
fn a_run_that_is_cut_off_on_its_way_from_a_peer_goes_on_from_that_peer_or_from_the_server() {
    let lab = rough_model(2);
    let (server, address) = lab.serve();
    let (sharer, sharing, asker) = sharer_and_asker(&lab, address, address);
    drop(server);
    let view = lab.full_view();
    let index = view.manifest.runs.iter().position(|run| view.manifest.parts[run.part as usize].name == "p1").unwrap();
    let run = &view.runs[index];
    // No connection carries a whole run.
    let cut = Some(Cut { after_bytes: run.len() as u64 * 3 / 4, connections: u64::MAX });
    let wire = Wire::new(sharing, Shape { cut, no_udp: true, ..Shape::default() });
    let got = lab.json("asker", &format!("fetch {asker} --timeout 20 --peer {}", wire.address));
    assert!(wire.connections() > 1 && bytes_received(&got) <= view.wire_bytes() as u64, "{got}");
    drop(sharer);

    let blob = format!("asker/cache/1/blobs/{}", view.manifest.runs[index].digest);
    std::fs::remove_file(lab.path(&blob)).unwrap();
    lab.write(&format!("{blob}.part"), &run[..run.len() - 5000]);
    let (_server, moved) = lab.serve();
    let rest = lab.json("asker", &format!("fetch {}", asker.replace(&address.to_string(), &moved.to_string())));
    assert_eq!(bytes_received(&rest), 5000);
}

#[test]
fn a_transport_that_is_named_is_the_only_one_used() {
    let lab = published(&bracket(), "");
    for (served, other) in [("tcp", "quic"), ("quic", "tcp")] {
        let (_server, address) = lab.listen("owner", &format!("serve --listen 127.0.0.1:0 --transport {served}"));
        let fetch = format!("fetch {}", lab.invite(served, "full", address));
        assert!(
            lab.expect(1, served, &format!("{fetch} --transport {other} --timeout 1")).err.contains("cannot reach")
        );
        lab.run(served, &format!("{fetch} --transport {served}"));
    }
    lab.expect(2, "user", "fetch LINK --transport pigeon");
}

#[test]
fn a_server_listens_on_several_addresses_of_either_family() {
    let second = if TcpListener::bind("[::1]:0").is_ok() {
        "[::1]:0"
    } else {
        eprintln!("SKIPPED: IPv6, because this computer has no ::1");
        "127.0.0.1:0"
    };
    let lab = published(&bracket(), "");
    let mut serve = lab.command("owner", &format!("serve --listen 127.0.0.1:0 --listen {second} --json"));
    let mut server = Running(serve.stdout(Stdio::piped()).spawn().unwrap());
    let line = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let said: Value = serde_json::from_str(&line).unwrap();
    let addresses = strings(&said["addresses"]);
    assert!(addresses.len() == 2 && said["listening"] == addresses[0] && addresses[0].starts_with("127.0.0.1:"));
    for (index, address) in addresses.iter().enumerate() {
        for transport in ["quic", "tcp"] {
            let user = format!("{transport}{index}");
            let link = lab.invite(&user, "full", address.parse().unwrap());
            lab.run(&user, &format!("fetch {link} --transport {transport}"));
        }
    }
}

#[test]
fn a_link_as_mail_leaves_it_opens_from_the_same_cache_and_can_be_revoked() {
    let lab = published(&bracket(), "");
    let (server, address) = lab.serve();
    let link = lab.invite("user", "full", address);
    lab.run("user", &format!("fetch {link}"));
    drop(server);
    let mailed = format!("(“{}\r\n> {}”).", &link[..60], &link[60..]).to_uppercase();
    for (who, command) in [("user", "fetch"), ("owner", "revoke")] {
        let output = lab.command(who, command).arg(&mailed).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}
