//! A window on a view that is made on this computer. Sending fails only once the window is closed, which is no error.

use crate::output;
use anyhow::Result;
use client::feed::{OwnerStatus, Request, Update};
use client::state::Setup;
use lod_core::Digest;
use lod_core::text::tally;
use lod_core::view::{Packed, Want};
use lod_core::wire::compact::About;
use server::access::Clicked;
use server::actions::LocalView;
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};
use viewer::Feed;

/// A view that does not change. Returns when the window is closed.
pub fn show_packed(view: &Packed) -> Result<()> {
    let (window, updates) = channel();
    send_view(&window, view);
    Ok(viewer::show(Feed { want: Want::default(), updates, ask: &|_| {} }, &Setup::default())?)
}

/// A file as each role sees it. Returns when the window is closed.
pub fn show_local(local: LocalView, file: &Path, want: Want, setup: &Setup) -> Result<()> {
    let (window, updates) = channel();
    let (asker, asks) = channel();
    let mut about = About::default();
    about.model = file.file_name().unwrap_or_default().to_string_lossy().into();
    _ = window.send(Update::About(about));
    send_state(&window, &local, None)?;
    // Hiding something compiles the file again, which is too slow for the window's thread.
    std::thread::spawn(move || serve_window(local, asks, &window));
    Ok(viewer::show(Feed { want, updates, ask: &|ask| _ = asker.send(ask) }, setup)?)
}

fn serve_window(mut local: LocalView, asks: Receiver<Request>, window: &Sender<Update>) {
    for ask in asks {
        // The window has every feature already.
        if matches!(ask, Request::Features(..) | Request::Ranking(_)) {
            continue;
        }
        let held = local.view().ok().map(Packed::digest);
        let notice = carry_out(&mut local, ask).unwrap_or_else(|error| format!("{error:#}"));
        _ = window.send(Update::Notice(notice));
        _ = send_state(window, &local, held);
    }
}

/// Returns what to tell the owner, which may be nothing.
fn carry_out(local: &mut LocalView, ask: Request) -> Result<String> {
    match ask {
        Request::Hide { role, feature, whole_part } => {
            let clicked = if whole_part { Clicked::PartOf(feature) } else { Clicked::Feature(feature) };
            let hidden = local.hide(&role, clicked)?;
            return Ok(format!("hidden from {role}: {}", tally(hidden)));
        }
        Request::SavePolicy => return Ok(format!("wrote {}", output::shown(local.save_policy()?))),
        Request::Role(role) => local.look_as(role),
        Request::Undo => local.undo(),
        Request::Features(..) | Request::Ranking(_) | Request::Host(_) => {}
    }
    Ok(String::new())
}

/// The roles, and the current view unless it is the one that the window holds.
fn send_state(window: &Sender<Update>, local: &LocalView, held: Option<Digest>) -> Result<()> {
    let view = local.view()?;
    _ = window.send(Update::Owner(OwnerStatus {
        roles: local.policy().roles.keys().cloned().collect(),
        role: local.role().into(),
        policy_file: local.policy().file.clone(),
        unsaved: local.has_unsaved_changes(),
    }));
    if held != Some(view.digest()) {
        send_view(window, view);
    } else {
        _ = window.send(Update::complete(view));
    }
    Ok(())
}

/// All runs are decoded before any is sent, so that the window does not show half a view.
fn send_view(window: &Sender<Update>, view: &Packed) {
    let updates: Vec<_> = Update::whole_view(view).collect();
    for update in updates {
        _ = window.send(update);
    }
}
