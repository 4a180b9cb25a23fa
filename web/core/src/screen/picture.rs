//! What the canvas shows: each body's buffers once, and a draw list for each frame in which anything has changed.

use crate::messages::Outputs;
use client::drawing::{Batch, Buffers, DrawList, Layers};
use client::meshing::Body;
use client::state::State;
use client::text::measuring_label;
use client::tools::CubeFace;
use glam::DVec3;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

#[derive(Default)]
pub struct Picture {
    /// The bodies that the page has, by their address. The weak reference keeps that from being used again.
    sent: BTreeMap<usize, (Weak<Body>, Layers)>,
    /// The last frame, with the bytes of its placements.
    drawn: (Value, Vec<u8>),
}

/// The name by which the page knows a body.
fn id_of(body: &Arc<Body>) -> usize {
    Arc::as_ptr(body) as usize
}

impl Picture {
    pub fn draw(&mut self, state: &State, out: &mut Outputs) {
        for (id, _) in self.sent.extract_if(.., |_, (body, _)| body.strong_count() == 0) {
            out.push("dropBody", json!({ "id": id }));
        }
        let mut has_new_bodies = false;
        let list = DrawList::new(state, |body| {
            let send = || {
                has_new_bodies = true;
                (Arc::downgrade(body), send_body(body, out))
            };
            self.sent.entry(id_of(body)).or_insert_with(send).1
        });
        let mut frame = json!({ "cube": cube(state), "measurement": measurement(state) });
        let mut placements = Vec::new();
        if let Some(list) = list {
            placements = bytemuck::cast_slice(&list.placements).to_vec();
            frame["list"] = json!({
                "clipFromView": list.clip_from_view.to_cols_array(),
                "cut": list.cut.to_array(),
                "opaque": batches(&list.batches),
                "transparent": batches(&list.transparent),
            });
        }
        let frame = (frame, placements);
        if frame == self.drawn && !has_new_bodies {
            return out.push("sameFrame", json!({}));
        }
        out.push_with("frame", frame.0.clone(), frame.1.clone());
        self.drawn = frame;
    }
}

fn send_body(body: &Arc<Body>, out: &mut Outputs) -> Layers {
    let buffers = Buffers::of(body);
    let pieces: [&[u8]; 4] = [
        bytemuck::cast_slice(&buffers.face_vertices),
        bytemuck::cast_slice(&buffers.face_triangles),
        bytemuck::cast_slice(&buffers.edge_vertices),
        bytemuck::cast_slice(&buffers.edge_triangles),
    ];
    out.push_with("body", json!({ "id": id_of(body), "lengths": pieces.map(<[u8]>::len) }), pieces.concat());
    buffers.layers
}

/// Each as its body, its first triangle and how many, and its first placement and how many.
fn batches(batches: &[Batch]) -> Value {
    let numbers = |Batch { body, triangles, placements }: &Batch| {
        json!([id_of(body), triangles.start, triangles.len(), placements.start, placements.len()])
    };
    batches.iter().map(numbers).collect()
}

fn cube(state: &State) -> Value {
    let face = |CubeFace { view, centre, right, up, facing }| json!({ "name": view.name(), "centre": centre.to_array(), "right": right.to_array(), "up": up.to_array(), "facing": facing });
    CubeFace::visible(&state.camera).into_iter().map(face).collect()
}

/// Where on the screen the picked things are, and the main reading.
fn measurement(state: &State) -> Option<Value> {
    let picked = state.measuring.as_ref()?;
    let on_screen = |at: &DVec3| Some(state.camera.project(*at)?.to_array());
    let edges = picked.iter().map(|entity| Vec::from_iter(entity.drawn.iter().filter_map(on_screen)));
    let anchors = picked.iter().filter_map(|entity| on_screen(&entity.anchor));
    Some(
        json!({ "edges": Vec::from_iter(edges), "anchors": Vec::from_iter(anchors), "label": measuring_label(picked, state.unit) }),
    )
}
