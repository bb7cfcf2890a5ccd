//! Switches the terminal to the modes that the desk needs, and restores it afterwards.

use std::io::{self, Stdout};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use ratatui::backend::CrosstermBackend;

use super::colour_codes::PlainColourCodes;
use crate::error::Result;

pub type Terminal = ratatui::Terminal<CrosstermBackend<PlainColourCodes<Stdout>>>;

static IS_TAKEN: AtomicBool = AtomicBool::new(false);

pub fn take(has_mouse: bool) -> Result<Terminal> {
    IS_TAKEN.store(true, SeqCst);
    terminal::enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, terminal::Clear(terminal::ClearType::All))?;
    // On Windows a paste is read as keys, and the markers of a bracketed paste would be read as keys too.
    if cfg!(unix) {
        execute!(io::stdout(), EnableBracketedPaste)?;
    }
    if has_mouse {
        execute!(io::stdout(), EnableMouseCapture)?;
    }
    Ok(Terminal::new(CrosstermBackend::new(PlainColourCodes::new(io::stdout())))?)
}

/// Restores the terminal. Any thread may call this, at any time. Errors are ignored, because the terminal may be gone.
pub fn give_back() {
    if IS_TAKEN.swap(false, SeqCst) {
        let _ = execute!(io::stdout(), DisableMouseCapture);
        let _ = execute!(io::stdout(), DisableBracketedPaste);
        let _ = execute!(io::stdout(), LeaveAlternateScreen, cursor::Show);
        let _ = terminal::disable_raw_mode();
    }
}
