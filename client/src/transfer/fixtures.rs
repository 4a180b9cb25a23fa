//! What the tests of this folder share: a store in memory, and a small model in several revisions.

use super::blob_cache::{BlobCache, put};
use super::event::Event;
use super::receiver::Receiver;
use super::wish::{Until, Wish};
use lod_core::shape::{Face, Grid, Shape, Surface};
use lod_core::view::{Attributes, Feature, Kind, Node, Packed, Part, Placement, View, ViewPart};
use lod_core::wire::message::{Refusal, Secret};
use lod_core::wire::peers::{Contact, Key, Pass, Terms, Ticket};
use lod_core::{Digest, FormatError};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

pub const FACES_IN_A_RUN: usize = 6;
pub const SECRET: Secret = Secret([7; 16]);
/// A fetch that does not subscribe, with 30 s of patience.
pub const ONCE: Until = Until::CompleteOr(Duration::from_secs(30));

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error(transparent)]
    Refused(#[from] Refusal),
}

/// Clones share their contents, as two processes share a disk.
#[derive(Clone, Default)]
pub struct InMemoryCache(Rc<RefCell<Contents>>);

#[derive(Default)]
struct Contents {
    whole: BTreeMap<Digest, Vec<u8>>,
    partial: BTreeMap<Digest, Vec<u8>>,
    views: Vec<Digest>,
    pass: Option<Pass>,
}

impl InMemoryCache {
    /// With the manifest of a view and some of its runs.
    pub fn holding(packed: &Packed, runs: &[usize]) -> Self {
        let store = Self::default();
        store.set_views(&[packed.digest()]).unwrap();
        put(&store, packed.digest(), &packed.manifest_bytes).unwrap();
        for &run in runs {
            put(&store, packed.manifest.runs[run].digest, &packed.runs[run]).unwrap();
        }
        store
    }

    pub fn pass(&self) -> Option<Pass> {
        self.0.borrow().pass.clone()
    }
}

impl BlobCache for InMemoryCache {
    type Error = Error;
    type Partial = Digest;

    fn get(&self, digest: Digest) -> Option<Vec<u8>> {
        self.0.borrow().whole.get(&digest).cloned()
    }

    fn is_empty(&self) -> bool {
        self.0.borrow().whole.is_empty()
    }

    fn partial_len(&self, digest: Digest) -> u32 {
        self.0.borrow().partial.get(&digest).map_or(0, |bytes| bytes.len() as u32)
    }

    fn open_partial(&self, digest: Digest, offset: u32) -> Result<(Digest, Vec<u8>), Error> {
        let mut contents = self.0.borrow_mut();
        let bytes = contents.partial.entry(digest).or_default();
        bytes.truncate(offset as usize);
        Ok((digest, bytes.clone()))
    }

    fn append(&self, partial: &mut Digest, bytes: &[u8]) -> Result<(), Error> {
        self.0.borrow_mut().partial.get_mut(partial).unwrap().extend(bytes);
        Ok(())
    }

    fn commit(&self, partial: Digest, _: &[u8]) -> Result<(), Error> {
        let mut contents = self.0.borrow_mut();
        let bytes = contents.partial.remove(&partial).unwrap();
        assert_eq!(Digest::of(&bytes), partial, "unverified bytes were committed");
        contents.whole.insert(partial, bytes);
        Ok(())
    }

    fn discard(&self, partial: Digest) {
        self.0.borrow_mut().partial.remove(&partial);
    }

    fn views(&self) -> Vec<Digest> {
        self.0.borrow().views.clone()
    }

    fn set_views(&self, views: &[Digest]) -> Result<(), Error> {
        self.0.borrow_mut().views = views.into();
        Ok(())
    }

    fn keep_pass(&self, pass: &Pass) -> Result<(), Error> {
        self.0.borrow_mut().pass = Some(pass.clone());
        Ok(())
    }
}

pub type TestReceiver = Receiver<InMemoryCache, fn(Event)>;

/// Wishes for everything at time zero, and drops its events.
pub fn receiver(store: &InMemoryCache) -> TestReceiver {
    Receiver::new(store.clone(), SECRET, 0, Wish::default(), drop, Duration::ZERO)
}

/// A part with three features, each in a run of its own: the base at level 1, and two that depend on it at level 2.
/// Revisions differ in one face of the last run.
pub fn revision(number: i32) -> Packed {
    let ball = |centre, radius| Face {
        host: None,
        surface: Surface { shape: Shape::Sphere { centre, radius }, inward: false },
        loops: Vec::new(),
    };
    let row = |y| (0..FACES_IN_A_RUN as i32).map(|x| ball([x * 1000, y, 0], 100 + x)).collect();
    let mut faces: Vec<Vec<Face>> = vec![row(0), row(1000), row(2000)];
    faces[2][0] = ball([0, 2000, 0], 200 + number);
    let feature = |name: &str, kind, level, depends_on| Feature {
        name: name.into(),
        id: name.into(),
        kind,
        additive: true,
        level,
        depends_on,
        attributes: Attributes::new(),
    };
    let about = Part {
        name: "balls".into(),
        colour: None,
        grid: Grid { origin_mm: [0.0; 3], step_mm: 0.01, tolerance_mm: 0.5 },
        open: false,
        attributes: Attributes::new(),
        features: vec![
            feature("base", Kind::Base, 1, vec![]),
            feature("left", Kind::Boss, 2, vec![0]),
            feature("right", Kind::Boss, 2, vec![0]),
        ],
    };
    let node = Node { name: "balls".into(), parent: None, part: Some(0), placement: Placement::IDENTITY };
    let levels = vec!["outline".into(), "full".into()];
    View { levels, parts: vec![ViewPart { about, faces }], nodes: vec![node] }.pack().unwrap()
}

/// A peer whose key is this byte over and over.
pub fn contact(byte: u8) -> Contact {
    Contact { key: Key([byte; 32]), addresses: Vec::new(), near: false }
}

/// Unsigned, since nothing in this crate checks signatures.
pub fn pass(packed: &Packed, contacts: &[Contact]) -> Pass {
    let view = packed.digest();
    let terms = Terms { bearer: contact(0).key, model: view, view, serial: 1, expires: 0 };
    Pass { view, seal: Vec::new(), ticket: Ticket { terms, signature: Vec::new() }, contacts: contacts.into() }
}
