//! The paths that a source file names, in `use` items, in code and in the arguments of macros.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The names between the `::` of a path.
pub type Path = Vec<String>;

/// Test code is left out, because a test may build its input with anything.
pub fn named_in(source: &str) -> Vec<Path> {
    let mut paths = Vec::new();
    scan(source.parse().expect("the file is not Rust"), &mut paths);
    paths
}

fn scan(stream: TokenStream, paths: &mut Vec<Path>) {
    let tokens: Vec<_> = stream.into_iter().collect();
    let mut rest = &tokens[..];
    while let Some(first) = rest.first() {
        rest = match first {
            _ if is_test_attribute(rest) => after_item(rest),
            // In `::client::X` the name is a crate's, whatever the modules are called.
            _ if is_separator(rest) => read_path(&rest[2..], Path::new(), &mut Vec::new()),
            TokenTree::Ident(name) if name != "use" && is_separator(&rest[1..]) => read_path(rest, Path::new(), paths),
            TokenTree::Group(group) => {
                scan(group.stream(), paths);
                &rest[1..]
            }
            _ => &rest[1..],
        };
    }
}

/// Reads one path, or a tree of them such as `a::{b, c::d}`, and returns the tokens after it.
fn read_path<'a>(tokens: &'a [TokenTree], mut prefix: Path, paths: &mut Vec<Path>) -> &'a [TokenTree] {
    match tokens {
        [TokenTree::Ident(name), rest @ ..] => {
            prefix.push(name.to_string());
            if is_separator(rest) {
                return read_path(&rest[2..], prefix, paths);
            }
            paths.push(prefix);
            rest
        }
        [TokenTree::Group(group), rest @ ..] if group.delimiter() == Delimiter::Brace => {
            let inner: Vec<_> = group.stream().into_iter().collect();
            for branch in inner.split(|token| is_punct(token, ',')).filter(|branch| !branch.is_empty()) {
                read_path(branch, prefix.clone(), paths);
            }
            rest
        }
        _ => {
            paths.push(prefix);
            tokens
        }
    }
}

fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

fn is_separator(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [TokenTree::Punct(first), second, ..]
        if first.as_char() == ':' && first.spacing() == proc_macro2::Spacing::Joint && is_punct(second, ':'))
}

fn is_test_attribute(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [hash, TokenTree::Group(group), ..]
        if is_punct(hash, '#') && group.stream().to_string().replace(' ', "") == "cfg(test)")
}

/// An item ends with a semicolon or a block.
fn after_item(tokens: &[TokenTree]) -> &[TokenTree] {
    let is_end = |token: &TokenTree| {
        is_punct(token, ';') || matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
    };
    tokens.iter().position(is_end).map_or(&[], |end| &tokens[end + 1..])
}

#[test]
fn paths_are_found_in_trees_code_and_macros_but_not_in_tests() {
    let source = r#"
        use crate::{a::B, c};
        use ::other::D;
        use super::*;
        fn f(x: e::F) { println!("crate::g {}", self::h::i::<u8>()); }
        #[cfg(test)]
        mod tests { use crate::j; }
    "#;
    let found: Vec<_> = named_in(source).iter().map(|path| path.join("::")).collect();
    assert_eq!(found, ["crate::a::B", "crate::c", "super", "e::F", "self::h::i"]);
}
