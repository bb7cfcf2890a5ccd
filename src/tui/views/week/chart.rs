//! The seven columns that the bars and the load share.

use chrono::NaiveDate;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::model::text::{cut, rounded};
use crate::plan::roster::Slot;
use crate::tui::style::{BAD, PLAIN, STRONG, plain, quiet, span};
use crate::tui::widgets::table::{Column, Row};
use crate::tui::widgets::text::fit;

pub struct Chart {
    /// The width of what stands before the days.
    pub label: usize,
    /// The width of a day, without the rule before it.
    day: usize,
    /// How many slots of a day that width stands for.
    slots: u32,
    days: Vec<NaiveDate>,
}

impl Chart {
    /// For a pane of this width.
    pub fn new(width: u16, monday: NaiveDate, slots: u32) -> Self {
        let room = usize::from(width).saturating_sub(7);
        let day = (room * 3 / 5 / 7).clamp(3, 17) - 1;
        Self {
            label: room.saturating_sub((day + 1) * 7).max(1),
            day,
            slots: slots.max(1),
            days: monday.iter_days().take(7).collect(),
        }
    }

    pub fn columns(&self, heading: &str, today: NaiveDate) -> Vec<Column> {
        let name = |day: &NaiveDate| {
            let names = [
                day.format("%a %-d %b").to_string(),
                day.format("%a %-d").to_string(),
                format!("{:.2} {}", day.format("%a").to_string(), day.format("%-d")),
            ];
            let name = names.iter().find(|name| name.len() <= self.day).unwrap_or(&names[2]);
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
                .elastic((self.day + 1) * 7),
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
        let days = self
            .days
            .iter()
            .enumerate()
            .flat_map(|(at, &date)| [quiet("│")].into_iter().chain(day(at, date)));
        Row { item: item.map(Into::into), cells: vec![label, days.collect()] }
    }

    /// A day's part of the bar of work that takes these slots.
    pub fn bar(
        &self,
        date: NaiveDate,
        slots: &[Slot],
        is_workday: bool,
        (block, style): (&str, Style),
    ) -> Vec<Span<'static>> {
        let today = || {
            slots
                .iter()
                .filter(|slot| slot.day() == date)
                .map(|slot| slot.of_day().min(self.slots - 1) as usize)
        };
        let Some((first, last)) = today().min().zip(today().max()) else {
            return vec![quiet(if is_workday { " " } else { "·" }.repeat(self.day))];
        };
        let from = first * self.day / self.slots as usize;
        let to = ((last + 1) * self.day).div_ceil(self.slots as usize).clamp(from + 1, self.day);
        vec![
            plain(" ".repeat(from)),
            span(block.repeat(to - from), style),
            plain(" ".repeat(self.day - to)),
        ]
    }

    /// "12/16", with a mark if the first is more than the second.
    pub fn load(&self, planned: f64, available: f64) -> Vec<Span<'static>> {
        let is_over = is_overloaded(planned, available);
        let mark = if is_over { "!" } else { "" };
        let texts = [
            format!("{mark}{}/{}", rounded(planned), rounded(available)),
            format!("{mark}{}/{}", rounded(planned), rounded(available)).replace(".5", "½"),
            format!("{mark}{:.0}/{available:.0}", planned.ceil()),
            format!("{mark}{:.0}", planned.ceil()),
        ];
        let text = texts.iter().find(|text| text.chars().count() <= self.day).unwrap_or(&texts[3]);
        vec![match () {
            () if planned == 0.0 && available == 0.0 => quiet("·".repeat(self.day)),
            () if planned == 0.0 => quiet(format!("{:<1$}", cut(text, self.day), self.day)),
            () => span(
                format!("{:<1$}", cut(text, self.day), self.day),
                if is_over { BAD.patch(STRONG) } else { PLAIN },
            ),
        }]
    }
}

pub fn is_overloaded(planned: f64, available: f64) -> bool {
    planned > available + 1e-6
}
