//! A whole manifest in version 2.

use super::nodes::nodes;
use super::parts::{Parts, parts};
use super::run_list::{Given, run_list};
use super::text::Texts;
use crate::encoding::to_bytes;
use crate::error::FormatError;
use crate::view::{Manifest, Packed, levels};
use crate::wire::codec::{Coded, Coder, Context, FaceCoder};
use std::collections::BTreeSet;

/// Counts of features that between them give every list of automatic levels.
const AUTOMATIC_LEVELS_AT: [usize; 6] = [1, 2, 3, 6, 24, 96];
/// A manifest needs about as large a table as runs of this share of its length.
const TABLE_SHARE: usize = 4;

/// A manifest, and the bytes of the runs that came inside it with their positions.
type Unpacked = (Manifest, Vec<(usize, Vec<u8>)>);

/// Codes the manifest of a view, with the runs `inlined` inside it. Of equal runs, only the first can be.
///
/// None for a view that version 2 cannot say, such as one whose runs are not in the order of [`View::pack`].
///
/// [`View::pack`]: crate::view::View::pack
pub fn encode_manifest(packed: &Packed, inlined: &BTreeSet<usize>) -> Option<Vec<u8>> {
    let inside: usize = inlined.iter().filter_map(|&run| packed.runs.get(run)).map(Vec::len).sum();
    let mut faces = FaceCoder::new(Coder::compact_encoder(packed.manifest_bytes.len() / TABLE_SHARE + inside).ok()?);
    let (manifest, _) = manifest(&mut faces, Some(Given { packed, inlined })).ok()?;
    // Without its length, a prefix of one manifest could happen to be another.
    (manifest.to_bytes() == packed.manifest_bytes).then(|| to_bytes(&faces.coder.finish()))
}

/// The inverse of [`encode_manifest`]. Safe on any bytes, as [`Manifest::from_bytes`] is.
pub fn decode_manifest(bytes: &[u8]) -> Result<Unpacked, FormatError> {
    const DAMAGED: FormatError = FormatError::Damaged("manifest");
    let Ok((coded, [])) = postcard::take_from_bytes::<&[u8]>(bytes) else { return Err(DAMAGED) };
    let mut faces = FaceCoder::new(Coder::compact_decoder(coded).map_err(|_| DAMAGED)?);
    let unpacked = manifest(&mut faces, None).ok();
    unpacked.filter(|(manifest, _)| faces.coder.used_all_input() && manifest.is_consistent()).ok_or(DAMAGED)
}

fn manifest(faces: &mut FaceCoder, given: Option<Given>) -> Coded<Unpacked> {
    let about = given.map(|given| &given.packed.manifest);
    let levels = level_names(&mut faces.coder, about.map(|about| &about.levels))?;
    let Parts { parts, classes } = parts(&mut faces.coder, about.map(|about| &about.parts[..]))?;
    let nodes = nodes(&mut faces.coder, &parts, about.map(|about| &about.nodes[..]))?;
    let mut manifest = Manifest { levels, parts, nodes, runs: Vec::new() };
    let inlined = run_list(faces, &mut manifest, &classes, given)?;
    Ok((manifest, inlined))
}

