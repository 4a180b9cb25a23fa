//! One open link.
//!
//! The window has a thread for each kind of job. The page has one worker, so all work comes in short steps, between
//! which the worker takes the user's input and draws.

use crate::feed::{Line, MeetingStream, PackageStatus, PackageStream, ViewStream};
use crate::messages::{Action, Channel, Input, Outputs};
use crate::screen::{Screen, order_file};
use crate::store::{Error, Store};
use client::feed::{Decoder, Request, Update};
use client::meshing::{MeshJob, Mesher};
use client::state::{Setup, State};
use client::transfer::{Credentials, Event};
use lod_core::view::Want;
use lod_core::wire::message::Secret;
use lod_core::wire::peers::Key;
use std::collections::VecDeque;
use std::time::Duration;

/// Receiving and meshing take turns of this length while both have work. Each change costs a look at every feature.
const TURN: Duration = Duration::from_millis(150);

pub struct Session {
    state: State,
    screen: Screen,
    store: Store,
    server: Key,
    secret: Secret,
    view: ViewStream,
    meeting: MeetingStream,
    package: Option<PackageStream>,
    package_notice: String,
    decoder: Decoder,
    mesher: Mesher,
    mesh_jobs: VecDeque<MeshJob>,
    is_meshing: bool,
    turn_ends_at: Duration,
    /// Something may have changed since the last frame.
    is_frame_due: bool,
    is_page_ready: bool,
}

impl Session {
    /// `link` is `KEY/SECRET`. None if that is damaged.
    pub fn start(link: &str, store: Store, random: u8, now: Duration) -> Option<Self> {
        let (key, secret) = link.split_once('/')?;
        let Credentials { server, secret } = Credentials::from_pieces(key, secret)?;
        Some(Self {
            state: State::new(&Setup::default(), Want::default()),
            screen: Screen::default(),
            view: ViewStream::new(store.clone(), secret, random, now),
            meeting: MeetingStream::new(secret),
            store,
            server,
            secret,
            package: None,
            package_notice: String::new(),
            decoder: Decoder::default(),
            mesher: Mesher::default(),
            mesh_jobs: VecDeque::new(),
            is_meshing: false,
            turn_ends_at: now + TURN,
            is_frame_due: true,
            is_page_ready: true,
        })
    }

    /// Returns whether more work is due at once.
    pub fn handle(&mut self, input: Input, bytes: &[u8], now: Duration, out: &mut Outputs) -> Result<bool, Error> {
        match input {
            Input::Work => return self.work(now, out),
            Input::Opened(channel) if !bytes.starts_with(&self.server.0) => self.on_line(channel, Line::on_stranger),
            Input::Opened(channel) => self.on_line(channel, |line| line.on_opened(now)),
            Input::Received(channel) => self.on_line(channel, |line| line.on_received(bytes, now)),
            Input::Closed(channel) => self.on_line(channel, Line::on_closed),
            Input::Drawn => self.is_page_ready = true,
            Input::Draw => return Ok(self.draw(now, out)),
            Input::User(action) => self.act(action, bytes, now, out),
            Input::Stored(..) | Input::Start(..) | Input::Save => {}
        }
        Ok(true)
    }

    fn on_line(&mut self, channel: Channel, tell: impl FnOnce(&mut Line)) {
        match (channel, &mut self.package) {
            (Channel::View, _) => tell(&mut self.view.line),
            (Channel::Meeting, _) => tell(&mut self.meeting.line),
            (Channel::Package, Some(package)) => tell(&mut package.line),
            (Channel::Package, None) => {}
        }
    }

    fn act(&mut self, action: Action, bytes: &[u8], now: Duration, out: &mut Outputs) {
        self.is_frame_due = true;
        let (name, returned, notice) = match action {
            Action::DownloadPackage(name) => (name, None, "Downloading…"),
            Action::ReturnPackage(name) => (name, Some(bytes.into()), "Sending your file…"),
            Action::Export(ending) => return order_file(&self.state, &self.store, &ending, out),
            action => return self.screen.act(&mut self.state, action),
        };
        // The page offers nothing while one is on its way. If two clicks have raced, the later one counts.
        self.package = Some(PackageStream::new(self.store.clone(), self.secret, name, returned, now));
        self.package_notice = notice.into();
    }

