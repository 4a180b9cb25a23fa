//! One colour for a mesh whose vertices each have their own.

use lod_core::shape::Mesh;
use std::collections::BTreeMap;

/// Colours that differ only in this many low bits are shades of one, as those of a scan are.
const SHADE_BITS: u8 = 5;

type Colour = Option<[u8; 3]>;

/// The colour of most of the area, where each corner has a third of its triangle. `written` is by vertex, in sRGB from
/// 0 to 1, or to 255 if any number is well above 1.
pub(super) fn of_most_area(mesh: &Mesh, written: &[Option<[f32; 3]>]) -> Colour {
    if written.iter().all(Option::is_none) {
        return None;
    }
    let is_bytes = written.iter().flatten().flatten().any(|&channel| channel >= 2.0);
    let byte = |channel: f32| (if is_bytes { channel } else { channel * 255.0 }).round() as u8;
    let mut areas: BTreeMap<Colour, f64> = BTreeMap::new();
    for (triangle, [a, b, c]) in mesh.triangles.iter().zip(mesh.corners()) {
        for &vertex in triangle {
            let colour = written[vertex as usize].map(|channels| channels.map(byte));
            *areas.entry(colour).or_default() += (b - a).cross(c - a).length();
        }
    }
    let family = |colour: Colour| colour.map(|bytes| bytes.map(|byte| byte >> SHADE_BITS));
    let mut family_areas: BTreeMap<Colour, f64> = BTreeMap::new();
    for (&colour, area) in &areas {
        *family_areas.entry(family(colour)).or_default() += area;
    }
    let largest_family = largest(family_areas);
    areas.retain(|&colour, _| family(colour) == largest_family);
    largest(areas)
}

/// In a tie, a colour wins over none.
fn largest(areas: BTreeMap<Colour, f64>) -> Colour {
    areas.into_iter().max_by(|(_, one), (_, other)| one.total_cmp(other))?.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::DVec3;

    /// Of separate triangles, each with an area and a colour.
    fn colour_of(triangles: &[(f64, Option<[f32; 3]>)]) -> Colour {
        let mut mesh = Mesh::default();
        for &(area, _) in triangles {
            let positions = vec![DVec3::ZERO, DVec3::X * area, DVec3::Y * 2.0];
            mesh.append(&Mesh { positions, normals: Vec::new(), triangles: vec![[0, 1, 2]] });
        }
        of_most_area(&mesh, &Vec::from_iter(triangles.iter().flat_map(|&(_, colour)| [colour; 3])))
    }

    #[test]
    fn area_counts_and_not_the_number_of_vertices() {
        let red = Some([1.0, 0.0, 0.0]);
        assert_eq!(colour_of(&[(1.0, red), (1.0, red), (3.0, Some([0.0, 0.5, 1.0]))]), Some([0, 128, 255]));
        assert_eq!(colour_of(&[(1.0, red), (3.0, None)]), None);
        assert_eq!(colour_of(&[(1.0, red), (1.0, None)]), Some([255, 0, 0]));
    }

    #[test]
    fn shades_of_a_colour_count_together() {
        let shades = [(2.0, Some([200.0, 1.0, 0.0])), (3.0, Some([202.0, 1.0, 0.0])), (4.0, Some([255.0; 3]))];
        assert_eq!(colour_of(&shades), Some([202, 1, 0]));
    }
}
