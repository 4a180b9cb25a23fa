//! Writes a package's STEP: its parts as the role sees them, and the faces of their neighbours that touch them.

use crate::build::{Analysis, History};
use crate::error::{Context, Error, Result};
use crate::grant::Rules;
use crate::kernel::Job;
use crate::redact::{redact_history, redact_solid};
use crate::source::Body;
use brep::exact::{Arena, Boundary};
use brep::faces::{JoinedFace, PlacedSolid, contacts};
use brep::grid::Snapper;
use brep::step::StepWriter;
use glam::DAffine3;
use lod_core::shape::snap_point;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// One placement of a part, as a role sees it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Seen {
    pub name: String,
    /// That of most of what the role sees, in sRGB.
    pub colour: Option<[u8; 3]>,
    pub body: Body,
    pub rules: Rules,
    pub world_from_part: DAffine3,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct WriteJob {
    pub parts: Vec<Seen>,
    pub neighbours: Vec<Seen>,
}

impl Seen {
    /// The permitted solid in the world's coordinates, and the names of what was taken from it.
    fn permitted(&self) -> Result<(PlacedSolid, Vec<String>)> {
        let mut kept = None;
        let mut keep =
            |arena: &mut Arena, _: &Snapper, solid: &Boundary| kept = Some(arena.canonicalise(vec![solid.clone()]));
        let redacted = match (&self.body, self.body.solid()) {
            (_, None) => return Err(Error::Unsupported("it is only a mesh, so it has no exact shape".into())),
            (Body::History(steps), _) if self.rules != Rules::default() => {
                redact_history(&mut History::load(steps, None)?, &self.rules, &mut keep)?
            }
            (_, Some(solid)) => {
                let mut analysis = Analysis::load(solid, None)?;
                if self.rules != Rules::default() {
                    analysis.recognise();
                }
                let built = analysis.build()?;
                redact_solid(&mut analysis, &built, &self.rules, &mut keep)?
            }
        };
        let Some(mut kept) = kept else { return Err(Error::BadRequest("the role does not see it".into())) };
        kept.arena.transform(self.world_from_part);
        let arena = kept.arena;
        let solid = &kept.solids[0];
        let mut snapper = Snapper::fit(&arena, solid, None);
        snapper.note_faces(solid.iter());
        let mut faces = Vec::new();
        for (&side, chain) in &solid.0 {
            for region in snapper.connected_faces(&arena, snapper.region(&arena, side, chain.clone())) {
                faces.push(JoinedFace { numbers: Vec::new(), region });
            }
        }
        // The order comes from the geometry alone, so that it bears no trace of what was removed.
        faces.sort_by_cached_key(|JoinedFace { region, .. }| {
            ([region.bounds.min, region.bounds.max].map(snap_point), snapper.surface(&arena, region.side))
        });
        Ok((PlacedSolid { arena, snapper, faces }, [redacted.hidden, redacted.taken_along].concat()))
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Written {
    pub step: String,
    /// For each of the job's parts.
    pub parts: Vec<WrittenPart>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct WrittenPart {
    /// Of its mesh.
    pub volume_mm3: f64,
    /// The names of what was taken from it.
    pub hidden: Vec<String>,
}

impl Job for WriteJob {
    const NAME: &'static str = "write package";
    type Answer = Written;

    fn run(self) -> Result<Written> {
        let mut writer = StepWriter::new();
        let mut solids = Vec::new();
        let mut parts = Vec::new();
        for part in &self.parts {
            let named = |error: Error| error.about(Context::Part(part.name.clone()));
            let (solid, hidden) = part.permitted().map_err(named)?;
            let volume_mm3 =
                writer.coloured_solid(&part.name, &solid, part.colour).map_err(|cause| named(cause.into()))?;
            parts.push(WrittenPart { volume_mm3, hidden });
            solids.push(solid);
        }
        for neighbour in &self.neighbours {
            // A neighbour that cannot be redacted gives no faces.
            let Ok((theirs, _)) = neighbour.permitted() else { continue };
            let touched: BTreeSet<_> =
                solids.iter().flat_map(|ours| contacts(ours, &theirs)).map(|(_, their_face)| their_face).collect();
            if !touched.is_empty() {
                let faces: Vec<_> = touched.into_iter().map(|face| &theirs.faces[face]).collect();
                writer.sheets(&format!("{} (interface)", neighbour.name), &theirs, &faces)?;
            }
        }
        Ok(Written { step: writer.finish(), parts })
    }
}
