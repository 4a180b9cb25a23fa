//! The mirrored and scaled variants of parts. Each has all the steps of its original, under the same names and ids.

use super::reader::{Reader, Variant};
use crate::error::{Error, Result};
use crate::import::stretch::{MOST_VARIANTS, Stretch};
use crate::kernel::{Kernel, Shape, ToolShape};
use crate::source::{Body, Solid, SourcePart};
use glam::DAffine3;

impl Reader {
    /// The position of a part's variant, which is made only once. None, with a warning, if the kernel cannot make it.
    pub(super) fn variant_of(&mut self, original: u32, stretch: Stretch) -> Result<Option<u32>> {
        if stretch.changes_nothing() {
            return Ok(Some(original));
        }
        let variant = Variant { original, stretch };
        if let Some(&known) = self.variants.get(&variant) {
            return Ok(known);
        }
        if self.variants.len() == MOST_VARIANTS {
            let message = format!("its links mirror or scale parts in more than {MOST_VARIANTS} different ways");
            return Err(Error::Unsupported(message));
        }
        let mut part = self.source.parts[original as usize].clone();
        let position = match stretch_part(&mut self.kernel, &mut part, stretch) {
            Ok(()) => {
                self.source.parts.push(part);
                Some(self.source.parts.len() as u32 - 1)
            }
            Err(Error::Kernel(cause)) => {
                self.warn(format!("{:?} is left out where a link mirrors or scales it ({cause})", part.name));
                None
            }
            Err(error) => return Err(error),
        };
        self.variants.insert(variant, position);
        Ok(position)
    }
}

/// The kernel keeps the order of faces, edges and vertices, so what each step is built on stays true.
fn stretch_part(kernel: &mut Kernel, part: &mut SourcePart, stretch: Stretch) -> Result<()> {
    let matrix = stretch.matrix();
    match &mut part.body {
        Body::Solid(solid) => *solid = stretched_solid(kernel, solid, stretch)?,
        Body::History(steps) => {
            for step in steps {
                step.solid = stretched_solid(kernel, &step.solid, stretch)?;
                if let Some(tool) = &mut step.tool {
                    let shape = stretched(kernel, &tool.brep, stretch)?;
                    *tool = kernel.save_tool(ToolShape { shape, adds: tool.adds })?;
                }
            }
        }
        Body::Triangles(triangles) => {
            for corners in triangles {
                *corners = corners.map(|corner| matrix * corner);
                if stretch.mirrors() {
                    corners.reverse();
                }
            }
        }
        Body::Decomposed(_) | Body::Unread(_) => return Err(Error::Unsupported("it cannot be scaled".into())),
    }
    Ok(())
}

fn stretched_solid(kernel: &mut Kernel, solid: &Solid, stretch: Stretch) -> Result<Solid> {
    let shape = stretched(kernel, &solid.brep, stretch)?;
    // The kernel's own volume of the splines that an uneven scale gives is less exact than this.
    let volume_mm3 = solid.volume_mm3.map(|volume_mm3| volume_mm3 * stretch.matrix().determinant().abs());
    Ok(Solid { brep: kernel.write(shape)?, volume_mm3 })
}

fn stretched(kernel: &mut Kernel, brep: &str, stretch: Stretch) -> Result<Shape> {
    let shape = kernel.read(brep)?;
    let motion = DAffine3::from_mat3(stretch.matrix());
    if stretch.is_even() { kernel.transform(shape, motion) } else { kernel.deform(shape, motion) }
}
