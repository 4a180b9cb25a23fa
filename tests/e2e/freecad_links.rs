//! FreeCAD's links, arrays and layers: where they put parts, what those are called, and what a policy hides of them.

use crate::freecad::{archive, body, link, links, shape, shown, text};
use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::{import, scene_of};
use cad::source::Source;
use lod_core::view::Packed;
use std::f64::consts::PI;
use std::path::Path;

/// Documents that FreeCAD 0.20 saved, each with the volume in mm³ and the box in mm that it shows.
const SAVED: &[(&str, f64, [f64; 6])] = &[
    ("compound-in-part", 2000.0, [0.0, 40.0, 30.0, 30.0, 50.0, 40.0]),
    ("cut-by-draft-link-array", 7800.9, [0.0, 0.0, -2.0, 100.0, 40.0, 0.0]),
    ("cut-of-link", 7975.1, [0.0, 0.0, -2.0, 100.0, 40.0, 0.0]),
    ("draft-layer", 9000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 10.0]),
    ("draft-link-array-expanded", 16_000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 10.0]),
    ("draft-link-array", 16_000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 10.0]),
    ("draft-plain-array", 16_000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 10.0]),
    ("draft-polar-link-array", 14_000.0, [-40.0, -39.64, -2.0, 100.0, 40.0, 10.0]),
    ("hidden-and-draft-array", 8000.0, [0.0, 0.0, 0.0, 70.0, 30.0, 10.0]),
    ("hidden-everything", 1728.0, [-6.0, -6.0, -6.0, 6.0, 6.0, 6.0]),
    ("link-array-collapsed", 12_000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 10.0]),
    ("link-array-default", 12_000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 10.0]),
    ("link-array-hidden-element", 11_000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 10.0]),
    ("link-array-scaled-element", 19_000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 20.0]),
    ("link-colour", 1000.0, [20.0, 0.0, 0.0, 30.0, 10.0, 10.0]),
    ("link-group-from-menu", 10_000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 10.0]),
    ("link-group-hidden-member", 9000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 10.0]),
    ("link-group-with-links-from-menu", 12_000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 10.0]),
    ("link-group", 10_000.0, [0.0, 0.0, -2.0, 100.0, 40.0, 10.0]),
    ("link-mirrored", 1873.779, [-30.0, -10.0, -5.0, 20.0, 10.0, 5.0]),
    ("link-to-folder", 4000.0, [5.0, 0.0, 0.0, 35.0, 40.0, 10.0]),
    ("link-to-link", 3000.0, [5.0, 0.0, 0.0, 15.0, 40.0, 50.0]),
    ("link-to-nested-transform", 2000.0, [-10.0, 55.0, 0.0, 100.0, 65.0, 10.0]),
    ("link-to-nested", 2000.0, [-10.0, 0.0, 0.0, 115.0, 65.0, 10.0]),
    ("mesh-beside-solid", 9000.0, [-5.0, -5.0, -5.0, 100.0, 40.0, 5.0]),
    ("mirror-and-clone", 600.0, [-20.0, 0.0, 0.0, 15.0, 55.0, 3.0]),
    ("link-scaled-body", 19_924.7, [-25.0, -50.0, 0.0, 40.0, 58.66, 20.0]),
    ("link-scaled-nested", 5760.0, [-41.2, -90.0, -19.14, 56.02, 40.09, 89.14]),
    ("link-array-scaled-expanded", 2400.0, [1.89, 0.0, 0.0, 43.64, 19.2, 30.0]),
    ("link-array-mirrored", 1920.0, [-36.47, -10.35, 0.0, 5.0, 5.8, 30.0]),
    ("link-mirrored-mesh", 720.0, [-34.46, -3.65, -5.0, 33.23, 8.6, 5.0]),
    ("link-through-scaled-link", 1200.0, [-32.83, -2.54, 0.0, 6.46, 47.2, 10.0]),
    ("link-group-mirrored", 960.0, [-22.76, 0.0, 0.0, 13.31, 13.93, 10.0]),
    ("draft-link-array-scaled", 5280.0, [-9.94, 2.0, 3.0, 23.55, 34.81, 43.0]),
    ("draft-path-link-array", 960.0, [0.0, 0.0, 0.0, 64.0, 66.0, 10.0]),
    ("draft-layer-and-part", 720.0, [0.0, 0.0, 0.0, 11.26, 31.7, 40.0]),
];

