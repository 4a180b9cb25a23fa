//! The paths and names of the first release, which keep compiling. New code uses those that they point to.
//!
//! They are hidden and not deprecated, because a user who denies warnings could not build with a deprecation.
//! tests/released_paths.rs fails to compile if one is dropped.

#[doc(hidden)]
pub mod codec {
    pub use crate::wire::codec::{arrange, decode, encode};
}

#[doc(hidden)]
pub mod geometry {
    pub use crate::shape::{
        Direction, Edge, Face, Facets, Grid, Host, Outline, Patch, Point, SLOPE_ONE, Shape, Surface, cycles, snap,
        snap_point, vector,
    };
}

#[doc(hidden)]
pub mod glimpse {
    pub use crate::wire::glimpse::{GLIMPSE_BYTES, Glimpse};
}

#[doc(hidden)]
pub mod levels {
    pub use crate::view::levels::{assign_by_change, automatic_names, close};
}

#[doc(hidden)]
pub mod manifest {
    pub use crate::view::{
        Attributes, Feature, Kind, MAX_BLOB_BYTES, Manifest, Node, Part, Placement, Run, instances, labels, worlds,
    };
}

#[doc(hidden)]
pub mod meeting {
    pub use crate::wire::meeting::{FromHost, Proposal, Question, Ruling, Sight, Task, ToHost};
}

#[doc(hidden)]
pub mod mesh {
    pub use crate::shape::{Bounds, Mesh, NotSolid, position_key};
}

#[doc(hidden)]
pub mod message {
    pub use crate::wire::message::FileAction as Errand;
    pub use crate::wire::message::{
        FromClient, FromServer, Holdings, MAX_MESSAGE_BYTES, PackageRequest, Refusal, Registration, Request, Secret,
        from_bytes, to_bytes,
    };
}

#[doc(hidden)]
pub mod patch {
    pub use crate::wire::delta::{apply_to_bytes, apply_to_run, of_bytes, of_run};
}

#[doc(hidden)]
pub mod peers {
    pub use crate::wire::peers::{Contact, FromPeer, Greeting, Key, Pass, Piece, Terms, Ticket, ToPeer, plan};
}

#[doc(hidden)]
pub mod plan {
    pub use crate::view::{FeatureRef, Selection, Switches, Unknown, Want, switches};
}

#[doc(hidden)]
pub mod scene {
    pub use crate::view::{Decoded, Scene, Shown, Skin};
    pub use crate::wire::decode_run as decode;
}

#[doc(hidden)]
pub mod space {
    pub use crate::shape::space::{clip, is_near, overlap, samples, winding};
}

#[doc(hidden)]
pub mod story {
    pub use crate::wire::rationale::Rationale as Story;
    pub use crate::wire::rationale::{Activity, Assignment, Conflict, Negotiation, State, Task};
}

#[doc(hidden)]
pub mod tessellate {
    pub use crate::shape::tessellate::{MAX_TURN, Tessellation, close_gaps, edge_points, tessellate};
}

#[doc(hidden)]
pub mod tree {
    pub use crate::view::{FaceId, NodeKind, Tree, TreeNode};
}

impl crate::view::Skin {
    /// The released name of [`Self::show`].
    #[doc(hidden)]
    pub fn follow(&mut self, shown: crate::view::Shown) {
        self.show(shown);
    }
}
