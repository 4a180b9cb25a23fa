//! Work packages: out, changed, back, reconciled, accepted and streamed.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::step_of;
use crate::support::wire::{Shape, Wire};
use serde_json::Value;

const POLICY: &str = "[roles.maker]\npackages = true\nhide = [{ name = \"oilway\", optional = true }]\n[roles.guest]";
const TEE: &str = "[-6, 20], [-6, 14], [-14, 14], [-14, 6], [14, 6], [14, 14], [6, 14], [6, 20]";
const DOVETAIL: &str = "[-6, 20], [-14, 6], [14, 6], [6, 20]";
const OILWAY: &str = "hole = { at = [30, 22, 35], diameter = 4, depth = 6 }";

/// A slide on a tongue of this profile, which runs along x.
fn slide(tongue: &str) -> String {
    format!(
        "add.extrude = {{ axis = [1, 0, 0], height = 60, profile = [{tongue}, [30, 20], [30, 35], [-30, 35], [-30, 20]] }}"
    )
}

/// The slide runs in the table's slideway, and a stop stands on its top.
fn milling_table(slide_features: &[(&str, &str)]) -> String {
    let table = [
        ("bed", "add.box = { at = [-50, -40, 0], size = [200, 80, 20] }".to_owned()),
        ("way", format!("cut.extrude = {{ at = [-50, 0, 0], axis = [1, 0, 0], height = 200, profile = [{TEE}] }}")),
    ];
    let parts = [
        ("Table", script(&table)),
        ("Slide", script(slide_features)),
        ("Stop", script(&[("stop", "add.box = { at = [10, -5, 35], size = [10, 10, 10] }")])),
    ];
    parts
        .map(|(name, features)| {
            format!(
                "[[part]]\nname = \"{name}\"\n{}",
                features.replace("[[feature]]", &format!("[[feature]]\npart = \"{name}\""))
            )
        })
        .concat()
}

fn checked_out(slide_features: &[(&str, &str)]) -> Lab {
    let lab = published(&milling_table(slide_features), POLICY);
    lab.run("owner", "package checkout m --role maker --part Slide --name job --out job.stp");
    lab
}

fn reconciled(lab: &Lab, features: &[(&str, &str)], options: &str) -> Value {
    lab.write("back.stp", step_of(&script(features)));
    lab.json("owner", &format!("package reconcile job --file back.stp {options}"))
}

fn partners(reconciled: &Value, verdict: &str) -> std::collections::BTreeSet<String> {
    let all = reconciled["associations"].as_array().unwrap().iter().filter(|it| it["verdict"] == verdict);
    all.map(|it| {
        format!("{} {}", it["partner"].as_str().unwrap().split('/').next().unwrap(), it["shape"].as_str().unwrap())
    })
    .collect()
}

#[test]
fn six_faces_of_which_one_becomes_three_give_a_matrix_of_8_by_6() {
    let block =
        |top: &str| format!("add.extrude = {{ height = 30, profile = [[0, 0], [40, 0], [40, 20], {top}[0, 20]] }}");
    let lab = published(&script(&[("block", block(""))]), POLICY);
    lab.run("owner", "package checkout m --role maker --part part --name job");
    let mc = &reconciled(&lab, &[("block", &block("[30, 28], [10, 28], "))], "")["mc"];
    assert_eq!((strings(&mc["rows"]).len(), strings(&mc["columns"]).len()), (8, 6));
    let count = |axis: usize, index| mc["ones"].as_array().unwrap().iter().filter(|one| one[axis] == index).count();
    let mut columns: Vec<_> = (0..6).map(|column| count(1, column)).collect();
    columns.sort_unstable();
    assert_eq!((columns, (0..8).map(|row| count(0, row)).collect::<Vec<_>>()), (vec![1, 1, 1, 1, 1, 3], vec![1; 8]));
}

