//! What a role has been kept from, over the life of a model.
//!
//! A policy is a list of selectors, and a model changes under it: a hidden feature is renamed, reshaped or moved to
//! another part, and no selector picks it any more. So each role has a [`Memory`] of its secrets. A secret is a part,
//! a placement or a feature, known by its id, its name and its shape, together with the rules that hid it.
//!
//! Each new revision is reviewed against that memory. What is surely a secret stays hidden, whatever the selectors
//! say. What may be one is uncertain: that stops the owner's command, or withholds the part from an automatic revision.
//! A secret is forgotten only when its rules leave the policy, or when the owner reveals it.
//!
//! # Knowing a secret again
//!
//! No one property lasts: ids are renumbered, names are edited and shapes are reworked. So each *item* of a revision,
//! which is a part, a placement or a feature, has a *mark* with all three, and a *register* keeps the marks of the
//! secrets and of what the role was shown. Both are needed, since a likeness to a secret proves nothing if the role has
//! been shown something with the same likeness. A review goes from the surest evidence to the weakest:
//!
//! 1. Each part is paired with its record in the memory (`records`).
//! 2. The secrets whose rules have left the policy are released (`release`).
//! 3. Each register is compared with the revision's items (`register::compare`).
//! 4. A feature that is new to its part is held against the secrets of the other parts (`review`).
//! 5. Points on the secrets' faces are looked for in the very solids that the role would get (`surface`), in case a
//!    secret has been merged into something else.
//! 6. The registers learn from the revision (`register::update`). Nothing uncertain is ever counted as shown, so the
//!    same question comes up until the owner settles it.
//!
//! Nothing here reads a file or uses the kernel.

mod bodies;
mod cause;
mod footprint;
mod inventory;
mod mark;
mod memory;
mod occasion;
mod records;
mod register;
mod release;
mod report;
mod review;
mod section;
mod surface;

pub use bodies::same_bodies;
pub use cause::Wording;
pub use memory::Memory;
pub use occasion::Occasion;
pub use report::{Finding, Report};
pub use review::RoleState;

pub(crate) use cause::{Bearing, Cause, Rule};
pub(crate) use footprint::{Footprint, Footprints, Probed};
pub(crate) use inventory::PartInventory;
pub(crate) use mark::{KnownShape, Mark, folded};
pub(crate) use register::Item;
pub(crate) use review::{Review, Withheld};
pub(crate) use surface::Surface;
