//! The normal form in which names are compared.

use std::borrow::Cow;
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// The form in which names are compared. macOS writes "ü" as two characters, and other systems as one.
pub fn nfc(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) { Cow::Borrowed(text) } else { Cow::Owned(text.nfc().collect()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn an_accent_is_the_same_in_one_character_or_two() {
        assert_eq!(nfc("Ku\u{308}hlung"), "K\u{fc}hlung");
        assert!(matches!(nfc("K\u{fc}hlung"), Cow::Borrowed(_)));
    }
}
