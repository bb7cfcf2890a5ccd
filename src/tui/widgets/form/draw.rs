//! Lays a form out, and draws it.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use unicode_width::UnicodeWidthStr;

use super::Form;
use super::field::{Field, FieldInput};
use super::offers::PickTarget;
use super::picker::Picker;
use super::radio_buttons::RadioButtons;
use crate::language::{Written, tr};
use crate::model::date::Moment;
use crate::model::text::cut;
use crate::tui::dialog::section_lines;
use crate::tui::dialog_frame::draw_frame;
use crate::tui::dialog_frame::draw_more;
use crate::tui::dialog_frame::frame_for;
use crate::tui::dialog_frame::inside;
use crate::tui::style::{
    ACCENT, BAD, CURSOR, GOOD, KEY, PLAIN, QUIET, STRONG, WARNING, plain, quiet, span,
};
use crate::tui::widgets::editor::Editor;
use crate::tui::widgets::form::field::GridPlace;
use crate::tui::widgets::table::{Column, Row, Table};
use crate::tui::widgets::text::{put_all, wrap};

const WIDTH: u16 = 86;
const WIDTH_WITH_GRID: u16 = 136;
const WIDEST_OFFERS: u16 = 70;
const LONGEST_LABEL: usize = 24;
const NOTE_COLUMN: usize = 15;
const PROSE_ROWS: usize = 6;
const OFFER_ROWS: usize = 7;

struct FormLayout {
    frame: Rect,
    /// The part of the frame that scrolls.
    area: Rect,
    lines: Vec<FormLine>,
    /// The index of the first line in view.
    first: usize,
    /// These lines are drawn below the fields, and are always in view.
    notices: Vec<Line<'static>>,
    /// The line of the focused field in which the user types.
    cursor_line: usize,
    /// None if the focused field has no text cursor.
    cursor_column: Option<usize>,
    /// The column at which the content of the focused field begins.
    indent: usize,
}

struct FormLine {
    /// The index of the field that the line shows, if it shows one.
    field: Option<usize>,
    text: Line<'static>,
}

/// The rows that show one field, without its label.
pub(super) struct FieldRows {
    pub rows: Vec<Line<'static>>,
    /// The row and the column of the text cursor, if the field has one.
    pub cursor: Option<(usize, usize)>,
}

impl FieldRows {
    fn placeholder(text: &str) -> Self {
        Self { rows: vec![quiet(text).into()], cursor: Some((0, 0)) }
    }
}

impl Form {
    fn layout(&self, screen: Rect) -> FormLayout {
        let frame_width = if self.columns.is_empty() { WIDTH } else { WIDTH_WITH_GRID };
        let width = usize::from(inside(frame_for(screen, frame_width, 1)).width);
        let label_widths = self
            .fields
            .0
            .iter()
            .filter(|field| field.place.is_none())
            .map(|field| field.name.label().width());
        let longest_label = label_widths.max().unwrap_or(0).min(LONGEST_LABEL);
        let indent = (longest_label + 5).min(width / 2);
        let outside_fields = |text| FormLine { field: None, text };

        let mut lines = Vec::new();
        for text in &self.lead {
            lines.extend(wrap(&plain(text).into(), width, 0).into_iter().map(outside_fields));
        }
        lines.push(outside_fields(Line::default()));
        let lines_above_fields = lines.len();

        let mut cursor_line = 0;
        let mut cursor_column = None;
        let (mut focus_end, mut focus_left, mut grid_rows) = (0, indent, 0);
        for (at, field) in self.fields.0.iter().enumerate().filter(|(_, field)| field.is_shown) {
            if field.place == Some(GridPlace::Column(0)) {
                lines.extend((grid_rows == 0).then(|| outside_fields(self.grid_headings(width))));
                grid_rows += 1;
                let row = self.grid_row(at, grid_rows, width);
                if let Some((line, column, left)) = row.cursor {
                    (cursor_line, cursor_column, focus_left, focus_end) =
                        (lines.len() + line, Some(column), left, lines.len() + row.lines.len());
                }
                lines.extend(row.lines.into_iter().map(|text| FormLine { field: Some(at), text }));
            }
            if field.place.is_some() {
                continue;
            }
            let is_focused = at == self.focus;
            let FieldRows { rows, cursor } = field_rows(field, width - indent, is_focused);
            if is_focused {
                cursor_line = lines.len() + cursor.map_or(0, |(row, _)| row);
                cursor_column = cursor.map(|(_, column)| indent + column);
                focus_end = lines.len() + rows.len();
            }
            for text in with_label(field, rows, indent, is_focused) {
                lines.push(FormLine { field: Some(at), text });
            }
        }
        if lines.len() > lines_above_fields {
            lines.push(outside_fields(Line::default()));
        }
        lines.extend(section_lines(&self.body, width).into_iter().map(outside_fields));

        let notices: Vec<_> =
            self.notices().iter().flat_map(|notice| wrap(notice, width, 2)).collect();
        let frame = frame_for(screen, frame_width, lines.len() + notices.len());
        let mut area = inside(frame);
        area.height -= (notices.len().min(1000) as u16).min(area.height * 2 / 3);
        // Scroll just far enough to show the focused field. The page keys scroll further.
        let least_scroll = focus_end.saturating_sub(area.height.into()).min(cursor_line);
        let most_scroll = lines.len().saturating_sub(area.height.into()).max(least_scroll);
        let first = (least_scroll + self.scroll).min(most_scroll);
        FormLayout {
            frame,
            area,
            lines,
            first,
            notices,
            cursor_line,
            cursor_column,
            indent: focus_left,
        }
    }

