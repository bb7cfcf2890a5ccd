//! The state that is drawn. It holds no store, so drawing can neither query nor change the store.

use chrono::NaiveDate;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};

use super::command::{Command, Keymap};
use super::dialog::Dialog;
use super::style::Theme;
use super::views::View;
use super::views::figures::FiguresView;
use super::views::plans::PlansView;
use super::views::registers::RegistersView;
use super::views::requests::RequestsView;
use super::views::storeroom::StoreroomView;
use super::views::week::WeekView;
use super::widgets::editor::Editor;
use crate::config::DeskConfig;
use crate::language::marked;

pub struct Screen {
    pub area: Rect,
    pub theme: Theme,
    pub keys: Keymap,
    /// The store and the user, for the top bar.
    pub store_and_user: String,
    /// Why nothing can be saved, if that is so. The top bar shows it.
    pub cannot_save: Option<CannotSave>,
    /// The top bar shows a warning until a backup succeeds.
    pub has_backup_failed: bool,
    /// Whether the site keeps any stock. If not, the top bar has no tab for the storeroom.
    pub has_stock: bool,
    pub current_view: ViewName,
    pub views: Views,
    /// The open dialogs, of which the last is on top.
    pub dialogs: Vec<Dialog>,
    pub filtering: Option<Filtering>,
    pub message: Option<FooterMessage>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum CannotSave {
    NoServer {
        /// When the connection was lost, such as "08:15".
        since: Option<String>,
    },
    ReadOnly,
    StoreFileGone,
}

pub struct Views {
    pub requests: RequestsView,
    pub week: WeekView,
    plans: PlansView,
    registers: RegistersView,
    figures: FiguresView,
    storeroom: StoreroomView,
}

impl Views {
    /// Makes the views empty. Each reads the store when it is shown.
    pub fn new(config: &DeskConfig, today: NaiveDate) -> Self {
        let requests = RequestsView::new(&config.filter.value, config.sort);
        Self {
            requests,
            week: WeekView::new(today),
            plans: PlansView::new(),
            registers: RegistersView::new(),
            figures: FiguresView::new(),
            storeroom: StoreroomView::new(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ViewName {
    Requests,
    Week,
    Plans,
    Registers,
    Figures,
    Storeroom,
}

/// The views in the order of the top bar, each with the command that shows it and its title.
pub const VIEWS: [(ViewName, Command, &str); 6] = [
    (ViewName::Requests, Command::Requests, marked!("Requests")),
    (ViewName::Week, Command::Week, marked!("Week")),
    (ViewName::Plans, Command::Plans, marked!("Plans")),
    (ViewName::Registers, Command::Registers, marked!("Registers")),
    (ViewName::Figures, Command::Figures, marked!("Figures")),
    (ViewName::Storeroom, Command::Storeroom, marked!("Stock")),
];

/// A filter being typed.
pub struct Filtering {
    pub editor: Editor,
    /// The filter as it was before the typing began. Esc restores it.
    pub before: String,
    /// The typed filter has not been applied to the list yet.
    pub is_pending: bool,
    pub mistake: Option<String>,
}

pub struct FooterMessage {
    pub text: String,
    pub warnings: Vec<String>,
    pub is_refusal: bool,
    /// The command, Undo or Redo, that reverses the change that the message reports.
    pub undo_command: Option<Command>,
}

pub struct Areas {
    pub top: Rect,
    pub view: Rect,
    pub message: Rect,
    pub footer: Rect,
    /// The part of the screen that dialogs may cover.
    pub dialogs: Rect,
}

impl Screen {
    pub fn shows_refusal(&self) -> bool {
        match self.dialogs.last() {
            Some(Dialog::Form(form)) => form.is_refused(),
            _ => self.message.as_ref().is_some_and(|message| message.is_refusal),
        }
    }

    pub fn view(&self) -> &dyn View {
        match self.current_view {
            ViewName::Requests => &self.views.requests,
            ViewName::Week => &self.views.week,
            ViewName::Plans => &self.views.plans,
            ViewName::Figures => &self.views.figures,
            ViewName::Storeroom => &self.views.storeroom,
            ViewName::Registers => &self.views.registers,
        }
    }

    /// Returns the current view, and the keymap that it needs to name keys in its advice.
    pub fn view_mut(&mut self) -> (&mut dyn View, &Keymap) {
        let view: &mut dyn View = match self.current_view {
            ViewName::Requests => &mut self.views.requests,
            ViewName::Week => &mut self.views.week,
            ViewName::Plans => &mut self.views.plans,
            ViewName::Figures => &mut self.views.figures,
            ViewName::Storeroom => &mut self.views.storeroom,
            ViewName::Registers => &mut self.views.registers,
        };
        (view, &self.keys)
    }

    pub fn areas(&self) -> Areas {
        let [top, view, message, footer] =
            Layout::vertical([Length(1), Fill(1), Length(1), Length(1)]).areas(self.area);
        Areas { top, view, message, footer, dialogs: view.union(message) }
    }
}

impl FooterMessage {
    pub fn plain(text: String) -> Self {
        Self { text, warnings: Vec::new(), is_refusal: false, undo_command: None }
    }
}
