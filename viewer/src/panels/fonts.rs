//! The built-in font has Latin, Greek and Cyrillic. Other scripts come from the system's fonts.

use kiss3d::egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use kiss3d::egui::{Context, FontData, FontFamily};
use lod_core::manifest::Manifest;
use std::collections::BTreeMap;

/// For systems without fontconfig.
const WIDE_FONTS: [&str; 5] = [
    r"C:\Windows\Fonts\msyh.ttc",
    r"C:\Windows\Fonts\malgun.ttf",
    r"C:\Windows\Fonts\arial.ttf",
    "/System/Library/Fonts/Hiragino Sans GB.ttc",
    "/System/Library/Fonts/Supplemental/Arial Unicode.ttf",
];

fn font_with(letter: char) -> Option<String> {
    let found = std::process::Command::new("fc-match")
        .args(["-f", "%{file}", &format!("sans:charset={:x}", u32::from(letter))])
        .output()
        .ok()?;
    String::from_utf8(found.stdout)
        .ok()
        .filter(|path| [".ttf", ".ttc", ".otf"].iter().any(|end| path.to_lowercase().ends_with(end)))
}

pub fn load_fonts(context: &Context, manifest: &Manifest) {
    let features = || manifest.parts.iter().flat_map(|part| &part.features);
    let attributes = manifest
        .parts
        .iter()
        .map(|part| &part.attributes)
        .chain(features().map(|feature| &feature.attributes))
        .flat_map(BTreeMap::values);
    let names = manifest
        .parts
        .iter()
        .map(|part| &part.name)
        .chain(features().map(|feature| &feature.name))
        .chain(manifest.nodes.iter().map(|node| &node.name));
    let letters = names.chain(attributes).chain(&manifest.levels).flat_map(|name| name.chars());
    // One letter stands for its neighbourhood in Unicode, and one for all ideographs.
    let script = |letter: char| if ('\u{3400}'..'\u{a000}').contains(&letter) { 0 } else { u32::from(letter) >> 9 };
    let samples: BTreeMap<_, _> =
        letters.filter(|&letter| letter > '\u{17f}').map(|letter| (script(letter), letter)).collect();
    let found = samples.values().take(8).filter_map(|&letter| font_with(letter));
    for path in found.chain(WIDE_FONTS.iter().filter(|_| !samples.is_empty()).map(|&path| path.into())) {
        if let Ok(bytes) = std::fs::read(&path) {
            tracing::info!("using the font {path}");
            let families = vec![InsertFontFamily { family: FontFamily::Proportional, priority: FontPriority::Lowest }];
            context.add_font(FontInsert::new(&path, FontData::from_owned(bytes), families));
        }
    }
}
