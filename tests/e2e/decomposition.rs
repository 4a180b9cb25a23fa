//! The tree, and the guarantee that every dependency-closed set of features is a solid.

use crate::parts::*;
use crate::support::property::{Property, lists_of};
use crate::support::*;
use lod_core::view::{NodeKind, Scene, Selection, Tree, switches};

#[test]
fn a_block_with_a_corner_cut_away_has_the_nodes_of_the_paper() {
    let block = script(&[
        ("block", "add.box = { size = [10, 10, 10] }"),
        ("corner", "cut.box = { at = [6, 6, 6], size = [4, 4, 4] }"),
    ]);
    let part = scene_of(&view_of(&block, "", "full")).to_view().parts.remove(0);
    let tree = Tree::new(&part.about, &part.faces).unwrap();
    let count = |depth, kind, maker| {
        tree.nodes.iter().filter(|node| (node.id.depth, node.id.kind, node.maker) == (depth, kind, maker)).count()
    };
    assert_eq!(
        [count(1, NodeKind::Additive, 0), count(1, NodeKind::Transient, 0), count(1, NodeKind::Subtractive, 1)],
        [3; 3]
    );
    for (index, _) in tree.nodes.iter().enumerate().filter(|(_, node)| node.id.kind == NodeKind::Transient) {
        let children: Vec<_> = tree
            .nodes
            .iter()
            .filter(|node| node.parent == Some(index))
            .map(|node| (node.id.depth, node.id.kind as u8))
            .collect();
        assert_eq!(children, [(2, 1), (2, 4)]);
    }
    assert_eq!((tree.nodes.len(), tree.leaves(|_| true).len(), tree.leaves(|feature| feature == 0).len()), (15, 9, 9));
}

#[test]
fn every_closed_subset_is_the_solid_that_the_kernel_builds_from_it() {
    const OPERATIONS: usize = 7;
    // For each feature after the plate, whether it is asked for.
    let wishes = proptest::collection::vec(proptest::bool::weighted(1.0 / 3.0), OPERATIONS);
    Property::costly(30).check(
        (lists_of(OPERATIONS, operations()), lists_of(4, wishes)),
        |(operations, all_wishes)| {
            let features = on_the_plate(operations);
            let packed = view_of(&script(&features), "", "full");
            assert_eq!(packed.manifest.features().count(), features.len());
            // One scene goes up and down through the subsets, as a viewer's does.
            let mut scene = Scene::from_packed(&packed).unwrap();
            for wishes in all_wishes {
                let asked = packed.manifest.features().filter(|at| at.index == 0 || wishes[at.index as usize - 1]);
                let subset = packed.manifest.closure(asked);
                scene.show(&subset);
                let of_subset: Vec<_> = subset.iter().map(|at| features[at.index as usize].clone()).collect();
                let direct = import_script(&script(&of_subset)).unwrap();
                assert_solid(&scene.skin(0).mesh(), solid_of(&direct).volume_mm3.unwrap(), 5e-4);
            }
        },
    );
}

#[test]
fn every_step_between_two_levels_is_a_solid() {
    let packed = view_of(COVER, COVER_POLICY, "full");
    let manifest = &packed.manifest;
    let mut scene = Scene::from_packed(&packed).unwrap();
    assert_eq!((manifest.levels.len(), manifest.features().count()), (4, 19));
    let mut shown = Selection::new();
    for level in [4, 1, 3, 2] {
        let steps = switches(&shown, &manifest.level(level));
        for feature in steps.hide.into_iter().chain(steps.show) {
            shown = &shown ^ &Selection::from([feature]);
            scene.show(&shown);
            assert_eq!(*scene.shown(), shown);
            scene.skin(0).mesh().solid_volume().unwrap();
        }
    }
}

#[test]
fn dependencies_come_from_the_geometry_and_from_the_script() {
    let features = [
        ("plate", PLATE),
        ("boss", "add.cylinder = { at = [20, 30, 10], diameter = 20, height = 8 }"),
        ("bore", "hole = { at = [20, 30, 18], diameter = 6, depth = 4 }"),
        ("apart", "hole = { at = [60, 30, 10], diameter = 6 }"),
        ("tied", "on = \"apart\"\nhole = { at = [70, 50, 10], diameter = 6 }"),
    ];
    let manifest = view_of(&script(&features), "", "full").manifest;
    let needs: Vec<_> = manifest.parts[0].features.iter().map(|feature| feature.depends_on.clone()).collect();
    assert_eq!(needs, [vec![], vec![0], vec![1], vec![0], vec![0, 3]]);
}

#[test]
fn the_mesh_keeps_its_tolerance_and_is_no_denser_than_the_kernels() {
    let ring = "add.revolve = { profile = [[20, 0], { through = [28, 8], to = [20, 16] }] }";
    let dome = "add.revolve = { profile = [[0, 0], [30, 0], { through = [24, 18], to = [0, 30] }] }";
    let drilled = ("bore", "hole = { at = [-40, 9, 12], axis = [1, 0, 0], diameter = 8 }");
    for script in [COVER.into(), script(&[("ring", ring)]), script(&[("dome", dome), drilled])] {
        let source = import_script(&script).unwrap();
        let packed = &compile(&source, "").unwrap().roles["full"].packed;
        let mesh = scene_of(packed).skin(0).mesh();
        let farthest =
            cad::reference::distances(solid_of(&source), &probes(&mesh, 200)).unwrap().into_iter().fold(0.0, f64::max);
        let tolerance_mm = packed.manifest.parts[0].grid.tolerance_mm;
        assert!(farthest <= tolerance_mm && farthest > tolerance_mm / 4.0, "{farthest} against {tolerance_mm}");
        // Where a surface curves both ways the kernel overshoots the tolerance, so it is asked for less until it keeps
        // it.
        let keeps_it = |triangles: &Vec<[glam::DVec3; 3]>| {
            let middles: Vec<_> = triangles
                .iter()
                .step_by(triangles.len() / 100)
                .flat_map(|&[a, b, c]| [(a + b) / 2.0, (b + c) / 2.0, (c + a) / 2.0])
                .collect();
            cad::reference::distances(solid_of(&source), &middles).unwrap().iter().all(|&far| far <= tolerance_mm)
        };
        let mut meshes = (0..9)
            .map(|finer| cad::reference::triangles(solid_of(&source), tolerance_mm * 0.9_f64.powi(finer)).unwrap());
        let kernels = meshes.find(keeps_it).unwrap().len();
        assert!(mesh.triangles.len() <= kernels * 5 / 4, "{} against {kernels}", mesh.triangles.len());
    }
}
