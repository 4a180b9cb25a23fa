//! What goes with a hidden feature, however it was modelled.

use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::*;
use cad::source::Source;
use lod_core::view::Packed;

const BLOCK: &str = "add.box = { size = [100, 70, 20] }";
const BOLT: &str = "hole = { at = [12, 12, 20], diameter = 10 }";
/// Ø60 × 80, with a bore of Ø16.
const SHAFT: &str = "add.revolve = { profile = [[8, 0], [30, 0], [30, 80], [8, 80]] }";
const RADIAL_HOLE: &str = "hole = { at = [0, 31, 40], axis = [0, -1, 0], diameter = 6, depth = 11 }";
const HOLE_IN_AN_EDGE: &str = "cut.cylinder = { at = [50, 1, 0], diameter = 6, height = 20 }";
const FACE_GROOVE: &str = "cut.revolve = { at = [50, 35, 18], profile = [[15, 0], [18, 0], [18, 2], [15, 2]] }";
const BORE_GROOVE: &str = "cut.cylinder = { at = [0, 0, 30], diameter = 20, height = 3 }";
const CHAMBER: &str = "cut.box = { at = [35, 25, 6], size = [30, 20, 8] }";
const PORT: &str = "hole = { at = [40, 0, 10], axis = [0, 1, 0], diameter = 4, depth = 30 }";
const RING: &str = "cut.revolve = { at = [50, 35, 7], profile = [[15, 0], [21, 0], [21, 6], [15, 6]] }";
const TORUS: &str = "cut.revolve = { at = [50, 35, 10], profile = [[15, 0], { through = [18, 3], to = [21, 0] }, { through = [18, -3], to = [15, 0] }] }";
const BALL: &str = "cut.revolve = { at = [80, 50, 4], profile = [[0, 0], { through = [6, 6], to = [0, 12] }] }";
/// The block with that ball and a torus of Ø42 × 6 inside.
const RING_AND_BALL: &str = include_str!("../cases/traces/ring-and-ball.stp");

const SMALL_HOLES: &str = "hide = [{ kind = \"hole\", below_mm = 9 }]";
const POCKETS: &str = "hide = [{ kind = \"pocket\" }]";

/// Each step is called by its operation, so that it keeps its id when another is left out.
fn script_of(operations: &[&str]) -> String {
    let id = |operation: &str| lod_core::Digest::of(operation.as_bytes()).to_string()[..8].to_owned();
    script(&Vec::from_iter(operations.iter().map(|operation| (id(operation), operation))))
}

fn history(operations: &[&str]) -> Source {
    import_script(&script_of(operations)).unwrap()
}

fn from_step(text: &str) -> Source {
    let lab = Lab::new();
    lab.write("part.stp", text);
    import(&lab.path("part.stp")).unwrap()
}

fn solid(operations: &[&str]) -> Source {
    from_step(&step_of(&script_of(operations)))
}

fn seen(source: &Source, rule: &str) -> server::Result<Packed> {
    let mut prepared = compile(source, &format!("[roles.r]\nneutral_names = true\n{rule}"))?;
    Ok(prepared.roles.remove("r").unwrap().packed)
}

/// The names of the features after the base, sorted.
fn names(source: &Source) -> Vec<String> {
    let full = compile(source, "").unwrap().roles.remove("full").unwrap().packed;
    let mut names: Vec<_> = full.manifest.parts[0].features[1..].iter().map(|feature| feature.name.clone()).collect();
    names.sort();
    names
}

/// With each of `secrets` added to `plain`, the role gets what it would get without.
#[track_caller]
fn assert_no_trace(make: fn(&[&str]) -> Source, rule: &str, plain: &[&str], secrets: &[&[&str]]) {
    let expected = seen(&make(plain), rule).unwrap();
    for secret in secrets {
        let twin = make(&[plain, secret].concat());
        assert!(seen(&twin, "").unwrap() != expected, "{secret:?} changes nothing");
        assert!(seen(&twin, rule).unwrap() == expected, "{secret:?} leaves a trace");
    }
}

fn polygon(sides: u32) -> String {
    let corner = |i: u32| {
        let (sin, cos) = (std::f64::consts::TAU * f64::from(i) / f64::from(sides)).sin_cos();
        format!("[{:.6}, {:.6}]", 3.0 * cos, 3.0 * sin)
    };
    let corners = Vec::from_iter((0..sides).map(corner)).join(", ");
    format!("cut.extrude = {{ at = [50, 35, 8], height = 12, profile = [{corners}] }}")
}

