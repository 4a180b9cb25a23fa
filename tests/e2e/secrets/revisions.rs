//! A secret is known again in a new revision, however it has been renamed, reshaped or moved.

use super::fixtures::*;
use crate::parts::*;
use crate::support::lab::{Lab, Printed};
use crate::support::step_of;

const HOLE: &str = "hole = { at = [20, 30, 10], diameter = 5 }";
const DOWEL: &str = "hole = { at = [60, 10, 10], diameter = 5 }";

#[test]
fn a_renamed_secret_stays_hidden_until_it_is_revealed_or_its_rule_is_taken_out() {
    let lab = published(&insert(), COOLING);
    let Printed { out, err } = publish(&lab, 0, ("part.toml", &renamed().replace("Cooling inlet", "Feed")), "");
    assert!(err.contains("\"Return line\" of \"part\" (once \"Cooling return\") stays hidden"), "{err}");
    assert!(out.contains("kept hidden as before") && features(&lab) == "plate bolt");
    for policy in [COOLING.replace("hide = [", "hide = [{ kind = \"rib\" }, "), COOLING.replace("Cooling*", "Cool*")] {
        lab.write("policy.toml", policy);
        lab.run("owner", "policy m policy.toml");
        assert_eq!(features(&lab), "plate bolt");
    }
    assert!(lab.run("owner", "policy m --reveal=Return*").contains("revealed: \"Return line\""));
    assert_eq!(features(&lab), "plate bolt c2");
    let audit = lab.run("owner", "audit");
    assert_eq!([" policy ", " reveal "].map(|event| audit.matches(event).count()), [3, 1], "{audit}");
    lab.write("policy.toml", "[roles.r]\nhide = [{ id = \"bolt\" }]");
    lab.run("owner", "policy m policy.toml");
    assert_eq!(features(&lab), "plate c1 c2");
}

#[test]
fn a_secret_that_may_have_become_something_else_stops_the_publish() {
    let lab = published(&insert(), COOLING);
    let disguised = renamed().replace("\"c2\"", "\"line\"").replace("[60, 0", "[45, 0");
    let said = publish(&lab, 1, ("part.toml", &disguised), "").err;
    assert!(said.contains("the hidden \"Cooling return\" may now go by another name: \"Return line\""), "{said}");
    assert_eq!(revisions(&lab), 1);
    let with_dowel = disguised.clone() + &script(&[("dowel", "hole = { at = [70, 50, 10], diameter = 6 }")]);
    publish(&lab, 1, ("part.toml", &with_dowel), "--reveal=dowel");
    publish(&lab, 0, ("part.toml", &disguised), "--reveal");
    assert_eq!(features(&lab), "plate bolt line");
    publish(&lab, 0, ("part.toml", &(disguised + &script(&[("back", RETURN.replace("Cooling return", "Back"))]))), "");
    assert_eq!(features(&lab), "plate bolt line");
}

/// Each part's name and script.
fn assembly(parts: &[(&str, &str)]) -> String {
    let part = |(name, features): &(&str, &str)| {
        format!("[[part]]\nname = \"{name}\"\n")
            + &features.replace("[[feature]]", &format!("[[feature]]\npart = \"{name}\""))
    };
    parts.iter().map(part).collect()
}

#[test]
fn a_secret_is_found_again_in_another_part_and_in_its_own_renamed_part() {
    let bare = script(&[("plate", PLATE)]);
    let longer = |script: &str| script.replace("[80, 60", "[110, 60");
    let policy = "[roles.r]\nhide = [{ part = \"A\", name = \"Cooling*\", optional = true }]";
    let revisions = [
        assembly(&[("A", &bare), ("B", &insert())]),
        assembly(&[("A", &insert()), ("B", &bare), ("Copy", &longer(&insert()))]),
        assembly(&[("Renamed", &longer(&renamed())), ("B", &bare)]),
    ];
    for revision in revisions {
        let lab = published(&assembly(&[("A", &insert()), ("B", &bare)]), policy);
        publish(&lab, 0, ("part.toml", &revision), "");
        let seen = features(&lab);
        assert!(seen.contains("/bolt") && !seen.contains("/c1") && !seen.contains("/c2"), "{seen}");
    }
}

