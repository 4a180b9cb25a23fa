//! Dependencies from the geometry: B needs A when they share a piece of surface or of space.

use super::Change;
use crate::exact::Region;
use lod_core::space::{is_near, overlap, samples, winding};
use std::collections::{BTreeSet, HashMap};

pub struct Found {
    /// For each feature, the earlier ones that it needs.
    pub needs: Vec<BTreeSet<usize>>,
    /// Those of them that it covers, cuts or passes through.
    pub touches: Vec<BTreeSet<usize>>,
    /// For each switch face, the feature and the own face that it lies on.
    pub hosts: Vec<Vec<(usize, usize)>>,
}

/// A region of an earlier feature, with its position among that feature's own faces if it is one.
struct Earlier<'a> {
    feature: usize,
    own: Option<usize>,
    region: &'a Region,
}

pub fn dependencies(changes: &[Change], links: &[BTreeSet<usize>], sag: f64) -> Found {
    let mut found = Found { needs: Vec::new(), touches: Vec::new(), hosts: Vec::new() };
    let mut on_form: HashMap<usize, Vec<Earlier>> = HashMap::new();
    let mut ancestors: Vec<BTreeSet<usize>> = Vec::new();
    let bounds: Vec<_> = changes.iter().map(Change::bounds).collect();
    for (feature, change) in changes.iter().enumerate() {
        let (mut touches, mut hosts) = (BTreeSet::new(), Vec::new());
        for (index, region) in change.regions().enumerate() {
            let earlier = on_form.get(&region.side.form).map_or(&[][..], Vec::as_slice);
            let is_host = |other: &&Earlier| other.own.is_some() && other.region.side == region.side;
            let mut host = earlier.iter().rfind(is_host).map(|other| (0.0, other));
            for other in earlier.iter().filter(|other| other.region.bounds.grown(sag).touches(&region.bounds)) {
                let smaller = region.area.min(other.region.area);
                let shared = overlap(&region.mesh, &other.region.mesh, sag, smaller / 2.0);
                if shared > (smaller * 0.01).min(sag * sag) {
                    touches.insert(other.feature);
                    if is_host(&other) && host.is_none_or(|(most, _)| shared >= f64::min(most, smaller / 2.0)) {
                        host = Some((shared, other));
                    }
                }
            }
            if index >= change.own.len() {
                let (maker, face) = host.map_or((0, 0), |(_, other)| (other.feature, other.own.unwrap_or(0)));
                touches.insert(maker);
                hosts.push((maker, face));
            }
        }
        let mut needs: BTreeSet<_> = touches.iter().chain(links.get(feature).into_iter().flatten()).copied().collect();
        let mut implied: BTreeSet<_> = needs
            .iter()
            .filter(|&&on| on < feature)
            .flat_map(|&on| ancestors[on].iter().copied().chain([on]))
            .collect();
        // A feature can lie in another's space without meeting any of its faces.
        for other in (1..feature).rev() {
            let both = lod_core::mesh::Bounds {
                min: bounds[other].min.max(bounds[feature].min),
                max: bounds[other].max.min(bounds[feature].max),
            };
            if both.size().min_element() > sag
                && !implied.contains(&other)
                && (enters(change, &changes[other], sag) || enters(&changes[other], change, sag))
            {
                touches.insert(other);
                needs.insert(other);
                implied.extend(ancestors[other].iter().copied().chain([other]));
            }
        }
        needs.retain(|&on| on < feature);
        if needs.is_empty() && feature > 0 {
            needs.insert(0);
        }
        for (index, region) in change.regions().enumerate() {
            on_form.entry(region.side.form).or_default().push(Earlier {
                feature,
                own: (index < change.own.len()).then_some(index),
                region,
            });
        }
        ancestors.push(implied);
        found.needs.push(needs);
        found.touches.push(touches);
        found.hosts.push(hosts);
    }
    found
}

fn enters(change: &Change, other: &Change, sag: f64) -> bool {
    let (mesh, bounds) = (other.mesh(), other.bounds());
    let inside = |&point: &glam::DVec3| {
        bounds.contains(point) && winding(&mesh, point).abs() > 0.5 && !is_near(&mesh, point, sag * 2.0)
    };
    change.regions().filter(|region| region.bounds.touches(&bounds)).any(|region| {
        let corners = region.mesh.positions.iter().step_by(region.mesh.positions.len() / 8 + 1).copied();
        corners.chain(samples(&region.mesh, 4).into_iter().map(|(centre, _)| centre)).any(|point| inside(&point))
    })
}