/// The volume of the bracket's hole.
const BORE_MM3: f64 = 250.0 * PI;
/// A mirror, an even scale and an uneven one. With the original, they hold 1 + 1 + 8 + 2 times its volume.
const SCALES: [(&str, [f64; 3]); 3] = [("Left", [-1.0, 1.0, 1.0]), ("Large", [2.0; 3]), ("Long", [2.0, 1.0, -1.0])];
const TIMES_THE_VOLUME: f64 = 12.0;

type Written = (&'static str, &'static str, String);

fn saved(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/cases/import/{name}.FCStd"))).unwrap()
}

/// A link at some height to an object of a file, which is empty for its own.
fn scaled_link(name: &'static str, file: &str, object: &str, [x, y, z]: [f64; 3], height_mm: usize) -> Written {
    let properties = [
        ("LinkedObject", format!("<XLink file='{file}' name='{object}'/>")),
        ("ScaleVector", format!("<PropertyVector valueX='{x}' valueY='{y}' valueZ='{z}'/>")),
        ("Placement", format!("<PropertyPlacement Pz='{height_mm}' Q3='1'/>")),
    ];
    ("App::Link", name, properties.map(|(name, value)| format!("<Property name='{name}'>{value}</Property>")).concat())
}

/// The links of `SCALES`, and then one called "Plain" that only places the object.
fn all_links(file: &str, object: &str) -> Vec<Written> {
    let all = SCALES.into_iter().chain([("Plain", [1.0; 3])]).enumerate();
    all.map(|(at, (name, scale))| scaled_link(name, file, object, scale, at * 100)).collect()
}

/// Those links to `part`, which is a document with a "Body".
fn linked_to(part: Vec<u8>) -> Lab {
    let lab = Lab::new();
    lab.write("part.FCStd", part);
    lab.write("top.FCStd", archive(&bracket(), &all_links("part.FCStd", "Body")));
    lab
}

/// The bracket as one solid, whose features have to be recognised.
fn without_history() -> Vec<u8> {
    archive(&bracket(), &[("Part::Feature", "Body", shape("Shape", "2.brp") + &text("Label", "Bracket"))])
}

fn top(lab: &Lab) -> Source {
    import(&lab.path("top.FCStd")).unwrap()
}

/// What a role with these rules gets.
fn view(source: &Source, rules: &str) -> Packed {
    compile(source, &format!("[roles.r]\n{rules}")).unwrap().roles.remove("r").unwrap().packed
}

/// Each part's name and the names of its features.
fn outline(view: &Packed) -> Vec<String> {
    let line = |part: &lod_core::view::Part| {
        format!("{}: {}", part.name, Vec::from_iter(part.features.iter().map(|it| it.name.as_str())).join(", "))
    };
    view.manifest.parts.iter().map(line).collect()
}

/// The outline of `linked_to` a bracket with these features.
fn in_every_variant(features: &str) -> [String; 4] {
    [" (mirrored)", " (scaled 2)", " (mirrored, scaled 2 x 1 x 1)", ""]
        .map(|change| format!("Bracket{change}: {features}"))
}

/// Each part is the bracket without its hole, at so many times the volume.
#[track_caller]
fn assert_undrilled(view: &Packed, times: &[f64]) {
    assert_eq!(view.manifest.parts.len(), times.len(), "{:?}", outline(view));
    let mut scene = scene_of(view);
    for (part, times) in times.iter().enumerate() {
        assert_solid(&scene.skin(part).mesh(), (BRACKET_MM3 + BORE_MM3) * times, 1e-4);
    }
}

fn volume_mm3(lab: &Lab, role: &str) -> f64 {
    lab.run("owner", &format!("preview m --role {role} --out m.obj"));
    let model = exchange::read::obj(&lab.read("m.obj"), "m", 1.0).unwrap();
    model.parts.iter().map(|part| part.mesh.solid_volume().unwrap()).sum()
}

