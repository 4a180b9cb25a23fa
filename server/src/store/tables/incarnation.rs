//! Telling a model from those that had its name before and were removed.

use crate::Result;
use crate::store::database::Store;
use collab::log::SignedLog;
use net::identity::Identity;
use net::identity::ticket::model_tag;

/// One model among all that have had its name.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Incarnation {
    pub model: String,
    /// How many of that name were removed before it.
    removals: u32,
}

impl Incarnation {
    /// What its tag is made from, so that the operations and tickets of a removed model fit no later one.
    /// No model's own name has a line break.
    pub fn tag_name(&self) -> String {
        if self.removals == 0 { self.model.clone() } else { format!("{}\n{}", self.model, self.removals) }
    }

    /// Its log before the first operation. `server` is the store's key.
    pub fn empty_log(&self, server: &Identity) -> SignedLog {
        SignedLog::new(model_tag(server, &self.tag_name()), server.public())
    }
}

impl Store {
    /// Of the model that has the name now, or will have it next.
    pub(crate) fn incarnation(&self, model: &str) -> Result<Incarnation> {
        let sql = "SELECT count(*) FROM owner_events WHERE model = ? AND event = 'remove'";
        let removals = self.db.prepare_cached(sql)?.query_row([model], |row| row.get(0))?;
        Ok(Incarnation { model: model.into(), removals })
    }

    pub(crate) fn is_removed(&self, incarnation: &Incarnation) -> Result<bool> {
        Ok(self.incarnation(&incarnation.model)? != *incarnation)
    }
}

#[cfg(test)]
mod tests {
    use crate::store::fixtures::{Draft, Home, MODEL};

    #[test]
    fn a_model_published_after_a_removal_is_another_model() {
        let home = Home::with_model();
        let first = home.store.incarnation(MODEL).unwrap();
        assert!(!home.store.is_removed(&first).unwrap());
        home.store.remove(MODEL).unwrap();
        Draft::of(&["base"]).publish(&home);
        assert!(home.store.is_removed(&first).unwrap());
        assert_eq!(first.tag_name(), "bracket");
        assert_eq!(home.store.incarnation(MODEL).unwrap().tag_name(), "bracket\n1");
    }
}
