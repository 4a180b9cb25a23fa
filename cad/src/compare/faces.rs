//! Which faces of an old part are which of a new one (after Louhichi and Rivest).

pub use brep::matching::{Change, Group, Matched};

use crate::source::{Body, Source};
use crate::worker::Workers;
use crate::{Result, fail};
use brep::matching::match_solids;
use brep::text::Brep;
use glam::DAffine3;
use lod_core::geometry::{Face, Grid};
use lod_core::manifest::{Feature, Kind, Node, Part, Placement, instances};
use lod_core::view::{View, ViewPart};

/// The finished solid, after those of the steps before it, each with its step's id.
fn solids(body: Option<&Body>) -> Result<Vec<(&str, Brep)>> {
    match body {
        None => Ok(Vec::new()),
        Some(Body::Solid(solid)) => Ok(vec![("", Brep::parse(&solid.brep)?)]),
        Some(Body::History(steps)) => {
            steps.iter().map(|step| Ok((step.id.as_str(), Brep::parse(&step.solid.brep)?))).collect()
        }
        Some(_) => fail("it is only a mesh, which has no faces to match"),
    }
}

pub(crate) fn match_bodies(old: Option<&Body>, new: Option<&Body>) -> Result<Matched> {
    Ok(match_solids(solids(old)?, solids(new)?))
}

/// One part's faces, each in the part's own coordinates.
pub struct PartDiff {
    pub name: String,
    pub matched: Matched,
    pub world_from_part: DAffine3,
}

/// Parts are paired by name, and so is a last one on each side.
pub fn diff(old: &Source, new: &Source, workers: &Workers) -> Result<Vec<PartDiff>> {
    let mut unpaired: Vec<_> = (0..old.parts.len()).collect();
    let mut take =
        |name: &str| unpaired.iter().position(|&part| old.parts[part].name == name).map(|at| unpaired.remove(at));
    let mut pairs: Vec<_> = new.parts.iter().enumerate().map(|(index, part)| (take(&part.name), Some(index))).collect();
    if let ([_], [lone]) = (&unpaired[..], &mut Vec::from_iter(pairs.iter_mut().filter(|pair| pair.0.is_none()))[..]) {
        lone.0 = unpaired.pop();
    }
    let places = [old, new].map(|source| instances(&source.nodes));
    let one = |(before, after): (Option<usize>, Option<usize>)| {
        let (side, part) = after.map_or((0, before.unwrap_or(0)), |part| (1, part));
        let (name, body) =
            ([old, new][side].parts[part].name.clone(), |source: &Source, part: Option<usize>| -> Option<Body> {
                Some(source.parts[part?].body.clone())
            });
        let matched = workers
            .matched(body(old, before), body(new, after))
            .map_err(|error| error.about(format_args!("part {name:?}")))?;
        Ok(PartDiff {
            name,
            matched,
            world_from_part: places[side]
                .iter()
                .find(|(placed, _)| *placed == part)
                .map_or(DAffine3::IDENTITY, |placed| placed.1),
        })
    };
    pairs.into_iter().chain(unpaired.into_iter().map(|part| (Some(part), None))).map(one).collect()
}

/// Coloured faces as a view, which the viewer shows and every writer writes like any other.
#[derive(Default)]
pub struct Picture(View);

impl Picture {
    pub(crate) fn paint(
        &mut self,
        name: String,
        colour: [u8; 3],
        (grid, world): (Grid, DAffine3),
        mut faces: Vec<Face>,
    ) {
        faces.retain(|face| {
            !face.loops.is_empty() || !matches!(face.surface.shape, lod_core::geometry::Shape::Plane { .. })
        });
        if faces.is_empty() {
            return;
        }
        let (id, attributes, index) =
            (format!("faces-{}", self.0.parts.len()), [].into(), Some(self.0.parts.len() as u32));
        let features = vec![Feature {
            id,
            name: name.clone(),
            kind: Kind::Base,
            additive: true,
            level: 1,
            depends_on: Vec::new(),
            attributes,
        }];
        self.0.parts.push(ViewPart {
            about: Part { name, colour: Some(colour), grid, open: true, attributes: [].into(), features },
            faces: vec![faces],
        });
        self.0.nodes.push(Node { name: String::new(), parent: None, part: index, placement: Placement::new(world) });
    }

    pub fn add(&mut self, PartDiff { name, matched, world_from_part }: &PartDiff) {
        for change in Change::ALL {
            let faces = matched
                .groups
                .iter()
                .filter(|group| group.change == change)
                .flat_map(|group| group.packets.clone())
                .collect();
            self.paint(format!("{name}: {}", change.name()), change.colour(), (matched.grid, *world_from_part), faces);
        }
    }

    pub fn into_view(self) -> View {
        View { levels: vec!["faces".into()], ..self.0 }
    }
}
