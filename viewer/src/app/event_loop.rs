//! The loop of the window.
//!
//! It ticks at a steady rate, and never waits for the network or for a job. Each tick takes in some updates, passes on
//! requests and exchanges jobs. It draws only if its pace says so.

use super::mesh_thread::MeshThread;
use super::pace::{Activity, Pace};
use super::window;
use super::worker::Worker;
use crate::draw::{Painter, Uploader};
use crate::error::Error;
use crate::files;
use crate::panels::{self, Panels};
use client::feed::{Request, Update};
use client::overlays::{OverlayJob, Overlays};
use client::state::{Setup, State};
use client::tools::{PickJob, PickResult};
use kiss3d::window::Window;
use lod_core::view::Want;
use std::ops::ControlFlow;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

/// How much of a tick may go to taking in updates.
const UPDATES_IN_A_TICK: Duration = Duration::from_millis(2);
/// How often the window looks for input and updates.
const TICK: Duration = Duration::from_millis(12);

/// Whatever supplies the window's model. It runs on another thread, so the window never waits for it.
pub struct Feed<'a> {
    /// What it has been asked for at the start.
    pub want: Want,
    pub updates: Receiver<Update>,
    /// Called on the window's thread, so it must not block.
    pub ask: &'a dyn Fn(Request),
}

/// Runs until the window is closed. Call it on the main thread.
pub fn show(feed: Feed, setup: &Setup) -> Result<(), Error> {
    let window = window::open_on_screen(setup)?;
    let painter = Painter::new();
    let mut app = App {
        state: State::new(setup, feed.want.clone()),
        meshing: MeshThread::new(Some(painter.uploader())),
        picking: Worker::start(PickJob::run),
        overlaying: overlay_worker(painter.uploader()),
        painter,
        window,
        feed,
        panels: Panels::default(),
        pace: Pace::default(),
        title: String::new(),
        opened: Instant::now(),
        own_time: Duration::ZERO,
    };
    loop {
        let began = Instant::now();
        if app.tick(began)?.is_break() {
            return Ok(());
        }
        std::thread::sleep(TICK.saturating_sub(began.elapsed()));
    }
}

fn overlay_worker(uploader: Uploader) -> Worker<OverlayJob, Overlays> {
    Worker::start(move |job: OverlayJob| {
        let overlays = job.run();
        for body in overlays.new_bodies() {
            uploader.upload(body);
        }
        overlays
    })
}

/// The order of the fields is the order in which they are dropped. The painter must go before the window. The state
/// goes before the meshing thread, which then frees the bodies.
struct App<'a> {
    painter: Painter,
    state: State,
    meshing: MeshThread,
    /// Each kind of job has a thread, so that the mouse never waits behind a mesh or a cap.
    picking: Worker<PickJob, PickResult>,
    overlaying: Worker<OverlayJob, Overlays>,
    window: Window,
    feed: Feed<'a>,
    panels: Panels,
    pace: Pace,
    /// What the window system has last been given.
    title: String,
    /// The start of the clock that the state and the pace are given.
    opened: Instant,
    /// What our own code has spent on the next frame, for the log.
    own_time: Duration,
}

impl App<'_> {
    fn seconds(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }

    /// Breaks once the window is closed.
    fn tick(&mut self, began: Instant) -> Result<ControlFlow<()>, Error> {
        let began_seconds = self.seconds();
        self.take_updates(began)?;

        if let Some(result) = self.picking.take_result() {
            self.state.accept_pick(result);
            self.pace.change();
        }

        let activity = if self.state.status.transfer.link.is_waiting() { Activity::Spinning } else { Activity::Still };
        let draws = self.pace.is_due(began_seconds, activity);
        if draws {
            self.update_title();
            let seconds = self.seconds();
            self.window.draw_ui(|context| self.panels.show(context, &mut self.state, seconds));
        }

        self.state.sync_meeting(self.seconds());
        for request in self.state.take_requests() {
            (self.feed.ask)(request);
        }

        let has_changed = self.exchange_jobs();
        self.painter.update(&self.state, has_changed);
        if has_changed {
            self.pace.change();
        }
        if draws || has_changed {
            self.own_time += began.elapsed();
        }

        if draws {
            let is_open = window::render(&mut self.window, &mut self.painter, &self.state, self.panels.model_area());
            if !is_open || self.panels.wants_to_quit() {
                return Ok(ControlFlow::Break(()));
            }
            self.log_frame(began);
            self.pace.drew(began_seconds, self.seconds());
            self.save_due_screenshot()?;
        } else {
            // Rendering polls for input too.
            self.window.canvas_mut().poll_events();
        }
        if self.window.events().iter().count() > 0 {
            self.pace.input(self.seconds());
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Returns whether the instances or the overlays have changed.
    fn exchange_jobs(&mut self) -> bool {
        self.picking.give(self.state.take_pick_job());
        self.meshing.exchange(&mut self.state);
        let mut has_changed = self.state.refresh();
        if let Some(overlays) = self.overlaying.take_result() {
            self.state.accept_overlays(overlays);
            has_changed = true;
        }
        self.overlaying.give(self.state.take_overlay_job());
        has_changed
    }

    fn take_updates(&mut self, began: Instant) -> Result<(), Error> {
        while let Ok(update) = self.feed.updates.try_recv() {
            if self.state.already_knows(&update) {
                continue;
            }
            if let Update::View(manifest) = &update {
                panels::load_fonts(self.window.egui_context(), manifest);
            }
            self.state.apply(update, self.seconds()).map_err(Error::Feed)?;
            self.pace.change();
            if began.elapsed() > UPDATES_IN_A_TICK {
                break;
            }
        }
        Ok(())
    }

    fn update_title(&mut self) {
        let role = self.state.role_name().map(|role| format!(" as {role}")).unwrap_or_default();
        let title = format!("{}{role} - Switchface", self.state.model_name());
        if self.state.model.is_some() && title != self.title {
            tracing::info!("title: {title}");
            self.window.set_title(&title);
            self.title = title;
        }
    }

    fn log_frame(&mut self, began: Instant) {
        let ours = std::mem::take(&mut self.own_time) + self.painter.take_recording_time();
        tracing::trace!("frame: {} µs ours, {} µs in all", ours.as_micros(), began.elapsed().as_micros());
    }

    fn save_due_screenshot(&mut self) -> Result<(), Error> {
        if let Some(path) = self.panels.take_due_screenshot() {
            let png = window::png_of_area(&self.window, self.panels.model_area())?;
            self.state.status.notice = files::save(&path, &png);
            self.pace.change();
        }
        Ok(())
    }
}
