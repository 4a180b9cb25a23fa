//! For tests: a real store in a temporary folder, and views that are made without the kernel.

use super::*;
use cad::package::Package;
use cad::secrets::Memory;
use cad::source::Source;
use collab::log::{Act, SignedLog, SignedOperation};
use lod_core::Digest;
use lod_core::shape::{Direction, Edge, Face, Grid, Shape, Surface};
use lod_core::view::{Attributes, Feature, Kind, Node, Packed, Part, Placement, View, ViewPart};
use net::identity::PublicKey;
use std::collections::BTreeMap;
use std::path::Path;

pub const MODEL: &str = "bracket";
pub const ROLE: &str = "supplier";
const FACES_OF_A_FEATURE: usize = 40;

/// Each part's name, and the ids of its features.
pub type Parts<'a> = &'a [(&'a str, &'a [&'a str])];

/// Discs whose places and sizes come from `seed` and do not compress.
pub fn faces(seed: &str, count: usize) -> Vec<Face> {
    let axis = Direction([0, 0, Direction::ONE]);
    let disc = |number: usize| {
        let noise = Digest::of(format!("{seed} {number}").as_bytes()).0;
        let [x, y, z, radius] = [0, 2, 4, 6].map(|at| 100 + i32::from(noise[at]) * 16 + i32::from(noise[at + 1] % 16));
        let surface = Surface { shape: Shape::Plane { normal: axis, offset: z }, inward: false };
        Face { host: None, surface, loops: vec![vec![Edge::Circle { centre: [x, y, z], axis, radius }]] }
    };
    (0..count).map(disc).collect()
}

/// Each part is placed once, and each feature is a run of its own. The same id always has the same faces.
pub fn view(parts: Parts) -> View {
    let mut view = View { levels: vec!["complete".into()], ..View::default() };
    for (number, (name, ids)) in (0..).zip(parts) {
        let feature = |id: &&str| Feature {
            name: id.to_uppercase(),
            kind: Kind::Other,
            additive: true,
            level: 1,
            depends_on: Vec::new(),
            attributes: Attributes::new(),
            id: id.to_string(),
        };
        let about = Part {
            name: name.to_string(),
            colour: None,
            grid: Grid { origin_mm: [0.0; 3], step_mm: 0.01, tolerance_mm: 5.0 },
            open: true,
            attributes: Attributes::new(),
            features: ids.iter().map(feature).collect(),
        };
        view.parts.push(ViewPart { about, faces: ids.iter().map(|id| faces(id, FACES_OF_A_FEATURE)).collect() });
        view.nodes.push(Node { name: String::new(), parent: None, part: Some(number), placement: Placement::IDENTITY });
    }
    view
}

/// The source's names for [`view`] of the same parts.
pub fn names(parts: Parts) -> SourceNames {
    let mut names = SourceNames::default();
    for (name, ids) in parts {
        names.nodes.push(name.to_string());
        names.parts.push((name.to_string(), ids.iter().map(ToString::to_string).collect()));
    }
    names
}

/// A view of one part, named "Plate".
pub fn plate(features: &[&str]) -> Packed {
    view(&[("Plate", features)]).pack().unwrap()
}

/// A source that can be told from others by its only level.
pub fn source(mark: &str) -> Source {
    Source { levels: vec![mark.into()], ..Source::default() }
}

#[track_caller]
pub fn assert_refused<T>(outcome: crate::Result<T>, words: &str) {
    let message = outcome.err().expect("it was not refused").to_string();
    assert!(message.contains(words), "{message}");
}

/// A revision of a plate, with the roles [`ROLE`] and [`FULL`].
pub struct Draft<'a> {
    pub model: &'a str,
    /// Those that [`ROLE`] sees.
    pub features: &'a [&'a str],
    /// Those that only [`FULL`] sees.
    pub hidden: &'a [&'a str],
    pub policy: &'a str,
    pub memory: Memory,
    pub revealed: &'a [&'a str],
    pub ticket_seconds: Option<i64>,
    pub operations: &'a [SignedOperation],
    pub accepted: Option<AcceptedPackage>,
}

