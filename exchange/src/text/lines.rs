//! Line numbers for messages.

/// The line, from 1, that holds a byte of `text`.
pub fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn a_line_end_belongs_to_its_own_line() {
        assert_eq!([0, 2, 3, 99].map(|offset| line_of("ab\ncd\n", offset)), [1, 1, 2, 3]);
    }
}
