//! The names and ids that the first release gave, as its `inspect` printed them, still pick the same things.

use super::fixtures::{case, imported, names_seen, seen};
use crate::cubes::Step;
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

#[test]
fn products_that_share_a_shape_all_answer_to_the_last_ones_name() {
    let mut step = Step::new();
    let top = step.product("Top", &[]);
    let [cube, other] = [2, 3].map(|size| step.cube("", size));
    let left = step.product("Left", &[cube]);
    let right = step.product("Right", &[]);
    step.edit(right.shape + 2, &format!(",#{})", right.shape), &format!(",#{})", left.shape));
    let lid = step.product("Lid", &[other]);
    for (product, y) in [(left, 10), (right, 20), (lid, 30)] {
        let relationship = step.place(top, product, y);
        step.edit(
            relationship,
            &format!("#{},", product.shape),
            &format!("#{},", if y == 30 { lid } else { left }.shape),
        );
    }
    let source = imported(&step);
    assert_eq!(names_seen(&source, ""), ["Left", "Right", "Lid"]);
    for selector in ["part = \"Right\"", "id = \"right/base\""] {
        assert_eq!(names_seen(&source, &format!("hide = [{{ {selector} }}]")), ["Lid"], "{selector}");
    }
}
