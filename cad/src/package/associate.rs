//! Finds the faces at which a package's parts touch the rest of the assembly.

use super::read::NamedSolid;
use super::record::{Association, Partner};
use crate::error::Result;
use crate::kernel::Job;
use brep::exact::Form;
use brep::faces::{JoinedFace, PlacedSolid, contacts};
use lod_core::text::millimetres;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct AssociateJob {
    /// Each placement of a package's part.
    pub parts: Vec<NamedSolid>,
    /// The placements of other parts that are near them.
    pub rest: Vec<NamedSolid>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Associated {
    pub associations: Vec<Association>,
    /// Every face of the rest, so that the owner can name any.
    pub partners: Vec<Partner>,
}

impl Job for AssociateJob {
    const NAME: &'static str = "associate";
    type Answer = Associated;

    fn run(self) -> Result<Associated> {
        let mut parts = Vec::new();
        for NamedSolid { name, solid, world_from_solid } in &self.parts {
            parts.push((name, PlacedSolid::new(&solid.brep, *world_from_solid)?));
        }
        let mut found = Associated::default();
        for NamedSolid { name: placement, solid, world_from_solid } in &self.rest {
            let theirs = PlacedSolid::new(&solid.brep, *world_from_solid)?;
            for (part, ours) in &parts {
                for (our_face, their_face) in contacts(ours, &theirs) {
                    let partner = found.partners.len() + their_face;
                    for &face in &ours.faces[our_face].numbers {
                        found.associations.push(Association { part: part.to_string(), face, partner });
                    }
                }
            }
            found.partners.extend(theirs.faces.iter().map(|face| partner(placement, &theirs, face)));
        }
        Ok(found)
    }
}

fn partner(placement: &str, solid: &PlacedSolid, face: &JoinedFace) -> Partner {
    let shape = match *solid.form(face) {
        Form::Plane { .. } => "plane".into(),
        Form::Cylinder { radius, .. } => format!("cylinder Ø{}", millimetres(radius * 2.0)),
        _ => "curved face".into(),
    };
    // Adding zero turns -0 into 0.
    let to_a_tenth = |x: f64| millimetres((x * 10.0).round() / 10.0 + 0.0);
    let place = solid.bounds(face).centre().to_array().map(to_a_tenth).join(", ");
    Partner {
        placement: placement.into(),
        faces: face.numbers.clone(),
        description: format!("{shape} at {place}"),
        grid: solid.snapper.grid,
        packet: solid.snapper.packet(&solid.arena, &face.region),
    }
}
