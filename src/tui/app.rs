//! The interactive program, called the desk. It passes each event to the top dialog or to the current view.

use crate::language::phrase;
use chrono::NaiveDate;
use crossterm::event::{Event, KeyCode};
use ratatui::layout::Rect;

use super::attachments::FileToView;
use super::command::Keymap;
use super::daily_backup::BackupSchedule;
use super::dialog::Dialog;
use super::draft::DraftKeeper;
use super::intent::{Intent, LongTask};
use super::key::Key;
use super::screen::{FooterMessage, Screen, ViewName, Views};
use super::style::Theme;
use super::views;
use super::views::{View, ViewContext};
use super::widgets::form::{Form, FormReply, Submit};
use crate::config::{Config, DeskConfig};
use crate::disk;
use crate::error::{Error, ErrorKind, Result, error};
use crate::language::tr;
use crate::store::DailyBackups;
use crate::tui::dialog_frame::DialogReply;
use crate::work::section::Section;
use crate::work::{ChangeResult, Site, upgrade};

pub struct App {
    pub site: Site,
    pub screen: Screen,
    pub config: DeskConfig,
    /// Work that needs the terminal. The event loop takes it after each event, and carries it out.
    pub effect: Option<Effect>,
    /// The user's own store, kept here while the sample plant is open.
    pub(super) home: Option<crate::store::Store>,
    /// The count of other planners' changes, and the date, when the desk last checked for either.
    pub(super) seen: (Result<i64>, NaiveDate),
    pub backup: BackupSchedule,
    pub(super) drafts: DraftKeeper,
    /// The folder in which the user last chose a file, as they typed it.
    pub(super) last_folder: String,
}

/// Something that `App` asks the event loop to do, because only the loop has the terminal.
pub enum Effect {
    Quit,
    /// Open `$EDITOR` on this text, and call [`App::edited`].
    Edit(String),
    /// Run this task on another thread, and call [`App::finish`].
    LongTask(LongTask),
    /// Open this file in the user's viewer, and call [`App::finish`].
    View(FileToView),
}

impl App {
    pub fn new(site: Site, config: &Config, keys: Keymap, theme: Theme) -> Result<Self> {
        // A store on a server gets no daily backups from the desk, because the server has its own.
        let backups = site
            .store
            .path()
            .filter(|_| site.store.server().is_none())
            .and_then(|store| DailyBackups::of(store, &config.backup));
        let config = &config.desk;
        site.condition(&config.filter.value).map_err(|error| error.within(&config.filter.place))?;
        let screen = Screen {
            area: Rect::default(),
            theme,
            keys,
            store_and_user: String::new(),
            cannot_save: None,
            has_backup_failed: false,
            has_stock: false,
            current_view: ViewName::Requests,
            views: Views::new(config, site.today()),
            dialogs: Vec::new(),
            filtering: None,
            message: None,
        };
        let seen = (site.store.external_change_counter(), site.today());
        let mut app = Self {
            site,
            screen,
            config: config.clone(),
            effect: None,
            home: None,
            seen,
            drafts: DraftKeeper::default(),
            last_folder: String::new(),
            backup: BackupSchedule::new(backups),
        };
        app.refresh(None)?;
        app.show_outage_message();
        app.show_lost_changes_warning();
        if let Some(warning) = app.site.store.path().and_then(disk::warning) {
            app.finish_event(Err(Error::from_text(warning)));
        }
        if !app.site.upgrade_changes.is_empty() {
            let rows = app.site.upgrade_changes.iter().map(|line| vec![line.clone()]).collect();
            app.open_text(tr!("Upgrade").into(), vec![Section::new(upgrade::heading(), rows)]);
        }
        app.offer_draft();
        Ok(app)
    }

    pub fn handle(&mut self, event: Event) {
        let result = match event {
            Event::Key(event) => match Key::pressed(event) {
                Some(key) => self.key(key),
                None => Ok(()),
            },
            Event::Paste(text) => self.paste(&text),
            Event::Mouse(event) => self.mouse(event),
            Event::Resize(width, height) => self.resize(Rect::new(0, 0, width, height)),
            Event::FocusGained | Event::FocusLost => Ok(()),
        };
        self.finish_event(result);
    }

    fn resize(&mut self, area: Rect) -> Result<()> {
        if area == self.screen.area {
            return Ok(());
        }
        self.screen.area = area;
        self.in_view(|view, desk| view.resized(desk))
    }

