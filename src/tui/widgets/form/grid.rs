//! The grid of a form: fields that are laid out side by side, as the cells of a table.

use ratatui::text::Line;

use super::Form;
use super::draw::{FieldRows, content_rows};
use crate::error::FieldKey;
use crate::error::error;
use crate::tui::style::{ACCENT, BAD, KEY, plain, quiet, span};
use crate::tui::widgets::form::FieldName;
use crate::tui::widgets::form::field::GridPlace;
use crate::tui::widgets::text::{fit, wrap};

/// The width of the left margin, which holds the pointer and the row number.
const MARGIN: usize = 5;
const RULE: &str = " │ ";
/// A cell that is not being edited shows its text on several lines, up to these limits.
const WIDEST_CELL: usize = 500;
const TALLEST_CELL: usize = 5;

/// The heading of a column, and its share of the width.
pub type GridColumn = (FieldKey, usize);

pub(super) struct GridRow {
    pub lines: Vec<Line<'static>>,
    /// If the focus is in this row: the line and the column of the text cursor, and the column at which
    /// its cell begins.
    pub cursor: Option<(usize, usize, usize)>,
}

impl Form {
    pub fn with_grid(self, columns: &'static [GridColumn]) -> Self {
        Self { columns, ..self }
    }

    /// Divides the width among the columns by their shares. A column is at least as wide as its heading.
    fn column_widths(&self, width: usize) -> Vec<usize> {
        let least = Vec::from_iter(
            self.columns.iter().map(|(key, _)| Line::raw(FieldName::Key(*key).label()).width()),
        );
        let room = width.saturating_sub(
            MARGIN + RULE.chars().count() * (self.columns.len() - 1) + least.iter().sum::<usize>(),
        );
        let shares: usize = self.columns.iter().map(|(_, share)| share).sum();
        self.columns
            .iter()
            .zip(least)
            .map(|((_, share), least)| least + room * share / shares)
            .collect()
    }

    pub(super) fn grid_headings(&self, width: usize) -> Line<'static> {
        let headings =
            self.columns.iter().map(|(key, _)| span(FieldName::Key(*key).label(), ACCENT).into());
        side_by_side(plain(" ".repeat(MARGIN)).into(), headings, &self.column_widths(width))
    }

    /// Returns the index of the column that is `x` cells from the left edge.
    pub(super) fn column_at(&self, x: usize, width: usize) -> usize {
        let ends = self.column_widths(width).into_iter().scan(MARGIN, |end, width| {
            *end += width + RULE.chars().count();
            Some(*end)
        });
        ends.take_while(|&end| end <= x).count().min(self.columns.len() - 1)
    }

    /// Lays out the row whose first cell is the field with index `first`.
    pub(super) fn grid_row(&self, first: usize, number: usize, width: usize) -> GridRow {
        let (fields, widths) = (&self.fields.0[first..], self.column_widths(width));
        let length = 1 + fields[1..]
            .iter()
            .take_while(|it| it.place.is_some_and(|place| place != GridPlace::Column(0)))
            .count();
        let (mut cells, mut cursor, mut left) = (Vec::new(), None, MARGIN);
        for (at, (field, &width)) in (first..).zip(fields.iter().zip(&widths)) {
            let is_focused = at == self.focus;
            let FieldRows { mut rows, cursor: own } =
                content_rows(field, if is_focused { width } else { WIDEST_CELL }, is_focused);
            if !is_focused {
                rows = rows.iter().flat_map(|row| wrap(row, width, 0)).take(TALLEST_CELL).collect();
            } else {
                let (line, column) = own.unwrap_or_default();
                cursor = Some((line, left + column, left));
            }
            cells.push(if is_focused || !field.is_empty() { rows } else { Vec::new() });
            left += width + RULE.chars().count();
        }
        let has_focus = (first..first + length).contains(&self.focus);
        let mut margin = Line::from(span(
            format!("{}{number:>3} ", if has_focus { "▶" } else { " " }),
            if has_focus { KEY } else { ACCENT },
        ));
        let mut lines = Vec::new();
        for line in 0..cells.iter().map(Vec::len).max().unwrap_or(0).max(1) {
            let margin = std::mem::replace(&mut margin, plain(" ".repeat(MARGIN)).into());
            lines.push(side_by_side(
                margin,
                cells.iter().map(|rows| rows.get(line).cloned().unwrap_or_default()),
                &widths,
            ));
        }
        let indent = MARGIN + 2;
        for (at, field) in (first..).zip(&fields[..length]) {
            if field.place == Some(GridPlace::Below) && (at == self.focus || !field.is_empty()) {
                let FieldRows { rows, cursor: own } =
                    content_rows(field, width.saturating_sub(indent).max(1), at == self.focus);
                cursor = own
                    .filter(|_| at == self.focus)
                    .map(|(line, column)| (lines.len() + line, indent + column, indent))
                    .or(cursor);
                lines.extend(rows.into_iter().map(|row| {
                    [quiet(format!("{:MARGIN$}☐ ", ""))].into_iter().chain(row.spans).collect()
                }));
            }
        }
        for mistake in fields[..length].iter().filter_map(|field| field.mistake.as_ref()) {
            lines.extend(wrap(
                &span(format!("{:MARGIN$}✗ {mistake}", ""), BAD).into(),
                width,
                indent,
            ));
        }
        GridRow { lines, cursor }
    }

    /// Inserts a row: shows the hidden row above the focused row, and moves the focus to it.
    pub(super) fn insert_row(&mut self) {
        let mut first_cells = (0..=self.focus)
            .rev()
            .filter(|&at| self.fields.0[at].place == Some(GridPlace::Column(0)));
        match first_cells.nth(1).filter(|&above| !self.fields.0[above].is_shown) {
            Some(above) => {
                self.fields.0[above].is_shown = true;
                self.move_to(above);
            }
            None => {
                self.refusal = Some(error!("save the table before you insert another row here"))
            }
        }
    }

    /// Returns the index of the field above or below the focused field in the same column. None outside the grid.
    pub(super) fn next_in_column(&self, is_down: bool) -> Option<usize> {
        let column = |at: usize| {
            self.fields.0[at]
                .place
                .map(|place| if place == GridPlace::Below { GridPlace::Column(0) } else { place })
        };
        let own = column(self.focus)?;
        let is_next = |&at: &usize| self.fields.0[at].is_shown && column(at) == Some(own);
        if is_down {
            (self.focus + 1..self.fields.0.len()).find(is_next)
        } else {
            (0..self.focus).rfind(is_next)
        }
    }
}

fn side_by_side(
    mut line: Line<'static>,
    cells: impl Iterator<Item = Line<'static>>,
    widths: &[usize],
) -> Line<'static> {
    for (at, (cell, &width)) in cells.zip(widths).enumerate() {
        let cell = fit(&cell, width);
        line.extend((at > 0).then(|| quiet(RULE)));
        let padding = plain(" ".repeat(width.saturating_sub(cell.width())));
        line.extend(cell.spans.into_iter().chain([padding]));
    }
    line
}
