//! Triangulates a layout that has only one constrained Delaunay triangulation.

use super::domain::{Corner, turn};
use super::flips::{Constraints, Flips};
use super::half_edges::{FAR, Node, Side, twin};
use super::layout::{Layout, is_first_copy, sheared};

/// As indices of the domain's vertices. None where [`Flips`] gives up, or two vertices are in one place.
pub(super) fn triangles(layout: &Layout) -> Option<Vec<[usize; 3]>> {
    let starts: Vec<_> = layout.segments.iter().map(|&[from, _]| from).collect();
    let mut hull = Hull::new(&starts, starts.len() + layout.inner.len())?;
    let nodes = hull.insert_row(&starts)?;
    let mut segments = Vec::with_capacity(starts.len());
    for (index, &[_, to]) in layout.segments.iter().enumerate() {
        let next_starts_here = starts.get(index + 1).is_some_and(|next| next.at == to.at);
        segments.push([nodes[index], if next_starts_here { nodes[index + 1] } else { hull.insert(to, nodes[index])? }]);
    }
    let is_fenced = layout.wraps == [None; 2];
    if is_fenced {
        hull.insert_row(&layout.inner)?;
    } else {
        // Copies are far from their originals, and near each other.
        let mut inner = layout.inner.clone();
        inner.sort_unstable_by_key(|corner| (corner.at.y, corner.at.x));
        hull.insert_row(&inner)?;
    }
    let constraints = hull.flips.constrain(&segments)?;
    if is_fenced { hull.fenced_in(&constraints) } else { Some(hull.with_centres_within(layout)) }
}

/// The triangulation of the convex hull of a domain and its margins.
struct Hull {
    flips: Flips,
    /// What each node stands for. The first is for [`FAR`], and means nothing.
    corners: Vec<Corner>,
}

impl Hull {
    /// A first triangle of some of `corners`, with room for so many `points`. None if they are on one line.
    fn new(corners: &[Corner], points: usize) -> Option<Self> {
        let a = *corners.first()?;
        let b = *corners[corners.len() / 2..].iter().find(|b| b.at != a.at)?;
        let c = *corners.iter().find(|c| turn(a.at, b.at, c.at) != 0)?;
        let triangle = if turn(a.at, b.at, c.at) > 0 { [a, b, c] } else { [a, c, b] };
        let mut corners = Vec::with_capacity(points + 1);
        corners.push(a);
        corners.extend(triangle);
        Some(Self { flips: Flips::new(triangle.map(|corner| sheared(corner.at)), points), corners })
    }

    fn insert(&mut self, corner: Corner, near: Node) -> Option<Node> {
        let node = self.flips.insert(sheared(corner.at), near)?;
        if node as usize == self.corners.len() {
            self.corners.push(corner);
        }
        (self.corners[node as usize].vertex == corner.vertex).then_some(node)
    }

    /// Inserts corners of which each is mostly near the last, and returns their nodes.
    ///
    /// Neighbours in a row would flip many edges, so each pass takes the corners halfway between those that are in.
    fn insert_row(&mut self, row: &[Corner]) -> Option<Vec<Node>> {
        let mut nodes = vec![FAR; row.len()];
        let Some(&first) = row.first() else { return Some(nodes) };
        nodes[0] = self.insert(first, self.corners.len() as Node - 1)?;
        for stride in (0..=row.len().ilog2()).rev().map(|power| 1 << power) {
            for index in (stride..row.len()).step_by(2 * stride) {
                nodes[index] = self.insert(row[index], nodes[index - stride])?;
            }
        }
        Some(nodes)
    }

    /// None for a triangle outside the hull.
    fn corners_of(&self, triangle: [Side; 3]) -> Option<[Corner; 3]> {
        let nodes = triangle.map(|side| self.flips.edges.from(side));
        (!nodes.contains(&FAR)).then(|| nodes.map(|node| self.corners[node as usize]))
    }

    /// The triangles that the boundary winds round, counted from the outside in. None if the boundary is not closed.
    fn fenced_in(&self, constraints: &Constraints) -> Option<Vec<[usize; 3]>> {
        let edges = &self.flips.edges;
        let mut triangles = Vec::with_capacity(self.corners.len());
        let mut windings = vec![None; edges.sides().len()];
        let mut pending = Vec::with_capacity(self.corners.len());
        pending.push((edges.leaving(FAR), 0));
        while let Some((first, winding)) = pending.pop() {
            if windings[first as usize].is_some() {
                continue;
            }
            let triangle = edges.around(first);
            for side in triangle {
                windings[side as usize] = Some(winding);
                let beyond = winding - constraints.balance(side);
                match windings[twin(side) as usize] {
                    None => pending.push((twin(side), beyond)),
                    Some(known) if known != beyond => return None,
                    Some(_) => {}
                }
            }
            if winding > 0 {
                triangles.push(self.corners_of(triangle)?.map(|corner| corner.vertex));
            }
        }
        Some(triangles)
    }

    /// Where a coordinate wraps, the boundary is open at the margins, so each triangle takes a ray cast.
    fn with_centres_within(&self, layout: &Layout) -> Vec<[usize; 3]> {
        let edges = &self.flips.edges;
        let once_each = edges.sides().map(|side| edges.around(side)).filter(|[a, b, c]| a < b && a < c);
        let is_within = |corners: &[Corner; 3]| {
            let thrice_centre = corners[0].at + corners[1].at + corners[2].at;
            is_first_copy(thrice_centre, layout.wraps) && layout.boundary().encloses(thrice_centre)
        };
        let within = once_each.filter_map(|triangle| self.corners_of(triangle)).filter(is_within);
        within.map(|corners| corners.map(|corner| corner.vertex)).collect()
    }
}
