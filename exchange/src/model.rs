//! Placed meshes: what a mesh file holds, whatever its format.

use crate::error::{Error, Result};
use crate::limits::{MAX_BYTES, past_the_limit};
use glam::{DAffine3, DMat3, DVec3};
use lod_core::shape::Mesh;
use lod_core::view::{Colour, Node, PART_NUMBER, Placement, PlacementColour, Scene, instances};
use std::collections::{BTreeMap, HashSet};

/// A motion counts as rigid if its transpose is its inverse to within this, in each number of their product.
const RIGID_TOLERANCE: f64 = 1e-5;

/// Placed meshes, in millimetres with z up.
#[derive(Debug, Clone, Default)]
pub struct Model {
    pub parts: Vec<ModelPart>,
    pub nodes: Vec<Node>,
    /// By node: what that placement would call a part that has no name of its own.
    pub lent_names: BTreeMap<u32, String>,
    /// By node. No mesh file has these, so they are only written.
    pub placement_colours: BTreeMap<u32, PlacementColour>,
    /// What the file holds and the model does not.
    pub warnings: Vec<String>,
    /// In the order of their first placement.
    pub former_parts: Vec<FormerPart>,
    /// By position in `former_parts`: the part that a sheet has been joined into.
    pub joined_into: BTreeMap<usize, usize>,
}

/// A part that the first release made of the same file, and that a stored policy may still name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FormerPart {
    pub name: String,
    /// The part that it is now, if any. That need not be placed.
    pub part: Option<usize>,
}

/// One mesh, which may be placed many times.
#[derive(Debug, Clone, Default)]
pub struct ModelPart {
    pub name: String,
    /// It is only written.
    pub part_number: Option<String>,
    /// The ground colour, which a triangle has unless it has its own.
    pub colour: Option<Colour>,
    /// One for each triangle, or empty.
    pub triangle_colours: Vec<Option<Colour>>,
    /// A mesh that was read from a file has no normals.
    pub mesh: Mesh,
}

impl ModelPart {
    /// With no colours of its triangles.
    pub(crate) fn plain(name: &str, colour: Option<Colour>, mesh: Mesh) -> Self {
        Self { name: name.into(), part_number: None, colour, triangle_colours: Vec::new(), mesh }
    }

    /// `colours` has one for each triangle. If they are all the same, that is the ground colour.
    pub(crate) fn with_triangle_colours(self, colours: Vec<Option<Colour>>) -> Self {
        if colours.iter().all(|&colour| colour == colours[0]) {
            Self { colour: colours.first().copied().flatten().or(self.colour), ..self }
        } else {
            Self { triangle_colours: colours, ..self }
        }
    }

    /// The same part with a mesh that is some copies of its own.
    fn with_copies(&self, mesh: Mesh, copies: usize) -> Self {
        Self { triangle_colours: self.triangle_colours.repeat(copies), ..Self::plain(&self.name, self.colour, mesh) }
    }

    pub(crate) fn own_colour(&self, triangle: usize) -> Option<Colour> {
        self.triangle_colours.get(triangle).copied().flatten()
    }

    /// What a triangle with this `own` colour shows in a placement.
    pub fn shown_colour(&self, own: Option<Colour>, placement: Option<PlacementColour>) -> Option<Colour> {
        placement.map(|placement| placement.over(own)).or(own).or(self.colour)
    }
}

impl Model {
    /// What a scene shows now. A part that shows nothing is not placed.
    pub fn shown(scene: &mut Scene) -> Self {
        let mut parts = Vec::new();
        for part in 0..scene.manifest().parts.len() {
            let skin = scene.skin(part);
            let (mesh, triangle_colours) = (skin.mesh(), skin.triangle_colours());
            let about = &scene.manifest().parts[part];
            let part_number = about.attributes.get(PART_NUMBER).cloned();
            let plain = ModelPart::plain(&about.name, scene.appearance().part(part).ground(), mesh);
            parts.push(ModelPart { part_number, triangle_colours, ..plain });
        }
        let mut nodes = scene.manifest().nodes.clone();
        for node in &mut nodes {
            node.part = node.part.filter(|&part| !parts[part as usize].mesh.triangles.is_empty());
        }
        let colour = |node: usize| Some((node as u32, scene.appearance().placement(node)?));
        let placement_colours = (0..nodes.len()).filter_map(colour).collect();
        Self { parts, nodes, placement_colours, ..Self::default() }
    }

    /// Each placement's part, with its mesh in the world.
    pub fn placed(&self) -> impl Iterator<Item = (&ModelPart, Mesh)> {
        instances(&self.nodes)
            .into_iter()
            .map(|(part, world)| (&self.parts[part], moved(&self.parts[part].mesh, world)))
    }

    /// Adds a subassembly and returns its node.
    pub(crate) fn group(&mut self, name: &str, parent: Option<u32>) -> u32 {
        self.nodes.push(Node { name: name.into(), parent, part: None, placement: Placement::IDENTITY });
        self.nodes.len() as u32 - 1
    }

    /// Adds a part without placing it, and returns its index.
    pub(crate) fn add(&mut self, part: ModelPart) -> usize {
        self.parts.push(part);
        self.parts.len() - 1
    }

