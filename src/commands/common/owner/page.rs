//! The page for browsers, as `scripts/build-page` has built it.

use server::serve::web::Page;

macro_rules! built {
    ($name:literal) => {
        ($name, include_bytes!(concat!("../../../../web/built/", $name, ".br")))
    };
}

pub const PAGE: Page = Page {
    version: include_str!("../../../../web/built/version").trim_ascii(),
    files: &[
        built!("index.html"),
        built!("app.js"),
        built!("worker.js"),
        built!("offline.js"),
        built!("style.css"),
        built!("icon.svg"),
        built!("core.wasm"),
        built!("files.js"),
        built!("files.wasm"),
    ],
};
