//! Shows a notice while the handling of a key waits for the server and no frame can be drawn.

use std::io;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crossterm::style::{Attribute, Print, SetAttribute};
use crossterm::terminal::{Clear, ClearType};
use crossterm::{cursor, execute};

use crate::language::{self, tr};

/// The delay before the notice appears. No save takes this long over a working connection.
const PATIENCE: Duration = Duration::from_secs(1);

/// Runs `work`. If the work is slow, writes a notice over screen row `row` and returns true.
pub fn with_notice_if_slow(row: u16, work: impl FnOnce()) -> bool {
    std::thread::scope(|scope| {
        let (working, ended) = mpsc::channel::<()>();
        let watcher = scope.spawn(language::inherited(move || {
            let is_slow = ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout);
            if is_slow {
                let _ = execute!(
                    io::stdout(),
                    cursor::MoveTo(1, row),
                    SetAttribute(Attribute::Reset),
                    Clear(ClearType::CurrentLine),
                    Print(tr!("Waiting for the server…"))
                );
            }
            is_slow
        }));
        work();
        drop(working);
        crate::support::parallel::joined(watcher)
    })
}
