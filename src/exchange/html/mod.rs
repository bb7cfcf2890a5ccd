//! Writes HTML pages for printing. The markup is built with maud, which escapes all text.

mod attachments;
mod job;
pub mod pack;
mod pick_list;
pub mod report;
mod schedule;

pub use schedule::PrintedSchedule;

use std::io::Write;

use chrono::NaiveDate;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::error::Result;
use crate::language::{Language, Written};
use crate::model::date::Moment;
use crate::model::text::is_unsafe;

/// An HTML file being written. Sections are written one at a time, so that a large file is never all in memory.
struct Pages<W: Write>(W);

impl<W: Write> Pages<W> {
    fn start(title: &str, out: W) -> Result<Self> {
        let mut pages = Self(out);
        pages.add(html! {
            (DOCTYPE)
            // The element stays open for the sections, and HTML needs no end tag for it.
            html lang=(Language::current().code().replace('_', "-"));
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width";
                title { (title) }
                style { (PreEscaped(include_str!("../../../assets/print.css"))) }
            }
        })?;
        Ok(pages)
    }

    /// Writes a section. Unsafe characters, such as those that change the direction of text, are replaced by spaces.
    fn add(&mut self, markup: Markup) -> Result<()> {
        Ok(writeln!(
            self.0,
            "{}",
            markup.into_string().replace(|c| c != '\n' && is_unsafe(c), " ")
        )?)
    }
}

fn header(heading: &str, about: &str, corner: &str) -> Markup {
    html! { header { h1 { (heading) } p { (about) } small { (corner) } } }
}

fn table(class: &str, headings: &[&str], rows: Markup) -> Markup {
    html! { table class=(class) { thead { tr { @for heading in headings { th { (heading) } } } } (rows) } }
}

/// A list of names and values. A name whose value is empty is left out.
fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> Markup {
    html! { dl { @for (name, value) in facts { @if !value.is_empty() { div { dt { (name) } dd { (value) } } } } } }
}

fn tick_box() -> Markup {
    html! { span.box {} }
}

fn day(day: NaiveDate) -> String {
    day.written("%a %-d %b %Y").to_string()
}

fn moment(moment: Moment) -> String {
    match moment {
        Moment::Day(date) => day(date),
        Moment::Time(time) => time.written("%a %-d %b %Y, %H:%M").to_string(),
    }
}
