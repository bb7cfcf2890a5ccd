//! Handles clicks and the wheel.

use crossterm::event::{KeyCode, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use super::app::App;
use super::dialog::Dialog;
use super::draw::tabs;
use super::key::Key;
use super::views::{self, View, ViewContext};
use crate::error::Result;

/// One step of the wheel moves the cursor of a pane by this many rows.
const WHEEL_ROWS: isize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum MouseAction {
    Click,
    WheelDown,
    WheelUp,
}

impl App {
    pub(super) fn mouse(&mut self, event: MouseEvent) -> Result<()> {
        let action = match event.kind {
            MouseEventKind::Down(MouseButton::Left) => MouseAction::Click,
            MouseEventKind::Down(MouseButton::Right)
                if self.screen.dialogs.is_empty() && self.screen.filtering.is_none() =>
            {
                self.mouse(MouseEvent { kind: MouseEventKind::Down(MouseButton::Left), ..event })?;
                return self.run(super::command::Command::Actions);
            }
            MouseEventKind::ScrollDown => MouseAction::WheelDown,
            MouseEventKind::ScrollUp => MouseAction::WheelUp,
            _ => return Ok(()),
        };
        let at = Position::new(event.column, event.row);
        let areas = self.screen.areas();
        if !self.screen.dialogs.is_empty() {
            return match action {
                MouseAction::Click => self.click_dialog(at, areas.dialogs),
                MouseAction::WheelDown => self.key(Key::plain(KeyCode::Down)),
                MouseAction::WheelUp => self.key(Key::plain(KeyCode::Up)),
            };
        }
        if self.screen.filtering.is_some() {
            return Ok(());
        }
        if !areas.top.contains(at) {
            return self.in_view(|view, desk| mouse_in_panes(view, desk, areas.view, at, action));
        }
        let pieces = self.screen.top_bar().into_iter().map(|(view, piece)| (view, piece.width()));
        if action == MouseAction::Click
            && let Some(view) = piece_at(at.x, pieces).flatten()
        {
            self.show_view(view, None)?;
        }
        Ok(())
    }

    fn click_dialog(&mut self, at: Position, area: Rect) -> Result<()> {
        if let Some(Dialog::Menu(menu)) = self.screen.dialogs.last_mut() {
            let reply = menu.click(at, area);
            return self.handle_reply(reply);
        }
        self.in_form(|form| form.click(at, area))
    }
}

/// Gives the focus to the pane or the tab under the pointer, and moves that pane's cursor.
fn mouse_in_panes(
    view: &mut dyn View,
    desk: ViewContext,
    area: Rect,
    at: Position,
    action: MouseAction,
) -> Result<()> {
    let Some(placed) =
        views::placed(view, area).into_iter().find(|placed| placed.frame.contains(at))
    else {
        return Ok(());
    };
    let mut pane = placed.pane;
    if at.y == placed.frame.y {
        let tabs = tabs(view.panes(), &placed).into_iter().map(|(pane, name)| (pane, name.width()));
        pane = piece_at(at.x.saturating_sub(placed.frame.x + 1), tabs).unwrap_or(pane);
    }
    let panes = view.panes_mut();
    panes.focus = if panes.all[pane].is_unfocusable { panes.home } else { pane };

    let table = &panes.focused().table;
    let is_on_rows = panes.focus == placed.pane && placed.inside().contains(at);
    let rows = match action {
        MouseAction::WheelDown => WHEEL_ROWS,
        MouseAction::WheelUp => -WHEEL_ROWS,
        MouseAction::Click => match table.row_at(placed.inside(), at.y) {
            Some(row) if is_on_rows => row as isize - table.cursor as isize,
            _ => 0,
        },
    };
    if rows != 0 {
        view.move_by(desk, rows)?;
    }
    Ok(())
}

/// Returns the piece at a screen column. The pieces have the given widths, and are laid side by side from column 0.
fn piece_at<T>(column: u16, pieces: impl Iterator<Item = (T, usize)>) -> Option<T> {
    let mut end = 0;
    for (piece, width) in pieces {
        end += width;
        if usize::from(column) < end {
            return Some(piece);
        }
    }
    None
}