#[test]
fn documents_arrive_with_the_volume_and_in_the_places_that_freecad_shows() {
    for &(name, expected_mm3, expected_box) in SAVED {
        let lab = Lab::new();
        lab.write("m.FCStd", saved(name));
        let said = lab.expect(0, "owner", "publish m.FCStd --name m").err;
        assert!(!said.contains("so it is left out"), "{name}: {said}");
        let found_mm3 = volume_mm3(&lab, "full");
        assert!((found_mm3 / expected_mm3 - 1.0).abs() < 2e-3, "{name}: {found_mm3}");
        let bounds = obj(&lab, "m.obj").bounds();
        let found_box = [bounds.min.to_array(), bounds.max.to_array()].concat();
        assert!(found_box.iter().zip(expected_box).all(|(a, b)| (a - b).abs() < 0.05), "{name}: {found_box:?}");
    }
}

#[test]
fn a_variant_keeps_its_features_and_loses_those_that_its_original_does() {
    let source = top(&linked_to(body(&bracket(), 2, false)));
    assert_eq!(outline(&view(&source, "")), in_every_variant("Pad, Pocket, Pocket001"));
    for selector in [
        "name = 'Pocket'",
        "id = 'bracket/pocket'",
        "part = 'Bracket', kind = 'hole'",
        "kind = 'hole', below_mm = 11",
        "part = 'Plain', name = 'Pocket'",
    ] {
        let view = view(&source, &format!("hide = [{{ {selector} }}]"));
        assert_eq!(outline(&view), in_every_variant("Pad, Pocket"), "{selector}");
        assert_undrilled(&view, &[1.0, 8.0, 2.0, 1.0]);
    }
}

#[test]
fn a_hidden_step_leaves_no_trace_in_any_variant() {
    let undrilled: Vec<_> = bracket().split("\n\n").filter(|table| !table.contains("bore")).map(String::from).collect();
    let [with, without] = [body(&bracket(), 2, false), body(&undrilled.join("\n"), 1, false)]
        .map(|part| view(&top(&linked_to(part)), "hide = [{ kind = 'hole' }]"));
    assert!(with == without);
}

#[test]
fn a_parts_name_stands_for_its_variants_and_a_links_name_for_one() {
    let lab = Lab::new();
    let mut objects = all_links("", "Pin");
    objects.push(("Part::Box", "Pin", shape("Shape", "0.brp")));
    objects.push(("Part::Box", "Lid", shape("Shape", "0.brp")));
    lab.write("top.FCStd", archive(&bracket(), &objects));
    let source = top(&lab);
    let parts = |rules| Vec::from_iter(view(&source, rules).manifest.parts.into_iter().map(|part| part.name));
    assert_eq!(parts("hide = [{ part = 'Pin' }]"), ["Lid"]);
    assert_eq!(parts("hide = [{ id = 'pin/base' }]"), ["Lid"]);
    assert_eq!(
        parts("show = [{ part = 'Pin' }]\nhide = [{ part = 'Lo*' }]"),
        ["Pin (mirrored)", "Pin (scaled 2)", "Pin"]
    );
}

#[test]
fn a_recognised_feature_is_hidden_in_each_variant_though_it_has_other_ids_there() {
    let source = top(&linked_to(without_history()));
    let full = view(&source, "").manifest;
    let hole = full.parts[3].features.iter().find(|feature| feature.name.starts_with("Hole")).unwrap();
    let by_id = format!("{{ id = '{}' }}", hole.id);
    assert_undrilled(&view(&source, &format!("hide = [{by_id}]")), &[1.0, 8.0, 2.0, 1.0]);
    assert_undrilled(&view(&source, &format!("hide = [{by_id}, {{ part = 'Plain' }}]")), &[1.0, 8.0, 2.0]);
}

