//! Lays a form out, and draws it.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use unicode_width::UnicodeWidthStr;

use super::Form;
use super::field::{Field, Input};
use super::picker::{Picker, What};
use crate::model::date::Moment;
use crate::model::text::cut;
use crate::tui::dialog::{boxed, draw_frame, draw_more, inside, section_lines};
use crate::tui::style::{
    ACCENT, BAD, CURSOR, GOOD, KEY, PLAIN, QUIET, STRONG, WARNING, plain, quiet, span,
};
use crate::tui::widgets::table::{Column, Row, Table};
use crate::tui::widgets::text::{put_all, wrap};

const WIDTH: u16 = 86;
const LONGEST_LABEL: usize = 24;
const NOTE_COLUMN: usize = 15;
const PROSE_ROWS: usize = 6;
const OFFER_ROWS: usize = 7;

struct Layout {
    frame: Rect,
    /// Where the lead and the fields are drawn, scrolled by `first`.
    area: Rect,
    /// Each with the field that it is part of.
    lines: Vec<(Option<usize>, Line<'static>)>,
    first: usize,
    /// Below the fields, and always in view.
    notices: Vec<Line<'static>>,
    /// The line of the focused field where typing happens, and the column if it has a cursor.
    focus: (usize, Option<usize>),
    indent: usize,
}

/// A field's rows, and its cursor among them.
type Value = (Vec<Line<'static>>, Option<(usize, usize)>);

impl Form {
    fn layout(&self, screen: Rect) -> Layout {
        let width = usize::from(inside(boxed(screen, WIDTH, 1)).width);
        let longest = self
            .fields
            .0
            .iter()
            .map(|field| field.name.label().width())
            .max()
            .unwrap_or(0)
            .min(LONGEST_LABEL);
        let indent = (longest + 5).min(width / 2);
        let lead = self.lead.iter().flat_map(|text| wrap(&plain(text).into(), width, 0));
        let mut lines: Vec<_> = lead.chain([Line::default()]).map(|line| (None, line)).collect();
        let (mut focus, mut focus_end, lead_lines) = ((0, None), 0, lines.len());
        for (at, field) in self.fields.0.iter().enumerate().filter(|(_, field)| field.is_shown) {
            let is_focused = at == self.focus;
            let (mut rows, cursor) = value(field, width - indent, is_focused);
            let (row, column) = cursor.unzip();
            if let Some(last) = rows.last_mut().filter(|_| !field.note.is_empty()) {
                last.extend([
                    plain(" ".repeat(NOTE_COLUMN.saturating_sub(last.width()) + 2)),
                    quiet(&field.note),
                ]);
            }
            rows.extend(field.mistake.iter().flat_map(|mistake| {
                wrap(&span(format!("✗ {mistake}"), BAD).into(), width - indent, 2)
            }));
            if is_focused {
                focus = (lines.len() + row.unwrap_or(0), column.map(|column| indent + column));
                focus_end = lines.len() + rows.len();
            }
            let label = format!("{} {}", if is_focused { "▶" } else { " " }, field.name.label());
            let mut label =
                span(cut(&label, indent.saturating_sub(1)), if is_focused { KEY } else { ACCENT });
            for row in rows {
                let padding = plain(" ".repeat(indent.saturating_sub(label.width())));
                lines.push((
                    Some(at),
                    [std::mem::take(&mut label), padding].into_iter().chain(row.spans).collect(),
                ));
            }
        }
        lines.extend((lines.len() > lead_lines).then(|| (None, Line::default())));
        lines.extend(section_lines(&self.body, width).into_iter().map(|line| (None, line)));

        let notices: Vec<_> =
            self.notices().iter().flat_map(|notice| wrap(notice, width, 2)).collect();
        let frame = boxed(screen, WIDTH, lines.len() + notices.len());
        let mut area = inside(frame);
        area.height -= (notices.len().min(1000) as u16).min(area.height * 2 / 3);
        let first = focus_end.saturating_sub(area.height.into()).min(focus.0);
        let first =
            (first + self.scroll).min(lines.len().saturating_sub(area.height.into()).max(first));
        Layout { frame, area, lines, first, notices, focus, indent }
    }

    pub(super) fn page(&mut self, is_down: bool, screen: Rect) {
        let Layout { area, lines, .. } = self.layout(screen);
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
                span("Discard what you typed? ", WARNING.patch(STRONG)),
                span("y", KEY),
                plain(" / "),
                span("n", KEY),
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
        if self.has_hit_the_end {
            notices.push(Line::from(vec![
                plain("That was the last field. To "),
                plain(self.hints()[0].1),
                plain(", press "),
                span("Ctrl-S", KEY),
            ]));
        }
        notices
    }

    /// Returns where the cursor is.
    pub fn draw(&self, buffer: &mut Buffer, screen: Rect) -> Option<Position> {
        let Layout { frame, area, lines, first, notices, focus: (row, column), indent } =
            self.layout(screen);
        draw_frame(buffer, frame, &self.title);
        let shown: Vec<Line> = lines.iter().skip(first).map(|(_, line)| line.clone()).collect();
        put_all(buffer, area, &shown);
        put_all(
            buffer,
            Rect { y: area.bottom(), height: inside(frame).height - area.height, ..area },
            &notices,
        );
        draw_more(buffer, frame, shown.len().saturating_sub(usize::from(area.height) + 1));

        let y = area.y + row.checked_sub(first)?.min(area.height.into()) as u16;
        if let Input::Picker(picker) = &self.fields.0[self.focus].input
            && picker.is_open()
        {
            let x = (area.x + indent as u16).saturating_sub(3);
            draw_offers(buffer, picker, Rect::new(x, y, area.right().saturating_sub(x), 1), screen);
        }
        let cursor = Position::new(area.x + column?.min(area.width.into()) as u16, y);
        Some(cursor).filter(|&at| area.contains(at) && !self.is_asking_to_discard)
    }

    pub fn click(&mut self, at: Position, screen: Rect) {
        let layout = self.layout(screen);
        let line = layout
            .area
            .contains(at)
            .then(|| layout.lines.get(layout.first + usize::from(at.y - layout.area.y)));
        if let Some(Some(&(Some(field), _))) = line {
            self.move_to(field);
        }
    }
}

fn value(field: &Field, width: usize, is_focused: bool) -> Value {
    let placeholder = || (vec![quiet(&field.placeholder).into()], Some((0, 0)));
    match &field.input {
        Input::Text(editor) | Input::Date(editor, _) if editor.text().is_empty() => placeholder(),
        Input::Text(editor) if editor.is_multiline => {
            let wrapped = editor.rows(width);
            let (row, column) = wrapped.cursor;
            let first = if is_focused { (row + 1).saturating_sub(PROSE_ROWS) } else { 0 };
            let rows =
                wrapped.rows.iter().skip(first).take(PROSE_ROWS).map(|row| plain(row).into());
            (rows.collect(), Some((row - first, column)))
        }
        Input::Text(editor) | Input::Date(editor, _) => {
            let (text, column) =
                if is_focused { editor.row(width) } else { (editor.text().into(), 0) };
            let understood = field.moment.map(|moment| match moment {
                Moment::Day(day) => day.format("  %A %-d %B %Y").to_string(),
                Moment::Time(time) => time.format("  %A %-d %B %Y, %H:%M").to_string(),
            });
            let typed = span(text, if is_focused && editor.is_selected { CURSOR } else { PLAIN });
            (vec![[typed].into_iter().chain(understood.map(quiet)).collect()], Some((0, column)))
        }
        Input::Choice(options, chosen) => {
            let option = |(at, option): (usize, &String)| match (at == *chosen, is_focused) {
                (true, true) => span(format!("● {option}"), CURSOR),
                (true, false) => plain(format!("● {option}")),
                (false, _) => quiet(format!("○ {option}")),
            };
            (flow(options.iter().enumerate().map(option), "  ", width), None)
        }
        Input::Picker(picker) => {
            let is_replaced = !picker.takes_several && !picker.typed.text().is_empty();
            let chosen =
                picker.chosen.iter().filter(|_| !is_replaced).map(|pick| match pick.what {
                    What::New(register) => {
                        span(format!("{} (new {})", pick.label, register.noun()), GOOD)
                    }
                    _ => span(
                        &pick.label,
                        if is_focused && !picker.takes_several { CURSOR } else { PLAIN },
                    ),
                });
            let (typed, column) = picker.typed.row(width);
            let is_typing = !typed.is_empty() || (is_focused && picker.takes_several);
            let mut chosen: Vec<_> = chosen.collect();
            // A form stays in one piece however many rows were marked for it.
            if chosen.len() > 12 {
                let more = chosen.drain(..chosen.len() - 10).count();
                chosen.insert(0, quiet(format!("{more} others")));
            }
            if chosen.is_empty() && typed.is_empty() {
                let is_hinted = !field.placeholder.is_empty() || !is_focused;
                return if is_hinted {
                    placeholder()
                } else {
                    (vec![quiet("type to search, or ↓ for the list").into()], Some((0, 0)))
                };
            }
            let rows =
                flow(chosen.into_iter().chain(is_typing.then(|| plain(&typed))), ", ", width);
            let start = rows[rows.len() - 1].width().saturating_sub(typed.width());
            let cursor = is_typing.then_some((rows.len() - 1, start + column));
            (rows, cursor)
        }
    }
}

/// Sets pieces side by side, on as many rows as it takes.
fn flow(
    pieces: impl Iterator<Item = Span<'static>>,
    between: &'static str,
    width: usize,
) -> Vec<Line<'static>> {
    let (mut rows, mut row) = (Vec::new(), Line::default());
    for piece in pieces {
        if !row.spans.is_empty() && row.width() + between.len() + piece.width() >= width {
            rows.push(std::mem::take(&mut row));
        }
        row.extend((!row.spans.is_empty()).then(|| quiet(between)).into_iter().chain([piece]));
    }
    rows.push(row);
    rows
}

/// The list of a picker, under its line or, where there is more room, over it.
fn draw_offers(buffer: &mut Buffer, picker: &Picker, line: Rect, screen: Rect) {
    let wanted = picker.offers.len().clamp(1, OFFER_ROWS) as u16 + 2;
    let (below, above) =
        (screen.bottom().saturating_sub(line.bottom()), line.y.saturating_sub(screen.y));
    let frame = match wanted.min(above) {
        height if below < wanted.min(5) && above > below => {
            Rect { y: line.y - height, height, ..line }
        }
        _ => Rect { y: line.bottom(), height: wanted.min(below), ..line },
    };
    let frame = frame.intersection(screen);
    let block = Block::bordered().border_type(BorderType::Rounded).border_style(QUIET);
    let area = block.inner(frame);
    Clear.render(frame, buffer);
    block.render(frame, buffer);
    let row = |offer: &super::Offer| match offer.pick.what {
        What::New(_) => {
            Row::plain([span(format!("+ {}", offer.pick.label), GOOD), quiet(&offer.note)])
        }
        _ => Row::plain([plain(&offer.pick.label), quiet(&offer.note)]),
    };
    let mut table = Table::default();
    table.fill(
        vec![Column::new("").elastic(36), Column::new("").elastic(12).worth(1)],
        picker.offers.iter().map(row).collect(),
    );
    table.cursor = picker.highlighted;
    table.draw(buffer, area, true, true);
    draw_more(buffer, frame, table.rows_below(area));
    if picker.offers.is_empty() {
        let nothing =
            picker.complaint().unwrap_or("there is nothing to choose from yet; type a name".into());
        put_all(buffer, area, &[quiet(format!("  {nothing}")).into()]);
    }
}
