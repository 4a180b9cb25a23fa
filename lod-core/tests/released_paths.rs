//! Everything that lod-core offered at its first release, by the path that it had then.
//!
//! The list was generated from the sources of commit 1c55516. The check is that this file compiles: dropping an item or
//! a method fails, and so does adding, removing or renaming a variant, or a field of a type whose fields are all
//! public.

#![allow(dead_code, unused_imports)]

mod root {
    use switchface_lod_core::{Digest, DisjointSets, FormatError};

    fn members() {
        let _ = |Digest(_): Digest| ();
        let _ = Digest::of;
        let _ = Digest::from_hex;
        let _ = DisjointSets::new;
        let _ = DisjointSets::find;
        let _ = DisjointSets::join;
        let _ = DisjointSets::groups;
        let _ = |it: FormatError| match it {
            FormatError::Damaged(_) | FormatError::Version { what: _, found: _ } => (),
        };
    }
}

mod codec {
    use switchface_lod_core::codec::{arrange, decode, encode};
}

mod geometry {
    use switchface_lod_core::geometry::{
        Direction, Edge, Face, Facets, Grid, Host, Outline, Patch, Point, SLOPE_ONE, Shape, Surface, cycles, snap,
        snap_point, vector,
    };

    fn members() {
        let _ = |Direction(_): Direction| ();
        let _ = Direction::ONE;
        let _ = Direction::new;
        let _ = Direction::unit;
        let _ = Direction::reversed;
        let _ = Direction::unsigned;
        let _ = Direction::frame;
        let _ = |it: Edge| match it {
            Edge::Line { from: _, to: _ }
            | Edge::Arc { from: _, to: _, centre: _, axis: _ }
            | Edge::Circle { centre: _, axis: _, radius: _ }
            | Edge::Polyline { from: _, to: _, between: _ } => (),
        };
        let _ = Edge::ends;
        let _ = Edge::reversed;
        let _ = |Face { host: _, surface: _, loops: _ }: Face| ();
        let _ = Face::edges;
        let _ = Face::normalise;
        let _ = |Facets(_): Facets| ();
        let _ = |Grid { origin_mm: _, step_mm: _, tolerance_mm: _ }: Grid| ();
        let _ = Grid::steps;
        let _ = Grid::millimetres;
        let _ = Grid::sag;
        let _ = |Host { maker: _, face: _ }: Host| ();
        let _ = Outline::add;
        let _ = Outline::is_empty;
        let _ = Outline::edges;
        let _ = Outline::loops;
        let _ = |Patch { columns: _, points: _ }: Patch| ();
        let _ = |it: Shape| match it {
            Shape::Plane { normal: _, offset: _ }
            | Shape::Cylinder { foot: _, axis: _, radius: _ }
            | Shape::Cone { foot: _, axis: _, radius: _, slope: _ }
            | Shape::Sphere { centre: _, radius: _ }
            | Shape::Torus { centre: _, axis: _, major: _, minor: _ }
            | Shape::Patch(_)
            | Shape::Facets(_) => (),
        };
        let _ = |Surface { shape: _, inward: _ }: Surface| ();
    }
}

mod glimpse {
    use switchface_lod_core::glimpse::{GLIMPSE_BYTES, Glimpse};

    fn members() {
        let _ = |Glimpse { is_first_run: _, .. }: Glimpse| ();
        let _ = Glimpse::of;
        let _ = Glimpse::bytes;
        let _ = Glimpse::open;
    }
}

mod levels {
    use switchface_lod_core::levels::{assign_by_change, automatic_names, close};
}

mod manifest {
    use switchface_lod_core::manifest::{
        Attributes, Feature, Kind, MAX_BLOB_BYTES, Manifest, Node, Part, Placement, Run, instances, labels, worlds,
    };

