//! Something to look at before a long manifest is in: a tiny view of its own, made from the view alone.

use super::delta;
use crate::error::FormatError;
use crate::shape::{Face, Facets, Shape, Surface, snap_point};
use crate::view::{Attributes, Manifest, Node, Packed, Placement, Scene, View, instances};
use serde::{Deserialize, Serialize};

/// What a glimpse may cost. With the messages around it, that is under 2 KB.
pub const GLIMPSE_BYTES: usize = 1800;
const MAX_PLACEMENTS: usize = 8;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Glimpse {
    manifest: Vec<u8>,
    run: Vec<u8>,
    /// The run is the view's first, and need not be sent again. Otherwise it is a box around that.
    pub is_first_run: bool,
}

impl Glimpse {
    /// Of the part that fills most of the picture.
    pub fn of(packed: &Packed) -> Option<Self> {
        let (mut scene, first) = (Scene::new(packed.manifest.clone()), packed.manifest.runs.first()?);
        scene.receive(0, &packed.runs[0]).ok()?;
        scene.show(&packed.manifest.run_features(0).collect());
        let placed = instances(&packed.manifest.nodes)
            .into_iter()
            .filter(|(part, _)| *part == first.part as usize)
            .take(MAX_PLACEMENTS);
        let nodes = placed
            .map(|(_, world)| Node {
                name: String::new(),
                parent: None,
                part: Some(0),
                placement: Placement::new(world),
            })
            .collect();
        let mut view = View { levels: vec![packed.manifest.levels[0].clone()], nodes, ..scene.to_view() };
        let about = &mut view.parts.first_mut()?.about;
        about.attributes = Attributes::new();
        let glimpse = |view: &View| {
            let Packed { manifest_bytes, mut runs, .. } = view.pack().ok()?;
            let run = runs.pop().filter(|_| runs.is_empty())?;
            let glimpse =
                Self { manifest: delta::of_bytes(&[], &manifest_bytes), is_first_run: run == packed.runs[0], run };
            (glimpse.bytes() <= GLIMPSE_BYTES).then_some(glimpse)
        };
        (packed.runs[0].len() < GLIMPSE_BYTES).then(|| glimpse(&view)).flatten().or_else(|| {
            let part = &mut view.parts[0];
            let corners = scene
                .skin(first.part as usize)
                .mesh()
                .bounds()
                .corners()
                .map(|corner| snap_point(part.about.grid.steps(corner)));
            let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
                .map(|side| side.map(|i| corners[i]));
            let shape = Shape::Facets(
                Facets(sides.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect()).into(),
            );
            part.faces = vec![vec![Face { host: None, surface: Surface { shape, inward: false }, loops: Vec::new() }]];
            part.about.features.truncate(1);
            glimpse(&view)
        })
    }

    pub fn bytes(&self) -> usize {
        self.manifest.len() + self.run.len()
    }

    pub fn open(self) -> Result<Packed, FormatError> {
        let manifest_bytes = delta::apply_to_bytes(&[], &self.manifest)?;
        let packed = Packed { manifest: Manifest::from_bytes(&manifest_bytes)?, manifest_bytes, runs: vec![self.run] };
        Scene::from_packed(&packed).map(|_| packed)
    }
}