impl<'a> Draft<'a> {
    pub fn of(features: &'a [&'a str]) -> Self {
        Self {
            model: MODEL,
            features,
            hidden: &[],
            policy: "",
            memory: Memory::default(),
            revealed: &[],
            ticket_seconds: None,
            operations: &[],
            accepted: None,
        }
    }

    pub fn publish(&self, home: &Home) -> Revision {
        self.commit_after(home, home.store.latest_if_any(self.model).unwrap().as_ref()).unwrap();
        home.store.latest(self.model).unwrap()
    }

    pub fn commit_after(&self, home: &Home, previous: Option<&Revision>) -> crate::Result<()> {
        home.store.identity()?;
        let all = [self.features, self.hidden].concat();
        let secrets = self.hidden.iter().map(|id| ("Plate".to_owned(), id.to_string())).collect();
        let role_names = SourceNames { secrets, ..names(&[("Plate", self.features)]) };
        let revealed = self.revealed.iter().map(ToString::to_string).collect();
        let role_view = NewView { packed: &plate(self.features), names: &role_names, memory: &self.memory, revealed };
        let full_view = NewView {
            packed: &plate(&all),
            names: &names(&[("Plate", &all)]),
            memory: &Memory::default(),
            revealed: Vec::new(),
        };
        home.store.commit_revision(&NewRevision {
            model: self.model,
            previous,
            origin: &Origin {
                file: "plate.stp".into(),
                policy: self.policy.into(),
                tolerance_mm: Some(0.25),
                retargeted: BTreeMap::from([("hole-1".into(), "hole-2".into())]),
                design: Digest([7; 32]),
            },
            source: &source(&all.join(" ")),
            views: BTreeMap::from([(ROLE, role_view), (FULL, full_view)]),
            ticket_seconds: self.ticket_seconds,
            operations: self.operations,
            accepted: self.accepted,
        })
    }
}

pub struct Home {
    pub store: Store,
    folder: tempfile::TempDir,
}

impl Home {
    pub fn empty() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path()).unwrap();
        store.sync_less_often().unwrap();
        Self { store, folder }
    }

    /// With one revision of [`MODEL`], whose features are "base" and "hole".
    pub fn with_model() -> Self {
        let home = Self::empty();
        Draft::of(&["base", "hole"]).publish(&home);
        home
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Closes the store, and keeps its folder.
    pub fn close(self) -> tempfile::TempDir {
        self.folder
    }

    /// For damage, and for what only the passing of time would do.
    pub fn sql(&self, sql: &str) {
        self.store.db.execute_batch(sql).unwrap();
    }

    pub fn files_in(&self, folder: &str) -> usize {
        self.path().join(folder).read_dir().map_or(0, Iterator::count)
    }

    /// A new link to [`MODEL`] for [`ROLE`], in the hands of a key of the user's own.
    pub fn invite(&self, user: &str) -> Claim {
        let secret = self.store.invite(MODEL, ROLE, user, Default::default()).unwrap();
        Claim::latest(secret, PublicKey(Digest::of(user.as_bytes()).0))
    }

    #[track_caller]
    pub fn access(&self, claim: Claim) -> Access {
        self.store.authorise(claim).unwrap().granted().expect("it was denied")
    }

    /// Checks a package out of [`MODEL`]'s latest revision for [`ROLE`].
    pub fn check_out(&self, name: &str, user: Option<&str>) -> PackageEntry {
        self.check_out_from(&self.store.latest(MODEL).unwrap(), name, user).unwrap();
        self.store.read_package(name).unwrap().entry
    }

    pub fn check_out_from(&self, from: &Revision, name: &str, user: Option<&str>) -> crate::Result<()> {
        let step = format!("the STEP of {name}");
        let package = Package { step, parts: Vec::new(), associations: Vec::new(), partners: Vec::new() };
        self.store.put_package(&NewPackage { name, from, role: ROLE, user, package: &package })
    }

    /// Stores a part, notes on the model's log that Ann has uploaded it, and returns the part's name.
    pub fn upload(&self, model: &str, mark: &str) -> Digest {
        let part = self.store.put_upload(&source(mark)).unwrap();
        self.store.add_operations(model, &[self.sign(model, Act::Upload("Plate".into(), part))]).unwrap();
        part
    }

    /// The server's next operation on the model's log, on behalf of Ann.
    pub fn sign(&self, model: &str, act: Act) -> SignedOperation {
        let identity = self.store.identity().unwrap();
        let tag = net::identity::ticket::model_tag(&identity, &self.store.incarnation(model).unwrap().tag_name());
        let mut signed_log = SignedLog::new(tag, identity.public());
        for signed in self.store.operations(model, 0).unwrap() {
            signed_log.take(signed).unwrap();
        }
        signed_log.sign(&identity, signed_log.log.vector(), Vec::new(), Some(("ann".into(), act)))
    }

    /// The audit log's entries of one kind, oldest first.
    pub fn audited(&self, event: &str) -> Vec<AuditEntry> {
        self.store.audit().unwrap().into_iter().filter(|entry| entry.event == event).collect()
    }
}