    pub(super) fn page(&mut self, is_down: bool, screen: Rect) {
        let FormLayout { area, lines, .. } = self.layout(screen);
        let page = usize::from(area.height).saturating_sub(1).max(1);
        self.scroll = if is_down {
            (self.scroll + page).min(lines.len().saturating_sub(page))
        } else {
            self.scroll.saturating_sub(page)
        };
    }

    fn notices(&self) -> Vec<Line<'static>> {
        if self.is_asking_to_discard {
            return vec![Line::from(vec![
                span(tr!("Discard what you typed?"), WARNING.patch(STRONG)),
                plain(" "),
                span(tr!("key for yes" => "y"), KEY),
                plain(" / "),
                span(tr!("key for no" => "n"), KEY),
            ])];
        }
        let mut notices = Vec::new();
        if let Some(refusal) = &self.refusal {
            notices.push(span(format!("✗ {refusal}"), BAD).into());
            notices.extend(refusal.details.iter().map(|line| plain(format!("  {line}")).into()));
        }
        notices.extend(
            self.warnings.iter().map(|warning| span(format!("! {warning}"), WARNING).into()),
        );
        if self.is_past_last_field {
            notices.push(Line::from(vec![
                plain(tr!("That was the last field. To {verb}, press", verb = self.submit_word())),
                plain(" "),
                span("Ctrl-S", KEY),
            ]));
        }
        notices
    }

    /// Draws the form, and returns the position of the text cursor if one shows.
    pub fn draw(&self, buffer: &mut Buffer, screen: Rect) -> Option<Position> {
        let FormLayout { frame, area, lines, first, notices, cursor_line, cursor_column, indent } =
            self.layout(screen);
        draw_frame(buffer, frame, &self.title);
        let shown: Vec<Line> = lines.iter().skip(first).map(|line| line.text.clone()).collect();
        put_all(buffer, area, &shown);
        put_all(
            buffer,
            Rect { y: area.bottom(), height: inside(frame).height - area.height, ..area },
            &notices,
        );
        draw_more(buffer, frame, shown.len().saturating_sub(usize::from(area.height) + 1));

        let y = area.y + cursor_line.checked_sub(first)?.min(area.height.into()) as u16;
        if let FieldInput::Picker(picker) = &self.fields.0[self.focus].input
            && picker.is_open()
        {
            // For a cell at the right end of a grid, the list of offers begins to the left of the cell,
            // so that it has room.
            let x = (area.x
                + (indent as u16).min(area.width.saturating_sub(WIDEST_OFFERS * 2 / 3)))
            .saturating_sub(3);
            draw_offers(
                buffer,
                picker,
                Rect::new(x, y, area.right().saturating_sub(x).min(WIDEST_OFFERS), 1),
                screen,
            );
        }
        let cursor = Position::new(area.x + cursor_column?.min(area.width.into()) as u16, y);
        (area.contains(cursor) && !self.is_asking_to_discard).then_some(cursor)
    }

    pub fn click(&mut self, at: Position, screen: Rect) {
        let layout = self.layout(screen);
        if layout.area.contains(at)
            && let Some(line) = layout.lines.get(layout.first + usize::from(at.y - layout.area.y))
            && let Some(field) = line.field
        {
            let is_in_grid = self.fields.0[field].place.is_some();
            self.move_to(
                field
                    + if is_in_grid {
                        self.column_at(usize::from(at.x - layout.area.x), layout.area.width.into())
                    } else {
                        0
                    },
            );
        }
    }
}

