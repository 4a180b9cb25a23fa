//! Dependencies from the geometry: B needs A when they share a piece of surface or of space.
//!
//! Every sum of features is closed, but it is a solid only if each switch face finds its face there to be taken away,
//! and each cut finds material. So the features are taken in the order of making, and each needs:
//!
//! 1. those with a region, own or switch, that overlaps one of its own on the same surface;
//! 2. the maker of the host of each of its switch faces: the own face that the switch face is cut from;
//! 3. those that the file says it is built on;
//! 4. those in whose space it lies, or that lie in its space, latest first. This test costs most, and is skipped for
//!    what is needed already through others;
//! 5. the base, if nothing else.
//!
//! Needs point only backwards, so they have no circle.

use crate::exact::FormId;
use crate::feature::Change;
use crate::grid::Region;
use crate::numeric::INSIDE_WINDING;
use glam::DVec3;
use lod_core::shape::Bounds;
use lod_core::shape::space::{is_near, overlap, samples, winding};
use std::collections::{BTreeSet, HashMap};

/// Regions overlap if they share more than this share of the smaller one, or more than a square whose side is the sag.
const LEAST_OVERLAP_SHARE: f64 = 0.01;
/// A point is in a feature's space only if it is more than this many sags inside, as both meshes may be off by one.
const DEPTH_IN_SAGS: f64 = 2.0;
/// Up to this many vertices of each region are tested for lying in another feature's space.
const VERTICES_TRIED: usize = 8;
/// And this many points within its triangles.
const SAMPLES_TRIED: usize = 4;

/// Each list has one entry for each feature.
pub struct Dependencies {
    /// The earlier features that it needs.
    pub needs: Vec<BTreeSet<usize>>,
    /// Those of them that it covers, cuts or passes through.
    pub touches: Vec<BTreeSet<usize>>,
    /// For each of its switch faces, the own face that it lies on.
    pub hosts: Vec<Vec<OwnFace>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct OwnFace {
    pub feature: usize,
    /// Its position in [`Change::own`].
    pub face: usize,
}

/// Stands in where a switch face has no host.
const FIRST_OF_THE_BASE: OwnFace = OwnFace { feature: 0, face: 0 };

/// A region of an earlier feature.
struct Earlier<'a> {
    feature: usize,
    /// Its position among that feature's own faces. None for a switch face.
    own: Option<usize>,
    region: &'a Region,
}

impl Earlier<'_> {
    /// Itself, if it is an own face that looks the same way as `region`.
    fn as_host_of(&self, region: &Region) -> Option<OwnFace> {
        let face = self.own.filter(|_| self.region.side == region.side)?;
        Some(OwnFace { feature: self.feature, face })
    }
}

/// `links` holds the dependencies that the file itself states, and may be short. `sag` is the grid's, in steps.
pub fn dependencies(changes: &[Change], links: &[BTreeSet<usize>], sag: f64) -> Dependencies {
    let mut found = Dependencies { needs: Vec::new(), touches: Vec::new(), hosts: Vec::new() };
    let mut on_form: HashMap<FormId, Vec<Earlier>> = HashMap::new();
    // For each feature, all that it needs, directly or through others.
    let mut ancestors: Vec<BTreeSet<usize>> = Vec::new();
    let bounds: Vec<_> = changes.iter().map(Change::bounds).collect();
    for (feature, change) in changes.iter().enumerate() {
        let mut touches = BTreeSet::new();
        let mut hosts = Vec::new();
        for (index, region) in change.regions().enumerate() {
            let earlier = on_form.get(&region.side.form).map_or(&[][..], Vec::as_slice);
            let overlaps = overlaps(region, earlier, sag);
            touches.extend(overlaps.features);
            if index >= change.own.len() {
                let host = overlaps.host.unwrap_or(FIRST_OF_THE_BASE);
                touches.insert(host.feature);
                hosts.push(host);
            }
        }

        let linked = links.get(feature).into_iter().flatten();
        let mut needs: BTreeSet<_> = touches.iter().chain(linked).copied().filter(|&on| on < feature).collect();
        let with_ancestors = |on: usize| ancestors[on].iter().copied().chain([on]);
        let mut implied: BTreeSet<_> = needs.iter().copied().flat_map(with_ancestors).collect();
        // A feature can lie in another's space without meeting any of its faces.
        for other in (1..feature).rev() {
            if thickness_of_overlap(bounds[other], bounds[feature]) > sag
                && !implied.contains(&other)
                && (enters(change, &changes[other], sag) || enters(&changes[other], change, sag))
            {
                touches.insert(other);
                needs.insert(other);
                implied.extend(with_ancestors(other));
            }
        }
        if needs.is_empty() && feature > 0 {
            needs.insert(0);
        }

        for (index, region) in change.regions().enumerate() {
            let own = (index < change.own.len()).then_some(index);
            on_form.entry(region.side.form).or_default().push(Earlier { feature, own, region });
        }
        ancestors.push(implied);
        found.needs.push(needs);
        found.touches.push(touches);
        found.hosts.push(hosts);
    }
    found
}

