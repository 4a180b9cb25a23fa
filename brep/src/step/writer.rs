//! Writes solids and sheets, each as a product of its own.

use super::entities::{DEFINITION_CONTEXT, Entities, EntityId, GEOMETRIC_CONTEXT, PRODUCT_CONTEXT};
use super::literals::{list, quoted};
use super::topology::{Facing, Topology};
use crate::error::{Error, Result};
use crate::faces::{JoinedFace, PlacedSolid};
use crate::grouping::connected_by_keys;
use lod_core::shape::Mesh;

/// One STEP file. After an error it holds part of a product, and should be dropped.
pub struct StepWriter {
    entities: Entities,
}

impl Default for StepWriter {
    fn default() -> Self {
        Self::new()
    }
}

impl StepWriter {
    pub fn new() -> Self {
        Self { entities: Entities::new() }
    }

    /// Adds a solid, which may have voids. Returns the volume of its mesh, in mm³.
    pub fn solid(&mut self, name: &str, solid: &PlacedSolid) -> Result<f64> {
        self.coloured_solid(name, solid, None)
    }

    /// The same, in one colour of sRGB.
    pub fn coloured_solid(&mut self, name: &str, solid: &PlacedSolid, colour: Option<[u8; 3]>) -> Result<f64> {
        let mut topology = Topology::new(&mut self.entities, solid);
        let mut outer = Vec::new();
        let mut voids = Vec::new();
        let mut total_mm3 = 0.0;
        for shell in connected_by_keys(solid.faces.iter().map(|face| face.region.chain.edge_ids())) {
            let faces = || shell.iter().map(|&index| &solid.faces[index]);
            let mut mesh = Mesh::default();
            for face in faces() {
                mesh.append(&solid.mesh(face));
            }
            let volume_mm3 = mesh.volume();
            let is_void = volume_mm3 < 0.0;
            let facing = if is_void { Facing::TurnedOver } else { Facing::AsItIs };
            let written: Vec<_> = faces().map(|face| topology.face(face, facing)).collect::<Result<_>>()?;
            let closed = topology.entities.add(format!("CLOSED_SHELL('',{})", list(written)));
            if is_void {
                voids.push(topology.entities.add(format!("ORIENTED_CLOSED_SHELL('',*,{closed},.F.)")));
            } else {
                outer.push(closed);
            }
            total_mm3 += volume_mm3;
        }
        let [outer] = outer[..] else { return Err(Error::SeveralPieces) };
        let body = self.entities.add(if voids.is_empty() {
            format!("MANIFOLD_SOLID_BREP('',{outer})")
        } else {
            format!("BREP_WITH_VOIDS('',{outer},{})", list(voids))
        });
        self.product(name, "ADVANCED_BREP_SHAPE_REPRESENTATION", body);
        if let Some(colour) = colour {
            self.style(body, colour);
        }
        Ok(total_mm3)
    }

    /// Adds some faces of a solid, each as a sheet that shares nothing with the others.
    pub fn sheets(&mut self, name: &str, solid: &PlacedSolid, faces: &[&JoinedFace]) -> Result<()> {
        let mut shells = Vec::new();
        for face in faces {
            let face = Topology::new(&mut self.entities, solid).face(face, Facing::AsItIs)?;
            shells.push(self.entities.add(format!("OPEN_SHELL('',({face}))")));
        }
        let model = self.entities.add(format!("SHELL_BASED_SURFACE_MODEL('',{})", list(shells)));
        self.product(name, "MANIFOLD_SURFACE_SHAPE_REPRESENTATION", model);
        Ok(())
    }

    /// The text of the file.
    pub fn finish(self) -> String {
        self.entities.into_text()
    }

    /// The entities that lead from a colour to the `item` that has it.
    fn style(&mut self, item: EntityId, colour: [u8; 3]) {
        let [red, green, blue] = colour.map(|byte| f64::from(byte) / 255.0);
        let colour = self.entities.add(format!("COLOUR_RGB('',{red:.6},{green:.6},{blue:.6})"));
        let fill_colour = self.entities.add(format!("FILL_AREA_STYLE_COLOUR('',{colour})"));
        let fill = self.entities.add(format!("FILL_AREA_STYLE('',({fill_colour}))"));
        let surface_fill = self.entities.add(format!("SURFACE_STYLE_FILL_AREA({fill})"));
        let side = self.entities.add(format!("SURFACE_SIDE_STYLE('',({surface_fill}))"));
        let usage = self.entities.add(format!("SURFACE_STYLE_USAGE(.BOTH.,{side})"));
        let assignment = self.entities.add(format!("PRESENTATION_STYLE_ASSIGNMENT(({usage}))"));
        let styled = self.entities.add(format!("STYLED_ITEM('colour',({assignment}),{item})"));
        let presentation = "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION";
        self.entities.add(format!("{presentation}('',({styled}),{GEOMETRIC_CONTEXT})"));
    }

