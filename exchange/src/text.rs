//! Text as people save it.

use crate::{Error, Result, fail};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
pub use encoding_rs::Encoding;
use encoding_rs::{GB18030, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;
pub use unicode_normalization::char::is_combining_mark;
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// The form in which names are compared. macOS writes "ü" as two characters, and other systems as one.
pub fn nfc(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) { Cow::Borrowed(text) } else { Cow::Owned(text.nfc().collect()) }
}

pub fn encoding_named(name: &str) -> Result<&'static Encoding> {
    let unknown = || Error(format!("{name:?} is no known encoding; try utf-8, windows-1252, gb18030 or shift-jis"));
    let name = if name.eq_ignore_ascii_case("cp932") { "shift-jis" } else { name };
    Encoding::for_label(name.as_bytes()).ok_or_else(unknown)
}

/// The text with plain line ends and no byte-order mark. A mark outranks `encoding`, which outranks the guess.
pub fn decode(bytes: &[u8], encoding: Option<&'static Encoding>) -> String {
    let encoding = Encoding::for_bom(bytes).map(|found| found.0).or(encoding).unwrap_or_else(|| guess(bytes));
    let text = encoding.decode(bytes).0;
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() }
}

/// A warning if `decode`, given no encoding, has to guess a code page. It lacks the file's name and the cure.
pub fn code_page_warning(bytes: &[u8]) -> Option<String> {
    if Encoding::for_bom(bytes).is_some() {
        return None;
    }
    let guessed = guess(bytes);
    if [UTF_8, UTF_16LE, UTF_16BE].contains(&guessed) {
        return None;
    }
    Some(format!("it is not UTF-8, so its code page is guessed to be {}, and names may be wrong", guessed.name()))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => return UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => return UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => return UTF_8,
        _ => {}
    }
    let lines = bytes.split(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample: Vec<u8> = lines.flat_map(|line| line.iter().chain(b"\n")).take(1 << 16).copied().collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    let favourite = detector.guess(None, Utf8Detection::Deny);
    // A few names are little to go on, so the guess is held to the encodings that CAD systems write.
    let fits = |encoding: &'static Encoding| !encoding.decode_without_bom_handling(&sample).1;
    let high = sample.iter().filter(|byte| !byte.is_ascii()).count();
    let paired = sample.windows(2).filter(|pair| !pair[0].is_ascii() && !pair[1].is_ascii()).count();
    let japanese =
        favourite == SHIFT_JIS || sample.iter().filter(|byte| (0x81..0xa0).contains(*byte)).count() * 4 > high;
    // In "Größe" the pair stands between small letters, where an ideograph would not.
    let inside_words = sample
        .windows(4)
        .filter(|w| w[0].is_ascii_lowercase() && !w[1].is_ascii() && !w[2].is_ascii() && w[3].is_ascii_lowercase());
    let paired = paired - inside_words.count();
    if favourite == WINDOWS_1252 && paired * 3 < high {
        WINDOWS_1252
    } else if japanese && fits(SHIFT_JIS) {
        SHIFT_JIS
    } else if paired * 3 >= high && fits(GB18030) {
        GB18030
    } else {
        WINDOWS_1252
    }
}

/// The first number in `line` that is written like `2,5`.
pub fn decimal_comma(line: &str) -> Option<&str> {
    let is_number = |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let words =
        line.split(|c: char| !(c.is_ascii_alphanumeric() || matches!(c, ',' | '.'))).map(|word| word.trim_matches(','));
    words.into_iter().find(|word| word.split_once(',').is_some_and(|(whole, part)| is_number(whole) && is_number(part)))
}

/// What to tell someone whose `line` was refused, if a decimal comma may be why.
pub fn comma_advice(line: &str) -> Option<String> {
    decimal_comma(line).map(|word| format!("{word} has a decimal comma; write {}", word.replace(',', ".")))
}

pub fn number(word: &str) -> Result<f64> {
    match word.trim().parse::<f64>() {
        Ok(number) if number.abs() < 1e15 => Ok(number),
        Ok(number) if number.is_finite() => fail(format!("{number:e} is too large")),
        _ => fail(
            comma_advice(word)
                .unwrap_or_else(|| format!("{:?} is not a number", word.chars().take(40).collect::<String>())),
        ),
    }
}

/// The line, from 1, that holds a byte of `text`.
pub fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_read_in_the_encodings_that_cad_systems_write() {
        let western = ["Gehäuse für Lüfter", "Boîtier é", "Größe", "Ø6 90°", "Tête"].map(|name| (WINDOWS_1252, name));
        let chinese = ["电机安装支架", "支架", "轴"].map(|name| (GB18030, name));
        let japanese = ["ブラケット", "取付金具", "軸受"].map(|name| (SHIFT_JIS, name));
        for (encoding, name) in western.into_iter().chain(chinese).chain(japanese) {
            let line = format!("#7=PRODUCT('{name}','{name}','',(#8));\n");
            assert_eq!(decode(&encoding.encode(&line).0, None), line);
        }
    }

    #[test]
    fn marks_and_line_ends_make_no_difference() {
        let wide: Vec<u8> = "a = 1\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [&b"\xef\xbb\xbfa = 1\r\n"[..], &wide, &[&[0xff, 0xfe], &wide[..]].concat()] {
            assert_eq!(decode(bytes, None), "a = 1\n");
        }
    }

    #[test]
    fn only_a_guessed_code_page_gets_a_warning() {
        assert!(code_page_warning(b"name = \"K\xfchlung\"").unwrap().contains("windows-1252"));
        for certain in ["Kühlung".as_bytes(), b"plain", b"\xff\xfeK\0\xfc\0", b"K\0\xfc\0"] {
            assert_eq!(code_page_warning(certain), None);
        }
    }

    #[test]
    fn an_accent_is_the_same_in_one_character_or_two() {
        assert_eq!(nfc("Ku\u{308}hlung"), "K\u{fc}hlung");
        assert!(matches!(nfc("K\u{fc}hlung"), Cow::Borrowed(_)));
    }

    #[test]
    fn a_decimal_comma_is_named() {
        assert_eq!(number("2,5"), fail("2,5 has a decimal comma; write 2.5"));
        assert_eq!(decimal_comma("size = [80, 60, 10]"), None);
    }
}
