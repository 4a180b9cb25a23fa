//! What is hidden in the file itself is left out, with a warning.

use super::fixtures::{POLICY, imported, seen, summary};
use crate::cubes::{Step, pump};
use crate::parts::*;
use crate::support::lab::Lab;

#[test]
fn a_body_that_step_hides_is_left_out_with_a_warning_and_keeps_its_number() {
    let ways: [fn(&mut Step, usize) -> usize; 2] = [
        |step, body| step.redden(body, &[]),
        |step, body| step.add(format!("PRESENTATION_LAYER_ASSIGNMENT('off','',(#{body}))")),
    ];
    for way in ways {
        let (mut step, cubes) = pump(&[("Tool", 9), ("Housing", 2), ("", 3)]);
        let item = way(&mut step, cubes[0]);
        step.hide(item);
        let source = imported("pump.stp", step.text());
        assert_eq!(summary(&source), ["Housing, Pump #2, 8", "Pump #3, Pump #3, 27"]);
        assert!(source.warnings[0].starts_with("hidden") && source.warnings[0].ends_with(": \"Tool\""));
        assert!(
            seen(&source, POLICY) == seen(&imported("pump.stp", pump(&[("Housing", 2), ("", 3)]).0.text()), POLICY)
        );

        let lab = Lab::new();
        lab.write("pump.stp", step.text());
        let tool = lab.json("owner", "inspect pump.stp --part Tool");
        assert_eq!(tool["parts"][0]["volume_mm3"].as_f64().unwrap().round(), 729.0);
    }
}

#[test]
fn a_step_file_that_hides_its_only_shape_is_refused() {
    let lab = Lab::new();
    let mut step = Step::new();
    let cube = step.cube("", 2);
    let shape = step.product("Pump", &[cube]).shape;
    step.hide(shape);
    lab.write("exact.stp", step.text());
    let hiding = "#50=INVISIBILITY((#5));\nENDSEC;\nEND";
    lab.write("mesh.stp", crate::formats::tessellated_step().replace("ENDSEC;\nEND", hiding));
    for file in ["exact.stp", "mesh.stp"] {
        let said = lab.expect(1, "owner", &format!("inspect {file}")).err;
        assert!(said.contains("it holds no shape (hidden in the file"), "{said}");
    }
}

#[test]
fn an_occurrence_that_step_hides_is_left_out_and_the_others_stay() {
    // Two drives, each with two bolts. `hidden` picks from the placements of the drives and then of the bolts.
    let bolts_at = |hidden: &[usize]| {
        let mut step = Step::new();
        let top = step.product("Top", &[]);
        let drive = step.product("Drive", &[]);
        let cube = step.cube("", 2);
        let bolt = step.product("Bolt", &[cube]);
        let placed = [(top, drive, 100), (top, drive, 200), (drive, bolt, 10), (drive, bolt, 20)];
        let placed = placed.map(|(assembly, component, y)| step.place(assembly, component, y));
        let styled = step.redden(cube, &Vec::from_iter(hidden.iter().map(|&index| placed[index])));
        step.hide(styled);
        let source = imported("top.stp", step.text());
        assert!(source.warnings[0].starts_with("hidden") && source.warnings[0].ends_with("\"Bolt\""));
        Vec::from_iter(lod_core::view::instances(&source.nodes).iter().map(|(_, world)| world.translation.y))
    };
    assert_eq!(bolts_at(&[0]), [210.0, 220.0]);
    assert_eq!(bolts_at(&[3]), [110.0, 210.0]);
    assert_eq!(bolts_at(&[1, 2]), [110.0, 120.0, 220.0]);
}

#[test]
fn files_saved_by_freecad_arrive_without_what_it_hides() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/import");
    // With the volume and the area that FreeCAD shows, and what the warning ends in.
    let cases = [
        ("invisible-part.stp", 1000.0, 600.0, "\"SecretImpeller\""),
        ("link-group-hidden-member.FCStd", 9000.0, 9160.0, "\"Secret\" in \"Group\""),
        ("link-hides-member.FCStd", 1000.0, 600.0, "\"Secret\" in \"L\""),
        ("link-array-hidden-element.FCStd", 11_000.0, 10_360.0, "element 2 of \"Pins\""),
        ("link-to-face.FCStd", 8000.0, 8660.0, "the rest of \"Secret\" in \"TopFaceOnly\""),
        ("hidden-and-draft-array.FCStd", 8000.0, 4800.0, ": \"Secret\""),
        ("hidden-everything.FCStd", 1728.0, 864.0, ": \"Secret\""),
    ];
    for (file, volume_mm3, area_mm2, hidden) in cases {
        let lab = Lab::new();
        lab.write(file, std::fs::read(folder.join(file)).unwrap());
        let said = lab.expect(0, "owner", &format!("publish {file} --name m")).err;
        assert!(said.lines().any(|line| line.contains("hidden in the file") && line.ends_with(hidden)), "{said}");
        lab.run("owner", "preview m --role full --out m.obj");
        let model = exchange::read::obj(&lab.read("m.obj"), "m", 1.0).unwrap();
        let volume: f64 = model.parts.iter().filter_map(|part| part.mesh.solid_volume().ok()).sum();
        let area = obj(&lab, "m.obj").area();
        assert!((volume - volume_mm3).abs() < 1.0 && (area - area_mm2).abs() < 1.0, "{file}: {volume}, {area}");
    }
}
