//! Turns a part's changes, one for each feature, into a checked part.

use super::built::{Built, FaceColours, Facts, Naming};
use super::mesh_gap::mesh_gap_steps;
use crate::error::Error;
use crate::grant::Subject;
use brep::decompose::{check_part, decompose};
use brep::exact::{Arena, FaceLocations, Side};
use brep::feature::{Change, Description};
use brep::grid::{Region, Snapper};
use glam::DVec3;
use lod_core::Digest;
use lod_core::shape::space::is_near;
use lod_core::view::{Attributes, Feature, Kind, Part, ViewPart};
use std::collections::{BTreeSet, HashMap};

/// How many hexadecimal digits of its geometry's hash a recognised feature's id has.
const ID_DIGITS: usize = 6;

/// A feature before it is decomposed.
#[derive(Clone)]
pub(crate) struct Undecomposed {
    pub subject: Subject,
    pub naming: Naming,
    pub attributes: Attributes,
    /// The earlier drafts that the file says it needs.
    pub links: BTreeSet<usize>,
    /// The kernel's volume of the part after it, if known.
    pub volume_mm3: Option<f64>,
}

/// Its id comes from its own geometry, so that it survives a re-export and changes elsewhere.
impl From<Description> for Subject {
    fn from(about: Description) -> Self {
        let id = match about.kind {
            Kind::Base => "base".into(),
            kind => format!("{}-{}", kind.name(), &Digest::of(about.fingerprint.as_bytes()).to_string()[..ID_DIGITS]),
        };
        let former = about.former.into_iter().map(Self::from).collect();
        Self { id, name: about.name, kind: about.kind, size_mm: about.size_mm, bounds_mm: about.bounds_mm, former }
    }
}

impl Undecomposed {
    pub fn described(about: Description) -> Self {
        let attributes = about.sizes.clone();
        Self { subject: about.into(), naming: Naming::FromSizes, attributes, links: BTreeSet::new(), volume_mm3: None }
    }
}

/// Finds the feature that made a face. It holds the features' own faces, by surface.
pub(super) struct Makers<'a>(HashMap<Side, Vec<(usize, &'a Region)>>);

impl<'a> Makers<'a> {
    pub fn new(changes: &'a [Change]) -> Self {
        let mut on_side: HashMap<_, Vec<_>> = HashMap::new();
        for (feature, change) in changes.iter().enumerate() {
            for region in &change.own {
                on_side.entry(region.side).or_default().push((feature, region));
            }
        }
        Self(on_side)
    }

    /// The first feature that made a face at a point, which is in grid steps.
    pub fn at(&self, side: Side, point: Option<DVec3>, reach: f64) -> usize {
        let makers = self.0.get(&side).map_or(&[][..], Vec::as_slice);
        let holds = |region: &Region, at| region.bounds.grown(reach).contains(at) && is_near(&region.mesh, at, reach);
        let found = makers.iter().find(|(_, region)| makers.len() > 1 && point.is_some_and(|at| holds(region, at)));
        found.or(makers.first()).map_or(0, |(feature, _)| *feature)
    }
}

/// Whether a part encloses a volume.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Solid,
    OpenSheet,
}

/// The first feature that does not pass its check.
pub(super) struct WrongFeature {
    pub position: usize,
    pub cause: Error,
}

/// `changes` and `drafts` have one entry for each feature, and `locations` one for each face that the file counts.
pub(super) fn assemble(
    arena: &Arena,
    snapper: &Snapper,
    changes: &[Change],
    drafts: &[Undecomposed],
    locations: &FaceLocations,
    extent: Extent,
) -> std::result::Result<Built, WrongFeature> {
    let links: Vec<_> = drafts.iter().map(|draft| draft.links.clone()).collect();
    let decomposition = decompose(arena, snapper, changes, &links);
    let grid = snapper.grid;
    let makers = Makers::new(changes);
    let mut faces = vec![0; changes.len()];
    for &(side, point) in locations {
        faces[makers.at(side, point.map(|at| grid.steps(at)), mesh_gap_steps(&grid))] += 1;
    }
    let mut features = Vec::new();
    let mut facts = Vec::new();
    let mut total = 0.0;
    for (index, (draft, depends_on)) in drafts.iter().zip(decomposition.depends_on).enumerate() {
        let volume = changes[index].mesh().volume() * grid.step_mm.powi(3);
        let Subject { id, name, kind, .. } = draft.subject.clone();
        features.push(Feature {
            id,
            name,
            kind,
            additive: volume >= 0.0 || index == 0,
            level: 1,
            depends_on,
            attributes: draft.attributes.clone(),
        });
        facts.push(Facts {
            subject: draft.subject.clone(),
            faces: faces[index],
            change_mm3: volume.abs(),
            naming: draft.naming,
        });
        total += volume;
    }
    let open = extent == Extent::OpenSheet;
    let about = Part { name: String::new(), colour: None, grid, open, attributes: Attributes::new(), features };
    let part = ViewPart { about, faces: decomposition.faces };
    let volumes: Vec<_> = drafts.iter().map(|draft| draft.volume_mm3).collect();
    check_part(&part, &volumes)
        .map_err(|failed| WrongFeature { position: failed.feature, cause: failed.cause.into() })?;
    let volume_mm3 = if open { 0.0 } else { volumes.last().copied().flatten().unwrap_or(total) };
    Ok(Built {
        part,
        facts,
        volume_mm3,
        stuck: Vec::new(),
        unexamined: false,
        warnings: Vec::new(),
        colours: FaceColours::default(),
    })
}
