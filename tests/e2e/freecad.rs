//! FreeCAD archives, put together here from the solids of our own scripts.

use crate::parts::*;
use crate::support::import_script;
use crate::support::lab::{Lab, Printed};
use cad::source::Body;

pub fn text(name: &str, value: &str) -> String {
    format!("<Property name=\"{name}\"><String value=\"{value}\"/></Property>")
}

pub fn link(name: &str, object: &str) -> String {
    format!("<Property name=\"{name}\"><Link value=\"{object}\"/></Property>")
}

pub fn shape(name: &str, file: &str) -> String {
    format!("<Property name=\"{name}\"><Part file=\"{file}\"/></Property>")
}

/// Each object is its type, name and properties. The files `N.brp` and `toolN.brp` hold the steps of `script`.
pub fn archive(script: &str, objects: &[(&str, &str, String)]) -> Vec<u8> {
    let Body::History(steps) = import_script(script).unwrap().parts.remove(0).body else { unreachable!() };
    let kinds: String =
        objects.iter().map(|(kind, name, _)| format!("<Object type=\"{kind}\" name=\"{name}\"/>")).collect();
    let data: String = objects
        .iter()
        .map(|(_, name, values)| format!("<Object name=\"{name}\"><Properties>{values}</Properties></Object>"))
        .collect();
    let mut files = vec![(
        "Document.xml".to_owned(),
        format!("<Document><Objects>{kinds}</Objects><ObjectData>{data}</ObjectData></Document>"),
    )];
    let look = format!(
        "<ViewProvider name=\"Body\"><Properties>{}</Properties></ViewProvider>",
        text("ShapeColor", &0xc8_75_33_00u32.to_string())
    );
    files.push(("GuiDocument.xml".into(), format!("<Document><ViewProviderData>{look}</ViewProviderData></Document>")));
    for (i, step) in steps.into_iter().enumerate() {
        files.extend([(format!("{i}.brp"), step.solid.brep), (format!("tool{i}.brp"), step.tool.unwrap().brep)]);
    }
    zipped(&Vec::from_iter(files.iter().map(|(name, text)| (name.as_str(), text.as_bytes()))))
}

/// A body of a pad and pockets with FreeCAD's own labels, and a suppressed step at its tip.
pub fn body(script: &str, pockets: usize, visible: bool) -> Vec<u8> {
    let names: Vec<_> =
        ["Pad".into(), "Pocket".into()].into_iter().chain((1..pockets).map(|i| format!("Pocket{i:03}"))).collect();
    let members: String =
        names.iter().map(String::as_str).chain(["Off"]).map(|name| format!("<Link value=\"{name}\"/>")).collect();
    let group = format!("<Property name=\"Group\"><LinkList>{members}</LinkList></Property>");
    let whole = link("Tip", "Off")
        + &group
        + &shape("Shape", &format!("{pockets}.brp"))
        + &text("Label", "Bracket")
        + &text("Visibility", &visible.to_string());
    let mut objects = vec![
        ("PartDesign::Body", "Body", whole),
        ("PartDesign::Pocket", "Off", link("BaseFeature", &names[pockets]) + &text("Suppressed", "true")),
    ];
    for (i, name) in names.iter().enumerate() {
        let values = shape("Shape", &format!("{i}.brp"))
            + &shape("AddSubShape", &format!("tool{i}.brp"))
            + &link("BaseFeature", if i > 0 { &names[i - 1] } else { "" });
        objects.push((if i > 0 { "PartDesign::Pocket" } else { "PartDesign::Pad" }, name, values));
    }
    archive(script, &objects)
}

#[test]
fn every_saved_step_is_a_feature_and_default_labels_leave_no_gap() {
    let lab = Lab::new();
    lab.write("with.FCStd", body(&bracket(), 2, true));
    let inspected = lab.json("owner", "inspect with.FCStd");
    assert_eq!(
        (each(&inspected, "name"), each(&inspected, "kind")),
        (vec!["Pad", "Pocket", "Pocket001"], vec!["base", "hole", "pocket"])
    );
    assert_eq!(
        (&inspected["parts"][0]["name"], &inspected["parts"][0]["colour"]),
        (&"Bracket".into(), &"#C87533".into())
    );
    let undrilled: Vec<_> = bracket().split("\n\n").filter(|table| !table.contains("bore")).map(String::from).collect();
    lab.write("without.FCStd", body(&undrilled.join("\n"), 1, true));
    lab.write("policy.toml", "[roles.r]\nhide = [{ kind = \"hole\" }]");
    let [with, without] = ["with", "without"]
        .map(|name| lab.json("owner", &format!("publish {name}.FCStd --name {name} --policy policy.toml")));
    assert_eq!(with["roles"]["r"]["view"], without["roles"]["r"]["view"]);
}