fn level_names(coder: &mut Coder, given: Option<&Vec<String>>) -> Coded<Vec<String>> {
    let context = const { Context::named("levels") };
    let automatic = AUTOMATIC_LEVELS_AT.map(levels::automatic_names);
    if let Some(index) = coder.choice(context, &automatic, given)? {
        return Ok(automatic[index].clone());
    }
    let mut names = Texts::words("level name");
    let count = coder.count(context.with(1), given.map(Vec::len))?;
    (0..count).map(|index| names.text(coder, given.map(|given| &given[index]))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{config, node, plate};
    use crate::view::{Attributes, Kind, Node, Placement, View};
    use glam::{DAffine3, DQuat, DVec3};
    use proptest::collection::{btree_map, vec};
    use proptest::prelude::*;

    fn coded(view: &View, inlined: &[usize]) -> Vec<u8> {
        let packed = view.pack().unwrap();
        let bytes = encode_manifest(&packed, &inlined.iter().copied().collect()).unwrap();
        let runs = inlined.iter().map(|&run| (run, packed.runs[run].clone())).collect();
        assert_eq!(decode_manifest(&bytes), Ok((packed.manifest, runs)));
        bytes
    }

    #[test]
    fn a_short_run_costs_less_inside_the_manifest_than_its_hash_does() {
        assert!(coded(&plate(), &[2]).len() < coded(&plate(), &[]).len());
        coded(&View { levels: vec!["base".into()], ..View::default() }, &[]);
    }

    #[test]
    fn a_twin_costs_its_name_and_a_row_of_placements_next_to_nothing() {
        let mut view = plate();
        let alone = coded(&view, &[]).len();
        view.parts.push(view.parts[0].clone());
        let at = |x: i32| Placement::new(DAffine3::from_translation(DVec3::X * f64::from(x) * 2.54));
        view.nodes.extend((0..100).map(|x| Node { placement: at(x), ..node("", None, Some(1)) }));
        assert!(coded(&view, &[]).len() < alone + 50, "{alone} {}", coded(&view, &[]).len());
    }

    #[test]
    fn no_prefix_is_taken_nor_anything_longer() {
        let bytes = coded(&plate(), &[0, 3]);
        assert!((0..bytes.len()).all(|length| decode_manifest(&bytes[..length]).is_err()));
        assert_eq!(decode_manifest(&[&bytes[..], &[0]].concat()), Err(FormatError::Damaged("manifest")));
    }

    #[test]
    fn runs_in_another_order_are_left_to_version_1() {
        let mut packed = plate().pack().unwrap();
        packed.manifest.runs.swap(1, 2);
        packed.manifest_bytes = packed.manifest.to_bytes();
        assert_eq!(encode_manifest(&packed, &BTreeSet::new()), None);
    }

    /// Few words, so that they often repeat, and often are what would be guessed.
    fn any_word() -> impl Strategy<Value = String> {
        let words =
            ["", "Hole", "hole", "6", "Hole Ø6", "hole-00ab12", "hole-+0ab12", "plate/hole-ffffff", "plate/", "板 1"];
        prop::sample::select(words.to_vec()).prop_map(String::from)
    }

    fn any_attributes() -> impl Strategy<Value = Attributes> {
        let keys = prop::sample::select(vec!["diameter_mm", "depth_mm", "part_number", "switchface:colours", ""]);
        btree_map(keys.prop_map(String::from), any_word(), 0..3)
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_names_numbers_and_trees_come_back(
            features in vec((any_word(), any_word(), any_attributes()), 8),
            parts in vec((any_word(), any_attributes(), any::<Option<[u8; 3]>>(), -1e9..1e9_f64), 2),
            nodes in vec((any_word(), any::<Option<u8>>(), prop::option::of(0..2_u32), any::<[i16; 3]>()), 0..9),
        ) {
            let mut view = View { parts: [plate().parts, plate().parts].concat(), nodes: Vec::new(), ..plate() };
            let all_features = view.parts.iter_mut().flat_map(|part| &mut part.about.features);
            for (feature, (name, id, attributes)) in all_features.zip(features) {
                (feature.name, feature.id, feature.attributes, feature.kind) = (name, id, attributes, Kind::Hole);
            }
            for (part, (name, attributes, colour, x)) in view.parts.iter_mut().map(|part| &mut part.about).zip(parts) {
                (part.name, part.attributes, part.colour, part.grid.origin_mm[0]) = (name, attributes, colour, x);
            }
            for (index, (name, parent, part, place)) in (0..).zip(nodes) {
                let place = DVec3::from(place.map(f64::from));
                let placement = Placement::new(DAffine3::from_rotation_translation(DQuat::from_scaled_axis(place), place / 7.0));
                let parent = parent.and_then(|parent| u32::from(parent).checked_rem(index));
                view.nodes.push(Node { name, parent, part, placement });
            }
            coded(&view, &[]);
        }
    }
}
