//! The built-in font has Latin, Greek and Cyrillic. Other scripts come from the system's fonts.

use kiss3d::egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use kiss3d::egui::{Context, FontData, FontFamily};
use lod_core::view::Manifest;
use std::collections::BTreeMap;
use std::ops::Range;

/// The end of Latin Extended-A. No font is looked for up to here.
const LAST_LATIN: char = '\u{17f}';
/// Chinese, Japanese and Korean. One font is looked for for all of them.
const IDEOGRAPHS: Range<char> = '\u{3400}'..'\u{a000}';
/// Other letters are taken to be of one script if they lie in the same block of this many code points.
const BLOCK_LETTERS: u32 = 512;
/// Bounds the wait, since each script takes a process and a font file.
const MAX_SCRIPTS: usize = 8;

/// Fonts with many scripts, for systems without fontconfig.
const FALLBACK_FONTS: [&str; 5] = [
    r"C:\Windows\Fonts\msyh.ttc",
    r"C:\Windows\Fonts\malgun.ttf",
    r"C:\Windows\Fonts\arial.ttf",
    "/System/Library/Fonts/Hiragino Sans GB.ttc",
    "/System/Library/Fonts/Supplemental/Arial Unicode.ttf",
];

/// Adds fonts for the scripts that a view's names are written in.
pub fn load_fonts(context: &Context, manifest: &Manifest) {
    let samples = one_letter_of_each_script(shown_texts(manifest));
    if samples.is_empty() {
        return;
    }
    let found = samples.into_iter().take(MAX_SCRIPTS).filter_map(font_with);
    for path in found.chain(FALLBACK_FONTS.map(String::from)) {
        if let Ok(bytes) = std::fs::read(&path) {
            tracing::info!("using the font {path}");
            let families = vec![InsertFontFamily { family: FontFamily::Proportional, priority: FontPriority::Lowest }];
            context.add_font(FontInsert::new(&path, FontData::from_owned(bytes), families));
        }
    }
}

fn shown_texts(manifest: &Manifest) -> impl Iterator<Item = &str> {
    let parts = || manifest.parts.iter();
    let features = || parts().flat_map(|part| &part.features);
    parts()
        .map(|part| &part.name)
        .chain(features().map(|feature| &feature.name))
        .chain(manifest.nodes.iter().map(|node| &node.name))
        .chain(parts().flat_map(|part| part.attributes.values()))
        .chain(features().flat_map(|feature| feature.attributes.values()))
        .chain(&manifest.levels)
        .map(String::as_str)
}

/// The last of each, with ideographs first.
fn one_letter_of_each_script<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<char> {
    let mut by_script = BTreeMap::new();
    for letter in texts.flat_map(str::chars).filter(|&letter| letter > LAST_LATIN) {
        let script = if IDEOGRAPHS.contains(&letter) { 0 } else { u32::from(letter) / BLOCK_LETTERS };
        by_script.insert(script, letter);
    }
    by_script.into_values().collect()
}

/// Asks fontconfig for the file of a font that has a letter, and that egui can read.
fn font_with(letter: char) -> Option<String> {
    let pattern = format!("sans:charset={:x}", u32::from(letter));
    let found = std::process::Command::new("fc-match").args(["-f", "%{file}", &pattern]).output().ok()?;
    let path = String::from_utf8(found.stdout).ok()?;
    let is_readable = [".ttf", ".ttc", ".otf"].iter().any(|ending| path.to_lowercase().ends_with(ending));
    is_readable.then_some(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn latin_needs_no_font_and_each_other_script_one() {
        assert_eq!(one_letter_of_each_script(["Gehäuse", "Łożysko Ø5"].into_iter()), []);
        assert_eq!(one_letter_of_each_script(["ฝา", "齿轮", "孔"].into_iter()), ['孔', 'า']);
    }
}
