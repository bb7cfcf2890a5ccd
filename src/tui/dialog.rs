//! What can lie over a view: a form, a menu to choose from, or text to read.

use crossterm::event::KeyCode;
use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Matcher, Utf32Str};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use unicode_width::UnicodeWidthStr;

use super::intent::{Choice, Intent};
use super::key::Key;
use super::style::{self, ACCENT, KEY, PLAIN, QUIET, STRONG, plain, quiet, span};
use super::widgets::editor::Editor;
use super::widgets::form::Form;
use super::widgets::table::{Column, Row, Table};
use super::widgets::text::{fit, put, put_all, wrap};
use crate::model::text::fold;
use crate::work::reports::sheet::Section;

pub enum Dialog {
    Form(Box<Form>),
    Menu(Box<Menu>),
    Reader(Reader),
}

/// What the desk is to do after a dialog has handled a key.
pub enum DialogReply {
    Stay,
    Close,
    /// Close the dialog, and carry out this intent.
    Then(Intent),
}

/// Returns the frame of a dialog that has `height` rows to show. It hangs from a fixed line, so that it
/// does not jump as it grows.
pub fn frame_for(screen: Rect, width: u16, height: usize) -> Rect {
    let width = width.min(screen.width);
    let height = (height.min(1000) as u16 + 2).min(screen.height);
    let top = (screen.height / 8).min(screen.height - height);
    Rect::new(screen.x + (screen.width - width) / 2, screen.y + top, width, height)
}

pub fn inside(frame: Rect) -> Rect {
    frame.inner(ratatui::layout::Margin::new(2, 1)).intersection(frame)
}

/// Clears a box and draws its border.
pub fn draw_frame(buffer: &mut Buffer, frame: Rect, title: &str) {
    Clear.render(frame, buffer);
    // A wide character whose second half the box covers would spill over the border.
    for y in frame.top()..frame.bottom() {
        if let Some(cell) = frame
            .x
            .checked_sub(1)
            .and_then(|x| buffer.cell_mut((x, y)))
            .filter(|cell| cell.symbol().width() > 1)
        {
            cell.set_symbol(" ");
        }
    }
    let title = fit(&span(format!(" {title} "), KEY).into(), frame.width.saturating_sub(2).into());
    Block::bordered()
        .border_type(BorderType::Thick)
        .border_style(ACCENT)
        .title(title)
        .render(frame, buffer);
}

/// A list that narrows as one types.
pub struct Menu {
    title: String,
    choices: Vec<Choice>,
    is_fuzzy: bool,
    pub query: Editor,
    /// The indexes of the choices that the table shows, in its order.
    shown: Vec<usize>,
    table: Table,
}

impl Menu {
    pub fn new(title: String, choices: Vec<Choice>, is_fuzzy: bool) -> Self {
        let mut menu = Self {
            title,
            choices,
            is_fuzzy,
            query: Editor::default(),
            shown: Vec::new(),
            table: Table::default(),
        };
        menu.narrow();
        menu
    }

    /// Fills the table with the choices that match the query, best first.
    pub fn narrow(&mut self) {
        let query = fold(self.query.text());
        let pattern =
            Pattern::new(&query, CaseMatching::Ignore, Normalization::Smart, AtomKind::Fuzzy);
        let mut matcher = Matcher::default();
        let mut scratch = Vec::new();
        let mut ranked = Vec::new();
        for (at, choice) in self.choices.iter().enumerate() {
            let label = fold(&choice.label);
            let text = fold(&format!("{} {} {}", choice.label, choice.keys, choice.note));
            let has_every_word = query.split_whitespace().all(|word| text.contains(word));
            let mut fuzzy_score = None;
            if self.is_fuzzy && !has_every_word {
                fuzzy_score = pattern.score(Utf32Str::new(&text, &mut scratch), &mut matcher);
            }
            if has_every_word || fuzzy_score.is_some() {
                let starts_label = !query.is_empty() && label.starts_with(&query);
                let rank = (label == query, starts_label, has_every_word, fuzzy_score);
                ranked.push((std::cmp::Reverse(rank), at));
            }
        }
        ranked.sort_unstable();
        self.shown = ranked.into_iter().map(|(_, at)| at).collect();
        let row = |&at: &usize| {
            let choice: &Choice = &self.choices[at];
            Row::plain([span(&choice.label, STRONG), span(&choice.keys, KEY), plain(&choice.note)])
        };
        self.table = Table::default();
        self.table.fill(
            vec![Column::new(""), Column::new(""), Column::new("").elastic(10)],
            self.shown.iter().map(row).collect(),
        );
    }

