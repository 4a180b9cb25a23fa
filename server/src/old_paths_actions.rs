//! Earlier paths, kept until their callers have moved.

pub(crate) use crate::error::refuse;

pub mod policy {
    pub use crate::access::Policy;
    pub use crate::views::FULL;
}

pub mod publish {
    pub use crate::access::prepare_unpublished as prepare;
    pub use crate::actions::revision::{Change, Publishing};
    pub use crate::views::Prepared;
}

pub(crate) mod prepared {
    pub(crate) use crate::views::{FeatureKey, Prepared, SourceNames as Legend};
}

pub(crate) mod studio {
    pub(crate) use crate::access::Actor;
    pub(crate) use crate::actions::co_editing::{Current, SharedModel as Studio};

    pub(crate) mod upload {
        pub(crate) use crate::actions::co_editing::{NewPart, UploadFolder as Tray, scratch_error as no_scratch};
    }
}

impl crate::access::Policy {
    pub(crate) fn following(self, retargeted: &std::collections::BTreeMap<String, String>) -> Self {
        self.retargeted(retargeted)
    }
}

impl crate::actions::co_editing::SharedModel<'_> {
    pub(crate) fn show(&mut self) -> crate::Result<Vec<String>> {
        self.publish_log()
    }

    pub(crate) fn owned(&mut self, actor: &crate::access::Actor, shown: &str) -> crate::Result<String> {
        self.replaceable_part(actor, shown)
    }
}

impl crate::actions::co_editing::ModelLog<'_> {
    pub(crate) fn note(
        &mut self,
        user: &str,
        act: collab::order::Act,
        changes: Vec<collab::script::Change>,
    ) -> crate::Result<()> {
        self.append(user, act, changes)
    }
}
