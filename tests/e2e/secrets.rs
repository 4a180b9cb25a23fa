//! A secret outlives renaming, reshaping, reordering, editors, packages, races and upgrades.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::{import_script, step_of, workers};
use serde_json::Value;
use server::policy::Policy;
use server::publish::{Change, Publishing};
use server::store::Store;

const COOLING: &str =
    "[roles.designer]\nedit = true\n[roles.r]\npackages = true\nhide = [{ name = \"Cooling*\", optional = true }]\n";
const INLET: &str = "name = \"Cooling inlet\"\nhole = { at = [30, 0, 5], axis = [0, 1, 0], diameter = 4, depth = 40 }";
const RETURN: &str =
    "name = \"Cooling return\"\nhole = { at = [60, 0, 5], axis = [0, 1, 0], diameter = 5, depth = 40 }";
const PUMP: &str = include_str!("../cases/secrets/pump.stp");
const PUMP_REORDERED: &str = include_str!("../cases/secrets/pump-reordered.stp");

fn insert() -> String {
    script(&[("plate", PLATE), ("bolt", "hole = { at = [10, 50, 10], diameter = 8 }"), ("c1", INLET), ("c2", RETURN)])
}

fn renamed() -> String {
    insert().replace("Cooling return", "Return line")
}

/// Publishes a file with this name and text. Returns standard output and standard error.
#[track_caller]
fn publish(lab: &Lab, status: i32, (name, text): (&str, &str), options: &str) -> (String, String) {
    lab.write(name, text);
    lab.expect(status, "owner", &format!("publish {name} --name m {options}"))
}

fn preview(lab: &Lab) -> Value {
    lab.json("owner", "preview m --role r --out r.obj")
}

fn features(lab: &Lab) -> String {
    strings(&preview(lab)["features"]).join(" ")
}

fn volume(lab: &Lab) -> f64 {
    preview(lab);
    obj(lab, "r.obj").solid_volume().unwrap().round()
}

fn revisions(lab: &Lab) -> Value {
    lab.json("owner", "check")["revisions"].clone()
}

#[test]
fn a_renamed_secret_stays_hidden_until_it_is_revealed_or_its_rule_is_taken_out() {
    let lab = published(&insert(), COOLING);
    let (out, err) = publish(&lab, 0, ("part.toml", &renamed().replace("Cooling inlet", "Feed")), "");
    assert!(err.contains("\"Return line\" of \"part\" (once \"Cooling return\") stays hidden"), "{err}");
    assert!(out.contains("kept hidden as before") && features(&lab) == "plate bolt");
    for policy in [COOLING.replace("hide = [", "hide = [{ kind = \"rib\" }, "), COOLING.replace("Cooling*", "Cool*")] {
        lab.write("policy.toml", policy);
        lab.run("owner", "policy m policy.toml");
        assert_eq!(features(&lab), "plate bolt");
    }
    assert!(lab.run("owner", "policy m --reveal=Return*").contains("revealed: \"Return line\""));
    assert_eq!(features(&lab), "plate bolt c2");
    let audit = lab.run("owner", "audit");
    assert_eq!([" policy ", " reveal "].map(|event| audit.matches(event).count()), [3, 1], "{audit}");
    lab.write("policy.toml", "[roles.r]\nhide = [{ id = \"bolt\" }]");
    lab.run("owner", "policy m policy.toml");
    assert_eq!(features(&lab), "plate c1 c2");
}

#[test]
fn a_secret_that_may_have_become_something_else_stops_the_publish() {
    let lab = published(&insert(), COOLING);
    let disguised = renamed().replace("\"c2\"", "\"line\"").replace("[60, 0", "[45, 0");
    let said = publish(&lab, 1, ("part.toml", &disguised), "").1;
    assert!(said.contains("the hidden \"Cooling return\" may now go by another name: \"Return line\""), "{said}");
    assert_eq!(revisions(&lab), 1);
    let with_dowel = disguised.clone() + &script(&[("dowel", "hole = { at = [70, 50, 10], diameter = 6 }")]);
    publish(&lab, 1, ("part.toml", &with_dowel), "--reveal=dowel");
    publish(&lab, 0, ("part.toml", &disguised), "--reveal");
    assert_eq!(features(&lab), "plate bolt line");
    publish(&lab, 0, ("part.toml", &(disguised + &script(&[("back", RETURN.replace("Cooling return", "Back"))]))), "");
    assert_eq!(features(&lab), "plate bolt line");
}