#[test]
fn a_withheld_part_that_is_merged_into_another_stops_the_publish() {
    let tower = "add.box = { at = [9, 9, 10], size = [9, 9, 30] }";
    let wider = PLATE.replace("80", "99");
    let before = assembly(&[("Base", &script(&[("plate", PLATE)])), ("Tower", &script(&[("tower", tower)]))]);
    let lab = published(&before, "[roles.r]\nhide = [{ part = \"Tower\", optional = true }]");
    let merged = assembly(&[("Base", &script(&[("plate", &wider[..]), ("post", tower)]))]);
    let said = publish(&lab, 1, ("part.toml", &merged), "").err;
    assert!(said.contains("the faces of the hidden \"Tower\" would show in \"Base\""), "{said}");
    publish(&lab, 0, ("part.toml", &merged), "--reveal=Tower");
    assert_eq!(features(&lab), "plate post");
}

#[test]
fn a_secret_in_a_first_step_or_in_a_product_with_a_new_suffix_cannot_outgrow_its_rule() {
    let tube = |radius: f64| {
        script(&[("tube", format!("add.revolve = {{ profile = [[{radius}, 0], [9, 0], [9, 30], [{radius}, 30]] }}"))])
    };
    let product = |name: &str, length: &str, hole: &str| {
        let lab = published(
            &assembly(&[(name, &script(&[("plate", &PLATE.replace("80", length)[..]), ("bore", hole)]))]),
            "[roles.r]\npackages = true",
        );
        lab.run("owner", &format!("package checkout m --role r --part {name} --name job --out job.stp"));
        String::from_utf8(lab.read("job.stp")).unwrap()
    };
    let lives = [
        ("part.toml", tube(2.5), tube(3.2)),
        ("part.stp", product("bracket_v1", "80", HOLE), product("bracket_v2", "110", &HOLE.replace("= 5", "= 6.4"))),
    ];
    for (file, before, after) in lives {
        let lab = Lab::new();
        lab.write("policy.toml", "[roles.r]\nhide = [{ kind = \"hole\", below_mm = 6 }]");
        publish(&lab, 0, (file, &before), "--policy policy.toml");
        assert!(publish(&lab, 1, (file, &after), "").err.contains("may now go by another name: \"Hole Ø6.4"));
    }
}

#[test]
fn a_renamed_role_keeps_its_memory() {
    let lab = published(&insert(), &COOLING.replace("roles.r]", "roles.old]"));
    lab.write("policy.toml", COOLING);
    publish(&lab, 0, ("part.toml", &renamed()), "--policy policy.toml");
    assert_eq!(features(&lab), "plate bolt");
}

#[test]
fn a_secret_is_found_in_an_export_in_a_mesh_and_in_a_copy_of_its_step() {
    let lab = published(&insert(), COOLING);
    let before = volume(&lab);
    lab.run("owner", "preview m --role full --out part.stl");
    assert!(lab.expect(1, "owner", "publish part.stl --name m").err.contains("Cooling return"));
    let copied = insert() + &script(&[("copy", RETURN.replace("Cooling return", "Spare"))]);
    assert!(publish(&lab, 1, ("part.toml", &copied), "").err.contains("the faces of the hidden \"Cooling return\""));
    publish(&lab, 0, ("part.stp", &step_of(&insert())), "");
    assert_eq!(volume(&lab), before);
}

#[test]
fn a_show_list_and_a_highest_level_hold_back_what_is_renamed_into_them() {
    let levels =
        "[[level]]\nname = \"mounting\"\nfeatures = [{ name = \"bolt*\" }]\n[roles.r]\nmax_level = \"mounting\"";
    for policy in ["[roles.r]\nshow = [{ name = \"bolt*\" }]", levels] {
        let lab = published(&insert(), policy);
        publish(&lab, 0, ("part.toml", &insert().replace("Cooling return", "Bolt 2")), "");
        assert_eq!(features(&lab), "plate bolt");
        lab.write(
            "policy.toml",
            policy
                .replace("features = [", "features = [{ id = \"c1\" }, ")
                .replace("show = [", "show = [{ id = \"c1\" }, "),
        );
        lab.run("owner", "policy m policy.toml");
        assert_eq!(features(&lab), "plate bolt c1");
    }
}

