//! No trace: parts that differ only in a secret give a role the same bytes.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::property::{Property, lists_of};
use crate::support::*;
use lod_core::view::Packed;
use proptest::prelude::*;
use proptest::sample::Index;

const POLICY: &str = "[roles.r]\nhide = [{ name = \"secret\", optional = true }]";

/// A shallow pocket from below, a large boss below, or a thin channel.
fn secrets() -> impl Strategy<Value = String> {
    let sizes = || (2.0..52.0, 2.0..32.0, 8.0..23.0f64);
    prop_oneof![
        sizes().prop_map(|(x, y, wide)| format!("cut.box = {{ at = [{x}, {y}, 0], size = [{wide}, {wide}, 1.37] }}")),
        sizes().prop_map(|(x, y, wide)| {
            let tall = wide * 9.0;
            format!("add.box = {{ at = [{x}, {y}, -{tall}], size = [{wide}, {wide}, {tall}] }}")
        }),
        sizes().prop_map(|(x, y, wide)| {
            format!("cut.cylinder = {{ at = [{x}, -1, 1.2], axis = [0, 1, 0], diameter = 1.1, height = {} }}", y + wide)
        }),
    ]
}

/// One history with the secret absent, here, and there in another size. Later cuts pass through it.
#[derive(Debug)]
struct Triplets {
    operations: Vec<String>,
    /// How many of the operations come before the secret. At least one comes after it.
    secret_after: usize,
    secrets: [String; 2],
}

impl Triplets {
    fn scripts(self) -> [String; 3] {
        let plain = on_the_plate(self.operations);
        let [here, there] = self.secrets.map(|secret| {
            let mut features = plain.clone();
            features.insert(1 + self.secret_after, ("secret".into(), secret));
            script(&features)
        });
        [script(&plain), here, there]
    }
}

fn triplets() -> impl Strategy<Value = Triplets> {
    (lists_of(5, operations()), any::<Index>(), [secrets(), secrets()]).prop_map(|(operations, place, secrets)| {
        Triplets { secret_after: place.index(operations.len().max(1)), operations, secrets }
    })
}

#[test]
fn a_secret_that_moves_grows_or_goes_changes_no_byte() {
    Property::costly(25).check(triplets(), |triplets| {
        let [plain, here, there] =
            triplets.scripts().map(|script| compile(&import_script(&script).unwrap(), POLICY).unwrap().roles);
        for twin in [here, there] {
            assert!(twin["full"].packed != plain["full"].packed, "the secret changes nothing");
            assert_eq!(twin["r"].granted.taken_along, [""; 0]);
            assert!(twin["r"].packed == plain["r"].packed, "the secret leaves a trace");
        }
    });
}

/// The paper's way: one tree for all roles, from which the hidden feature's packets are left out.
fn filtered(full: &Packed) -> Packed {
    let manifest = &full.manifest;
    let mut scene = scene_of(full);
    let secret = manifest.features().filter(|&at| manifest.feature(at).id == "secret");
    scene.show(&secret.fold(manifest.features().collect(), |shown, secret| manifest.without(&shown, secret)));
    scene.to_view().pack().unwrap()
}

#[test]
fn the_same_test_catches_a_view_that_is_filtered_from_the_full_tree() {
    // Only the packets are compared, so that it is not just the levels that give it away.
    let packets = |script: String| scene_of(&filtered(&view_of(&script, "", "full"))).to_view().parts.remove(0).faces;
    let mut is_caught = false;
    Property::costly(8).check(triplets(), |triplets| {
        if !is_caught {
            let [plain, here, there] = triplets.scripts().map(packets);
            is_caught = plain != here || plain != there;
        }
    });
    assert!(is_caught);
}

#[test]
fn step_twins_give_the_same_bytes() {
    let bore = ("bore", "hole = { at = [30, 20, 10], diameter = 10 }");
    let cases = [
        (
            "kind = \"pocket\"",
            ["cut.box = { at = [30, 10, 6], size = [30, 20, 4] }", "cut.box = { at = [55, 40, 3], size = [9, 9, 7] }"],
        ),
        (
            "kind = \"hole\", below_mm = 7",
            [
                "hole = { at = [0, 21, 5], axis = [1, 0, 0], diameter = 4 }",
                "hole = { at = [60, 40, 10], diameter = 3 }",
            ],
        ),
        (
            "kind = \"boss\"",
            [
                "add.cylinder = { at = [60, 40, 10], diameter = 9, height = 150 }",
                "add.box = { at = [5, 40, 10], size = [9, 9, 5] }",
            ],
        ),
        (
            "kind = \"chamfer\"",
            ["chamfer = { distance = 3, edges = [[0, 0, 5]] }", "chamfer = { distance = 1, edges = [[40, 60, 10]] }"],
        ),
    ];
    for (selector, secrets) in cases {
        let seen = |features: &[(&str, &str)]| {
            let lab = Lab::new();
            lab.write("part.stp", step_of(&script(features)));
            compile(&import(&lab.path("part.stp")).unwrap(), &format!("[roles.r]\nhide = [{{ {selector} }}]"))
                .unwrap()
                .roles
                .remove("r")
                .unwrap()
                .packed
        };
        let plain = seen(&[("plate", PLATE), bore]);
        for secret in secrets {
            assert!(seen(&[("plate", PLATE), ("secret", secret), bore]) == plain, "{secret}");
        }
    }
}

#[test]
fn a_hidden_part_leaves_no_gap_in_the_assembly() {
    let without: Vec<_> = MOULD.split("\n\n").filter(|table| !table.contains("\"Cavity insert\"")).collect();
    let policy = "[[level]]\nname = \"cooling\"\nfeatures = [{ name = \"Cooling*\", optional = true }]\n[roles.r]\nhide = [{ part = \"Cavity*\", optional = true }]";
    let seen = view_of(MOULD, policy, "r");
    let plain = view_of(&without.join("\n\n"), policy, "r");
    assert!(seen == plain);
    assert_eq!(seen.manifest.levels, ["base", "complete"]);
}

#[test]
fn what_is_built_on_a_secret_goes_with_it_and_the_owner_is_told() {
    let features = [
        ("plate", PLATE),
        ("secret", "cut.box = { at = [20, 20, 5], size = [30, 20, 5] }"),
        ("from-its-floor", "hole = { at = [25, 30, 5], diameter = 3 }"),
        ("on-its-rim", "fillet = { radius = 1, edges = [[35, 20, 10]] }"),
        ("stands-in-it", "add.cylinder = { at = [35, 30, 4], diameter = 4, height = 4 }"),
        ("through-it", "hole = { at = [44, 30, 10], diameter = 4 }"),
    ];
    let roles = compile(&import_script(&script(&features)).unwrap(), POLICY).unwrap().roles;
    assert_eq!(roles["r"].granted.taken_along, ["from-its-floor", "on-its-rim", "stands-in-it"]);
    assert!(roles["r"].packed == view_of(&script(&[features[0], features[5]]), POLICY, "r"));
}
