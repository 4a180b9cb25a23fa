//! The state of one import, which `assembly` and `parts` fill in.

use super::document::Document;
use crate::error::Result;
use crate::import::files::Files;
use crate::import::stretch::Stretch;
use crate::kernel::Kernel;
use crate::source::Source;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;

/// An object's file and name.
type Key = (PathBuf, String);

/// A part as some link mirrors or scales it.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Variant {
    pub original: u32,
    pub stretch: Stretch,
}

pub(super) struct Reader {
    pub kernel: Kernel,
    pub files: Files,
    /// Each file is opened once.
    pub documents: HashMap<PathBuf, Rc<Document>>,
    /// The parts made from each object.
    pub parts: HashMap<Key, Vec<u32>>,
    /// The part that each variant is. None where it could not be made.
    pub variants: HashMap<Variant, Option<u32>>,
    /// The objects that are shown, by themselves or through a link.
    pub shown: HashSet<Key>,
    /// Those that are switched off, with their labels. A link may show them all the same.
    pub switched_off: Vec<(Key, String)>,
    /// What links hide.
    pub hidden: Vec<String>,
    /// Whether anything at all is visible, even something that cannot be read.
    pub shows_something: bool,
    pub source: Source,
    /// The warnings that `warn` has given.
    warned: HashSet<String>,
}

impl Reader {
    pub fn new(top: &Rc<Document>, files: Files) -> Result<Self> {
        Ok(Self {
            kernel: Kernel::new()?,
            documents: HashMap::from([(files.top(), top.clone())]),
            files,
            parts: HashMap::new(),
            variants: HashMap::new(),
            shown: HashSet::new(),
            switched_off: Vec::new(),
            hidden: Vec::new(),
            shows_something: false,
            source: Source::default(),
            warned: HashSet::new(),
        })
    }

    /// Only once, though each element of an array may give cause.
    pub fn warn(&mut self, warning: String) {
        if self.warned.insert(warning.clone()) {
            self.source.warnings.push(warning);
        }
    }
}
