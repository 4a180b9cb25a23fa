//! Puts an uploaded part in the place of one that the actor owns.

use super::shared_model::{Current, SharedModel};
use super::upload_folder::{NewPart, UploadFolder, name_in_source, scratch_error};
use crate::access::Actor;
use crate::error::{Result, refuse};
use crate::store::Scratch;
use cad::Warning;
use collab::log::Act;

impl SharedModel<'_> {
    /// Takes a part from a file that stands alone, and puts it in the place of `part`. Returns remarks for the owner.
    /// The server takes the same three steps, but reads the file on another thread.
    pub fn upload(&mut self, actor: &Actor, part: &str, file_name: &str, bytes: &[u8]) -> Result<Vec<Warning>> {
        self.replaceable_part(actor, part)?;
        let folder = UploadFolder::new(&std::env::temp_dir(), file_name)?;
        std::fs::write(folder.path(), bytes).map_err(scratch_error)?;
        let new = folder.read(&self.store, &self.model_log.model, &actor.role, part, self.workers)?;
        self.replace_part(actor, &new)
    }

    /// The source's name for the part that the actor calls `shown`. Fails unless the actor may replace it.
    pub fn replaceable_part(&mut self, actor: &Actor, shown: &str) -> Result<String> {
        self.locked(|model, current| model.replaceable_part_in(current, actor, shown))
    }

    fn replaceable_part_in(&mut self, current: &Current, actor: &Actor, shown: &str) -> Result<String> {
        let role = current.role(actor)?;
        let name = name_in_source(&self.store, &current.revision, &actor.role, shown)?;
        let source = self.source(current)?;
        let index = source.parts.iter().position(|part| part.name == name);
        let alias = index.and_then(|part| source.parts[part].alias.as_deref());
        let is_owned = role.owns_part(&name) || alias.is_some_and(|alias| role.owns_part(alias));
        if !actor.is_owner() && !is_owned {
            return refuse(format!("your role does not own {shown:?}"));
        }
        let has_no_rule = index.is_some_and(|part| role.has_no_rule_on(&source, &current.policy.levels, part));
        if !has_no_rule || self.store.has_secret_in(&current.revision, &actor.role, &name)? {
            return refuse(format!(
                "the policy has rules for your role on {shown:?}, so your file could lose what they hide"
            ));
        }
        Ok(name)
    }

    /// The policy may have changed while the file was read, so it is asked again. Returns remarks for the owner.
    pub fn replace_part(&mut self, actor: &Actor, new: &NewPart) -> Result<Vec<Warning>> {
        self.locked(|model, current| {
            let name = model.replaceable_part_in(current, actor, &new.shown)?;
            let stored = model.store.put_upload(&new.source)?;
            model.store.keep_scratch(Scratch::Compiled, &model.model_log.model, &new.compiled);
            model.model_log.append(&actor.user, Act::Upload(name, stored), Vec::new())
        })?;
        self.publish_log()
    }
}