/// Each part's name and script.
fn assembly(parts: &[(&str, &str)]) -> String {
    let part = |(name, features): &(&str, &str)| {
        format!("[[part]]\nname = \"{name}\"\n")
            + &features.replace("[[feature]]", &format!("[[feature]]\npart = \"{name}\""))
    };
    parts.iter().map(part).collect()
}

#[test]
fn a_secret_is_followed_into_another_part_and_with_its_own_part() {
    let (bare, longer) = (script(&[("plate", PLATE)]), |script: &str| script.replace("[80, 60", "[110, 60"));
    let policy = "[roles.r]\nhide = [{ part = \"A\", name = \"Cooling*\", optional = true }]";
    let revisions = [
        assembly(&[("A", &bare), ("B", &insert())]),
        assembly(&[("A", &insert()), ("B", &bare), ("Copy", &longer(&insert()))]),
        assembly(&[("Renamed", &longer(&renamed())), ("B", &bare)]),
    ];
    for revision in revisions {
        let lab = published(&assembly(&[("A", &insert()), ("B", &bare)]), policy);
        publish(&lab, 0, ("part.toml", &revision), "");
        let seen = features(&lab);
        assert!(seen.contains("/bolt") && !seen.contains("/c1") && !seen.contains("/c2"), "{seen}");
    }
}

#[test]
fn a_withheld_part_that_is_merged_into_another_stops_the_publish() {
    let (tower, wider) = ("add.box = { at = [9, 9, 10], size = [9, 9, 30] }", PLATE.replace("80", "99"));
    let before = assembly(&[("Base", &script(&[("plate", PLATE)])), ("Tower", &script(&[("tower", tower)]))]);
    let lab = published(&before, "[roles.r]\nhide = [{ part = \"Tower\", optional = true }]");
    let merged = assembly(&[("Base", &script(&[("plate", &wider[..]), ("post", tower)]))]);
    let said = publish(&lab, 1, ("part.toml", &merged), "").1;
    assert!(said.contains("the faces of the hidden \"Tower\" would show in \"Base\""), "{said}");
    publish(&lab, 0, ("part.toml", &merged), "--reveal=Tower");
    assert_eq!(features(&lab), "plate post");
}

#[test]
fn a_secret_in_a_first_step_or_in_a_product_with_a_new_suffix_cannot_outgrow_its_rule() {
    let tube = |radius: f64| {
        script(&[("tube", format!("add.revolve = {{ profile = [[{radius}, 0], [9, 0], [9, 30], [{radius}, 30]] }}"))])
    };
    let product = |name: &str, length: &str, hole: &str| {
        let lab = published(
            &assembly(&[(name, &script(&[("plate", &PLATE.replace("80", length)[..]), ("bore", hole)]))]),
            "[roles.r]\npackages = true",
        );
        lab.run("owner", &format!("package checkout m --role r --part {name} --name job --out job.stp"));
        String::from_utf8(lab.read("job.stp")).unwrap()
    };
    let lives = [
        ("part.toml", tube(2.5), tube(3.2)),
        ("part.stp", product("bracket_v1", "80", HOLE), product("bracket_v2", "110", &HOLE.replace("= 5", "= 6.4"))),
    ];
    for (file, before, after) in lives {
        let lab = Lab::new();
        lab.write("policy.toml", "[roles.r]\nhide = [{ kind = \"hole\", below_mm = 6 }]");
        publish(&lab, 0, (file, &before), "--policy policy.toml");
        assert!(publish(&lab, 1, (file, &after), "").1.contains("may now go by another name: \"Hole Ø6.4"));
    }
}

