//! Work packages (after Louhichi and Rivest): parts that go out to a supplier as exact STEP, and come back changed.

mod checkout;
pub(crate) mod jobs;
mod reconcile;
pub(crate) mod restore;

pub use checkout::checkout;
pub use reconcile::{Matrix, Reconciled, Verdict, accepted, reconcile};

use crate::import::Request;
use crate::source::{Body, Solid, Source};
use crate::worker::Workers;
use crate::{Error, Result, fail};
use glam::DAffine3;
use lod_core::Digest;
use lod_core::geometry::{Face, Grid};
use serde::{Deserialize, Serialize};

/// What the owner keeps of a checkout. The supplier gets only `step`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Package {
    pub step: String,
    pub parts: Vec<Taken>,
    /// The matrix Ma, as the places of its ones.
    pub associations: Vec<Association>,
    pub partners: Vec<Partner>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Taken {
    pub name: String,
    /// The role's name for it, which is the one in the file.
    pub shown_as: String,
    /// Where it is in the file.
    pub world_from_part: DAffine3,
    /// Of the part as it was, to tell whether the owner has changed it since.
    pub digest: Digest,
    pub hidden: Vec<String>,
    /// As the kernel reads it from the file, so with the file's face numbers.
    pub given: Solid,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Association {
    pub part: String,
    pub face: u32,
    /// A position among the partners.
    pub partner: usize,
}

/// A face of the rest of the assembly.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Partner {
    /// The part's name, with `#2` and so forth from its second placement on.
    pub placement: String,
    /// More than one where the file splits it.
    pub faces: Vec<u32>,
    pub description: String,
    pub(crate) grid: Grid,
    pub(crate) packet: Face,
}

impl Partner {
    pub fn label(&self) -> String {
        format!("{}/{}", self.placement, self.faces[0])
    }
}

fn digest(body: &Body) -> Digest {
    Digest::of(&lod_core::message::to_bytes(&body.solid().map(|solid| &solid.brep)))
}

/// The solids of a STEP file: name, solid and `world_from_solid`. Sheets are passed over.
fn solids_in(step: &[u8], workers: &Workers) -> Result<Vec<(String, Solid, DAffine3)>> {
    let folder = tempfile::tempdir().map_err(|error| Error(format!("no scratch folder can be made: {error}")))?;
    let path = folder.path().join("package.stp");
    std::fs::write(&path, step).map_err(|error| Error(format!("no scratch file can be written: {error}")))?;
    let read = workers.import(&Request { path: path.clone(), ..Request::default() });
    let source: Source =
        read.map_err(|error| Error(error.0.replacen(&*path.to_string_lossy(), "the package's file", 1)))?;
    let solid = |(part, world): (usize, DAffine3)| {
        Some((
            source.parts[part].name.clone(),
            source.parts[part].body.solid().filter(|solid| solid.volume_mm3.is_some())?.clone(),
            world,
        ))
    };
    Ok(lod_core::manifest::instances(&source.nodes).into_iter().filter_map(solid).collect())
}

impl Package {
    /// Adds or strikes an association that is written like `Slide/3=Table/7`.
    pub fn associate(&mut self, pair: &str, present: bool) -> Result<()> {
        let face = |text: &str| {
            text.rsplit_once('/')
                .and_then(|(name, face)| Some((name.trim().to_owned(), face.trim().parse::<u32>().ok()?)))
        };
        let Some(((part, ours), (placement, theirs))) = pair.split_once('=').and_then(|(a, b)| face(a).zip(face(b)))
        else {
            return fail(format!("write {pair:?} like Slide/3=Table/7"));
        };
        let faces = self
            .parts
            .iter()
            .find(|taken| taken.name == part)
            .map(|taken| brep::text::Brep::parse(&taken.given.brep))
            .transpose()?;
        let partner =
            self.partners.iter().position(|partner| partner.placement == placement && partner.faces.contains(&theirs));
        let Some(partner) =
            partner.filter(|_| faces.is_some_and(|brep| (1..=brep.faces.len()).contains(&(ours as usize))))
        else {
            return fail(format!("{pair:?} does not name a face of the package and one of a neighbour"));
        };
        let (association, before) = (Association { part, face: ours, partner }, self.associations.len());
        self.associations.retain(|known| *known != association);
        if !present && self.associations.len() == before {
            return fail(format!("there is no association {pair:?} to strike"));
        }
        self.associations.extend(present.then_some(association));
        Ok(())
    }
}
