//! One part, from its solid, history or mesh to its checked features.

mod assemble;
mod history;
mod recognised;
mod triangles;

pub(crate) use history::History;
pub(crate) use recognised::{Analysis, Unsearched};
pub(crate) use triangles::from_triangles;

use crate::grant::Subject;
use crate::{Error, Result};
use brep::decompose::{Description, check};
use lod_core::geometry::Outline;
use lod_core::manifest::Kind;
use lod_core::mesh::Mesh;
use lod_core::scene::Skin;
use lod_core::view::ViewPart;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// What the owner knows of a feature, and no client is sent.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Facts {
    pub subject: Subject,
    /// Its faces in the finished part, as the file counts them.
    pub faces: usize,
    pub(crate) change_mm3: f64,
    pub(crate) naming: Naming,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Naming {
    ByDesigner,
    /// A default with a counter, which tells how many came before.
    Counted,
    FromSizes,
}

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
}

impl Built {
    /// With the first `features` shown.
    pub(crate) fn mesh(&self, features: usize) -> Mesh {
        let mut skin = Skin::new(self.part.about.grid);
        self.part.faces.iter().take(features).for_each(|faces| skin.switch(faces, 1));
        skin.mesh()
    }

    /// Checks a part that someone else decomposed.
    pub(crate) fn adopt(part: &ViewPart) -> Result<Self> {
        let named =
            |feature: usize, error: Error| error.about(format_args!("feature {:?}", part.about.features[feature].id));
        check(part, &[]).map_err(|(feature, error)| named(feature, error.into()))?;
        let mut facts = Vec::new();
        for (index, (feature, faces)) in part.about.features.iter().zip(&part.faces).enumerate() {
            // A feature that is closed by itself is closed in every sum.
            let (mut outline, mut mesh) = (Outline::default(), Mesh::default());
            for face in faces {
                face.edges().for_each(|edge| outline.add(edge, if face.host.is_some() { -1 } else { 1 }));
                let mut piece =
                    lod_core::tessellate::tessellate(&face.surface, &face.loops, part.about.grid.sag()).mesh;
                face.host.inspect(|_| piece.flip());
                mesh.append(&piece);
            }
            if !part.about.open && (mesh.open_edges() > 0 || !outline.is_empty()) {
                return Err(named(index, Error("its faces and switch faces do not close".into())));
            }
            let step = part.about.grid.step_mm;
            let stated = ["diameter_mm", "radius_mm", "distance_mm"]
                .iter()
                .find_map(|key| feature.attributes.get(*key)?.parse().ok());
            let size = stated.unwrap_or(mesh.bounds().size().max_element() * step);
            let kind = if index == 0 { Kind::Base } else { feature.kind };
            let id = feature.id.rsplit('/').next().unwrap_or_default().into();
            let subject = Subject { id, name: feature.name.clone(), kind, size_mm: [size; 2], ..Subject::default() };
            let faces = faces.iter().filter(|face| face.host.is_none()).count();
            facts.push(Facts {
                subject,
                faces,
                change_mm3: mesh.volume().abs() * step.powi(3),
                naming: Naming::ByDesigner,
            });
        }
        let mut built = Self {
            part: part.clone(),
            facts,
            volume_mm3: 0.0,
            stuck: Vec::new(),
            unexamined: true,
            warnings: Vec::new(),
        };
        built.volume_mm3 = built.mesh(usize::MAX).volume();
        Ok(built)
    }
}