#[test]
fn an_accepted_package_tells_nothing_of_whether_there_is_a_secret() {
    let views =
        [insert(), script(&[("plate", PLATE), ("bolt", "hole = { at = [10, 50, 10], diameter = 8 }")])].map(|world| {
            let lab = published(&world, COOLING);
            lab.run("owner", "package checkout m --role r --part part --name job --out job.stp");
            lab.run("owner", "package accept job --file job.stp");
            preview(&lab)["view"].clone()
        });
    assert_eq!(views[0], views[1]);
}

#[test]
fn an_envelope_does_not_grow_around_what_a_package_has_merged_into_the_base() {
    let mast = script(&[("mast", "add.box = { at = [9, 9, 10], size = [9, 9, 50] }")]);
    let lab = published(&(insert() + &mast), &format!("{COOLING}[roles.shipping]\nenvelope = true"));
    lab.run("owner", "package checkout m --role r --part part --name job --out job.stp");
    let said = lab.expect(1, "owner", "package accept job --file job.stp").1;
    assert!(said.contains("role \"shipping\"") && said.contains("\"mast\""), "{said}");
    lab.run("owner", "package accept job --file job.stp --reveal=mast");
}

#[test]
fn the_key_of_another_home_is_refused() {
    let (lab, other) = (published(&insert(), COOLING), published(&insert(), COOLING));
    lab.write("owner/server.key", other.read("owner/server.key"));
    for command in ["check", "serve --listen 127.0.0.1:0", "invite m --role r --user ann --address 127.0.0.1:1"] {
        assert!(lab.expect(1, "owner", command).1.contains("is not the key of this store"), "{command}");
    }
}

#[test]
fn a_renamed_role_keeps_its_memory() {
    let lab = published(&insert(), &COOLING.replace("roles.r]", "roles.old]"));
    lab.write("policy.toml", COOLING);
    publish(&lab, 0, ("part.toml", &renamed()), "--policy policy.toml");
    assert_eq!(features(&lab), "plate bolt");
}

#[test]
fn a_secret_is_found_in_an_export_in_a_mesh_and_in_a_copy_of_its_step() {
    let lab = published(&insert(), COOLING);
    let before = volume(&lab);
    lab.run("owner", "preview m --role full --out part.stl");
    assert!(lab.expect(1, "owner", "publish part.stl --name m").1.contains("Cooling return"));
    let copied = insert() + &script(&[("copy", RETURN.replace("Cooling return", "Spare"))]);
    assert!(publish(&lab, 1, ("part.toml", &copied), "").1.contains("the faces of the hidden \"Cooling return\""));
    publish(&lab, 0, ("part.stp", &step_of(&insert())), "");
    assert_eq!(volume(&lab), before);
}

#[test]
fn a_show_list_and_a_highest_level_hold_back_what_is_renamed_into_them() {
    let levels =
        "[[level]]\nname = \"mounting\"\nfeatures = [{ name = \"bolt*\" }]\n[roles.r]\nmax_level = \"mounting\"";
    for policy in ["[roles.r]\nshow = [{ name = \"bolt*\" }]", levels] {
        let lab = published(&insert(), policy);
        publish(&lab, 0, ("part.toml", &insert().replace("Cooling return", "Bolt 2")), "");
        assert_eq!(features(&lab), "plate bolt");
        lab.write(
            "policy.toml",
            policy
                .replace("features = [", "features = [{ id = \"c1\" }, ")
                .replace("show = [", "show = [{ id = \"c1\" }, "),
        );
        lab.run("owner", "policy m policy.toml");
        assert_eq!(features(&lab), "plate bolt c1");
    }
}

