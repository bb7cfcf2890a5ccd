//! Everything that the commands print goes through this module, which makes users' text safe for a terminal.

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::error::{Error, ErrorKind, Result, error};
use crate::language::tr;
use crate::model::text::{column_widths, is_unsafe, line_width, one_line};
use crate::support::progress::Progress;
use crate::work::section::Section;
use crate::work::{ChangeResult, Site, label};

/// Standard output.
pub struct Output(BufWriter<StdoutLock<'static>>);

fn failed(error: io::Error) -> Error {
    if error.kind() == io::ErrorKind::BrokenPipe {
        error!("standard output is closed").of_kind(ErrorKind::ClosedPipe)
    } else {
        Error::from(error).within(tr!("standard output"))
    }
}

impl Output {
    /// Runs `print`, and flushes.
    pub fn with(print: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let mut out = Self(BufWriter::with_capacity(1 << 16, io::stdout().lock()));
        print(&mut out)?;
        out.0.flush().map_err(failed)
    }

    pub fn line(&mut self, text: &str) -> Result<()> {
        writeln!(self.0, "{}", one_line(text).trim_end()).map_err(failed)
    }

    pub fn table(&mut self, rows: &[Vec<String>]) -> Result<()> {
        aligned(rows).try_for_each(|line| self.line(&line))
    }

    pub fn sections(&mut self, sections: Vec<Section>) -> Result<()> {
        for (at, section) in sections.into_iter().enumerate() {
            if at > 0 {
                self.raw("\n")?;
            }
            self.line(&section.title)?;
            let indented = |row: Vec<String>| [" ".into()].into_iter().chain(row).collect();
            self.table(&section.rows.into_iter().map(indented).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    /// Prints JSON. Serde escapes only the C0 controls, so the other characters that a terminal would
    /// obey are escaped here.
    pub fn json(&mut self, value: &impl serde::Serialize, is_pretty: bool) -> Result<()> {
        let text = if is_pretty {
            serde_json::to_string_pretty(value)
        } else {
            serde_json::to_string(value)
        };
        let text = text.map_err(|cause| Error::from_text(cause.to_string()))?;
        let needs_escape = |c: char| c > '~' && is_unsafe(c);
        for part in text.split_inclusive(needs_escape) {
            match part.chars().next_back().filter(|&c| needs_escape(c)) {
                Some(c) => {
                    write!(self.0, "{}\\u{:04x}", &part[..part.len() - c.len_utf8()], u32::from(c))
                }
                None => write!(self.0, "{part}"),
            }
            .map_err(failed)?;
        }
        Ok(())
    }

    /// Prints a whole JSON document, indented and with a final line break.
    pub fn document(&mut self, value: &serde_json::Value) -> Result<()> {
        self.json(value, true)?;
        self.raw("\n")
    }

    /// Prints bytes without making them safe. It is only for a completion script or a manual page,
    /// which holds no user text.
    pub fn generated(&mut self, text: &[u8]) -> Result<()> {
        self.0.write_all(text).map_err(failed)
    }

    /// Prints the program's own punctuation, without making it safe.
    pub fn raw(&mut self, text: &'static str) -> Result<()> {
        self.generated(text.as_bytes())
    }
}

/// Rows with their cells padded into columns. The last cell of a row takes no part in the widths.
pub fn aligned(rows: &[Vec<String>]) -> impl Iterator<Item = String> {
    let widths = column_widths(rows, 40);
    rows.iter().map(move |row| {
        let mut line = String::with_capacity(128);
        for (at, (cell, &width)) in row.iter().zip(&widths).enumerate() {
            line += &one_line(cell);
            if width > 0 && at + 1 < row.len() {
                line.extend(std::iter::repeat_n(' ', width.saturating_sub(line_width(cell)) + 2));
            }
        }
        line
    })
}

/// The id of the record that a change made, such as "WR-12". It is empty if the change has no subject.
pub fn subject_id(site: &Site, outcome: &ChangeResult) -> Result<String> {
    outcome.done.subject.map_or(Ok(String::new()), |subject| label::short(site.db(), subject))
}

/// Prints a line on standard error. A failure is ignored, because there is nowhere left to report it.
pub fn report(text: &str) {
    let _ = writeln!(io::stderr(), "{}", one_line(text).trim_end());
}

/// Prints the summary of a change, and its warnings.
pub fn outcome(outcome: &ChangeResult) {
    summary(outcome);
    warnings(outcome);
}

pub fn summary(outcome: &ChangeResult) {
    if outcome.has_changed {
        report(&outcome.done.summary.to_string());
    } else {
        report(tr!("Nothing was changed"));
    }
}

pub fn warnings(outcome: &ChangeResult) {
    for warning in &outcome.warnings {
        report(&tr!("warning: {warning}", warning));
    }
}

pub fn refusal(error: &Error) {
    report(&tr!("error: {cause}", cause = error.cause));
    for line in &error.details {
        report(&format!("  {line}"));
    }
    if let Some(hint) = &error.hint {
        report(&tr!("hint: {hint}", hint));
    }
}

/// Runs long work, and shows its progress if standard error is a terminal.
pub fn with_progress<T>(work: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    if !io::stderr().is_terminal() {
        return work(progress);
    }
    let (running, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            const CLEAR: &str = "\r                              \r";
            while ended.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout) {
                let (stage, done) = progress.state();
                let done = if done > 0.0 { format!(" {:.0}%", done * 100.0) } else { "…".into() };
                let _ = write!(io::stderr(), "{CLEAR}{stage}{done}");
            }
            let _ = write!(io::stderr(), "{CLEAR}");
        });
        let _ends_the_display = running;
        work(progress)
    })
}