    /// The entities that lead from a name to its shape, `item`.
    fn product(&mut self, name: &str, representation: &str, item: EntityId) {
        let name = quoted(name);
        let product = self.entities.add(format!("PRODUCT({name},{name},'',({PRODUCT_CONTEXT}))"));
        let formation = self.entities.add(format!("PRODUCT_DEFINITION_FORMATION('','',{product})"));
        let definition = self.entities.add(format!("PRODUCT_DEFINITION('design','',{formation},{DEFINITION_CONTEXT})"));
        let shape = self.entities.add(format!("PRODUCT_DEFINITION_SHAPE('','',{definition})"));
        let representation = self.entities.add(format!("{representation}('',({item}),{GEOMETRIC_CONTEXT})"));
        self.entities.add(format!("SHAPE_DEFINITION_REPRESENTATION({shape},{representation})"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use crate::recognise::{Finders, recognise};
    use crate::text::Brep;

    fn text_of(Part { mut arena, boundary, .. }: Part) -> String {
        let Part { arena, snapper, boundary } = Part::canonical(&mut arena, boundary);
        let face = |(side, chain): (_, &crate::exact::Chain)| JoinedFace {
            numbers: Vec::new(),
            region: snapper.region(&arena, side, chain.clone()),
        };
        let faces = boundary.iter().map(face).collect();
        let mut writer = StepWriter::new();
        writer.solid("part", &PlacedSolid { arena, snapper, faces }).unwrap();
        writer.finish()
    }

    #[test]
    fn a_block_is_written_with_each_edge_and_vertex_once() {
        let mut writer = StepWriter::new();
        assert_about(writer.solid("block", &placed(BLOCK, [0.0; 3])).unwrap(), BLOCK_MM3);
        let text = writer.finish();
        let kinds = ["=CLOSED_SHELL", "=ADVANCED_FACE", "=EDGE_CURVE", "=ORIENTED_EDGE", "=VERTEX_POINT"];
        assert_eq!(kinds.map(|kind| text.matches(kind).count()), [1, 6, 12, 24, 8]);
    }

    #[test]
    fn sheets_share_no_edges() {
        let block = placed(BLOCK, [0.0; 3]);
        let mut writer = StepWriter::new();
        writer.sheets("sheets", &block, &Vec::from_iter(&block.faces)).unwrap();
        assert_eq!(writer.finish().matches("=EDGE_CURVE").count(), 24);
    }

    #[test]
    fn the_text_does_not_depend_on_the_order_of_the_faces() {
        for text in [COUNTERSINK, FILLET, POCKET_WITH_HOLE] {
            let mut reordered = Brep::parse(text).unwrap();
            reordered.faces.reverse();
            assert_eq!(text_of(Part::of(&reordered)), text_of(Part::load(text)));
        }
    }

    #[test]
    fn a_block_whose_features_were_removed_is_written_like_one_that_never_had_any() {
        for text in [POCKET_WITH_HOLE, SLOT, FILLET] {
            let mut part = Part::load(text);
            part.boundary = recognise(&mut part.arena, &part.snapper, &part.boundary, Finders::All).base;
            assert_eq!(text_of(part), text_of(Part::load(BLOCK)));
        }
    }

    #[test]
    fn two_bodies_are_no_solid() {
        let History { arena, snapper, changes, .. } = History::load(&[PIN, BLOCK]);
        let regions = changes.into_iter().flat_map(|change| change.own);
        let faces = regions.map(|region| JoinedFace { numbers: Vec::new(), region }).collect();
        let both = PlacedSolid { arena, snapper, faces };
        assert_eq!(StepWriter::new().solid("both", &both), Err(Error::SeveralPieces));
    }
}
