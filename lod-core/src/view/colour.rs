//! The colour of a face, and that of a placement.

use serde::{Deserialize, Serialize};

/// sRGB, and an alpha that is 255 for what is opaque.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Colour {
    rgb: [u8; 3],
    alpha: u8,
}

impl Colour {
    /// The alpha is 0 for what is clear.
    pub const fn new(rgb: [u8; 3], alpha: u8) -> Self {
        Self { rgb, alpha }
    }

    /// With an alpha of 255.
    pub const fn opaque(rgb: [u8; 3]) -> Self {
        Self::new(rgb, u8::MAX)
    }

    /// `share` runs from 0 for opaque to 1 for clear, as in STEP and FreeCAD. What is no number is opaque.
    pub fn with_transparency(self, share: f64) -> Self {
        Self::new(self.rgb, u8::MAX - (share * f64::from(u8::MAX)).round() as u8)
    }

    /// Reads `#rrggbb` or `#rrggbbaa`.
    pub fn from_hex(text: &str) -> Option<Self> {
        match data_encoding::HEXUPPER_PERMISSIVE.decode(text.strip_prefix('#')?.as_bytes()).ok()?[..] {
            [red, green, blue] => Some(Self::opaque([red, green, blue])),
            [red, green, blue, alpha] => Some(Self::new([red, green, blue], alpha)),
            _ => None,
        }
    }

    /// As `#RRGGBB`, with the alpha after it unless it is opaque.
    pub fn to_hex(self) -> String {
        let [red, green, blue] = self.rgb;
        let alpha = if self.is_opaque() { String::new() } else { format!("{:02X}", self.alpha) };
        format!("#{red:02X}{green:02X}{blue:02X}{alpha}")
    }

    /// Red, green and blue, in sRGB.
    pub const fn rgb(self) -> [u8; 3] {
        self.rgb
    }

    /// From 0 for clear to 255 for opaque.
    pub const fn alpha(self) -> u8 {
        self.alpha
    }

    /// Whether nothing shows through it.
    pub const fn is_opaque(self) -> bool {
        self.alpha == u8::MAX
    }
}

/// The colour that one placement gives its part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum PlacementColour {
    /// It replaces the part's ground colour. A face that has a colour of its own keeps that.
    Ground(Colour),
    /// It covers every face.
    Whole(Colour),
}

impl PlacementColour {
    /// Of either kind.
    pub const fn colour(self) -> Colour {
        let (Self::Ground(colour) | Self::Whole(colour)) = self;
        colour
    }

    /// What a face shows in this placement. `own` is None for a face that has only its part's ground colour.
    pub fn over(self, own: Option<Colour>) -> Colour {
        match self {
            Self::Ground(colour) => own.unwrap_or(colour),
            Self::Whole(colour) => colour,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RED: Colour = Colour::opaque([255, 0, 0]);
    const BLUE: Colour = Colour::opaque([0, 0, 255]);

    #[test]
    fn any_transparency_gives_an_alpha() {
        let alphas = [0.0, 0.6, 1.0, 7.0, -1.0, f64::NAN].map(|share| RED.with_transparency(share).alpha());
        assert_eq!(alphas, [255, 102, 0, 0, 255, 255]);
    }

    #[test]
    fn only_one_kind_of_placement_covers_a_faces_own_colour() {
        assert_eq!([None, Some(BLUE)].map(|own| PlacementColour::Ground(RED).over(own)), [RED, BLUE]);
        assert_eq!([None, Some(BLUE)].map(|own| PlacementColour::Whole(RED).over(own)), [RED, RED]);
    }
}
