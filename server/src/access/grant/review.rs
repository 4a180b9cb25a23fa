//! A role's effective grant: its rules, reviewed against its memory.

use crate::access::policy::Policy;
use crate::error::Result;
use cad::compile::{Compiled, Options, Reviewed, RoleState, compile};
use cad::kernel::Workers;
use cad::secrets::{Memory, Occasion};
use cad::source::Source;
use std::collections::BTreeMap;

/// The memory of each role. One that has none has had no revision.
#[derive(Default)]
pub(crate) struct Memories {
    pub(super) by_role: BTreeMap<String, Memory>,
}

/// Compiles each part once for all of the policy's roles. That gives no role a view yet.
pub(crate) fn compile_for<'a>(
    source: &'a Source,
    options: &'a Options,
    policy: &Policy,
    workers: &Workers,
) -> Result<Compiled<'a>> {
    let grants: Vec<_> = policy.roles.values().map(|role| &role.grant).collect();
    Ok(compile(source, options, &grants, workers)?)
}

/// The effective grant of a role, which must be in the policy, for the revision with this number.
pub(super) fn review(
    compiled: &mut Compiled,
    policy: &Policy,
    role: &str,
    memories: &Memories,
    occasion: Occasion,
    revision: u32,
    workers: &Workers,
) -> Reviewed {
    let rules = &policy.roles[role];
    // A role that is renamed or copied is meant to see the same as before.
    let of_the_same_rules = || memories.by_role.values().find(|memory| memory.is_of(&rules.wording));
    let blank = Memory::default();
    let memory = memories.by_role.get(role).or_else(of_the_same_rules).unwrap_or(&blank);
    compiled.effective_grant(
        RoleState { grant: &rules.grant, wording: &rules.wording, memory },
        occasion,
        revision,
        workers,
    )
}