    fn members() {
        let _ = |Feature { name: _, kind: _, additive: _, level: _, depends_on: _, attributes: _, id: _ }: Feature| ();
        let _ = |it: Kind| match it {
            Kind::Base
            | Kind::Hole
            | Kind::Pocket
            | Kind::Slot
            | Kind::Step
            | Kind::Boss
            | Kind::Rib
            | Kind::Fillet
            | Kind::Chamfer
            | Kind::Other => (),
        };
        let _ = Kind::ALL;
        let _ = Kind::name;
        let _ = Kind::from_name;
        let _ = |Manifest { levels: _, parts: _, nodes: _, runs: _ }: Manifest| ();
        let _ = Manifest::to_bytes;
        let _ = Manifest::from_bytes;
        let _ = Manifest::features;
        let _ = Manifest::feature;
        let _ = Manifest::dependencies;
        let _ = |it: &Manifest| it.closure([]);
        let _ = Manifest::without;
        let _ = Manifest::level;
        let _ = Manifest::level_number;
        let _ = Manifest::select;
        let _ = Manifest::run_features;
        let _ = |it: &Manifest| it.lacking(&Default::default(), &[], |_| true);
        let _ = |Node { name: _, parent: _, part: _, placement: _ }: Node| ();
        let _ = |Part { name: _, colour: _, grid: _, open: _, attributes: _, features: _ }: Part| ();
        let _ = Placement::IDENTITY;
        let _ = Placement::new;
        let _ = Placement::rotation;
        let _ = Placement::translation_mm;
        let _ = Placement::affine;
        let _ = |Run { part: _, features: _, packets: _, bytes: _, digest: _ }: Run| ();
    }
}

mod mate {
    use switchface_lod_core::mate::{Datum, Figure, Mate, solve};

    fn members() {
        let _ = |Datum { figure: _, point: _, direction: _ }: Datum| ();
        let _ = Datum::of;
        let _ = Datum::moved;
        let _ = Datum::named;
        let _ = |it: Figure| match it {
            Figure::Face | Figure::Axis => (),
        };
        let _ = |Mate { own: _, target: _, offset_mm: _, flipped: _ }: Mate| ();
    }
}

mod meeting {
    use switchface_lod_core::meeting::{FromHost, Proposal, Question, Ruling, Sight, Task, ToHost};

    fn members() {
        let _ = |it: FromHost| match it {
            FromHost::Seat { leads: _ } | FromHost::Sight(_) | FromHost::Answer(_) => (),
        };
        let _ = |it: Proposal| {
            let Proposal { subject: _, value: _, rationale: _, criterion: _, alternatives: _, assumptions: _ } = it;
        };
        let _ = |it: Question| match it {
            Question::Place { view: _, node: _, world_from_node: _ }
            | Question::Task(_)
            | Question::Propose(_)
            | Question::Decide(_)
            | Question::Why(_) => (),
        };
        let _ = |Ruling { subject: _, value: _, state: _, rationale: _ }: Ruling| ();
        let _ = |Sight { view: _, angles: _, focus: _, selected: _ }: Sight| ();
        let _ = |Task { name: _, objective: _, in_charge: _, subjects: _, within: _ }: Task| ();
        let _ = |it: ToHost| match it {
            ToHost::Ask(_) | ToHost::Show(_) => (),
        };
    }
}

mod mesh {
    use switchface_lod_core::mesh::{Bounds, Mesh, NotSolid, position_key};

    fn members() {
        let _ = |Bounds { min: _, max: _ }: Bounds| ();
        let _ = Bounds::EMPTY;
        let _ = Bounds::union;
        let _ = Bounds::grown;
        let _ = Bounds::size;
        let _ = Bounds::centre;
        let _ = Bounds::contains;
        let _ = Bounds::touches;
        let _ = Bounds::corners;
        let _ = |Mesh { positions: _, normals: _, triangles: _ }: Mesh| ();
        let _ = Mesh::append;
        let _ = Mesh::flip;
        let _ = Mesh::corners;
        let _ = Mesh::area;
        let _ = Mesh::volume;
        let _ = Mesh::bounds;
        let _ = Mesh::open_edges;
        let _ = Mesh::solid_volume;
        let _ = |it: NotSolid| match it {
            NotSolid::Open(_) | NotSolid::InsideOut => (),
        };
    }
}

mod message {
    use switchface_lod_core::message::{
        Errand, FromClient, FromServer, Holdings, MAX_MESSAGE_BYTES, PackageRequest, Refusal, Registration, Request,
        Secret, from_bytes, to_bytes,
    };

