//! Carries a user's comments over into the text that replaces the one they stood in.

/// The quotes that open a TOML string. The longer come first, since they begin with the shorter.
const QUOTES: [&str; 4] = ["\"\"\"", "'''", "\"", "'"];

#[derive(Clone, Copy)]
struct Line<'a> {
    code: &'a str,
    /// From its `#` on, or empty.
    comment: &'a str,
}

impl<'a> Line<'a> {
    /// What stands before its `=`, or all of a header. It is empty for a line without code.
    fn key(&self) -> &'a str {
        self.code.split('=').next().unwrap_or_default().trim()
    }

    /// A comment after the opening of a string of several lines would become part of the string.
    fn has_room_for_a_comment(&self) -> bool {
        self.comment.is_empty() && !self.code.contains("\"\"\"") && !self.code.contains("'''")
    }
}

/// The length of a line up to its comment. `open_quote` is that of the string which the line begins or ends in.
fn code_length(line: &str, open_quote: &mut Option<&'static str>) -> usize {
    let mut rest = line;
    while let Some(next) = rest.chars().next() {
        let step = match *open_quote {
            Some(quote) if next == '\\' && quote.starts_with('"') => {
                1 + rest[1..].chars().next().map_or(0, char::len_utf8)
            }
            Some(quote) if rest.starts_with(quote) => {
                *open_quote = None;
                quote.len()
            }
            Some(_) => next.len_utf8(),
            None if next == '#' => break,
            None => {
                *open_quote = QUOTES.into_iter().find(|quote| rest.starts_with(quote));
                open_quote.map_or(next.len_utf8(), str::len)
            }
        };
        rest = &rest[step..];
    }
    line.len() - rest.len()
}

fn lines(text: &str) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    let mut open_quote = None;
    for line in text.lines() {
        let (code, comment) = line.split_at(code_length(line, &mut open_quote));
        lines.push(Line { code, comment });
    }
    lines
}

/// The comments alone, a line each.
pub(super) fn only(text: &str) -> String {
    lines(text).iter().filter(|line| !line.comment.is_empty()).map(|line| format!("{}\n", line.comment)).collect()
}

/// `new` with each comment of `old` that it lacks.
///
/// A comment belongs to the key on its line, or else to the next key below. It goes to the same key in `new`: at the
/// end of the line if it stood there and there is room, and otherwise above. If that key is gone, it goes above the
/// nearest earlier key that is left, or to the top.
pub(super) fn carried(old: &str, new: &str) -> String {
    let old = lines(old);
    let new = lines(new);
    let place_of = |key: &str| new.iter().position(|line| !key.is_empty() && line.key() == key);
    let mut above = vec![String::new(); new.len()];
    let mut merged: Vec<_> = new.iter().map(|line| format!("{}{}", line.code, line.comment)).collect();
    for (index, &Line { code, comment }) in old.iter().enumerate() {
        if comment.is_empty() || new.iter().any(|line| line.comment.trim() == comment.trim()) {
            continue;
        }
        let own_key = old[index..].iter().map(Line::key).find(|key| !key.is_empty());
        match own_key.and_then(place_of) {
            Some(place) if !code.trim().is_empty() && new[place].has_room_for_a_comment() => {
                let spaces = &code[code.trim_end().len()..];
                merged[place] = format!("{}{spaces}{comment}", merged[place].trim_end());
            }
            own_place => {
                let earlier_place = || old[..index].iter().rev().find_map(|line| place_of(line.key()));
                above[own_place.or_else(earlier_place).unwrap_or(0)] += &format!("{comment}\n");
            }
        }
    }
    above.iter().zip(&merged).map(|(above, line)| format!("{above}{line}\n")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hash_inside_any_kind_of_string_begins_no_comment() {
        let text = "a = \"#\\\"#\" # one\nb = '#\\' # two\nc = \"\"\"\n# text\n\"\"\" # three\n";
        assert_eq!(only(text), "# one\n# two\n# three\n");
    }

    #[test]
    fn a_comment_stays_with_its_key_beside_or_above() {
        let old = "# Width.\nw = 1\nh = 2   # tall\n";
        assert_eq!(carried(old, "h = 3\nw = 4\n"), "h = 3   # tall\n# Width.\nw = 4\n");
    }

    #[test]
    fn a_comment_goes_above_where_there_is_no_room_and_is_never_doubled() {
        assert_eq!(carried("w = 1 # mine\n", "w = 2 # theirs\n"), "# mine\nw = 2 # theirs\n");
        assert_eq!(carried("w = 1 # mine\n", "w = '''\n'''\n"), "# mine\nw = '''\n'''\n");
        assert_eq!(carried("w = 1 # ours\n", "w = 2 # ours\n"), "w = 2 # ours\n");
    }

    #[test]
    fn the_comment_of_a_key_that_is_gone_goes_to_the_key_before_it() {
        assert_eq!(carried("a = 1\nb = 2\nc = 3 # why\n", "a = 1\nb = 2\n"), "a = 1\n# why\nb = 2\n");
    }
}
