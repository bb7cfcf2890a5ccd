//! Carries out commands and intents.

use super::app::{App, Effect};
use super::command::Command;
use super::dialog::{Dialog, TextDialog};
use super::intent::Intent;
use super::menu::Menu;
use super::screen::{Filtering, FooterMessage, VIEWS, ViewName, Views};
use super::views;
use super::views::ViewContext;
use super::widgets::editor::Editor;
use super::widgets::form::Form;
use crate::disk::published;
use crate::error::{Error, Result, error};
use crate::language::phrase;
use crate::language::{Phrase, tr};
use crate::model::arm::Kind;
use crate::model::entity::Ref;
use crate::store::{Direction, Reverted, Store};
use crate::tui::forms::{FileForm, RequestForm, StockForm, WorkDoneForm};
use crate::work::reports::{asset_page, sheet};
use crate::work::requests::details::RequestDetails;
use crate::work::requests::order;
use crate::work::schedule::preventive::statutory;
use crate::work::section::Section;
use crate::work::{ChangeResult, RULES, sample};

impl App {
    /// Carries out a command. If the current view gives the command a meaning, that replaces the general meaning.
    pub(super) fn run(&mut self, command: Command) -> Result<()> {
        if let Some((view, ..)) = VIEWS.into_iter().find(|(_, shown_by, _)| *shown_by == command) {
            return self.show_view(view, None);
        }
        if let Some(intent) = self.screen.view().intent(command) {
            return self.perform(intent);
        }
        let page = self.page_height();
        let panes = self.screen.view_mut().0.panes_mut();
        match command {
            Command::Down => self.move_by(1)?,
            Command::Up => self.move_by(-1)?,
            Command::PageDown => self.move_by(page)?,
            Command::PageUp => self.move_by(-page)?,
            Command::First => self.move_by(isize::MIN)?,
            Command::Last => self.move_by(isize::MAX)?,
            Command::Right => self.in_view(|view, desk| view.turn(desk, 1))?,
            Command::Left => self.in_view(|view, desk| view.turn(desk, -1))?,
            Command::DayLater => self.run(Command::Right)?,
            Command::DayEarlier => self.run(Command::Left)?,
            Command::NextPane => panes.cycle(1),
            Command::PreviousPane => panes.cycle(-1),
            Command::Zoom => panes.is_zoomed = !panes.is_zoomed,
            Command::Back => self.back()?,
            Command::Mark => {
                let table = &mut panes.focused_mut().table;
                table.toggle_mark();
                let rows = table.rows_to_next_item();
                self.move_by(rows)?;
            }
            Command::MarkAll => self.in_view(|view, desk| view.mark_all(desk.site))?,
            Command::Filter => self.begin_filtering(),
            Command::Undo => self.revert(Direction::Undo, tr!("Undo"))?,
            Command::Redo => self.revert(Direction::Redo, tr!("Redo"))?,
            Command::SavedViews => {
                self.perform(Intent::Menu(tr!("Views").into(), self.saved_views()?))?
            }
            Command::Journal => self.show_journal()?,
            Command::FailureLists => {
                self.perform(Intent::Open(WorkDoneForm::FailureLists.into()))?
            }
            Command::Statutory => self.show_statutory()?,
            Command::Import => self.perform(Intent::Open(FileForm::Import(None).into()))?,
            Command::Meters => self.perform(super::meters::round(Vec::new()))?,
            Command::Readings => self.perform(super::meters::menu(Vec::new()))?,
            Command::Sample => self.visit_sample()?,
            Command::Actions => self.open_menu(self.screen.menu_of_actions()),
            Command::Fix => self.perform(Intent::Open(RequestForm::QuickFix(Vec::new()).into()))?,
            Command::Reorder => self.perform(Intent::Open(StockForm::ToOrder.into()))?,
            Command::Palette => {
                self.open_menu(Menu::new(tr!("Commands").into(), self.commands(), true))
            }
            Command::Help => self.perform(Intent::Menu(tr!("Help").into(), self.help()))?,
            Command::Quit => self.effect = Some(Effect::Quit),
            _ => {
                return Err(error!(
                    "“{name}” does not apply here",
                    name = command.about().shown_name()
                )
                .hint(self.actions_menu_hint()));
            }
        }
        Ok(())
    }

