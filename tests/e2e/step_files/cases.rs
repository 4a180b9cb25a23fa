//! Small files with the habits of real exporters, each with the values that its CAD system shows.

use super::fixtures::{case, glb};
use crate::parts::{assert_solid, obj};
use crate::support::lab::Lab;
use exchange::colour::{from_linear, to_hex};
use serde_json::Value;

/// Publishes a case, and previews it as "m.obj" and "m.glb". Returns the warnings too.
fn previewed(file: &str) -> (Lab, String) {
    let lab = Lab::new();
    for name in [file, "pin.stp"] {
        lab.write(name, std::fs::read(case(name)).unwrap());
    }
    let said = lab.expect(0, "owner", &format!("publish {file} --name m")).err;
    lab.run("owner", "preview m --role full --out m.obj");
    lab.run("owner", "preview m --role full --out m.glb");
    (lab, said)
}

#[test]
fn each_file_has_its_volume_its_extent_and_its_placements() {
    let cases = [
        ("closed-shell-beside-solid.stp", 1937.168, None, 2),
        ("exact-and-mesh-body.stp", 1125.0, Some([0.0, 25.0]), 2),
        ("mapped-external.stp", 3000.0, Some([0.0, 50.0]), 3),
        ("mapped-mirror.stp", 1874.336, Some([-30.0, 20.0]), 2),
        ("mapped-tessellated.stp", 3000.0, Some([0.0, 50.0]), 3),
        ("no-product.stp", 937.168, Some([0.0, 20.0]), 1),
        ("own-body-external.stp", 9000.0, None, 2),
        ("same-name-external.stp", 1341.0, None, 3),
    ];
    for (file, volume_mm3, extent_in_x, placements) in cases {
        let (lab, said) = previewed(file);
        assert_eq!(said, "", "{file}");
        let mesh = obj(&lab, "m.obj");
        assert_solid(&mesh, volume_mm3, 1e-3);
        let found = [mesh.bounds().min.x, mesh.bounds().max.x].map(f64::round);
        assert_eq!(found, extent_in_x.unwrap_or(found), "{file}");
        assert_eq!(lod_core::view::instances(&lab.full_view().manifest.nodes).len(), placements, "{file}");
    }
}

#[test]
fn a_reference_that_is_not_step_is_told_with_its_part() {
    let (lab, said) = previewed("jt-reference-external.stp");
    assert_eq!(
        said,
        "warning: part \"Motor\": it is left out, because its shape is in \"motor.jt\", which is not STEP\n"
    );
    assert_solid(&obj(&lab, "m.obj"), 1000.0, 1e-3);
}

#[test]
fn placements_have_their_names_in_glb() {
    for (file, names) in [("instance-names.stp", ["Red pin", "Blue pin"]), ("colour-kicad-component.stp", ["R1", "R2"])]
    {
        let scene = glb(&previewed(file).0, "m.glb");
        let placed = scene["nodes"].as_array().unwrap().iter().filter(|node| node.get("mesh").is_some());
        assert_eq!(Vec::from_iter(placed.map(|node| node["name"].as_str().unwrap())), names);
    }
}

/// In sRGB, with the alpha in per cent.
fn colour(material: &Value) -> String {
    let share = |at: usize| material["pbrMetallicRoughness"]["baseColorFactor"][at].as_f64().unwrap();
    format!("{} {:.0}", to_hex([0, 1, 2].map(|at| from_linear(share(at)))), share(3) * 100.0)
}

#[test]
fn each_file_has_its_colours_in_glb() {
    let cases: [(&str, &[&str]); 6] = [
        ("colour-instances-occt.stp", &["#0000FF 100", "#00FF00 100", "#FF0000 100"]),
        ("colour-kicad-component.stp", &["#FF0000 100"]),
        ("colour-on-representation.stp", &["#00FF00 100"]),
        ("colour-orange.stp", &["#DD7C0F 100"]),
        ("colour-transparent.stp", &["#0000FF 40"]),
        ("tessellated-colour.stp", &["#FF0000 100"]),
    ];
    for (file, expected) in cases {
        let scene = glb(&previewed(file).0, "m.glb");
        let mut colours = Vec::from_iter(scene["materials"].as_array().unwrap().iter().map(colour));
        colours.sort();
        assert_eq!(colours, expected, "{file}");
    }
}