#[test]
fn a_secret_that_has_been_renamed_stays_hidden_in_new_variants() {
    let part = |label: &str| {
        let pocket = shape("Shape", "1.brp") + &link("BaseFeature", "Pad") + &text("Label", label);
        let objects = [
            (
                "PartDesign::Body",
                "Body",
                link("Tip", "Pocket") + &links("Group", &["Pad", "Pocket"]) + &shape("Shape", "1.brp"),
            ),
            ("PartDesign::Pad", "Pad", shape("Shape", "0.brp")),
            ("PartDesign::Pocket", "Pocket", pocket),
        ];
        archive(&bracket(), &objects)
    };
    let lab = linked_to(part("Cooling"));
    lab.write("policy.toml", "[roles.r]\nhide = [{ name = 'Cooling', optional = true }]");
    lab.run("owner", "publish part.FCStd --name m --policy policy.toml");
    lab.write("part.FCStd", part("Duct"));
    assert!(lab.expect(0, "owner", "publish top.FCStd --name m").err.contains("stays hidden"));
    assert!((volume_mm3(&lab, "r") - 48_000.0 * TIMES_THE_VOLUME).abs() < 10.0);
}

#[test]
fn a_secret_stays_hidden_in_a_variant_when_its_original_has_gone() {
    let lab = linked_to(body(&bracket(), 2, false));
    let [_, _, long, plain] = all_links("part.FCStd", "Body").try_into().unwrap();
    lab.write("top.FCStd", archive(&bracket(), &[long.clone(), plain]));
    lab.write("policy.toml", "[roles.r]\nhide = [{ kind = 'hole' }]");
    lab.run("owner", "publish top.FCStd --name m --policy policy.toml");
    lab.write("top.FCStd", archive(&bracket(), &[long]));
    assert!(lab.expect(0, "owner", "publish top.FCStd --name m").err.contains("stays hidden"));
    assert!((volume_mm3(&lab, "r") - (BRACKET_MM3 + BORE_MM3) * 2.0).abs() < 10.0);

    lab.write("policy.toml", "[roles.r]\nhide = [{ kind = 'rib' }]");
    lab.run("owner", "policy m policy.toml");
    assert!((volume_mm3(&lab, "r") - BRACKET_MM3 * 2.0).abs() < 20.0, "taking the rule out releases it");
}

#[test]
fn a_mirror_stands_for_an_original_that_is_not_shown() {
    let lab = linked_to(body(&bracket(), 2, false));
    let [left, large, long, _] = all_links("part.FCStd", "Body").try_into().unwrap();
    lab.write("top.FCStd", archive(&bracket(), &[long, large, left]));
    for selector in ["kind = 'hole', below_mm = 11", "id = 'bracket/pocket'"] {
        assert_undrilled(&view(&top(&lab), &format!("hide = [{{ {selector} }}]")), &[2.0, 8.0, 1.0]);
    }
}

#[test]
fn a_variant_in_which_a_secret_cannot_be_found_is_withheld() {
    let long = scaled_link("Long", "part.FCStd", "Body", [2.0, 1.0, 1.0], 0);
    let plain = scaled_link("Plain", "part.FCStd", "Body", [1.0; 3], 100);
    // The hole is in the first step, and stretched it is no hole.
    let pad = ("PartDesign::Pad", "Pad", shape("Shape", "2.brp"));
    let whole = link("Tip", "Pad") + &links("Group", &["Pad"]) + &shape("Shape", "2.brp");
    let lab = linked_to(archive(&bracket(), &[("PartDesign::Body", "Body", whole), pad]));
    lab.write("top.FCStd", archive(&bracket(), &[long, plain]));
    assert_undrilled(&view(&top(&lab), "hide = [{ kind = 'hole' }]"), &[1.0]);
}

#[test]
fn a_fillet_goes_with_the_hole_that_it_is_built_on_in_each_variant() {
    let lab = Lab::new();
    lab.write("top.FCStd", saved("link-scaled-body"));
    let names = ["Body", "Body (scaled 2 x 1 x 0.5)", "Body (mirrored)", "Body (scaled 2)"];
    let outline = outline(&view(&top(&lab), "hide = [{ id = 'body/bore' }]"));
    assert_eq!(outline, names.map(|name| format!("{name}: Box, Notch")));
}

