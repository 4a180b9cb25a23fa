//! Checks a decomposition as a client will see it: through the codec, step by step.

use crate::error::{Error, Result};
use lod_core::shape::{Face, Mesh};
use lod_core::view::{Skin, Tree, ViewPart};
use lod_core::wire::codec;

/// A mesh may be off by a layer over all its area whose thickness is the tolerance divided by this.
const LAYERS_PER_TOLERANCE: f64 = 4.0;
/// It may always be off by this share. Chords of 10 degrees lose half a percent of a cylinder, and more of a wire or a
/// ball.
const LEAST_ALLOWED_SHARE: f64 = 0.015;
/// It may never be off by more than this share.
const MOST_ALLOWED_SHARE: f64 = 0.04;

/// The first feature after which a part is wrong.
#[derive(Debug, PartialEq, Eq)]
pub struct FailedFeature {
    pub feature: usize,
    pub cause: Error,
}

/// Every feature must survive coding. Unless the part is open, it must be a solid after the first feature, after the
/// last, and after each for which `volumes_mm3` has the kernel's volume, and it must hold that volume.
pub fn check_part(part: &ViewPart, volumes_mm3: &[Option<f64>]) -> std::result::Result<(), FailedFeature> {
    let last = part.faces.len() - 1;
    if let Err(error) = Tree::new(&part.about, &part.faces) {
        return Err(FailedFeature { feature: last, cause: Error::InvalidTree(error.to_string()) });
    }
    let mut skin = Skin::new(part.about.grid);
    for (feature, faces) in part.faces.iter().enumerate() {
        let failed = |cause| FailedFeature { feature, cause };
        if !survive_coding(faces) {
            return Err(failed(Error::LostInCoding));
        }
        skin.switch(faces, 1);
        let kernel_mm3 = volumes_mm3.get(feature).copied().flatten();
        if !part.about.open && (kernel_mm3.is_some() || feature == 0 || feature == last) {
            check_solid(&skin.mesh(), kernel_mm3, part.about.grid.tolerance_mm).map_err(failed)?;
        }
    }
    Ok(())
}

fn survive_coding(faces: &[Face]) -> bool {
    codec::decode(&codec::encode(&[faces]), 1).is_ok_and(|decoded| decoded[0] == faces)
}

fn check_solid(mesh: &Mesh, kernel_mm3: Option<f64>, tolerance_mm: f64) -> Result<()> {
    let mesh_mm3 = mesh.solid_volume()?;
    let Some(kernel_mm3) = kernel_mm3 else { return Ok(()) };
    let layer_mm3 = mesh.area() * tolerance_mm / LAYERS_PER_TOLERANCE;
    let allowed_mm3 = layer_mm3.clamp(kernel_mm3 * LEAST_ALLOWED_SHARE, kernel_mm3 * MOST_ALLOWED_SHARE);
    if (mesh_mm3 - kernel_mm3).abs() > allowed_mm3 {
        return Err(Error::WrongVolume { mesh_mm3, kernel_mm3 });
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, BLOCK_MM3, History, POCKET};

    const VOLUMES: [Option<f64>; 2] = [Some(BLOCK_MM3), Some(BLOCK_MM3 - 800.0)];

    fn pocketed_block() -> ViewPart {
        let part = History::load(&[BLOCK, POCKET]).view_part();
        assert_eq!(check_part(&part, &VOLUMES), Ok(()));
        part
    }

    #[test]
    fn a_pocket_that_the_kernel_does_not_have_is_a_wrong_volume() {
        let failed = check_part(&pocketed_block(), &[Some(BLOCK_MM3); 2]).unwrap_err();
        assert!(matches!(failed, FailedFeature { feature: 1, cause: Error::WrongVolume { .. } }));
    }

    #[test]
    fn a_missing_wall_leaves_the_mesh_open_unless_the_part_is_known_to_be() {
        let mut part = pocketed_block();
        let wall = part.faces[1].iter().rposition(|face| face.host.is_none()).unwrap();
        part.faces[1].remove(wall);
        assert_eq!(check_part(&part, &VOLUMES), Err(FailedFeature { feature: 1, cause: Error::OpenMesh { edges: 4 } }));
        part.about.open = true;
        assert_eq!(check_part(&part, &VOLUMES), Ok(()));
    }

    #[test]
    fn a_switch_face_on_a_face_that_is_not_there_makes_no_tree() {
        let mut part = pocketed_block();
        part.faces[1].iter_mut().find_map(|face| face.host.as_mut()).unwrap().face = 99;
        assert!(matches!(check_part(&part, &VOLUMES).unwrap_err().cause, Error::InvalidTree(_)));
    }
}
