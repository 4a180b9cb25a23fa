//! The loop of the start screen.

use super::pace::{Activity, Pace};
use super::window;
use crate::error::Error;
use crate::panels::{Outcome, StartPanel};
use client::state::Setup;
use kiss3d::pollster::block_on;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

const SIZE_PIXELS: [u32; 2] = [760, 480];
const TICK: Duration = Duration::from_millis(20);

/// Whatever opens the user's choice. kiss3d has one window to a process, so that is another process.
pub struct Opener<'a> {
    pub opens_files: bool,
    /// Is given a link or a file's path, and must not block.
    pub open: &'a dyn Fn(String),
    pub failures: Receiver<String>,
}

/// Runs until the window is closed. Call it on the main thread.
pub fn start_screen(opener: Opener) -> Result<(), Error> {
    let mut window = window::open_on_screen(&Setup { size: SIZE_PIXELS, ..Setup::default() })?;
    let mut panel = StartPanel::default();
    let mut pace = Pace::default();
    let opened = Instant::now();
    let seconds = || opened.elapsed().as_secs_f64();
    loop {
        let mut chosen = Vec::from_iter(window.dropped_files().iter().map(|path| path.to_string_lossy().into_owned()));
        let began = seconds();
        if pace.is_due(began, Activity::Still) {
            window.draw_ui(|context| chosen.extend(panel.show(context, opener.opens_files)));
            if !block_on(window.render(None, None, None, None, None, None)) {
                return Ok(());
            }
            pace.drew(began, seconds());
        } else {
            window.canvas_mut().poll_events();
        }
        for source in chosen {
            (opener.open)(source);
            panel.outcome = Outcome::Opening;
            pace.change();
        }
        if let Ok(cause) = opener.failures.try_recv() {
            tracing::info!("not opened: {cause}");
            panel.outcome = Outcome::Failed(cause);
            pace.change();
        }
        if window.events().iter().count() > 0 {
            pace.input(seconds());
        }
        std::thread::sleep(TICK);
    }
}
