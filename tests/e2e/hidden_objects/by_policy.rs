//! What a policy hides sets no name, number, order or colour of what is left.

use super::fixtures::{POLICY, imported, seen};
use crate::cubes::{RED, Step, list, pump, style_records};
use crate::parts::*;
use crate::support::{import_script, step_of};
use lod_core::view::Packed;

fn part_names(view: &Packed) -> Vec<&str> {
    view.manifest.parts.iter().map(|part| part.name.as_str()).collect()
}

#[test]
fn a_withheld_body_changes_no_other_name() {
    // The body of size 9 is the secret.
    type Bodies<'a> = &'a [(&'a str, u32)];
    let cases: [(Bodies, &[&str]); 6] = [
        (&[("Impeller", 9), ("Housing", 2)], &["Pump"]),
        (&[("Housing", 2), ("Impeller", 9), ("Lid", 3)], &["Housing", "Lid"]),
        (&[("", 2), ("", 9), ("", 3)], &["Pump #1", "Pump #2"]),
        (&[("Pin", 9), ("Pin", 2), ("Lid", 3)], &["Pin", "Lid"]),
        (&[("Body1", 2), ("Body2", 9), ("Cut-Extrude4", 3)], &["Pump #1", "Pump #2"]),
        (&[("Lid", 2), ("Lid (1)", 9), ("Lid (2)", 3)], &["Lid", "Lid (1)"]),
    ];
    for (bodies, expected) in cases {
        let number = bodies.iter().position(|(_, size)| *size == 9).unwrap() + 1;
        let policy = format!("[roles.r]\nhide = [{{ part = \"Pump #{number}\" }}]");
        let view = seen(&imported("pump.stp", pump(bodies).0.text()), &policy);
        assert_eq!(part_names(&view), expected);
        let plain: Vec<_> = bodies.iter().copied().filter(|(_, size)| *size != 9).collect();
        assert!(view == seen(&imported("pump.stp", pump(&plain).0.text()), POLICY), "{bodies:?}");
    }
}

#[test]
fn withheld_products_leave_no_gap_in_default_names() {
    let assembly = |groups: &[(&str, &str, u32)]| {
        let mut step = Step::new();
        let top = step.product("Top", &[]);
        for &(group, part, size) in groups {
            let cube = step.cube("", size);
            let group = step.product(group, &[]);
            let part = step.product(part, &[cube]);
            step.place(top, group, 0);
            step.place(group, part, 0);
        }
        imported("top.stp", step.text())
    };
    let policy = "[roles.r]\nhide = [{ part = \"Component2\" }]";
    let secret = assembly(&[("Component1", "Body", 2), ("Component2", "Body001", 9), ("Component3", "Body002", 3)]);
    let plain = assembly(&[("Component1", "Body", 2), ("Component2", "Body001", 3)]);
    assert!(seen(&secret, policy) == seen(&plain, POLICY));
    assert_eq!(part_names(&seen(&secret, policy)), ["Body", "Body001"]);
}

#[test]
fn withheld_meshes_change_no_other_name() {
    let corners =
        |size: u32| [[0, 0, 0], [size, 0, 0], [0, size, 0], [0, 0, size]].map(|[x, y, z]| format!("{x} {y} {z}"));
    let sides = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];
    let stl = |solids: &[(&str, u32)]| {
        let mut text = String::new();
        for &(name, size) in solids {
            let facets = sides.map(|side| side.map(|at: usize| format!("vertex {}\n", corners(size)[at])).concat());
            text += &format!("solid {name}\n{}endsolid\n", facets.concat());
        }
        seen(&imported("pump.stl", text), POLICY)
    };
    assert!(stl(&[("Secret", 9), ("Housing", 2)]) == stl(&[("Housing", 2)]));

    // The mesh has no name, so it takes that of an object which holds it.
    let three_mf = |items: &str| {
        let vertices = corners(2).map(|at| {
            let at = Vec::from_iter(at.split(' '));
            format!("<vertex x='{}' y='{}' z='{}'/>", at[0], at[1], at[2])
        });
        let triangles = sides.map(|[a, b, c]| format!("<triangle v1='{a}' v2='{b}' v3='{c}'/>"));
        let holder = |id: u32, name: &str, inner: u32| {
            format!("<object id='{id}' name='{name}'><components><component objectid='{inner}'/></components></object>")
        };
        let model = format!(
            "<model><resources><object id='1'><mesh><vertices>{}</vertices><triangles>{}</triangles></mesh></object>\
             {}</resources><build>{items}</build></model>",
            vertices.concat(),
            triangles.concat(),
            [holder(2, "Rotor bolt", 1), holder(3, "Secret drive", 2), holder(4, "Bolt", 1)].concat()
        );
        seen(&imported("pump.3mf", zipped(&[("3D/3dmodel.model", model.as_bytes())])), POLICY)
    };
    assert!(three_mf("<item objectid='3'/><item objectid='4'/>") == three_mf("<item objectid='4'/>"));
}

#[test]
fn withheld_nodes_of_a_glb_leave_neither_a_name_nor_a_group() {
    // Every node places one tetrahedron, whose mesh has no name.
    let glb = |roots: &[u32], nodes: serde_json::Value| {
        let corners = [[0.0f32, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let data =
            [0, 2, 1, 0, 1, 3, 1, 2, 3, 0, 3, 2].map(|i: usize| corners[i].map(f32::to_le_bytes).concat()).concat();
        let scene = serde_json::json!({
            "asset": { "version": "2.0" }, "scenes": [{ "nodes": roots }], "nodes": nodes,
            "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
            "accessors": [{ "bufferView": 0, "componentType": 5126, "count": 12, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 1] }],
            "bufferViews": [{ "buffer": 0, "byteLength": 144 }], "buffers": [{ "byteLength": 144 }],
        });
        let scene = format!("{:1024}", scene.to_string());
        let sized = |bytes: &[u8]| (bytes.len() as u32).to_le_bytes();
        let chunks = [&sized(scene.as_bytes())[..], b"JSON", scene.as_bytes(), &sized(&data), b"BIN\0", &data].concat();
        let file = [&b"glTF\x02\0\0\0"[..], &(chunks.len() as u32 + 12).to_le_bytes(), &chunks].concat();
        seen(&imported("pump.glb", file), POLICY)
    };
    let secret = serde_json::json!([
        { "name": "Rotor bolt", "mesh": 0 },
        { "name": "Secret drive", "children": [0] },
        { "name": "Bolt", "mesh": 0, "children": [1] },
    ]);
    assert!(glb(&[2], secret) == glb(&[0], serde_json::json!([{ "name": "Bolt", "mesh": 0 }])));
}

#[test]
fn a_withheld_placement_sets_neither_a_colour_nor_the_order_of_groups() {
    let bolts = |with_secret: bool| {
        let mut step = Step::new();
        let top = step.product("Top", &[]);
        let cube = step.cube("", 2);
        let bolt = step.product("Bolt", &[cube]);
        if with_secret {
            let drive = step.product("Secret drive", &[]);
            let placed = [step.place(top, drive, 0), step.place(drive, bolt, 50)];
            step.redden_placement(cube, placed[1]);
            step.redden(cube, &placed);
        }
        step.place(top, bolt, 10);
        imported("top.stp", step.text())
    };
    assert_eq!(seen(&bolts(true), "[roles.r]").manifest.parts[0].colour, Some(RED));
    assert!(seen(&bolts(true), POLICY) == seen(&bolts(false), POLICY));

    let groups = |places: &[(&str, &str)]| {
        let mut text = String::new();
        for (part, group) in places {
            text += &format!("[[part]]\nname = \"{part}\"\n[[place]]\npart = \"{part}\"\ngroup = \"{group}\"\n");
            text += &format!("[[feature]]\nid = \"a\"\npart = \"{part}\"\n{PLATE}\n");
        }
        view_of(&text, POLICY, "r")
    };
    assert!(groups(&[("Secret", "Right"), ("A", "Left"), ("B", "Right")]) == groups(&[("A", "Left"), ("B", "Right")]));
}

#[test]
fn the_faces_of_a_hidden_feature_set_no_colour() {
    let bores = (0..6).map(|i| {
        (format!("bore-{i}"), format!("hole = {{ at = [0, {}, 5], axis = [1, 0, 0], diameter = 8 }}", 5 + i * 10))
    });
    let drilled = Vec::from_iter([("plate".to_owned(), PLATE.to_owned())].into_iter().chain(bores));
    // The solid has no colour. Its flat faces are red, and its round ones blue.
    let painted = |script: &str| {
        let text = step_of(script);
        let records: Vec<_> = text.split(';').filter_map(|it| it.trim().strip_prefix('#')?.split_once(" = ")).collect();
        let mut added = [style_records(90_000, RED), style_records(90_007, [0, 0, 255])].concat();
        for (face, record) in records.iter().filter(|(_, record)| record.starts_with("ADVANCED_FACE")) {
            let surface = record.rsplit('#').next().unwrap().split(',').next().unwrap().trim();
            let is_flat = records.iter().any(|(id, record)| *id == surface && record.starts_with("PLANE"));
            added.push(format!("STYLED_ITEM('',(#{}),#{face})", if is_flat { 90_006 } else { 90_013 }));
        }
        let context = records.iter().find(|(_, record)| record.contains("GLOBAL_UNIT_ASSIGNED_CONTEXT")).unwrap().0;
        let styled = list(&Vec::from_iter(90_014..90_000 + added.len()));
        added.push(format!("MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',({styled}),#{context})"));
        let added =
            Vec::from_iter(added.iter().zip(90_000..).map(|(record, id)| format!("#{id}={record};\n"))).concat();
        let (data, end) = text.split_at(text.rfind("ENDSEC").unwrap());
        imported("part.stp", format!("{data}{added}{end}"))
    };
    let secret = painted(&script(&drilled));
    let plain = painted(&script(&drilled[..1]));
    let whole = |source| seen(source, "[roles.r]").manifest.parts[0].colour;
    assert_eq!((whole(&secret), whole(&plain)), (Some([0, 0, 255]), Some(RED)));
    for (rule, colour) in [("hide = [{ kind = \"hole\", optional = true }]", Some(RED)), ("envelope = true", None)] {
        let policy = format!("[roles.r]\n{rule}");
        let view = seen(&secret, &policy);
        assert_eq!(view.manifest.parts[0].colour, colour);
        assert!(view == seen(&plain, &policy), "{rule}");
    }
}

#[test]
fn a_hidden_boss_sets_the_depth_of_no_through_hole() {
    let policy = "[roles.r]\nhide = [{ name = \"secret\", optional = true }]";
    let features = [
        ("plate", PLATE),
        ("secret", "add.box = { at = [60, 40, -12], size = [9, 9, 12] }"),
        ("bore", "hole = { at = [10, 10, 10], diameter = 4 }"),
        ("foot", "add.box = { at = [25, 5, -40], size = [10, 10, 40] }"),
        ("copy", "linear = { of = \"bore\", step = [20, 0, 0], count = 2 }"),
        ("toe", "add.box = { at = [5, 5, -9], size = [20, 10, 4] }"),
    ];
    let plain = script(&[&features[..1], &features[2..]].concat());
    assert!(view_of(&script(&features), policy, "r") == view_of(&plain, policy, "r"));
    let volume_mm3 = import_script(&plain).unwrap().parts[0].body.solid().unwrap().volume_mm3.unwrap();
    assert!((volume_mm3 - (52_800.0 - 4.0 * std::f64::consts::PI * 60.0)).abs() < 1e-6, "{volume_mm3}");
}
