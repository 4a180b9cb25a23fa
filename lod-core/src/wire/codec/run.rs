//! The frame around a run: its version and its length.

use super::faces::FaceCoder;
use super::range::{Coded, Coder, DAMAGED};
use crate::error::FormatError;
use crate::shape::Face;

const VERSION: u8 = 1;

/// Codes the faces of some features, which must be normalised and whose loops must be simple cycles.
pub fn encode(features: &[&[Face]]) -> Vec<u8> {
    let mut coder = FaceCoder::new(Coder::encoder());
    for faces in features {
        // Only decoding can fail.
        _ = coder.feature(Some(faces));
    }
    // Without its length, a prefix of one run could happen to be another.
    crate::encoding::to_bytes(&(VERSION, coder.coder.finish()))
}

/// The faces of each feature of a run that has so many `features`. Safe on any bytes.
pub fn decode(bytes: &[u8], features: usize) -> Result<Vec<Vec<Face>>, FormatError> {
    let (&version, body) = bytes.split_first().ok_or(DAMAGED)?;
    if version != VERSION {
        return Err(FormatError::Version { what: "run", found: version });
    }
    let Ok((body, [])) = postcard::take_from_bytes::<&[u8]>(body) else { return Err(DAMAGED) };
    let mut coder = FaceCoder::new(Coder::decoder(body));
    let faces = (0..features).map(|_| coder.feature(None)).collect::<Coded<_>>()?;
    if coder.coder.used_all_input() { Ok(faces) } else { Err(DAMAGED) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{config, plate};
    use crate::shape::{Direction, Edge, Facets, Host, Patch, Point, Shape, Surface, vector};
    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;

    fn encoded(features: &[Vec<Face>]) -> Vec<u8> {
        encode(&features.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }

    #[test]
    fn a_run_decodes_only_whole_and_as_its_own_number_of_features() {
        let features = plate().parts.remove(0).faces;
        let bytes = encoded(&features);
        assert_eq!(decode(&bytes, 4), Ok(features));
        assert_eq!(decode(&bytes, 3), Err(DAMAGED));
        assert_eq!(decode(&[&bytes[..], &[0]].concat(), 4), Err(DAMAGED));
        assert_eq!(decode(&[&[2], &bytes[1..]].concat(), 4), Err(FormatError::Version { what: "run", found: 2 }));
    }

    /// Few values on each axis, so that points, edges and surfaces often repeat.
    fn any_point() -> impl Strategy<Value = Point> {
        prop::array::uniform3(prop_oneof![4 => (-2..2).prop_map(|x| x * 1000), 1 => -1_000_000..1_000_000])
    }

    fn any_direction() -> impl Strategy<Value = Direction> {
        any_point().prop_map(|along| Direction::new(vector(along).normalize_or(glam::DVec3::Z)))
    }

    prop_compose! {
        fn any_shape()(
            kind in 0..7_usize,
            points in prop::array::uniform6(any_point()),
            axis in any_direction(),
            radius in 1..100_000,
            second in 1..100_000,
        ) -> Shape {
            let [a, b, c, ..] = points;
            match kind {
                0 => Shape::Plane { normal: axis, offset: radius - second },
                1 => Shape::Cylinder { foot: a, axis, radius },
                2 => Shape::Cone { foot: a, axis, radius, slope: second },
                3 => Shape::Torus { centre: a, axis, major: radius - second, minor: second },
                4 => Shape::Sphere { centre: a, radius },
                5 => Shape::Patch(Patch { columns: 3, points: [points, points].concat() }.into()),
                _ => Shape::Facets(Facets(vec![[a, b, c], [c, b, points[3]]]).into()),
            }
        }
    }

    prop_compose! {
        /// Through distinct corners, so it is a simple cycle. With only one corner it is a circle.
        fn any_loop()(
            corners in btree_set(any_point(), 1..5),
            kinds in prop::array::uniform4(0..3_usize),
            centre in any_point(),
            axis in any_direction(),
        ) -> Vec<Edge> {
            let corners = Vec::from_iter(corners);
            let edge = |i: usize| {
                let [from, to] = [corners[i], corners[(i + 1) % corners.len()]];
                match kinds[i] {
                    _ if from == to => Edge::Circle { centre, axis, radius: from[0].abs() },
                    0 => Edge::Line { from, to },
                    1 => Edge::Arc { from, to, centre, axis },
                    _ => Edge::Polyline { from, to, between: corners.clone() },
                }
            };
            (0..corners.len()).map(edge).collect()
        }
    }

    prop_compose! {
        fn any_face()(
            shape in any_shape(),
            inward: bool,
            host: Option<[u8; 2]>,
            loops in vec(any_loop(), 0..3),
        ) -> Face {
            let host = host.map(|[maker, face]| Host { maker: maker.into(), face: face.into() });
            let mut face = Face { host, surface: Surface { shape, inward }, loops };
            face.normalise();
            face
        }
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_faces_come_back_but_not_from_a_prefix(
            features in vec(vec(any_face(), 0..3), 1..3),
            cut: prop::sample::Index,
        ) {
            let bytes = encoded(&features);
            prop_assert_eq!(decode(&bytes[..cut.index(bytes.len())], features.len()), Err(DAMAGED));
            prop_assert_eq!(decode(&bytes, features.len()), Ok(features));
        }

        #[test]
        fn any_faces_come_back_in_version_2(features in vec(vec(any_face(), 0..5), 1..3)) {
            let mut encoder = FaceCoder::new(Coder::compact_encoder(100).unwrap());
            for faces in &features {
                encoder.feature(Some(faces)).unwrap();
            }
            let bytes = encoder.coder.finish();
            let mut decoder = FaceCoder::new(Coder::compact_decoder(&bytes).unwrap());
            for faces in features {
                prop_assert_eq!(decoder.feature(None), Ok(faces));
            }
            prop_assert!(decoder.coder.used_all_input());
        }

        #[test]
        fn a_changed_bit_never_decodes_to_the_same_faces(place: prop::sample::Index, bit in 0..8_u32) {
            let features = plate().parts.remove(0).faces;
            let mut bytes = encoded(&features);
            *place.get_mut(&mut bytes) ^= 1_u8 << bit;
            prop_assert_ne!(decode(&bytes, features.len()), Ok(features));
        }
    }
}
