//! What keeps large models cheap: no body is read twice, and a file that asks for too much is refused by name.

use crate::cubes::{Step, pump};
use crate::support::PROGRAM;
use crate::support::lab::Lab;
use cad::import::Request;
use cad::kernel::{Limits, Progress, Workers};
use server::actions::revision::Care;
use server::actions::{PublishRequest, publish};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Publishes as "m", and returns how many bodies the kernel had to read.
fn bodies_read(lab: &Lab, step: &Step) -> usize {
    let read = Arc::new(AtomicUsize::new(0));
    let counter = read.clone();
    let progress = move |progress: Progress| {
        if let Progress::Bodies { total, .. } = progress {
            counter.store(total, Ordering::Relaxed);
        }
    };
    lab.write("top.stp", step.text());
    let request = PublishRequest {
        model: &"m".parse().unwrap(),
        file: Request { path: lab.path("top.stp"), ..Request::default() },
        policy: None,
        tolerance_mm: None,
        replace: false,
        care: Care::default(),
    };
    publish(&lab.path("owner"), &request, &Workers::with_limits(PROGRAM.into(), Limits::DEFAULT, Box::new(progress)))
        .unwrap();
    read.load(Ordering::Relaxed)
}

#[test]
fn the_kernel_reads_equal_bodies_once_and_of_a_revision_only_what_has_changed() {
    let lab = Lab::new();
    assert_eq!(bodies_read(&lab, &pump(&[("A", 2), ("B", 3), ("C", 4), ("D", 2)]).0), 3);
    assert_eq!(bodies_read(&lab, &pump(&[("C", 4), ("New", 5), ("Renamed", 3)]).0), 1);
    assert_eq!(bodies_read(&lab, &pump(&[("New", 5), ("C", 4)]).0), 0);
}

#[test]
fn a_cycle_and_too_many_placements_or_copies_are_refused_by_name() {
    let mut cycle = Step::new();
    let [egg, hen] = ["Egg", "Hen"].map(|name| cycle.product(name, &[]));
    cycle.place(egg, hen, 1);
    cycle.place(hen, egg, 2);

    let mut placements = Step::new();
    let cube = placements.cube("", 2);
    let mut inner = placements.product("Pin", &[cube]);
    for level in 1..=30 {
        let outer = placements.product(&format!("Level {level}"), &[]);
        placements.place(outer, inner, 1);
        placements.place(outer, inner, 2);
        inner = outer;
    }

    let mut copies = Step::new();
    let mut item = vec![copies.cube("", 2)];
    for level in 0..30 {
        let shape = copies.shape(&item);
        item = vec![copies.copy(shape, 0), copies.copy(shape, 1 << level)];
    }
    copies.product("Swarm", &item);

    let lab = Lab::new();
    let refusals = [
        (cycle, "\"Egg\": this assembly contains itself"),
        (placements, "\"Level 19\": it has more than 1000000 placements"),
        (copies, "\"Swarm\": it has more than 100000 mapped items and nameless pieces"),
    ];
    for (step, refusal) in refusals {
        lab.write("top.stp", step.text());
        assert_eq!(lab.expect(1, "owner", "inspect top.stp").err, format!("error: top.stp: {refusal}\n"));
    }
}