#[test]
fn a_renamed_part_or_subassembly_stays_withheld() {
    let assembly = |core: &str, group: &str| {
        let part = |name: &str, side: u32| {
            format!(
                "[[part]]\nname = \"{name}\"\n[[feature]]\npart = \"{name}\"\nid = \"cube\"\nadd.box = {{ size = [{side}, {side}, {side}] }}\n"
            )
        };
        let places = format!(
            "[[place]]\npart = \"Pin\"\n[[place]]\npart = \"Pin\"\nat = [50, 0, 0]\ngroup = \"{group}\"\n[[place]]\npart = \"{core}\"\nat = [0, 50, 0]\n"
        );
        part("Pin", 10) + &part(core, 20) + &places
    };
    let lab = published(
        &assembly("Secret core", "Secret drive"),
        "[roles.r]\nhide = [{ part = \"Secret*\", optional = true }]",
    );
    let before = preview(&lab)["view"].clone();
    publish(&lab, 0, ("part.toml", &assembly("Core", "Drive")), "");
    assert_eq!(preview(&lab)["view"], before);
    lab.run("owner", "policy m --reveal");
    assert_eq!(volume(&lab), 10_000.0);
}

#[test]
fn a_body_is_withheld_by_its_name_or_its_number_in_whatever_order_it_comes() {
    let unnamed = |step: &str| step.replace("'Impeller'", "''").replace("'Housing'", "''");
    let cases = [("Impeller", str::to_owned as fn(&str) -> String), ("Pump #2", str::to_owned), ("Pump #2", unnamed)];
    for (name, export) in cases {
        let lab = Lab::new();
        lab.write("policy.toml", format!("[roles.r]\nhide = [{{ part = \"{name}\" }}]"));
        for step in [PUMP, PUMP_REORDERED, PUMP_REORDERED, PUMP] {
            publish(&lab, 0, ("pump.stp", &export(step)), "--policy policy.toml");
            assert_eq!(volume(&lab), 1000.0, "{name}");
        }
    }
}

fn plate(cuts: &[&str]) -> String {
    let cuts = cuts.iter().enumerate().map(|(index, &cut)| (format!("cut-{index}"), cut));
    step_of(&script(&Vec::from_iter([("plate".into(), PLATE)].into_iter().chain(cuts))))
}

const HOLE: &str = "hole = { at = [20, 30, 10], diameter = 5 }";
const DOWEL: &str = "hole = { at = [60, 10, 10], diameter = 5 }";

#[test]
fn a_hole_that_becomes_oblong_is_not_mistaken_for_one_that_is_added() {
    let oblong = "cut.extrude = { at = [20, 30, -1], height = 20, profile = [[0, -2.5], [6, -2.5], { through = [8.5, 0], to = [6, 2.5] }, [0, 2.5], { through = [-2.5, 0], to = [0, -2.5] }] }";
    let lab = Lab::new();
    lab.write("part.stp", plate(&[HOLE]));
    let by_id = format!("id = \"{}\"", each(&lab.json("owner", "inspect part.stp"), "id")[1]);
    for selector in [&by_id[..], "kind = \"hole\""] {
        lab.write("policy.toml", format!("[roles.r]\nhide = [{{ {selector} }}]"));
        publish(&lab, 0, ("part.stp", &plate(&[HOLE])), "--policy policy.toml");
        let said = publish(&lab, 1, ("part.stp", &plate(&[oblong, DOWEL])), "").1;
        assert!(said.contains("the hidden \"Hole Ø5 through\" may now go by another name: \"Pocket"), "{said}");
    }
}

#[test]
fn ordinary_revisions_need_no_flag() {
    let lab = Lab::new();
    lab.write("policy.toml", "[roles.r]\nhide = [{ kind = \"hole\" }]");
    let (pocket, boss) =
        ("cut.box = { at = [40, 40, 6], size = [9, 9, 4] }", "add.box = { at = [5, 5, 10], size = [6, 6, 6] }");
    let (wider, moved) = (HOLE.replace("= 5", "= 7"), pocket.replace("[40,", "[65,"));
    for cuts in [&[HOLE][..], &[DOWEL, pocket], &[HOLE, DOWEL, pocket], &[&wider, &moved], &[DOWEL, &moved, boss]] {
        assert_eq!(publish(&lab, 0, ("part.stp", &plate(cuts)), "--policy policy.toml").1, "");
    }
}

