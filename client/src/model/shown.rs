//! A scene, with what the user wants of it and where its parts are.

use super::body::Body;
use super::mesher::{Mesher, Prepare};
use glam::{DAffine3, DVec3};
use lod_core::manifest::worlds;
use lod_core::mesh::Bounds;
use lod_core::plan::{FeatureRef, Selection, Want};
use lod_core::scene::Scene;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

/// Beyond this many single features, the rest of the model is asked for in place of a list.
const MAX_LISTED: usize = 2000;
/// Beyond this many, the camera is fitted to the corners of bounds.
const MAX_FITTED_POINTS: usize = 50_000;

/// A placement that is not hidden, and whose part has something to show.
pub struct Instance {
    pub node: usize,
    pub part: usize,
    pub body: Arc<Body>,
    /// Exploded.
    pub world_from_part: DAffine3,
    /// How far the exploded view has moved it.
    pub moved: DVec3,
}

pub struct Model {
    pub scene: Scene,
    pub wanted: Selection,
    pub level: usize,
    /// The way by which each feature has come, where peers were involved.
    pub routes: HashMap<FeatureRef, String>,
    /// Nodes. What is under one is hidden too.
    pub hidden: BTreeSet<usize>,
    /// Something has happened that may change what is shown.
    pub stale: bool,
    /// Those of one part follow each other.
    pub instances: Vec<Instance>,
    pub bounds: Bounds,
    /// The parts as they were shown before this view came, by name.
    pub earlier: HashMap<String, Arc<Body>>,
    bodies: Vec<Option<Arc<Body>>>,
    mesher: Mesher,
    /// Node, part and `world_from_part`, sorted by part.
    placements: Vec<(usize, usize, DAffine3)>,
    /// What the instances were last made for.
    placed: Option<(f64, BTreeSet<usize>)>,
}

impl Model {
    /// Wants what the scene shows.
    pub fn new(scene: Scene, prepare: Option<Prepare>) -> Self {
        let (wanted, level, parts) =
            (scene.shown().clone(), scene.manifest().levels.len(), scene.manifest().parts.len());
        let (routes, hidden, instances, placed) = Default::default();
        let nodes = scene.manifest().nodes.iter().zip(worlds(&scene.manifest().nodes)).enumerate();
        let mut placements: Vec<_> =
            nodes.filter_map(|(index, (node, world))| Some((index, node.part? as usize, world))).collect();
        placements.sort_by_cached_key(|&(_, part, _)| part);
        Self {
            mesher: Mesher::new(&scene, prepare),
            placements,
            scene,
            wanted,
            level,
            routes,
            hidden,
            stale: true,
            instances,
            bounds: Bounds::EMPTY,
            earlier: HashMap::new(),
            bodies: vec![None; parts],
            placed,
        }
    }

    pub fn want(&mut self, want: &Want) {
        let manifest = self.scene.manifest();
        let usual = if want.features.is_empty() { manifest.levels.len() } else { 1 };
        self.level = want.level.as_ref().and_then(|level| manifest.level_number(level).ok()).unwrap_or(usual);
        (self.wanted, self.stale) = (manifest.select(want).unwrap_or_default(), true);
    }

    fn bodies_by_name(&self) -> HashMap<String, Arc<Body>> {
        let parts = self.scene.manifest().parts.iter().zip(&self.bodies);
        parts.filter_map(|(part, body)| Some((part.name.clone(), body.clone()?))).collect()
    }

    /// Until a wanted part is meshed, its namesake in an earlier model is shown, so that it does not blink.
    pub fn stand_in(&mut self, earlier: &Self) {
        let bodies = earlier.bodies_by_name();
        for (part, about) in self.scene.manifest().parts.iter().enumerate() {
            self.bodies[part] = bodies.get(&about.name).cloned();
        }
    }

    /// Keeps the level of an earlier view, and the features that were switched by hand.
    pub fn carry_over(&mut self, earlier: &Self) {
        let old = earlier.scene.manifest();
        self.earlier = earlier.bodies_by_name();
        self.want(&Want {
            level: (earlier.level < old.levels.len()).then(|| earlier.level.to_string()),
            features: Vec::new(),
        });
        let by_id: HashMap<_, _> =
            self.scene.manifest().features().map(|at| (self.scene.manifest().feature(at).id.clone(), at)).collect();
        for switched in &earlier.wanted ^ &old.level(earlier.level) {
            by_id
                .get(&old.feature(switched).id)
                .inspect(|&&feature| self.switch(feature, earlier.wanted.contains(&switched)));
        }
        let nodes = self.scene.manifest().nodes.len();
        self.hidden = earlier
            .hidden
            .iter()
            .copied()
            .filter(|&node| node < nodes && self.name(node) == earlier.name(node))
            .collect();
    }

    /// What a part was before this view came. The only part of each is the same, whatever its name.
    pub fn before(&self, part: usize) -> Option<&Body> {
        let parts = &self.scene.manifest().parts;
        let only = self.earlier.values().next().filter(|_| parts.len() == 1 && self.earlier.len() == 1);
        self.earlier.get(&parts[part].name).or(only).map(|body| &**body)
    }

    pub fn switch(&mut self, feature: FeatureRef, on: bool) {
        let manifest = self.scene.manifest();
        self.wanted =
            if on { &self.wanted | &manifest.closure([feature]) } else { manifest.without(&self.wanted, feature) };
        self.stale = true;
    }

