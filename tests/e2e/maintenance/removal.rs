//! Removing a model.

use super::fixtures::{POLICY, events, files, furnished};
use crate::parts::*;
use std::path::PathBuf;

#[test]
fn a_removed_model_leaves_only_its_audit_log_and_what_another_model_needs() {
    let (lab, _server, address) = furnished();
    lab.run("ann", &format!("fetch {}", lab.invite("ann", "full", address)));
    lab.write("owner/store/uploads/1/begun", "half a file");
    lab.run("owner", "publish part.toml --name twin");
    lab.run("owner", "upload twin part back.stp");
    assert!(lab.expect(1, "owner", "remove twim").err.contains("did you mean \"twin\""));

    let removed = lab.json("owner", "remove m");
    assert_eq!([&removed["revisions_removed"], &removed["packages_removed"], &removed["revoked"]], [2, 1, 2]);
    assert_eq!(lab.json("owner", "check")["revisions"], 2);
    assert_eq!(lab.json("owner", "list")["models"].as_array().unwrap().len(), 1);
    assert_eq!(lab.run("owner", "package list"), "there is no package\n");

    lab.run("owner", "remove twin");
    for folder in ["packs", "sources", "parts", "uploads", "compiled", "verdicts"] {
        assert_eq!(Vec::from_iter(files(&lab.path("owner/store").join(folder)).into_keys()), [] as [PathBuf; 0]);
    }
    assert_eq!(lab.json("owner", "check")["revisions"], 0);
    assert_eq!(events(&lab, "--model m").last().unwrap(), "remove");
    assert!(lab.run("owner", "audit --model m").contains("returned: job"));
    assert!(lab.run("owner", "audit --user ann --csv").contains(",base,"));
}

#[test]
fn removing_ends_open_links_and_a_new_model_of_the_name_begins_afresh() {
    let lab = published(&bracket(), &format!("peers = true\n{POLICY}"));
    let (_server, address) = lab.serve();
    let editors = lab.invite("ann", "designer", address);
    let sharers = lab.invite("bob", "r", address);
    lab.run("ann", &format!("edit {editors} old.toml --once"));
    lab.write("old.toml", String::from_utf8(lab.read("old.toml")).unwrap().replace("diameter = 10", "diameter = 12"));
    lab.run("ann", &format!("edit {editors} old.toml --once"));
    let (mut editor, _) = lab.listen("ann", &format!("edit {editors} old.toml"));
    let (mut sharer, _) = lab.listen("bob", &format!("seed {sharers}"));

    lab.run("owner", "remove m");
    for process in [&mut editor, &mut sharer] {
        assert_eq!(eventually("the end of an open link", || process.0.try_wait().unwrap()).code(), Some(1));
    }
    // Neither the old policy nor what the role was kept from binds the new model.
    lab.write("policy.toml", "[roles.r]\n[roles.designer]\nedit = true");
    assert_eq!(lab.json("owner", "publish part.toml --name m --policy policy.toml")["revision"], 1);
    assert!(lab.expect(1, "bob", &format!("fetch {sharers}")).err.contains("does not accept this link"));
    assert!(lab.expect(1, "ann", &format!("edit {editors} old.toml --once")).err.contains("does not accept this link"));

    let again = lab.invite("ann", "designer", address);
    lab.run("ann", &format!("why {again}"));
    lab.run("ann", &format!("edit {again} new.toml --once"));
    assert!(String::from_utf8(lab.read("new.toml")).unwrap().contains("diameter = 10"));
    let fetched = lab.json("bob", &format!("fetch {}", lab.invite("bob", "r", address)));
    assert_eq!(strings(&fetched["features"]), ["plate", "bore", "pocket"]);
    assert_eq!(lab.json("owner", "check")["revisions"], 1);
}
