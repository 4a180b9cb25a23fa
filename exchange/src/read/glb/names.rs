//! What parts and placements are called. People name the nodes, and often leave the meshes as "Cube.001".

use std::collections::{HashMap, HashSet};

/// What modellers and exporters call a mesh or a node that nobody has named, before any counter.
const DEFAULT_WORDS: [&str; 13] = [
    "",
    "circle",
    "cone",
    "cube",
    "cylinder",
    "geometry",
    "icosphere",
    "mesh",
    "node",
    "object",
    "plane",
    "sphere",
    "torus",
];

fn is_default(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || matches!(c, '.' | '_' | '-'));
    // A name of nothing but digits may be a part number.
    DEFAULT_WORDS.contains(&stem.to_lowercase().as_str()) && (name.is_empty() || !stem.is_empty())
}

pub(super) struct Names<'a> {
    file: &'a str,
    /// By mesh, the nodes that have it.
    nodes: HashMap<usize, Vec<gltf::Node<'a>>>,
    of_meshes: HashSet<&'a str>,
}

impl<'a> Names<'a> {
    pub fn new(document: &'a gltf::Document, file: &'a str) -> Self {
        let mut nodes: HashMap<_, Vec<_>> = HashMap::new();
        for node in document.nodes() {
            if let Some(mesh) = node.mesh() {
                nodes.entry(mesh.index()).or_default().push(node);
            }
        }
        Self { file, nodes, of_meshes: document.meshes().filter_map(|mesh| mesh.name()).collect() }
    }

    pub fn is_shared(&self, mesh: &gltf::Mesh<'a>) -> bool {
        self.nodes.get(&mesh.index()).is_some_and(|nodes| nodes.len() > 1)
    }

    /// A part's name stands for all its placements, so a mesh gives up its own only if all its nodes lend the same.
    /// One without any has its first node's, as in the first release.
    pub fn of_part(&self, mesh: &gltf::Mesh<'a>) -> &'a str {
        let mut lent = self.nodes.get(&mesh.index()).into_iter().flatten().map(|node| self.lent(node, mesh));
        let first = lent.next().flatten();
        first.filter(|_| mesh.name().is_none() || lent.all(|other| other == first)).or(mesh.name()).unwrap_or(self.file)
    }

    /// What the first release called the part.
    pub fn former(&self, mesh: &gltf::Mesh<'a>) -> &'a str {
        mesh.name().unwrap_or_else(|| self.of_part(mesh))
    }

    /// What a node would call its part, unless the mesh has a real name.
    pub fn lent(&self, node: &gltf::Node<'a>, mesh: &gltf::Mesh<'a>) -> Option<&'a str> {
        match mesh.name() {
            None => Some(node.name().unwrap_or(self.file)),
            Some(own) if is_default(own) => Some(node.name().filter(|name| !is_default(name)).unwrap_or(own)),
            Some(_) => None,
        }
    }

    /// Nodes and meshes are counted apart, so the node "Cube.001" may hold the mesh "Cube.002". Such a name is left
    /// out, since a policy that shows the mesh "Cube.001" would show both.
    pub fn of_placement(&self, node: &gltf::Node<'a>) -> Option<&'a str> {
        node.name().filter(|name| !(is_default(name) && self.of_meshes.contains(name)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_modellers_default_is_told_from_a_real_name() {
        assert!(["Cube", "Cylinder.004", "mesh_0", "Mesh12", ""].into_iter().all(is_default));
        assert!(!["Cylinder head", "Impeller.001", "4711-02"].into_iter().any(is_default));
    }
}
