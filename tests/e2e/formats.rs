//! Files in and out, as people save them.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::{scene_of, step_of};

fn volume(inspected: &serde_json::Value) -> f64 {
    inspected["parts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|part| part["volume_mm3"].as_f64().unwrap() * part["instances"].as_f64().unwrap())
        .sum()
}

fn column<'a>(inspected: &'a serde_json::Value, key: &str) -> Vec<&'a serde_json::Value> {
    inspected["parts"].as_array().unwrap().iter().map(|part| &part[key]).collect()
}

#[test]
fn every_format_that_is_written_reads_back_as_the_same_assembly() {
    let lab = published(MOULD, "");
    lab.run("owner", "preview m --role full --out first.obj");
    let original = lab.json("owner", "inspect part.toml");
    let bounds = obj(&lab, "first.obj").bounds();
    for kind in ["obj", "stl", "3mf", "GLB", "xc3d"] {
        lab.run("owner", &format!("preview m --role full --out m.{kind}"));
        let inspected = lab.json("owner", &format!("inspect m.{kind}"));
        assert!((volume(&inspected) / volume(&original) - 1.0).abs() < 2e-3, "{kind}");
        if !["obj", "stl"].contains(&kind) {
            for key in ["name", "colour", "instances"] {
                assert_eq!(column(&inspected, key), column(&original, key), "{kind}");
            }
        }
        lab.run("owner", &format!("publish m.{kind} --name again"));
        lab.run("owner", "preview again --role full --out again.obj");
        let again = obj(&lab, "again.obj").bounds();
        assert!(again.min.distance(bounds.min) + again.max.distance(bounds.max) < 0.02, "{kind}");
    }
    assert!(
        (volume(&lab.json("owner", "inspect m.stl --units in")) / volume(&original) / 25.4f64.powi(3) - 1.0).abs()
            < 2e-3
    );
}

#[test]
fn xc3d_gives_back_the_very_same_view() {
    for (script, policy) in [(COVER, COVER_POLICY), (MOULD, "")] {
        let lab = Lab::new();
        let packed = view_of(script, policy, "full");
        lab.write("view.xc3d", exchange::xc3d::write(&scene_of(&packed).to_view()));
        assert!(
            compile(&crate::support::import(&lab.path("view.xc3d")).unwrap(), "").unwrap().roles["full"].packed
                == packed
        );
    }
}

#[test]
fn the_manuals_xc3d_example_is_a_solid_and_an_open_one_is_refused() {
    let lab = Lab::new();
    let example = include_str!("../../docs/xc3d.md").split("```").nth(1).unwrap().trim_start_matches("xml");
    lab.write("good.xc3d", example);
    assert!((volume(&lab.json("owner", "inspect good.xc3d")) - 1000.0 / 6.0).abs() < 1e-6);
    lab.write("open.xc3d", example.replace(" 0 3 2\"", "\""));
    assert!(lab.expect(1, "owner", "inspect open.xc3d").err.contains("open edges"));
}

#[test]
fn marks_wide_characters_and_line_ends_change_nothing() {
    let lab = published(COVER, COVER_POLICY);
    lab.run("owner", "preview m --role full --out clean.xc3d");
    let view =
        |words: &str| lab.json("owner", &format!("publish {words} --name other"))["roles"]["full"]["view"].clone();
    let clean = view("part.toml --policy policy.toml");
    for wide in [false, true] {
        for (name, text) in [
            ("s.toml", COVER),
            ("p.toml", COVER_POLICY),
            ("v.xc3d", &String::from_utf8(lab.read("clean.xc3d")).unwrap()),
        ] {
            let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
            lab.write(
                name,
                if wide { text.encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into_bytes() },
            );
        }
        assert_eq!(view("s.toml --policy p.toml"), clean);
        assert_eq!(lab.json("owner", "publish v.xc3d --name plain")["roles"]["full"]["view"], clean);
    }
}

#[test]
fn step_is_read_packed_and_in_any_letter_case() {
    let lab = Lab::new();
    let step = step_of(&bracket());
    lab.write("a.STEP.gz", exchange::archive::gzip(step.as_bytes()));
    lab.write("a.zip", zipped(&[("readme.txt", b"hello"), ("folder/a.STP", step.as_bytes())]));
    for file in ["a.STEP.gz", "a.zip"] {
        let inspected = lab.json("owner", &format!("inspect {file}"));
        assert!((volume(&inspected) - BRACKET_MM3).abs() < 1e-3 && inspected["parts"][0]["name"] == "a", "{inspected}");
    }
}

fn step_file(data: &str) -> String {
    format!("ISO-10303-21;\nHEADER;\nENDSEC;\nDATA;\n{data}\nENDSEC;\nEND-ISO-10303-21;\n")
}