    /// Nothing is drawn until the page has shown the last frame. Returns whether a frame was put out.
    fn draw(&mut self, now: Duration, out: &mut Outputs) -> bool {
        if !self.is_page_ready || !std::mem::take(&mut self.is_frame_due) {
            return false;
        }
        self.state.refresh();
        let package = PackageStatus { notice: &self.package_notice, is_busy: self.package.is_some() };
        self.screen.draw(&mut self.state, &package, now.as_secs_f64(), out);
        self.is_page_ready = false;
        true
    }

    /// Returns whether there was any.
    fn work(&mut self, now: Duration, out: &mut Outputs) -> Result<bool, Error> {
        let mut has_worked =
            self.pick() || self.meet(now, out)? || self.receive_or_mesh(now, out)? || self.make_overlays();
        if let Some(notice) = self.package.as_mut().and_then(|package| package.advance(now, out)) {
            self.package = None;
            self.package_notice = notice;
            self.is_frame_due = true;
        }
        for request in self.state.take_requests() {
            match request {
                Request::Features(want, first) => self.view.change_wish(|wish| (wish.want, wish.first) = (want, first)),
                Request::Ranking(ranking) => self.view.change_wish(|wish| wish.ranking = ranking),
                Request::Host(message) => self.meeting.send(&message, out),
                // Only the owner's window has these.
                Request::Role(_) | Request::Hide { .. } | Request::Undo | Request::SavePolicy => {}
            }
            has_worked = true;
        }
        self.is_frame_due |= has_worked;
        Ok(has_worked)
    }

    fn pick(&mut self) -> bool {
        let Some(job) = self.state.take_pick_job() else { return false };
        self.state.accept_pick(job.run());
        true
    }

    /// On a slow link, the model comes before the meeting.
    fn meet(&mut self, now: Duration, out: &mut Outputs) -> Result<bool, Error> {
        if !self.view.has_been_complete {
            return Ok(false);
        }
        let update = self.meeting.next_update(now, out);
        let has_update = update.is_some();
        update.map(|update| self.apply(update, now)).transpose()?;
        self.state.sync_meeting(now.as_secs_f64());
        Ok(has_update)
    }

    fn receive_or_mesh(&mut self, now: Duration, out: &mut Outputs) -> Result<bool, Error> {
        // Whichever has nothing to do leaves its turn to the other.
        for attempt in 0..2 {
            if attempt > 0 || now >= self.turn_ends_at {
                self.is_meshing = !self.is_meshing;
                self.turn_ends_at = now + TURN;
            }
            let has_worked = if self.is_meshing { self.mesh() } else { self.receive(now, out)? };
            if has_worked {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn receive(&mut self, now: Duration, out: &mut Outputs) -> Result<bool, Error> {
        let Some(event) = self.view.next_event() else { return self.view.step(now, out) };
        if matches!(event, Event::Glimpse(_) | Event::View(..)) {
            // They are for the model that this replaces.
            self.mesh_jobs.clear();
        }
        let update = self.decoder.update(event);
        self.apply(update, now)?;
        Ok(true)
    }

    fn apply(&mut self, update: Update, now: Duration) -> Result<(), Error> {
        self.state.apply(update, now.as_secs_f64()).map_err(Error::Shown)
    }

    fn mesh(&mut self) -> bool {
        if self.mesh_jobs.is_empty() {
            self.is_frame_due |= self.state.refresh();
            self.mesh_jobs = self.state.take_mesh_jobs().into();
        }
        let has_jobs = !self.mesh_jobs.is_empty();
        if let Some(job) = self.mesh_jobs.pop_front_if(|job| self.mesher.prepare(job)) {
            self.state.accept_mesh(self.mesher.run(job));
        }
        has_jobs
    }

    fn make_overlays(&mut self) -> bool {
        let Some(job) = self.state.take_overlay_job() else { return false };
        self.state.accept_overlays(job.run());
        true
    }
}