    fn current(&mut self) -> Option<&mut Choice> {
        self.choices.get_mut(*self.shown.get(self.table.cursor)?)
    }

    pub fn key(&mut self, key: Key, screen: Rect) -> DialogReply {
        if key.is_cancel() {
            return DialogReply::Close;
        }
        let list = self.list(screen);
        match key.code {
            KeyCode::Enter => {
                return self
                    .current()
                    .and_then(|choice| choice.intent.take())
                    .map_or(DialogReply::Stay, DialogReply::Then);
            }
            KeyCode::Delete if self.current().is_some_and(|choice| choice.removable.is_some()) => {
                let item = self.current().and_then(|choice| choice.removable);
                return Intent::delete(Vec::from_iter(item))
                    .map_or(DialogReply::Stay, DialogReply::Then);
            }
            KeyCode::Down | KeyCode::Tab => self.table.move_by(1),
            KeyCode::Up | KeyCode::BackTab => self.table.move_by(-1),
            KeyCode::PageDown => self.table.move_by(list.height as isize),
            KeyCode::PageUp => self.table.move_by(-(list.height as isize)),
            _ => {
                if self.query.key(key) {
                    self.narrow();
                }
            }
        }
        self.table.offset = self.table.offset_in(list);
        DialogReply::Stay
    }

    pub fn click(&mut self, at: Position, screen: Rect) -> DialogReply {
        let list = self.list(screen);
        if list.contains(at)
            && let Some(row) = self.table.row_at(list, at.y)
        {
            self.table.cursor = row;
            return self.key(Key::plain(KeyCode::Enter), screen);
        }
        if self.frame(screen).contains(at) { DialogReply::Stay } else { DialogReply::Close }
    }

    pub fn hints(&self) -> Vec<(&'static str, &'static str)> {
        let is_removable = self
            .shown
            .get(self.table.cursor)
            .is_some_and(|&at| self.choices[at].removable.is_some());
        let mut hints = vec![("Enter", "choose"), ("↑↓", "move"), ("Esc", "close")];
        if is_removable {
            hints.push(("Delete", "remove it"));
        }
        hints
    }

    fn frame(&self, screen: Rect) -> Rect {
        let widest = |text: fn(&Choice) -> &str| {
            self.choices.iter().map(|choice| text(choice).width()).max().unwrap_or(0)
        };
        let width = (widest(|choice| &choice.label)
            + widest(|choice| &choice.keys)
            + widest(|choice| &choice.note)
            + 10)
            .clamp(44, 100);
        frame_for(screen, width as u16, self.shown.len().clamp(1, 26) + 2)
    }

    fn list(&self, screen: Rect) -> Rect {
        let area = self.frame(screen).inner(ratatui::layout::Margin::new(1, 1));
        Rect { y: area.y + 2, height: area.height.saturating_sub(2), ..area }.intersection(screen)
    }

    /// Draws the menu, and returns the position of the text cursor if it shows.
    pub fn draw(&self, buffer: &mut Buffer, screen: Rect) -> Option<Position> {
        let frame = self.frame(screen);
        draw_frame(buffer, frame, &self.title);
        let area = inside(frame);
        let (text, column) = self.query.row(usize::from(area.width).saturating_sub(2));
        let typed =
            if self.query.text().is_empty() { quiet("type to search") } else { plain(text) };
        put(buffer, area, 0, &Line::from(vec![span("› ", KEY), typed]));
        put(buffer, area, 1, &quiet("─".repeat(area.width.into())).into());
        if self.shown.is_empty() {
            put(buffer, area, 2, &quiet("Nothing matches.").into());
        }
        let list = self.list(screen);
        self.table.draw(buffer, list, true, true);
        draw_more(buffer, frame, self.table.rows_below(list));
        // A note that its column cuts short can be read whole under the search line.
        let note = self.shown.get(self.table.cursor).map(|&at| &self.choices[at].note);
        if let Some(note) =
            note.filter(|note| self.table.widths_in(list).last() < Some(&note.width()))
        {
            put(buffer, area, 1, &quiet(format!("─ {note} ")).into());
        }
        Some(Position::new(area.x + 2 + column as u16, area.y)).filter(|&at| area.contains(at))
    }
}

