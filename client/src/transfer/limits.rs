//! What both ends of a stream must agree on, whichever driver moves its bytes.

use std::time::Duration;

/// Neither end of a WebSocket sends more at once, and the server accepts no more.
pub const MAX_SOCKET_MESSAGE_BYTES: usize = 16 << 10;

/// The most bytes in one message of a duplex stream, such as a meeting. It may hold a whole script.
pub const MAX_DUPLEX_BYTES: usize = 8 << 20;
/// An end of a duplex stream that has had nothing to send for this long gives a sign of life.
pub const SIGN_OF_LIFE_AFTER: Duration = Duration::from_secs(4);
/// One that has missed three signs of life is dead, and so is one that is as long silent within a message.
pub const DUPLEX_SILENCE_LIMIT: Duration = Duration::from_secs(15);
