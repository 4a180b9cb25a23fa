//! Mesh files as modellers, simulation tools and slicers write them.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::{import, scene_of};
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
    assert!(refusal.to_string().contains("sheet \"top\" has been joined into the solid \"sheets\""), "{refusal}");
}

/// The sides of a tetrahedron, facing out.
const SIDES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];

fn tetrahedron(x: u8) -> [[u8; 3]; 4] {
    [[x, 0, 0], [x + 1, 0, 0], [x, 1, 0], [x, 0, 1]]
}

/// The first two names are those of the halves of one tetrahedron. Each other has a whole one.
fn duct(names: &[&str]) -> Source {
    let mut text = String::new();
    for (at, name) in (0..).zip(names) {
        let (x, sides) = if at < 2 { (0, &SIDES[at * 2..][..2]) } else { (at as u8 * 2, &SIDES[..]) };
        let corners = sides.as_flattened().iter().map(|&corner| tetrahedron(x)[corner]);
        let vertices = String::from_iter(corners.map(|[x, y, z]| format!("vertex {x} {y} {z}\n")));
        text += &format!("solid {name}\n{vertices}endsolid\n");
    }
    imported("duct.stl", text)
}

#[test]
fn a_selector_that_names_a_sheet_is_refused_whatever_else_it_matches() {
    let source = duct(&["wall", "secret_inlet", "secret_core", "wall"]);
    for selector in ["part = 'secret*'", "id = 'wall/base'", "part = 'secret_inlet', optional = true"] {
        let refusal = compile(&source, &format!("[roles.r]\nhide = [{{ {selector} }}]")).err().unwrap();
        assert!(refusal.to_string().contains("has been joined"), "{selector}: {refusal}");
    }
    assert_eq!(names_seen(&source, "hide = [{ part = 'duct' }]"), ["secret_core", "wall"]);
}

#[test]
fn joining_sheets_moves_no_other_solids_id() {
    let source = duct(&[""; 5]);
    let ids = Vec::from_iter(seen(&source, "").manifest.parts.iter().map(|part| part.features[0].id.clone()));
    assert_eq!(ids, ["duct-3/base", "duct-4/base", "duct-5/base", "duct/base"]);
    assert_eq!(names_seen(&source, "hide = [{ id = 'duct-3/base' }]").len(), 3);
}

/// A GLB whose meshes all are one tetrahedron. Accessor 1 has the scales 1 and 2, and accessor 2 has two places.
fn glb(meshes: &[&str], nodes: &[String]) -> Vec<u8> {
    let corners = SIDES.as_flattened().iter().map(|&corner| tetrahedron(0)[corner]);
    let vectors = corners.chain([[1; 3], [2; 3], [0; 3], [5; 3]]);
    let blob = Vec::from_iter(vectors.flatten().flat_map(|number| f32::from(number).to_le_bytes()));
    let accessors = [(0, 12), (144, 2), (168, 2)].map(|(offset, count)| {
        let rest = r#""bufferView":0,"componentType":5126,"type":"VEC3","min":[0,0,0],"max":[5,5,5]"#;
        format!(r#"{{"byteOffset":{offset},"count":{count},{rest}}}"#)
    });
    let mesh = |name| format!(r#"{{"name":"{name}","primitives":[{{"attributes":{{"POSITION":0}}}}]}}"#);
    let json = format!(
        r#"{{"asset":{{"version":"2.0"}},"scenes":[{{"nodes":{:?}}}],"nodes":[{}],"meshes":[{}],"accessors":[{}],
        "bufferViews":[{{"buffer":0,"byteLength":192}}],"buffers":[{{"byteLength":192}}]}}"#,
        Vec::from_iter(0..nodes.len()),
        nodes.join(","),
        Vec::from_iter(meshes.iter().map(mesh)).join(","),
        accessors.join(","),
    );
    let json = format!("{json:0$}", json.len().next_multiple_of(4));
    let number = |number: usize| (number as u32).to_le_bytes();
    let header = [*b"glTF", number(2), number(28 + json.len() + blob.len()), number(json.len()), *b"JSON"];
    [header.as_flattened(), json.as_bytes(), &number(blob.len()), b"BIN\0", &blob].concat()
}

fn node(name: &str, mesh: usize, x: u32) -> String {
    format!(r#"{{"name":"{name}","mesh":{mesh},"translation":[{x},0,0]}}"#)
}

const SCALED_COPIES: &str =
    r#"{"mesh":0,"extensions":{"EXT_mesh_gpu_instancing":{"attributes":{"SCALE":1,"TRANSLATION":2}}}}"#;

#[test]
fn a_nodes_copies_of_any_scale_have_one_id() {
    let nodes = [SCALED_COPIES.into(), node("B", 1, 10), node("C", 2, 20)];
    let source = imported("m.glb", glb(&["Pin", "Pin", "Plate"], &nodes));
    assert_eq!(names_seen(&source, "hide = [{ id = 'pin/base' }, { id = 'pin-2/base' }]"), ["Plate"]);
    assert_solid(&scene_of(&seen(&source, "")).skin(0).mesh(), 9e9 / 6.0, 1e-3);
}

#[test]
fn scaled_copies_of_a_mesh_that_another_node_shares_are_refused() {
    let refusal = exchange::read::glb(&glb(&["Pin"], &[SCALED_COPIES.into(), node("B", 0, 10)]), "m").unwrap_err();
    assert!(refusal.to_string().contains("several nodes share the mesh \"Pin\""), "{refusal}");
}

#[test]
fn a_hidden_node_leaves_no_trace_in_another_that_shares_its_mesh() {
    let view = |nodes: &[String]| {
        seen(&imported("m.glb", glb(&["Cube"], nodes)), "hide = [{ part = 'Secret', optional = true }]")
    };
    assert!(view(&[node("Secret", 0, 10), node("Foot", 0, 0)]) == view(&[node("Foot", 0, 0)]));
}

/// A project of Bambu Studio's with one object of tetrahedra, each with its name, its kind and its size.
fn bambu(volumes: &[(&str, &str, u32)]) -> Source {
    let triangles = SIDES.map(|[a, b, c]| format!("<triangle v1='{a}' v2='{b}' v3='{c}'/>")).concat();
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
fn objects_with_polylines_stay_the_one_part_that_they_were() {
    let mut text = String::new();
    for (x, name, line) in [(0, "Plate", ""), (2, "Rotor", "l -1 -2 -3"), (4, "Plate two", "l -1 -2 -3")] {
        let vertices = tetrahedron(x).map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat();
        let faces = SIDES.map(|[a, b, c]| format!("f -{} -{} -{}\n", 4 - a, 4 - b, 4 - c)).concat();
        text += &format!("o {name}\n{vertices}{faces}{line}\n");
    }
    let source = imported("frame.obj", text);
    assert_eq!(names_seen(&source, "show = [{ part = 'frame' }]"), ["frame"]);
    for rule in ["hide = [{ id = 'frame/base' }]", "show = [{ part = 'Plate*' }]"] {
        assert_eq!(names_seen(&source, rule), ["Plate"], "{rule}");
    }
}
