//! A small model and ways to damage it, for the tests.

use crate::model::Model;
use glam::IVec3;
use lod_core::shape::Mesh;
use lod_core::view::{Colour, PlacementColour, Scene};
use proptest::test_runner::{Config, RngSeed};
use std::io::{Cursor, Write};

pub fn config() -> Config {
    Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

/// A tetrahedron of 1,000 mm³ in two places: at the origin, and turned in a subassembly that is 100 mm along x.
pub const WEDGES: &str = r##"<xc3d version="1">
  <level name="base"/>
  <part name="Wedge" colour="#C87533" origin="0 0 0" step="0.001" tolerance="0.01">
    <feature id="base" name="Base" kind="base" additive="true" level="1">
      <face><mesh positions="0 0 0  10 0 0  0 20 0  0 0 30" triangles="0 2 1  0 1 3  1 2 3  0 3 2"/></face>
    </feature>
  </part>
  <node part="0"/>
  <node name="Arm" translation="100 0 0"/>
  <node parent="1" part="0" rotation="0 0 1 0"/>
</xc3d>"##;

/// A cylinder of Ø20 × 10 mm whose second feature drills Ø10 through it.
pub const WASHER: &str = r#"<xc3d version="1">
  <level name="base"/>
  <level name="complete"/>
  <part name="Washer" origin="0 0 0" step="0.01" tolerance="0.05">
    <attribute name="material" value="C45"/>
    <feature id="base" name="Disc" kind="base" additive="true" level="1">
      <face><plane normal="0 0 -1" offset="0"/><loop><circle centre="0 0 0" axis="0 0 -1" radius="1000"/></loop></face>
      <face><plane normal="0 0 1" offset="1000"/>
        <loop><circle centre="0 0 1000" axis="0 0 1" radius="1000"/></loop>
      </face>
      <face><cylinder foot="0 0 0" axis="0 0 1" radius="1000"/>
        <loop><circle centre="0 0 0" axis="0 0 1" radius="1000"/></loop>
        <loop><circle centre="0 0 1000" axis="0 0 -1" radius="1000"/></loop>
      </face>
    </feature>
    <feature id="bore" name="Bore" kind="hole" level="2">
      <face inward="true"><cylinder foot="0 0 0" axis="0 0 1" radius="500"/>
        <loop><circle centre="0 0 0" axis="0 0 -1" radius="500"/></loop>
        <loop><circle centre="0 0 1000" axis="0 0 1" radius="500"/></loop>
      </face>
      <face on-feature="base" on-face="0"><plane normal="0 0 -1" offset="0"/>
        <loop><circle centre="0 0 0" axis="0 0 -1" radius="500"/></loop>
      </face>
      <face on-feature="base" on-face="1"><plane normal="0 0 1" offset="1000"/>
        <loop><circle centre="0 0 1000" axis="0 0 1" radius="500"/></loop>
      </face>
    </feature>
  </part>
</xc3d>"#;

/// With all its features shown.
pub fn scene_of(xc3d: &str) -> Scene {
    let packed = crate::xc3d::read(xc3d.as_bytes()).unwrap().pack().unwrap();
    let mut scene = Scene::from_packed(&packed).unwrap();
    scene.show(&packed.manifest.features().collect());
    scene
}

pub fn wedges() -> Model {
    Model::shown(&mut scene_of(WEDGES))
}

/// [`wedges`] with one triangle of blue glass. The second placement is green.
pub fn painted_wedges() -> Model {
    let mut model = wedges();
    model.parts[0].triangle_colours = vec![None, Colour::from_hex("#0000FF66"), None, None];
    model.placement_colours.insert(2, PlacementColour::Ground(Colour::opaque([0, 255, 0])));
    model
}

/// The [`colours`] of [`painted_wedges`].
pub const PAINTED_WEDGE_COLOURS: [&str; 2] = ["#0000FF66 #C87533 #C87533 #C87533", "#0000FF66 #00FF00 #00FF00 #00FF00"];

/// For each placement of a model that was read, the colours of its triangles, sorted.
pub fn colours(model: &Model) -> Vec<String> {
    let of_part = |part: &crate::model::ModelPart| {
        let shown = (0..part.mesh.triangles.len()).filter_map(|at| part.shown_colour(part.own_colour(at), None));
        let mut all = Vec::from_iter(shown.map(Colour::to_hex));
        all.sort();
        all.join(" ")
    };
    model.placed().map(|(part, _)| of_part(part)).collect()
}

/// The volume of each placement, which must be a solid, to the nearest mm³.
pub fn volumes(model: &Model) -> Vec<f64> {
    model.placed().map(|(_, mesh)| mesh.solid_volume().unwrap().round()).collect()
}

/// The low and the high corner of the box around each placement, to the nearest mm.
pub fn boxes(model: &Model) -> Vec<[[f64; 3]; 2]> {
    let corners = |bounds: lod_core::shape::Bounds| [bounds.min, bounds.max].map(|at| at.round().to_array());
    model.placed().map(|(_, mesh)| corners(mesh.bounds())).collect()
}

/// The [`boxes`] of [`WEDGES`].
pub const WEDGE_BOXES: [[[f64; 3]; 2]; 2] = [[[0.0; 3], [10.0, 20.0, 30.0]], [[90.0, -20.0, 0.0], [100.0, 0.0, 30.0]]];

/// `text` with the first `from` changed, which must be there.
#[track_caller]
pub fn changed(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "there is no {from:?}");
    text.replacen(from, to, 1)
}

pub fn zipped(files: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Cubes of 10 mm at these places of a grid. Each has 12 triangles, two for each face.
pub fn cubes(places: &[[i32; 3]]) -> Mesh {
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let mut mesh = Mesh::default();
    for &place in places {
        let corner = |bits: i32| (IVec3::from(place) + IVec3::new(bits & 1, (bits >> 1) & 1, bits >> 2)).as_dvec3();
        mesh.append(&Mesh {
            positions: (0..8).map(|bits| corner(bits) * 10.0).collect(),
            normals: Vec::new(),
            triangles: faces.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect(),
        });
    }
    mesh
}