#[test]
fn a_tee_that_becomes_a_dovetail_marks_the_slideway_and_nothing_else() {
    let lab = checked_out(&[("slide", &slide(TEE))]);
    let reconciled = reconciled(&lab, &[("slide", &slide(DOVETAIL))], "--xlsx job.xlsx --out job.glb");
    let walls =
        ["-14, 10", "-10, 14", "-6, 17", "14, 10", "10, 14", "6, 17"].map(|at| format!("Table plane at 50, {at}"));
    assert_eq!(partners(&reconciled, "must be modified"), walls.into());
    assert_eq!(partners(&reconciled, "unchanged").len(), 4);
    assert!(partners(&reconciled, "lost its face").is_empty());
    let mut book = exchange::archive::Archive::new(lab.read("job.xlsx")).unwrap();
    let sheets: Vec<_> = (1..=4)
        .map(|sheet| String::from_utf8(book.read(&format!("xl/worksheets/sheet{sheet}.xml")).unwrap()).unwrap())
        .collect();
    assert!(sheets[3].contains("<v>1</v>"));
}

#[test]
fn names_that_look_like_formulas_are_text_in_the_workbook() {
    let model = milling_table(&[("slide", &slide(TEE))]).replace("Slide", "=1+1").replace("Table", "=SUM(A1)");
    let lab = published(&model, POLICY);
    lab.run("owner", "package checkout m --role maker --part =1+1 --name job --out job.stp");
    lab.run("owner", "package reconcile job --file job.stp --xlsx job.xlsx");
    let mut book = exchange::archive::Archive::new(lab.read("job.xlsx")).unwrap();
    let mut text = |name: &str| String::from_utf8(book.read(name).unwrap()).unwrap();
    let strings = text("xl/sharedStrings.xml");
    assert!(strings.contains("<t>=1+1/") && strings.contains("<t>=SUM(A1)/"), "{strings}");
    for sheet in 1..=4 {
        let cells = text(&format!("xl/worksheets/sheet{sheet}.xml"));
        assert!(cells.contains("t=\"s\"") && !cells.contains("</f>"), "{cells}");
    }
}

#[test]
fn the_owner_adds_and_strikes_associations_and_a_lost_one_is_named() {
    let lab = published(
        &milling_table(&[("slide", &slide(TEE)), ("seat", "cut.box = { at = [10, -5, 33], size = [10, 10, 2] }")])
            .replace("[10, -5, 35]", "[10, -5, 33]"),
        POLICY,
    );
    let checkout = "package checkout m --role maker --part Slide --name job";
    let found = lab.json("owner", checkout)["associations"].as_array().unwrap().clone();
    let face = found[0]["face"].as_str().unwrap();
    let partner = found[0]["partner"].as_str().unwrap();
    assert_eq!(
        lab.json("owner", &format!("{checkout} --strike {face}={partner}"))["associations"].as_array().unwrap().len(),
        found.len() - 1
    );
    assert_eq!(
        lab.json("owner", &format!("{checkout} --associate Slide/1=Table/1"))["associations"].as_array().unwrap().len(),
        found.len() + 1
    );
    lab.expect(1, "owner", &format!("{checkout} --associate Slide/99=Table/1"));
    assert_eq!(partners(&reconciled(&lab, &[("slide", &slide(TEE))], ""), "lost its face").len(), 5);
    assert!(lab.expect(1, "owner", &checkout.replace("maker", "guest")).err.contains("packages = true"));
}

#[test]
fn twins_give_the_same_package() {
    let bore = ("bore", "hole = { at = [30, 22, 35], axis = [0, 0, -1], diameter = 2.5 }");
    let plain = checked_out(&[("slide", &slide(TEE)), bore]).read("job.stp");
    for secret in [OILWAY, "cut.box = { at = [5, 15, 20], size = [50, 10, 1] }"] {
        assert!(checked_out(&[("slide", &slide(TEE)), ("oilway", secret), bore]).read("job.stp") == plain, "{secret}");
    }
    let text = String::from_utf8(plain).unwrap();
    // Of the table's 14 faces and the stop's 6, only those that touch the slide.
    assert_eq!(text.matches("OPEN_SHELL").count(), 10);
}

#[test]
fn the_whole_sample_reads_back_from_its_package_as_the_same_faces() {
    let lab = published(&COVER.replace("Gear pump cover", "cover"), POLICY);
    lab.run("owner", "package checkout m --role maker --part cover --name job --out job.stp");
    assert!(
        lab.json("owner", "diff part.toml job.stp")["groups"]
            .as_array()
            .unwrap()
            .iter()
            .all(|group| group["change"] == "same")
    );
}

