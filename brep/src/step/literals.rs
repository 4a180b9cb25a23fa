//! Numbers, flags, strings and lists as STEP spells them.

use glam::DVec3;
use std::fmt::Display;

/// Lengths are written to a millionth of a millimetre, far below the uncertainty that the file states.
const LENGTH_DIGITS: i32 = 6;
/// Directions and angles get more digits, since their error grows with the distance.
const DIRECTION_DIGITS: i32 = 9;
/// The digits of the weights and knots of a spline surface.
const PARAMETER_DIGITS: i32 = 10;
/// Rounds to the nearest, a little off the half, so that noise cannot tip a number that ends in 5.
const OFF_HALF: f64 = 0.513_7;

/// It always has its point, as in "12.".
fn real(number: f64, digits: i32) -> String {
    // Adding 0 turns -0 into 0.
    let rounded = (number * 10f64.powi(digits) + OFF_HALF).floor() / 10f64.powi(digits) + 0.0;
    format!("{rounded:.*}", digits as usize).trim_end_matches('0').into()
}

pub(super) fn length(mm: f64) -> String {
    real(mm, LENGTH_DIGITS)
}

pub(super) fn angle(radians: f64) -> String {
    real(radians, DIRECTION_DIGITS)
}

pub(super) fn parameter(value: f64) -> String {
    real(value, PARAMETER_DIGITS)
}

pub(super) fn coordinates(point: DVec3) -> String {
    list(point.to_array().map(length))
}

pub(super) fn components(direction: DVec3) -> String {
    list(direction.to_array().map(|x| real(x, DIRECTION_DIGITS)))
}

pub(super) fn flag(value: bool) -> &'static str {
    if value { ".T." } else { ".F." }
}

/// With its brackets.
pub(super) fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    format!("({})", Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(","))
}

/// Quotes, backslashes and all that is not ASCII are written as UTF-16 in hexadecimal.
pub(super) fn quoted(name: &str) -> String {
    let mut text = String::from("'");
    for c in name.chars() {
        if c.is_ascii() && !matches!(c, '\'' | '\\') {
            text.push(c);
        } else {
            let units: String = c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("{unit:04X}")).collect();
            text += &format!("\\X2\\{units}\\X0\\");
        }
    }
    text + "'"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_loses_its_noise_and_keeps_its_point() {
        assert_eq!([100.0, 2.499_999_99, -1e-9, -0.25].map(length), ["100.", "2.5", "0.", "-0.25"]);
        assert_eq!(coordinates(DVec3::X), "(1.,0.,0.)");
    }

    #[test]
    fn a_name_cannot_end_its_string() {
        assert_eq!(quoted("Ø6 'a'"), r"'\X2\00D8\X0\6 \X2\0027\X0\a\X2\0027\X0\'");
    }
}
