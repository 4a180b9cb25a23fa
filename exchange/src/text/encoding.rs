//! From bytes to text, with a guess at the encoding where nothing states it.

use super::code_page::guess_code_page;
use crate::error::{Error, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The encoding that a user names.
pub fn encoding_named(name: &str) -> Result<&'static Encoding> {
    let unknown =
        || Error::unsupported(format!("{name:?} is no known encoding; try utf-8, windows-1252, gb18030 or shift-jis"));
    // Windows knows these by their numbers.
    let label = match name.to_ascii_lowercase().as_str() {
        "cp932" => "shift-jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        _ => name,
    };
    Encoding::for_label(label.as_bytes()).ok_or_else(unknown)
}

/// A byte-order mark outranks `stated`, which outranks the guess.
pub fn encoding_of(bytes: &[u8], stated: Option<&'static Encoding>) -> &'static Encoding {
    Encoding::for_bom(bytes).map(|(marked, _)| marked).or(stated).unwrap_or_else(|| guess(bytes))
}

/// The text with plain line ends and no byte-order mark, read as [`encoding_of`] says.
pub fn decode(bytes: &[u8], encoding: Option<&'static Encoding>) -> String {
    let text = encoding_of(bytes, encoding).decode(bytes).0;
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
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => guess_code_page(bytes),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use encoding_rs::{GB18030, SHIFT_JIS, WINDOWS_1252};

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
    fn a_named_encoding_outranks_the_guess_and_a_mark_outranks_both() {
        let named = encoding_named("CP932").ok();
        assert_eq!(decode(b"\xb1", named), "ｱ");
        assert_eq!(decode("\u{feff}ü".as_bytes(), named), "ü");
        let advice = "\"ebcdic\" is no known encoding; try utf-8, windows-1252, gb18030 or shift-jis";
        assert_eq!(encoding_named("ebcdic"), Err(Error::unsupported(advice)));
    }
}
