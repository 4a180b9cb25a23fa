//! Meshes that are coarser than a part's tolerance, for parts that are small on the screen.

use crate::shape::grid::Grid;
use std::f64::consts::TAU;

/// The most that one segment of an exact mesh turns, in radians: 10 degrees.
pub const MAX_TURN: f64 = TAU / 36.0;
/// The same for each detail. Beyond 45 degrees, a screw would no longer be shaded as round.
const MAX_TURNS: [f64; 4] = [MAX_TURN, TAU / 18.0, TAU / 12.0, TAU / 8.0];
/// Each detail may be this many times as far off as the last, which halves the chords of a curve.
const ERROR_FACTOR: u32 = 4;

/// How finely a part is meshed. The greater is the coarser.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Detail(u8);

impl Detail {
    /// The canonical mesh, within the part's tolerance.
    pub const EXACT: Self = Self(0);
    /// From the finest on.
    pub const ALL: [Self; 4] = [Self(0), Self(1), Self(2), Self(3)];

    fn factor(self) -> f64 {
        ERROR_FACTOR.pow(self.0.into()).into()
    }

    /// About how far its mesh may lie from the true surface.
    pub fn error_mm(self, grid: Grid) -> f64 {
        grid.tolerance_mm * self.factor()
    }

    /// What it asks of the chords of a part.
    pub fn chords(self, grid: Grid) -> Chords {
        Chords { sag: grid.sag() * self.factor(), max_turn: MAX_TURNS[usize::from(self.0)], thins: self != Self::EXACT }
    }
}

/// How closely chords follow a curve. Faces meet only if they are meshed with the same.
#[derive(Debug, Clone, Copy)]
pub struct Chords {
    /// How far one may be from its curve, in steps.
    pub(crate) sag: f64,
    /// In radians.
    pub(super) max_turn: f64,
    /// Points of polylines and patches may be left out.
    pub(super) thins: bool,
}

impl Chords {
    pub(super) fn exact(sag: f64) -> Self {
        Self { sag, max_turn: MAX_TURN, thins: false }
    }
}
