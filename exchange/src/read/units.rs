//! Units of length, as users and 3MF files name them.

use crate::error::{Error, Result};

/// The millimetres in a unit of length.
pub fn unit_mm(name: &str) -> Result<f64> {
    Ok(match name.to_lowercase().as_str() {
        "um" | "micron" => 1e-3,
        "mm" | "millimeter" | "millimetre" => 1.0,
        "cm" | "centimeter" | "centimetre" => 10.0,
        "m" | "meter" | "metre" => 1e3,
        "in" | "inch" => 25.4,
        "ft" | "foot" => 304.8,
        _ => return Err(Error::unsupported(format!("{name:?} is no known unit; use um, mm, cm, m, in or ft"))),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn units_go_by_their_symbols_or_their_names() {
        assert_eq!(["mm", "Inch", "micron", "metre"].map(unit_mm), [1.0, 25.4, 0.001, 1000.0].map(Ok));
        assert_eq!(unit_mm("yd"), Err(Error::unsupported("\"yd\" is no known unit; use um, mm, cm, m, in or ft")));
    }
}
