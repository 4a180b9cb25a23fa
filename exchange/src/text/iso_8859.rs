//! The parts of ISO 8859 that STEP's strings can choose between.

use encoding_rs::{
    Encoding, ISO_8859_2, ISO_8859_3, ISO_8859_4, ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8, WINDOWS_1252,
    WINDOWS_1254,
};

/// Parts 1 to 9. From 0xA0 on, the first and the last are the same as these code pages of Windows.
pub(super) fn parts() -> [&'static Encoding; 9] {
    [WINDOWS_1252, ISO_8859_2, ISO_8859_3, ISO_8859_4, ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8, WINDOWS_1254]
}

/// The character of a byte in one of the parts 1 to 9. The replacement character where there is none.
pub fn iso_8859(part: u8, byte: u8) -> char {
    // All parts agree with Unicode up to here.
    if byte <= 0xa0 {
        return byte.into();
    }
    let encoding = (1..).zip(parts()).find(|(number, _)| *number == part);
    let character = encoding.and_then(|(_, encoding)| encoding.decode_without_bom_handling(&[byte]).0.chars().next());
    character.unwrap_or(char::REPLACEMENT_CHARACTER)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_byte_is_another_letter_in_each_part() {
        assert_eq!(
            String::from_iter((1..=10).map(|part| iso_8859(part, 0xf0))),
            "ðđ\u{fffd}đ№\u{650}π\u{5e0}ğ\u{fffd}"
        );
    }

    #[test]
    fn the_first_part_is_the_start_of_unicode() {
        assert!((0..=255).all(|byte| iso_8859(1, byte) == char::from(byte)));
    }
}