#[test]
fn what_show_or_a_level_leaves_out_of_a_part_is_left_out_of_each_variant() {
    let lab = Lab::new();
    lab.write("top.FCStd", saved("link-scaled-body"));
    let source = top(&lab);
    for selector in ["kind = 'hole', above_mm = 5", "kind = 'pocket'"] {
        let by_level = format!(
            "max_level = 1\n[[level]]\nname = 'Outer'\nfeatures = [{{ kind = 'base' }}, {{ {selector} }}]\n\
             [[level]]\nname = 'Inner'\nfeatures = [{{ name = '*' }}]"
        );
        for rules in [format!("show = [{{ {selector} }}]"), by_level] {
            let outline = outline(&view(&source, &rules));
            assert!(outline.len() > 1 && outline.iter().all(|part| !part.contains("Bore")), "{rules}: {outline:?}");
        }
    }
}

#[test]
fn freecads_own_curves_points_and_texts_are_named_and_nothing_else_is() {
    let lab = Lab::new();
    lab.write("top.FCStd", saved("no-solids-beside-solid"));
    let warnings = top(&lab).warnings;
    let named = Vec::from_iter(warnings.iter().filter_map(|warning| warning.split('"').nth(1)));
    assert_eq!(named, ["Helix", "Scan", "Text", "Rectangle"]);
}

#[test]
fn namesakes_are_told_apart_and_answer_to_their_old_names_and_ids() {
    let lab = Lab::new();
    lab.write("lid.FCStd", body(&bracket(), 2, false));
    lab.write("foot.FCStd", body(&bracket(), 1, false));
    let mirror = scaled_link("Left", "foot.FCStd", "Body", [-1.0; 3], 0);
    let lid = scaled_link("Upper", "lid.FCStd", "Body", [1.0; 3], 100);
    let foot = scaled_link("Lower", "foot.FCStd", "Body", [1.0; 3], 200);
    lab.write("top.FCStd", archive(&bracket(), &[mirror, lid.clone(), foot]));
    let source = top(&lab);
    let names = Vec::from_iter(source.parts.iter().map(|part| part.name.as_str()));
    assert_eq!(names, ["Bracket (foot) (mirrored)", "Bracket (lid)", "Bracket (foot)"]);

    // Earlier releases left the mirror out, so the lid was the first "Bracket" and the foot the second.
    let features = |selector: &str| {
        let parts = view(&source, &format!("hide = [{{ {selector} }}]")).manifest.parts;
        Vec::from_iter(parts.iter().map(|part| part.features.len()))
    };
    assert_eq!(features("id = 'bracket/pocket'"), [2, 2, 2]);
    assert_eq!(features("id = 'bracket-2/pocket'"), [1, 3, 1]);
    assert_eq!(features("id = 'bracket-foot/pocket'"), [1, 3, 1]);
    assert_eq!(features("part = 'Bracket', name = 'Pocket'"), [1, 2, 1]);
    assert_eq!(features("part = 'Upper'"), [2, 2]);

    lab.write("top.FCStd", archive(&bracket(), &[lid]));
    let rules = "hide = [{ part = 'Bracket (foot)', optional = true }]";
    assert!(view(&source, rules) == view(&top(&lab), rules), "a hidden namesake leaves no trace");
}

#[test]
fn what_is_visible_and_gives_no_part_is_named_unless_it_is_construction() {
    let objects = [
        ("Part::Box", "Box", shape("Shape", "0.brp")),
        ("Points::Feature", "Scan", String::new()),
        ("Part::Part2DObjectPython", "Lettering", shape("Shape", "0.brp")),
        ("App::Link", "Row", link("LinkedObject", "Box") + &text("ElementCount", "3")),
        scaled_link("Flat", "", "Box", [1.0, 1.0, 0.0], 0),
        ("Points::Feature", "Off", text("Visibility", "false")),
        ("Sketcher::SketchObject", "Sketch", shape("Shape", "0.brp")),
        ("PartDesign::Plane", "Datum", shape("Shape", "0.brp")),
        ("App::FeaturePython", "Layer", links("Group", &["Box"])),
    ];
    let (parts, said) = shown(0, &objects);
    assert_eq!(parts, ["Box"]);
    let named = objects.iter().map(|(_, name, _)| *name).filter(|name| said.contains(&format!("{name:?}")));
    assert_eq!(Vec::from_iter(named), ["Scan", "Lettering", "Row", "Flat"], "{said}");
}
