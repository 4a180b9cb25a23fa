//! From a step's references to faces, edges and vertices, to the steps that it is built on.

use crate::source::{BuiltOn, Step};
use brep::exact::Loaded;
use brep::text::Brep;
use std::collections::{BTreeSet, HashMap};

/// A face, edge or vertex belongs to the first steps that had the surfaces which meet there.
/// `breps` and `loaded` hold the part after each step.
pub(super) fn resolve_links(steps: &[Step], breps: &[Brep], loaded: &[Loaded]) -> Vec<BTreeSet<usize>> {
    let mut first_with = HashMap::new();
    for (step, loaded) in loaded.iter().enumerate() {
        for (side, _) in &loaded.faces {
            first_with.entry(*side).or_insert(step);
        }
    }
    // The makers of those faces of a step's solid that have an edge which `meets` accepts, given both their numbers.
    let makers = |step: usize, meets: &dyn Fn(usize, usize) -> bool| -> Vec<usize> {
        let mut found = Vec::new();
        for (number, face) in breps[step].faces.iter().enumerate() {
            if face.edges.iter().any(|&(edge, _)| meets(number, edge)) {
                let (side, _) = &loaded[step].faces[number];
                found.push(first_with[side]);
            }
        }
        if found.is_empty() { vec![step] } else { found }
    };
    let resolve = |link: &BuiltOn| match *link {
        BuiltOn::Step(step) => vec![step],
        BuiltOn::Face(step, number) => makers(step, &|face, _| face == number),
        BuiltOn::Edge(step, number) => makers(step, &|_, edge| edge == number),
        BuiltOn::Vertex(step, number) => makers(step, &|_, edge| breps[step].edges[edge].ends.contains(&number)),
        BuiltOn::Reach => Vec::new(),
    };
    steps.iter().map(|step| step.links.iter().flat_map(resolve).collect()).collect()
}
