//! The columns of the days, which the bars and the load share.

use std::ops::Range;

use chrono::NaiveDate;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::language::Written;
use crate::model::text::{cut, line_width, rounded};
use crate::plan::time::{self, Minute};
use crate::tui::style::{BAD, PLAIN, QUIET, STRONG, plain, quiet, span};
use crate::tui::widgets::table::{Column, Row};
use crate::tui::widgets::text::fit;
use crate::work::schedule::week::DayLoad;

/// A name and its hours need this much room before the days.
const LEAST_LABEL: usize = 24;

pub struct Chart {
    /// The width of what stands before the days.
    pub label: usize,
    /// The width of a day, without the rule before it.
    pub day: usize,
    /// Each with its number of days from Monday.
    days: Vec<(usize, NaiveDate)>,
}

impl Chart {
    /// For a pane of this width, of which the days take about `fifths`. Saturday and Sunday are shown if `is_used`.
    pub fn new(
        width: u16,
        monday: NaiveDate,
        fifths: usize,
        is_used: impl Fn(usize, NaiveDate) -> bool,
    ) -> Self {
        const WORKING_DAYS: usize = 5;
        let days = Vec::from_iter(
            monday
                .iter_days()
                .take(7)
                .enumerate()
                .filter(|&(at, date)| at < WORKING_DAYS || is_used(at, date)),
        );
        let room = usize::from(width).saturating_sub(7);
        let day = ((room * fifths / 5).min(room.saturating_sub(LEAST_LABEL)) / days.len())
            .clamp(6, 24)
            - 1;
        Self { label: room.saturating_sub((day + 1) * days.len()).max(1), day, days }
    }

    pub fn columns(&self, heading: &str, today: NaiveDate) -> Vec<Column> {
        let name = |(_, day): &(usize, NaiveDate)| {
            let names = [
                day.written("%a %-d %b").to_string(),
                day.written("%a %-d").to_string(),
                format!("{:.2} {}", day.written("%a").to_string(), day.format("%-d")),
            ];
            let name = names.iter().find(|name| line_width(name) <= self.day).unwrap_or(&names[2]);
            format!(
                "{}{:<width$}",
                if *day == today { "▼" } else { "│" },
                cut(name, self.day),
                width = self.day
            )
        };
        vec![
            Column::new(heading).elastic(self.label),
            Column::new(&self.days.iter().map(name).collect::<String>())
                .elastic((self.day + 1) * self.days.len()),
        ]
    }

    pub fn row(
        &self,
        item: Option<impl Into<crate::model::entity::Ref>>,
        label: Line<'static>,
        day: impl Fn(usize, NaiveDate) -> Vec<Span<'static>>,
    ) -> Row {
        let mut label = fit(&label, self.label);
        label.push_span(" ".repeat(self.label - label.width()));
        let days =
            self.days.iter().flat_map(|&(at, date)| [quiet("│")].into_iter().chain(day(at, date)));
        Row { item: item.map(Into::into), cells: vec![label, days.collect()] }
    }

    /// The cells of a day that some time takes, where the whole day stands for `scale`. There is at least one.
    pub fn cells(&self, scale: time::Span, part: time::Span) -> Range<usize> {
        let length = scale.length().max(1) as usize;
        let offset =
            |time: Minute| (time - scale.start).clamp(0, scale.length()) as usize * self.day;
        let from = (offset(part.start) / length).min(self.day - 1);
        from..offset(part.end).div_ceil(length).clamp(from + 1, self.day)
    }

    /// A day without work. It is dotted if nobody would be there.
    pub fn blank(&self, is_workday: bool) -> Vec<Span<'static>> {
        vec![quiet(if is_workday { " " } else { "·" }.repeat(self.day))]
    }

    pub fn bar(&self, cells: Range<usize>, (block, style): (&str, Style)) -> Vec<Span<'static>> {
        vec![
            plain(" ".repeat(cells.start)),
            span(block.repeat(cells.len()), style),
            plain(" ".repeat(self.day - cells.end)),
        ]
    }

    pub fn text(&self, text: &str, style: Style) -> Span<'static> {
        let text = cut(text, self.day);
        span(format!("{text}{}", " ".repeat(self.day - line_width(&text))), style)
    }

    /// "12/16", with a mark if the first is more than the second.
    pub fn load(&self, load: DayLoad) -> Vec<Span<'static>> {
        let DayLoad { planned, available } = load;
        let mark = if load.is_over() { "!" } else { "" };
        let texts = [
            format!("{mark}{}/{}", rounded(planned), rounded(available)),
            format!("{mark}{}/{}", rounded(planned), rounded(available)).replace(".5", "½"),
            format!("{mark}{:.0}/{available:.0}", planned.ceil()),
            format!("{mark}{:.0}", planned.ceil()),
        ];
        let text = texts.iter().find(|text| text.chars().count() <= self.day).unwrap_or(&texts[3]);
        if planned == 0.0 && available == 0.0 {
            return self.blank(false);
        }
        let style = if load.is_over() { BAD.patch(STRONG) } else { PLAIN };
        vec![self.text(text, if planned == 0.0 { QUIET } else { style })]
    }
}
