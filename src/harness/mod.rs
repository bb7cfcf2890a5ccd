//! The real desk without a terminal, for tests and benchmarks: keys in, screen out.

use std::ffi::OsString;
use std::path::PathBuf;

use crossterm::event::Event;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use unicode_width::UnicodeWidthStr;

use crate::support::progress::Progress;
use crate::tui::{App, Effect, Key, Viewer};

pub struct Harness {
    app: App,
    terminal: Terminal<TestBackend>,
    viewer: Viewer,
    pub has_quit: bool,
    /// The files that the desk asked to open in the user's viewer. The harness starts no viewer.
    pub viewed: Vec<PathBuf>,
}

impl Harness {
    /// Opens the desk as the program would with these arguments and environment variables.
    pub fn open(arguments: &[&str], environment: &[(&str, &str)]) -> Result<Self, String> {
        let words = ["wrenchdesk"].iter().chain(arguments).map(OsString::from).collect();
        let variable = |name: &str| {
            environment.iter().find(|(known, _)| *known == name).map(|(_, value)| value.into())
        };
        let app = crate::cli::desk(words, &variable).map_err(|error| error.to_string())?;
        let Ok(terminal) = Terminal::new(TestBackend::new(0, 0));
        let viewer = Viewer::new(variable);
        let mut harness = Self { app, terminal, viewer, has_quit: false, viewed: Vec::new() };
        harness.resize(140, 40);
        Ok(harness)
    }

    pub fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.terminal.backend_mut().resize(width, height);
        self.event(Event::Resize(width, height))
    }

    /// Types text. A key's name between `<` and `>` presses that key: `"nPump leaks<ctrl-s>"`.
    pub fn keys(&mut self, keys: &str) -> &mut Self {
        self.type_in(keys);
        self.idle()
    }

    /// Like `keys`, but stops after drawing one frame, without doing the work of [`Self::idle`].
    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.type_in(keys);
        self.draw()
    }

    /// Does the work that the desk postpones until no key is waiting, and draws the screen.
    pub fn idle(&mut self) -> &mut Self {
        self.app.poll_for_changes();
        self.app.finish_backup();
        while self.app.catch_up(|| false) {}
        self.carry_out_effects();
        self.draw()
    }

    fn type_in(&mut self, mut keys: &str) {
        while let Some(first) = keys.chars().next() {
            let named = keys.strip_prefix('<').and_then(|rest| rest.split_once('>'));
            let named = named.and_then(|(name, rest)| Some((name.parse().ok()?, rest)));
            let (key, rest) = named.unwrap_or((
                Key::plain(crossterm::event::KeyCode::Char(first)),
                &keys[first.len_utf8()..],
            ));
            self.take(Event::Key(key.event()));
            keys = rest;
        }
    }

    pub fn event(&mut self, event: Event) -> &mut Self {
        self.take(event);
        self.idle()
    }

    fn take(&mut self, event: Event) {
        self.app.handle(event);
        self.carry_out_effects();
    }

    fn carry_out_effects(&mut self) {
        while let Some(effect) = self.app.effect.take() {
            match effect {
                Effect::Quit => self.has_quit = true,
                Effect::Edit(text) => self.app.edited(Ok(text)),
                Effect::View(file) => {
                    let next = self.viewer.show(file, |copy| {
                        self.viewed.push(copy.to_owned());
                        Ok(())
                    });
                    self.app.finish(Ok(next));
                }
                Effect::LongTask(task) => {
                    let result = (task.work)(&mut self.app.site, &Progress::default());
                    self.app.finish(result);
                }
            }
        }
    }

    fn draw(&mut self) -> &mut Self {
        self.app.keep_draft();
        let Ok(_) = self.terminal.draw(|frame| self.app.screen.draw(frame, None));
        self
    }

    pub fn buffer(&self) -> &Buffer {
        self.terminal.backend().buffer()
    }

    /// The cursor's position, as (column, row).
    pub fn cursor(&mut self) -> (u16, u16) {
        let Ok(cursor) = self.terminal.get_cursor_position();
        cursor.into()
    }

    pub fn screen(&self) -> String {
        let buffer = self.buffer();
        let mut screen = String::new();
        for row in buffer.content.chunks(usize::from(buffer.area.width).max(1)) {
            let mut cells = row.iter();
            while let Some(cell) = cells.next() {
                screen += cell.symbol();
                // A wide character covers the cell after it.
                (1..cell.symbol().width()).for_each(|_| _ = cells.next());
            }
            screen.truncate(screen.trim_end_matches(' ').len());
            screen.push('\n');
        }
        screen
    }
}

#[cfg(test)]
mod tests;
