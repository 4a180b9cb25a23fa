//! Why something failed, in a form that a caller can tell apart and a child process can send.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::time::Duration;

pub type Result<T> = std::result::Result<T, Error>;

/// Its text is for the user. To tell what went wrong, match on [`Error::root_cause`], and never on the text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum Error {
    /// A child process or its kernel reached the limit on its memory. The input may be sound.
    #[error("it needs more memory than {limit_mb} MB, which is the --memory-limit")]
    OutOfMemory { limit_mb: u64 },
    /// The kernel has used all its addresses. The input may be sound.
    #[error("it needs more memory than the 4 GiB that the kernel can use under any --memory-limit")]
    KernelFull,
    /// A child process was killed for taking too long.
    #[error("it took over {} s, which is the --time-limit", limit.as_secs_f64())]
    TimedOut { limit: Duration },
    /// A child process ended without an answer. The system may have killed it for the sake of its memory.
    #[error("the kernel crashed, or this computer has less memory to spare than the --memory-limit of {limit_mb} MB")]
    ChildCrashed { limit_mb: u64 },
    /// This computer would not start a process or the kernel, or give access to a file.
    #[error("{0}")]
    System(String),
    /// An operation of the kernel failed, trapped, or gave a result that is wrong.
    #[error("{0}")]
    Kernel(String),
    /// The file to import is not there.
    #[error("there is no such file")]
    MissingFile,
    /// A file breaks the rules of its own format.
    #[error("{0}")]
    Damaged(String),
    /// The input may be sound, but it is of a kind that cannot be used for this.
    #[error("{0}")]
    Unsupported(String),
    /// A file or a part holds nothing to work on.
    #[error("{0}")]
    NoShape(String),
    /// Our own geometry could not make a closed solid of a part.
    #[error("{0}")]
    Geometry(String),
    /// A mistake in a script, a policy or another file that people write by hand.
    #[error("{0}")]
    Mistake(String),
    /// The caller named a part or a face that is not there, or did not permit what the file needs.
    #[error("{0}")]
    BadRequest(String),
    /// Something that must stay hidden cannot be taken out for certain, so the whole is refused.
    #[error("{0}")]
    CannotHide(String),
    /// A returned package does not fit what was checked out, or what the model has become since.
    #[error("{0}")]
    Conflict(String),
    /// From reading a mesh file, an archive or text.
    #[error(transparent)]
    Exchange(#[from] exchange::Error),
    /// From the geometry that needs no kernel.
    #[error(transparent)]
    Brep(#[from] brep::Error),
    /// Another error, and where it arose.
    #[error("{context}: {cause}")]
    About { context: Context, cause: Box<Error> },
    /// Two errors or more, each on a line of its own, so that all can be put right at once.
    #[error("{}", .0.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n  "))]
    Several(Vec<Error>),
}

/// What an error is about.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Context {
    /// The file that the user named.
    File(String),
    /// A line of that file, from 1.
    Line { file: String, line: usize },
    /// A file that the model refers to.
    LinkedFile(String),
    /// A file within an archive.
    ArchiveEntry(String),
    /// An object of a FreeCAD document, by its label.
    Object(String),
    /// A part, by its name.
    Part(String),
    /// A feature, by its id.
    Feature(String),
    /// A part from which the features of this list have been removed.
    Without(String),
}

impl fmt::Display for Context {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::File(name) | Self::ArchiveEntry(name) => write!(out, "{name}"),
            Self::Line { file, line } => write!(out, "{file}:{line}"),
            Self::LinkedFile(name) | Self::Object(name) => write!(out, "{name:?}"),
            Self::Part(name) => write!(out, "part {name:?}"),
            Self::Feature(id) => write!(out, "feature {id:?}"),
            Self::Without(features) => write!(out, "without {features}"),
        }
    }
}

impl Error {
    /// The same error, with `context` before its text.
    pub fn about(self, context: Context) -> Self {
        Self::About { context, cause: Box::new(self) }
    }

    /// Fails with all of `errors`, if there are any.
    pub(crate) fn all_of(mut errors: Vec<Self>) -> Result<()> {
        match errors.len() {
            0 => Ok(()),
            1 => Err(errors.remove(0)),
            _ => Err(Self::Several(errors)),
        }
    }

    /// The errors of `Several`, or else this one.
    pub fn each(&self) -> &[Self] {
        match self {
            Self::Several(errors) => errors,
            one => std::slice::from_ref(one),
        }
    }

    /// What went wrong, beneath all context. It is never `About`.
    pub fn root_cause(&self) -> &Self {
        match self {
            Self::About { cause, .. } => cause.root_cause(),
            cause => cause,
        }
    }

