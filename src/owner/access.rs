//! `invite`, `revoke`, `list` and `audit`.

use super::{existing_store, plain_name, table::table};
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Result, ensure};
use clap::Args;
use lod_core::text::{plain, tally};
use net::link::{Address, Link};
use serde_json::json;
use server::store::{Entry, Store, Time, now};
use std::collections::BTreeMap;
use std::time::{Duration, UNIX_EPOCH};

#[derive(Args)]
pub struct Invite {
    model: String,
    #[arg(long)]
    role: String,
    #[arg(long, value_name = "NAME", value_parser = plain_name)]
    user: String,
    /// Where the user reaches the server
    #[arg(long, value_name = "HOST:PORT")]
    address: Address,
    /// How long the link works, such as 30d or 12h [default: until it is revoked]
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    expires: Option<Duration>,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("which").required(true))]
pub struct Revoke {
    /// A user, for all of their links; or one link
    #[arg(value_name = "NAME|LINK", group = "which")]
    user: Option<String>,
    /// One link, by its number in `list` or as it was printed
    #[arg(long, value_name = "N|LINK", group = "which")]
    link: Option<String>,
    /// Only the links to this model
    #[arg(long)]
    model: Option<String>,
}

#[derive(Args)]
pub struct Audit {
    /// Print CSV, with a row for each feature
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[arg(long)]
    model: Option<String>,
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
}

fn time(at: Time) -> String {
    humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_secs(at.clamp(0, 250_000_000_000) as u64)).to_string()
}

pub fn invite(context: &Context, Invite { model, role, user, address, expires }: &Invite) -> Result<Outcome> {
    let written = address.to_string();
    ensure!(
        !written.starts_with("0.0.0.0:") && !written.starts_with("[::]") && !written.ends_with(":0"),
        "nobody can dial {address}; give the address at which the user reaches the server"
    );
    let (store, expires) =
        (existing_store(context)?, expires.map(|span| now().saturating_add_unsigned(span.as_secs())));
    let link = Link {
        address: address.clone(),
        server: store.identity()?.public(),
        secret: store.invite(model, role, user, expires)?,
    };
    context.result(json!({ "link": link.to_string(), "expires": expires.map(time) }), link)
}

pub fn revoke(context: &Context, Revoke { user, link, model }: &Revoke) -> Result<Outcome> {
    let store = existing_store(context)?;
    let target = user.as_deref().or(link.as_deref()).unwrap_or_default();
    if link.is_none() && !target.contains("switchface://") {
        let count = store.revoke(target, model.as_deref())?;
        return context
            .result(json!({ "revoked": count }), format!("revoked {} of {target:?}", counted(count, "link")));
    }
    let (invitation, count) = store.revoke_link(&target.parse()?, model.as_deref())?;
    let name = format!("link {}, of {:?} to {:?}", invitation.id, invitation.user, invitation.model);
    context.result(
        json!({ "revoked": count, "number": invitation.id, "user": invitation.user, "model": invitation.model }),
        if count == 0 { format!("{name}, was revoked before") } else { format!("revoked {name}") },
    )
}

pub fn list(context: &Context) -> Result<Outcome> {
    let (mut models, mut text) = (Vec::new(), String::new());
    if Store::exists(&context.home) {
        let store = Store::open(&context.home)?;
        let (revisions, invitations) = (store.revisions(None)?, store.invitations()?);
        for (model, latest) in revisions.iter().map(|revision| (&revision.model, revision)).collect::<BTreeMap<_, _>>()
        {
            let (roles, invited): (Vec<_>, _) =
                (latest.views.keys().cloned().collect(), invitations.iter().filter(|it| it.model == *model));
            text += &format!(
                "{model}: revision {} of {}, from {}; roles: {}\n",
                latest.number,
                time(latest.published),
                latest.origin.file,
                roles.join(", ")
            );
            let until = |end: Option<Time>| end.map_or(String::new(), |end| format!("until {}", time(end)));
            text += &table(
                "  ",
                invited.clone().map(|it| {
                    [format!("link {}", it.id), it.user.clone(), it.role.clone(), it.state().into(), until(it.expires)]
                }),
            );
            let invited: Vec<_> = invited.map(|it| json!({ "number": it.id, "user": it.user, "role": it.role, "state": it.state(), "expires": it.expires.map(time) })).collect();
            let kept: Vec<_> =
                revisions.iter().filter(|revision| revision.model == *model).map(|revision| revision.number).collect();
            models.push(json!({ "name": model, "revision": latest.number, "revisions": kept, "published": time(latest.published), "roles": roles, "invitations": invited }));
        }
    }
    context.result(json!({ "models": models }), if text.is_empty() { "nothing is published" } else { &text })
}

pub fn audit(context: &Context, audit: &Audit) -> Result<Outcome> {
    let mut entries = existing_store(context)?.audit()?;
    entries.retain(|entry| {
        audit.model.as_ref().is_none_or(|model| entry.model == *model)
            && audit.user.as_ref().is_none_or(|user| entry.user == *user)
    });
    if audit.csv {
        output::line(csv(&entries)?);
        return Ok(Outcome::Done);
    }
    let as_json = |entry: &Entry| {
        let Entry { user, model, role, revision, event, detail, .. } = entry;
        let features: Vec<_> = entry.features.iter().map(|(id, _)| id).collect();
        json!({ "time": time(entry.at), "user": user, "model": model, "role": role, "revision": revision, "event": event, "features": features, "detail": detail })
    };
    let row = |entry: &Entry| {
        let revision = entry.revision.map_or(String::new(), |number| format!("revision {number}"));
        let what = tally(entry.features.iter().map(|(_, name)| name)) + &plain(&entry.detail);
        [
            time(entry.at),
            entry.user.clone(),
            entry.model.clone(),
            entry.role.clone(),
            revision,
            entry.event.clone(),
            what,
        ]
    };
    let text =
        if entries.is_empty() { "the audit log has no entry".into() } else { table("", entries.iter().map(row)) };
    context.result(json!({ "entries": entries.iter().map(as_json).collect::<Vec<_>>() }), text)
}

fn csv(entries: &[Entry]) -> Result<String> {
    // A spreadsheet would run a name that begins like a formula, and turn "1-2" or "007" into a number.
    let text = |name: &str| {
        if name.starts_with(|c: char| "=+-@".contains(c) || c.is_ascii_digit()) {
            format!("'{name}")
        } else {
            name.to_owned()
        }
    };
    // The mark tells Excel that the file is UTF-8.
    let mut writer = csv::Writer::from_writer("\u{feff}".as_bytes().to_vec());
    writer.write_record([
        "time",
        "user",
        "model",
        "role",
        "revision",
        "event",
        "feature_id",
        "feature_name",
        "detail",
    ])?;
    let none = [Default::default()];
    for entry in entries {
        for (id, name) in if entry.features.is_empty() { &none[..] } else { &entry.features } {
            let revision = entry.revision.map_or(String::new(), |number| number.to_string());
            let who = [time(entry.at), text(&entry.user), text(&entry.model), text(&entry.role)];
            writer.write_record(who.into_iter().chain([
                revision,
                entry.event.clone(),
                text(id),
                text(name),
                text(&plain(&entry.detail)),
            ]))?;
        }
    }
    Ok(String::from_utf8(writer.into_inner()?)?)
}
