//! The list of a backup's files: a line with the format version, and then one for each file as `sha256sum` writes it.

use crate::Result;
use crate::error::refuse;
use crate::store::layout::{Folder, KEY, database_name_in_home};
use lod_core::Digest;
use std::path::Path;

const FILE_NAME: &str = "contents";
const HEADER: &str = "switchface backup ";
const VERSION: u32 = 1;

/// One file of a backup.
pub(super) struct Listed {
    /// From the backup's folder, with `/` on every system.
    pub name: String,
    pub digest: Digest,
}

pub(super) fn write(backup: &Path, files: &[Listed]) -> Result<()> {
    let mut text = format!("{HEADER}{VERSION}\n");
    for Listed { name, digest } in files {
        text += &format!("{digest}  {name}\n");
    }
    Ok(net::home::write(&backup.join(FILE_NAME), text.as_bytes())?)
}

pub(super) fn read(backup: &Path) -> Result<Vec<Listed>> {
    let path = backup.join(FILE_NAME);
    if !backup.exists() {
        return refuse(format!("{}: there is no such backup", backup.display()));
    }
    if !path.is_file() {
        return refuse(format!(
            "{}: it is no backup, because it has no file {FILE_NAME:?}; name a folder that `switchface backup` made",
            backup.display()
        ));
    }
    let bytes = std::fs::read(&path).map_err(net::home::at(&path))?;
    parse(&String::from_utf8_lossy(&bytes)).or_else(|cause| refuse(format!("{}: {cause}", path.display())))
}

/// The error is the cause, in words for the owner.
fn parse(text: &str) -> std::result::Result<Vec<Listed>, String> {
    let mut lines = text.lines();
    match lines.next().and_then(|first| first.strip_prefix(HEADER)?.parse::<u32>().ok()) {
        Some(VERSION) => {}
        Some(other) => {
            return Err(format!(
                "the backup has format version {other}, which this Switchface cannot read: upgrade it"
            ));
        }
        None => return Err("it is not the list of a Switchface backup".into()),
    }
    let mut files = Vec::new();
    for (line, number) in lines.zip(2..) {
        files.push(parse_line(line).ok_or_else(|| format!("line {number} is damaged"))?);
    }
    for needed in [KEY, &database_name_in_home()] {
        if files.iter().all(|file| file.name != needed) {
            return Err(format!("it does not list {needed}"));
        }
    }
    Ok(files)
}

/// Only the names that a backup can have pass, so none leads out of the folder.
fn parse_line(line: &str) -> Option<Listed> {
    let (digest, name) = line.split_once("  ")?;
    let is_known = match name.rsplit_once('/') {
        Some((folder, hash)) if is_content_addressed(folder) => Digest::from_hex(hash).is_some(),
        _ => name == KEY || name == database_name_in_home(),
    };
    if is_known { Some(Listed { name: name.into(), digest: Digest::from_hex(digest)? }) } else { None }
}

fn is_content_addressed(folder: &str) -> bool {
    Folder::CONTENT_ADDRESSED.iter().any(|known| known.name_in_home() == folder)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_names_the_key_the_database_and_nothing_outside_the_store() {
        let hash = Digest::of(b"");
        let whole = format!("switchface backup 1\n{hash}  server.key\n{hash}  store/store.sqlite\n");
        let with = |name: &str| parse(&format!("{whole}{hash}  {name}\n"));
        assert_eq!(with(&format!("store/packs/{hash}")).unwrap().len(), 3);
        for name in ["../server.key", "/server.key", "store/packs/..", "store/packs/../../../x", "client.key"] {
            assert_eq!(with(name).err().as_deref(), Some("line 4 is damaged"), "{name}");
        }
        assert!((0..whole.len() - 1).all(|length| parse(&whole[..length]).is_err()));
    }
}