    pub(super) fn perform(&mut self, intent: Intent) -> Result<()> {
        match intent {
            Intent::Run(command) => self.run(command)?,
            Intent::Open(form_kind) => self.open_form(form_kind.form(&self.site)?),
            Intent::Form(make) => {
                let mut form = make();
                form.review(&self.site)?;
                self.open_form(form);
            }
            Intent::Preview(preview) => self.screen.dialogs.push(Dialog::Preview(preview)),
            Intent::EditPreview(edit) => {
                if let Some(Dialog::Preview(preview)) = self.screen.dialogs.last_mut() {
                    preview.edit(edit, &mut self.site).map_err(Error::for_the_desk)?;
                }
            }
            Intent::Menu(title, choices) => self.open_menu(Menu::new(title, choices, false)),
            Intent::ShowText(title, sections) => self.open_text(title, sections),
            Intent::Details(item) => self.show_details(item)?,
            Intent::GoTo(item) => self.go_to(item)?,
            Intent::List { query, order, columns } => {
                self.screen.current_view = ViewName::Requests;
                let desk = ViewContext::new(&self.site, &self.screen.keys, self.screen.area);
                self.screen.views.requests.list(desk, &query, order, columns)?;
            }
            Intent::ListThese(title, requests) => {
                self.screen.current_view = ViewName::Requests;
                let desk = ViewContext::new(&self.site, &self.screen.keys, self.screen.area);
                self.screen.views.requests.list_these(desk, title, requests)?;
            }
            Intent::Here(command) => {
                if let Some(next) = self.in_view(|view, desk| view.act(desk, command))? {
                    self.perform(next)?;
                }
            }
            Intent::FromStore(work_out) => self.perform(work_out(&self.site)?)?,
            Intent::Change(change) => {
                let outcome = self.site.change(change)?;
                self.changed(outcome)?;
            }
            Intent::LongTask(task) => self.effect = Some(Effect::LongTask(task)),
            Intent::View(file) => self.effect = Some(Effect::View(file)),
            Intent::Proposed(proposal, message) => {
                self.screen.message = Some(FooterMessage::plain(message));
                let desk = ViewContext::new(&self.site, &self.screen.keys, self.screen.area);
                self.screen.views.week.show(desk, proposal)?;
            }
            Intent::Changed(summary) => self.show_change(undoable(&summary, Vec::new()), None)?,
            Intent::Reverted(direction, reverted) => self.show_reverted(direction, reverted)?,
            Intent::Say(text) => self.screen.message = Some(FooterMessage::plain(text)),
        }
        Ok(())
    }

    pub(super) fn actions_menu_hint(&self) -> Phrase {
        phrase!("{key} shows what can be done here", key = self.screen.keys.key(Command::Actions))
    }

    fn open_form(&mut self, mut form: Form) {
        form.offer_folder(&self.last_folder);
        self.screen.dialogs.push(Dialog::Form(Box::new(form)));
    }

    fn open_menu(&mut self, menu: Menu) {
        self.screen.dialogs.push(Dialog::Menu(Box::new(menu)));
    }

    pub(super) fn open_text(&mut self, title: String, sections: Vec<Section>) {
        self.screen.dialogs.push(Dialog::TextDialog(TextDialog::new(title, sections)));
    }

    fn show_details(&mut self, item: Ref) -> Result<()> {
        let db = self.site.db();
        let mut sections = if let Some(request) = item.to() {
            sheet::request(&self.site, &RequestDetails::read(db, request, self.site.today())?)?
        } else if let Some(asset) = item.to() {
            asset_page::sections(&self.site, asset)?
        } else {
            sheet::entry(db, item)?
        };
        // The title of the first section becomes the title of the dialog.
        let title = match sections.first_mut() {
            Some(first) => std::mem::take(&mut first.title),
            None => String::new(),
        };
        self.open_text(title, sections);
        Ok(())
    }

    fn show_journal(&mut self) -> Result<()> {
        let rows = self.site.db().journal(Some(500))?.iter().map(|entry| entry.cells()).collect();
        self.open_text(tr!("Journal, newest first").into(), vec![Section::new("", rows)]);
        Ok(())
    }

    fn show_statutory(&mut self) -> Result<()> {
        let jobs = statutory::jobs(&self.site, self.site.today() + chrono::TimeDelta::weeks(12))?;
        if jobs.is_empty() {
            return Err(error!("no statutory work is due")
                .hint(phrase!("a routine is made statutory in its form")));
        }
        self.open_text(tr!("Statutory work").into(), statutory::sections(&jobs));
        Ok(())
    }

    fn show_reverted(&mut self, direction: Direction, reverted: Reverted) -> Result<()> {
        let opposite = if direction == Direction::Undo { Command::Redo } else { Command::Undo };
        let said = [direction.describe(&reverted.summary).to_string()]
            .into_iter()
            .chain(reverted.warning());
        let text = Vec::from_iter(said).join("; ");
        self.screen.message =
            Some(FooterMessage { undo_command: Some(opposite), ..FooterMessage::plain(text) });
        self.refresh(reverted.request.map(Ref::from))
    }

    fn go_to(&mut self, item: Ref) -> Result<()> {
        let view = if order::request_of(self.site.db(), item, None)?.is_some() {
            ViewName::Requests
        } else if item.kind == Kind::PreventivePlan {
            ViewName::Plans
        } else {
            ViewName::Registers
        };
        self.show_view(view, Some(item))
    }