#[test]
fn a_package_goes_out_and_comes_back_over_a_breaking_link_and_keeps_its_secret() {
    let lab = checked_out(&[("slide", &slide(TEE)), ("oilway", OILWAY)]);
    let (_server, address) = lab.serve();
    let shape = Shape {
        bytes_per_second: Some(4000.0),
        lifetime: Some(std::time::Duration::from_millis(1100)),
        no_udp: true,
        ..Shape::default()
    };
    let wire = Wire::new(address, shape);
    let link = lab.invite("ann", "maker", wire.address);
    let guest = lab.invite("guest", "guest", address);
    lab.run("ann", &format!("package download {link} --out mine.stp"));
    assert_eq!(lab.read("mine.stp"), lab.read("job.stp"));
    assert!(
        lab.expect(1, "guest", &format!("package download {guest} --name job --out theirs.stp"))
            .err
            .contains("has no package")
    );
    let volume = |user: &str, link: &str| {
        assert!(lab.json(user, &format!("fetch {link} --out got.obj")).get("view").is_some());
        obj(&lab, "got.obj").solid_volume().unwrap()
    };
    let before = volume("guest", &guest);

    lab.write("mine.stp", step_of(&script(&[("slide", slide(DOVETAIL))])));
    lab.run("ann", &format!("package return {link} mine.stp"));
    assert!(
        lab.run("owner", "package list").contains("returned by ann")
            && lab.run("owner", "package reconcile job").contains("must be modified")
    );
    assert_eq!(volume("guest", &guest), before);
    assert!(lab.run("owner", "package accept job").contains("hidden: \"Slide: oilway\""));
    // The tongue's section goes from 296 mm² to 280 mm², and the oilway is still there.
    assert!((before - volume("guest", &guest) - 16.0 * 60.0).abs() < 0.5);
    assert!((volume("ann", &link) - volume("guest", &guest) - 24.0 * std::f64::consts::PI).abs() < 1.0);
    assert!(lab.run("owner", "audit").contains("returned: job"));
}

#[test]
fn accepting_never_loses_a_hidden_feature_or_the_owners_change() {
    let lab = checked_out(&[("slide", &slide(TEE)), ("oilway", OILWAY)]);
    for over_it in
        ["cut.box = { at = [20, 15, 33], size = [20, 15, 2] }", "add.box = { at = [30, 15, 35], size = [20, 15, 2] }"]
    {
        lab.write("back.stp", step_of(&script(&[("slide", &slide(TEE)[..]), ("new", over_it)])));
        assert!(
            lab.expect(1, "owner", "package accept job --file back.stp")
                .err
                .contains("\"oilway\" cannot be applied again")
        );
    }
    lab.write("part.toml", milling_table(&[("slide", &slide(TEE).replace("60", "65")), ("oilway", OILWAY)]));
    lab.run("owner", "publish part.toml --name m");
    assert!(lab.expect(1, "owner", "package accept job --file job.stp").err.contains("conflict"));
    assert_eq!(lab.json("owner", "check")["revisions"], 2);
}

#[test]
fn holes_that_were_hidden_in_a_step_part_come_back_into_the_changed_part() {
    let lab = Lab::new();
    lab.write("part.stp", step_of(&bracket()));
    lab.write("policy.toml", "[roles.maker]\npackages = true\nhide = [{ kind = \"hole\" }]");
    lab.run("owner", "publish part.stp --name m --policy policy.toml");
    let name = lab.json("owner", "inspect part.stp")["parts"][0]["name"].as_str().unwrap().to_owned();
    let checkout =
        lab.command("owner", "package checkout m --role maker --name job --part").arg(name).output().unwrap();
    assert!(checkout.status.success() && checkout.stderr.is_empty());
    lab.write("back.stp", step_of(&script(&[("plate", "add.box = { size = [90, 60, 10] }")])));
    lab.run("owner", "package accept job --file back.stp");
    lab.run("owner", "preview m --role full --out got.obj");
    assert_solid(&obj(&lab, "got.obj"), BRACKET_MM3 + 1600.0 + 6000.0, 1e-3);
}
