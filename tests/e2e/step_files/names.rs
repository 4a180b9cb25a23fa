//! The names of placements, and part numbers.

use super::fixtures::{imported, places_seen, seen};
use crate::cubes::Step;
use crate::support::lab::Lab;
use lod_core::view::PART_NUMBER;

/// Drives at 100 and 200, each with a pin at 10 and at 20, and a lid at 5. `words` are the placements' names of the
/// second drive and the second pin, and the part numbers of the drive and the pin.
fn drives(words: [&str; 4]) -> Step {
    let mut step = Step::new();
    let top = step.product("Top", &[]);
    let drive = step.product("Drive", &[]);
    let [pin, lid] = [("Pin", 2), ("Lid", 3)].map(|(name, size)| {
        let cube = step.cube("", size);
        step.product(name, &[cube])
    });
    let placements = [(top, drive, 100), (top, drive, 200), (drive, pin, 10), (drive, pin, 20), (top, lid, 5)];
    let placed = placements.map(|(assembly, component, y)| step.place(assembly, component, y));
    step.name_placement(placed[1], words[0]);
    step.name_placement(placed[3], words[1]);
    step.give_part_number(drive, "Drive", words[2]);
    step.give_part_number(pin, "Pin", words[3]);
    step
}

const WORDS: [&str; 4] = ["Spare drive", "Locating pin", "ASM-77", "PN-1042"];

#[test]
fn a_policy_picks_by_a_placements_name_or_a_part_number() {
    let source = imported(&drives(WORDS));
    let all = [110.0, 120.0, 210.0, 220.0, 5.0];
    let picks: [&[f64]; 4] = [&[210.0, 220.0], &[120.0, 220.0], &all[..4], &all[..4]];
    for (word, picked) in WORDS.into_iter().zip(picks) {
        assert_eq!(places_seen(&source, &format!("show = [{{ part = {word:?} }}]")), picked, "{word}");
        let rest = Vec::from_iter(all.into_iter().filter(|y| !picked.contains(y)));
        assert_eq!(places_seen(&source, &format!("hide = [{{ part = {word:?} }}]")), rest, "{word}");
    }
}

#[test]
fn a_pattern_that_names_a_part_shows_nothing_more_for_a_placements_sake() {
    let source = imported(&drives(WORDS));
    assert_eq!(places_seen(&source, "show = [{ part = \"L*\" }]"), [5.0]);
    assert_eq!(places_seen(&source, "hide = [{ part = \"L*\" }]"), [110.0, 210.0]);
}

#[test]
fn a_role_with_a_rule_learns_no_placements_name_and_a_part_number_only_if_that_is_granted() {
    let [one, other] = [WORDS, ["Left", "Dowel", "ASM-1", "PN-9"]].map(|words| imported(&drives(words)));
    for rule in ["hide = [{ part = \"Lid\" }]", "neutral_names = true\nattributes = [\"*\"]", "envelope = true"] {
        assert!(seen(&one, rule) == seen(&other, rule), "{rule}");
    }
    for rule in ["", "attributes = [\"part_number\"]"] {
        assert_eq!(seen(&one, rule).manifest.parts[0].attributes[PART_NUMBER], "PN-1042");
    }
}

#[test]
fn a_placement_is_moved_by_its_own_name_and_still_by_its_products() {
    let lab = Lab::new();
    lab.write("top.stp", drives(["Drive:2", "Locating pin", "ASM-77", "PN-1042"]).text());
    lab.run("owner", "publish top.stp --name m");
    let labels = |manifest: &lod_core::view::Manifest| {
        lod_core::view::labels(&manifest.nodes, |part| &manifest.parts[part].name)
    };
    let expected = ["Top", "Drive:1", "Pin:1", "Locating pin", "Drive:2", "Pin:3", "Locating pin#2", "Lid"];
    assert_eq!(labels(&lab.full_view().manifest), expected);
    for (label, by) in [("Pin#2", 1), ("Drive#2", 2), ("Pin:3", 4)] {
        lab.run("owner", &format!("place m {label} --move 0,{by},0"));
    }
    let placed = lod_core::view::instances(&lab.full_view().manifest.nodes);
    assert_eq!(Vec::from_iter(placed.iter().map(|(_, world)| world.translation.y)), [110.0, 121.0, 216.0, 222.0, 5.0]);
}

#[test]
fn a_part_is_taken_alone_by_its_number_which_inspect_and_the_exports_show() {
    let lab = Lab::new();
    lab.write("top.stp", drives(WORDS).text());
    assert!(lab.run("owner", "inspect top.stp").contains("4 placements, part number PN-1042"));
    let alone = lab.json("owner", "inspect top.stp --part PN-1042");
    assert_eq!(
        (&alone["parts"][0]["name"], &alone["parts"][0]["attributes"][PART_NUMBER]),
        (&"Pin".into(), &"PN-1042".into())
    );
    lab.run("owner", "publish top.stp --name m");
    lab.run("owner", "preview m --role full --out m.glb");
    assert_eq!(super::fixtures::glb(&lab, "m.glb")["meshes"][0]["extras"]["part_number"], "PN-1042");
    lab.run("owner", "preview m --role full --out m.3mf");
    let model = String::from_utf8(crate::parts::unzipped(&lab.read("m.3mf")).read("3D/3dmodel.model")).unwrap();
    assert!(model.contains("partnumber=\"PN-1042\"") && model.contains("Locating pin"), "{model}");
}
