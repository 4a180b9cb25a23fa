//! Reads the audit log.

use super::home::existing_store;
use crate::error::Result;
use crate::store::AuditEntry;
use std::path::Path;

/// None stands for all.
#[derive(Debug, Clone, Copy, Default)]
pub struct AuditFilter<'a> {
    pub model: Option<&'a str>,
    pub user: Option<&'a str>,
}

impl AuditFilter<'_> {
    fn keeps(&self, entry: &AuditEntry) -> bool {
        self.model.is_none_or(|model| entry.model == model) && self.user.is_none_or(|user| entry.user == user)
    }
}

/// Oldest first.
pub fn audit(home: &Path, filter: AuditFilter) -> Result<Vec<AuditEntry>> {
    let mut entries = existing_store(home)?.audit()?;
    entries.retain(|entry| filter.keeps(entry));
    Ok(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_has_to_match_both_the_model_and_the_user() {
        let entry = AuditEntry { model: "pump".into(), user: "ada".into(), ..AuditEntry::default() };
        assert!(AuditFilter::default().keeps(&entry));
        assert!(AuditFilter { model: Some("pump"), user: Some("ada") }.keeps(&entry));
        assert!(!AuditFilter { model: Some("pump"), user: Some("bob") }.keeps(&entry));
        assert!(!AuditFilter { model: Some("valve"), user: None }.keeps(&entry));
    }
}
