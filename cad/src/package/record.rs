//! What the owner keeps of a checkout. This is a stored format: the order of the fields must not change.

use crate::error::{Error, Result};
use crate::source::{Body, Solid};
use brep::text::Brep;
use glam::DAffine3;
use lod_core::Digest;
use lod_core::shape::{Face, Grid};
use serde::{Deserialize, Serialize};

/// The supplier gets only `step`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Package {
    pub step: String,
    pub parts: Vec<Taken>,
    /// The matrix Ma of the paper, as the places of its ones.
    pub associations: Vec<Association>,
    pub partners: Vec<Partner>,
}

/// A part that has been checked out.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Taken {
    pub name: String,
    /// The role's name for it, which is the one in the file.
    pub shown_as: String,
    /// Where it is in the file.
    pub world_from_part: DAffine3,
    /// Of the part as it was, to tell whether the owner has changed it since.
    pub digest: Digest,
    /// The names of the features that the supplier did not get.
    pub hidden: Vec<String>,
    /// As the kernel reads it from the file, so with the file's face numbers.
    pub given: Solid,
}

/// A face of a package's part that touches a face of the rest of the assembly. Faces are numbered from 1.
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

/// What [`Taken::digest`] holds.
pub(super) fn digest(body: &Body) -> Digest {
    Digest::of(&lod_core::wire::message::to_bytes(&body.solid().map(|solid| &solid.brep)))
}

impl Package {
    /// Adds an association that is written like `Slide/3=Table/7`.
    pub fn add_association(&mut self, pair: &str) -> Result<()> {
        let association = self.association(pair)?;
        self.associations.retain(|known| *known != association);
        self.associations.push(association);
        Ok(())
    }

    /// Takes out an association that is written in the same way.
    pub fn strike_association(&mut self, pair: &str) -> Result<()> {
        let association = self.association(pair)?;
        if !self.associations.contains(&association) {
            return Err(Error::BadRequest(format!("there is no association {pair:?} to strike")));
        }
        self.associations.retain(|known| *known != association);
        Ok(())
    }

    fn association(&self, pair: &str) -> Result<Association> {
        let sides = pair.split_once('=').and_then(|(ours, theirs)| name_and_face(ours).zip(name_and_face(theirs)));
        let Some(((part, face), (placement, their_face))) = sides else {
            return Err(Error::BadRequest(format!("write {pair:?} like Slide/3=Table/7")));
        };
        let face_count = match self.parts.iter().find(|taken| taken.name == part) {
            Some(taken) => Brep::parse(&taken.given.brep)?.faces.len(),
            None => 0,
        };
        let is_meant = |partner: &Partner| partner.placement == placement && partner.faces.contains(&their_face);
        match self.partners.iter().position(is_meant) {
            Some(partner) if (1..=face_count).contains(&(face as usize)) => {
                Ok(Association { part: part.into(), face, partner })
            }
            _ => Err(Error::BadRequest(format!("{pair:?} does not name a face of the package and one of a neighbour"))),
        }
    }
}

/// Reads `Slide/3`.
fn name_and_face(text: &str) -> Option<(&str, u32)> {
    let (name, face) = text.rsplit_once('/')?;
    Some((name.trim(), face.trim().parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_face_is_what_follows_the_last_slash() {
        assert_eq!(name_and_face(" Pipe 3/4 / 12 "), Some(("Pipe 3/4", 12)));
        assert_eq!(["Slide", "Slide/top", "Slide/-1"].map(name_and_face), [None; 3]);
    }

    #[test]
    fn an_association_must_be_well_written_and_name_real_faces() {
        let mut package = Package { step: String::new(), parts: vec![], associations: vec![], partners: vec![] };
        let mut refusal = |pair| package.add_association(pair).unwrap_err();
        assert_eq!(refusal("A/1"), Error::BadRequest("write \"A/1\" like Slide/3=Table/7".into()));
        assert!(refusal("A/1=B/2").to_string().ends_with("does not name a face of the package and one of a neighbour"));
    }
}
