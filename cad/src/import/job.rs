//! An import as the work of a child process.

use super::finish::finish;
use super::formats::{self, Opened};
use super::request::Request;
use super::step::Structure;
use super::warnings::Imported;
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
    let opened = workers.run(&ImportJob(request.clone()));
    completed(request, opened, |structure| structure.complete(workers))
}

/// Without a child process.
pub(crate) fn import_here(request: &Request) -> Result<Source> {
    completed(request, ImportJob(request.clone()).run(), Structure::complete_here)
}

fn completed(
    request: &Request,
    opened: Result<Opened>,
    complete: impl FnOnce(Structure) -> Result<Imported>,
) -> Result<Source> {
    let wanted_part = request.part.as_deref();
    let source = opened.and_then(|opened| match opened {
        Opened::Source(source) => Ok(source),
        Opened::Step(structure) => Ok(complete(structure)?.into_source(wanted_part)),
    });
    source.and_then(|source| finish(source, wanted_part)).map_err(|error| error.in_file(&request.shown_path()))
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ImportJob(Request);

impl Job for ImportJob {
    const NAME: &'static str = "import";
    type Answer = Opened;

    fn run(self) -> Result<Opened> {
        formats::read(&self.0)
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
        import_here(&Request { path, ..Request::default() }).map_err(|error| error.with_file_called(name))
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