    fn begin_filtering(&mut self) {
        let before = self.screen.view().filter().to_owned();
        let editor =
            if before.is_empty() { Editor::default() } else { Editor::new(&format!("{before} ")) };
        self.screen.filtering =
            Some(Filtering { editor, before, is_pending: false, mistake: None });
    }

    /// Returns how many rows the page keys move the cursor of the focused pane.
    fn page_height(&self) -> isize {
        let view = self.screen.view();
        let placed = views::placed(view, self.screen.areas().view);
        match placed.iter().find(|placed| placed.pane == view.panes().focus) {
            Some(focused) => focused.inside().height.clamp(3, 100) as isize - 2,
            None => 1,
        }
    }

    /// Reads the data of the top bar and of the current view again, and moves the cursor to `subject` if possible.
    pub(super) fn refresh(&mut self, subject: Option<Ref>) -> Result<()> {
        self.screen.store_and_user = format!("{} · {}", name_of(&self.site.store), self.site.user);
        self.screen.has_stock = self.site.db().has_stock()?;
        self.screen.cannot_save = self.why_nothing_can_be_saved();
        self.in_view(|view, desk| view.refresh(desk, subject))
    }

    pub(super) fn show_view(&mut self, view: ViewName, subject: Option<Ref>) -> Result<()> {
        self.screen.current_view = view;
        self.refresh(subject)
    }

    /// Reports the outcome of a change to the store.
    pub(super) fn changed(&mut self, outcome: ChangeResult) -> Result<()> {
        let ChangeResult { done, warnings, has_changed } = outcome;
        let message = if has_changed {
            undoable(&done.summary, warnings)
        } else {
            FooterMessage::plain(tr!("Nothing was changed").into())
        };
        self.show_change(message, done.subject)
    }

    /// Shows the message of a change, clears the marks in the focused pane, and reads the view again.
    fn show_change(&mut self, message: FooterMessage, subject: Option<Ref>) -> Result<()> {
        self.screen.message = Some(message);
        self.screen.view_mut().0.panes_mut().focused_mut().table.marks.clear();
        self.refresh(subject)
    }

    /// Undoes or redoes a change. This runs as a long task, because the change may be a whole import.
    fn revert(&mut self, direction: Direction, title: &str) -> Result<()> {
        self.perform(Intent::long_task(title.into(), move |site, progress| {
            Ok(Intent::Reverted(direction, site.revert(direction, progress)?))
        }))
    }

    fn move_by(&mut self, rows: isize) -> Result<()> {
        self.in_view(|view, desk| view.move_by(desk, rows))
    }

    /// Does the first of these that applies: clears the marks, leaves the zoom, returns to the main
    /// pane, or resets the filter.
    fn back(&mut self) -> Result<()> {
        self.in_view(|view, desk| {
            let panes = view.panes_mut();
            if !panes.focused().table.marks.is_empty() {
                panes.focused_mut().table.marks.clear();
            } else if panes.is_zoomed {
                panes.is_zoomed = false;
            } else if panes.focus != panes.home {
                panes.focus = panes.home;
            } else if view.widen() || view.filter() != view.usual_filter() {
                let usual = view.usual_filter().to_owned();
                let current = view.panes().focused().table.item();
                view.set_filter(desk, &usual)?;
                view.refresh(desk, current)?;
            }
            Ok(())
        })
    }

    /// Switches to the sample plant, or from it back to the user's own store.
    fn visit_sample(&mut self) -> Result<()> {
        let text = match self.home.take() {
            Some(home) => {
                self.site.swap_store(home);
                tr!("Back in your own store").into()
            }
            None if self.site.store.path().is_none() => {
                return Err(error!("this is the sample plant already"));
            }
            None => {
                self.home = Some(self.site.swap_store(Store::throwaway(RULES)?));
                sample::show(&mut self.site)?;
                tr!(
                    "This is the sample plant: nothing done here is kept. {key} goes back to your own store",
                    key = self.screen.keys.key(Command::Sample)
                )
            }
        };
        self.screen.views = Views::new(&self.config, self.site.today());
        self.screen.message = Some(FooterMessage::plain(text));
        self.show_view(ViewName::Requests, None)
    }
}

/// The message of a change that can be undone.
fn undoable(summary: &Phrase, warnings: Vec<String>) -> FooterMessage {
    let text = summary.to_string();
    FooterMessage { text, warnings, is_refusal: false, undo_command: Some(Command::Undo) }
}

/// The name of a store in the top bar.
fn name_of(store: &Store) -> String {
    if let Some(server) = store.server() {
        return server.address().short_name();
    }
    let Some(path) = store.path() else { return tr!("sample, not kept").into() };
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    if published::has_note(path) { tr!("{name}, local copy", name) } else { name.into() }
}