    /// What to ask the server for. The top level is asked for as everything, so that it follows new revisions.
    pub fn wish(&self) -> Want {
        let manifest = self.scene.manifest();
        let beyond = self
            .wanted
            .iter()
            .filter(|&&at| usize::from(manifest.feature(at).level) > self.level && self.scene.faces(at).is_none());
        let features: Vec<_> = beyond.map(|&at| manifest.feature(at).id.clone()).collect();
        let everything = self.level == manifest.levels.len() || features.len() > MAX_LISTED;
        if everything { Want::default() } else { Want { level: Some(self.level.to_string()), features } }
    }

    pub fn name(&self, node: usize) -> &str {
        let (manifest, node) = (self.scene.manifest(), &self.scene.manifest().nodes[node]);
        node.part.filter(|_| node.name.is_empty()).map_or(&node.name, |part| &manifest.parts[part as usize].name)
    }

    /// A node, and the subassemblies above it.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(node), |&node| {
            self.scene.manifest().nodes[node].parent.map(|parent| parent as usize)
        })
    }

    /// For each node.
    pub fn visible(&self) -> Vec<bool> {
        (0..self.scene.manifest().nodes.len())
            .map(|node| self.lineage(node).all(|above| !self.hidden.contains(&above)))
            .collect()
    }

    pub fn isolate(&mut self, node: usize) {
        let above: BTreeSet<_> = self.lineage(node).collect();
        let apart = |other: &usize| !above.contains(other) && self.lineage(*other).all(|ancestor| ancestor != node);
        let topmost = |other: &usize| self.lineage(*other).nth(1).is_none_or(|parent| above.contains(&parent));
        self.hidden = (0..self.scene.manifest().nodes.len()).filter(apart).filter(topmost).collect();
    }

    /// A part keeps its last mesh until its next is whole, so half a feature is never seen.
    pub fn refresh(&mut self, explode: f64, wait: bool) -> bool {
        if std::mem::take(&mut self.stale) {
            self.mesher.unmeshed.extend(self.scene.show(&self.wanted));
            for (part, body) in (0..).zip(&mut self.bodies) {
                // A stand-in for a part that is switched off would never be replaced.
                let first_wanted = self.wanted.range(FeatureRef { part, index: 0 }..).next();
                if first_wanted.is_none_or(|at| at.part != part) && body.take().is_some() {
                    self.placed = None;
                }
            }
        }
        for (part, body) in self.mesher.collect(&self.scene, wait) {
            (self.bodies[part], self.placed) = (Some(body).filter(|body| !body.mesh.triangles.is_empty()), None);
        }
        if self.placed.as_ref().is_some_and(|placed| placed.0 == explode && placed.1 == self.hidden) {
            return false;
        }
        self.place(explode);
        if self.mesher.is_idle() {
            let (shown, all) = (self.scene.shown().len(), self.scene.manifest().features().count());
            tracing::info!("showing {shown} of {all} features in {} placements", self.instances.len());
        }
        true
    }

    fn place(&mut self, explode: f64) {
        let visible = self.visible();
        let instance = |&(node, part, world_from_part): &(usize, usize, DAffine3)| {
            Some(Instance { node, part, body: self.bodies[part].clone()?, world_from_part, moved: DVec3::ZERO })
        };
        self.instances.clear();
        self.instances.extend(self.placements.iter().filter_map(instance));
        let around = |instances: &[Instance]| instances.iter().map(Instance::bounds).fold(Bounds::EMPTY, Bounds::union);
        if explode != 0.0 {
            // Hidden parts count here, so that hiding one does not move the others.
            let centre = around(&self.instances).centre();
            for instance in &mut self.instances {
                instance.moved = (instance.bounds().centre() - centre) * explode;
                instance.world_from_part.translation += instance.moved;
            }
        }
        self.instances.retain(|instance| visible[instance.node]);
        self.bounds = around(&self.instances);
        self.placed = Some((explode, self.hidden.clone()));
    }

    /// The instances of each part that has any.
    pub fn by_part(&self) -> impl Iterator<Item = &[Instance]> {
        self.instances.chunk_by(|a, b| a.part == b.part)
    }

    /// Enough points to fit a camera to.
    pub fn outline_points(&self) -> Vec<DVec3> {
        if self.instances.len() * 8 > MAX_FITTED_POINTS {
            return self.bounds.corners().into();
        }
        if self.instances.iter().map(|instance| instance.body.mesh.positions.len()).sum::<usize>() > MAX_FITTED_POINTS {
            return self.instances.iter().flat_map(Instance::corners).collect();
        }
        self.instances
            .iter()
            .flat_map(|it| it.body.mesh.positions.iter().map(|&at| it.world_from_part.transform_point3(at)))
            .collect()
    }
}

impl Instance {
    fn bounds(&self) -> Bounds {
        let centre = self.world_from_part.transform_point3(self.body.bounds.centre());
        let reach = self.world_from_part.matrix3.abs() * (self.body.bounds.size() / 2.0);
        Bounds { min: centre - reach, max: centre + reach }
    }

    pub fn corners(&self) -> [DVec3; 8] {
        self.body.bounds.corners().map(|corner| self.world_from_part.transform_point3(corner))
    }

    /// A plane of the world, as its normal and its distance from the origin, in the part's own coordinates.
    pub fn local(&self, (normal, distance): (DVec3, f64)) -> (DVec3, f64) {
        (self.world_from_part.matrix3.transpose() * normal, distance - normal.dot(self.world_from_part.translation))
    }
}
