//! Writes binary STL. It has no assembly tree, so each placement is written out, in millimetres.

use crate::model::Model;

/// The bytes of free text at the start. The number of facets comes after them.
const TITLE_BYTES: usize = 80;

pub(super) fn stl(model: &Model) -> Vec<u8> {
    let mut bytes = format!("{:TITLE_BYTES$}\0\0\0\0", "Switchface, in millimetres").into_bytes();
    let mut facets = 0_usize;
    for (_, mesh) in model.placed() {
        for [a, b, c] in mesh.corners() {
            let normal = (b - a).cross(c - a).normalize_or_zero();
            let numbers = [normal, a, b, c].into_iter().flat_map(|at| at.as_vec3().to_array());
            // Each facet ends in two spare bytes.
            bytes.extend(numbers.flat_map(f32::to_le_bytes).chain([0, 0]));
            facets += 1;
        }
    }
    bytes[TITLE_BYTES..][..4].copy_from_slice(&(facets as u32).to_le_bytes());
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{volumes, wedges};

    #[test]
    fn all_placements_are_one_list_of_facets() {
        let bytes = stl(&wedges());
        assert_eq!(bytes.len(), 84 + 8 * 50);
        assert_eq!(bytes[78..84], [b' ', b' ', 8, 0, 0, 0]);
        assert_eq!(volumes(&crate::read::stl(&bytes, "", 1.0).unwrap()), [2000.0]);
    }
}
