//! The order of concurrent operations, with the real kernel as judge. The rules themselves are tested in collab.

#[path = "../../collab/src/simulation.rs"]
mod simulation;

use crate::parts::*;
use crate::support::property::Property;
use crate::support::{import_script, solid_of, workers};
use collab::order::KernelJudge;
use simulation::{adding, deleting, meet, parsed, play, schedules, sites};

#[derive(Debug, PartialEq)]
struct Outcome {
    /// The ids that are left.
    features: String,
    /// For each withdrawn operation, its site and the reason.
    withdrawn: Vec<(u8, String)>,
}

/// Two sites save at once on a pump's base.
fn at_once(high: impl FnOnce(String) -> String, low: impl FnOnce(String) -> String) -> Outcome {
    let workers = workers();
    let base = script(&[
        ("base", PLATE),
        ("boss", "add.box = { at = [10, 10, 10], size = [30, 30, 8] }"),
        ("port", "hole = { at = [60, 15, 10], diameter = 6 }"),
    ]);
    let mut sites = sites(2, &base, || KernelJudge::new(&workers, &[]));
    assert!(!sites[0].save(high).is_empty() && !sites[1].save(low).is_empty());
    meet(&mut sites[..2]);
    Outcome { features: sites[0].features(), withdrawn: sites[0].withdrawn() }
}

#[track_caller]
fn assert_withdrawn(outcome: Outcome, left: &str, loser: u8, reason: &str) {
    assert_eq!(outcome.features, left);
    assert!(matches!(&outcome.withdrawn[..], [(site, said)] if *site == loser && said.contains(reason)), "{outcome:?}");
}

#[test]
fn a_cut_whose_face_is_gone_is_withdrawn() {
    let milled = "cut.box = { at = [10, 10, 15], size = [30, 30, 3] }";
    let slot = "on = \"boss\"\ncut.box = { at = [20, 20, DEPTH], size = [5, 5, 9] }";
    let cut = |floor: &str| adding("slot", &slot.replace("DEPTH", floor));
    assert_withdrawn(
        at_once(adding("milled", milled), cut("16")),
        "base boss port milled",
        1,
        "cuts only where there is none",
    );
    assert_withdrawn(at_once(adding("milled", milled), cut("12")), "base boss port milled", 1, "took the same face");
}

#[test]
fn a_pattern_of_a_deleted_feature_is_withdrawn_whatever_its_priority() {
    let pattern = || adding("ports", "linear = { of = \"port\", step = [0, 15, 0], count = 3 }");
    assert_withdrawn(at_once(pattern(), deleting("port")), "base boss", 0, "no earlier feature has the id \"port\"");
    assert_withdrawn(at_once(deleting("port"), pattern()), "base boss", 1, "no earlier feature has the id \"port\"");
    assert_eq!(
        at_once(pattern(), |text| text.replace("diameter = 6", "diameter = 8")),
        Outcome { features: "base boss port ports".into(), withdrawn: Vec::new() }
    );
}

#[test]
fn between_a_deletion_and_a_modification_priority_decides() {
    let widen = |text: String| text.replace("diameter = 6", "diameter = 8");
    assert_withdrawn(at_once(widen, deleting("port")), "base boss port", 1, "site 0 changed feature \"port\"");
    assert_withdrawn(at_once(deleting("port"), widen), "base boss", 1, "site 0 changed feature \"port\"");
}

#[test]
fn between_a_fillet_and_a_chamfer_on_one_edge_priority_decides() {
    let fillet = "fillet = { radius = 2, edges = [[25, 10, 18]] }";
    let chamfer = "chamfer = { distance = 1, edges = [[20, 10, 18]] }";
    assert_withdrawn(
        at_once(adding("round", fillet), adding("bevel", chamfer)),
        "base boss port round",
        1,
        "no edge passes",
    );
    // Nothing says that the fillet is built on the boss, but the kernel finds it.
    assert_withdrawn(
        at_once(adding("round", fillet), |text| text.replace("30, 30, 8", "30, 30, 12")),
        "base boss port",
        0,
        "no edge passes",
    );
}

#[test]
fn sites_with_kernels_of_their_own_reach_the_same_solid() {
    let workers = workers();
    let mut withdrawn = 0;
    Property::costly(6).check(schedules(24), |schedule| {
        let mut sites = play(&schedule, || KernelJudge::new(&workers, &[]));
        let fresh = import_script(&sites[0].sequence.script().text()).unwrap();
        for site in &mut sites {
            let built = site.judge.build(site.sequence.script(), "part").unwrap().into_result().unwrap();
            assert!(solid_of(&built).brep == solid_of(&fresh).brep, "a site's solid differs from a fresh build");
        }
        withdrawn += sites[0].withdrawn().len();
    });
    assert!(withdrawn > 2, "only {withdrawn} operations were withdrawn");
}

#[test]
fn a_script_is_rebuilt_only_from_its_changed_feature_on() {
    let workers = workers();
    let mut kernel = KernelJudge::new(&workers, &[]);
    for (text, built) in [(COVER.into(), 19), (COVER.replace("radius = 2", "radius = 1.5"), 21), (COVER.into(), 21)] {
        kernel.build(&parsed(&text), "part").unwrap().into_result().unwrap();
        assert_eq!(kernel.builder.built, built);
    }
}
