//! The dialogs that are drawn over a view: a form, a menu, a text to read, or the preview of an import.

use crossterm::event::KeyCode;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use unicode_width::UnicodeWidthStr;

use super::import::TablePreview;
use super::intent::Intent;
use super::key::Key;
use super::menu::Menu;
use super::style;
use super::style::{ACCENT, KEY, PLAIN, QUIET, STRONG, plain, quiet, span};
use super::widgets::form::Form;
use super::widgets::text::{fit, put, put_all, wrap};
use crate::language::tr;
use crate::work::reports::sheet::Section;

pub enum Dialog {
    Form(Box<Form>),
    Menu(Box<Menu>),
    TextDialog(TextDialog),
    /// The preview of an import. It fills the screen, and stays visible under the menus that it opens.
    Preview(Box<TablePreview>),
}

/// What the desk is to do after a dialog has handled a key.
pub enum DialogReply {
    Stay,
    Close,
    /// Close the dialog, and carry out this intent.
    Then(Intent),
}

/// Returns the frame of a dialog that has `height` rows to show. Its top is on a fixed line of the
/// screen, so that the dialog does not jump as it grows.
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

/// A dialog that shows scrollable text.
pub struct TextDialog {
    title: String,
    sections: Vec<Section>,
    scroll: usize,
}

impl TextDialog {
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

/// Writes on the bottom border of a box how many more lines are below, as in "↓ 3 more".
pub fn draw_more(buffer: &mut Buffer, frame: Rect, more: usize) {
    let note = Line::from(quiet(tr!(" ↓ {more} more ", more = crate::model::text::grouped(more))));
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

/// Lays out each section under its title. Cells are lined up in columns, and the last cell of a row wraps.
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
