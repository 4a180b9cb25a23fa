//! A triangulation as half-edges, and the two changes that can be made to it: a split and a flip.
//!
//! The outside of the convex hull is filled with triangles that share the vertex [`FAR`], so every side has a twin.

/// A vertex's number.
pub(super) type Node = u32;
/// One direction of an edge, with its triangle on the left. It keeps its number through all changes.
pub(super) type Side = u32;

/// The vertex at infinity.
pub(super) const FAR: Node = 0;

#[derive(Clone, Copy)]
struct Link {
    from: Node,
    /// In the same triangle.
    next: Side,
}

pub(super) struct HalfEdges {
    /// By side. The two sides of an edge are neighbours.
    links: Vec<Link>,
    /// By node, one of the sides that start there.
    leaving: Vec<Side>,
}

/// The other direction of the same edge.
pub(super) fn twin(side: Side) -> Side {
    side ^ 1
}

impl HalfEdges {
    /// The triangle of the nodes 1, 2 and 3, with room for so many `nodes`.
    pub fn triangle(nodes: usize) -> Self {
        // Sides 0, 2 and 4 are the triangle. The rest join its twins to `FAR`.
        let from = [1, 2, 2, 3, 3, 1, 1, FAR, 2, FAR, 3, FAR];
        let next = [2, 6, 4, 8, 0, 10, 9, 5, 11, 1, 7, 3];
        // By Euler's formula there are three edges for each node.
        let mut links = Vec::with_capacity(6 * nodes);
        links.extend(from.into_iter().zip(next).map(|(from, next)| Link { from, next }));
        let mut leaving = Vec::with_capacity(nodes + 1);
        leaving.extend([7, 0, 2, 4]);
        Self { links, leaving }
    }

    pub fn sides(&self) -> std::ops::Range<Side> {
        0..self.links.len() as Side
    }

    pub fn from(&self, side: Side) -> Node {
        self.links[side as usize].from
    }

    pub fn to(&self, side: Side) -> Node {
        self.from(twin(side))
    }

    pub fn next(&self, side: Side) -> Side {
        self.links[side as usize].next
    }

    /// The corner of a side's triangle that is not on the side.
    pub fn apex(&self, side: Side) -> Node {
        self.to(self.next(side))
    }

    pub fn leaving(&self, node: Node) -> Side {
        self.leaving[node as usize]
    }

    /// The sides of a triangle, from this one on.
    pub fn around(&self, side: Side) -> [Side; 3] {
        let second = self.next(side);
        [side, second, self.next(second)]
    }

    /// Makes three triangles of one, which meet in a new node. Returns that.
    pub fn split(&mut self, triangle: [Side; 3]) -> Node {
        let node = self.leaving.len() as Node;
        let first = self.links.len() as Side;
        let inward = [first, first + 2, first + 4];
        for (i, side) in triangle.into_iter().enumerate() {
            let from_corner = Link { from: self.from(side), next: twin(inward[(i + 2) % 3]) };
            self.links.extend([from_corner, Link { from: node, next: side }]);
            self.links[side as usize].next = inward[(i + 1) % 3];
        }
        self.leaving.push(twin(first));
        node
    }

    /// Makes an edge the other diagonal of its two triangles. Returns the four sides around them, the twin's first.
    pub fn flip(&mut self, side: Side) -> [Side; 4] {
        let [_, bc, ca] = self.around(side);
        let [back, ad, db] = self.around(twin(side));
        let [a, b, c, d] = [ad, bc, ca, db].map(|side| self.from(side));
        self.links[side as usize] = Link { from: d, next: ca };
        self.links[back as usize] = Link { from: c, next: db };
        for (before, after) in [(ca, ad), (ad, side), (db, bc), (bc, back)] {
            self.links[before as usize].next = after;
        }
        self.leaving[a as usize] = ad;
        self.leaving[b as usize] = bc;
        [ad, db, bc, ca]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_sound(edges: &HalfEdges, nodes: Node) {
        for side in edges.sides() {
            let [_, second, third] = edges.around(side);
            assert_eq!((edges.next(third), edges.from(second)), (side, edges.to(side)));
        }
        assert!((0..=nodes).all(|node| edges.from(edges.leaving(node)) == node));
    }

    #[test]
    fn every_side_stays_in_a_triangle_through_a_split_and_a_flip() {
        let mut edges = HalfEdges::triangle(4);
        assert_sound(&edges, 3);
        assert_eq!(edges.split(edges.around(0)), 4);
        assert_sound(&edges, 4);
        edges.flip(0);
        assert_sound(&edges, 4);
        assert_eq!([edges.from(0), edges.to(0)], [FAR, 4]);
    }
}
