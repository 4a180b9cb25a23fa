//! What a scene shows, as a file.

mod flat;
mod glb;
mod three_mf;

use crate::{Model, Result, fail, xc3d};
use lod_core::manifest::Node;
use lod_core::mesh::{Mesh, position_key};
use lod_core::scene::Scene;
use std::collections::HashMap;
use std::path::Path;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Glb,
    Obj,
    Stl,
    ThreeMf,
    Xc3d,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        Ok(match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "glb" => Self::Glb,
            "obj" => Self::Obj,
            "stl" => Self::Stl,
            "3mf" => Self::ThreeMf,
            "xc3d" => Self::Xc3d,
            _ => return fail("the name must end in .glb, .obj, .stl, .3mf or .xc3d"),
        })
    }

    /// With the placements whose nodes are `visible`. The same scene always gives the same bytes.
    pub fn bytes(self, scene: &mut Scene, visible: impl Fn(usize) -> bool) -> Vec<u8> {
        let hide = |nodes: &mut Vec<Node>| {
            (0..nodes.len()).filter(|&node| !visible(node)).for_each(|node| nodes[node].part = None)
        };
        let write = match self {
            Self::Glb => glb::glb,
            Self::Obj => flat::obj,
            Self::Stl => flat::stl,
            Self::ThreeMf => three_mf::three_mf,
            Self::Xc3d => {
                let mut view = scene.to_view();
                hide(&mut view.nodes);
                return xc3d::write(&view);
            }
        };
        let mut model = Model::shown(scene);
        hide(&mut model.nodes);
        write(&model)
    }
}

/// The distinct values among `values`, and the place of each value among those.
fn distinct(values: &[glam::DVec3]) -> (Vec<glam::DVec3>, Vec<usize>) {
    let (mut found, mut places) = (Vec::new(), HashMap::new());
    let place = |&value: &glam::DVec3| {
        *places.entry(position_key(value)).or_insert_with(|| {
            found.push(value);
            found.len() - 1
        })
    };
    let order = values.iter().map(place).collect();
    (found, order)
}

/// A length to the nanometre, without trailing zeros.
pub(crate) fn decimal(number: f64) -> f64 {
    (number * 1e6).round() / 1e6 + 0.0
}

/// A mesh's triangles over positions that are each given once.
pub(crate) fn welded(mesh: &Mesh) -> (Vec<glam::DVec3>, Vec<[usize; 3]>) {
    let (positions, order) = distinct(&mesh.positions);
    (positions, mesh.triangles.iter().map(|corners| corners.map(|i| order[i as usize])).collect())
}