/// Indents the rows of a field, and puts its label before the first.
fn with_label(
    field: &Field,
    rows: Vec<Line<'static>>,
    indent: usize,
    is_focused: bool,
) -> Vec<Line<'static>> {
    let (pointer, style) = if is_focused { ("▶", KEY) } else { (" ", ACCENT) };
    let label = format!("{pointer} {}", field.name.label());
    let mut label = span(cut(&label, indent.saturating_sub(1)), style);
    let mut lines = Vec::new();
    for row in rows {
        let padding = plain(" ".repeat(indent.saturating_sub(label.width())));
        lines.push([std::mem::take(&mut label), padding].into_iter().chain(row.spans).collect());
    }
    lines
}

pub(super) fn content_rows(field: &Field, width: usize, is_focused: bool) -> FieldRows {
    match &field.input {
        FieldInput::Text(editor) | FieldInput::Date(editor, _) if editor.text().is_empty() => {
            FieldRows::placeholder(&field.placeholder)
        }
        FieldInput::Text(editor) if editor.is_multiline => prose_rows(editor, width, is_focused),
        FieldInput::Text(editor) | FieldInput::Date(editor, _) => {
            single_row(editor, field.moment, width, is_focused)
        }
        FieldInput::Choice(choice) => choice_rows(choice, width, is_focused),
        FieldInput::Picker(picker) => picker_rows(picker, &field.placeholder, width, is_focused),
    }
}

/// Shows what a field holds, then its note, then any mistake in it.
fn field_rows(field: &Field, width: usize, is_focused: bool) -> FieldRows {
    let FieldRows { mut rows, cursor } = content_rows(field, width, is_focused);
    let introduction =
        field.introduction.iter().flat_map(|text| wrap(&plain(text).into(), width, 9));
    let rows_before = rows.len();
    rows.splice(0..0, introduction);
    let cursor = cursor.map(|(row, column)| (row + rows.len() - rows_before, column));
    if !field.note.is_empty()
        && let Some(last) = rows.last_mut()
    {
        let padding = plain(" ".repeat(NOTE_COLUMN.saturating_sub(last.width()) + 2));
        last.extend([padding, quiet(&field.note)]);
    }
    if let Some(mistake) = &field.mistake {
        rows.extend(wrap(&span(format!("✗ {mistake}"), BAD).into(), width, 2));
    }
    FieldRows { rows, cursor }
}

fn prose_rows(editor: &Editor, width: usize, is_focused: bool) -> FieldRows {
    let wrapped = editor.rows(width);
    let (row, column) = wrapped.cursor;
    let first = if is_focused { (row + 1).saturating_sub(PROSE_ROWS) } else { 0 };
    let rows = wrapped.rows.iter().skip(first).take(PROSE_ROWS).map(|row| plain(row).into());
    FieldRows { rows: rows.collect(), cursor: Some((row - first, column)) }
}

/// Shows one line of text. If the text was read as a date, the date is written out in full after it.
fn single_row(
    editor: &Editor,
    moment: Option<Moment>,
    width: usize,
    is_focused: bool,
) -> FieldRows {
    let (text, column) = if is_focused { editor.row(width) } else { (editor.text().into(), 0) };
    let mut row =
        Line::from(span(text, if is_focused && editor.is_selected { CURSOR } else { PLAIN }));
    if let Some(moment) = moment {
        let in_words = match moment {
            Moment::Day(day) => day.written("  %A %-d %B %Y"),
            Moment::Time(time) => time.written("  %A %-d %B %Y, %H:%M"),
        };
        row.push_span(quiet(in_words.to_string()));
    }
    FieldRows { rows: vec![row], cursor: Some((0, column)) }
}

