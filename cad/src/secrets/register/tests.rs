//! A register over the life of a model, revision by revision.

use super::entries::{Item, Register};
use super::update::Outcome;
use crate::secrets::cause::{Cause, Rule};
use crate::secrets::footprint::Measures;
use crate::secrets::footprint::tests::{GRID, cut, floor};
use crate::secrets::mark::{KnownShape, Mark};
use crate::secrets::surface::Surface;

/// A step of a history, which cuts a box of `length` × 5 × 10 at `x`.
fn step(id: &str, name: &str, x: f64, length: f64) -> Item {
    let mark = Mark::new(id, name, KnownShape::Feature(cut([x, 0.0, 0.0], [length, 5.0, 10.0])));
    Item::new(Mark { is_designers_name: true, ..mark }, None)
}

/// Its id comes from its place, and its name from its size.
fn recognised(x: f64, length: f64) -> Item {
    let mut item = step(&format!("cut-{x}-{length}"), &format!("Cut {length}"), x, length);
    item.mark.is_designers_name = false;
    item
}

fn cube(name: &str, side_mm: f64) -> Item {
    Item::new(Mark::new(name, name, KnownShape::Part(Measures::of_cube(side_mm))), None)
}

fn hidden(item: Item, by_name: bool) -> Item {
    Item { cause: Some(Cause { rules: [Rule::Hide("rule".into())].into(), by_name, ..Cause::default() }), ..item }
}

#[derive(Default)]
struct Life {
    register: Register,
    revision: u32,
    last_showing: u32,
}

impl Life {
    fn of(items: &[Item]) -> Self {
        let mut life = Self::default();
        life.next(items, false);
        life
    }

    /// Says what is kept hidden, and with a question mark what is uncertain.
    fn next(&mut self, items: &[Item], is_automatic: bool) -> Vec<String> {
        let found = self.register.compare(items, is_automatic);
        self.revision += 1;
        let gets = |_| found.uncertain.is_empty();
        let outcome = Outcome { revision: self.revision, is_automatic, gets: &gets, in_the_solid: None };
        (self.register, self.last_showing) = self.register.updated(items, &found, outcome);
        let kept = found.kept.keys().map(|&at| items[at].mark.name.clone());
        kept.chain(found.uncertain.values().flatten().map(|&at| format!("{}?", items[at].mark.name))).collect()
    }
}

fn bolt() -> Item {
    step("bolt", "Bolt", 0.0, 8.0)
}

fn cooled() -> Life {
    Life::of(&[bolt(), hidden(step("c", "Cooling", 30.0, 5.0), true)])
}

#[test]
fn a_secret_is_known_by_its_id_its_name_or_its_shape() {
    assert_eq!(cooled().next(&[bolt(), step("c", "Line", 60.0, 9.0)], false), ["Line"]);
    assert_eq!(cooled().next(&[bolt(), step("x", "Cooling", 60.0, 9.0)], false), ["Cooling"]);
    assert_eq!(cooled().next(&[bolt(), step("x", "Line", 30.0, 5.0)], false), ["Line"]);
}

#[test]
fn it_is_known_from_one_disguise_to_the_next() {
    let mut life = cooled();
    life.next(&[bolt(), step("x", "Line", 30.0, 5.0)], false);
    assert_eq!(life.next(&[bolt(), step("x", "Duct", 70.0, 9.0), step("y", "Vent", 50.0, 3.0)], true), ["Duct"]);
}

#[test]
fn an_uncertainty_lasts_until_the_stranger_is_hidden_or_gone() {
    let mut life = cooled();
    let stranger = step("x", "Line", 60.0, 90.0);
    assert!(life.next(&[bolt()], true).is_empty());
    for is_automatic in [true, true, false] {
        assert_eq!(life.next(&[bolt(), stranger.clone()], is_automatic), ["Line?"]);
    }
    assert!(life.next(&[bolt(), hidden(stranger, true)], false).is_empty());
}

#[test]
fn once_the_owner_has_published_without_it_only_the_secret_itself_is_held() {
    let mut life = cooled();
    life.next(&[bolt()], false);
    assert_eq!(life.next(&[bolt(), step("x", "Vent", 60.0, 9.0), step("y", "Line", 30.0, 5.0)], false), ["Line"]);
}

#[test]
fn a_hole_that_becomes_oblong_is_not_taken_for_the_one_that_is_added() {
    let mut life = Life::of(&[hidden(recognised(30.0, 5.0), false)]);
    assert_eq!(life.next(&[recognised(30.0, 12.0), hidden(recognised(60.0, 5.0), false)], false), ["Cut 12?"]);
}

