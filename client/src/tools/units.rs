//! Lengths as the user reads them.

const MM_PER_INCH: f64 = 25.4;
/// Of a measured length.
const MAX_DECIMALS: f64 = 6.0;
/// Taken off before rounding up, so that a whole number that floating point has left a hair too large stays as it is.
const ROUNDING_SLACK: f64 = 1e-9;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Unit {
    #[default]
    Millimetres,
    Inches,
}

impl Unit {
    /// A length as a drawing would give it.
    pub fn nominal(self, mm: f64) -> String {
        match self {
            Self::Millimetres => format!("{} mm", lod_core::text::millimetres(mm)),
            Self::Inches => format!("{:.4} in", mm / MM_PER_INCH),
        }
    }

    /// A length and its error, down to the error's first digit. The error is rounded up.
    pub fn measured(self, mm: f64, error_mm: f64) -> String {
        let (unit_mm, symbol) = match self {
            Self::Millimetres => (1.0, "mm"),
            Self::Inches => (MM_PER_INCH, "in"),
        };
        let error = error_mm / unit_mm;
        let decimals = (-error.log10() - ROUNDING_SLACK).ceil().clamp(0.0, MAX_DECIMALS) as usize;
        let scale = 10f64.powi(decimals as i32);
        let error = (error * scale - ROUNDING_SLACK).ceil() / scale;
        format!("{:.decimals$} ± {error:.decimals$} {symbol}", mm / unit_mm)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_measured_length_has_no_more_digits_than_its_error_allows() {
        assert_eq!(Unit::Millimetres.measured(12.3456, 0.01), "12.35 ± 0.01 mm");
        assert_eq!(Unit::Millimetres.measured(12.3456, 0.21), "12.3 ± 0.3 mm");
        assert_eq!(Unit::Millimetres.measured(12.3456, 3.0), "12 ± 3 mm");
        assert_eq!(Unit::Inches.measured(50.8, 0.0254), "2.000 ± 0.001 in");
    }

    #[test]
    fn a_nominal_length_has_no_error() {
        assert_eq!(Unit::Millimetres.nominal(12.7), "12.7 mm");
        assert_eq!(Unit::Inches.nominal(12.7), "0.5000 in");
    }
}