fn product(first: u32, name: &str, items: &str) -> String {
    let [a, b, c, d, e, f] = [0, 1, 2, 3, 4, 5].map(|i| first + i);
    format!(
        "#{a}=PRODUCT_DEFINITION('','',#{b},$);#{b}=PRODUCT_DEFINITION_FORMATION('','',#{c});#{c}=PRODUCT('{name}','{name}','',());
         #{d}=PRODUCT_DEFINITION_SHAPE('','',#{a});#{e}=SHAPE_REPRESENTATION('',({items}),#900);#{f}=SHAPE_DEFINITION_REPRESENTATION(#{d},#{e});"
    )
}

/// A tetrahedron with edges of one inch.
pub fn tessellated_step() -> String {
    let units = "#900=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#901))REPRESENTATION_CONTEXT('',''));#901=(CONVERSION_BASED_UNIT('INCH',#902)LENGTH_UNIT());
                 #902=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#903);#903=(LENGTH_UNIT()SI_UNIT(.MILLI.,.METRE.));";
    let solid =
        "#20=TESSELLATED_SOLID('',(#21),$);#21=COMPLEX_TRIANGULATED_FACE('',#22,4,(),$,(),((2,3,4)),((1,3,2,4,3)));
                 #22=COORDINATES_LIST('',4,((0.,0.,0.),(1.,0.,0.),(0.,1.,0.),(0.,0.,1.)));";
    step_file(&format!("{}{solid}{units}", product(1, r"Geh\X\E4use", "#20")))
}

/// An assembly that places the model of another file at x = 100.
pub fn referring_step(file: &str) -> String {
    let placed = "#30=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#1,#11,$);#31=PRODUCT_DEFINITION_SHAPE('','',#30);
        #32=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#33,#31);#33=(REPRESENTATION_RELATIONSHIP('','',#15,#5)REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#34));
        #34=ITEM_DEFINED_TRANSFORMATION('','',#35,#36);#35=AXIS2_PLACEMENT_3D('',#37,$,$);#36=AXIS2_PLACEMENT_3D('',#38,$,$);
        #37=CARTESIAN_POINT('',(0.,0.,0.));#38=CARTESIAN_POINT('',(100.,0.,0.));#40=APPLIED_DOCUMENT_REFERENCE(#41,'',(#11));";
    step_file(&format!(
        "{}{}{placed}#41=DOCUMENT_FILE('{file}','','',$,'',$);",
        product(1, "top", ""),
        product(11, "inner", "")
    ))
}

#[test]
fn references_are_followed_within_the_folder_and_beyond_it_only_by_leave() {
    let lab = Lab::new();
    lab.write("model/Inner.stp", tessellated_step());
    lab.write("outside.stp", tessellated_step());
    let refer = |name: &str| lab.write("model/top.stp", referring_step(name));
    refer(r"C:\\work\\INNER.STP");
    assert_eq!(lab.json("owner", "inspect model/top.stp")["parts"][0]["name"], "Gehäuse");
    lab.run("owner", "publish model/top.stp --name m");
    lab.run("owner", "preview m --role full --out m.obj");
    assert_solid(&obj(&lab, "m.obj"), 25.4f64.powi(3) / 6.0, 1e-6);
    assert_eq!(obj(&lab, "m.obj").bounds().min.x, 100.0);
    lab.write("all.zip", zipped(&[("inner.stp", &lab.read("outside.stp")), ("top.stp", &lab.read("model/top.stp"))]));
    assert_eq!(lab.json("owner", "inspect all.zip")["parts"][0]["instances"], 1);
    #[cfg(unix)]
    std::os::unix::fs::symlink(lab.path("outside.stp"), lab.path("model/link.stp")).unwrap();
    for name in ["../outside.stp", lab.path("outside.stp").to_str().unwrap(), "link.stp"]
        .into_iter()
        .take(if cfg!(unix) { 3 } else { 2 })
    {
        refer(name);
        assert!(lab.expect(1, "owner", "inspect model/top.stp").err.contains("outside its folder"));
        lab.run("owner", "inspect model/top.stp --allow-outside");
    }
    refer("top.stp");
    assert!(lab.expect(1, "owner", "inspect model/top.stp").err.contains("contains itself"));
    refer("gone.stp");
    assert!(lab.expect(1, "owner", "inspect model/top.stp").err.contains("\"gone.stp\" is missing"));
}

#[test]
fn cracks_are_closed_and_a_sheet_is_open_and_both_are_named() {
    let lab = Lab::new();
    let cracked = "v 0 0 0\nv 99 0 0\nv 0 99 0\nv 0 0 99\nv 0.1 0 99\nf 1 3 2\nf 1 2 4\nf 2 3 5\nf 1 4 3\n";
    lab.write("cracked.obj", cracked);
    lab.write("sheet.obj", cracked.replace("f 2 3 5\n", ""));
    assert!(lab.expect(0, "owner", "inspect cracked.obj").err.contains("part \"cracked\": its mesh had cracks"));
    assert!(lab.expect(0, "owner", "inspect sheet.obj").err.contains("part \"sheet\": it encloses nothing"));
}