    fn members() {
        let _ = |it: Errand| match it {
            Errand::Download(_) | Errand::Return(_, _) | Errand::Upload(_, _) => (),
        };
        let _ = |it: FromClient| match it {
            FromClient::Request(_)
            | FromClient::Acknowledge(_)
            | FromClient::Register(_)
            | FromClient::Relay(_, _)
            | FromClient::Answer(_)
            | FromClient::Package(_)
            | FromClient::Meet(_)
            | FromClient::Edit(_) => (),
        };
        let _ = |it: FromServer| match it {
            FromServer::Glimpse(_)
            | FromServer::View { digest: _, base: _, bytes: _, offset: _ }
            | FromServer::Patch { index: _, base: _, from: _, bytes: _ }
            | FromServer::Run { index: _, offset: _ }
            | FromServer::Done(_)
            | FromServer::Changed
            | FromServer::Idle
            | FromServer::Refused(_)
            | FromServer::Pass(_, _)
            | FromServer::Revoked(_)
            | FromServer::Call(_)
            | FromServer::File { digest: _, bytes: _, offset: _ } => (),
        };
        let _ = |Holdings { view: _, runs: _, begun: _ }: Holdings| ();
        let _ = Holdings::holds;
        let _ = Holdings::hold;
        let _ = Holdings::bytes_of;
        let _ = |PackageRequest { secret: _, name: _, errand: _ }: PackageRequest| ();
        let _ = |it: Refusal| match it {
            Refusal::Link
            | Refusal::Unknown(_)
            | Refusal::Store
            | Refusal::NoPeers
            | Refusal::Package(_)
            | Refusal::Because(_) => (),
        };
        let _ = |Registration { secret: _, addresses: _, holdings: _ }: Registration| ();
        let _ =
            |Request { secret: _, back: _, want: _, first: _, held: _, unfinished: _, cold: _, peers: _ }: Request| ();
        let _ = |Secret(_): Secret| ();
    }
}

mod patch {
    use switchface_lod_core::patch::{apply_to_bytes, apply_to_run, of_bytes, of_run};
}

mod peers {
    use switchface_lod_core::peers::{Contact, FromPeer, Greeting, Key, Pass, Piece, Terms, Ticket, ToPeer};

    fn members() {
        let _ = |Contact { key: _, addresses: _, near: _ }: Contact| ();
        let _ = |it: FromPeer| match it {
            FromPeer::Greeting(_)
            | FromPeer::Joined
            | FromPeer::Bytes(_)
            | FromPeer::Awaited
            | FromPeer::Lacking
            | FromPeer::Refused => (),
        };
        let _ = |Greeting { holdings: _, has_manifest: _, expects: _, neighbours: _ }: Greeting| ();
        let _ = |Key(_): Key| ();
        let _ = Key::name;
        let _ = |Pass { view: _, seal: _, ticket: _, contacts: _ }: Pass| ();
        let _ = Pass::sealed_bytes;
        let _ = |it: Piece| match it {
            Piece::Manifest | Piece::Run(_) => (),
        };
        let _ = |Terms { bearer: _, model: _, view: _, serial: _, expires: _ }: Terms| ();
        let _ = Terms::view_of;
        let _ = Terms::signed_bytes;
        let _ = |Ticket { terms: _, signature: _ }: Ticket| ();
        let _ = |it: ToPeer| match it {
            ToPeer::Hello(_, _)
            | ToPeer::Forward(_, _)
            | ToPeer::Tunnel
            | ToPeer::Probe
            | ToPeer::Get(_)
            | ToPeer::Got(_) => (),
        };
    }
}

mod plan {
    use switchface_lod_core::plan::{FeatureRef, Selection, Switches, Unknown, Want, switches};

    fn members() {
        let _ = |FeatureRef { part: _, index: _ }: FeatureRef| ();
        let _ = |Switches { hide: _, show: _ }: Switches| ();
        let _ = |it: Unknown| match it {
            Unknown::Level(_, _) | Unknown::Feature(_) | Unknown::Revision(_) => (),
        };
        let _ = |Want { level: _, features: _ }: Want| ();
    }
}

mod scene {
    use switchface_lod_core::scene::{Decoded, Scene, Shown, Skin, decode};

