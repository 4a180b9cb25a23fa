//! Guesses the code page of text that is not Unicode.
//!
//! A few names are little to go on. So the guess is one of the three code pages that CAD systems write most, unless the
//! detector favours another and the bytes have that one's own marks too.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_KR, Encoding, GB18030, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};
use unicode_normalization::UnicodeNormalization;

/// Bounds the bytes that a code page is guessed from.
const SAMPLE_BYTES: usize = 1 << 16;
/// These start most characters of Shift JIS, and are rare in the other two code pages.
const SHIFT_JIS_LEADS: Range<u8> = 0x81..0xa0;
/// Text looks Japanese if more than one in this many of its high bytes is one of those.
const HIGH_BYTES_PER_LEAD: usize = 4;
/// Text looks ideographic if it has a pair of high bytes for every so many of them. Western accents stand alone.
const HIGH_BYTES_PER_PAIR: usize = 3;
/// Ideographs can pass for a shorter Cyrillic word.
const LEAST_CYRILLIC_LETTERS: usize = 4;
/// So many different characters that Windows-1252 reads otherwise are no stray "Ø" or "³".
const LEAST_CENTRAL_EUROPEAN_LETTERS: usize = 3;
/// Most Chinese names are Korean syllables too, and the detector mistakes them. Under one in a thousand scores this.
const LEAST_KOREAN_SCORE: i32 = 8;
/// Signs such as "°C" and "µm" are characters of Big5 too.
const LEAST_BIG5_CHARACTERS: usize = 3;
/// These start the ideographs of Big5 that have the fewest strokes, and in GB18030 only Japanese kana.
const SIMPLEST_BIG5_LEADS: RangeInclusive<u8> = 0xa4..=0xa5;
const SYLLABLES: RangeInclusive<char> = '\u{ac00}'..='\u{d7a3}';
const IDEOGRAPHS: RangeInclusive<char> = '\u{4e00}'..='\u{9fff}';
/// The letters that a Korean syllable comes apart into: the doubled initials are rare, and these vowels and finals
/// common.
const DOUBLED_INITIALS: &str = "\u{1101}\u{1104}\u{1108}\u{110a}\u{110d}";
const COMMON_VOWELS: &str = "\u{1161}\u{1162}\u{1165}\u{1166}\u{1167}\u{1169}\u{116e}\u{1173}\u{1175}";
const COMMON_FINALS: &str = "\u{11a8}\u{11ab}\u{11af}\u{11b7}\u{11b8}\u{11bc}";

/// Whether some text has the marks of the code page that it was decoded from.
type HasMarks = fn(&str) -> bool;

/// Only the lines that are not ASCII count.
pub(super) fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    let lines = bytes.split(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample: Vec<u8> = lines.flat_map(|line| line.iter().chain(b"\n")).take(SAMPLE_BYTES).copied().collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    let favourite = detector.guess(None, Utf8Detection::Deny);
    rarer_code_page(&sample, favourite).unwrap_or_else(|| common_code_page(&sample, favourite))
}

