//! The layout of the day columns, which the pane of the schedule and the pane of the load share.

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

/// The least width of the label before the days. A name and its hours need this much.
const LEAST_LABEL: usize = 24;

pub struct DayColumns {
    /// The width of the label before the days.
    pub label: usize,
    /// The width of a day, without the vertical line before it.
    pub day: usize,
    /// The days that are shown, each with its number counted from Monday as 0.
    days: Vec<(usize, NaiveDate)>,
}

impl DayColumns {
    /// Lays out a pane that is `width` cells wide. The days take about `fifths` fifths of the width.
    /// Saturday and Sunday are shown only if `is_used` returns true for them.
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

    /// Returns the cells of a day column that the time `part` covers, if the whole column represents
    /// the time `scale`. The range has at least one cell.
    pub fn cells(&self, scale: time::Span, part: time::Span) -> Range<usize> {
        let length = scale.length().max(1) as usize;
        let offset =
            |time: Minute| (time - scale.start).clamp(0, scale.length()) as usize * self.day;
        let from = (offset(part.start) / length).min(self.day - 1);
        from..offset(part.end).div_ceil(length).clamp(from + 1, self.day)
    }

    /// Draws a day without work. It is dotted if nobody works on that day.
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

    /// Draws planned and available hours, as in "12/16". A "!" comes first if more hours are planned than available.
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