#[test]
fn ordinary_revisions_leave_nothing_uncertain() {
    let before = [recognised(0.0, 9.0), hidden(recognised(30.0, 5.0), false)];
    let moved_and_added = [recognised(0.0, 9.0), hidden(recognised(50.0, 5.0), false), recognised(70.0, 7.0)];
    let deleted_and_moved = [recognised(70.0, 9.0)];
    let deleted_and_far_larger = [recognised(0.0, 9.0), recognised(100.0, 80.0)];
    let swapped = [recognised(30.0, 9.0), hidden(recognised(0.0, 5.0), false)];
    for after in [&moved_and_added[..], &swapped, &deleted_and_moved, &deleted_and_far_larger] {
        assert_eq!(Life::of(&before).next(after, false), [""; 0]);
    }
}

#[test]
fn a_name_or_shape_that_the_role_has_seen_elsewhere_proves_nothing() {
    let mut life = Life::of(&[cube("Washer", 3.0), hidden(cube("Shim", 3.0), true)]);
    assert!(life.next(&[cube("Plain washer", 3.0), hidden(cube("Shim", 3.0), true)], false).is_empty());
    assert_eq!(life.last_showing, 0);
}

#[test]
fn parts_that_swap_names_or_are_merged_do_not_get_through() {
    let pump = || Life::of(&[cube("A", 10.0), hidden(cube("B", 20.0), true)]);
    assert_eq!(pump().next(&[cube("A", 20.0), hidden(cube("B", 10.0), true)], false), ["A"]);
    assert_eq!(pump().next(&[cube("A", 20.5), hidden(cube("B", 10.0), true)], false), ["A?"]);
    assert_eq!(pump().next(&[cube("A", 9000.0_f64.cbrt())], false), ["A?"]);
}

#[test]
fn the_last_revision_that_showed_a_new_secret_is_told() {
    let mut life = Life::of(&[bolt(), step("x", "Line", 30.0, 5.0)]);
    life.next(&[bolt(), step("x", "Line", 30.0, 5.0)], false);
    life.next(&[bolt()], false);
    life.next(&[bolt(), hidden(step("other", "Cooling 1", 60.0, 5.0), true)], false);
    assert_eq!(life.last_showing, 0);
    life.next(&[bolt(), hidden(step("c", "Cooling 2", 30.0, 5.0), true)], false);
    assert_eq!(life.last_showing, 2);
}

#[test]
fn a_secret_is_found_by_its_faces_when_no_feature_is_left_of_it() {
    let probes = lod_core::shape::space::samples(&floor(6.0), 2);
    let life = Life::of(&[Item { probes, ..hidden(step("c", "Cooling", 0.0, 10.0), true) }]);
    assert_eq!(life.register.exposed_by(&Surface::new(&floor(6.0), &GRID)), [0]);
    assert!(life.register.exposed_by(&Surface::new(&floor(10.0), &GRID)).is_empty());
}

#[test]
fn both_halves_of_a_split_secret_are_suspected() {
    let halves = [bolt(), hidden(step("c", "Cooling", 30.0, 2.0), true), step("x", "Chamber", 32.5, 2.5)];
    assert_eq!(cooled().next(&halves, false), ["Chamber?"]);
    let pieces = [hidden(cube("Rotor", 7000.0_f64.cbrt()), true), cube("Cap", 10.0)];
    assert_eq!(Life::of(&[hidden(cube("Rotor", 20.0), true)]).next(&pieces, false), ["Cap?"]);
}

#[test]
fn renumbered_steps_neither_leak_nor_hide_what_was_shown() {
    assert_eq!(cooled().next(&[step("bolt", "Line", 60.0, 5.0)], false), ["Line?"]);
    let swapped = [step("c", "Bolt", 0.0, 8.0), hidden(step("bolt", "Cooling", 30.0, 5.0), true)];
    assert_eq!(cooled().next(&swapped, false), [""; 0]);
    let vent = |id| hidden(step(id, "Vent", 90.0, 5.0), true);
    let mut life = Life::of(&[bolt(), hidden(step("c", "Cooling", 30.0, 5.0), true), vent("d")]);
    assert_eq!(life.next(&[step("bolt", "Line", 60.0, 5.0), vent("c")], false), ["Line?"]);
}

#[test]
fn a_secrets_former_shape_is_a_secret_too() {
    let mut life = cooled();
    let moved = hidden(step("c", "Cooling", 60.0, 5.0), true);
    life.next(&[bolt(), moved.clone()], false);
    assert_eq!(life.next(&[bolt(), moved, step("x", "Line", 30.0, 5.0)], false), ["Line"]);
}

#[test]
fn a_secret_that_is_drawn_again_or_hidden_by_a_new_rule_leaves_nothing_uncertain() {
    let named = Item { is_hidden_by_a_new_rule: true, ..hidden(step("x", "Line", 80.0, 9.0), true) };
    for successor in [hidden(step("x", "Cooling back", 31.0, 5.0), true), named] {
        assert_eq!(cooled().next(&[bolt(), successor, step("y", "Dowel", 60.0, 4.0)], false), [""; 0]);
    }
}
