//! The buffers of each body, which are filled off the window's thread where the backend allows it.

use super::geometry::Drawable;
use client::meshing::Body;
use kiss3d::context::Context;
use std::collections::HashMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, Weak};

/// Freeing a buffer is slow, so a whole assembly is not freed in one frame. As many more go as have come.
const BODIES_FREED_AT_ONCE: usize = 16;

pub struct Bodies {
    /// By the body's address, which the weak reference keeps from being used again.
    held: HashMap<*const Body, Uploaded>,
    arriving: Receiver<Uploaded>,
    uploader: Uploader,
    /// How many were held after the last tidying.
    tidied_count: usize,
}

struct Uploaded {
    body: Weak<Body>,
    drawable: Drawable,
}

impl Uploaded {
    fn new(device: &wgpu::Device, body: &Arc<Body>) -> Self {
        Self { body: Arc::downgrade(body), drawable: Drawable::new(device, body) }
    }
}

/// Lets another thread fill a body's buffers ahead of the frame that needs them.
#[derive(Clone)]
pub struct Uploader {
    /// None if the backend allows no other thread, and from just before the window destroys the device.
    lent: Arc<Mutex<Option<LentDevice>>>,
}

struct LentDevice {
    device: wgpu::Device,
    uploaded: Sender<Uploaded>,
}

impl Uploader {
    pub fn upload(&self, body: &Arc<Body>) {
        if let Ok(Some(lent)) = self.lent.lock().as_deref() {
            _ = lent.uploaded.send(Uploaded::new(&lent.device, body));
        }
    }
}

impl Bodies {
    pub fn new() -> Self {
        let gpu = Context::get();
        let (uploaded, arriving) = channel();
        // OpenGL has one context, and a second thread gives up waiting for it during a slow frame.
        let allows_threads = gpu.adapter.get_info().backend != wgpu::Backend::Gl;
        let lent = allows_threads.then(|| LentDevice { device: (*gpu.device).clone(), uploaded });
        Self {
            held: HashMap::new(),
            arriving,
            tidied_count: 0,
            uploader: Uploader { lent: Arc::new(Mutex::new(lent)) },
        }
    }

    pub fn uploader(&self) -> Uploader {
        self.uploader.clone()
    }

    /// Takes in what the uploader has filled, and frees the buffers of some of the bodies that are gone.
    pub fn tidy(&mut self) {
        for uploaded in self.arriving.try_iter() {
            self.held.insert(uploaded.body.as_ptr(), uploaded);
        }
        let come = self.held.len() - self.tidied_count;
        let gone = self.held.extract_if(|_, uploaded| uploaded.body.strong_count() == 0);
        for freed in gone.take(BODIES_FREED_AT_ONCE + come) {
            drop(freed);
        }
        self.tidied_count = self.held.len();
    }

    /// Fills a body's buffers now, unless the uploader has.
    pub fn ensure(&mut self, device: &wgpu::Device, body: &Arc<Body>) {
        self.held.entry(Arc::as_ptr(body)).or_insert_with(|| Uploaded::new(device, body));
    }

    /// The body must have been given to [`Bodies::ensure`].
    pub fn drawable(&self, body: &Arc<Body>) -> &Drawable {
        &self.held[&Arc::as_ptr(body)].drawable
    }
}

impl Drop for Bodies {
    fn drop(&mut self) {
        if let Ok(mut lent) = self.uploader.lent.lock() {
            *lent = None;
        }
    }
}
