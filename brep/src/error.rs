//! Why a shape cannot be used.

use lod_core::shape::NotSolid;
use serde::{Deserialize, Serialize};

/// A message says "it" of the part or feature, which the caller names. Errors cross from child processes, so they are
/// serialisable.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, thiserror::Error)]
pub enum Error {
    /// The BREP text is cut short or malformed.
    #[error("the kernel's description of a shape cannot be read")]
    UnreadableText,
    /// A decomposition's faces make no FaceID tree. Holds the tree's own message.
    #[error("{0}")]
    InvalidTree(String),
    /// Decoding a feature's packets does not give its faces back.
    #[error("its faces do not survive coding")]
    LostInCoding,
    /// The mesh is not closed.
    #[error("{}", NotSolid::Open(*edges))]
    OpenMesh { edges: usize },
    /// The mesh is closed, but its volume is not positive.
    #[error("{}", NotSolid::InsideOut)]
    InsideOut,
    /// The mesh is a solid, but not the one that the kernel has.
    #[error("its mesh holds {mesh_mm3:.1} mm³ and the kernel's solid {kernel_mm3:.1} mm³")]
    WrongVolume { mesh_mm3: f64, kernel_mm3: f64 },
    /// Of the freeform surfaces, the STEP writer knows only splines.
    #[error("it has a swept or offset surface, which cannot be written")]
    UnwritableSurface,
    /// A STEP solid needs exactly one outer shell.
    #[error("it is in several pieces")]
    SeveralPieces,
}

// Volumes are reported only when they compare as too far apart, so neither is NaN.
impl Eq for Error {}

impl From<NotSolid> for Error {
    fn from(defect: NotSolid) -> Self {
        match defect {
            NotSolid::Open(edges) => Self::OpenMesh { edges },
            NotSolid::InsideOut => Self::InsideOut,
        }
    }
}

pub type Result<T> = std::result::Result<T, Error>;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_gives_the_figures_of_its_cause() {
        assert_eq!(Error::from(NotSolid::Open(3)).to_string(), "its mesh has 3 open edges");
        assert_eq!(Error::from(NotSolid::InsideOut).to_string(), "its mesh is empty or inside out");
        let wrong = Error::WrongVolume { mesh_mm3: 10.04, kernel_mm3: 12.0 };
        assert_eq!(wrong.to_string(), "its mesh holds 10.0 mm³ and the kernel's solid 12.0 mm³");
    }
}
