//! A scene, with the bodies of its parts and where they are.
//!
//! A feature reaches the screen in three steps. The scene *shows* it once it is wanted and held together with its
//! dependencies. Its part is then *meshed*, somewhere else. The new body is *placed* at each of the part's nodes.
//! A part keeps its last body until the next is whole, so half a feature is never seen.

use super::instance::Instance;
use crate::log;
use crate::meshing::{Body, Generation, MeshJob, MeshQueue, MeshResult, PartFaces, Reason, detail_for};
use glam::{DAffine3, DVec3};
use lod_core::shape::Bounds;
use lod_core::view::{Decoded, FeatureRef, Manifest, Node, Scene, Selection, worlds};
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

/// Beyond this many points, the camera is fitted to the corners of boxes, which bounds the time that a fit takes.
const MAX_FITTED_POINTS: usize = 50_000;

pub struct Model {
    pub scene: Scene,
    /// Nodes. What is under one is hidden too.
    pub hidden: BTreeSet<usize>,
    /// Sorted by part. Jobs share them.
    pub instances: Arc<[Instance]>,
    /// Around the instances.
    pub bounds: Bounds,
    /// The features to show once they are held.
    pub(crate) wanted: Selection,
    /// Those that the user has switched off, and the dependants that have gone with them.
    pub(crate) switched_off: Selection,
    pub(super) taken_along: Selection,
    /// The way by which each feature has come, where peers were involved.
    pub(crate) routes: HashMap<FeatureRef, String>,
    /// From 1. Single features may have been switched on or off since it was set.
    pub(super) level: usize,
    /// What is wanted or held has changed since the scene was last told what to show.
    pub(super) stale: bool,
    /// For each part.
    pub(super) bodies: Vec<Option<Meshed>>,
    /// The parts as they were shown before this view came, by name.
    pub(super) earlier: HashMap<String, Arc<PartFaces>>,
    pub(crate) queue: MeshQueue,
    /// Sorted by part.
    placements: Vec<PlacedPart>,
    /// What the instances were made for. None once a part's faces have changed.
    arranged_for: Option<Arrangement>,
    /// A round of new details has ended since the instances were made.
    has_new_detail: bool,
}

/// What has changed about the instances.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refreshed {
    Nothing,
    /// Only how finely some are meshed.
    Detail,
    /// Their faces or their places.
    Shapes,
}

/// A body, with what it was made from.
#[derive(Clone)]
pub(super) struct Meshed {
    pub faces: Arc<PartFaces>,
    pub body: Arc<Body>,
}

/// A node that places a part.
struct PlacedPart {
    node: usize,
    part: usize,
    world_from_part: DAffine3,
}

/// What the instances depend on, besides the bodies.
struct Arrangement {
    explode: f64,
    hidden: BTreeSet<usize>,
}

/// A node, and then the subassemblies above it.
pub(crate) fn lineage(nodes: &[Node], node: usize) -> impl Iterator<Item = usize> + '_ {
    std::iter::successors(Some(node), |&node| nodes[node].parent.map(|parent| parent as usize))
}

impl Model {
    /// Wants what the scene shows.
    pub(crate) fn new(scene: Scene, generation: Generation) -> Self {
        Self {
            hidden: BTreeSet::new(),
            instances: Arc::default(),
            bounds: Bounds::EMPTY,
            wanted: scene.shown().clone(),
            switched_off: Selection::new(),
            taken_along: Selection::new(),
            routes: HashMap::new(),
            level: scene.manifest().levels.len(),
            stale: true,
            bodies: vec![None; scene.manifest().parts.len()],
            earlier: HashMap::new(),
            queue: MeshQueue::new(generation, &scene),
            placements: placed_parts(scene.manifest()),
            arranged_for: None,
            has_new_detail: false,
            scene,
        }
    }

    /// Before any part is meshed, guesses how small each will be when all fit into so many pixels. A part's grid has
    /// its origin near the part.
    pub(crate) fn guess_details(&mut self, pixels: f64) {
        let parts = &self.scene.manifest().parts;
        let origin =
            |placed: &PlacedPart| placed.world_from_part.transform_point3(parts[placed.part].grid.origin_mm.into());
        let pixel_mm = Bounds::from_iter(self.placements.iter().map(origin)).size().length() / pixels;
        for (part, about) in parts.iter().enumerate() {
            self.queue.set_detail(part, detail_for(about.grid, pixel_mm));
        }
    }

