//! One order for concurrent operations, at any number of sites (after Wu, He and Han).
//!
//! **The invariant.** Which operations stand, in what order, and so the script, are a function of the *set* of
//! operations that a site has. The order of their arrival plays no part, so sites that have the same operations have
//! the same model. Causes always come before their effects. The paper instead reorders pairs as they arrive, which
//! does not converge beyond two sites.
//!
//! **The steps.** The log lists its operations by priority, each after its causes. They are taken from that list one
//! by one, and each is tried as late in a [`Sequence`] as it can go: before the rivals that are built on what it
//! changes, and after all others. Its *rivals* are the standing operations that its author had not seen.
//!
//! | It and a rival | Outcome |
//! |---|---|
//! | are independent | Both stand. |
//! | change one entry in different ways | The one of higher priority stands, and the other is withdrawn. |
//! | consume the same piece of a face | The same. |
//! | change a feature and one that is built on it | The upstream one goes first, whatever its priority. |
//!
//! In the last case the other is withdrawn if it then does not build, or fails a sanity check. To go before a rival, an
//! operation undoes that rival and all that had seen it, and redoes them afterwards. A withdrawn operation keeps its
//! place and changes nothing. When a late arrival lands in the middle of the log's list, the site undoes back to there
//! and goes on as before.
//!
//! **Ties.** The server has the highest priority. Editors come after it by the rank that they were admitted with, and
//! between equal ranks the lower key wins. No clock is used. Nothing is moved before a change by the server or before
//! what that change had seen, since it is published already.
//!
//! Whether a script builds, and whether two features take the same face, is asked of a [`Judge`]: the real
//! [`KernelJudge`], or a stand-in in tests. [`draft()`] turns a save into operations, and a [`Design`] is what the
//! whole log amounts to.

mod applied;
mod conflicts;
mod design;
mod draft;
mod judge;
mod kernel;
mod sequence;
mod slots;

pub use applied::Applied;
pub use design::Design;
pub use draft::{Draft, draft};
pub use judge::{Contest, Judge, Problem, Verdict};
pub use kernel::UNNAMED_PART;
pub use kernel::{Build, KernelJudge};
pub use sequence::Sequence;
