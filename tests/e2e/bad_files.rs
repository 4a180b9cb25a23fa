//! A bad file gets one line that names it and the cause, status 1, and an unchanged store.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::step_of;

#[test]
fn each_kind_of_bad_file_is_named_with_its_cause() {
    let lab = published(&bracket(), "");
    let step = step_of(&bracket());
    let half = |kind: &str| {
        lab.run("owner", &format!("preview m --role full --out whole.{kind}"));
        let whole = lab.read(&format!("whole.{kind}"));
        whole[..whole.len() / 2].to_vec()
    };
    let mut bomb = zipped(&[("a.stp", b"x")]);
    let directory = bomb.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    bomb[directory + 24..directory + 28].copy_from_slice(&(3u32 << 30).to_le_bytes());
    let lacking: String = step.split_inclusive(';').filter(|entity| !entity.contains("= EDGE_LOOP")).collect();
    let cases: [(&str, Vec<u8>, &str); 15] = [
        ("empty.stp", vec![], "empty"),
        ("cut.stp", step[..step.len() / 2].into(), "cut short"),
        ("lacking.stp", lacking.into(), "is not there"),
        ("text.step", b"Dear supplier,".into(), "not STEP"),
        ("text.FCStd", b"Dear supplier,".into(), "not the zip archive"),
        ("old.igs", b"anything".into(), "export STEP"),
        ("native.SLDPRT", b"anything".into(), "export STEP"),
        ("creo.prt.3", b"anything".into(), "export STEP"),
        ("cut.stl", half("stl"), "cut short"),
        ("cut.3mf", half("3mf"), "cut short"),
        ("cut.glb", half("glb"), "cut short"),
        ("cut.xc3d", half("xc3d"), "XML is"),
        ("deep.xc3d", "<xc3d>".repeat(100).into(), "nests more than"),
        ("bomb.zip", bomb, "unpacks to more than"),
        ("comma.obj", b"v 1,5 0 0\n".into(), "decimal comma"),
    ];
    for (name, bytes, _) in &cases {
        lab.write(name, bytes);
    }
    let before = lab.run("owner", "list");
    for (name, cause) in cases
        .iter()
        .map(|(name, _, cause)| (*name, *cause))
        .chain([("absent.stp", "no such file"), ("owner", "a folder")])
    {
        let said = lab.expect(1, "owner", &format!("publish {name} --name m")).err;
        assert!(
            said.starts_with(&format!("error: {name}: ")) && said.contains(cause) && said.lines().count() == 1,
            "{said}"
        );
    }
    assert_eq!(lab.run("owner", "list"), before);
}

#[test]
fn a_mistake_in_a_script_is_named_with_its_line() {
    let lab = Lab::new();
    let mistakes = [
        (
            "cut.box = { size = [2,5, 1, 1] }",
            "part.toml:7: 3 numbers are needed here, not 4\n  2,5 has a decimal comma",
        ),
        ("cut.bx = { size = [1, 1, 1] }", "did you mean \"box\"?"),
        (
            "on = \"plat\"\ncut.box = { size = [1, 1, 1] }",
            "part.toml:5: feature \"x\": no earlier feature has the id \"plat\"\n  did you mean \"plate\"?",
        ),
        ("cut.box = { size = [\"wide\", 1, 1] }", "no parameter is named \"wide\""),
        ("cut.box = { size = [0, 1, 1] }", "must be above zero"),
        ("cut.box = { size = [99, 99, 99] }", "leaves no valid solid"),
        ("fillet = { radius = 50, edges = [[40, 0, 10]] }", "does not fit"),
        ("fillet = { radius = 1, edges = [[40, 9, 10]] }", "no edge passes through"),
        ("", "it needs just one of"),
    ];
    for (operation, expected) in mistakes {
        lab.write("part.toml", script(&[("plate", PLATE), ("x", operation)]));
        let said = lab.expect(1, "owner", "inspect part.toml").err;
        assert!(said.contains(expected), "{said}");
    }
    assert!(lab.expect(1, "owner", "inspect part.toml --time-limit 0.00001").err.contains("part.toml: it took over"));
}

#[test]
fn a_part_that_fails_is_named_and_the_others_go_on() {
    let mut source = crate::support::import_script(MOULD).unwrap();
    source.parts[1].body =
        cad::source::Body::Solid(cad::source::Solid { brep: "nonsense".into(), volume_mm3: Some(1.0) });
    let prepared = compile(&source, "").unwrap();
    assert!(prepared.warnings[0].to_string().starts_with("part \"Cavity insert\": it is left out"));
    assert_eq!(prepared.roles["full"].packed.manifest.parts.len(), 4);
}

#[test]
fn a_damaged_link_is_refused_without_the_network() {
    let lab = published(&bracket(), "");
    let link = lab.invite("ann", "full", "127.0.0.1:1".parse().unwrap());
    for damaged in [&link[..link.len() - 3], &link[1..], &link.replace("/1/", "/1/a")] {
        assert!(lab.expect(1, "ann", &format!("fetch {damaged}")).err.contains("not a whole Switchface link"));
    }
    assert!(lab.expect(1, "ann", &format!("fetch {}", link.replace("/1/", "/2/"))).err.contains("upgrade"));
}