#[test]
fn a_chamfer_fillet_or_spot_face_on_a_curved_face_goes_with_its_hole() {
    let mouths = [
        "chamfer = { distance = 1, edges = [[0, 30, 43]] }",
        "fillet = { radius = 1, edges = [[0, 30, 43]] }",
        "cut.cylinder = { at = [0, 29.5, 40], axis = [0, 1, 0], diameter = 14, height = 5 }",
        "cut.cylinder = { at = [0, 28, 40], axis = [0, 1, 0], diameter = 20, height = 5 }",
    ];
    let secrets = mouths.map(|mouth| [RADIAL_HOLE, mouth]);
    assert_no_trace(solid, SMALL_HOLES, &[SHAFT], &secrets.each_ref().map(|secret| &secret[..]));
    assert_no_trace(history, SMALL_HOLES, &[SHAFT], &[&[mouths[2], RADIAL_HOLE], &[mouths[3], RADIAL_HOLE]]);
}

#[test]
fn spot_faces_that_overlap_go_with_their_holes() {
    let cut = |x: u32, z: u32, diameter: u32| {
        format!("cut.cylinder = {{ at = [{x}, 35, {z}], diameter = {diameter}, height = 20 }}")
    };
    let cuts = [cut(45, 0, 5), cut(58, 0, 5), cut(45, 19, 18), cut(58, 19, 18)];
    assert_no_trace(solid, SMALL_HOLES, &[BLOCK, BOLT], &[&cuts.each_ref().map(String::as_str)]);
}

#[test]
fn a_wide_or_deep_recess_is_no_spot_face() {
    let hole = "cut.cylinder = { at = [50, 35, 0], diameter = 4, height = 20 }";
    for recess in ["at = [50, 35, 19], diameter = 40", "at = [50, 35, 12], diameter = 20"] {
        let recess = format!("cut.cylinder = {{ {recess}, height = 9 }}");
        assert_no_trace(solid, SMALL_HOLES, &[BLOCK, &recess], &[&[hole]]);
    }
}

#[test]
fn a_cavity_that_only_hidden_features_lead_to_goes_with_them() {
    let ring_port = "hole = { at = [50, 17, 20], diameter = 4, depth = 10 }";
    for make in [solid, history] {
        // The ball was never open, so it is no secret.
        assert_no_trace(
            make,
            SMALL_HOLES,
            &[BLOCK, BALL],
            &[&[CHAMBER, PORT], &[RING, ring_port], &[TORUS, ring_port]],
        );
    }
    for secret in [[BLOCK, CHAMBER, PORT], [BLOCK, RING, ring_port]] {
        let roles = compile(&solid(&secret), &format!("[roles.r]\n{SMALL_HOLES}")).unwrap().roles;
        assert!(!roles["r"].granted.taken_along.is_empty(), "the owner is not told of {secret:?}");
    }
}

#[test]
fn a_cavity_with_another_way_in_stays() {
    let wide = "hole = { at = [55, 35, 20], diameter = 12, depth = 9 }";
    assert_no_trace(solid, SMALL_HOLES, &[BLOCK, CHAMBER, wide], &[&[PORT]]);
    assert_no_trace(history, SMALL_HOLES, &[BLOCK, CHAMBER, wide], &[&[PORT]]);
}

#[test]
fn a_curved_rim_does_not_begin_where_a_hidden_hole_crossed_it() {
    let bar = "add.cylinder = { diameter = 60, height = 80 }";
    let wide = "hole = { at = [0, 31, 40], axis = [0, -1, 0], diameter = 12, depth = 31 }";
    let on_its_rim = ["[4.8, 31, 43.6]", "[-3.6, 31, 35.2]"]
        .map(|at| format!("hole = {{ at = {at}, axis = [0, -1, 0], diameter = 2.5, depth = 5 }}"));
    assert_no_trace(solid, SMALL_HOLES, &[bar, wide], &[&[&on_its_rim[0]], &[&on_its_rim[1]]]);
}

#[test]
fn a_patch_does_not_reach_to_a_hidden_boss_whose_wall_is_on_the_same_surface() {
    let [plain, twin] =
        [include_str!("../cases/traces/oval-in-one-piece.stp"), include_str!("../cases/traces/oval-in-two-pieces.stp")]
            .map(from_step);
    assert_eq!(names(&twin), ["Boss 17.32 × 10 × 8", "Boss 24 × 20 × 8"]);
    let rule = "hide = [{ kind = \"boss\", below_mm = 20, optional = true }]";
    assert!(seen(&twin, rule).unwrap() == seen(&plain, rule).unwrap());
}

