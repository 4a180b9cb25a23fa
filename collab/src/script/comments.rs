//! A user's comments outlive the text that they stood in.

/// Each line as its code and its comment.
fn split(text: &str) -> Vec<(&str, &str)> {
    let (mut lines, mut quote) = (Vec::new(), None::<&str>);
    for line in text.lines() {
        let mut rest = line;
        while let Some(next) = rest.chars().next().filter(|&next| next != '#' || quote.is_some()) {
            let step = match quote {
                Some(open) if next == '\\' && open.starts_with('"') => {
                    1 + rest[1..].chars().next().map_or(0, char::len_utf8)
                }
                Some(open) if rest.starts_with(open) => quote.take().map_or(0, str::len),
                Some(_) => next.len_utf8(),
                None => {
                    quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|open| rest.starts_with(open));
                    quote.map_or(next.len_utf8(), str::len)
                }
            };
            rest = &rest[step..];
        }
        lines.push((&line[..line.len() - rest.len()], rest));
    }
    lines
}

fn key(code: &str) -> &str {
    code.split('=').next().unwrap_or_default().trim()
}

/// The comments alone, a line each.
pub(super) fn only(text: &str) -> String {
    split(text)
        .into_iter()
        .filter(|(_, comment)| !comment.is_empty())
        .map(|(_, comment)| format!("{comment}\n"))
        .collect()
}

/// `new` with each comment of `old` that it lacks, at the same key or else at the nearest one before it.
pub(super) fn carried(old: &str, new: &str) -> String {
    let (old, new) = (split(old), split(new));
    let mut lines: Vec<_> = new.iter().map(|&(code, comment)| (String::new(), format!("{code}{comment}"))).collect();
    for (index, &(code, comment)) in old.iter().enumerate() {
        if comment.is_empty() || new.iter().any(|(_, known)| known.trim() == comment.trim()) {
            continue;
        }
        let wanted = old[index..].iter().map(|(code, _)| key(code)).find(|key| !key.is_empty());
        let place = |wanted: &str| new.iter().position(|(code, _)| !wanted.is_empty() && key(code) == wanted);
        match wanted.and_then(place) {
            Some(line)
                if !code.trim().is_empty()
                    && new[line].1.is_empty()
                    && !new[line].0.contains("\"\"\"")
                    && !new[line].0.contains("'''") =>
            {
                lines[line].1 = format!("{}{}{comment}", lines[line].1.trim_end(), &code[code.trim_end().len()..]);
            }
            line => {
                lines[line.or(old[..index].iter().rev().find_map(|(code, _)| place(key(code)))).unwrap_or(0)].0 +=
                    &format!("{comment}\n")
            }
        }
    }
    lines.into_iter().map(|(above, line)| format!("{above}{line}\n")).collect()
}
