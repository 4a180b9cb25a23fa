//! The triangles of a mesh object, as FreeCAD saves them.

use glam::{DVec3, Vec3};

/// A magic number and the version.
const HEADER: &[u8] = b"\xd0\xc0\xb0\xa0\x00\x00\x01\x00";
/// Free text after the header.
const COMMENT_BYTES: usize = 256;
/// A point that is this far from the origin, or is no number, is damage.
const FURTHEST_MM: f64 = 1e12;

/// None if the data is damaged, or of another version.
pub(super) fn triangles(bytes: &[u8]) -> Option<Vec<[DVec3; 3]>> {
    let words = bytes.strip_prefix(HEADER)?.get(COMMENT_BYTES..)?.as_chunks::<4>().0;
    let number = |word: &[u8; 4]| u32::from_le_bytes(*word) as usize;
    let ([point_count, facet_count], rest) = words.split_first_chunk()?;
    let (points, rest) = rest.split_at_checked(number(point_count).checked_mul(3)?)?;
    let points = points.as_chunks::<3>().0;
    let point = |index: &[u8; 4]| {
        let at = Vec3::from(points.get(number(index))?.map(f32::from_le_bytes)).as_dvec3();
        (at.length() < FURTHEST_MM).then_some(at)
    };
    // A facet is its three corners and its three neighbours.
    let facets = rest.as_chunks::<6>().0.get(..number(facet_count))?;
    facets.iter().map(|[a, b, c, ..]| Some([point(a)?, point(b)?, point(c)?])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mesh_is_read_whole_or_not_at_all() {
        let points = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(f32::to_le_bytes).concat();
        let saved = |corner: u32| {
            let facet = [0, 1, corner, 0, 0, 0].map(u32::to_le_bytes).concat();
            [HEADER, &[0; COMMENT_BYTES], &[3, 0, 0, 0, 1, 0, 0, 0], &points, &facet].concat()
        };
        assert_eq!(triangles(&saved(2)), Some(vec![[DVec3::ZERO, DVec3::X, DVec3::Y]]));
        assert_eq!(triangles(&saved(3)), None);
        for length in 0..saved(2).len() {
            assert_eq!(triangles(&saved(2)[..length]), None);
        }
    }
}
