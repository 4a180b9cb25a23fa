//! Version 2 of the wire: fewer bytes, equal parts once, rough shapes first, and no trace.

use crate::in_memory::in_memory;
use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::wire::{Shape, Wire};
use crate::support::{PROGRAM, rough_parts, scene_of};
use client::transfer::{Event, Wish};
use futures::AsyncReadExt;
use lod_core::view::Want;
use lod_core::wire::compact::{Answer, Offer};
use lod_core::wire::message::{FromClient, FromServer, Request};
use net::transport::frame;
use std::fmt::Write;

fn watched() -> Wish {
    Wish { is_watched: true, ..Wish::default() }
}

fn of_obj(text: &str) -> Lab {
    let lab = Lab::new();
    lab.write("parts.obj", text);
    lab.run("owner", "publish parts.obj --name m");
    lab
}

/// So many equal rings with a wavy tube, in one place, each with so many cells each way.
fn rings(count: usize, cells: usize) -> String {
    let mut text = String::new();
    for ring in 0..count {
        writeln!(text, "o ring-{ring}").unwrap();
        for (around, across) in (0..cells * cells).map(|i| (i / cells, i % cells)) {
            let [u, v] = [around, across].map(|cell| cell as f64 / cells as f64 * std::f64::consts::TAU);
            let tube = 10.0 + (5.0 * u + 1.0).sin();
            let radius = 40.0 + tube * v.cos();
            writeln!(text, "v {:.4} {:.4} {:.4}", radius * u.cos(), radius * u.sin(), tube * v.sin()).unwrap();
        }
        for (around, across) in (0..cells * cells).map(|i| (i / cells, i % cells)) {
            let corner = |[u, v]: [usize; 2]| (ring * cells + (around + u) % cells) * cells + (across + v) % cells + 1;
            let [a, b, c, d] = [[0, 0], [1, 0], [1, 1], [0, 1]].map(corner);
            writeln!(text, "f {a} {b} {c} {d}").unwrap();
        }
    }
    text
}

#[test]
fn the_samples_take_under_half_of_their_bytes_in_version_1() {
    for script in [COVER, MOULD] {
        let lab = published(script, "");
        let (compact, released) = (cold_transfer(&lab, Wish::default()).bytes, lab.full_view().wire_bytes() as u64);
        assert!(compact * 2 < released, "{compact} against {released}");
    }
}

#[test]
fn equal_parts_come_once_and_are_all_in_the_audit_log() {
    let [one, five] = [1, 5].map(|count| of_obj(&rings(count, 20)));
    let [for_one, for_five] = [&one, &five].map(|lab| cold_transfer(lab, Wish::default()));
    assert!(for_five.bytes < for_one.bytes + 100, "{} against {}", for_five.bytes, for_one.bytes);
    assert_eq!(for_five.events.iter().filter(|(event, _)| matches!(event, Event::Run(..))).count(), 5);
    let audit = five.run("owner", "audit");
    assert!(audit.contains("received  5 × \"Base\""), "{audit}");
}

#[test]
fn a_heavy_mesh_comes_rough_then_finer_and_is_a_solid_at_each_step() {
    let lab = of_obj(&rings(1, 150));
    let true_mm3 = scene_of(&lab.full_view()).skin(0).mesh().solid_volume().unwrap();
    let got = cold_transfer(&lab, watched());
    let mut errors = Vec::new();
    for (event, _) in &got.events {
        if let Event::Glimpse(glimpse) = event {
            errors.push((scene_of(glimpse).skin(0).mesh().solid_volume().unwrap() / true_mm3 - 1.0).abs());
        }
    }
    assert!(errors.len() >= 2 && errors[0] < 0.25 && errors.is_sorted_by(|a, b| a > b), "{errors:?}");
    let unwatched = cold_transfer(&lab, Wish::default());
    assert!(!unwatched.events.iter().any(|(event, _)| matches!(event, Event::Glimpse(_))));
    assert!(got.bytes * 3 < unwatched.bytes * 4, "{} against {}", got.bytes, unwatched.bytes);
}

/// Every message and body that a window of the role "r" is sent.
fn heard(lab: &Lab) -> Vec<(Answer, Vec<u8>)> {
    let link: net::identity::Link = lab.invite("user", "r", "127.0.0.1:1".parse().unwrap()).parse().unwrap();
    let server = server::serve::Server::new(&lab.path("owner"), PROGRAM.into(), None).unwrap();
    let want = Want::default();
    let mut request = Request {
        secret: link.secret,
        back: 0,
        want,
        first: Vec::new(),
        held: Vec::new(),
        unfinished: None,
        cold: true,
        peers: false,
    };
    let mut offer = Offer::default();
    (offer.is_watched, offer.wants_glimpses) = (true, true);
    offer.add_to(&mut request);
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let mut stream = in_memory(&server, net::identity::Identity::generate().public());
        frame::send(&mut stream, &FromClient::Request(request)).await.unwrap();
        let mut heard = Vec::new();
        loop {
            let answer = frame::receive_answer(&mut stream).await.unwrap();
            let mut body = match answer {
                Answer::Body { bytes, .. } => vec![0; bytes as usize],
                Answer::Glimpse(_) | Answer::About(_) => Vec::new(),
                Answer::Working => continue,
                Answer::Version1(FromServer::Done(_)) => return heard,
                other => panic!("{other:?}"),
            };
            stream.read_exact(&mut body).await.unwrap();
            heard.push((answer, body));
        }
    })
}

#[test]
fn twins_are_sent_the_same_glimpses_and_bodies() {
    let policy = "[roles.r]\nhide = [{ name = \"secret\", optional = true }]";
    let secret = script(&[("secret", "cut.box = { at = [2, 2, 0], size = [9, 9, 1.37] }")]);
    let [plain, twin] =
        ["", &secret].map(|more| heard(&published(&(bracket() + more + &scattered_places(400)), policy)));
    assert!(matches!(plain[0].0, Answer::Glimpse(_)) && plain.len() > 4 && plain == twin);
}

#[test]
fn only_what_was_asked_for_is_in_the_audit_log_though_other_parts_are_equal() {
    let lab = of_obj(&rings(3, 20));
    let (_server, address) = lab.serve();
    let id = &lab.full_view().manifest.parts[1].features[0].id;
    lab.run("user", &format!("fetch {} --features {id}", lab.invite("user", "full", address)));
    let audit = lab.run("owner", "audit");
    assert!(audit.contains("received  \"Base\""), "{audit}");
}

#[test]
fn a_long_view_is_coded_once_its_first_bytes_have_shown_that_the_link_is_slow() {
    let lab = of_obj(&rough_parts(12, 8000));
    let released = lab.full_view().wire_bytes() as u64;
    let (_server, address) = lab.serve();
    let slow = Wire::new(address, Shape { bytes_per_second: Some(100_000.0), no_udp: true, ..Shape::default() });
    let got = lab.json("slow", &format!("fetch {}", lab.invite("slow", "full", slow.address)));
    assert!(released > 500_000 && got["bytes_received"].as_u64().unwrap() * 10 < released * 9, "{got} of {released}");
}
