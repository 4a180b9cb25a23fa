//! The names that bodies and features go by, in any spelling and encoding.

use super::fixtures::{imported, summary};
use crate::cubes::{RED, pump};
use crate::parts::*;
use crate::support::lab::Lab;

#[test]
fn bodies_go_by_their_own_names_and_still_answer_to_their_numbers() {
    let bodies = [("Housing", 2), ("NONE", 3), ("Pin", 4), ("pin", 5), (r"D\X\FCse", 6), ("Solid7", 7)];
    let (mut step, cubes) = pump(&bodies);
    step.redden(cubes[4], &[]);
    let source = imported("pump.stp", step.text());
    let expected = [
        "Housing, Pump #1, 8",
        "Pump #2, Pump #2, 27",
        "Pump #3, Pump #3, 64",
        "Pump #4, Pump #4, 125",
        "Düse, Pump #5, 216",
        "Solid7, Pump #6, 343",
    ];
    assert_eq!(summary(&source), expected);
    let grounds = source.parts.iter().map(|part| part.paint.ground().map(|colour| colour.rgb()));
    assert_eq!(Vec::from_iter(grounds), [None, None, None, None, Some(RED), None]);

    let lab = Lab::new();
    lab.write("pump.stp", step.text());
    for name in ["Pump #5", "D\u{fc}se", "Du\u{308}se"] {
        let output = lab.command("owner", "inspect pump.stp --json --part").arg(name).output().unwrap();
        let inspected: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(inspected["parts"][0]["volume_mm3"].as_f64().unwrap().round(), 216.0, "{name}");
    }
}

#[test]
fn a_script_refers_to_names_however_their_accents_are_spelt() {
    let text = "[parameters]\n\"höhe\" = 10\n[[part]]\nname = \"Gehäuse\"\n\
        [[feature]]\nid = \"körper\"\npart = \"Gehäuse\"\nadd.box = { size = [80, 60, \"höhe\"] }\n";
    let uses = "[[feature]]\nid = \"öse\"\npart = \"Gehäuse\"\non = \"körper\"\n\
        hole = { at = [9, 9, \"höhe\"], diameter = 4 }\n[[feature]]\nid = \"b\"\nlinear = { of = \"öse\", step = [9, 0, 0], count = 2 }";
    let respelt = uses.replacen('ö', "o\u{308}", 3).replace('ä', "a\u{308}");
    assert!(view_of(&format!("{text}{respelt}"), "", "full") == view_of(&format!("{text}{uses}"), "", "full"));
}

#[test]
fn a_guessed_code_page_gets_a_warning() {
    let lab = Lab::new();
    let western = |text: String| Vec::from_iter(text.chars().map(|c| u8::try_from(c).unwrap()));
    lab.write("a.stp", western(pump(&[("Gehäuse", 2), ("Lüfter", 3)]).0.text()));
    lab.write("a.toml", western(script(&[("gehäuse", PLATE)])));
    lab.write("b.toml", script(&[("gehäuse", PLATE)]));
    for (words, cure) in [("a.stp", "--encoding"), ("a.toml", "save it as UTF-8")] {
        let said = lab.expect(0, "owner", &format!("inspect {words}")).err;
        assert!(said.contains("guessed to be windows-1252") && said.contains(cure), "{said}");
    }
    for words in ["a.stp --encoding windows-1252", "b.toml"] {
        assert!(!lab.expect(0, "owner", &format!("inspect {words}")).err.contains("guessed"));
    }
}