/// Text to scroll through.
pub struct Reader {
    title: String,
    sections: Vec<Section>,
    scroll: usize,
}

impl Reader {
    const WIDTH: u16 = 104;

    pub fn new(title: String, sections: Vec<Section>) -> Self {
        Self { title, sections, scroll: 0 }
    }

    fn layout(&self, screen: Rect) -> (Rect, Vec<Line<'static>>) {
        let lines =
            section_lines(&self.sections, inside(frame_for(screen, Self::WIDTH, 1)).width.into());
        let width =
            lines.iter().map(Line::width).chain([self.title.width(), 40]).max().unwrap_or(0) + 4;
        (frame_for(screen, (width as u16).min(Self::WIDTH), lines.len()), lines)
    }

    pub fn key(&mut self, key: Key, screen: Rect) -> DialogReply {
        let (frame, lines) = self.layout(screen);
        let page = inside(frame).height as isize;
        if key.is_cancel() {
            return DialogReply::Close;
        }
        let by = match key.in_latin().code {
            KeyCode::Enter | KeyCode::Char('q' | 'i') => return DialogReply::Close,
            KeyCode::Down | KeyCode::Char('j') => 1,
            KeyCode::Up | KeyCode::Char('k') => -1,
            KeyCode::PageDown | KeyCode::Char(' ') => page,
            KeyCode::PageUp => -page,
            KeyCode::End | KeyCode::Char('G') => isize::MAX,
            KeyCode::Home | KeyCode::Char('g') => isize::MIN,
            _ => 0,
        };
        self.scroll =
            self.scroll.saturating_add_signed(by).min(lines.len().saturating_sub(page as usize));
        DialogReply::Stay
    }

    pub fn draw(&self, buffer: &mut Buffer, screen: Rect) {
        let (frame, lines) = self.layout(screen);
        draw_frame(buffer, frame, &self.title);
        let area = inside(frame);
        let first = self.scroll.min(lines.len().saturating_sub(area.height.into()));
        put_all(buffer, area, &lines[first..]);
        draw_more(buffer, frame, lines.len().saturating_sub(first + usize::from(area.height)));
    }
}

/// Says on the bottom border of a box that it holds more than shows.
pub fn draw_more(buffer: &mut Buffer, frame: Rect, more: usize) {
    let note = Line::from(quiet(format!(" ↓ {} more ", crate::model::text::grouped(more))));
    if more > 0 && usize::from(frame.width) > note.width() + 4 {
        let x = frame.right() - 2 - note.width() as u16;
        put(
            buffer,
            Rect { x, width: note.width() as u16, ..frame },
            usize::from(frame.height).saturating_sub(1),
            &note,
        );
    }
}

/// Lays out each section under its title. Cells are lined up in columns, and the last of a row wraps.
pub fn section_lines(sections: &[Section], width: usize) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    for section in sections {
        if !lines.is_empty() {
            lines.push(Line::default());
        }
        if !section.title.is_empty() {
            lines.push(span(&section.title, STRONG).into());
        }
        let widths = crate::model::text::column_widths(&section.rows, 24);
        for row in &section.rows {
            let mut line = Line::default();
            let mut indent = 0;
            for (at, (cell, &column)) in row.iter().zip(&widths).enumerate() {
                let cell = style::span(cell, if at == 0 && row.len() > 1 { QUIET } else { PLAIN });
                let padding = if column == 0 || at + 1 == row.len() {
                    0
                } else {
                    column.saturating_sub(cell.width()) + 2
                };
                indent = line.width();
                line.extend([cell, plain(" ".repeat(padding))]);
            }
            lines.extend(wrap(&line, width, indent));
        }
    }
    lines
}
