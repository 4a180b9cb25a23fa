//! Whether two steps of a history lay claim to the same piece of a face.

use crate::error::Result;
use crate::kernel::{Job, Kernel, Shape, Workers};
use crate::source::{Solid, Step, Tool};
use lod_core::shape::Bounds;
use serde::{Deserialize, Serialize};

/// Two tools that share no more of a face than this only touch there.
const LEAST_SHARED_AREA_MM2: f64 = 1e-4;

/// Whether two steps cover or cut away the same piece of a face that was there before both.
pub fn compete_for_a_face(steps: &[Step], pair: [usize; 2], workers: &Workers) -> Result<bool> {
    let [Some(one), Some(other)] = pair.map(|step| steps[step].tool.clone()) else { return Ok(false) };
    let Some(before) = pair[0].min(pair[1]).checked_sub(1) else { return Ok(false) };
    if !bounds(&one).touches(&bounds(&other)) {
        return Ok(false);
    }
    workers.prepare_kernel()?;
    workers.run(&CompeteJob { solid: steps[before].solid.clone(), tools: [one, other] })
}

fn bounds(tool: &Tool) -> Bounds {
    Bounds::from_iter(tool.bounds_mm)
}

#[derive(Serialize, Deserialize)]
pub(crate) struct CompeteJob {
    solid: Solid,
    tools: [Tool; 2],
}

impl Job for CompeteJob {
    const NAME: &'static str = "compete";
    type Answer = bool;

    /// Where the kernel fails, the steps count as not competing.
    fn run(self) -> Result<bool> {
        Ok(self.shares_a_face().unwrap_or(false))
    }
}

impl CompeteJob {
    fn shares_a_face(&self) -> Result<bool> {
        let mut kernel = Kernel::new()?;
        let solid = kernel.read(&self.solid.brep)?;
        let one = kernel.read(&self.tools[0].brep)?;
        let other = kernel.read(&self.tools[1].brep)?;
        for face in kernel.pieces(solid, "face")? {
            let near = kernel.bounds(face)?;
            if self.tools.iter().all(|tool| bounds(tool).touches(&near))
                && area_within_both(&mut kernel, face, one, other).is_ok_and(|area| area > LEAST_SHARED_AREA_MM2)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn area_within_both(kernel: &mut Kernel, face: Shape, one: Shape, other: Shape) -> Result<f64> {
    let within_one = kernel.common(face, one)?;
    let within_both = kernel.common(within_one, other)?;
    kernel.area(within_both)
}