#[test]
fn a_renamed_part_or_subassembly_stays_withheld() {
    let assembly = |core: &str, group: &str| {
        let part = |name: &str, side: u32| {
            format!(
                "[[part]]\nname = \"{name}\"\n[[feature]]\npart = \"{name}\"\nid = \"cube\"\nadd.box = {{ size = [{side}, {side}, {side}] }}\n"
            )
        };
        let places = format!(
            "[[place]]\npart = \"Pin\"\n[[place]]\npart = \"Pin\"\nat = [50, 0, 0]\ngroup = \"{group}\"\n[[place]]\npart = \"{core}\"\nat = [0, 50, 0]\n"
        );
        part("Pin", 10) + &part(core, 20) + &places
    };
    let lab = published(
        &assembly("Secret core", "Secret drive"),
        "[roles.r]\nhide = [{ part = \"Secret*\", optional = true }]",
    );
    let before = preview(&lab)["view"].clone();
    publish(&lab, 0, ("part.toml", &assembly("Core", "Drive")), "");
    assert_eq!(preview(&lab)["view"], before);
    lab.run("owner", "policy m --reveal");
    assert_eq!(volume(&lab), 10_000.0);
}

#[test]
fn a_body_is_withheld_by_its_name_or_its_number_in_whatever_order_it_comes() {
    let unnamed = |step: &str| step.replace("'Impeller'", "''").replace("'Housing'", "''");
    let cases = [("Impeller", str::to_owned as fn(&str) -> String), ("Pump #2", str::to_owned), ("Pump #2", unnamed)];
    for (name, export) in cases {
        let lab = Lab::new();
        lab.write("policy.toml", format!("[roles.r]\nhide = [{{ part = \"{name}\" }}]"));
        for step in [PUMP, PUMP_REORDERED, PUMP_REORDERED, PUMP] {
            publish(&lab, 0, ("pump.stp", &export(step)), "--policy policy.toml");
            assert_eq!(volume(&lab), 1000.0, "{name}");
        }
    }
}

fn plate(cuts: &[&str]) -> String {
    let cuts = cuts.iter().enumerate().map(|(index, &cut)| (format!("cut-{index}"), cut));
    step_of(&script(&Vec::from_iter([("plate".into(), PLATE)].into_iter().chain(cuts))))
}

#[test]
fn a_hole_that_becomes_oblong_is_not_mistaken_for_one_that_is_added() {
    let oblong = "cut.extrude = { at = [20, 30, -1], height = 20, profile = [[0, -2.5], [6, -2.5], { through = [8.5, 0], to = [6, 2.5] }, [0, 2.5], { through = [-2.5, 0], to = [0, -2.5] }] }";
    let lab = Lab::new();
    lab.write("part.stp", plate(&[HOLE]));
    let by_id = format!("id = \"{}\"", each(&lab.json("owner", "inspect part.stp"), "id")[1]);
    for selector in [&by_id[..], "kind = \"hole\""] {
        lab.write("policy.toml", format!("[roles.r]\nhide = [{{ {selector} }}]"));
        publish(&lab, 0, ("part.stp", &plate(&[HOLE])), "--policy policy.toml");
        let said = publish(&lab, 1, ("part.stp", &plate(&[oblong, DOWEL])), "").err;
        assert!(said.contains("the hidden \"Hole Ø5 through\" may now go by another name: \"Pocket"), "{said}");
    }
}

#[test]
fn ordinary_revisions_need_no_flag() {
    let lab = Lab::new();
    lab.write("policy.toml", "[roles.r]\nhide = [{ kind = \"hole\" }]");
    let pocket = "cut.box = { at = [40, 40, 6], size = [9, 9, 4] }";
    let boss = "add.box = { at = [5, 5, 10], size = [6, 6, 6] }";
    let wider = HOLE.replace("= 5", "= 7");
    let moved = pocket.replace("[40,", "[65,");
    for cuts in [&[HOLE][..], &[DOWEL, pocket], &[HOLE, DOWEL, pocket], &[&wider, &moved], &[DOWEL, &moved, boss]] {
        assert_eq!(publish(&lab, 0, ("part.stp", &plate(cuts)), "--policy policy.toml").err, "");
    }
}
