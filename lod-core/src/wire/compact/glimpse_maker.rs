//! Chooses the parts that the glimpses of a view show, and how much they may cost.
//!
//! Sizes here are bytes of version 1, which are known without coding anything. Version 2 takes about half.

use super::glimpse::{CompactGlimpse, joined};
use super::manifest::encode_manifest;
use super::stand_in::{Base, Entry};
use crate::view::{Appearance, Packed, worlds};
use glam::DAffine3;
use std::collections::VecDeque;

/// A view whose manifest and first run are no longer than this comes as soon as a glimpse would.
const NEEDLESS_UP_TO: usize = 3000;
/// The first glimpse has one part. The next has about this many bytes, and each after it twice as many as the last.
const SECOND_GLIMPSE: usize = 3000;
/// What the glimpses of an assembly may cost on the wire: this share of its manifest, and at most so much.
const SHARE_OF_MANIFEST: f64 = 0.25;
const MOST_OF_AN_ASSEMBLY: usize = 14_000;
/// With less than this left of that, they end.
const SMALLEST_GLIMPSE: usize = 800;
/// The finer shapes together cost at most this share of the base on the wire.
const SHARE_FOR_FINER: f64 = 0.2;

/// A glimpse, and what it has of the view.
#[non_exhaustive]
pub struct MadeGlimpse {
    pub glimpse: CompactGlimpse,
    /// The runs that it shows, roughly or not.
    pub shown_runs: Vec<usize>,
    /// Those that a client has once it has the glimpse.
    pub own_runs: Vec<usize>,
}

/// Makes the glimpses of a view one by one, so that the first is on its way while the next is made.
pub struct GlimpseMaker {
    /// The first runs of the parts that have none yet, largest part first.
    waiting: VecDeque<usize>,
    /// Finer shapes of the first part, coarsest first.
    finer: VecDeque<Entry>,
    bytes_for_finer: usize,
    next_size: usize,
    bytes_left: usize,
    appearance: Appearance,
    worlds: Vec<DAffine3>,
}

impl GlimpseMaker {
    /// `manifest_bytes` is the length of the view's manifest on the wire in version 1.
    pub fn new(packed: &Packed, manifest_bytes: usize) -> Self {
        let runs = &packed.manifest.runs;
        let is_needed = manifest_bytes + packed.runs.first().map_or(0, Vec::len) > NEEDLESS_UP_TO;
        let mut waiting: Vec<_> =
            (0..runs.len()).filter(|&run| is_needed && runs[run].features.first() == Some(&0)).collect();
        // A part's tolerance grows with its size.
        let size = |run: &usize| packed.manifest.parts[runs[*run].part as usize].grid.tolerance_mm;
        waiting.sort_by(|a, b| size(b).total_cmp(&size(a)));
        let bytes_left = ((manifest_bytes as f64 * SHARE_OF_MANIFEST) as usize).min(MOST_OF_AN_ASSEMBLY);
        Self {
            waiting: waiting.into(),
            finer: VecDeque::new(),
            bytes_for_finer: 0,
            next_size: 0,
            bytes_left,
            appearance: Appearance::of(&packed.manifest),
            worlds: worlds(&packed.manifest.nodes),
        }
    }

    /// The next glimpse of the view that it was made for.
    pub fn next(&mut self, packed: &Packed) -> Option<MadeGlimpse> {
        let mut entries: Vec<Entry> = Vec::new();
        let size = self.next_size.min(self.bytes_left * 2).max(1);
        let has_room = self.next_size == 0 || self.bytes_left >= SMALLEST_GLIMPSE;
        while has_room && entries.iter().map(|entry| entry.bytes).sum::<usize>() < size {
            let Some(run) = self.waiting.pop_front() else { break };
            let base = Base::new(packed, run, &self.appearance, &self.worlds);
            let mut shapes = base.as_ref().map(|base| base.shapes(self.next_size == 0)).unwrap_or_default();
            entries.extend(shapes.pop_front());
            if let Some(base) = base.filter(|_| !shapes.is_empty()) {
                self.bytes_for_finer = (base.bytes_on_the_wire()? * SHARE_FOR_FINER) as usize;
            }
            self.finer.extend(shapes);
        }
        let is_finer = entries.is_empty();
        if is_finer {
            entries.push(self.finer.pop_front()?);
        }
        let small = joined(entries.iter().map(|entry| &entry.placed)).pack().ok()?;
        let glimpse = CompactGlimpse {
            parts: entries.iter().map(|entry| (entry.position, entry.is_own)).collect(),
            coded: encode_manifest(&small, &(0..small.runs.len()).collect())?,
        };
        if is_finer {
            self.bytes_for_finer = self.bytes_for_finer.checked_sub(glimpse.bytes())?;
        }
        self.bytes_left = self.bytes_left.saturating_sub(glimpse.bytes());
        self.next_size = (self.next_size * 2).max(SECOND_GLIMPSE);
        let own_runs = entries.iter().filter(|entry| entry.is_own).map(|entry| entry.run).collect();
        Some(MadeGlimpse { glimpse, shown_runs: entries.iter().map(|entry| entry.run).collect(), own_runs })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BASE, face, node, off_pipe, plate, ring_of_triangles};
    use crate::shape::Shape;
    use crate::shape::space::samples;
    use crate::view::{Colour, Node, Placement, PlacementColour, Scene, View};
    use crate::wire::compact::Glimpses;
    use glam::DVec3;

