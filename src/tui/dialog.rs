//! The dialogs that are drawn over a view: a form, a menu, a text to read, or the preview of an import.

use crossterm::event::KeyCode;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::import::TablePreview;
use super::key::Key;
use super::menu::Menu;
use super::style;
use super::style::{PLAIN, QUIET, STRONG, plain, span};
use super::widgets::form::Form;
use super::widgets::text::{put_all, wrap};
use crate::tui::dialog_frame::DialogReply;
use crate::tui::dialog_frame::draw_frame;
use crate::tui::dialog_frame::draw_more;
use crate::tui::dialog_frame::frame_for;
use crate::tui::dialog_frame::inside;
use crate::work::section::Section;

pub enum Dialog {
    Form(Box<Form>),
    Menu(Box<Menu>),
    TextDialog(TextDialog),
    /// The preview of an import. It fills the screen, and stays visible under the menus that it opens.
    Preview(Box<TablePreview>),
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
