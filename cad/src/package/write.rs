//! The work of child processes on a package: writing it, and finding its associations.

use super::{Association, Partner};
use crate::build::{Analysis, History};
use crate::grant::Rules;
use crate::redact::{redact_history, redact_solid};
use crate::source::{Body, Solid};
use crate::{Result, fail};
use brep::contact::contacts;
use brep::exact::{Arena, Boundary, Form, Lattice};
use brep::patches::{Patch, Placed, packet};
use brep::step_out::Writer;
use glam::DAffine3;
use lod_core::geometry::snap_point;
use serde::{Deserialize, Serialize};

/// One placement of a part, as a role sees it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Seen {
    pub name: String,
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
    /// With the names of what was taken from it.
    fn permitted(&self) -> Result<(Placed, Vec<String>)> {
        let mut kept = None;
        let mut keep = |arena: &mut Arena, solid: &Boundary| kept = Some(arena.renewed(vec![solid.clone()]));
        let redacted = match (&self.body, self.body.solid()) {
            (_, None) => return fail("it is only a mesh, so it has no exact shape"),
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
        let Some(mut kept) = kept else { return fail("the role does not see it") };
        kept.arena.transform(self.world_from_part);
        let (arena, solid) = (kept.arena, &kept.solids[0]);
        let mut lattice = Lattice::fit(&arena, solid, None);
        lattice.learn(solid.0.iter().map(|(side, chain)| (*side, chain)));
        let regions = solid
            .0
            .iter()
            .flat_map(|(&side, chain)| lattice.faces(&arena, lattice.region(&arena, side, chain.clone())));
        let mut patches: Vec<_> = regions.map(|region| Patch { numbers: Vec::new(), region }).collect();
        patches.sort_by_cached_key(|patch| {
            (
                [patch.region.bounds.min, patch.region.bounds.max].map(snap_point),
                lattice.surface(&arena, patch.region.side),
            )
        });
        Ok((Placed { arena, lattice, patches }, [redacted.hidden, redacted.taken_along].concat()))
    }
}

/// The STEP text and, for each part, the volume of its mesh and what was taken from it.
type Written = (String, Vec<(f64, Vec<String>)>);

impl WriteJob {
    pub fn run(&self) -> Result<Written> {
        let (mut writer, mut solids, mut facts) = (Writer::new(), Vec::new(), Vec::new());
        for part in &self.parts {
            let named = |error: crate::Error| error.about(format_args!("part {:?}", part.name));
            let (solid, hidden) = part.permitted().map_err(named)?;
            facts.push((writer.solid(&part.name, &solid).map_err(|cause| named(cause.into()))?, hidden));
            solids.push(solid);
        }
        // A neighbour that cannot be redacted gives no faces.
        for (neighbour, (theirs, _)) in
            self.neighbours.iter().filter_map(|neighbour| Some((neighbour, neighbour.permitted().ok()?)))
        {
            let touched: std::collections::BTreeSet<_> =
                solids.iter().flat_map(|ours| contacts(ours, &theirs)).map(|(_, patch)| patch).collect();
            if !touched.is_empty() {
                writer.sheets(
                    &format!("{} (interface)", neighbour.name),
                    &theirs,
                    &Vec::from_iter(touched.into_iter().map(|patch| &theirs.patches[patch])),
                )?;
            }
        }
        Ok((writer.finish(), facts))
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct AssociateJob {
    /// Each placement of a package's part: its name, its solid, and where that is.
    pub parts: Vec<(String, Solid, DAffine3)>,
    pub rest: Vec<(String, Solid, DAffine3)>,
}

impl AssociateJob {
    /// Every face of the rest is a partner, so that the owner can name any.
    pub fn run(&self) -> Result<(Vec<Association>, Vec<Partner>)> {
        let ours = self
            .parts
            .iter()
            .map(|(name, solid, world)| Ok((name, Placed::new(&solid.brep, *world)?)))
            .collect::<Result<Vec<_>>>()?;
        let (mut associations, mut partners) = (Vec::new(), Vec::new());
        for (placement, solid, world) in &self.rest {
            let theirs = Placed::new(&solid.brep, *world)?;
            for (part, ours) in &ours {
                for (a, b) in contacts(ours, &theirs) {
                    associations.extend(ours.patches[a].numbers.iter().map(|&face| Association {
                        part: part.to_string(),
                        face,
                        partner: partners.len() + b,
                    }));
                }
            }
            let partner = |patch: &Patch| {
                let shape = match *theirs.form(patch) {
                    Form::Plane { .. } => "plane".into(),
                    Form::Cylinder { radius, .. } => format!("cylinder Ø{}", lod_core::text::millimetres(radius * 2.0)),
                    _ => "curved face".into(),
                };
                let place = theirs
                    .bounds(patch)
                    .centre()
                    .to_array()
                    .map(|x| lod_core::text::millimetres((x * 10.0).round() / 10.0 + 0.0))
                    .join(", ");
                let packet = packet(&theirs.arena, &theirs.lattice, patch);
                Partner {
                    placement: placement.clone(),
                    faces: patch.numbers.clone(),
                    description: format!("{shape} at {place}"),
                    grid: theirs.lattice.grid,
                    packet,
                }
            };
            partners.extend(theirs.patches.iter().map(partner));
        }
        Ok((associations, partners))
    }
}
