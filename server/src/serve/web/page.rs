//! The page's files, as answers to requests.
//!
//! A request is known by the last piece of its path, so the page works under any path that a reverse proxy gives it.

use axum::body::Bytes;
use axum::http::StatusCode;
use axum::http::header::{self, HeaderMap};
use axum::response::{IntoResponse, Response};
use std::collections::HashMap;
use std::io::Read;
use std::sync::OnceLock;

const INDEX: &str = "index.html";
/// A browser finds these by their bare names. All others have the page's version in theirs, and so never change.
const UNVERSIONED: [&str; 2] = [INDEX, "offline.js"];
const NOT_FOUND: &str =
    "There is nothing here. Open the link from your invitation. If it has %23 in it, put # in its place.\n";
const BROTLI_BUFFER_BYTES: usize = 4096;

#[derive(Clone, Copy)]
pub struct Page {
    pub version: &'static str,
    /// The name of each, and its bytes as Brotli.
    pub files: &'static [(&'static str, &'static [u8])],
}

pub(super) struct Files {
    etag: String,
    by_name: HashMap<String, File>,
}

struct File {
    content_type: &'static str,
    cache_control: &'static str,
    brotli: Bytes,
    /// Few browsers need it, so it is made when the first one asks.
    gzip: OnceLock<Bytes>,
    plain: Bytes,
}

impl Files {
    pub fn new(page: Page) -> std::io::Result<Self> {
        let mut by_name = HashMap::new();
        for &(name, brotli) in page.files {
            let mut plain = Vec::new();
            brotli_decompressor::Decompressor::new(brotli, BROTLI_BUFFER_BYTES).read_to_end(&mut plain)?;
            let (served_as, cache_control) = if UNVERSIONED.contains(&name) {
                (name.into(), "no-cache")
            } else {
                (format!("{}-{name}", page.version), "public, max-age=31536000, immutable")
            };
            let content_type = content_type(name);
            by_name.insert(
                served_as,
                File { content_type, cache_control, brotli: brotli.into(), gzip: OnceLock::new(), plain: plain.into() },
            );
        }
        Ok(Self { etag: format!("W/\"{}\"", page.version), by_name })
    }

    /// `name` is empty for the page itself.
    pub fn answer(&self, name: &str, request: &HeaderMap) -> Response {
        let Some(file) = self.by_name.get(if name.is_empty() { INDEX } else { name }) else {
            return (StatusCode::NOT_FOUND, NOT_FOUND).into_response();
        };
        let headers = [
            (header::CONTENT_TYPE, file.content_type),
            (header::CACHE_CONTROL, file.cache_control),
            (header::VARY, "accept-encoding"),
            (header::ETAG, &self.etag),
        ];
        if request.get(header::IF_NONE_MATCH).is_some_and(|known| *known == self.etag) {
            return (StatusCode::NOT_MODIFIED, headers).into_response();
        }
        let (coding, bytes) = if accepts(request, "br") {
            ("br", &file.brotli)
        } else if accepts(request, "gzip") {
            ("gzip", file.gzip.get_or_init(|| exchange::archive::gzip(&file.plain).into()))
        } else {
            return (headers, file.plain.clone()).into_response();
        };
        (headers, [(header::CONTENT_ENCODING, coding)], bytes.clone()).into_response()
    }
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("wasm") => "application/wasm",
        _ => "application/octet-stream",
    }
}

fn accepts(request: &HeaderMap, coding: &str) -> bool {
    let listed = request.get(header::ACCEPT_ENCODING).and_then(|value| value.to_str().ok()).unwrap_or_default();
    listed.split(',').any(|entry| {
        let (name, weight) = entry.split_once(';').unwrap_or((entry, ""));
        name.trim() == coding && weight.trim().strip_prefix("q=").is_none_or(|weight| weight.parse() != Ok(0.0))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// "hi" as Brotli, in one block that is not compressed.
    const HI: &[u8] = b"\x8b\x00\x80hi\x03";

    fn answer(name: &str, headers: &[(&'static str, &str)]) -> Response {
        let files = Files::new(Page { version: "v7", files: &[(INDEX, HI), ("app.js", HI)] }).unwrap();
        let headers = headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
        files.answer(name, &HeaderMap::from_iter(headers))
    }

    #[test]
    fn only_a_file_with_this_version_in_its_name_is_cached_for_good() {
        assert_eq!(answer("", &[]).headers()["cache-control"], "no-cache");
        assert!(answer("v7-app.js", &[]).headers()["cache-control"].to_str().unwrap().ends_with("immutable"));
        assert_eq!(["v6-app.js", "app.js"].map(|name| answer(name, &[]).status()), [StatusCode::NOT_FOUND; 2]);
        assert_eq!(answer("", &[("if-none-match", "W/\"v7\"")]).status(), StatusCode::NOT_MODIFIED);
    }

    #[test]
    fn the_smallest_coding_that_is_accepted_is_sent() {
        for (accepted, sent) in [("gzip, br", Some("br")), ("br;q=0, gzip;q=0.5", Some("gzip")), ("identity", None)] {
            let answer = answer("", &[("accept-encoding", accepted)]);
            assert_eq!(answer.headers().get("content-encoding").map(|coding| coding.to_str().unwrap()), sent);
        }
    }
}