/// What a region finds on its surface.
struct Overlaps {
    features: Vec<usize>,
    /// The own face that it shares most with. Any that share half or more are a tie, which the latest wins. If it
    /// overlaps none, the latest on its side.
    host: Option<OwnFace>,
}

fn overlaps(region: &Region, earlier: &[Earlier], sag: f64) -> Overlaps {
    let mut features = Vec::new();
    let mut host = earlier.iter().rev().find_map(|other| other.as_host_of(region));
    let mut shared_with_host = 0.0;
    for other in earlier.iter().filter(|other| other.region.bounds.grown(sag).touches(&region.bounds)) {
        let smaller = region.area.min(other.region.area);
        let enough = smaller / 2.0;
        let shared = overlap(&region.mesh, &other.region.mesh, sag, enough);
        if shared > (smaller * LEAST_OVERLAP_SHARE).min(sag * sag) {
            features.push(other.feature);
            if let Some(face) = other.as_host_of(region)
                && shared >= f64::min(shared_with_host, enough)
            {
                host = Some(face);
                shared_with_host = shared;
            }
        }
    }
    Overlaps { features, host }
}

/// The shortest side of the box that both hold. Negative if they are apart.
fn thickness_of_overlap(one: Bounds, other: Bounds) -> f64 {
    Bounds { min: one.min.max(other.min), max: one.max.min(other.max) }.size().min_element()
}

/// Whether some point of the faces of `change` is well within what `other` adds or removes.
fn enters(change: &Change, other: &Change, sag: f64) -> bool {
    let mesh = other.mesh();
    let bounds = other.bounds();
    let is_inside = |point: DVec3| {
        bounds.contains(point)
            && winding(&mesh, point).abs() > INSIDE_WINDING
            && !is_near(&mesh, point, sag * DEPTH_IN_SAGS)
    };
    change.regions().filter(|region| region.bounds.touches(&bounds)).any(|region| {
        let positions = &region.mesh.positions;
        let vertices = positions.iter().step_by(positions.len() / VERTICES_TRIED + 1).copied();
        let within = samples(&region.mesh, SAMPLES_TRIED).into_iter().map(|(centre, _)| centre);
        vertices.chain(within).any(is_inside)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, HOLE, History, PIN, POCKET, POCKET_WITH_HOLE, moved};

    fn of(steps: &[&str], links: &[BTreeSet<usize>]) -> Dependencies {
        let History { changes, snapper, .. } = History::load(steps);
        dependencies(&changes, links, snapper.grid.sag())
    }

    #[test]
    fn a_hole_in_the_floor_of_a_pocket_needs_the_pocket_and_the_base() {
        let found = of(&[BLOCK, POCKET, POCKET_WITH_HOLE], &[]);
        assert_eq!(found.needs, [BTreeSet::new(), [0].into(), [0, 1].into()]);
        assert_eq!(BTreeSet::from_iter(found.hosts[2].iter().map(|host| host.feature)), [0, 1].into());
    }

    #[test]
    fn a_pocket_needs_the_hole_that_it_cuts_through() {
        assert_eq!(of(&[BLOCK, HOLE, POCKET_WITH_HOLE], &[]).needs[2], [0, 1].into());
    }

    /// Of a block, a pocket in it, and a pin that touches neither.
    fn with_pin(moved_by: [f64; 3], links: &[BTreeSet<usize>]) -> Dependencies {
        let History { mut changes, snapper, .. } = History::load(&[BLOCK, POCKET, &moved(PIN, moved_by)]);
        changes[2].switch.clear();
        dependencies(&changes, links, snapper.grid.sag())
    }

    #[test]
    fn what_reaches_into_a_pocket_needs_it_and_what_is_above_it_needs_only_the_base() {
        assert_eq!(with_pin([0.0, 0.0, 13.0], &[]).needs[2], [1].into());
        assert_eq!(with_pin([0.0, 0.0, 20.0], &[]).needs[2], [0].into());
    }

    #[test]
    fn a_link_in_the_file_is_needed_but_not_touched_and_points_only_backwards() {
        let found = with_pin([0.0, 0.0, 20.0], &[[].into(), [2].into(), [1].into()]);
        assert_eq!(found.needs, [BTreeSet::new(), [0].into(), [1].into()]);
        assert!(found.touches[2].is_empty());
    }
}
