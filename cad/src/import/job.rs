//! An import as the work of a child process.

use super::finish::finish;
use super::formats;
use super::request::Request;
use crate::error::Result;
use crate::kernel::{Job, Progress, Workers};
use crate::source::Source;
use serde::{Deserialize, Serialize};

/// An error names the file, unless it is the kernel that cannot be prepared.
pub fn import(request: &Request, workers: &Workers) -> Result<Source> {
    if request.needs_kernel() {
        workers.prepare_kernel()?;
    }
    (workers.progress)(Progress::Reading);
    workers.run(&ImportJob(request.clone())).map_err(|error| error.in_file(&request.shown_path()))
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ImportJob(pub Request);

impl Job for ImportJob {
    const NAME: &'static str = "import";
    type Answer = Source;

    fn run(self) -> Result<Source> {
        let Self(request) = self;
        let source = formats::read(&request).and_then(|source| finish(source, request.part.as_deref()));
        source.map_err(|error| error.in_file(&request.shown_path()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    /// Imports a file of this name in this process. It has `content`, or else is not there.
    fn imported(name: &str, content: Option<&str>) -> Result<Source> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        if let Some(content) = content {
            std::fs::write(&path, content).unwrap();
        }
        ImportJob(Request { path, ..Request::default() }).run().map_err(|error| error.with_file_called(name))
    }

    #[test]
    fn a_mesh_is_read_without_the_kernel() {
        let source = imported("Fin.obj", Some("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")).unwrap();
        assert_eq!((source.parts.len(), source.nodes.len()), (1, 1));
    }

    #[test]
    fn a_caller_can_tell_why_a_file_was_refused() {
        let cause = |name, content| imported(name, content).unwrap_err().root_cause().clone();
        assert_eq!(cause("a.stp", None), Error::MissingFile);
        assert!(matches!(cause("a.stp", Some("")), Error::Exchange(_)));
        assert!(matches!(cause("a.stp", Some("ISO-10303-21;#1=A(")), Error::Damaged(_)));
        assert!(matches!(cause("a.igs", Some("x")), Error::Unsupported(_)));
        assert!(matches!(cause("a.prt.7", Some("x")), Error::Unsupported(_)));
        assert!(matches!(cause("a.toml", Some("colour = 1")), Error::Mistake(_)));
    }

    #[test]
    fn an_error_names_its_file_once() {
        let message = |name, content| imported(name, content).unwrap_err().to_string();
        assert_eq!(message("a.stp", None), "a.stp: there is no such file");
        assert_eq!(message("a.toml", Some("version = 1")), "a.toml: it has no [[feature]]");
    }
}
