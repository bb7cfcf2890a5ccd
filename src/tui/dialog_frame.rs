//! What all dialogs share: the frame around them, and their reply to a key.

use crate::language::tr;
use crate::tui::intent::Intent;
use crate::tui::style::ACCENT;
use crate::tui::style::KEY;
use crate::tui::style::quiet;
use crate::tui::style::span;
use crate::tui::widgets::text::fit;
use crate::tui::widgets::text::put;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Block;
use ratatui::widgets::BorderType;
use ratatui::widgets::Clear;
use ratatui::widgets::Widget;
use unicode_width::UnicodeWidthStr;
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
