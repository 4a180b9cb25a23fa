//! Runs the page's tests and tools, which are TypeScript and drive a real browser.

use super::kernel::PROGRAM;
use std::path::Path;
use std::process::Command;
use std::sync::Once;

const WEB: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/web");

/// What they need and this computer does not have, if anything.
pub fn lacks() -> Option<&'static str> {
    let browser = std::env::var_os("SWITCHFACE_BROWSER").unwrap_or("chromium".into());
    if Command::new(browser).arg("--version").output().is_err() {
        Some("Chromium is not installed")
    } else if !Path::new(WEB).join("node_modules/playwright-core").exists() {
        Some("`npm ci` has not been run in web/")
    } else {
        None
    }
}

/// `script` is a path in `web/`, without its ending.
pub fn node(script: &str) -> Command {
    static COMPILED: Once = Once::new();
    COMPILED.call_once(|| {
        assert!(Command::new("npm").args(["run", "--silent", "compile"]).current_dir(WEB).status().unwrap().success());
    });
    let mut command = Command::new("node");
    command.arg(format!("node_modules/.compiled/{script}.mjs")).current_dir(WEB).env("SWITCHFACE", PROGRAM);
    command
}
