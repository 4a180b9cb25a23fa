//! The names and ids that the first release gave, as its `inspect` printed them, still pick the same things.

use super::fixtures::{case, imported, names_seen, seen};
use crate::cubes::{Product, Step, pump};
use crate::support::import;

#[test]
fn an_assemblys_own_body_has_the_assemblys_name_and_answers_to_its_files() {
    let mut step = Step::new();
    let [own, cube] = [5, 2].map(|size| step.cube("", size));
    let frame = step.product("Frame", &[own]);
    let pin = step.product("Pin", &[cube]);
    step.place(frame, pin, 10);
    let source = imported(&step);
    assert_eq!(names_seen(&source, ""), ["Pin", "Frame"]);
    for selector in ["part = \"top\"", "id = \"top/base\"", "id = \"frame/base\""] {
        assert_eq!(names_seen(&source, &format!("hide = [{{ {selector} }}]")), ["Pin"], "{selector}");
        assert_eq!(names_seen(&source, &format!("show = [{{ {selector} }}]")), ["Frame"], "{selector}");
    }
}

#[test]
fn a_body_that_was_not_found_changes_no_other_bodys_number_or_ids() {
    let mut step = Step::new();
    let [shell, lone, first, second] = [2, 3, 4, 5].map(|size| step.cube("", size));
    step.edit(
        shell,
        &format!("FACETED_BREP('',#{})", shell - 1),
        &format!("SHELL_BASED_SURFACE_MODEL('',(#{}))", shell - 1),
    );
    step.product("Plate", &[shell, lone]);
    step.product("Plate", &[first, second]);
    let source = imported(&step);
    let sizes_without = |id: &str| {
        let roles = crate::parts::compile(&source, &format!("[roles.r]\nhide = [{{ id = {id:?} }}]")).unwrap().roles;
        Vec::from_iter(roles["r"].granted.volumes_mm3.iter().map(|volume| volume.cbrt().round() as u32))
    };
    assert_eq!(sizes_without("plate/base"), [2, 4, 5]);
    assert_eq!(sizes_without("plate-1/base"), [3, 2, 5]);
    assert_eq!(sizes_without("plate-2/base"), [3, 2, 4]);
}

#[test]
fn a_copy_by_a_mapped_item_keeps_its_number_and_its_features_ids() {
    let source = import(&case("mapped-mirror.stp")).unwrap();
    let holes = |rule| Vec::from_iter(seen(&source, rule).manifest.parts.iter().map(|part| part.features.len() - 1));
    assert_eq!(holes("hide = [{ id = \"top-1/hole-1b579e\" }]"), [0, 1]);
    assert_eq!(holes("hide = [{ part = \"top #2\", kind = \"hole\" }]"), [1, 0]);
}

#[test]
fn components_that_only_mapped_items_place_keep_their_numbers_and_gain_their_names() {
    let mut step = Step::new();
    let [pin, lid] = [("Pin", 2), ("Lid", 3)].map(|(name, size)| {
        let cube = step.cube("", size);
        step.product(name, &[cube])
    });
    let components = [pin, lid, pin];
    let copies = Vec::from_iter(components.iter().zip([10, 20, 30]).map(|(product, y)| step.copy(product.shape, y)));
    let row = step.product("Row", &copies);
    for component in components {
        step.use_unplaced(row, component);
    }
    let source = imported(&step);
    assert_eq!(names_seen(&source, ""), ["Row #1", "Lid", "Row #3"]);
    assert_eq!(
        Vec::from_iter(seen(&source, "").manifest.nodes.into_iter().map(|it| it.name)),
        ["Row", "Pin", "", "Pin"]
    );
    assert_eq!(names_seen(&source, "hide = [{ part = \"Row #2\" }]"), ["Row #1", "Row #2"]);
    assert_eq!(seen(&source, "hide = [{ part = \"Pin\" }]").manifest.parts.len(), 1);
    assert_eq!(seen(&source, "show = [{ part = \"Pin\" }]").manifest.parts.len(), 2);
}

/// The size and the place along y of each cube that a role sees.
fn cubes_seen(step: &Step, rule: &str) -> Vec<[u32; 2]> {
    let packed = seen(&imported(step), rule);
    let mut scene = crate::support::scene_of(&packed);
    let cube = |(part, world): (usize, glam::DAffine3)| {
        let bounds = scene.skin(part).mesh().bounds();
        [bounds.size().x, world.transform_point3(bounds.min).y].map(|mm| mm.round() as u32)
    };
    lod_core::view::instances(&packed.manifest.nodes).into_iter().map(cube).collect()
}

