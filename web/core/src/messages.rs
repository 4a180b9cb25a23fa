//! What passes between the module and its worker. Each message is JSON, and some have bytes beside that.

use serde::{Deserialize, Serialize};
use serde_json::Value;

/// Each has at most one WebSocket at a time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Channel {
    View,
    Meeting,
    Package,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Input {
    /// Before the start: the bytes of a stored entry from an offset.
    Stored(String, usize),
    /// With the link's `KEY/SECRET`, and a random byte.
    Start(String, u8),
    /// The socket is open, and has proved the browser's key. The bytes are the server's challenge.
    Opened(Channel),
    Received(Channel),
    Closed(Channel),
    /// Do a short piece of whatever is due.
    Work,
    /// Say what has changed in the store.
    Save,
    /// Put out a frame, if one is due.
    Draw,
    /// The page has shown the last frame.
    Drawn,
    User(Action),
}

/// What the user has done. Points count from the middle of the viewport, with y up.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Action {
    /// The viewport's width and height, and the screen's pixels across one of those.
    Resize(f64, f64, f64),
    /// The graphics card has lost its buffers.
    Redraw,
    /// A command, by the character that is typed for it.
    Key(String),
    Cancel,
    Click(f64, f64),
    Grab(f64, f64),
    Orbit(f64, f64),
    Pan(f64, f64),
    /// A point, and how far the wheel has turned.
    Scroll(f64, f64, f64),
    Cube(f64, f64),
    Level(usize),
    Search(String),
    /// The first of the tree's rows that is in sight, and how many are.
    Rows(usize, usize),
    ToggleRow(usize),
    SwitchRow(usize),
    ClickRow(usize),
    /// The axis, the position along it or none for the middle, and whether the other side is cut away.
    Section(usize, Option<f64>, bool),
    Explode(f64),
    Inches(bool),
    Follow(bool),
    Lead(bool),
    /// With the file's ending.
    Export(String),
    DownloadPackage(String),
    /// With the package's name, beside the file as gzip.
    ReturnPackage(String),
}

pub struct Output {
    /// An object, whose `kind` says what it is.
    pub json: Value,
    pub bytes: Vec<u8>,
}

#[derive(Default)]
pub struct Outputs(pub Vec<Output>);

impl Outputs {
    pub fn push(&mut self, kind: &str, json: Value) {
        self.push_with(kind, json, Vec::new());
    }

    pub fn push_with(&mut self, kind: &str, mut json: Value, bytes: Vec<u8>) {
        json["kind"] = kind.into();
        self.0.push(Output { json, bytes });
    }
}
