//! The streams to the server. Each is a state machine on a `line`, which stands for one of the worker's WebSockets.

mod line;
mod meeting_stream;
mod package_stream;
mod view_stream;

pub use line::{Line, STRANGER};
pub use meeting_stream::MeetingStream;
pub use package_stream::{PackageStatus, PackageStream};
pub use view_stream::ViewStream;
