//! All that is drawn. It holds no store, so drawing can neither query nor change one.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};

use super::command::{Command, Keymap};
use super::dialog::Dialog;
use super::style::Theme;
use super::views::View;
use super::views::registers::Registers;
use super::views::requests::Requests;
use super::widgets::editor::Editor;

pub struct Screen {
    pub area: Rect,
    pub theme: Theme,
    pub keys: Keymap,
    /// The store and the user, for the top bar.
    pub whereabouts: String,
    pub front: Front,
    pub requests: Requests,
    pub registers: Registers,
    /// The last is on top.
    pub dialogs: Vec<Dialog>,
    pub filtering: Option<Filtering>,
    pub message: Option<Message>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Front {
    Requests,
    Registers,
}

/// The top bar, from left to right.
pub const FRONTS: [(Front, Command, &str); 2] = [
    (Front::Requests, Command::Requests, "Requests"),
    (Front::Registers, Command::Registers, "Registers"),
];

/// A filter being typed.
pub struct Filtering {
    pub editor: Editor,
    /// What Esc goes back to.
    pub before: String,
    /// The list does not show what is typed yet.
    pub is_pending: bool,
    pub mistake: Option<String>,
}

pub struct Message {
    pub text: String,
    pub warnings: Vec<String>,
    pub is_refusal: bool,
    /// The command that takes it back.
    pub remedy: Option<Command>,
}

pub struct Areas {
    pub top: Rect,
    pub view: Rect,
    pub message: Rect,
    pub footer: Rect,
    /// Where dialogs may lie.
    pub over: Rect,
}

impl Screen {
    pub fn view(&self) -> &dyn View {
        match self.front {
            Front::Requests => &self.requests,
            Front::Registers => &self.registers,
        }
    }

    /// The view in front, with the keys that it needs for its advice.
    pub fn view_mut(&mut self) -> (&mut dyn View, &Keymap) {
        let view: &mut dyn View = match self.front {
            Front::Requests => &mut self.requests,
            Front::Registers => &mut self.registers,
        };
        (view, &self.keys)
    }

    pub fn areas(&self) -> Areas {
        let [top, view, message, footer] =
            Layout::vertical([Length(1), Fill(1), Length(1), Length(1)]).areas(self.area);
        Areas { top, view, message, footer, over: view.union(message) }
    }

    /// Whether a command does anything here and now.
    pub fn is_possible(&self, command: Command) -> bool {
        use Command::*;
        match command {
            Mark | MarkAll => self.view().panes().focused().table.item().is_some(),
            New | Edit | Delete | Status | Authorise | Withdraw | Revise | Priority | Assign
            | Place | Link | Sort | SaveView | Details | Versions | Export => {
                self.view().intent(command).is_some()
            }
            _ => true,
        }
    }
}

impl Message {
    pub fn plain(text: String) -> Self {
        Self { text, warnings: Vec::new(), is_refusal: false, remedy: None }
    }
}