#[test]
fn an_editors_renaming_is_in_no_package_and_survives_its_acceptance() {
    let lab = published(&insert(), COOLING);
    let checkout = |name: &str| {
        lab.run("owner", &format!("package checkout m --role r --part part --name {name} --out {name}.stp"));
        lab.read(&format!("{name}.stp"))
    };
    let (before, plain, (_server, address)) = (checkout("before"), volume(&lab), lab.serve());
    let edit = format!("edit {} mine.toml --once", lab.invite("ann", "designer", address));
    lab.run("ann", &edit);
    lab.write("mine.toml", renamed());
    lab.run("ann", &edit);
    assert!(checkout("after") == before);
    assert!(
        lab.run("owner", "package accept after --file after.stp")
            .contains("hidden: \"Cooling inlet\", \"Return line\"")
    );
    assert_eq!(volume(&lab), plain);
}

#[test]
fn what_was_revealed_and_hidden_again_is_in_no_earlier_revision_and_no_package() {
    let lab = published(&insert(), COOLING);
    publish(&lab, 0, ("part.toml", &renamed()), "--reveal");
    lab.run("owner", "package checkout m --role r --part part --name job");
    let (_server, address) = lab.serve();
    let link = lab.invite("late", "r", address);
    lab.run("late", &format!("package download {link} --out first.stp"));
    publish(&lab, 0, ("part.toml", &insert()), "");
    assert!(lab.expect(1, "late", &format!("fetch {link} --earlier 1")).1.contains("no revision that far back"));
    assert!(lab.expect(1, "late", &format!("package download {link} --out second.stp")).1.contains("no package"));

    let mended = preview(&lab)["view"].clone();
    publish(&lab, 0, ("part.toml", &insert().replace("diameter = 8", "diameter = 9")), "");
    assert_eq!(lab.json("late", &format!("fetch {link} --earlier 1"))["view"], mended);
}

/// The stricter policy comes while the publish compiles its first part.
#[test]
fn a_revision_is_committed_only_on_the_policy_that_it_was_compiled_from() {
    for own_policy in [None, Some(Policy::parse("open.toml", "[roles.r]\n").unwrap())] {
        let lab = std::sync::Arc::new(published(&insert(), "[roles.r]"));
        lab.write("strict.toml", COOLING);
        let (source, began) =
            (import_script(&insert()).unwrap(), Store::open(&lab.path("owner")).unwrap().latest("m").ok());
        let (mut workers, once, racer) = (workers(), std::sync::Once::new(), lab.clone());
        workers.progress = Box::new(move |_| once.call_once(|| drop(racer.run("owner", "policy m strict.toml"))));
        let (change, has_own) = (
            Change::File { name: "part.toml", source: &source, tolerance_mm: None, replace: false },
            own_policy.is_some(),
        );
        let outcome = Publishing { model: "m", began, change, policy: own_policy, reveal: None, dry_run: false }
            .run(&lab.path("owner"), &workers);
        match outcome {
            Ok(published) => assert!(!has_own && published.number == 3),
            Err(error) => assert!(has_own && error.to_string().contains("has been changed since this command began")),
        }
        assert_eq!(features(&lab), "plate bolt");
    }
}