#[test]
fn links_place_a_hidden_body_of_another_file_and_booleans_are_steps() {
    let lab = Lab::new();
    lab.write("parts/bracket.FCStd", body(&bracket(), 2, false));
    let placed = |x: u32| {
        let target = "<Property name=\"LinkedObject\"><XLink file=\"parts/bracket.FCStd\" name=\"Body\"/></Property>";
        format!("{target}<Property name=\"Placement\"><PropertyPlacement Px=\"{x}\" Q3=\"1\"/></Property>")
    };
    let objects = [
        ("App::Link", "One", placed(100)),
        ("App::Link", "Two", placed(200)),
        ("Part::Box", "Box", shape("Shape", "0.brp")),
        ("Part::Cylinder", "Cylinder", shape("Shape", "tool1.brp") + &text("Label", "Drill")),
        ("Part::Cut", "Cut", shape("Shape", "1.brp") + &link("Base", "Box") + &link("Tool", "Cylinder")),
        ("Part::Box", "Spare", shape("Shape", "0.brp") + &text("Visibility", "false")),
    ];
    lab.write("top.FCStd", archive(&bracket(), &objects));
    let parts = lab.json("owner", "inspect top.FCStd")["parts"].as_array().unwrap().clone();
    let summary: Vec<_> = parts
        .iter()
        .map(|part| format!("{} {} {}", part["name"], part["instances"], part["features"][1]["name"]))
        .collect();
    assert_eq!(summary, ["\"Bracket\" 2 \"Pocket\"", "\"Cut\" 1 \"Drill\""]);
    lab.run("owner", "publish top.FCStd --name m");
    lab.run("owner", "preview m --role full --out m.obj");
    assert_solid(&obj(&lab, "m.obj"), BRACKET_MM3 * 3.0 + 1600.0, 2e-4);
    assert_eq!(obj(&lab, "m.obj").bounds().max.x, 280.0);
    assert_eq!(
        lab.json("owner", "inspect top.FCStd --part Spare")["parts"][0]["volume_mm3"].as_f64().unwrap().round(),
        48_000.0
    );
    assert!(lab.expect(1, "owner", "inspect top.FCStd --part Spar").err.contains("did you mean \"Spare\"?"));
}

pub fn links(name: &str, objects: &[&str]) -> String {
    let items = Vec::from_iter(objects.iter().map(|object| format!("<Link value=\"{object}\"/>"))).concat();
    format!("<Property name=\"{name}\"><LinkList>{items}</LinkList></Property>")
}

/// The names of the parts that a document of these objects shows, and what is said about it.
pub fn shown(status: i32, objects: &[(&str, &str, String)]) -> (Vec<String>, String) {
    let lab = Lab::new();
    lab.write("top.FCStd", archive(&bracket(), objects));
    let Printed { out, err: said } = lab.expect(status, "owner", "inspect top.FCStd --json");
    let inspected: serde_json::Value = serde_json::from_str(&out).unwrap_or_default();
    let parts = inspected["parts"].as_array().into_iter().flatten();
    (parts.map(|part| part["name"].as_str().unwrap().to_owned()).collect(), said)
}

#[test]
fn hidden_parts_are_taken_only_if_nothing_at_all_is_visible() {
    let hidden = ("Part::Box", "Secret", shape("Shape", "0.brp") + &text("Visibility", "false"));
    let (parts, said) = shown(0, &[hidden.clone(), ("Spreadsheet::Sheet", "Sheet", text("Visibility", "true"))]);
    assert!(parts == ["Secret"] && said.contains("all are taken"), "{said}");
    for visible in [
        ("Points::Feature", "Scan", text("Visibility", "true")),
        ("Part::Box", "Unsaved", shape("Shape", "absent.brp")),
        ("App::Link", "Broken", link("LinkedObject", "Gone")),
    ] {
        let said = shown(1, &[hidden.clone(), visible]).1;
        assert!(said.contains("holds no shape") && said.contains("hidden in the file"), "{said}");
    }
}

