//! The thesis's figures, from unit cubes.

use crate::parts::*;
use crate::support::lab::Lab;
use serde_json::Value;

/// A step that adds or cuts a box, which has its lowest corner at `at`.
fn step(author: &str, verb: &str, at: [f64; 3], size: [f64; 3]) -> String {
    format!("author = \"{author}\"\n{verb}.box = {{ at = {at:?}, size = {size:?} }}")
}

fn figures_of(steps: &[String]) -> Value {
    let features: Vec<_> = steps.iter().enumerate().map(|(index, step)| (format!("s{index}"), step)).collect();
    let lab = Lab::new();
    lab.write("part.toml", script(&features));
    lab.json("owner", "history part.toml")
}

#[track_caller]
fn assert_figures(list: &Value, key: &str, expected: &[f64]) {
    let found: Vec<_> = list.as_array().unwrap().iter().filter_map(|item| item[key].as_f64()).collect();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6),
        "{key}: {found:?}"
    );
}

#[test]
fn three_cubes_of_which_two_are_removed_have_a_usage_of_a_third() {
    let steps = [
        step("a", "add", [0.0; 3], [3.0, 1.0, 1.0]),
        step("a", "add", [0.0, 1.0, 0.0], [3.0, 1.0, 1.0]),
        step("a", "cut", [2.0, 0.0, 0.0], [1.0, 2.0, 1.0]),
        step("a", "cut", [1.0, 1.0, 0.0], [1.0; 3]),
    ];
    let figures = figures_of(&steps);
    assert_figures(&figures["steps"], "usage", &[2.0 / 3.0, 1.0 / 3.0]);
    assert_figures(&figures["steps"], "redundancy_mm3", &[1.0, 2.0, 0.0, 0.0]);
    for (key, expected) in [("by", [2.0, 2.0, 3.0]), ("from", [0.0, 1.0, 1.0]), ("volume_mm3", [1.0; 3])] {
        assert_figures(&figures["parts"][0]["removals"], key, &expected);
    }
}

#[test]
fn two_authors_versions_differ_by_two_ninths() {
    // Four rows, of 3, 1, 2 and 3 cubes. Taking the second away would part them, so it lies on top.
    let row = |y, z, length| step("a", "add", [0.0, y, z], [length, 1.0, 1.0]);
    let cut = |author, x, y, z, length| step(author, "cut", [x, y, z], [length, 1.0, 1.0]);
    let first = [
        row(0.0, 0.0, 3.0),
        row(0.0, 1.0, 1.0),
        row(-1.0, 0.0, 2.0),
        row(1.0, 0.0, 3.0),
        cut("a", 1.0, 0.0, 0.0, 2.0),
        cut("a", 0.0, 0.0, 1.0, 1.0),
        cut("a", 1.0, -1.0, 0.0, 1.0),
        cut("a", 2.0, 1.0, 0.0, 1.0),
    ];
    assert_figures(&figures_of(&first)["steps"], "usage", &[1.0 / 3.0, 0.0, 0.5, 2.0 / 3.0]);
    let figures = figures_of(&[&first[..], &[cut("b", 0.0, -1.0, 0.0, 1.0), cut("b", 1.0, 1.0, 0.0, 1.0)]].concat());
    assert_figures(&figures["steps"], "usage", &[1.0 / 3.0, 0.0, 0.0, 1.0 / 3.0]);
    assert_figures(&figures["parts"][0]["differences"], "difference", &[2.0 / 9.0]);
}

#[test]
fn five_cubes_by_three_authors_are_shared_by_volume_however_finely_they_are_made() {
    let steps = [
        step("a", "add", [0.0; 3], [3.0, 1.0, 1.0]),
        step("b", "add", [0.0, 1.0, 0.0], [1.0; 3]),
        step("c", "add", [2.0, 1.0, 0.0], [1.0; 3]),
    ];
    assert_figures(&figures_of(&steps)["parts"][0]["shares"], "share", &[0.6, 0.2, 0.2]);
    let mut finely = steps[..2].to_vec();
    for bits in 0..8 {
        let [x, y, z] = [bits & 1, bits >> 2, bits >> 1 & 1].map(|bit| f64::from(bit) / 2.0);
        finely.push(step("c", "add", [2.0 + x, 1.0 + y, z], [0.5; 3]));
    }
    assert_figures(&figures_of(&finely)["parts"][0]["shares"], "share", &[0.6, 0.2, 0.2]);
}

#[test]
fn the_optimal_path_is_a_shorter_script_of_the_same_solid() {
    let features = [
        ("plate", PLATE),
        ("boss", "name = \"<b>Boss\"\nadd.cylinder = { at = [20, 30, 10], diameter = 20, height = 5 }"),
        ("dimple", "hole = { at = [20, 30, 15], diameter = 4, depth = 2 }"),
        ("shave", "cut.box = { at = [0, 0, 10], size = [40, 60, 9] }"),
        ("bore", "on = \"boss\" # once\nhole = { at = [20, 30, 15], diameter = 6 }"),
        ("peg", "add.box = { at = [50, 5, 10], size = [5, 5, 5] }"),
        ("pegs", "linear = { of = \"peg\", step = [0, 20, 0], count = 2 }"),
        ("no-peg", "cut.box = { at = [50, 5, 10], size = [5, 5, 5] }"),
    ];
    let lab = Lab::new();
    lab.write("part.toml", script(&features));
    let figures = lab.json("owner", "history part.toml --optimal short.toml --out page.html");
    let on_the_path: Vec<_> = figures["steps"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|step| step["optimal"] == true)
        .map(|step| step["id"].as_str().unwrap())
        .collect();
    assert_eq!(on_the_path, ["plate", "bore", "pegs"]);
    // The pattern needs its original, and that needs the cut that took it away.
    assert_eq!(each(&lab.json("owner", "inspect short.toml"), "id"), ["plate", "bore", "peg", "pegs", "no-peg"]);
    assert!(
        lab.json("owner", "diff part.toml short.toml")["groups"]
            .as_array()
            .unwrap()
            .iter()
            .all(|group| group["change"] == "same")
    );
    let page = String::from_utf8(lab.read("page.html")).unwrap();
    assert!(page.matches("<svg").count() == 2 && page.contains("&lt;b&gt;Boss") && !page.contains("<b>"));
    lab.write("part.stp", crate::support::step_of(&bracket()));
    assert!(lab.expect(1, "owner", "history part.stp").err.contains("has a history"));
    lab.expect(1, "owner", "history part.toml --optimal part.toml");
}
