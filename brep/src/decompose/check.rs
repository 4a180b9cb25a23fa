//! Checks a decomposition as a client will see it: through the codec, step by step.

use crate::error::{Result, fail};
use lod_core::codec;
use lod_core::scene::Skin;
use lod_core::tree::Tree;
use lod_core::view::ViewPart;

/// Compares the solid after each feature for which the kernel gave a volume. On failure, names the feature.
pub fn check(part: &ViewPart, volumes_mm3: &[Option<f64>]) -> std::result::Result<(), (usize, crate::error::Error)> {
    let last = part.faces.len() - 1;
    Tree::new(&part.about, &part.faces).map_err(|error| (last, crate::error::Error(error.to_string())))?;
    let mut skin = Skin::new(part.about.grid);
    for (feature, faces) in part.faces.iter().enumerate() {
        let mut step = || -> Result<()> {
            if codec::decode(&codec::encode(&[faces]), 1).ok().is_none_or(|decoded| decoded[0] != *faces) {
                return fail("its faces do not survive coding");
            }
            skin.switch(faces, 1);
            let expected = volumes_mm3.get(feature).copied().flatten();
            if part.about.open || (expected.is_none() && feature > 0 && feature < last) {
                return Ok(());
            }
            let mesh = skin.mesh();
            let volume = mesh.solid_volume().map_err(|error| crate::error::Error(error.to_string()))?;
            // Chords of 10 degrees lose half a percent of a cylinder, and more of a wire or a ball.
            let allowed = |expected: f64| {
                (mesh.area() * part.about.grid.tolerance_mm / 4.0).clamp(expected * 0.015, expected * 0.04)
            };
            match expected {
                Some(expected) if (volume - expected).abs() > allowed(expected) => {
                    fail(format!("its mesh holds {volume:.1} mm³ and the kernel's solid {expected:.1} mm³"))
                }
                _ => Ok(()),
            }
        };
        step().map_err(|error| (feature, error))?;
    }
    Ok(())
}