fn choice_rows(choice: &RadioButtons, width: usize, is_focused: bool) -> FieldRows {
    let mut buttons = Vec::new();
    for at in 0..choice.options.len() {
        let option = choice.shown(at);
        if at == choice.chosen {
            buttons.push(span(format!("● {option}"), if is_focused { CURSOR } else { PLAIN }));
        } else {
            buttons.push(quiet(format!("○ {option}")));
        }
    }
    FieldRows { rows: side_by_side(buttons, "  ", width), cursor: None }
}

fn picker_rows(picker: &Picker, placeholder: &str, width: usize, is_focused: bool) -> FieldRows {
    let mut pieces = Vec::new();
    // In a picker for one thing, what is being typed hides the pick that it will replace.
    if picker.takes_several || picker.typed.text().is_empty() {
        let style = if is_focused && !picker.takes_several { CURSOR } else { PLAIN };
        pieces.extend(picker.chosen.iter().map(|pick| match pick.target {
            PickTarget::New(register) => span(
                tr!("{label} (new {noun})", label = pick.with_amount(), noun = register.noun()),
                GOOD,
            ),
            _ => span(picker.shown(pick), style),
        }));
    }
    // A long list is cut to its last picks, so that the form fits however many rows were marked.
    if pieces.len() > 12 {
        let hidden = pieces.len() - 10;
        pieces.splice(..hidden, [quiet(tr!("{hidden} others", hidden))]);
    }
    let (typed, column) = picker.typed.row(width);
    if pieces.is_empty() && typed.is_empty() {
        if is_focused && placeholder.is_empty() {
            return FieldRows::placeholder(tr!("type to search, or ↓ for the list"));
        }
        return FieldRows::placeholder(placeholder);
    }
    let is_typing = !typed.is_empty() || (is_focused && picker.takes_several);
    if is_typing {
        pieces.push(plain(&typed));
    }
    let rows = side_by_side(pieces, ", ", width);
    let last = rows.len() - 1;
    let typed_from = rows[last].width().saturating_sub(typed.width());
    FieldRows { rows, cursor: is_typing.then_some((last, typed_from + column)) }
}

/// Lays out pieces side by side, on as many rows as they need.
fn side_by_side(
    pieces: Vec<Span<'static>>,
    between: &'static str,
    width: usize,
) -> Vec<Line<'static>> {
    let mut rows = Vec::new();
    let mut row = Line::default();
    for piece in pieces {
        if !row.spans.is_empty() && row.width() + between.len() + piece.width() >= width {
            rows.push(std::mem::take(&mut row));
        }
        if !row.spans.is_empty() {
            row.push_span(quiet(between));
        }
        row.push_span(piece);
    }
    rows.push(row);
    rows
}

/// Draws the list of a picker below the picker's line, or above it if there is too little room below.
fn draw_offers(buffer: &mut Buffer, picker: &Picker, line: Rect, screen: Rect) {
    let wanted = picker.offers.len().clamp(1, OFFER_ROWS) as u16 + 2;
    let below = screen.bottom().saturating_sub(line.bottom());
    let above = line.y.saturating_sub(screen.y);
    let frame = if below < wanted.min(5) && above > below {
        let height = wanted.min(above);
        Rect { y: line.y - height, height, ..line }
    } else {
        Rect { y: line.bottom(), height: wanted.min(below), ..line }
    };
    let frame = frame.intersection(screen);
    let block = Block::bordered().border_type(BorderType::Rounded).border_style(QUIET);
    let area = block.inner(frame);
    Clear.render(frame, buffer);
    block.render(frame, buffer);
    let row = |offer: &super::Offer| match offer.pick.target {
        PickTarget::New(_) => {
            Row::plain([span(format!("+ {}", offer.pick.with_amount()), GOOD), quiet(&offer.note)])
        }
        _ => Row::plain([plain(picker.shown(&offer.pick)), quiet(&offer.note)]),
    };
    let mut table = Table::default();
    table.fill(
        vec![Column::new("").elastic(36), Column::new("").elastic(12).keep_priority(1)],
        picker.offers.iter().map(row).collect(),
    );
    table.cursor = picker.highlighted;
    table.draw(buffer, area, true, true);
    draw_more(buffer, frame, table.rows_below(area));
    if picker.offers.is_empty() {
        let nothing = picker
            .why_no_match()
            .unwrap_or(tr!("there is nothing to choose from yet; type a name").into());
        put_all(buffer, area, &[quiet(format!("  {nothing}")).into()]);
    }
}
