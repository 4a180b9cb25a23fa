//! A kernel shape without a history, as parts.

use crate::error::Result;
use crate::kernel::{Kernel, Shape};
use crate::source::{Body, Source, SourcePart, names};
use glam::DAffine3;
use lod_core::text::plain;
use lod_core::view::Colour;
use std::collections::HashMap;

/// What a file says of the pieces of one shape. Solids and faces go by the kernel's identity.
#[derive(Default)]
pub(super) struct Appearance {
    /// The colour of the whole.
    pub colour: Option<Colour>,
    /// Of the solids and faces that have one of their own.
    pub colours: HashMap<i32, Colour>,
}

/// One body of a product.
pub(super) struct ProductBody {
    pub part: SourcePart,
    pub hidden: bool,
}

/// The parts made from one product. The hidden ones are never placed, and are there only for `--part`.
#[derive(Clone, Default)]
pub(super) struct Bodies {
    pub shown: Vec<u32>,
    /// What to call the hidden ones in a warning.
    pub hidden: Vec<String>,
}

impl Appearance {
    /// Gives `part` the colours of `shape`, which is the whole or one of its solids.
    pub fn paint(&self, kernel: &mut Kernel, shape: Shape, part: &mut SourcePart) -> Result<()> {
        if self.colours.is_empty() {
            return Ok(());
        }
        let ground = self.colours.get(&kernel.identity(shape)?).copied().or(self.colour);
        let mut faces = Vec::new();
        for face in kernel.pieces(shape, "face")? {
            faces.push(self.colours.get(&kernel.identity(face)?).copied());
        }
        part.set_colours(ground, faces);
        Ok(())
    }

    fn piece(&self, kernel: &mut Kernel, name: &str, shape: Shape) -> Result<ProductBody> {
        let mut part = SourcePart::new(name, self.colour, Body::Solid(kernel.save(shape)?));
        self.paint(kernel, shape, &mut part)?;
        Ok(ProductBody { part, hidden: false })
    }
}

impl Source {
    /// Each solid becomes a part. A shape that shows none is a sheet.
    pub(super) fn add_solids(
        &mut self,
        kernel: &mut Kernel,
        name: &str,
        shape: Shape,
        appearance: &Appearance,
    ) -> Result<Bodies> {
        let solids = kernel.pieces(shape, "solid")?;
        let mut pieces = Vec::new();
        // How many faces are in no solid.
        let mut loose = kernel.count(shape, "face")?;
        for &solid in &solids {
            loose = loose.saturating_sub(kernel.count(solid, "face")?);
            pieces.push(appearance.piece(kernel, name, solid)?);
        }
        let mut bodies = self.add_bodies(name, pieces);
        if loose > 0 && bodies.shown.is_empty() {
            let piece = appearance.piece(kernel, name, shape)?;
            bodies.shown = self.add_bodies(name, vec![piece]).shown;
        } else if loose > 0 {
            self.warn_of_loose_faces(name, loose);
        }
        Ok(bodies)
    }

    /// Several bodies are numbered. They get their own names once all the names in the model are known.
    pub(super) fn add_bodies(&mut self, product: &str, pieces: Vec<ProductBody>) -> Bodies {
        let has_several = pieces.len() > 1;
        let shows_several = pieces.iter().filter(|piece| !piece.hidden).count() > 1;
        let mut bodies = Bodies::default();
        for (number, ProductBody { mut part, hidden }) in (1..).zip(pieces) {
            let own_name = part.own_name.take().map(|name| plain(&name));
            if has_several {
                let alias = plain(&format!("{product} #{number}"));
                if hidden || shows_several {
                    part.name = alias.clone();
                    part.product = Some(product.into());
                }
                part.alias = Some(alias);
                part.own_name = own_name.filter(|name| names::is_meaningful(name));
            }
            if hidden {
                bodies.hidden.push(format!("{:?}", part.own_name.as_ref().unwrap_or(&part.name)));
            } else {
                bodies.shown.push(self.parts.len() as u32);
            }
            self.parts.push(part);
        }
        bodies
    }

    pub(super) fn warn_of_loose_faces(&mut self, name: &str, faces: usize) {
        let faces = if faces == 1 {
            "1 loose surface beside the solid is".into()
        } else {
            format!("{faces} loose surfaces beside the solid are")
        };
        self.warnings.push(format!("part {name:?}: {faces} left out"));
    }

    /// Several parts that came from one shape are placed as a subassembly called `name`.
    pub(super) fn place_all(&mut self, name: &str, parts: &[u32], parent: Option<u32>, parent_from_node: DAffine3) {
        match *parts {
            [] => {}
            [part] => {
                let name = if self.parts[part as usize].name == name { "" } else { name };
                self.place(name, parent, Some(part), parent_from_node);
            }
            _ => {
                let group = self.place(name, parent, None, parent_from_node);
                for &part in parts {
                    self.place("", Some(group), Some(part), DAffine3::IDENTITY);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::mesh_part;

    fn piece(own_name: &str, hidden: bool) -> ProductBody {
        ProductBody { part: SourcePart { own_name: Some(own_name.into()), ..mesh_part("Pump") }, hidden }
    }

    #[test]
    fn bodies_are_numbered_with_the_hidden_ones_and_a_lone_shown_one_keeps_the_products_name() {
        let mut source = Source::default();
        let bodies = source.add_bodies("Pump", vec![piece("Core", true), piece("NONE", false)]);
        assert_eq!((bodies.shown, bodies.hidden), (vec![1], vec!["\"Core\"".to_owned()]));
        assert_eq!(Vec::from_iter(source.parts[1].names()), ["Pump", "Pump #2"]);
    }

    #[test]
    fn several_bodies_are_placed_in_a_group_and_one_is_not() {
        let mut source = Source { parts: vec![mesh_part("Pump #1"), mesh_part("Pump #2")], ..Source::default() };
        source.place_all("Pump", &[0, 1], None, DAffine3::IDENTITY);
        source.place_all("Spare", &[1], None, DAffine3::IDENTITY);
        let nodes: Vec<_> = source.nodes.iter().map(|node| (node.name.as_str(), node.parent, node.part)).collect();
        assert_eq!(
            nodes,
            [("Pump", None, None), ("", Some(0), Some(0)), ("", Some(0), Some(1)), ("Spare", None, Some(1))]
        );
    }
}