    /// What a client has after each glimpse, with what that one has cost, and the view's runs that it brought.
    fn glimpses(view: &View, manifest_bytes: usize) -> Vec<(Scene, usize, Vec<Vec<u8>>)> {
        let packed = view.pack().unwrap();
        let mut glimpse_maker = GlimpseMaker::new(&packed, manifest_bytes);
        let mut all = Glimpses::default();
        let step = |MadeGlimpse { glimpse, own_runs, .. }| {
            let brought = all.add(&glimpse).unwrap();
            assert!(own_runs.iter().all(|&run| brought.contains(&packed.runs[run])));
            let mut scene = Scene::from_packed(&all.view().unwrap()).unwrap();
            scene.show(&scene.manifest().level(1));
            (scene, glimpse.bytes(), brought)
        };
        std::iter::from_fn(|| glimpse_maker.next(&packed)).map(step).collect()
    }

    #[test]
    fn a_small_view_needs_none() {
        assert!(glimpses(&plate(), 300).is_empty());
    }

    #[test]
    fn light_bases_come_as_they_are_the_largest_first_in_their_places_and_colours() {
        let mut view = plate();
        view.parts.push(view.parts[0].clone());
        view.parts[1].about.name = "Large".into();
        view.parts[1].about.grid.tolerance_mm *= 2.0;
        let raised = Placement::new(DAffine3::from_translation(DVec3::Z * 25.0));
        view.nodes.extend([Node { placement: raised, ..node("Group", None, None) }, node("", Some(1), Some(1))]);
        let glass = Some(PlacementColour::Whole(Colour::new([0, 0, 255], 99)));
        Appearance::new(Vec::new(), vec![None, None, glass]).write_into(&mut view);
        let [(first, _, brought), (second, ..)] = &glimpses(&view, 20_000)[..] else { panic!("not two glimpses") };
        assert_eq!((first.manifest().parts[0].name.as_str(), first.manifest().nodes[0].placement), ("Large", raised));
        assert_eq!((first.appearance().placement(0), first.faces(BASE).unwrap()), (glass, &view.parts[1].faces[0][..]));
        assert_eq!((brought.len(), second.manifest().parts.len(), second.appearance().placement(1)), (1, 2, glass));
    }

    #[test]
    fn a_heavy_base_comes_rough_for_a_small_share_and_then_finer() {
        let mut view = plate();
        view.parts[0].about.features.truncate(1);
        view.parts[0].faces = vec![vec![face(Shape::Facets(ring_of_triangles(120).into()), Vec::new())]];
        let whole = view.pack().unwrap().runs[0].len();
        let steps = glimpses(&view, 300);
        assert!(steps.len() >= 2 && steps[0].1 * 50 < whole, "{} {} {whole}", steps.len(), steps[0].1);
        assert!(steps.iter().map(|(_, bytes, _)| bytes).sum::<usize>() * 8 < whole);
        let mut error = 0.02 * 31_400.0;
        for (mut scene, _, brought) in steps {
            let mesh = scene.skin(0).mesh();
            let farthest =
                samples(&mesh, 500).into_iter().map(|(at_mm, _)| off_pipe(at_mm * 100.0).abs()).fold(0.0, f64::max);
            assert!(mesh.solid_volume().is_ok() && brought.is_empty() && farthest < error, "{farthest} {error}");
            error = farthest;
        }
    }
}
