//! sRGB colours. The numbers of the two conversions are those of IEC 61966-2-1.

/// The sRGB byte for a share of full light, from 0 to 1.
pub fn from_linear(linear: f64) -> u8 {
    let encoded = if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
    (encoded * 255.0).round() as u8
}

/// The inverse of [`from_linear`]. It is the same on every platform, and so are the files that hold it.
pub fn to_linear(byte: u8) -> f64 {
    let encoded = f64::from(byte) / 255.0;
    if encoded <= 0.040_45 { encoded / 12.92 } else { libm::pow((encoded + 0.055) / 1.055, 2.4) }
}

/// Reads `#rrggbb`, and ignores an alpha after it.
pub fn from_hex(text: &str) -> Option<[u8; 3]> {
    let digits = text.strip_prefix('#').filter(|digits| matches!(digits.len(), 6 | 8))?;
    let [_, r, g, b] = u32::from_str_radix(digits.get(..6)?, 16).ok()?.to_be_bytes();
    Some([r, g, b])
}

/// As `#RRGGBB`.
pub fn to_hex([r, g, b]: [u8; 3]) -> String {
    format!("#{r:02X}{g:02X}{b:02X}")
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn half_the_light_is_188_and_every_byte_comes_back() {
        assert_eq!([0.0, 0.5, 1.0].map(from_linear), [0, 188, 255]);
        assert!((0..=255).all(|byte| from_linear(to_linear(byte)) == byte));
    }

    #[test]
    fn hex_colours_are_read_with_or_without_alpha() {
        assert_eq!(to_hex([200, 117, 3]), "#C87503");
        assert_eq!(["#c87503", "#C87503FF"].map(from_hex), [Some([200, 117, 3]); 2]);
        assert_eq!(["c87503", "#c875", "#c8750g", "#c8750é1"].map(from_hex), [None; 4]);
    }
}
