//! How far the transfer has come, the client's seat in the meeting, and the state of the owner's policy.

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Status {
    pub link: ConnectionState,
    /// Of the runs that the wanted features need.
    pub held_bytes: u64,
    pub needed_bytes: u64,
    /// The bytes that each source has sent.
    pub sources: Vec<(String, u64)>,
    /// A [`Status::hop_line`] for each hop in the tree of peers.
    pub tree: Vec<String>,
}

impl Status {
    /// Says how much one peer has sent to another.
    pub fn hop_line(from: &str, to: &str, bytes: u64) -> String {
        format!("{from} to {to}: {bytes} bytes")
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum ConnectionState {
    #[default]
    Connecting,
    Receiving,
    /// With the reason.
    Reconnecting(String),
    Complete,
    /// The owner's own file is being compiled.
    Working,
}

impl ConnectionState {
    /// Something is under way whose progress is not known.
    pub fn is_waiting(&self) -> bool {
        matches!(self, Self::Connecting | Self::Working)
    }
}

/// What the meeting's host lets this client do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Standing {
    /// There is no connection to the host.
    #[default]
    Absent,
    /// It may follow, and ask why.
    Member,
    /// It may also lead, and place parts.
    Leader,
}

/// The policy with which the owner looks at a local file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct OwnerStatus {
    pub roles: Vec<String>,
    /// The one whose view is shown.
    pub role: String,
    pub policy_file: String,
    /// The policy has changes that its file lacks.
    pub unsaved: bool,
}

/// The role that sees everything.
const FULL_ROLE: &str = "full";

impl OwnerStatus {
    /// The roles that something can be hidden from. `typed` is the name of one that may not exist yet.
    pub fn roles_to_hide_from(&self, typed: &str) -> Vec<String> {
        let mut roles = self.roles.clone();
        let typed = typed.trim().to_owned();
        if !typed.is_empty() && !roles.contains(&typed) {
            roles.push(typed);
        }
        roles.retain(|role| role != FULL_ROLE);
        roles
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn things_are_hidden_from_any_role_but_full_and_from_a_new_one() {
        let owner = OwnerStatus { roles: vec!["full".into(), "supplier".into()], ..OwnerStatus::default() };
        for typed in ["", "  ", "supplier", "full"] {
            assert_eq!(owner.roles_to_hide_from(typed), ["supplier"]);
        }
        assert_eq!(owner.roles_to_hide_from(" guest "), ["supplier", "guest"]);
    }

    #[test]
    fn a_hop_names_both_ends() {
        assert_eq!(Status::hop_line("server", "ann", 12), "server to ann: 12 bytes");
    }
}