    pub fn manifest(&self) -> &Manifest {
        self.scene.manifest()
    }

    pub(crate) fn hold(&mut self, run: usize, decoded: Decoded) {
        self.scene.hold(run, decoded);
        self.stale = true;
    }

    pub(crate) fn note_route(&mut self, run: usize, route: &[String]) {
        for feature in self.scene.manifest().run_features(run) {
            self.routes.insert(feature, route.join(", then "));
        }
    }

    /// A node without a name goes by its part's.
    pub fn name(&self, node: usize) -> &str {
        let node = &self.manifest().nodes[node];
        match node.part {
            Some(part) if node.name.is_empty() => &self.manifest().parts[part as usize].name,
            _ => &node.name,
        }
    }

    /// A node, and then the subassemblies above it.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        lineage(&self.manifest().nodes, node)
    }

    /// For each node, whether neither it nor any above it is hidden.
    pub fn visible(&self) -> Vec<bool> {
        let is_visible = |node| self.lineage(node).all(|above| !self.hidden.contains(&above));
        (0..self.manifest().nodes.len()).map(is_visible).collect()
    }

    /// The user has hidden a part or switched a feature off.
    pub fn hides_some(&self) -> bool {
        !self.hidden.is_empty() || !self.switched_off.is_empty()
    }

    /// Hides all else, by hiding the siblings of the node and of each subassembly above it.
    pub(crate) fn isolate(&mut self, node: usize) {
        let kept: BTreeSet<_> = self.lineage(node).collect();
        let is_sibling = |other: &usize| {
            let parent = self.lineage(*other).nth(1);
            !kept.contains(other) && parent.is_none_or(|parent| parent != node && kept.contains(&parent))
        };
        self.hidden = (0..self.manifest().nodes.len()).filter(is_sibling).collect();
    }

    /// Which model a job or a result is for.
    pub fn generation(&self) -> Generation {
        self.queue.generation()
    }

    pub(crate) fn take_mesh_jobs(&mut self) -> Vec<MeshJob> {
        self.show_wanted();
        self.queue.take_jobs(&self.scene)
    }

    /// A result for an earlier model is dropped.
    pub(crate) fn accept_mesh(&mut self, MeshResult { part, faces, body }: MeshResult) {
        if faces.generation != self.generation() {
            return;
        }
        self.show_wanted();
        self.bodies[part] = if body.mesh.triangles.is_empty() { None } else { Some(Meshed { faces, body }) };
        match self.queue.finished(part) {
            Some(Reason::Detail) => self.has_new_detail |= !self.queue.is_refining(),
            _ => self.arranged_for = None,
        }
    }

    /// No part is being meshed, or waits to be.
    pub fn is_meshed(&self) -> bool {
        !self.stale && self.queue.is_idle()
    }

    /// Brings the instances up to date.
    pub(crate) fn refresh(&mut self, explode: f64) -> Refreshed {
        self.show_wanted();
        let has_new_detail = std::mem::take(&mut self.has_new_detail);
        let is_arranged =
            self.arranged_for.as_ref().is_some_and(|last| last.explode == explode && last.hidden == self.hidden);
        if is_arranged && !has_new_detail {
            return Refreshed::Nothing;
        }
        self.arrange(explode);
        if is_arranged {
            return Refreshed::Detail;
        }
        if !self.queue.awaits_faces() {
            tracing::info!(
                target: log::WINDOW,
                "showing {} of {} features in {} placements",
                self.scene.shown().len(),
                self.manifest().features().count(),
                self.instances.len()
            );
        }
        Refreshed::Shapes
    }

    /// Tells the scene what to show, and queues the parts that this changes.
    pub(crate) fn show_wanted(&mut self) {
        if !std::mem::take(&mut self.stale) {
            return;
        }
        self.queue.changed(self.scene.show(&self.wanted));
        for (part, body) in (0..).zip(&mut self.bodies) {
            let next_wanted = self.wanted.range(FeatureRef { part, index: 0 }..).next();
            let is_switched_off = next_wanted.is_none_or(|feature| feature.part != part);
            // Its body may be a stand-in from an earlier view, which no job would ever replace.
            if is_switched_off && body.take().is_some() {
                self.arranged_for = None;
            }
        }
    }

    fn arrange(&mut self, explode: f64) {
        let mut instances = Vec::with_capacity(self.placements.len());
        for &PlacedPart { node, part, world_from_part } in &self.placements {
            if let Some(Meshed { faces, body }) = self.bodies[part].clone() {
                instances.push(Instance { node, part, faces, body, world_from_part, exploded_by: DVec3::ZERO });
            }
        }
        if explode != 0.0 {
            // Hidden parts count here, so that hiding one does not move the others.
            let centre = bounds_of(&instances).centre();
            for instance in &mut instances {
                instance.exploded_by = (instance.bounds().centre() - centre) * explode;
                instance.world_from_part.translation += instance.exploded_by;
            }
        }
        let visible = self.visible();
        instances.retain(|instance| visible[instance.node]);
        self.instances = instances.into();
        self.bounds = bounds_of(&self.instances);
        self.arranged_for = Some(Arrangement { explode, hidden: self.hidden.clone() });
    }

    /// Each placement that is not hidden and whose part has no body yet, as the part and its `world_from_part`.
    pub(crate) fn awaited_placements(&self) -> Vec<(usize, DAffine3)> {
        let visible = self.visible();
        let awaited =
            self.placements.iter().filter(|placed| visible[placed.node] && self.bodies[placed.part].is_none());
        awaited.map(|placed| (placed.part, placed.world_from_part)).collect()
    }

    /// The instances of each part that has any.
    pub fn by_part(&self) -> impl Iterator<Item = &[Instance]> {
        self.instances.chunk_by(|a, b| a.part == b.part)
    }

    /// Points to fit a camera to: all vertices if they are few, or else the corners of each instance or of the whole.
    pub(crate) fn points_to_fit(&self) -> Vec<DVec3> {
        let corners = self.instances.len() * 8;
        if corners > MAX_FITTED_POINTS {
            return self.bounds.corners().into();
        }
        let vertices: usize = self.instances.iter().map(|instance| instance.body.mesh.positions.len()).sum();
        if vertices > MAX_FITTED_POINTS {
            return self.instances.iter().flat_map(Instance::corners).collect();
        }
        let mut points = Vec::with_capacity(vertices);
        for Instance { body, world_from_part, .. } in self.instances.iter() {
            points.extend(body.mesh.positions.iter().map(|&at| world_from_part.transform_point3(at)));
        }
        points
    }
}

