//! The widget behind every list: rows of cells, a cursor and marks.

use std::collections::BTreeSet;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::text::{fit, put};
use crate::model::entity::Ref;
use crate::tui::style::{ACCENT, CURSOR, KEY, PLAIN, QUIET, STRONG, span};

#[derive(Debug, Clone, Default)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub cursor: usize,
    /// The first row in view.
    pub offset: usize,
    pub marks: BTreeSet<Ref>,
    /// The width that each column would need to show all its content.
    widths: Vec<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct Column {
    pub heading: String,
    /// The column's priority. When room is short, the column with the lowest number is left out first.
    /// A column with None is never left out.
    keep_priority: Option<u8>,
    /// The least width of an elastic column. A column with None is not elastic, and is cut to `WIDEST`.
    least: Option<usize>,
    is_right: bool,
}

#[derive(Debug, Clone)]
pub struct Row {
    /// The record that the row shows.
    pub item: Option<Ref>,
    pub cells: Vec<Line<'static>>,
}

const WIDEST: usize = 28;
const GAP: usize = 2;
/// The width of the left margin, which holds the cursor symbol and the mark symbol.
const GUTTER: usize = 2;

impl Column {
    pub fn new(heading: &str) -> Self {
        Self { heading: heading.into(), ..Self::default() }
    }

    pub fn keep_priority(self, keep_priority: u8) -> Self {
        Self { keep_priority: Some(keep_priority), ..self }
    }

    /// Makes the column take all the room that is left over, and no less than `least`.
    pub fn elastic(self, least: usize) -> Self {
        Self { least: Some(least), ..self }
    }

    pub fn right(self) -> Self {
        Self { is_right: true, ..self }
    }
}

impl Row {
    pub fn new(item: impl Into<Ref>, cells: impl IntoIterator<Item = Span<'static>>) -> Self {
        Self { item: Some(item.into()), ..Self::plain(cells) }
    }

    pub fn plain(cells: impl IntoIterator<Item = Span<'static>>) -> Self {
        Self { item: None, cells: cells.into_iter().map(Line::from).collect() }
    }
}

impl Table {
    /// Replaces the content. The cursor stays on its item if the item is still listed, and otherwise
    /// keeps its row number.
    pub fn fill(&mut self, columns: Vec<Column>, rows: Vec<Row>) {
        let width = |at: usize| {
            rows.iter().filter_map(|row| row.cells.get(at)).map(Line::width).max().unwrap_or(0)
        };
        self.widths = (columns.iter().enumerate())
            .map(|(at, column)| match width(at) {
                0 => 0,
                width => width.max(Line::raw(&column.heading).width()),
            })
            .collect();
        let item = self.item();
        self.columns = columns;
        self.rows = rows;
        self.move_by(0);
        if let Some(item) = item
            && self.item() != Some(item)
        {
            self.select(item);
        }
    }

    pub fn item(&self) -> Option<Ref> {
        self.rows.get(self.cursor)?.item
    }

    /// The marked items, or else the one under the cursor.
    pub fn chosen(&self) -> Vec<Ref> {
        if self.marks.is_empty() {
            Vec::from_iter(self.item())
        } else {
            self.marks.iter().copied().collect()
        }
    }

    /// Moves the cursor to an item. Returns false if no row shows it.
    pub fn select(&mut self, item: Ref) -> bool {
        let Some(at) = self.rows.iter().position(|row| row.item == Some(item)) else {
            return false;
        };
        self.cursor = at;
        true
    }

    pub fn move_by(&mut self, rows: isize) {
        self.cursor =
            self.cursor.saturating_add_signed(rows).min(self.rows.len().saturating_sub(1));
    }

    pub fn toggle_mark(&mut self) {
        let Some(item) = self.item() else { return };
        let was_marked = self.marks.remove(&item);
        if !was_marked {
            self.marks.insert(item);
        }
    }

    /// How many rows down the next item begins. An item may take several rows, as an activity with checks does.
    pub fn rows_to_next_item(&self) -> isize {
        let item = self.item();
        let further = self
            .rows
            .iter()
            .skip(self.cursor + 1)
            .take_while(|row| item.is_some() && row.item == item);
        1 + further.count() as isize
    }

    pub fn drop_lost_marks(&mut self) {
        let items: BTreeSet<Ref> = self.rows.iter().filter_map(|row| row.item).collect();
        self.marks.retain(|mark| items.contains(mark));
    }