#[test]
fn a_hole_of_splines_is_a_hole() {
    let plain = seen(&solid(&[BLOCK, BOLT]), SMALL_HOLES).unwrap();
    let files = [
        // Its radius wanders between 2.981 and 3.034.
        (include_str!("../cases/traces/hole-of-one-spline.stp"), "Hole Ø6.01 through"),
        (include_str!("../cases/traces/counterbore-of-splines.stp"), "Hole Ø6 through, counterbore Ø11"),
    ];
    for (text, name) in files {
        let source = from_step(text);
        assert_eq!(names(&source), ["Hole Ø10 through", name]);
        assert!(seen(&source, SMALL_HOLES).unwrap() == plain, "{name}");
        assert!(seen(&source, POCKETS).unwrap() == plain, "{name} was a pocket to stored policies");
    }
}

#[test]
fn a_hole_of_many_facets_or_in_an_edge_is_a_hole() {
    let corner = "cut.cylinder = { at = [99, 69, 0], diameter = 6, height = 20 }";
    let half = "cut.cylinder = { at = [50, 0, 8], diameter = 6, height = 20 }";
    for make in [solid, history] {
        assert_no_trace(make, SMALL_HOLES, &[BLOCK, BOLT], &[&[HOLE_IN_AN_EDGE], &[&polygon(32)]]);
    }
    assert_no_trace(solid, SMALL_HOLES, &[BLOCK, BOLT], &[&[corner], &[half]]);
    let in_a_pocket_wall = "cut.cylinder = { at = [50, 19, 15], diameter = 6, height = 5 }";
    let pocket = "cut.box = { at = [30, 20, 12], size = [40, 30, 8] }";
    assert_no_trace(solid, SMALL_HOLES, &[BLOCK, pocket], &[&[in_a_pocket_wall]]);
}

#[test]
fn a_hexagon_a_scallop_a_saddle_and_the_end_of_a_slot_are_no_holes() {
    let scallop = "cut.cylinder = { at = [50, -2, 0], diameter = 8, height = 20 }";
    let slot = "cut.extrude = { at = [80, 0, 0], height = 20, profile = [[0, 0], [6, 0], [6, 9], { through = [3, 12], to = [0, 9] }] }";
    let saddle = "cut.cylinder = { at = [50, 70, 0], diameter = 40, height = 20 }";
    let names = names(&solid(&[BLOCK, &polygon(6), scallop, saddle, slot]));
    assert!(names.len() == 4 && names.iter().all(|name| !name.starts_with("Hole")), "{names:?}");
}

#[test]
fn a_ring_groove_is_a_pocket() {
    assert_eq!(names(&solid(&[BLOCK, FACE_GROOVE])), ["Pocket 36 × 36 × 2"]);
    assert_eq!(names(&solid(&[SHAFT, BORE_GROOVE])), ["Hole Ø16 through", "Pocket 20 × 20 × 3"]);
    for make in [solid, history] {
        assert_no_trace(make, POCKETS, &[BLOCK, "hole = { at = [50, 35, 20], diameter = 12 }"], &[&[FACE_GROOVE]]);
        assert_no_trace(make, POCKETS, &[SHAFT], &[&[BORE_GROOVE]]);
    }
}

#[test]
fn a_groove_beside_a_shoulder_is_a_pocket_too() {
    let stepped = "add.revolve = { profile = [[0, 0], [20, 0], [20, 50], [10, 50], [10, 80], [0, 80]] }";
    let undercut = "cut.revolve = { profile = [[9, 50], [11, 50], [11, 53], [9, 53]] }";
    assert_no_trace(solid, POCKETS, &[stepped], &[&[undercut]]);
    let blind = "hole = { at = [50, 35, 20], diameter = 20, depth = 15 }";
    let relief = "cut.cylinder = { at = [50, 35, 5], diameter = 23, height = 3 }";
    assert_no_trace(solid, POCKETS, &[BLOCK, blind], &[&[relief]]);
    let boss = "add.cylinder = { at = [50, 35, 20], diameter = 30, height = 8 }";
    assert_no_trace(solid, POCKETS, &[BLOCK, boss], &[&[FACE_GROOVE]]);
}