fn placed_parts(manifest: &Manifest) -> Vec<PlacedPart> {
    let mut placed = Vec::new();
    for (node, (about, world_from_part)) in manifest.nodes.iter().zip(worlds(&manifest.nodes)).enumerate() {
        if let Some(part) = about.part {
            placed.push(PlacedPart { node, part: part as usize, world_from_part });
        }
    }
    // The cached sort moves each of these large items only once.
    placed.sort_by_cached_key(|placed| placed.part);
    placed
}

fn bounds_of(instances: &[Instance]) -> Bounds {
    instances.iter().map(Instance::bounds).fold(Bounds::EMPTY, Bounds::union)
}

#[cfg(test)]
mod tests {
    use super::Refreshed;
    use crate::fixtures::{LEFT, PAIR, RIGHT, model_of, plates_view, whole_model};

    #[test]
    fn isolating_hides_all_but_a_node_and_what_is_above_and_below_it() {
        let mut model = whole_model();
        model.isolate(RIGHT);
        assert_eq!(model.visible(), [true, false, true]);
        model.isolate(PAIR);
        assert_eq!(model.visible(), [true; 3]);
    }

    #[test]
    fn hiding_a_subassembly_hides_its_parts_and_nothing_is_redone_without_a_change() {
        let mut model = whole_model();
        assert_eq!(model.refresh(0.0), Refreshed::Nothing);
        model.hidden.insert(PAIR);
        assert_eq!(model.refresh(0.0), Refreshed::Shapes);
        assert!(model.instances.is_empty());
    }

    #[test]
    fn exploding_doubles_the_distance_from_the_centre_whatever_is_hidden() {
        let mut model = whole_model();
        model.refresh(1.0);
        assert_eq!([model.bounds.min.x.round(), model.bounds.max.x.round()], [-50.0, 190.0]);
        model.hidden.insert(LEFT);
        model.refresh(1.0);
        assert_eq!([model.bounds.min.x.round(), model.bounds.max.x.round()], [150.0, 190.0]);
    }

    #[test]
    fn a_node_without_a_name_goes_by_its_part() {
        let mut view = plates_view();
        view.nodes[LEFT].name.clear();
        let model = model_of(&view);
        assert_eq!([model.name(LEFT), model.name(RIGHT)], ["Plate", "Right"]);
    }
}
