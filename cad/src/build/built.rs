//! A decomposed part, and what its owner knows of each feature.

use crate::grant::Subject;
use brep::feature::Description;
use brep::paint::Own;
use lod_core::shape::Mesh;
use lod_core::view::{Skin, ViewPart};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// What the owner knows of a feature, and no client is sent.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Facts {
    pub subject: Subject,
    /// Its faces in the finished part, as the file counts them.
    pub faces: usize,
    /// The volume that it adds or removes.
    pub(crate) change_mm3: f64,
    pub(crate) naming: Naming,
}

/// Where a feature's name comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Naming {
    ByDesigner,
    /// A default with a counter, which tells how many came before.
    Counted,
    /// Made up from its kind and sizes, such as "Hole Ø5".
    FromSizes,
}

/// Something that looks like a feature, but cannot be taken apart from the features that it lies in.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Stuck {
    pub subject: Subject,
    /// The features that its faces belong to.
    pub within: BTreeSet<usize>,
}

impl Stuck {
    /// What is no feature has no id that a policy could name.
    pub fn new(about: Description, within: BTreeSet<usize>) -> Self {
        let mut subject = Subject::from(about);
        subject.id.clear();
        for former in &mut subject.former {
            former.id.clear();
        }
        Self { subject, within }
    }
}

/// The colours that a part's faces have of their own. The default is that none has any.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct FaceColours {
    /// For each packet of each feature.
    pub packets: Vec<Vec<Own>>,
    /// How much of the finished part has each. Only their proportions mean anything.
    pub areas: BTreeMap<Own, f64>,
    /// Some face has the colour of a neighbour.
    pub is_coarser: bool,
}

/// A decomposed part that has yet to get its name and levels.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Built {
    pub part: ViewPart,
    /// One for each feature.
    pub facts: Vec<Facts>,
    pub volume_mm3: f64,
    /// What looks like a feature but could not be taken apart from the rest.
    pub(crate) stuck: Vec<Stuck>,
    /// Nobody has looked into it, so it may hold anything.
    pub(crate) unexamined: bool,
    pub(crate) warnings: Vec<String>,
    pub(crate) colours: FaceColours,
}

impl Built {
    /// The mesh in millimetres, with the first `features` shown.
    pub(crate) fn mesh(&self, features: usize) -> Mesh {
        let mut skin = Skin::new(self.part.about.grid);
        for faces in self.part.faces.iter().take(features) {
            skin.switch(faces, 1);
        }
        skin.mesh()
    }
}
