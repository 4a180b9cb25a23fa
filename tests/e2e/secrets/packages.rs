//! Secrets and work packages.

use super::fixtures::*;
use crate::parts::*;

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
    let said = lab.expect(1, "owner", "package accept job --file job.stp").err;
    assert!(said.contains("role \"shipping\"") && said.contains("\"mast\""), "{said}");
    lab.run("owner", "package accept job --file job.stp --reveal=mast");
}

#[test]
fn an_editors_renaming_is_in_no_package_and_survives_its_acceptance() {
    let lab = published(&insert(), COOLING);
    let checkout = |name: &str| {
        lab.run("owner", &format!("package checkout m --role r --part part --name {name} --out {name}.stp"));
        lab.read(&format!("{name}.stp"))
    };
    let before = checkout("before");
    let plain = volume(&lab);
    let (_server, address) = lab.serve();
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
    assert!(lab.expect(1, "late", &format!("fetch {link} --earlier 1")).err.contains("no revision that far back"));
    assert!(lab.expect(1, "late", &format!("package download {link} --out second.stp")).err.contains("no package"));

    let mended = preview(&lab)["view"].clone();
    publish(&lab, 0, ("part.toml", &insert().replace("diameter = 8", "diameter = 9")), "");
    assert_eq!(lab.json("late", &format!("fetch {link} --earlier 1"))["view"], mended);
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
        assert!(
            lab.expect(1, "owner", &format!("package accept job {options}")).err.contains("another has come since")
        );
    }
    lab.run("owner", "package reconcile job");
    lab.run("owner", "package accept job --dry-run");
    lab.run("owner", "package accept job");
    assert!(lab.expect(1, "owner", "package accept job").err.contains("accepted as revision 2"));
}
