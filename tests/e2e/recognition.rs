//! Features found in STEP that the kernel exported from our own scripts.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::step_of;
use serde_json::Value;

fn inspect(features: &[(&str, &str)]) -> Value {
    let lab = Lab::new();
    lab.write("part.stp", step_of(&script(features)));
    lab.json("owner", "inspect part.stp")
}

#[track_caller]
fn assert_named(features: &[(&str, &str)], expected: &[&str]) {
    let inspected = inspect(features);
    let mut names = each(&inspected, "name").split_off(1);
    let mut expected = expected.to_vec();
    names.sort_unstable();
    expected.sort_unstable();
    assert_eq!(names, expected, "{}", inspected["warnings"]);
}

#[test]
fn holes_are_named_as_an_engineer_would() {
    let features = [
        ("plate", PLATE),
        ("a", "hole = { at = [10, 10, 10], diameter = 6.6 }"),
        ("b", "hole = { at = [30, 10, 10], diameter = 5, depth = 7 }"),
        ("c", "hole = { at = [50, 10, 10], diameter = 6.6, counterbore = { diameter = 11, depth = 4 } }"),
        ("d", "hole = { at = [70, 10, 10], diameter = 4.5, countersink = { diameter = 9 } }"),
        ("e", "hole = { at = [0, 40, 5], axis = [1, 0, 0], diameter = 4 }"),
        ("f", "hole = { at = [40, 40, 10], diameter = 8 }"),
    ];
    let plain = ["Hole Ø6.6 through", "Hole Ø5 × 7 deep", "Hole Ø4 through", "Hole Ø8 through"];
    assert_named(
        &features,
        &[&plain[..], &["Hole Ø6.6 through, counterbore Ø11", "Hole Ø4.5 through, countersink Ø9"]].concat(),
    );
}

#[test]
fn holes_in_curved_faces_are_found() {
    let bore = ("bore", "hole = { at = [-30, 0, 20], axis = [1, 0, 0], diameter = 6 }");
    let ball = "add.revolve = { profile = [[0, 0], { through = [20, 20], to = [0, 40] }] }";
    for body in ["add.cylinder = { diameter = 30, height = 50 }", ball] {
        assert_named(&[("body", body), bore], &["Hole Ø6 through"]);
    }
}

#[test]
fn cavities_protrusions_and_blends_get_their_kinds() {
    let features = [
        ("plate", PLATE),
        ("pocket", "cut.box = { at = [6, 6, 6], size = [20, 12, 4] }"),
        ("slot", "cut.box = { at = [32, 0, 7], size = [6, 60, 3] }"),
        ("step", "cut.box = { at = [72, 0, 5], size = [8, 60, 5] }"),
        ("boss", "add.cylinder = { at = [16, 42, 10], diameter = 14, height = 6 }"),
        ("rib", "add.box = { at = [52, 10, 10], size = [3, 40, 8] }"),
        ("fillet", "fillet = { radius = 3, edges = [[0, 0, 5]] }"),
        ("chamfer", "chamfer = { distance = 2, edges = [[0, 60, 5]] }"),
    ];
    assert_named(
        &features,
        &[
            "Pocket 20 × 12 × 4",
            "Slot 60 × 6 × 3",
            "Step 60 × 8 × 5",
            "Boss Ø14 × 6",
            "Rib 40 × 3 × 8",
            "Fillet R3",
            "Chamfer 2",
        ],
    );
}

#[test]
fn a_block_with_every_edge_blended_comes_apart() {
    let edges = "edges = [[40, 0, 0], [40, 60, 0], [40, 0, 10], [40, 60, 10], [0, 30, 0], [80, 30, 0], [0, 30, 10], [80, 30, 10], [0, 0, 5], [80, 0, 5], [0, 60, 5], [80, 60, 5]]";
    assert_named(&[("plate", PLATE), ("round", &format!("fillet = {{ radius = 2, {edges} }}"))], &["Fillet R2"]);
    assert_named(&[("plate", PLATE), ("bevel", &format!("chamfer = {{ distance = 2, {edges} }}"))], &["Chamfer 2"]);
}

#[test]
fn a_nested_feature_depends_on_its_host() {
    let pocket = ("pocket", "cut.box = { at = [20, 20, 5], size = [30, 20, 5] }");
    let inspected =
        inspect(&[("plate", PLATE), pocket, ("bore", "hole = { at = [30, 30, 5], diameter = 5, depth = 3 }")]);
    assert_eq!(each(&inspected, "kind"), ["base", "pocket", "hole"]);
    assert_eq!(strings(&inspected["parts"][0]["features"][2]["depends_on"]), [each(&inspected, "id")[1]]);
}

#[test]
fn an_id_survives_another_order_and_changes_elsewhere() {
    let bore = ("bore", "hole = { at = [20, 30, 10], diameter = 10 }");
    let other = ("other", "hole = { at = [60, 30, 10], diameter = 4 }");
    let before = inspect(&[("plate", PLATE), bore]);
    let after = inspect(&[("plate", "add.box = { size = [95, 60, 10] }"), other, bore]);
    assert!(each(&after, "id").contains(&each(&before, "id")[1]));
}

#[test]
fn what_cannot_be_removed_stays_in_the_base_and_cannot_be_hidden() {
    // Extending the cones to close this bore would make the part far longer.
    let lab = Lab::new();
    let lens = "add.revolve = { profile = [[5, -10], [15, 0], [5, 10]] }";
    lab.write("part.stp", step_of(&script(&[("ring", lens)])));
    assert!(
        lab.expect(0, "owner", "inspect part.stp").out.contains("stay in the base or in another feature: \"Hole Ø10\"")
    );
    let publish = "publish part.stp --name m --policy policy.toml";
    let with = |rule: &str| lab.write("policy.toml", format!("[roles.r]\nhide = [{{ kind = \"hole\" }}]\n{rule}"));
    with("");
    assert!(lab.expect(1, "owner", publish).err.contains("\"Hole Ø10\" cannot be removed"));
    assert!(!lab.path("owner").exists());
    with("otherwise = \"withhold\"");
    assert_eq!(lab.json("owner", publish)["roles"]["r"]["features"], 0);
    with("otherwise = \"envelope\"");
    lab.run("owner", publish);
    lab.run("owner", "preview m --role r --out hull.obj");
    assert!(lod_core::shape::space::winding(&obj(&lab, "hull.obj"), glam::DVec3::ZERO) > 0.99);
}
