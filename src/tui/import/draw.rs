//! Draws the preview of an import: the file's tables, the sheet with the role of each column, and the
//! result or a question.

use itertools::Itertools;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::TablePreview;
use super::preview::QUICK_ROWS;
use crate::exchange::{Answer, ColumnRole, ColumnSurvey, Report, TableLine, TableReport};
use crate::language;
use crate::language::tr;
use crate::model::text::{cut, filled, grouped, join, line_width, quoted};
use crate::tui::dialog_frame::draw_frame;
use crate::tui::dialog_frame::draw_more;
use crate::tui::dialog_frame::inside;
use crate::tui::style::{
    ACCENT, BAD, CURSOR, KEY, PLAIN, QUIET, STRONG, WARNING, plain, quiet, span,
};
use crate::tui::widgets::text::{put_all, wrap};

const WIDEST_COLUMN: usize = 24;
const GAP: usize = 2;

/// Keeps at most `room` of the lines, including the line at `cursor`.
fn around(lines: Vec<Line<'static>>, cursor: usize, room: usize) -> Vec<Line<'static>> {
    let first = cursor.saturating_sub(room / 2).min(lines.len().saturating_sub(room));
    lines.into_iter().skip(first).take(room).collect()
}

fn pointer(is_current: bool) -> Span<'static> {
    span(if is_current { "▶ " } else { "  " }, ACCENT)
}

/// A section heading: the title, followed by a horizontal line that fills the width.
fn section_heading(title: &str, width: usize) -> Line<'static> {
    Line::from(vec![
        span(format!("{title} "), STRONG),
        quiet("─".repeat(width.saturating_sub(line_width(title) + 1))),
    ])
}

