//! Colours and text styles. The desk uses the terminal's own foreground and background, and those of
//! its sixteen colours that are readable on both light and dark backgrounds. Yellow, cyan and white are
//! not. No information is given by colour alone.

use chrono::{Datelike, NaiveDate};
use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};
use ratatui::text::Span;

use crate::language::tr;
use crate::language::{self, Written};
use crate::model::arm::Status;
use crate::model::date::Moment;
use crate::model::text::one_line;
use crate::model::words::Priority;

pub const PLAIN: Style = Style::new();
pub const QUIET: Style = Style::new().fg(Color::DarkGray);
pub const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
pub const ACCENT: Style = Style::new().fg(Color::LightBlue);
pub const KEY: Style = ACCENT.add_modifier(Modifier::BOLD);
pub const GOOD: Style = Style::new().fg(Color::Green);
pub const WARNING: Style = Style::new().fg(Color::Magenta);
pub const BAD: Style = Style::new().fg(Color::Red);
/// One cell of a bar in a chart. It is lower than a full block, so that the bars of neighbouring rows do not touch.
pub const BAR: &str = "▆";
pub const CURSOR: Style = Style::new().add_modifier(Modifier::REVERSED);

#[derive(Debug, Clone, Copy)]
pub struct Theme {
    pub has_colour: bool,
}

impl Theme {
    /// Takes the colours out of a finished frame if the theme has none. Grey text becomes dim.
    pub fn apply(self, buffer: &mut Buffer) {
        if self.has_colour {
            return;
        }
        for cell in &mut buffer.content {
            cell.modifier.set(Modifier::DIM, cell.fg == Color::DarkGray);
            cell.fg = Color::Reset;
            cell.bg = Color::Reset;
        }
    }
}

/// Makes text safe for the terminal, and styles it. All text that comes from a user or a file passes through here.
pub fn span(text: impl AsRef<str>, style: Style) -> Span<'static> {
    Span::styled(one_line(text.as_ref()).into_owned(), style)
}

pub fn plain(text: impl AsRef<str>) -> Span<'static> {
    span(text, PLAIN)
}

pub fn quiet(text: impl AsRef<str>) -> Span<'static> {
    span(text, QUIET)
}

/// Shows the name of an asset that is broken down now, as in "P-101 down".
pub fn down(asset: &str) -> Span<'static> {
    span(tr!("{asset} down", asset), BAD)
}

pub fn status(status: Option<&Status>) -> Span<'static> {
    let word = status.map_or("", |status| status);
    let style = match word {
        "in-hand" | "started" => ACCENT,
        "deferred" | "on hold" => WARNING,
        "completed" => GOOD,
        "drafted" | "cancelled" | "rejected" => QUIET,
        _ => PLAIN,
    };
    span(language::word(word), style)
}

pub fn priority(priority: Option<Priority>) -> Span<'static> {
    match priority.map(Priority::number) {
        Some(1) => span("1", BAD.add_modifier(Modifier::BOLD)),
        Some(2) => span("2", WARNING),
        Some(number) => plain(number.to_string()),
        None => plain(""),
    }
}

/// Writes a day as "13 Mar". The year is added if the day is in another year and at least 90 days away.
pub fn day(day: NaiveDate, today: NaiveDate) -> String {
    let is_near = day.year() == today.year() || (day - today).num_days().abs() < 90;
    day.written(if is_near { "%-d %b" } else { "%-d %b %Y" }).to_string()
}

pub fn moment(moment: Moment, today: NaiveDate) -> String {
    match moment {
        Moment::Day(date) => day(date, today),
        Moment::Time(time) => format!("{} {}", day(time.date_naive(), today), time.format("%H:%M")),
    }
}

pub fn due(due: Option<NaiveDate>, is_open: bool, today: NaiveDate) -> Span<'static> {
    match due {
        Some(due) if is_open && due < today => span(format!("! {}", day(due, today)), BAD),
        Some(due) => plain(day(due, today)),
        None => plain(""),
    }
}
