//! A kernel shape without a history, as parts.

use crate::Result;
use crate::kernel::{Kernel, Shape};
use crate::source::{Body, Source};
use glam::DAffine3;

impl Source {
    /// Each solid becomes a part. A shape without one is a sheet. `colour_of` gives a piece's colour.
    pub(super) fn add_solids(
        &mut self,
        kernel: &mut Kernel,
        name: &str,
        shape: Shape,
        mut colour_of: impl FnMut(&mut Kernel, Shape) -> Option<[u8; 3]>,
    ) -> Result<Vec<u32>> {
        let (mut pieces, faces) = (kernel.pieces(shape, "solid")?, kernel.count(shape, "face")?);
        let bound = pieces.iter().map(|&solid| kernel.count(solid, "face")).sum::<Result<usize>>()?;
        if pieces.is_empty() {
            pieces.extend((faces > 0).then_some(shape));
        } else if faces > bound {
            self.leave_out(name, faces - bound);
        }
        let mut parts = Vec::new();
        for (number, &piece) in (1..).zip(&pieces) {
            let name = if pieces.len() > 1 { format!("{name} #{number}") } else { name.into() };
            parts.push(self.add(&name, colour_of(kernel, piece), Body::Solid(kernel.save(piece)?)));
            self.parts.last_mut().into_iter().for_each(|part| part.counted = pieces.len() > 1);
        }
        Ok(parts)
    }

    pub(super) fn leave_out(&mut self, name: &str, faces: usize) {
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
                _ = self.place(
                    if self.parts[part as usize].name == name { "" } else { name },
                    parent,
                    Some(part),
                    parent_from_node,
                )
            }
            _ => {
                let group = self.place(name, parent, None, parent_from_node);
                parts.iter().for_each(|&part| _ = self.place("", Some(group), Some(part), DAffine3::IDENTITY));
            }
        }
    }
}
