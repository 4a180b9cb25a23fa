//! What policies grant, and how their mistakes are reported.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::*;
use lod_core::view::Manifest;

fn ids(manifest: &Manifest) -> Vec<&str> {
    manifest.features().map(|at| manifest.feature(at).id.as_str()).collect()
}

#[test]
fn a_mistake_is_an_error_with_its_line_and_a_suggestion() {
    let source = import_script(COVER).unwrap();
    let mistakes = [
        ("[roles.r]\nhid = []", "policy.toml:2: unknown key \"hid\"\n  did you mean \"hide\"?"),
        (
            "[roles.r]\n\nhide = [{ name = \"Releif*\" }]",
            "policy.toml:3: no feature of \"m\" is named \"Releif*\"\n  did you mean \"Relief groove\"?",
        ),
        ("[roles.r]\nhide = [{ id = \"relif\" }]", "did you mean \"relief\"?"),
        ("[roles.r]\nhide = [{ part = \"Gear pump covr\" }]", "did you mean \"Gear pump cover\"?"),
        ("[roles.r]\nhide = [{ kind = \"holes\" }]", "did you mean \"hole\"?"),
        ("[roles.r]\nhide = [{ name = \"Web\", kind = \"hole\" }]", "matches all the keys"),
        ("[roles.r]\nhide = [{ kind = \"hole\", below_mm = 2,5 }]", "2,5 has a decimal comma"),
        ("[roles.r]\nhide = [{ above_mm = 5, below_mm = 3 }]", "no size lies between"),
        ("[roles.r]\nhide = [{}]", "a selector needs"),
        ("[role.r]", "did you mean \"roles\"?"),
        ("[roles.full]\nenvelope = true", "sees everything"),
        ("[roles.r]\nmax_level = 2", "needs named levels"),
        ("[roles.r]\nattributes = [\"materail\"]", "did you mean \"material\"?"),
    ];
    for (policy, expected) in mistakes {
        let said = compile(&source, policy).err().expect(policy).to_string();
        assert!(said.contains(expected), "{said}");
    }
    assert!(
        compile(&source, "[roles.r]\nhide = [{ kind = \"step\" }]").unwrap().warnings[0]
            .to_string()
            .starts_with("policy.toml:2: nothing")
    );
}

#[test]
fn each_rule_grants_what_it_says() {
    let policy = COVER_POLICY.to_owned()
        + r#"
        [roles.shown]
        show = [{ name = "Dowel*" }]
        [roles.low]
        max_level = "body"
        [roles.small]
        hide = [{ kind = "hole", below_mm = 5 }]
        [roles.neutral]
        neutral_names = true
        attributes = []"#;
    let roles = compile(&import_script(COVER).unwrap(), &policy).unwrap().roles;
    let manifest = |role: &str| &roles[role].packed.manifest;
    assert_eq!(ids(manifest("shown")), ["plate", "dowel", "second-dowel"]);
    assert_eq!((ids(manifest("low")).len(), &manifest("low").levels[..]), (6, &["base".to_owned(), "body".into()][..]));
    assert_eq!(roles["small"].granted.hidden, ["Dowel hole", "Dowel hole, opposite"]);
    let says = |role: &str, word: &str| {
        String::from_utf8_lossy(&roles[role].packed.manifest_bytes).to_lowercase().contains(word)
    };
    assert!(says("full", "noise") && says("full", "en-gjl") && says("foundry", "en-gjl") && says("small", "diameter"));
    assert!(!says("small", "noise") && !says("small", "en-gjl") && !says("foundry", "lap the"));
    assert!(["pump", "drive", "relief", "mounting", "diameter"].iter().all(|word| !says("neutral", word)));
    let hull = scene_of(&roles["shipping"].packed).skin(0).mesh();
    let base = 12.0 * (36.0 * 76.0 + std::f64::consts::PI * 38.0 * 38.0);
    assert!((base..base * 1.25).contains(&hull.solid_volume().unwrap()) && hull.triangles.len() < 70);
}

#[test]
fn parts_and_subassemblies_are_granted_whole() {
    let roles = compile(&import_script(MOULD).unwrap(), MOULD_POLICY).unwrap().roles;
    let parts =
        |role: &str| roles[role].packed.manifest.parts.iter().map(|part| part.name.as_str()).collect::<Vec<_>>();
    assert_eq!(parts("connector-designer"), ["Piston", "Connector"]);
    assert_eq!(
        ids(&roles["standard-parts"].packed.manifest),
        ["base/block", "base/pin-hole", "base/second-pin-hole", "guide-pin/pin", "guide-pin/lead"]
    );
    assert_eq!(parts("base-maker").len(), 5);
    assert!(!ids(&roles["base-maker"].packed.manifest).contains(&"cavity-insert/cavity"));
}

#[test]
fn a_policy_changes_without_the_file_and_outlives_a_new_revision() {
    let lab = published(&bracket(), "[roles.r]\nhide = [{ kind = \"hole\" }, { kind = \"pocket\" }]");
    std::fs::remove_file(lab.path("part.toml")).unwrap();
    lab.write("looser.toml", "[roles.r]\nhide = [{ kind = \"pocket\" }]");
    assert_eq!(strings(&lab.json("owner", "policy m looser.toml")["roles"]["r"]["newly_visible"]), ["bore"]);
    lab.write("part.toml", bracket().replace("[50, 20, 6]", "[45, 25, 6]"));
    assert!(lab.run("owner", "publish part.toml --name m").contains("unchanged\n  hidden: \"pocket\""));
    let (_server, address) = lab.serve();
    lab.run("user", &format!("fetch {} --out fetched.glb", lab.invite("user", "r", address)));
    lab.run("owner", "preview m --role r --out preview.glb");
    assert_eq!(lab.read("fetched.glb"), lab.read("preview.glb"));
}

#[test]
fn a_mesh_cannot_promise_to_have_no_holes() {
    let lab: Lab = published(&bracket(), "[roles.r]\nhide = [{ kind = \"hole\" }]");
    for file in ["part.stl", "part.xc3d"] {
        lab.run("owner", &format!("preview m --role full --out {file}"));
        assert!(
            lab.expect(1, "owner", &format!("publish {file} --name other --policy policy.toml"))
                .err
                .contains("role \"r\"")
        );
    }
}
