//! From `publish` to a mesh at the client, between real processes.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::step_of;
use crate::support::wire::{Shape, Wire};
use client::transfer::{Event, Wish};

#[test]
fn the_demo_runs_from_any_folder_and_without_a_display() {
    let lab = Lab::new();
    let output = lab
        .command("user", "demo --json")
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .env("TMPDIR", lab.path(""))
        .output()
        .unwrap();
    let levels =
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["levels"].as_array().unwrap().clone();
    assert!(!cfg!(target_os = "linux") || String::from_utf8_lossy(&output.stderr).contains("there is no display"));
    assert_eq!(levels.iter().map(|level| level["features"].as_u64().unwrap()).collect::<Vec<_>>(), [1, 6, 14, 19]);
    for level in &levels {
        obj(&lab, level["file"].as_str().unwrap()).solid_volume().unwrap();
    }
}

#[test]
fn a_step_part_streams_up_and_down_over_either_transport() {
    let lab = Lab::new();
    lab.write("part.stp", step_of(&bracket()));
    lab.run("owner", "publish part.stp --name m");
    let (_server, address) = lab.serve();
    for (user, shape) in
        [("quic", Shape { no_tcp: true, ..Shape::default() }), ("tcp", Shape { no_udp: true, ..Shape::default() })]
    {
        let wire = Wire::new(address, shape);
        let link = lab.invite(user, "full", wire.address);
        let fetch = |options: &str, packets: u64, volume_mm3: f64| {
            assert_eq!(lab.json(user, &format!("fetch {link} --out got.obj {options}"))["packets_received"], packets);
            assert_solid(&obj(&lab, "got.obj"), volume_mm3, 2e-4);
        };
        fetch("--lod 1", 6, 48_000.0);
        fetch("", 9, BRACKET_MM3);
        fetch("--lod base", 0, 48_000.0);
    }
}

#[test]
fn features_bring_their_dependencies_and_nothing_else() {
    let lab = published(COVER, COVER_POLICY);
    let (_server, address) = lab.serve();
    let fetched = lab.json("user", &format!("fetch {} --features inlet", lab.invite("user", "full", address)));
    assert_eq!(strings(&fetched["features"]), ["plate", "inlet-pad", "inlet"]);
    let audited = lab.json("owner", "audit --user user");
    let received: Vec<_> =
        audited["entries"].as_array().unwrap().iter().flat_map(|entry| strings(&entry["features"])).collect();
    assert_eq!((received.len(), &audited["entries"][1]["event"]), (3, &"received".into()));
}

#[test]
fn with_the_server_gone_the_cache_opens_and_names_what_it_lacks() {
    let lab = published(&bracket(), "");
    let (server, address) = lab.serve();
    let link = lab.invite("user", "full", address);
    let unused = lab.invite("other", "full", address);
    lab.run("user", &format!("fetch {link} --features bore"));
    drop(server);
    assert!(lab.expect(0, "user", &format!("fetch {link} --lod 1")).err.contains("from the cache"));
    assert!(lab.expect(3, "user", &format!("fetch {link} --timeout 1 --out got.obj")).out.contains("missing: pocket"));
    assert_solid(&obj(&lab, "got.obj"), BRACKET_MM3 + 1600.0, 2e-4);
    assert!(lab.expect(1, "other", &format!("fetch {unused} --timeout 1")).err.contains("cannot reach"));
}

#[test]
fn a_revision_costs_its_change_and_an_earlier_one_can_be_asked_for() {
    let lab = published(&sieve(70), "");
    let (_server, address) = lab.serve();
    let link = lab.invite("user", "full", address);
    let cold = lab.json("user", &format!("fetch {link} --out first.obj"));
    let whole_in_version_1 = lab.full_view().wire_bytes();
    lab.write("part.toml", sieve(71));
    lab.run("owner", "publish part.toml --name m");
    let warm = lab.json("user", &format!("fetch {link} --out warm.obj"));
    let [update, whole] = [&warm, &cold].map(|report| report["bytes_received"].as_u64().unwrap() as usize);
    assert!(update * 3 < whole_in_version_1 && update * 2 < whole, "{update} after {whole}");
    lab.run("owner", "preview m --role full --out latest.obj");
    assert_eq!(lab.read("warm.obj"), lab.read("latest.obj"));
    assert_eq!(lab.json("user", &format!("fetch {link} --earlier 1"))["view"], cold["view"]);
    lab.write("policy.toml", "[roles.other]");
    lab.run("owner", "policy m policy.toml");
    assert!(lab.expect(1, "user", &format!("fetch {link} --earlier 1")).err.contains("no revision that far back"));
}

fn watched() -> Wish {
    Wish { is_watched: true, ..Wish::default() }
}

#[test]
fn a_long_manifest_is_preceded_by_a_solid() {
    let events = cold_transfer(&published(&(bracket() + &scattered_places(400)), ""), watched()).events;
    let [(Event::Glimpse(glimpse), _), (Event::View(..), manifest_bytes), ..] = &events[..] else {
        panic!("no glimpse came first")
    };
    assert_solid(&crate::support::scene_of(glimpse).skin(0).mesh(), 48_000.0, 1e-9);
    assert!(glimpse.wire_bytes() < 2000 && *manifest_bytes > 2000);
}

#[test]
fn a_feature_can_be_moved_to_the_front() {
    let first = vec![lod_core::view::FeatureRef { part: 0, index: 16 }];
    let events = cold_transfer(&published(COVER, COVER_POLICY), Wish { first, ..watched() }).events;
    let [(Event::View(_, manifest), _), (Event::Run(0, _), _), (Event::Run(second, _), _), ..] = &events[..] else {
        panic!("the base must lead")
    };
    assert_eq!((&manifest.runs[*second].features[..], events.len()), (&[16][..], 20));
}

#[test]
fn the_cache_keeps_to_its_limit_but_not_at_the_cost_of_the_current_model() {
    let lab = published(&bracket(), "");
    let (_server, address) = lab.serve();
    let link = lab.invite("user", "full", address);
    let old = format!("user/cache/1/blobs/{}", "0".repeat(64));
    lab.write(&old, vec![0; 2 << 20]);
    lab.run("user", &format!("fetch {link} --cache-limit 3"));
    assert!(lab.path(&old).exists());
    lab.run("user", &format!("fetch {link} --cache-limit 0"));
    assert!(!lab.path(&old).exists());
    assert_eq!(lab.json("user", &format!("fetch {link}"))["bytes_received"], 0);
}