    /// Returns the new node. A placement is rigid, so a scaled or mirrored one gets a copy of the part.
    pub(crate) fn place(&mut self, mut part: usize, parent: Option<u32>, mut world_from_part: DAffine3) -> u32 {
        let linear = world_from_part.matrix3;
        if !is_rigid(linear) {
            let mesh = moved(&self.parts[part].mesh, DAffine3::from_mat3(linear));
            part = self.add(self.parts[part].with_copies(mesh, 1));
            world_from_part.matrix3 = DMat3::IDENTITY;
        }
        self.nodes.push(Node {
            name: String::new(),
            parent,
            part: Some(part as u32),
            placement: Placement::new(world_from_part),
        });
        self.nodes.len() as u32 - 1
    }

    /// Refuses a model whose scaled and mirrored placements have made too many copies of meshes. `copied_bytes` is the
    /// sum so far, to which the copy that `node` has got in place of `part` is added.
    pub(crate) fn check_copies(&self, node: u32, part: usize, copied_bytes: &mut u64) -> Result<()> {
        let copies = usize::from(self.nodes[node as usize].part != Some(part as u32));
        self.count_copies(part, copies, copied_bytes)
    }

    fn count_copies(&self, part: usize, copies: usize, copied_bytes: &mut u64) -> Result<()> {
        let Mesh { triangles, positions, .. } = &self.parts[part].mesh;
        let corners = positions.len().max(triangles.len() * 3);
        *copied_bytes += (corners * size_of::<DVec3>()) as u64 * copies as u64;
        if *copied_bytes > MAX_BYTES {
            return Err(Error::too_large(past_the_limit("its scaled and mirrored copies come to")));
        }
        Ok(())
    }

    /// Adds one part that holds a copy of `part` for each motion, and returns its index. They count among the
    /// `copied_bytes`.
    pub(crate) fn add_copies(&mut self, part: usize, motions: &[DAffine3], copied_bytes: &mut u64) -> Result<usize> {
        self.count_copies(part, motions.len(), copied_bytes)?;
        let original = &self.parts[part];
        let mut mesh = Mesh::default();
        for &motion in motions {
            mesh.append(&moved(&original.mesh, motion));
        }
        Ok(self.add(original.with_copies(mesh, motions.len())))
    }

    /// Adds a part at the origin, and returns its index.
    pub(crate) fn add_in_place(&mut self, part: ModelPart) -> usize {
        let part = self.add(part);
        self.place(part, None, DAffine3::IDENTITY);
        part
    }

    /// Gives a placement a name of its own, unless that is its part's.
    pub(crate) fn name_placement(&mut self, node: u32, name: &str) {
        let node = &mut self.nodes[node as usize];
        if node.part.is_some_and(|part| self.parts[part as usize].name != name) {
            node.name = name.into();
        }
    }

    /// Records the former name of a node's part, unless that part is among the `recorded` ones.
    pub(crate) fn record_former(&mut self, node: u32, name: &str, recorded: &mut HashSet<u32>) {
        if let Some(part) = self.nodes[node as usize].part
            && recorded.insert(part)
        {
            self.former_parts.push(FormerPart { name: name.into(), part: Some(part as usize) });
        }
    }
}

/// Whether it neither scales nor mirrors.
pub(crate) fn is_rigid(linear: DMat3) -> bool {
    (linear.transpose() * linear).abs_diff_eq(DMat3::IDENTITY, RIGID_TOLERANCE) && linear.determinant() > 0.0
}

fn moved(mesh: &Mesh, motion: DAffine3) -> Mesh {
    let mirrored = motion.matrix3.determinant() < 0.0;
    Mesh {
        positions: mesh.positions.iter().map(|&at| motion.transform_point3(at)).collect(),
        normals: mesh.normals.iter().map(|&normal| motion.transform_vector3(normal)).collect(),
        triangles: mesh.triangles.iter().map(|&[a, b, c]| if mirrored { [a, c, b] } else { [a, b, c] }).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{WEDGE_BOXES, WEDGES, boxes, scene_of, volumes, wedges};

    #[test]
    fn each_placement_is_in_the_world() {
        assert_eq!(boxes(&wedges()), WEDGE_BOXES);
    }

    #[test]
    fn a_part_that_shows_nothing_is_not_placed() {
        let mut scene = scene_of(WEDGES);
        scene.show(&Default::default());
        assert_eq!(Model::shown(&mut scene).placed().count(), 0);
    }

    #[test]
    fn a_scaled_or_mirrored_placement_gets_a_copy_that_still_faces_outward() {
        let mut model = wedges();
        model.place(0, None, DAffine3::from_rotation_x(1.0));
        assert_eq!(model.parts.len(), 1);
        model.place(0, None, DAffine3::from_scale(DVec3::splat(2.0)));
        model.place(0, None, DAffine3::from_scale(DVec3::new(-1.0, 1.0, 1.0)));
        assert_eq!(model.parts.len(), 3);
        assert_eq!(volumes(&model)[2..], [1000.0, 8000.0, 1000.0]);
    }

    #[test]
    fn only_copies_count_towards_the_limit() {
        let mut model = wedges();
        let mut copied_bytes = MAX_BYTES;
        assert_eq!(model.check_copies(0, 0, &mut copied_bytes), Ok(()));
        let scaled = model.place(0, None, DAffine3::from_scale(DVec3::splat(2.0)));
        assert!(matches!(model.check_copies(scaled, 0, &mut copied_bytes), Err(Error::TooLarge(_))));
    }
}
