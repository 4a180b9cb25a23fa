//! Triangle meshes, and the measures that say whether one is a solid.

use super::bounds::Bounds;
use glam::DVec3;
use std::collections::HashMap;

/// Triangles, in grid steps or in millimetres.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Mesh {
    /// A point on an edge appears once for each surface that meets there, with the same bits.
    pub positions: Vec<DVec3>,
    /// One outward unit normal for each position.
    pub normals: Vec<DVec3>,
    /// Indices into `positions`, anticlockwise from outside.
    pub triangles: Vec<[u32; 3]>,
}

/// A position as a key, under which equal positions meet.
pub fn position_key(position: DVec3) -> [u64; 3] {
    // Adding zero turns -0.0 into 0.0.
    (position + DVec3::ZERO).to_array().map(f64::to_bits)
}

impl Mesh {
    /// Adds the triangles of another mesh, without merging any positions.
    pub fn append(&mut self, other: &Self) {
        let offset = self.positions.len() as u32;
        self.positions.extend(&other.positions);
        self.normals.extend(&other.normals);
        self.triangles.extend(other.triangles.iter().map(|t| t.map(|i| i + offset)));
    }

    /// Turns the mesh inside out.
    pub fn flip(&mut self) {
        for normal in &mut self.normals {
            *normal = -*normal;
        }
        for triangle in &mut self.triangles {
            triangle.swap(1, 2);
        }
    }

    /// The three positions of each triangle.
    pub fn corners(&self) -> impl ExactSizeIterator<Item = [DVec3; 3]> + '_ {
        self.triangles.iter().map(|t| t.map(|i| self.positions[i as usize]))
    }

    /// The sum of the triangles' areas.
    pub fn area(&self) -> f64 {
        self.corners().map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
    }

    /// The volume that a closed mesh encloses. It is positive when the mesh faces outward.
    pub fn volume(&self) -> f64 {
        let apex = self.positions.first().copied().unwrap_or_default();
        self.corners().map(|[a, b, c]| (a - apex).dot((b - apex).cross(c - apex)) / 6.0).sum()
    }

    /// The box around its positions.
    pub fn bounds(&self) -> Bounds {
        self.positions.iter().copied().collect()
    }

    /// How many triangle sides have no neighbour running the other way.
    pub fn open_edges(&self) -> usize {
        let mut balance: HashMap<_, i32> = HashMap::new();
        for corners in self.corners() {
            let keys = corners.map(position_key);
            for (a, b) in [(keys[0], keys[1]), (keys[1], keys[2]), (keys[2], keys[0])] {
                *balance.entry((a.min(b), a.max(b))).or_default() += a.cmp(&b) as i32;
            }
        }
        balance.values().map(|count| count.unsigned_abs() as usize).sum()
    }

    /// The volume, if this is a closed, outward-facing mesh.
    pub fn solid_volume(&self) -> Result<f64, NotSolid> {
        match (self.open_edges(), self.volume()) {
            (0, volume) if volume > 0.0 => Ok(volume),
            (0, _) => Err(NotSolid::InsideOut),
            (open, _) => Err(NotSolid::Open(open)),
        }
    }
}

/// Why a mesh is not a solid.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum NotSolid {
    #[error("its mesh has {0} open edges")]
    Open(usize),
    #[error("its mesh is empty or inside out")]
    InsideOut,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_solid_check_finds_holes_and_inversions() {
        let mut mesh = Mesh {
            positions: vec![DVec3::ZERO, DVec3::X * 6.0, DVec3::Y, DVec3::Z],
            normals: vec![DVec3::Z; 4],
            triangles: vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]],
        };
        assert_eq!(mesh.solid_volume(), Ok(1.0));
        mesh.flip();
        assert_eq!(mesh.solid_volume(), Err(NotSolid::InsideOut));
        mesh.triangles.pop();
        assert_eq!(mesh.solid_volume(), Err(NotSolid::Open(3)));
    }

    #[test]
    fn an_appended_mesh_keeps_its_own_corners() {
        let triangle = |size: f64| Mesh {
            positions: vec![DVec3::ZERO, DVec3::X * size, DVec3::Y * size],
            normals: vec![DVec3::Z; 3],
            triangles: vec![[0, 1, 2]],
        };
        let mut mesh = triangle(2.0);
        mesh.append(&triangle(4.0));
        assert_eq!(mesh.area(), 2.0 + 8.0);
    }

    #[test]
    fn negative_zero_is_the_same_position_as_zero() {
        assert_eq!(position_key(-DVec3::ZERO), position_key(DVec3::ZERO));
    }
}