/// Lays out columns of cells side by side, scrolled so that the column at `cursor` is visible.
fn grid(columns: &[Vec<Span<'static>>], cursor: usize, width: usize) -> Vec<Line<'static>> {
    let widths = columns
        .iter()
        .map(|cells| cells.iter().map(Span::width).max().unwrap_or(0).min(WIDEST_COLUMN))
        .collect_vec();
    // If there is room, the column after the cursor is visible too, hence `cursor + 2`.
    let fits = |&first: &usize| {
        widths.iter().take(cursor + 2).skip(first).map(|it| it + GAP).sum::<usize>() <= width
    };
    let first = (0..cursor).find(fits).unwrap_or(cursor);
    let line = |row: usize| {
        // Each column takes at least `GAP` cells, so no more than `width / GAP` columns can be visible.
        let cells = columns.iter().zip(&widths).skip(first).take(width / GAP).flat_map(
            |(cells, &width)| {
                let cell = cells.get(row).cloned().unwrap_or_default();
                let text = cut(&cell.content, width);
                [
                    span(
                        format!("{text}{}", " ".repeat(width.saturating_sub(line_width(&text)))),
                        cell.style,
                    ),
                    plain(" ".repeat(GAP)),
                ]
            },
        );
        Line::from_iter(cells)
    };
    (0..columns.iter().map(Vec::len).max().unwrap_or(0)).map(line).collect()
}

impl TablePreview {
    pub fn draw(&self, buffer: &mut Buffer, frame: Rect) {
        draw_frame(buffer, frame, &tr!("Import {name}", name = self.trial.import.name));
        let area = inside(frame);
        let (width, height) = (usize::from(area.width), usize::from(area.height));
        let mut lines = around(self.table_lines(), self.survey.shown, (height / 6).max(2));

        // The bottom shows the question, or else the counts and the warnings. The sheet and the first
        // records share the rest.
        let mut bottom = self.verdict(width, height);
        let remarks = self
            .remarks()
            .into_iter()
            .skip(self.line)
            .flat_map(|remark| wrap(&remark, width, 2))
            .filter(|_| self.question().is_none())
            .collect_vec();
        let shown_remarks = remarks.len().min((height / 4).max(2));
        bottom.extend_from_slice(&remarks[..shown_remarks]);
        let room = height.saturating_sub(lines.len() + bottom.len());
        let mut records = self.records(width);
        // The first records get two fifths of the room, and at least 3 lines: the title, the headings and one record.
        // With fewer than 8 lines of room, only the sheet is shown.
        records.truncate(if room >= 8 { (room * 2 / 5).max(3) } else { 0 });
        lines.extend(self.sheet(width).into_iter().take(room.saturating_sub(records.len() + 1)));
        lines.push(self.about_column());
        lines.extend(records.into_iter().chain(bottom));
        put_all(buffer, area, &lines);
        draw_more(buffer, frame, remarks.len() - shown_remarks);
    }

    fn table_lines(&self) -> Vec<Line<'static>> {
        let tables = &self.survey.tables;
        let line = |(at, table): (usize, &TableLine)| {
            let about = table.skip_reason.clone().unwrap_or_else(|| {
                format!(
                    "{}, {}",
                    table.kind.in_words(),
                    tr!("{n} row" | "{n} rows", n = table.rows)
                )
            });
            let (mark, style) =
                if table.skip_reason.is_some() { ("[ ]", QUIET) } else { ("[x]", PLAIN) };
            let place = (at == self.survey.shown)
                .then(|| span(format!("{}/{} PageDown  ", at + 1, tables.len()), KEY));
            Line::from_iter(
                [
                    pointer(place.is_some()),
                    span(format!("{mark} {}  ", table.name), style.patch(STRONG)),
                ]
                .into_iter()
                .chain(place)
                .chain([span(about, style)]),
            )
        };
        tables.iter().enumerate().filter(|_| tables.len() > 1).map(line).collect()
    }

    fn sheet(&self, width: usize) -> Vec<Line<'static>> {
        let column = |(at, column): (usize, &ColumnSurvey)| {
            let role =
                filled(&join(column.roles.iter().map(|role| language::word(role.name())), ", "))
                    .unwrap_or("·".into());
            let (pointer, cursor) = if at == self.column { ("▼ ", CURSOR) } else { ("", PLAIN) };
            let style = if column.roles.is_empty() { QUIET } else { PLAIN };
            let headings = [
                span(format!("{pointer}{role}"), KEY.patch(cursor)),
                span(&column.name, STRONG.patch(cursor)),
            ];
            headings.into_iter().chain(column.cells.iter().map(|cell| span(cell, style))).collect()
        };
        grid(&self.survey.columns.iter().enumerate().map(column).collect_vec(), self.column, width)
    }

    fn about_column(&self) -> Line<'static> {
        let Ok(column) = self.current_column() else { return Line::default() };
        let reason = if column.roles.is_empty() {
            self.table().kind.use_of_other_columns()
        } else {
            &column.reason
        };
        span(
            format!(
                "{}/{} {}: {reason}",
                self.column + 1,
                self.survey.columns.len(),
                quoted(&column.name)
            ),
            ACCENT,
        )
        .into()
    }

    fn table_report(&self) -> Option<&TableReport> {
        self.trial.outcome.as_ref().ok()?.tables.iter().find(|it| it.sheet == self.table().name)
    }

    fn records(&self, width: usize) -> Vec<Line<'static>> {
        let Some(TableReport { records, .. }) =
            self.table_report().filter(|it| !it.records.is_empty())
        else {
            return Vec::new();
        };
        let roles = records
            .iter()
            .flatten()
            .filter(|(_, value)| !value.is_empty())
            .map(|(role, _)| *role)
            .sorted()
            .dedup()
            .collect_vec();
        let column = |&role: &ColumnRole| {
            let values = records.iter().map(|record| {
                plain(record.iter().find(|(its, _)| *its == role).map_or("", |(_, value)| value))
            });
            [span(language::word(role.name()), KEY)].into_iter().chain(values).collect()
        };
        let current = self
            .current_column()
            .ok()
            .and_then(|column| roles.iter().position(|role| column.roles.contains(role)));
        [section_heading(tr!("The first records"), width)]
            .into_iter()
            .chain(grid(&roles.iter().map(column).collect_vec(), current.unwrap_or(0), width))
            .collect()
    }

    /// Returns the lines at the bottom: the question with its answers, or why the file cannot be
    /// imported, or the expected result.
    fn verdict(&self, width: usize, height: usize) -> Vec<Line<'static>> {
        let wrapped =
            |text: String, style| wrap(&span(text, style).into(), width, 0).into_iter().take(3);
        let title = match self.question() {
            Some(_) => tr!("Question").into(),
            None if self.is_partial() => {
                tr!("The result of the first {count} rows", count = grouped(QUICK_ROWS))
            }
            None => tr!("The result").into(),
        };
        let mut lines = vec![section_heading(&title, width)];
        match &self.trial.outcome {
            Err(error) => lines.extend(wrapped(format!("✗ {}", error.clone().for_the_desk()), BAD)),
            Ok(Report { question: Some(question), .. }) => {
                lines.extend(wrapped(question.refusal().cause.to_string(), WARNING));
                let answer = |(at, answer): (usize, &Answer)| {
                    Line::from(vec![
                        pointer(at == self.line),
                        span(&answer.words, if at == self.line { CURSOR } else { PLAIN }),
                    ])
                };
                let room = (height / 4).max(3);
                lines.extend(around(
                    question.answers.iter().enumerate().map(answer).collect(),
                    self.line,
                    room,
                ));
                lines.extend((question.answers.len() > room).then(|| {
                    quiet(format!("  ↑↓ {}/{}", self.line + 1, question.answers.len())).into()
                }));
            }
            Ok(report) => {
                lines.extend(self.table_report().into_iter().flat_map(|table| {
                    wrapped(format!("{} {}.", table.sentence(false), table.account()), PLAIN)
                }));
                lines.extend(wrapped(super::summary(report), STRONG));
            }
        }
        lines
    }

    /// Returns the lines for the warnings, and for the values that the file would replace.
    pub(super) fn remarks(&self) -> Vec<Line<'static>> {
        let Ok(report) = &self.trial.outcome else { return Vec::new() };
        let conflicts = Some(report.tally.conflicts.len()).filter(|&count| count > 0).map(|n| {
            tr!(
                "{n} conflict with what was made or edited here; Ctrl-S asks about it"
                    | "{n} conflicts with what was made or edited here; Ctrl-S asks about them",
                n = n
            )
        });
        let warnings = conflicts
            .iter()
            .chain(&report.notes)
            .map(|note| span(format!("! {note}"), WARNING).into());
        warnings
            .chain(report.replacements(usize::MAX).into_iter().map(|line| plain(line).into()))
            .collect()
    }
}