    /// Takes the text that comes back from `$EDITOR`.
    pub fn edited(&mut self, text: Result<String>) {
        let result = text.and_then(|text| self.in_form(|form| form.replace_text(&text)));
        self.finish_event(result);
    }

    /// Takes the result of a long task. The form that started it is closed only if it succeeded.
    pub fn finish(&mut self, result: Result<Intent>) {
        let result = result.and_then(|intent| {
            self.screen.dialogs.clear();
            if !matches!(intent, Intent::Reverted(..)) {
                self.refresh(None)?;
            }
            self.perform(intent)
        });
        self.finish_event(result);
    }

    /// Ends the handling of an event. Shows any error in the open form or else in the message line, and
    /// scrolls each cursor into view.
    pub(super) fn finish_event(&mut self, result: Result<()>) {
        if let Err(mut error) = result {
            if error.kind == ErrorKind::Damaged && self.site.store.replace_cache_if_damaged() {
                error = error!("the cache was damaged, and is being rebuilt")
                    .hint(phrase!("nothing is lost"));
            }
            if let Some(Dialog::Form(form)) = self.screen.dialogs.last_mut() {
                form.refuse(error);
            } else {
                self.screen.message = Some(FooterMessage {
                    is_refusal: true,
                    ..FooterMessage::plain(capitalised(&error))
                });
            }
        }
        // A new proposal for the week is a long task, whose end closes all dialogs. So it waits while a dialog is open.
        if self.screen.dialogs.is_empty()
            && self.effect.is_none()
            && self.screen.current_view == ViewName::Week
            && let Some(Intent::LongTask(task)) = self.screen.views.week.propose_again()
        {
            self.effect = Some(Effect::LongTask(task));
        }
        let area = self.screen.areas().view;
        let (view, _) = self.screen.view_mut();
        for placed in views::placed(view, area) {
            let table = &mut view.panes_mut().all[placed.pane].table;
            table.offset = table.offset_in(placed.inside());
        }
    }

    /// Runs `work` on the current view. All that it reads comes from one state of the store.
    pub(super) fn in_view<T>(
        &mut self,
        work: impl FnOnce(&mut dyn View, ViewContext) -> Result<T>,
    ) -> Result<T> {
        let area = self.screen.areas().view;
        let site = &self.site;
        let (view, keys) = self.screen.view_mut();
        site.db().in_snapshot(|| work(view, ViewContext::new(site, keys, area)))
    }

    pub(super) fn in_form(&mut self, work: impl FnOnce(&mut Form)) -> Result<()> {
        let Some(Dialog::Form(form)) = self.screen.dialogs.last_mut() else { return Ok(()) };
        work(form);
        form.review(&self.site)
    }

    pub(super) fn key(&mut self, key: Key) -> Result<()> {
        self.screen.message = None;
        let area = self.screen.areas().dialogs;
        let reply = match self.screen.dialogs.last_mut() {
            Some(Dialog::Menu(menu)) => menu.key(key, area),
            Some(Dialog::TextDialog(reader)) => reader.key(key, area),
            Some(Dialog::Preview(_)) if key.is_cancel() => DialogReply::Close,
            Some(Dialog::Preview(preview)) => {
                preview.key(key)?.map_or(Ok(()), |intent| self.perform(intent))?;
                // If a letter opened the menu of column roles, that letter also starts the search in the menu.
                return match self.screen.dialogs.last() {
                    Some(Dialog::Menu(_)) if key.text().is_some_and(char::is_alphabetic) => {
                        self.key(key)
                    }
                    _ => Ok(()),
                };
            }
            Some(Dialog::Form(form)) => match form.key(key, area) {
                FormReply::Stay => return form.review(&self.site),
                FormReply::Submit => return self.submit(),
                FormReply::Close => DialogReply::Close,
                FormReply::Edit(text) => {
                    self.effect = Some(Effect::Edit(text));
                    DialogReply::Stay
                }
            },
            None if self.screen.filtering.is_some() => return self.filter_key(key),
            None => {
                let Some(command) = self.screen.keys.command(key) else {
                    return Err(
                        error!("the key {key} has no meaning", key).hint(self.actions_menu_hint())
                    );
                };
                return self.run(command);
            }
        };
        self.handle_reply(reply)
    }

    pub(super) fn handle_reply(&mut self, reply: DialogReply) -> Result<()> {
        match reply {
            DialogReply::Stay => {}
            DialogReply::Close => {
                self.screen.dialogs.pop();
            }
            DialogReply::Then(intent) => {
                self.screen.dialogs.pop();
                self.perform(intent)?;
            }
        }
        Ok(())
    }

