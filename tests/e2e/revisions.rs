//! Face matching, and what a new revision costs the owner.

use crate::parts::*;
use crate::support::lab::{Lab, Printed};
use crate::support::step_of;

/// Each group that is not the same, as its change and its numbers of old and new faces.
fn changes(old: (&str, &str), new: (&str, &str)) -> Vec<String> {
    let lab = Lab::new();
    for (name, script) in [old, new] {
        lab.write(name, if name.ends_with("stp") { step_of(script) } else { script.into() });
    }
    let groups =
        lab.json("owner", &format!("diff {} {} --out colours.glb", old.0, new.0))["groups"].as_array().unwrap().clone();
    let count = |list: &serde_json::Value| list.as_array().unwrap().len();
    let line = |it: &serde_json::Value| {
        format!(
            "{} {}:{}{}",
            it["change"].as_str().unwrap(),
            count(&it["old"]),
            count(&it["new"]),
            if it["ambiguous"] == true { "?" } else { "" }
        )
    };
    let mut lines: Vec<_> = groups.iter().filter(|group| group["change"] != "same").map(line).collect();
    lines.sort();
    lines
}

fn drilled(places: &[(u32, u32)]) -> String {
    let hole = |&(x, y): &(u32, u32)| {
        (format!("h{x}-{y}"), format!("hole = {{ at = [{x}, {y}, 10], diameter = 6, depth = 5 }}"))
    };
    script(&Vec::from_iter([("plate".into(), PLATE.into())].into_iter().chain(places.iter().map(hole))))
}

#[test]
fn faces_are_added_removed_moved_and_uncertain() {
    let between = |old: &[_], new: &[_]| changes(("a.stp", &drilled(old)), ("b.stp", &drilled(new)));
    assert_eq!(between(&[(20, 30)], &[(20, 30), (60, 30)]), ["added 0:2", "modified 1:1"]);
    assert_eq!(between(&[(20, 30), (60, 30)], &[(60, 30)]), ["modified 1:1", "removed 2:0"]);
    assert_eq!(between(&[(20, 30)], &[(60, 30)]), ["modified 1:1", "modified 2:2"]);
    assert_eq!(between(&[(40, 30)], &[(20, 30), (60, 30)]), ["added 0:2", "modified 1:1", "modified 2:2?"]);
}

#[test]
fn ids_pair_the_faces_of_a_history_one_to_one() {
    let moved = drilled(&[(20, 30)]).replace("[20, 30", "[60, 30");
    assert_eq!(changes(("a.toml", &drilled(&[(20, 30)])), ("b.toml", &moved)), ["modified 1:1"; 3]);
    assert_eq!(changes(("a.toml", COVER), ("b.stp", COVER)), [""; 0]);
}

#[test]
fn unchanged_parts_are_not_compiled_again() {
    let lab = published(MOULD, MOULD_POLICY);
    lab.write("part.toml", MOULD.replace("height = 65", "height = 70").replace("6, 65]", "6, 70]"));
    let again = lab.json("owner", "publish part.toml --name m");
    assert_eq!(again["parts_reused"], 4);
    assert_eq!(again["roles"], lab.json("fresh", "publish part.toml --name m --policy policy.toml")["roles"]);
}

#[test]
fn a_feature_that_is_hidden_by_id_stays_hidden_when_it_moves() {
    let lab = Lab::new();
    let publish = |places: &[_], status| {
        lab.write("part.stp", step_of(&drilled(places)));
        lab.expect(status, "owner", "publish part.stp --name m --policy policy.toml")
    };
    lab.write("part.stp", step_of(&drilled(&[(20, 30)])));
    lab.write(
        "policy.toml",
        format!(
            "[roles.r]\nhide = [{{ id = \"{}\", optional = true }}]",
            each(&lab.json("owner", "inspect part.stp"), "id")[1]
        ),
    );
    publish(&[(20, 30), (60, 30)], 0);
    for x in [25, 30] {
        let Printed { out, err } = publish(&[(x, 30), (60, 30)], 0);
        assert!(out.contains("unchanged\n  hidden:") && err.contains("the policy follows it"), "{out}{err}");
    }
    assert!(publish(&[(35, 30), (60, 30), (35, 45)], 1).err.contains("may have become one of"));
}