#[test]
fn a_dry_run_reports_and_draws_everything_and_changes_nothing() {
    let lab = Lab::new();
    lab.write("policy.toml", COOLING);
    let out = publish(&lab, 0, ("part.toml", &insert()), "--policy policy.toml --dry-run").0;
    assert!(out.contains("hidden: \"Cooling inlet\"") && !lab.path("owner").exists(), "{out}");
    let real = lab.json("owner", "publish part.toml --name m --policy policy.toml");
    lab.write("open.toml", "[roles.r]\n[roles.\"../hull\"]\nenvelope = true");
    let dry = lab.json("owner", "policy m open.toml --dry-run --out pictures");
    assert_eq!(strings(&dry["roles"]["r"]["newly_visible"]), ["Cooling inlet", "Cooling return"]);
    let [full, hull] = ["full", "../hull"].map(|role| dry["roles"][role]["picture"].as_str().unwrap());
    let can_draw = lab.command("owner", "preview m --role r --out r.png").output().unwrap().status.success();
    assert_eq!(hull, if can_draw { "pictures/hull.png" } else { "pictures/hull.glb" });
    assert!(lab.read(full) != lab.read(hull));
    publish(&lab, 0, ("part.toml", &renamed()), "--reveal --dry-run");
    assert!(revisions(&lab) == 1 && preview(&lab)["view"] == real["roles"]["r"]["view"]);
    assert!(!lab.run("owner", "audit").contains("reveal"));
}

#[test]
fn only_the_file_that_was_reconciled_is_accepted() {
    let lab = published(&insert(), COOLING);
    lab.run("owner", "package checkout m --role r --part part --name job --out job.stp");
    lab.write("other.stp", String::from_utf8(lab.read("job.stp")).unwrap().replace("DATA;", "DATA;\n/* other */"));
    let (_server, address) = lab.serve();
    let link = lab.invite("ann", "r", address);
    lab.run("ann", &format!("package return {link} job.stp"));
    lab.run("owner", "package reconcile job");
    lab.run("ann", &format!("package return {link} other.stp"));
    for options in ["", "--file other.stp"] {
        assert!(lab.expect(1, "owner", &format!("package accept job {options}")).1.contains("another has come since"));
    }
    lab.run("owner", "package reconcile job");
    lab.run("owner", "package accept job --dry-run");
    lab.run("owner", "package accept job");
    assert!(lab.expect(1, "owner", "package accept job").1.contains("accepted as revision 2"));
}

/// In this store of format version 1, an editor has renamed a hidden channel of "m", and a package was then checked
/// out with the channel in it. In "leaked", a publish showed the channel, and the next one hid it again. In "pump", the
/// policy withholds "Pump #2". In "spline", it shows holes, and a hole of splines was then taken for a pocket.
#[test]
fn a_store_of_version_1_goes_on_hiding_what_it_hid() {
    let lab = unzipped(include_bytes!("../cases/secrets/home-1.zip"));
    let database = lab.read("owner/store/store.sqlite");
    assert!(lab.run("owner", "policy m --dry-run").contains("kept hidden as before: \"Return line\""));
    assert!(lab.read("owner/store/store.sqlite") == database, "the dry run has migrated the store");
    let (_server, address) = lab.serve();
    let link = lab.invite("ann", "r", address);
    assert!(lab.expect(1, "ann", &format!("package download {link} --out job.stp")).1.contains("no package"));
    assert!(lab.expect(1, "owner", "package accept job --file leaky.stp").1.contains("Return line"));
    lab.write("policy.toml", format!("{COOLING}[roles.guest]"));
    lab.run("owner", "policy m policy.toml");
    assert_eq!(features(&lab), "plate bolt");

    let link = lab.run("owner", &format!("invite leaked --role r --user bob --address {address}"));
    lab.expect(1, "bob", &format!("fetch {link} --earlier 1"));

    lab.write("pump.stp", PUMP_REORDERED);
    lab.run("owner", "publish pump.stp --name pump");
    lab.run("owner", "preview pump --role r --out r.obj");
    assert_solid(&obj(&lab, "r.obj"), 1000.0, 1e-3);

    lab.write("spline.stp", include_str!("../cases/traces/hole-of-one-spline.stp"));
    let role = &lab.json("owner", "publish spline.stp --name spline")["roles"]["r"];
    assert!(role["features"] == 2 && role["kept_hidden"][0].as_str().unwrap().contains("Hole Ø6"), "{role}");
}
