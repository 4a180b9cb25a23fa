//! Text as people save it: its encoding, its accents, and the numbers in it.

mod code_page;
mod encoding;
mod garbled;
mod iso_8859;
mod lines;
mod numbers;
mod unicode;

pub use encoding::{code_page_warning, decode, encoding_named, encoding_of};
pub use encoding_rs::{Encoding, UTF_8};
pub use garbled::garbled_forms;
pub use iso_8859::iso_8859;
pub use lines::line_of;
pub use numbers::{comma_advice, decimal_comma, number};
pub use unicode::nfc;
pub use unicode_normalization::char::is_combining_mark;