#[test]
fn each_way_of_mapping_a_body_counts_it_among_its_neighbours() {
    // Each gives the shape to copy, and its product if that has a usage.
    type Way = fn(&mut Step, usize) -> (usize, Option<Product>);
    let ways: [Way; 5] = [
        |step, cube| (step.shape(&[cube]), None),
        |step, cube| {
            let [outer, inner] = [step.shape(&[]), step.shape(&[cube])];
            step.relate(outer, inner);
            (outer, None)
        },
        |step, cube| {
            let pin = step.product("Pin", &[cube]);
            (pin.shape, Some(pin))
        },
        |step, cube| {
            let pin = step.product("Pin", &[]);
            let inner = step.shape(&[cube]);
            step.relate(pin.shape, inner);
            (pin.shape, Some(pin))
        },
        |step, cube| {
            let pin = step.product("Pin", &[]);
            let inner = step.shape(&[cube]);
            step.relate(pin.shape, inner);
            (inner, Some(pin))
        },
    ];
    for (number, way) in ways.into_iter().enumerate() {
        let mut step = Step::new();
        let [first, small, last] = [5, 3, 7].map(|size| step.cube("", size));
        let (shape, pin) = way(&mut step, small);
        let items = [first, step.copy(shape, 100), step.copy(shape, 100), step.copy(shape, 200), last];
        let row = step.product("Row", &items);
        if let Some(pin) = pin {
            step.use_unplaced(row, pin);
        }
        assert_eq!(
            cubes_seen(&step, "hide = [{ part = \"Row #4\" }]"),
            [[5, 0], [3, 100], [3, 100], [7, 0]],
            "{number}"
        );
    }
}

#[test]
fn bodies_between_mapped_products_each_answer_to_the_files_name() {
    let mut step = Step::new();
    let [first, small, last] = [5, 3, 7].map(|size| step.cube("", size));
    let pin = step.product("Pin", &[small]);
    let items = [first, step.copy(pin.shape, 100), last];
    step.product("Row", &items);
    assert_eq!(cubes_seen(&step, "hide = [{ id = \"top/base\" }]"), [[3, 100], [7, 0]]);
    assert_eq!(cubes_seen(&step, "hide = [{ id = \"top-2/base\" }]"), [[3, 100], [5, 0]]);
}

#[test]
fn bodies_beside_a_mapped_subassembly_that_was_not_found_keep_their_numbers() {
    let mut step = Step::new();
    let [small, first, last] = [3, 4, 5].map(|size| step.cube("", size));
    let pin = step.product("Pin", &[small]);
    let drive = step.product("Drive", &[]);
    step.place(drive, pin, 10);
    let items = [step.copy(drive.shape, 200), first, last];
    let row = step.product("Row", &items);
    step.use_unplaced(row, drive);
    assert_eq!(cubes_seen(&step, "hide = [{ id = \"row-1/base\" }]"), [[3, 210], [5, 0]]);
}

#[test]
fn triangles_that_come_before_their_exact_body_keep_a_number() {
    let mut step = Step::new();
    let cubes = [4, 5, 6].map(|size| step.cube("", size));
    let mesh = step.add(format!("TESSELLATED_SOLID('',(),#{})", cubes[0]));
    step.product("Pump", &[&[mesh], &cubes[..]].concat());
    assert_eq!(cubes_seen(&step, "hide = [{ part = \"Pump #3\" }]"), [[4, 0], [6, 0]]);
}

#[test]
fn products_of_one_shape_all_answer_to_the_name_that_it_had() {
    for (is_one_representation, name) in [(true, "Left"), (false, "Right")] {
        let mut step = Step::new();
        let top = step.product("Top", &[]);
        let [cube, other] = [2, 3].map(|size| step.cube("", size));
        let [left, mut right] = ["Left", "Right"].map(|name| step.product(name, &[cube]));
        if is_one_representation {
            step.edit(right.shape + 2, &format!(",#{})", right.shape), &format!(",#{})", left.shape));
            right.shape = left.shape;
        }
        let lid = step.product("Lid", &[other]);
        for (product, y) in [(left, 10), (right, 20), (lid, 30)] {
            step.place(top, product, y);
        }
        let source = imported(&step);
        assert_eq!(names_seen(&source, ""), ["Left", "Right", "Lid"]);
        for selector in [format!("part = {name:?}"), format!("id = \"{}/base\"", name.to_lowercase())] {
            assert_eq!(names_seen(&source, &format!("hide = [{{ {selector} }}]")), ["Lid"], "{selector}");
        }
    }
}

#[test]
fn a_bodys_own_name_shows_it_only_when_written_in_full() {
    let (mut step, _) = pump(&[("Lid seal", 3), ("Core", 4)]);
    let cube = step.cube("", 5);
    step.product("Lid", &[cube]);
    assert_eq!(cubes_seen(&step, "show = [{ part = \"Lid*\" }]"), [[5, 0]]);
    assert_eq!(cubes_seen(&step, "show = [{ part = \"Lid seal\" }]"), [[3, 0]]);
    let warnings = crate::parts::compile(&imported(&step), "[roles.r]\nshow = [{ part = \"Cor*\" }]").unwrap().warnings;
    assert!(warnings.iter().any(|warning| warning.text.contains("\"Cor*\" shows nothing")), "{warnings:?}");
}