#[test]
fn a_ring_a_ball_and_a_dimple_have_their_sizes() {
    let dimple = "cut.revolve = { at = [15, 50, 17], profile = [[0, 0], { through = [5, 5], to = [0, 10] }] }";
    assert_eq!(names(&solid(&[BLOCK, dimple])), ["Pocket 9.17 × 9.17 × 3"]);
    let both = from_step(RING_AND_BALL);
    assert_eq!(names(&both), ["Pocket 12 × 12 × 12", "Pocket 42 × 42 × 6"]);
    let large = "hide = [{ kind = \"pocket\", above_mm = 20 }]";
    assert!(seen(&both, large).unwrap() == seen(&solid(&[BLOCK, BALL]), large).unwrap());
    let left = seen(&both, "hide = [{ kind = \"pocket\", below_mm = 20 }]").unwrap().manifest.parts.remove(0).features;
    assert_eq!(Vec::from_iter(left.iter().map(|feature| feature.name.as_str())), ["Base", "Pocket 42 × 42 × 6"]);
    let all = seen(&both, "").unwrap().manifest.parts.remove(0).features;
    assert!(!all[2].id.starts_with(&all[1].id), "two voids have one id");
}

#[test]
fn a_ring_of_two_halves_outlives_the_next_step() {
    assert_eq!(names(&solid(&[BLOCK, TORUS, BOLT])), ["Hole Ø10 through", "Pocket 42 × 42 × 6"]);
}

#[test]
fn the_ids_and_kinds_of_the_first_release_still_hide() {
    let plain = seen(&solid(&[BLOCK]), "").unwrap();
    let stored = [
        (solid(&[BLOCK, HOLE_IN_AN_EDGE]), &["id = \"slot-c8cd3e\"", "kind = \"slot\""][..]),
        (solid(&[BLOCK, FACE_GROOVE]), &["id = \"hole-920e56\"", "id = \"boss-687f45\"", "kind = \"hole\""]),
        // Whatever had no edge had this id.
        (from_step(RING_AND_BALL), &["id = \"pocket-bcdd97\""]),
    ];
    for (source, selectors) in stored {
        for selector in selectors {
            assert!(seen(&source, &format!("hide = [{{ {selector} }}]")).unwrap() == plain, "{selector}");
        }
    }
}

#[test]
fn a_pocket_inside_a_step_of_a_history_is_found() {
    let solid_disc = "add.revolve = { profile = [[0, 0], [30, 0], [30, 9], [0, 9]] }";
    let grooved = "add.revolve = { profile = [[0, 0], [30, 0], [30, 9], [18, 9], [18, 7], [15, 7], [15, 9], [0, 9]] }";
    let part = |first: &str, then: &str| import_script(&script(&[("disc", first), ("pin", then)])).unwrap();
    let far = "add.cylinder = { at = [25, 0, 9], diameter = 4, height = 5 }";
    for rule in [POCKETS, "show = [{ id = \"pin\" }]"] {
        assert!(seen(&part(grooved, far), rule).unwrap() == seen(&part(solid_disc, far), rule).unwrap(), "{rule}");
    }
    // This bore would keep the mark of the groove that it passes through.
    let through = "cut.cylinder = { at = [-31, 0, 6.5], axis = [1, 0, 0], diameter = 2, height = 62 }";
    let said = seen(&part(grooved, through), POCKETS).err().unwrap().to_string();
    assert!(said.contains("cannot be removed"), "{said}");
    let grooved_boss = grooved.replace("profile", "at = [50, 35, 20], profile");
    assert_no_trace(history, POCKETS, &[BLOCK], &[&[&grooved_boss]]);
}

#[test]
fn the_space_between_walls_of_a_history_does_not_hide_them() {
    let walls = [[0, 0, 100, 5], [0, 65, 100, 5], [0, 5, 5, 60], [95, 5, 5, 60]]
        .map(|[x, y, long, wide]| format!("add.box = {{ at = [{x}, {y}, 20], size = [{long}, {wide}, 9] }}"));
    let tray = history(&[BLOCK, &walls[0], &walls[1], &walls[2], &walls[3]]);
    assert_eq!(seen(&tray, POCKETS).unwrap().manifest.features().count(), 5);
}

#[test]
fn a_highest_level_refuses_what_is_stuck_in_the_base() {
    let lens = solid(&["add.revolve = { profile = [[5, -10], [15, 0], [5, 10]] }"]);
    let said = seen(&lens, "max_level = 1").err().unwrap().to_string();
    assert!(said.contains("\"Hole Ø10\"") && said.contains("cannot be removed"), "{said}");
    let lab = published(&bracket(), "[roles.r]\nmax_level = 1");
    lab.run("owner", "preview m --role full --out part.stl");
    let said = lab.expect(1, "owner", "publish part.stl --name mesh --policy policy.toml").err;
    assert!(said.contains("could not be searched"), "{said}");
}
