//! What a name looks like when it is read in the wrong code page. Earlier releases read some names so.

use super::iso_8859;
use encoding_rs::{BIG5, EUC_KR, GB18030, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

/// Each other text that `name` may have been read as. Those releases took every part of ISO 8859 for the first, and
/// guessed only three code pages.
pub fn garbled_forms(name: &str) -> Vec<String> {
    if name.is_ascii() {
        return Vec::new();
    }
    let mut mix_ups = Vec::from_iter(iso_8859::parts().map(|written| (written, WINDOWS_1252)));
    for written in [WINDOWS_1250, WINDOWS_1251, BIG5, EUC_KR] {
        mix_ups.extend([WINDOWS_1252, GB18030, SHIFT_JIS].map(|read| (written, read)));
    }
    let mut forms = Vec::new();
    for (written, read) in mix_ups {
        let (bytes, _, cannot_be_written) = written.encode(name);
        let (form, cannot_be_read) = read.decode_without_bom_handling(&bytes);
        if !cannot_be_written && !cannot_be_read && form != name {
            forms.push(lod_core::text::plain(&form));
        }
    }
    forms
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_has_a_form_for_each_mix_up_of_code_pages() {
        for (name, form) in [("Корпус", "ºÞàßãá"), ("Корпус", "Êîðïóñ"), ("Łożysko", "£o¿ysko"), ("브래킷", "宏贰哦")]
        {
            assert!(garbled_forms(name).contains(&form.into()), "{:?}", garbled_forms(name));
        }
        assert!(garbled_forms("Housing").is_empty());
    }
}