    /// The part of an area that rows are drawn in.
    pub fn body(&self, area: Rect) -> Rect {
        let has_headings =
            self.columns.iter().any(|column| !column.heading.is_empty()) && area.height > 1;
        Rect {
            y: area.y + u16::from(has_headings),
            height: area.height - u16::from(has_headings),
            ..area
        }
    }

    /// Returns the first row in view. The table scrolls only as far as it must to show the cursor.
    pub fn offset_in(&self, area: Rect) -> usize {
        let height = usize::from(self.body(area).height).max(1);
        let margin = usize::from(height > 4);
        let least = (self.cursor + 1 + margin).saturating_sub(height);
        self.offset
            .max(least)
            .min(self.cursor.saturating_sub(margin))
            .min(self.rows.len().saturating_sub(height))
    }

    /// How many rows are below the last visible row.
    pub fn rows_below(&self, area: Rect) -> usize {
        self.rows.len().saturating_sub(self.offset_in(area) + usize::from(self.body(area).height))
    }

    /// Returns the index of the row that is drawn on screen line `y`.
    pub fn row_at(&self, area: Rect, y: u16) -> Option<usize> {
        let line = y.checked_sub(self.body(area).y)?;
        Some(self.offset_in(area) + usize::from(line)).filter(|&row| row < self.rows.len())
    }

    /// Returns the width of each column within `area`. A column that is left out has width 0.
    pub fn widths_in(&self, area: Rect) -> Vec<usize> {
        let room = usize::from(area.width).saturating_sub(GUTTER + 1) + GAP;
        let asked = self.columns.iter().zip(&self.widths);
        let mut widths: Vec<usize> =
            asked.map(|(column, &width)| width.min(column.least.unwrap_or(WIDEST))).collect();
        let used = |widths: &[usize]| {
            widths.iter().filter(|&&width| width > 0).map(|width| width + GAP).sum::<usize>()
        };
        while used(&widths) > room {
            let droppable = (0..widths.len())
                .filter(|&at| widths[at] > 0)
                .filter_map(|at| Some((self.columns[at].keep_priority?, at)));
            match (droppable.min(), (0..widths.len()).max_by_key(|&at| widths[at])) {
                (Some((_, at)), _) => widths[at] = 0,
                (None, Some(widest)) => widths[widest] -= 1,
                (None, None) => break,
            }
        }
        for at in (0..widths.len()).filter(|&at| self.columns[at].least.is_some()) {
            if widths[at] > 0 {
                widths[at] = (widths[at] + room.saturating_sub(used(&widths))).min(self.widths[at]);
            }
        }
        widths
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect, is_focused: bool, has_pointer: bool) {
        let widths = self.widths_in(area);
        let body = self.body(area);
        if body != area {
            let headings: Vec<Line> =
                self.columns.iter().map(|column| span(&column.heading, QUIET).into()).collect();
            put(buffer, area, 0, &self.line([span("  ", PLAIN)], &headings, &widths));
        }
        let rows = self.rows.iter().enumerate().skip(self.offset_in(area)).take(body.height.into());
        for (y, (at, row)) in rows.enumerate() {
            let is_marked = row.item.is_some_and(|item| self.marks.contains(&item));
            let pointer = match (at == self.cursor, is_focused) {
                (true, true) => "▶",
                (true, false) if has_pointer => "›",
                _ => " ",
            };
            let gutter = [span(pointer, ACCENT), span(if is_marked { "●" } else { " " }, KEY)];
            let mut line = self.line(gutter, &row.cells, &widths);
            if at == self.cursor && is_focused {
                // The row is drawn in reverse video, except for a chart's bars, which would vanish.
                for span in &mut line.spans {
                    let is_bar = span.content.starts_with(|c| ('▁'..='▓').contains(&c));
                    span.style = if is_bar { span.style.not_reversed() } else { PLAIN };
                }
                buffer.set_style(Rect { y: body.y + y as u16, height: 1, ..body }, CURSOR);
            }
            put(buffer, body, y, &line.style(if is_marked { STRONG } else { PLAIN }));
        }
    }

    fn line(
        &self,
        gutter: impl IntoIterator<Item = Span<'static>>,
        cells: &[Line],
        widths: &[usize],
    ) -> Line<'static> {
        let mut line = Line::from_iter(gutter);
        let mut space = 0;
        for ((cell, &width), column) in
            cells.iter().zip(widths).zip(&self.columns).filter(|((_, width), _)| **width > 0)
        {
            let cell = fit(cell, width);
            let padding = width.saturating_sub(cell.width());
            line.push_span(" ".repeat(space + if column.is_right { padding } else { 0 }));
            line.extend(cell.spans);
            space = GAP + if column.is_right { 0 } else { padding };
        }
        line
    }
}