    /// Submits the top form. If that fails, the form stays open and keeps its text.
    fn submit(&mut self) -> Result<()> {
        let Some(Dialog::Form(form)) = self.screen.dialogs.last_mut() else { return Ok(()) };
        if !form.is_complete(&self.site)? {
            return Ok(());
        }
        if let Some(folder) = form.chosen_folder() {
            self.last_folder = folder.into();
        }
        match &form.submit {
            Submit::Save(_) => {
                let outcome = save(form, &mut self.site)?;
                let next_form = form.next_form.take();
                self.screen.dialogs.pop();
                // Remove the draft at once. Otherwise a killed process could leave a draft of what is already saved.
                self.keep_draft();
                self.changed(outcome)?;
                if let Some(form_kind) = next_form {
                    self.perform(Intent::Open(form_kind))?;
                }
                Ok(())
            }
            Submit::Proceed(_, proceed) => match proceed(&form.fields, &self.site)? {
                task @ Intent::LongTask(_) => self.perform(task),
                intent => self.handle_reply(DialogReply::Then(intent)),
            },
        }
    }

    fn filter_key(&mut self, key: Key) -> Result<()> {
        let Some(filtering) = &mut self.screen.filtering else { return Ok(()) };
        if key.is_cancel() {
            let before = std::mem::take(&mut filtering.before);
            self.screen.filtering = None;
            if before != self.screen.view().filter() {
                self.in_view(|view, desk| view.set_filter(desk, &before))?;
            }
            return Ok(());
        }
        match key.code {
            KeyCode::Enter | KeyCode::Tab => {
                self.catch_up(|| false);
                self.screen.filtering.take_if(|filtering| filtering.mistake.is_none());
            }
            KeyCode::Down | KeyCode::Up => {
                self.catch_up(|| false);
                self.in_view(|view, desk| {
                    view.move_by(desk, if key.code == KeyCode::Down { 1 } else { -1 })
                })?;
            }
            _ => {
                let before = filtering.editor.text().to_owned();
                filtering.editor.key(key);
                filtering.is_pending |= filtering.editor.text() != before;
            }
        }
        Ok(())
    }

    /// Pastes into the menu, the filter or the form. Anywhere else the text is dropped, so that its
    /// letters are not run as commands.
    fn paste(&mut self, text: &str) -> Result<()> {
        match (self.screen.dialogs.last_mut(), &mut self.screen.filtering) {
            (Some(Dialog::Menu(menu)), _) => {
                menu.query.insert(text);
                menu.narrow();
            }
            (None, Some(filtering)) => {
                filtering.editor.insert(text);
                filtering.is_pending = true;
            }
            _ => return self.in_form(|form| form.paste(text)),
        }
        Ok(())
    }
}

/// Saves a form, unless that would overwrite someone else's edit.
///
/// The form is compared with the store before the write lock is taken. If anyone saves between those
/// two steps, both are done again.
fn save(form: &mut Form, site: &mut Site) -> Result<ChangeResult> {
    const ATTEMPTS: usize = 20;
    let overtaken = error!("someone else saved at the same moment")
        .of_kind(ErrorKind::ConcurrentSave)
        .hint(phrase!("try again"));
    for _ in 0..ATTEMPTS {
        let compared_at = site.db().in_snapshot(|| {
            form.catch_up(site)?;
            site.db().last_entry()
        })?;
        let is_edit = form.is_edit;
        let result = site.change(|planner| {
            form.refuse_if_saved_already(planner)?;
            match &form.submit {
                Submit::Save(save) if !is_edit || planner.db().last_entry()? == compared_at => {
                    save(&form.fields, planner)
                }
                _ => Err(overtaken.clone()),
            }
        });
        if !result.as_ref().is_err_and(|error| error.kind == ErrorKind::ConcurrentSave) {
            return result;
        }
    }
    Err(overtaken)
}

/// Returns the text of an error with a capital letter, if it begins with one of a few common words.
fn capitalised(error: &Error) -> String {
    let text = error.to_string();
    // A name at the start, such as a file's or an id, keeps its own case.
    let mut common = tr!("words that take a capital at the start of a refusal" => "this that there the cannot something a an").split(' ');
    match text.split_once(' ') {
        Some((first, _)) if common.any(|word| word == first) => {
            let mut letters = text.chars();
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
        }
        _ => text,
    }
}
