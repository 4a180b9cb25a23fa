//! The buffers of each body, which are filled off the window's thread where the backend allows it.

use super::gpu::{Drawn, Geometry};
use crate::state::body::Body;
use crate::state::mesher::Prepare;
use kiss3d::context::Context;
use std::collections::HashMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, Weak};

/// Freeing a buffer is slow, so a whole assembly is not freed in one frame.
const FREED_AT_ONCE: usize = 16;

type Uploaded = (Weak<Body>, Drawn);
type Lent = (wgpu::Device, Sender<Uploaded>);

pub struct Bodies {
    /// By the body's address, which the weak reference keeps from being used again.
    held: HashMap<*const Body, Uploaded>,
    arriving: Receiver<Uploaded>,
    /// Emptied before the window destroys the device.
    lent: Arc<Mutex<Option<Lent>>>,
}

fn upload(device: &wgpu::Device, body: &Arc<Body>) -> Uploaded {
    let segments = body.edges.iter().flat_map(|(_, points)| points.windows(2).map(|pair| [pair[0], pair[1]]));
    let faces = Geometry::faces(device, &body.mesh, &body.mesh.triangles, body.bounds.centre());
    (Arc::downgrade(body), Drawn { faces, edges: Some(Geometry::edges(device, segments, body.bounds.centre())) })
}

impl Bodies {
    pub fn new() -> Self {
        let (gpu, (sender, arriving)) = (Context::get(), channel());
        // OpenGL has one context, and a second thread gives up waiting for it during a slow frame.
        let lent = (gpu.adapter.get_info().backend != wgpu::Backend::Gl).then(|| ((*gpu.device).clone(), sender));
        Self { held: HashMap::new(), arriving, lent: Arc::new(Mutex::new(lent)) }
    }

    pub fn uploader(&self) -> Prepare {
        let lent = self.lent.clone();
        Arc::new(move |body| {
            if let Ok(Some((device, sender))) = lent.lock().as_deref() {
                _ = sender.send(upload(device, body));
            }
        })
    }

    /// Makes sure of the buffers of `shown`, and frees some of the bodies that are gone.
    pub fn update<'a>(&mut self, device: &wgpu::Device, shown: impl Iterator<Item = &'a Arc<Body>>) {
        self.held.extend(self.arriving.try_iter().map(|uploaded| (uploaded.0.as_ptr(), uploaded)));
        self.held.extract_if(|_, (body, _)| body.strong_count() == 0).take(FREED_AT_ONCE).for_each(drop);
        for body in shown {
            self.held.entry(Arc::as_ptr(body)).or_insert_with(|| upload(device, body));
        }
    }

    pub fn of(&self, body: &Arc<Body>) -> &Drawn {
        &self.held[&Arc::as_ptr(body)].1
    }
}

impl Drop for Bodies {
    fn drop(&mut self) {
        _ = self.lent.lock().map(|mut lent| lent.take());
    }
}