#[test]
fn a_link_hides_what_its_list_or_its_paths_say_at_any_depth() {
    let with_link = |properties: String| {
        let objects = [
            ("App::Part", "Top", links("Group", &["Folder"]) + &text("Visibility", "false")),
            ("App::DocumentObjectGroup", "Folder", links("Group", &["A", "Inner", "C"])),
            ("App::Part", "Inner", links("Group", &["B"])),
            ("Part::Box", "A", shape("Shape", "0.brp")),
            ("Part::Box", "B", shape("Shape", "0.brp") + &text("Label", "Rotor")),
            ("Part::Box", "C", shape("Shape", "0.brp")),
            ("App::Link", "L", properties),
        ];
        shown(0, &objects).0
    };
    let hiding = |path: &str| {
        let paths = format!("<LinkSub value=\"L\"><Sub value=\"{path}\"/></LinkSub>");
        with_link(link("LinkedObject", "Top") + &format!("<Property name=\"ColoredElements\">{paths}</Property>"))
    };
    assert_eq!(hiding("Folder.Inner.B.Face1"), ["A", "Rotor", "C"]);
    assert_eq!(hiding("Folder.Inner.B.!hide"), ["A", "C"]);
    assert_eq!(hiding("Inner.$Rotor.!hide"), ["A", "C"]);
    assert_eq!(with_link(link("LinkedObject", "Folder") + &text("VisibilityList", "110")), ["Rotor", "C"]);
    let some = "<XLink name=\"Top\"><Sub value=\"A.\"/><Sub value=\"C.Face1\"/><Sub value=\"C.Face2\"/></XLink>";
    assert_eq!(with_link(format!("<Property name=\"LinkedObject\">{some}</Property>")), ["A", "L"]);
}

#[test]
fn a_hidden_step_with_the_same_label_leaves_no_trace_in_an_id_or_a_name() {
    let view = |script: &str, labels: &[&str]| {
        let names = ["Pad", "Pocket", "Pocket001"];
        let tip = link("Tip", names[labels.len() - 1]) + &links("Group", &names[..labels.len()]);
        let mut objects = vec![("PartDesign::Body", "Body", tip + &shape("Shape", "0.brp"))];
        for (i, label) in labels.iter().enumerate() {
            let values = shape("Shape", &format!("{i}.brp"))
                + &shape("AddSubShape", &format!("tool{i}.brp"))
                + &link("BaseFeature", if i > 0 { names[i - 1] } else { "" })
                + &text("Label", label);
            objects.push((if i > 0 { "PartDesign::Pocket" } else { "PartDesign::Pad" }, names[i], values));
        }
        let lab = Lab::new();
        lab.write("part.FCStd", archive(script, &objects));
        let source = crate::support::import(&lab.path("part.FCStd")).unwrap();
        let policy = "[roles.r]\nhide = [{ kind = \"hole\", optional = true }]";
        compile(&source, policy).unwrap().roles.remove("r").unwrap().packed
    };
    let undrilled: Vec<_> = bracket().split("\n\n").filter(|table| !table.contains("bore")).map(String::from).collect();
    let plain = view(&undrilled.join("\n"), &["Platte", "Tasche"]);
    for second in ["Tasche", "Tasche001"] {
        assert!(view(&bracket(), &["Platte", "Tasche", second]) == plain, "{second}");
    }
}

#[test]
fn the_first_face_does_not_colour_the_whole_part() {
    // A list of materials, each with its diffuse colour second: one blue face, and five red ones.
    let material = |rgba: u32| [0, rgba, 0, 0, 0, 0].map(u32::to_le_bytes).concat();
    let materials = [6u32.to_le_bytes().to_vec(), material(0x00_00_ff_00), material(0xff_00_00_00).repeat(5)].concat();
    let mut plain =
        exchange::archive::Archive::new(archive(&bracket(), &[("Part::Box", "Box", shape("Shape", "0.brp"))])).unwrap();
    let look = format!(
        "<ViewProvider name=\"Box\"><Properties>{}</Properties></ViewProvider>",
        shape("ShapeAppearance", "list")
    );
    let looks = format!("<Document><ViewProviderData>{look}</ViewProviderData></Document>");
    let [document, solid] = ["Document.xml", "0.brp"].map(|name| plain.read(name).unwrap());
    let lab = Lab::new();
    let files = [
        ("Document.xml", &document[..]),
        ("0.brp", &solid),
        ("GuiDocument.xml", looks.as_bytes()),
        ("list", &materials),
    ];
    lab.write("part.FCStd", zipped(&files));
    let source = crate::support::import(&lab.path("part.FCStd")).unwrap();
    let roles = compile(&source, "[roles.r]\nneutral_names = true").unwrap().roles;
    for role in ["full", "r"] {
        assert_eq!(roles[role].packed.manifest.parts[0].colour, Some([255, 0, 0]), "{role}");
    }
}