fn rarer_code_page(sample: &[u8], favourite: &'static Encoding) -> Option<&'static Encoding> {
    let candidates: [(&'static Encoding, HasMarks); 4] =
        [(WINDOWS_1250, is_central_european), (WINDOWS_1251, is_cyrillic), (BIG5, is_big5), (EUC_KR, is_korean)];
    // The detector may favour a code page that reads these bytes alike, such as ISO 8859-2.
    let (favoured, _) = favourite.decode_without_bom_handling(sample);
    let is_borne_out = |(encoding, has_marks): &(&'static Encoding, HasMarks)| {
        encoding.decode_without_bom_handling(sample).0 == favoured && has_marks(&favoured)
    };
    candidates.into_iter().find(is_borne_out).map(|(encoding, _)| encoding)
}

fn distinct_beyond_ascii(text: &str) -> BTreeSet<char> {
    text.chars().filter(|letter| !letter.is_ascii()).collect()
}

/// Each word has an ASCII letter, as no run of ideographs has. And there are several letters that Windows-1252 lacks,
/// or one in the midst of a word where that has a sign, as in "£o¿ysko".
fn is_central_european(text: &str) -> bool {
    let western = |letter: char| {
        let written = letter.to_string();
        let (byte, ..) = WINDOWS_1250.encode(&written);
        WINDOWS_1252.decode_without_bom_handling(&byte).0.chars().next().unwrap_or(letter)
    };
    let mut words = text.split(|letter: char| !letter.is_alphabetic());
    let is_latin = words.all(|word| word.chars().count() < 2 || word.contains(|letter: char| letter.is_ascii()));
    let mut own = distinct_beyond_ascii(text);
    own.retain(|&letter| letter.is_alphabetic() && western(letter) != letter);
    let letters: Vec<_> = text.chars().collect();
    let is_sign_in_a_word = |three: &[char]| {
        own.contains(&three[1])
            && !western(three[1]).is_alphabetic()
            && three[0].is_ascii_alphabetic()
            && three[2].is_ascii_alphabetic()
    };
    is_latin && (own.len() >= LEAST_CENTRAL_EUROPEAN_LETTERS || letters.windows(3).any(is_sign_in_a_word))
}

/// There is a whole word of Cyrillic letters, and most words are in one case after their first letter.
fn is_cyrillic(text: &str) -> bool {
    let is_one_case =
        |word: &&str| word.chars().skip(1).all(char::is_lowercase) || word.chars().all(char::is_uppercase);
    let is_long = |word: &&str| word.chars().count() >= LEAST_CYRILLIC_LETTERS;
    let is_common = |letter: char| matches!(letter, 'А'..='я' | 'ё' | 'і' | 'ї' | 'є');
    let words = text.split(|letter: char| letter.is_ascii()).filter(is_long);
    let (proper, improper): (Vec<_>, Vec<_>) = words.partition(|word| is_one_case(word) && word.chars().all(is_common));
    proper.len() > improper.len()
}

/// Korean prefers simple syllables, whereas Chinese that is read as Korean gives any.
fn is_korean(text: &str) -> bool {
    let characters = distinct_beyond_ascii(text);
    let score: i32 = characters.iter().filter(|&character| SYLLABLES.contains(character)).map(korean_score).sum();
    score >= LEAST_KOREAN_SCORE && !characters.iter().any(|character| IDEOGRAPHS.contains(character))
}

/// How much a syllable speaks for Korean, or against it.
fn korean_score(syllable: &char) -> i32 {
    let letters: Vec<_> = std::iter::once(*syllable).nfd().collect();
    let is_simple = !DOUBLED_INITIALS.contains(letters[0]) && COMMON_VOWELS.contains(letters[1]);
    match letters.get(2) {
        None if is_simple => 2,
        Some(&last) if is_simple && COMMON_FINALS.contains(last) => 1,
        None => -1,
        Some(_) => -3,
    }
}

/// There are several ideographs, two of them side by side, and one has bytes that no common one has in GB18030.
fn is_big5(text: &str) -> bool {
    let is_unlike_gb = |ideograph: &char| {
        let written = ideograph.to_string();
        let (bytes, ..) = BIG5.encode(&written);
        matches!(bytes[..], [lead, trail] if SIMPLEST_BIG5_LEADS.contains(&lead) || trail.is_ascii())
    };
    let mut ideographs = distinct_beyond_ascii(text);
    ideographs.retain(|character| IDEOGRAPHS.contains(character));
    let has_a_word = text.split(|character| !IDEOGRAPHS.contains(&character)).any(|word| word.chars().count() > 1);
    ideographs.len() >= LEAST_BIG5_CHARACTERS && has_a_word && ideographs.iter().any(is_unlike_gb)
}

fn common_code_page(sample: &[u8], favourite: &'static Encoding) -> &'static Encoding {
    let fits = |encoding: &'static Encoding| {
        let (_, has_errors) = encoding.decode_without_bom_handling(sample);
        !has_errors
    };
    let high = sample.iter().filter(|byte| !byte.is_ascii()).count();
    let leads = sample.iter().filter(|byte| SHIFT_JIS_LEADS.contains(byte)).count();
    let looks_japanese = favourite == SHIFT_JIS || leads * HIGH_BYTES_PER_LEAD > high;
    let looks_ideographic = pairs_outside_words(sample) * HIGH_BYTES_PER_PAIR >= high;
    if favourite == WINDOWS_1252 && !looks_ideographic {
        WINDOWS_1252
    } else if looks_japanese && fits(SHIFT_JIS) {
        SHIFT_JIS
    } else if looks_ideographic && fits(GB18030) {
        GB18030
    } else {
        WINDOWS_1252
    }
}

/// The pairs of high bytes, but for those between small letters, as in "Größe", where an ideograph would not stand.
fn pairs_outside_words(sample: &[u8]) -> usize {
    let is_pair = |bytes: &[u8]| !bytes[0].is_ascii() && !bytes[1].is_ascii();
    let is_in_word =
        |bytes: &&[u8]| bytes[0].is_ascii_lowercase() && is_pair(&bytes[1..]) && bytes[3].is_ascii_lowercase();
    sample.windows(2).filter(|bytes| is_pair(bytes)).count() - sample.windows(4).filter(is_in_word).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For a STEP file with a product of each of these names.
    fn guessed(encoding: &'static Encoding, names: &[&str]) -> &'static Encoding {
        let text: String = names.iter().map(|name| format!("#7=PRODUCT('{name}','{name}','',(#8));\n")).collect();
        let (bytes, _, has_errors) = encoding.encode(&text);
        assert!(!has_errors, "{text}");
        guess_code_page(&bytes)
    }

    /// The names in each string are those of one file.
    fn misread<'a>(encoding: &'static Encoding, files: &[&'a str]) -> Vec<&'a str> {
        let is_misread = |names: &&str| guessed(encoding, &Vec::from_iter(names.split(','))) != encoding;
        files.iter().copied().filter(is_misread).collect()
    }

    #[test]
    fn the_rarer_code_pages_are_known_by_a_long_name_or_a_few_short_ones() {
        let central = ["Łożysko", "Wał napędowy,Pokrywa łożyska,Śruba", "Ložisko,Hřídel,Těsnění,Držák čepu"];
        let cyrillic = ["Корпус", "Крышка подшипника", "КРОНШТЕЙН", "Вал,Ось,Гайка М8,Шайба"];
        let traditional = ["馬達支架", "軸承座,上蓋,底板", "不鏽鋼內六角螺絲"];
        let korean = ["모터 고정 브래킷", "하우징,베어링,커버,축"];
        let cases = [(WINDOWS_1250, &central[..]), (WINDOWS_1251, &cyrillic), (BIG5, &traditional), (EUC_KR, &korean)];
        let wrong: Vec<_> = cases.into_iter().flat_map(|(encoding, files)| misread(encoding, files)).collect();
        assert!(wrong.is_empty(), "{wrong:?}");
    }

    #[test]
    fn no_name_in_a_common_code_page_is_taken_for_a_rarer_one() {
        let western =
            "Gehäuse,Größe Ø6 20mm³,Pièce arrière,Tête à écrou,Dæksel på rør,Piñón,Peça união,90°C 5µm ±1,Unità più";
        let chinese = "螺栓,螺母,垫片,外壳,托座,轴承,齿轮,底板,电机,法兰盘,连接件,密封圈,固定板,端盖,立柱,弹簧,销,键,\
            导轨滑块,减速机,内六角螺钉,底板固定块,电机连接法兰,气缸安装板,同步带轮,装配体,零件,手柄,凸台,拖链";
        let japanese = "ブラケット,取付金具,軸受,ボルト,カバー,歯車,ﾌﾞﾗｹｯﾄ,ﾎﾞﾙﾄ,六角穴付きボルト";
        let mut wrong = Vec::new();
        for (encoding, names) in [(WINDOWS_1252, western), (GB18030, chinese), (SHIFT_JIS, japanese)] {
            let names: Vec<_> = names.split(',').collect();
            for file in (1..=names.len()).flat_map(|count| names.windows(count)) {
                if ![WINDOWS_1252, GB18030, SHIFT_JIS].contains(&guessed(encoding, file)) {
                    wrong.push(file.join(","));
                }
            }
        }
        assert!(wrong.is_empty(), "{wrong:?}");
    }
}
