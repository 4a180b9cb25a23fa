//! What a CAD system or a policy hides sets no name, number, order or colour, and what the CAD system hides is left out.

use crate::cubes::{RED, Step, list, pump, style_records};
use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::{import, import_script, step_of};
use cad::source::Source;
use lod_core::view::Packed;

const POLICY: &str = "[roles.r]\nhide = [{ part = \"Secret*\", optional = true }]";

fn imported(file: &str, bytes: impl AsRef<[u8]>) -> Source {
    let lab = Lab::new();
    lab.write(file, bytes);
    import(&lab.path(file)).unwrap()
}

fn seen(source: &Source, policy: &str) -> Packed {
    compile(source, policy).unwrap().roles.remove("r").unwrap().packed
}

fn part_names(view: &Packed) -> Vec<&str> {
    view.manifest.parts.iter().map(|part| part.name.as_str()).collect()
}

/// Each part's name, alias and volume.
fn summary(source: &Source) -> Vec<String> {
    let line = |part: &cad::source::SourcePart| {
        let volume_mm3 = part.body.solid().unwrap().volume_mm3.unwrap();
        format!("{}, {}, {volume_mm3:.0}", part.name, part.alias.as_deref().unwrap_or("-"))
    };
    source.parts.iter().map(line).collect()
}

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
    assert_eq!(Vec::from_iter(source.parts.iter().map(|part| part.colour)), [None, None, None, None, Some(RED), None]);

    let lab = Lab::new();
    lab.write("pump.stp", step.text());
    for name in ["Pump #5", "D\u{fc}se", "Du\u{308}se"] {
        let output = lab.command("owner", "inspect pump.stp --json --part").arg(name).output().unwrap();
        let inspected: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(inspected["parts"][0]["volume_mm3"].as_f64().unwrap().round(), 216.0, "{name}");
    }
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
            let (cube, group) = (step.cube("", size), step.product(group, &[]));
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
        let (top, cube) = (step.product("Top", &[]), step.cube("", 2));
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
    let (secret, plain) = (painted(&script(&drilled)), painted(&script(&drilled[..1])));
    assert_eq!((secret.parts[0].colour, plain.parts[0].colour), (Some([0, 0, 255]), Some(RED)));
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
    let (lab, mut step) = (Lab::new(), Step::new());
    let cube = step.cube("", 2);
    let shape = step.product("Pump", &[cube]).shape;
    step.hide(shape);
    lab.write("exact.stp", step.text());
    let hiding = "#50=INVISIBILITY((#5));\nENDSEC;\nEND";
    lab.write("mesh.stp", crate::formats::tessellated_step().replace("ENDSEC;\nEND", hiding));
    for file in ["exact.stp", "mesh.stp"] {
        let said = lab.expect(1, "owner", &format!("inspect {file}")).1;
        assert!(said.contains("it holds no shape (hidden in the file"), "{said}");
    }
}

#[test]
fn an_occurrence_that_step_hides_is_left_out_and_the_others_stay() {
    // Two drives, each with two bolts. `hidden` picks from the placements of the drives and then of the bolts.
    let bolts_at = |hidden: &[usize]| {
        let mut step = Step::new();
        let (top, drive, cube) = (step.product("Top", &[]), step.product("Drive", &[]), step.cube("", 2));
        let bolt = step.product("Bolt", &[cube]);
        let placed = [(top, drive, 100), (top, drive, 200), (drive, bolt, 10), (drive, bolt, 20)];
        let placed = placed.map(|(assembly, component, y)| step.place(assembly, component, y));
        let styled = step.redden(cube, &Vec::from_iter(hidden.iter().map(|&index| placed[index])));
        step.hide(styled);
        let source = imported("top.stp", step.text());
        assert!(source.warnings[0].starts_with("hidden") && source.warnings[0].ends_with("\"Bolt\""));
        Vec::from_iter(lod_core::manifest::instances(&source.nodes).iter().map(|(_, world)| world.translation.y))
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
        let said = lab.expect(0, "owner", &format!("publish {file} --name m")).1;
        assert!(said.lines().any(|line| line.contains("hidden in the file") && line.ends_with(hidden)), "{said}");
        lab.run("owner", "preview m --role full --out m.obj");
        let model = exchange::read::obj(&lab.read("m.obj"), "m", 1.0).unwrap();
        let volume: f64 = model.parts.iter().filter_map(|part| part.mesh.solid_volume().ok()).sum();
        let area = obj(&lab, "m.obj").area();
        assert!((volume - volume_mm3).abs() < 1.0 && (area - area_mm2).abs() < 1.0, "{file}: {volume}, {area}");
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
        let said = lab.expect(0, "owner", &format!("inspect {words}")).1;
        assert!(said.contains("guessed to be windows-1252") && said.contains(cure), "{said}");
    }
    for words in ["a.stp --encoding windows-1252", "b.toml"] {
        assert!(!lab.expect(0, "owner", &format!("inspect {words}")).1.contains("guessed"));
    }
}