    /// The same context, around another root cause.
    pub(crate) fn with_cause(self, root_cause: Self) -> Self {
        match self {
            Self::About { context, cause } => cause.with_cause(root_cause).about(context),
            _ => root_cause,
        }
    }

    /// Whether memory or time has run out, which says nothing of the input.
    pub(crate) fn is_shortage(&self) -> bool {
        matches!(self.root_cause(), Self::OutOfMemory { .. } | Self::KernelFull | Self::TimedOut { .. })
    }

    /// The error without the file or line that it begins with.
    pub fn without_file(&self) -> &Self {
        match self {
            Self::About { context: Context::File(_) | Context::Line { .. }, cause } => cause,
            other => other,
        }
    }

    /// Names `file`, unless the error begins with a file or a line already.
    pub(crate) fn in_file(self, file: &str) -> Self {
        match self {
            Self::About { context: Context::File(_) | Context::Line { .. }, .. } => self,
            _ => self.about(Context::File(file.into())),
        }
    }

    /// Calls the file that the error begins with by another name, as when the user never saw the real one.
    pub fn with_file_called(self, name: &str) -> Self {
        match self {
            Self::About { context: Context::File(_), cause } => cause.about(Context::File(name.into())),
            Self::About { context: Context::Line { line, .. }, cause } => {
                cause.about(Context::Line { file: name.into(), line })
            }
            other => other,
        }
    }

    /// Puts a failure of the kernel down to its input, which `explanation` describes. A lack of memory is no fault of
    /// the input, so that stays as it is.
    pub(crate) fn explained_as(self, explanation: Self) -> Self {
        if self.is_shortage() { self } else { explanation }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mistake() -> Error {
        Error::Mistake("its depth must be above zero".into())
    }

    fn at_line_7() -> Error {
        mistake().about(Context::Feature("bore".into())).about(Context::Line { file: "a.toml".into(), line: 7 })
    }

    #[test]
    fn context_reads_from_the_outside_in_and_keeps_the_cause() {
        assert_eq!(at_line_7().to_string(), "a.toml:7: feature \"bore\": its depth must be above zero");
        assert_eq!(at_line_7().without_file().to_string(), "feature \"bore\": its depth must be above zero");
        assert_eq!(at_line_7().root_cause(), &mistake());
    }

    #[test]
    fn a_file_is_named_once_and_can_be_called_otherwise() {
        assert_eq!(at_line_7().in_file("a.toml"), at_line_7());
        let linked = Error::MissingFile.about(Context::LinkedFile("lid.stp".into())).in_file("/x/top.stp");
        assert_eq!(linked.with_file_called("top").to_string(), "top: \"lid.stp\": there is no such file");
        assert_eq!(mistake().with_file_called("top"), mistake());
    }

    #[test]
    fn limits_are_told_in_the_users_units() {
        let timed_out = Error::TimedOut { limit: Duration::from_millis(1500) };
        assert_eq!(timed_out.to_string(), "it took over 1.5 s, which is the --time-limit");
        let out_of_memory = Error::OutOfMemory { limit_mb: 2048 };
        assert_eq!(out_of_memory.to_string(), "it needs more memory than 2048 MB, which is the --memory-limit");
    }

    #[test]
    fn a_lack_of_memory_is_never_taken_for_a_damaged_file() {
        let damaged = Error::Damaged("it is damaged".into());
        for shortage in [Error::OutOfMemory { limit_mb: 2048 }, Error::KernelFull] {
            assert_eq!(shortage.clone().explained_as(damaged.clone()), shortage);
        }
        assert_eq!(Error::Kernel("the kernel crashed".into()).explained_as(damaged.clone()), damaged);
    }

    #[test]
    fn an_error_of_another_crate_crosses_from_a_child_whole() {
        let theirs = exchange::check_nesting(usize::MAX, 0).unwrap_err();
        let sent = Error::from(theirs.clone()).about(Context::Part("Lid".into()));
        let received: Error = postcard::from_bytes(&postcard::to_stdvec(&sent).unwrap()).unwrap();
        assert_eq!(received.to_string(), format!("part \"Lid\": {theirs}"));
        assert_eq!(received.root_cause(), &Error::Exchange(theirs));
    }

    #[test]
    fn several_errors_get_a_line_each_and_one_stays_as_it_is() {
        assert_eq!(Error::all_of(Vec::new()), Ok(()));
        assert_eq!(Error::all_of(vec![mistake()]), Err(mistake()));
        let both = Error::all_of(vec![mistake(), Error::MissingFile]).unwrap_err();
        assert_eq!(both.to_string(), "its depth must be above zero\n  there is no such file");
        assert_eq!([both.each().len(), mistake().each().len()], [2, 1]);
    }
}