    fn members() {
        let _ = Scene::new;
        let _ = Scene::from_packed;
        let _ = Scene::manifest;
        let _ = Scene::shown;
        let _ = Scene::faces;
        let _ = Scene::shown_of;
        let _ = Scene::skin;
        let _ = Scene::receive;
        let _ = Scene::hold;
        let _ = Scene::show;
        let _ = Scene::to_view;
        let _ = Skin::new;
        let _ = Skin::follow;
        let _ = Skin::switch;
        let _ = Skin::sheets;
        let _ = Skin::mesh;
        let _ = Skin::edges;
    }
}

mod space {
    use switchface_lod_core::space::{clip, is_near, overlap, samples, winding};
}

mod story {
    use switchface_lod_core::story::{Activity, Assignment, Conflict, Negotiation, State, Story, Task};

    fn members() {
        let _ = |Activity {
                     by: _,
                     date: _,
                     assignment: _,
                     criterion: _,
                     alternatives: _,
                     assumptions: _,
                     state: _,
                     ruling: _,
                 }: Activity| ();
        let _ = |Assignment { subject: _, value: _, rationale: _ }: Assignment| ();
        let _ = |it: Conflict| match it {
            Conflict::Waiting | Conflict::TwoValues | Conflict::BrokenRule => (),
        };
        let _ = |Negotiation { conflict: _, about: _, among: _, outcome: _ }: Negotiation| ();
        let _ = |it: State| match it {
            State::Admissible | State::Optimal | State::Rejected | State::Committed | State::Retracted => (),
        };
        let _ = State::ALL;
        let _ = State::name;
        let _ = State::is_open;
        let _ = |Story { values: _, tasks: _, activities: _, negotiations: _ }: Story| ();
        let _ = Story::lines;
        let _ = |Task { name: _, objective: _, in_charge: _, subjects: _, subtasks: _ }: Task| ();
    }
}

mod tessellate {
    use switchface_lod_core::tessellate::{MAX_TURN, Tessellation, close_gaps, edge_points, tessellate};

    fn members() {
        let _ = |Tessellation { mesh: _, patched: _ }: Tessellation| ();
    }
}

mod text {
    use switchface_lod_core::text::{millimetres, plain, plain_lines, slug, some_of, tally};
}

mod tree {
    use switchface_lod_core::tree::{FaceId, NodeKind, Tree, TreeNode};

    fn members() {
        let _ = |FaceId { depth: _, index: _, kind: _ }: FaceId| ();
        let _ = |it: NodeKind| match it {
            NodeKind::Additive
            | NodeKind::Subtractive
            | NodeKind::Transient
            | NodeKind::SwitchOnAdditive
            | NodeKind::SwitchOnSubtractive => (),
        };
        let _ = |Tree { nodes: _, .. }: Tree| ();
        let _ = Tree::new;
        let _ = |it: &Tree| it.leaves(|_| true);
        let _ = |TreeNode { id: _, parent: _, maker: _, switched_by: _ }: TreeNode| ();
    }
}

mod view {
    use switchface_lod_core::view::{Packed, View, ViewPart};

    fn members() {
        let _ = |Packed { manifest: _, manifest_bytes: _, runs: _ }: Packed| ();
        let _ = Packed::wire_bytes;
        let _ = Packed::digest;
        let _ = |View { levels: _, parts: _, nodes: _ }: View| ();
        let _ = View::pack;
        let _ = |ViewPart { about: _, faces: _ }: ViewPart| ();
    }
}

mod peers_plan {
    use switchface_lod_core::peers::plan::{ASKER, Link, MAX_HOPS, Network, Route, Wanted, hops};

    fn members() {
        let _ = |Link { round_trip_seconds: _, bytes_per_second: _ }: Link| ();
        let _ = Link::is_plausible;
        let _ = |Network { links: _, loads: _, open: _ }: Network| ();
        let _ = Network::tree;
        let _ = Network::seconds;
        let _ = Network::load;
        let _ = Network::plan;
        let _ = |Wanted { bytes: _, holders: _ }: Wanted| ();
    }
}

#[test]
fn a_renamed_type_is_the_same_type_under_its_released_name() {
    use std::any::TypeId;
    assert_eq!(
        TypeId::of::<switchface_lod_core::story::Story>(),
        TypeId::of::<switchface_lod_core::wire::rationale::Rationale>()
    );
    assert_eq!(
        TypeId::of::<switchface_lod_core::message::Errand>(),
        TypeId::of::<switchface_lod_core::wire::message::FileAction>()
    );
}
