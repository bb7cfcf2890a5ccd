//! The real terminal: the event loop, and restoring the terminal however the program ends.

mod colour_codes;
#[cfg(unix)]
mod decoder;
mod editor;
mod input;
mod modes;
mod signals;
#[cfg(any(windows, test))]
mod typed_paste;
mod viewer;
mod waiting;

use crate::language::phrase;
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::ScopedJoinHandle;
use std::time::{Duration, Instant};

use crossterm::event::{Event, MouseEventKind};
use ratatui::layout::Rect;

use super::app::{App, Effect};
use super::intent::LongTask;
use super::key::Key;
use super::screen::Screen;
use crate::error::{Error, Result, error};
use crate::language::{self, tr};
use crate::support::parallel;
use crate::support::progress::Progress;
use input::Input;
use modes::Terminal;
use signals::Signals;
pub use viewer::Viewer;

/// How often an idle desk looks for other planners' changes.
const TICK: Duration = Duration::from_millis(400);

/// The terminal and its input, while the desk is running.
struct TerminalSession {
    terminal: Terminal,
    input: Input,
    signals: Signals,
    viewer: Viewer,
    has_mouse: bool,
}

/// Checks that there is a terminal, then calls `open` and runs the desk until it ends.
pub fn run(open: impl FnOnce() -> Result<App>) -> Result<()> {
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        return Err(error!("the desk needs a terminal")
            .hint(phrase!("for scripts there are commands: see --help")));
    }
    let mut app = open()?;
    let (signals, has_mouse) = (Signals::watch()?, app.config.mouse);
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::support::panics::is_catching() {
            modes::give_back();
        }
        report(panic);
    }));
    let result = modes::take(has_mouse).and_then(|terminal| {
        let viewer = Viewer::new(|name| std::env::var_os(name));
        TerminalSession { terminal, input: Input::default(), signals, viewer, has_mouse }
            .serve(&mut app)
    });
    app.keep_draft();
    modes::give_back();
    result?;
    if app.backup.is_running() {
        let _ = writeln!(io::stderr(), "{}", tr!("Finishing today's backup…"));
    }
    app.backup
        .finish()
        .unwrap_or(Ok(()))
        .map_err(|error| error.within(tr!("today's backup failed")))
}

impl TerminalSession {
    fn serve(&mut self, app: &mut App) -> Result<()> {
        // The only way for a test to see what a panic does to the terminal. Release builds leave it out.
        debug_assert!(std::env::var_os("WRENCHDESK_TEST_PANIC").is_none(), "asked for by a test");
        let (mut must_draw, mut last_look) = (true, Instant::now());
        while !self.signals.must_end() {
            must_draw |= self.resume_if_paused()?;
            let area = self.area()?;
            if must_draw || area != app.screen.area {
                app.handle(Event::Resize(area.width, area.height));
                app.keep_draft();
                self.terminal.draw(|frame| app.screen.draw(frame, None))?;
                must_draw = false;
            }
            if last_look.elapsed() >= TICK / 2 {
                must_draw = app.poll_for_changes();
                last_look = Instant::now();
            }
            if self.input.events.is_empty() && app.effect.is_none() {
                // The typed text has been drawn by now, so the user sees it before the search starts.
                if must_draw || app.catch_up(input::is_waiting) {
                    must_draw = true;
                    continue;
                }
                self.input.gather(TICK)?;
            }
            while app.effect.is_none()
                && let Some(event) = self.input.events.pop_front()
            {
                must_draw |= !is_mouse_move(&event);
                self.handle(app, event)?;
            }
            while let Some(effect) = app.effect.take() {
                match effect {
                    Effect::Quit => return Ok(()),
                    Effect::LongTask(task) => self.run_task(app, task)?,
                    Effect::Edit(text) => self.edit(app, &text)?,
                    Effect::View(file) => {
                        app.finish(Ok(self.viewer.show(file, viewer::start_viewer)))
                    }
                }
            }
        }
        Ok(())
    }

    fn handle(&mut self, app: &mut App, event: Event) -> Result<()> {
        if app.site.store.server().is_none() {
            app.handle(event);
            return Ok(());
        }
        let last_row = app.screen.area.height.saturating_sub(1);
        if waiting::with_notice_if_slow(last_row, || app.handle(event)) {
            // Resizing clears the screen, and makes the next frame be drawn in full.
            self.terminal.resize(app.screen.area)?;
            // Keys typed during the wait assumed that the save would succeed. They would clear the
            // error before it is read.
            if app.screen.shows_refusal() {
                self.input.gather(Duration::ZERO)?;
                self.input.events.clear();
            }
        }
        Ok(())
    }

    fn area(&self) -> Result<Rect> {
        let size = self.terminal.size()?;
        Ok(Rect::new(0, 0, size.width, size.height))
    }

    /// Suspends the process if that was requested. Returns true if it was suspended and has set up the
    /// terminal again, which leaves the screen blank.
    fn resume_if_paused(&mut self) -> Result<bool> {
        let was_paused = self.signals.take_pause()?;
        if was_paused {
            modes::give_back();
            self.terminal = modes::take(self.has_mouse)?;
        }
        Ok(was_paused)
    }

    fn edit(&mut self, app: &mut App, text: &str) -> Result<()> {
        app.keep_draft();
        modes::give_back();
        let edited = self.signals.while_editor_runs(|| editor::edit(text));
        self.terminal = modes::take(self.has_mouse)?;
        app.edited(edited);
        Ok(())
    }

    fn run_task(&mut self, app: &mut App, LongTask { title, work }: LongTask) -> Result<()> {
        let (progress, App { site, screen, .. }) = (&Progress::default(), &mut *app);
        let result = std::thread::scope(|scope| {
            let (running, ended) = mpsc::channel::<()>();
            let worker = scope.spawn(language::inherited(move || {
                let _ends_the_wait_when_dropped = running;
                work(site, progress)
            }));
            // A quick task ends before any progress needs to be shown.
            if ended.recv_timeout(Duration::from_millis(150)) == Err(RecvTimeoutError::Timeout) {
                self.show_progress(screen, &title, progress, &worker)
                    .inspect_err(|_| progress.cancel())?;
            }
            Ok::<_, Error>(parallel::joined(worker))
        })?;
        app.finish(result);
        Ok(())
    }

    /// Shows the progress until the worker has finished. Keys are queued meanwhile, but Esc cancels the
    /// work and drops the queued keys.
    fn show_progress<T>(
        &mut self,
        screen: &mut Screen,
        title: &str,
        progress: &Progress,
        worker: &ScopedJoinHandle<T>,
    ) -> Result<()> {
        while !worker.is_finished() {
            self.resume_if_paused()?;
            screen.area = self.area()?;
            self.terminal.draw(|frame| screen.draw(frame, Some((title, progress))))?;
            let typed_before = self.input.events.len();
            self.input.gather(Duration::from_millis(80))?;
            let is_cancelled = self.input.events.iter().skip(typed_before).any(is_cancel);
            if (is_cancelled && !worker.is_finished()) || self.signals.must_end() {
                progress.cancel();
                self.input.events.clear();
            }
        }
        Ok(())
    }
}

fn is_mouse_move(event: &Event) -> bool {
    matches!(event, Event::Mouse(mouse) if mouse.kind == MouseEventKind::Moved)
}

fn is_cancel(event: &Event) -> bool {
    matches!(event, Event::Key(key) if Key::pressed(*key).is_some_and(Key::is_cancel))
}
