//! Secrets and the store: its key, races between commands, dry runs, and an older format.

use super::fixtures::*;
use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::{import_script, workers};
use server::access::Policy;
use server::actions::revision::{Change, Publishing};
use server::store::Store;

#[test]
fn the_key_of_another_home_is_refused() {
    let lab = published(&insert(), COOLING);
    let other = published(&insert(), COOLING);
    lab.write("owner/server.key", other.read("owner/server.key"));
    for command in ["check", "serve --listen 127.0.0.1:0", "invite m --role r --user ann --address 127.0.0.1:1"] {
        assert!(lab.expect(1, "owner", command).err.contains("is not the key of this store"), "{command}");
    }
}

/// The stricter policy comes while the publish compiles its first part.
#[test]
fn a_revision_is_committed_only_on_the_policy_that_it_was_compiled_from() {
    for own_policy in [None, Some(Policy::parse("open.toml", "[roles.r]\n").unwrap())] {
        let lab = std::sync::Arc::new(published(&insert(), "[roles.r]"));
        lab.write("strict.toml", COOLING);
        let source = import_script(&insert()).unwrap();
        let began = Store::open(&lab.path("owner")).unwrap().latest("m").ok();
        let mut workers = workers();
        let once = std::sync::Once::new();
        let racer = lab.clone();
        workers.progress = Box::new(move |_| once.call_once(|| drop(racer.run("owner", "policy m strict.toml"))));
        let change = Change::File { name: "part.toml", source: &source, tolerance_mm: None, replace: false };
        let has_own = own_policy.is_some();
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
    let out = publish(&lab, 0, ("part.toml", &insert()), "--policy policy.toml --dry-run").out;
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

/// In this store of format version 1, an editor has renamed a hidden channel of "m", and a package was then checked
/// out with the channel in it. In "leaked", a publish showed the channel, and the next one hid it again. In "pump", the
/// policy withholds "Pump #2". In "spline", it shows holes, and a hole of splines was then taken for a pocket.
#[test]
fn a_store_of_version_1_goes_on_hiding_what_it_hid() {
    let lab = unzipped(include_bytes!("../../cases/secrets/home-1.zip"));
    let database = lab.read("owner/store/store.sqlite");
    assert!(lab.run("owner", "policy m --dry-run").contains("kept hidden as before: \"Return line\""));
    assert!(lab.read("owner/store/store.sqlite") == database, "the dry run has migrated the store");
    let (_server, address) = lab.serve();
    let link = lab.invite("ann", "r", address);
    assert!(lab.expect(1, "ann", &format!("package download {link} --out job.stp")).err.contains("no package"));
    assert!(lab.expect(1, "owner", "package accept job --file leaky.stp").err.contains("Return line"));
    lab.write("policy.toml", format!("{COOLING}[roles.guest]"));
    lab.run("owner", "policy m policy.toml");
    assert_eq!(features(&lab), "plate bolt");

    let link = lab.run("owner", &format!("invite leaked --role r --user bob --address {address}"));
    lab.expect(1, "bob", &format!("fetch {link} --earlier 1"));

    lab.write("pump.stp", PUMP_REORDERED);
    lab.run("owner", "publish pump.stp --name pump");
    lab.run("owner", "preview pump --role r --out r.obj");
    assert_solid(&obj(&lab, "r.obj"), 1000.0, 1e-3);

    lab.write("spline.stp", include_str!("../../cases/traces/hole-of-one-spline.stp"));
    let role = &lab.json("owner", "publish spline.stp --name spline")["roles"]["r"];
    assert!(role["features"] == 2 && role["kept_hidden"][0].as_str().unwrap().contains("Hole Ø6"), "{role}");
}
