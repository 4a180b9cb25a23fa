//! What the header says.

use super::client_state::State;
use lod_core::text::plain;

impl State {
    /// The name under which the model is published, or else that of the node at the top of its tree.
    pub fn model_name(&self) -> String {
        let published = self.about.as_ref().map(|about| about.model.as_str()).filter(|name| !name.is_empty());
        let by_its_tree = || {
            let model = self.model.as_ref()?;
            let roots = model.manifest().nodes.iter().filter(|node| node.parent.is_none()).count();
            Some(if roots == 1 { model.name(0) } else { "Model" })
        };
        plain(published.or_else(by_its_tree).unwrap_or_default())
    }

    /// The role whose view is shown, once that is known.
    pub fn role_name(&self) -> Option<String> {
        self.owner
            .as_ref()
            .map(|owner| &owner.role)
            .or(self.about.as_ref().map(|about| &about.role))
            .map(|it| plain(it))
    }
}

#[cfg(test)]
mod tests {
    use crate::feed::Update;
    use crate::fixtures::whole_state;
    use lod_core::wire::compact::About;

    #[test]
    fn a_model_goes_by_its_top_node_unless_the_server_names_it() {
        let mut state = whole_state();
        assert_eq!((state.model_name(), state.role_name()), ("Pair".into(), None));
        let mut about = About::default();
        about.role = "foundry".into();
        state.apply(Update::About(about.clone()), 0.0).unwrap();
        assert_eq!((state.model_name(), state.role_name()), ("Pair".into(), Some("foundry".into())));
        about.model = "pump".into();
        state.apply(Update::About(about), 0.0).unwrap();
        assert_eq!(state.model_name(), "pump");
    }
}
