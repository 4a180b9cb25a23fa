//! Mesh files as modellers, simulation tools and slicers write them.

use crate::parts::*;
use crate::support::import;
use crate::support::lab::Lab;
use cad::source::Source;
use lod_core::view::Packed;
use std::path::{Path, PathBuf};

fn case(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/meshes").join(file)
}

fn imported(file: &str, bytes: impl AsRef<[u8]>) -> Source {
    let lab = Lab::new();
    lab.write(file, bytes);
    import(&lab.path(file)).unwrap()
}

/// The view of a role with this rule.
fn seen(source: &Source, rule: &str) -> Packed {
    compile(source, &format!("[roles.r]\n{rule}")).unwrap().roles.remove("r").unwrap().packed
}

fn names_seen(source: &Source, rule: &str) -> Vec<String> {
    seen(source, rule).manifest.parts.iter().map(|part| part.name.clone()).collect()
}

#[test]
fn each_file_has_its_volume_and_area_and_says_what_is_left_out() {
    let cases = [
        ("concave.obj", 7000.0, 3000.0, ""),
        ("polyline.obj", 1000.0, 600.0, "left out: lines (1)"),
        ("some-vertex-colours.obj", 1000.0, 600.0, ""),
        ("trailing-comment.obj", 1000.0, 600.0, ""),
        ("sheets.stl", 1000.0, 600.0, "one part, \"sheets\": \"bottom\", \"top\""),
        ("gpu-instancing.glb", 3000.0, 1800.0, ""),
        ("node-names.glb", 2000.0, 1200.0, ""),
        ("unlit-required.glb", 1000.0, 600.0, ""),
        ("prusa-blocker.3mf", 1000.0, 600.0, "left out: a support blocker of \"Bracket\""),
        ("bambu-negative.3mf", 1000.0, 600.0, "negative part \"Generic-Cube\" of \"Bracket\""),
        ("beam-lattice.3mf", 1000.0, 600.0, "beam lattices are not supported, and are left out: \"Implant\""),
        ("boolean.3mf", 125.0, 150.0, "Boolean shapes are not supported, and are left out: \"Drilled\""),
    ];
    for (file, volume_mm3, area_mm2, warning) in cases {
        let lab = Lab::new();
        lab.write(file, std::fs::read(case(file)).unwrap());
        let said = lab.expect(0, "owner", &format!("publish {file} --name m")).err;
        assert!(said.contains(warning) && said.contains("warning") != warning.is_empty(), "{file}: {said}");
        lab.run("owner", "preview m --role full --out m.obj");
        let mesh = obj(&lab, "m.obj");
        assert_solid(&mesh, volume_mm3, 1e-3);
        assert!((mesh.area() / area_mm2 - 1.0).abs() < 1e-3, "{file}: {} mm²", mesh.area());
    }
}

#[test]
fn a_part_that_takes_its_nodes_name_still_answers_to_its_meshs() {
    let source = import(&case("node-names.glb")).unwrap();
    assert_eq!(names_seen(&source, ""), ["Impeller", "Housing"]);
    for selector in ["part = 'Impeller'", "part = 'Cube.001'", "id = 'cube-001/base'", "id = 'impeller/base'"] {
        assert_eq!(names_seen(&source, &format!("hide = [{{ {selector} }}]")), ["Housing"], "{selector}");
    }
    assert_eq!(names_seen(&source, "show = [{ part = 'Cube.001' }]"), ["Impeller"]);
}

#[test]
fn a_part_that_a_slicer_names_still_answers_to_the_files_name() {
    let source = import(&case("prusa-blocker.3mf")).unwrap();
    assert_eq!(names_seen(&source, "show = [{ part = 'prusa-blocker' }]"), ["Bracket"]);
}

#[test]
fn a_policy_that_names_one_sheet_of_a_solid_is_refused() {
    let source = import(&case("sheets.stl")).unwrap();
    let refusal = compile(&source, "[roles.r]\nhide = [{ part = 'top' }]").err().unwrap();
    assert!(refusal.to_string().contains("is named \"top\""), "{refusal}");
}

/// A project of Bambu Studio's with one object of tetrahedra, each with its name, its kind and its size.
fn bambu(volumes: &[(&str, &str, u32)]) -> Source {
    let sides = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];
    let triangles = sides.map(|[a, b, c]| format!("<triangle v1='{a}' v2='{b}' v3='{c}'/>")).concat();
    let mut objects = String::new();
    let mut components = String::new();
    let mut parts = String::new();
    for (id, &(name, kind, size)) in (1..).zip(volumes) {
        let corners = [[0, 0, 0], [size, 0, 0], [0, size, 0], [0, 0, size]];
        let vertices = corners.map(|[x, y, z]| format!("<vertex x='{x}' y='{y}' z='{z}'/>")).concat();
        let mesh = format!("<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh>");
        objects += &format!("<object id='{id}'>{mesh}</object>");
        components += &format!("<component objectid='{id}'/>");
        parts += &format!("<part id='{id}' subtype='{kind}'><metadata key='name' value='{name}'/></part>");
    }
    let model = format!(
        "<model><resources>{objects}<object id='99'><components>{components}</components></object></resources>\
         <build><item objectid='99'/></build></model>"
    );
    let config = format!("<config><object id='99'><metadata key='name' value='Pump'/>{parts}</object></config>");
    let files = [("3D/3dmodel.model", model.as_bytes()), ("Metadata/model_settings.config", config.as_bytes())];
    imported("My plate.3mf", zipped(&files))
}

const LID: (&str, &str, u32) = ("Lid", "normal_part", 2);
const BLOCKER: (&str, &str, u32) = ("Generic-Cube", "support_blocker", 3);
const ROTOR: (&str, &str, u32) = ("Rotor", "normal_part", 4);
const FOOT: (&str, &str, u32) = ("Foot", "normal_part", 5);

#[test]
fn a_blocker_that_is_left_out_moves_no_released_id() {
    let source = bambu(&[LID, BLOCKER, ROTOR, FOOT]);
    assert_eq!(names_seen(&source, "hide = [{ id = 'my-plate/base' }]"), ["Rotor", "Foot"]);
    assert_eq!(names_seen(&source, "hide = [{ id = 'my-plate-3/base' }]"), ["Lid", "Foot"]);
    assert_eq!(names_seen(&source, "hide = [{ id = 'my-plate-4/base' }]"), ["Lid", "Rotor"]);
    assert_eq!(names_seen(&source, "show = [{ part = 'My plate' }]"), ["Lid", "Rotor", "Foot"]);
}

#[test]
fn a_withheld_volume_and_its_blocker_leave_no_trace() {
    let rule = "hide = [{ part = 'Rotor', optional = true }]";
    assert!(seen(&bambu(&[ROTOR, BLOCKER, LID, FOOT]), rule) == seen(&bambu(&[LID, FOOT]), rule));
    assert!(seen(&bambu(&[ROTOR, BLOCKER, LID]), rule) == seen(&bambu(&[LID]), rule));
}

#[test]
fn an_object_with_a_polyline_still_answers_to_the_files_name() {
    let text = format!("o Block\n{}", std::fs::read_to_string(case("polyline.obj")).unwrap());
    assert_eq!(names_seen(&imported("frame.obj", text), "show = [{ part = 'frame' }]"), ["Block"]);
}
