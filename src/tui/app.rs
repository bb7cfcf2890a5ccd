//! The desk as a whole: takes events, and passes each to whatever is in front.

use chrono::NaiveDate;
use crossterm::event::{Event, KeyCode, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use super::command::Keymap;
use super::daily_backup::BackupSchedule;
use super::dialog::{Dialog, Reply};
use super::draft::DraftKeeper;
use super::draw::tabs;
use super::forms::FormKind;
use super::intent::{Intent, LongTask};
use super::key::Key;
use super::screen::{Message, Screen, ViewName, Views};
use super::style::Theme;
use super::views::{self, View, ViewContext};
use super::widgets::form::{self, Form, Submit};
use crate::config::{Config, DeskConfig};
use crate::error::{Error, ErrorKind, Result, error};
use crate::store::DailyBackups;
use crate::work::{Outcome, Site};

pub struct App {
    pub site: Site,
    pub screen: Screen,
    pub config: DeskConfig,
    /// What the terminal's owner must do next.
    pub effect: Option<Effect>,
    /// The user's own store, while they visit the sample plant.
    pub(super) home: Option<crate::store::Store>,
    /// The others' changes and the day, as of the last look.
    pub(super) seen: (Result<i64>, NaiveDate),
    pub backup: BackupSchedule,
    pub(super) drafts: DraftKeeper,
}

pub enum Effect {
    Quit,
    /// Open `$EDITOR` on this text, and call [`App::edited`].
    Edit(String),
    /// Run this, and call [`App::finish`].
    LongTask(LongTask),
}

impl App {
    pub fn new(site: Site, config: &Config, keys: Keymap, theme: Theme) -> Result<Self> {
        let backups = site.store.path().and_then(|store| DailyBackups::of(store, &config.backup));
        let config = &config.desk;
        site.condition(&config.filter.value).map_err(|error| error.within(&config.filter.place))?;
        let screen = Screen {
            area: Rect::default(),
            theme,
            keys,
            store_and_user: String::new(),
            cannot_save: None,
            has_backup_failed: false,
            front: ViewName::Requests,
            views: Views::new(config, site.today()),
            dialogs: Vec::new(),
            filtering: None,
            message: None,
        };
        let (seen, drafts) = ((site.store.others_changes(), site.today()), DraftKeeper::default());
        let mut app = Self {
            site,
            screen,
            config: config.clone(),
            effect: None,
            home: None,
            seen,
            drafts,
            backup: BackupSchedule::new(backups),
        };
        app.refresh(None)?;
        app.offer_draft();
        Ok(app)
    }

    pub fn handle(&mut self, event: Event) {
        let result = match event {
            Event::Key(event) => Key::pressed(event).map_or(Ok(()), |key| self.key(key)),
            Event::Paste(text) => self.paste(&text),
            Event::Mouse(event) => self.mouse(event),
            Event::Resize(width, height) => {
                let old = std::mem::replace(&mut self.screen.area, Rect::new(0, 0, width, height));
                if old == self.screen.area {
                    Ok(())
                } else {
                    self.in_view(|view, desk| view.resized(desk))
                }
            }
            Event::FocusGained | Event::FocusLost => Ok(()),
        };
        self.conclude(result);
    }

    pub fn edited(&mut self, text: Result<String>) {
        let result = text.and_then(|text| self.in_form(|form| form.replace_text(&text)));
        self.conclude(result);
    }

    /// Takes the result of a job. The form that started it is closed only if it succeeded.
    pub fn finish(&mut self, result: Result<Intent>) {
        let result = result.and_then(|intent| {
            self.screen.dialogs.clear();
            if !matches!(intent, Intent::Reverted(..)) {
                self.refresh(None)?;
            }
            self.perform(intent)
        });
        self.conclude(result);
    }

    /// Shows a refusal where the user is looking, and scrolls each cursor into view.
    pub(super) fn conclude(&mut self, result: Result<()>) {
        match (result, self.screen.dialogs.last_mut()) {
            (Ok(()), _) => {}
            (Err(error), Some(Dialog::Form(form))) => form.refuse(error),
            (Err(error), _) => {
                self.screen.message =
                    Some(Message { is_refusal: true, ..Message::plain(capitalised(&error)) })
            }
        }
        let area = self.screen.areas().view;
        let (view, _) = self.screen.view_mut();
        for placed in views::placed(view, area) {
            let table = &mut view.panes_mut().all[placed.pane].table;
            table.offset = table.offset_in(placed.inside());
        }
    }

    pub(super) fn in_view<T>(
        &mut self,
        work: impl FnOnce(&mut dyn View, ViewContext) -> Result<T>,
    ) -> Result<T> {
        let area = self.screen.areas().view;
        let (site, (view, keys)) = (&self.site, self.screen.view_mut());
        site.db().at_once(|| work(view, ViewContext::new(site, keys, area)))
    }

    fn in_form(&mut self, work: impl FnOnce(&mut Form)) -> Result<()> {
        let Some(Dialog::Form(form)) = self.screen.dialogs.last_mut() else { return Ok(()) };
        work(form);
        form.review(&self.site)
    }

    fn key(&mut self, key: Key) -> Result<()> {
        self.screen.message = None;
        let over = self.screen.areas().over;
        let reply = match self.screen.dialogs.last_mut() {
            Some(Dialog::Menu(menu)) => menu.key(key, over),
            Some(Dialog::Reader(reader)) => reader.key(key, over),
            Some(Dialog::Form(form)) => match form.key(key, over) {
                form::Reply::Stay => return form.review(&self.site),
                form::Reply::Submit => return self.submit(),
                form::Reply::Close => Reply::Close,
                form::Reply::Edit(text) => {
                    self.effect = Some(Effect::Edit(text));
                    Reply::Stay
                }
            },
            None if self.screen.filtering.is_some() => return self.filter_key(key),
            None => {
                return self.screen.keys.command(key).map_or(Ok(()), |command| self.run(command));
            }
        };
        self.obey(reply)
    }

    fn obey(&mut self, reply: Reply) -> Result<()> {
        if !matches!(reply, Reply::Stay) {
            self.screen.dialogs.pop();
        }
        if let Reply::Then(intent) = reply { self.perform(intent) } else { Ok(()) }
    }

    /// The form stays, with its text, until it has been saved.
    fn submit(&mut self) -> Result<()> {
        let Some(Dialog::Form(form)) = self.screen.dialogs.last_mut() else { return Ok(()) };
        if !form.is_complete(&self.site)? {
            return Ok(());
        }
        match &form.submit {
            Submit::Save(_) => {
                let outcome = save(form, &mut self.site)?;
                let sequel = form.sequel.take();
                self.screen.dialogs.pop();
                // At once, or a kill could leave a draft of what is saved.
                self.keep_draft();
                self.changed(outcome)?;
                sequel.map_or(Ok(()), |form_kind| self.perform(Intent::Open(form_kind)))
            }
            Submit::Proceed(_, proceed) => match proceed(&form.fields, &self.site)? {
                task @ Intent::LongTask(_) => self.perform(task),
                intent => self.obey(Reply::Then(intent)),
            },
        }
    }

    fn filter_key(&mut self, key: Key) -> Result<()> {
        let Some(filtering) = &mut self.screen.filtering else { return Ok(()) };
        match key.code {
            _ if key.is_cancel() => {
                let before = std::mem::take(&mut filtering.before);
                self.screen.filtering = None;
                if before != self.screen.view().filter() {
                    self.in_view(|view, desk| view.set_filter(desk, &before))?;
                }
            }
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

    /// With nothing to type in, a paste is dropped: its letters are not commands.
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

    fn mouse(&mut self, event: MouseEvent) -> Result<()> {
        let (at, areas) = (Position::new(event.column, event.row), self.screen.areas());
        let scroll = match event.kind {
            MouseEventKind::Down(MouseButton::Left) => 0,
            MouseEventKind::ScrollDown => 1,
            MouseEventKind::ScrollUp => -1,
            _ => return Ok(()),
        };
        match self.screen.dialogs.last_mut() {
            Some(_) if scroll != 0 => {
                self.key(Key::plain(if scroll > 0 { KeyCode::Down } else { KeyCode::Up }))
            }
            Some(Dialog::Menu(menu)) => {
                let reply = menu.click(at, areas.over);
                self.obey(reply)
            }
            Some(_) => self.in_form(|form| form.click(at, areas.over)),
            None if self.screen.filtering.is_some() => Ok(()),
            None if areas.top.contains(at) => {
                let front = piece_at(
                    at.x,
                    self.screen.top_bar().into_iter().map(|(front, piece)| (front, piece.width())),
                );
                front
                    .flatten()
                    .filter(|_| scroll == 0)
                    .map_or(Ok(()), |front| self.bring_forward(front, None))
            }
            None => self.in_view(|view, desk| point(view, desk, areas.view, at, scroll * 3)),
        }
    }
}

/// Saves a form, unless that would be over someone else's edit.
fn save(form: &mut Form, site: &mut Site) -> Result<Outcome> {
    let overtaken = error!("someone else saved at the same moment")
        .of_kind(ErrorKind::Overtaken)
        .hint("try again");
    for _ in 0..20 {
        let entry =
            site.db().at_once(|| form.catch_up(site).and_then(|()| site.db().last_entry()))?;
        let is_edit = form.form_kind.as_ref().is_some_and(FormKind::is_edit);
        let result = site.change(|planner| match &form.submit {
            Submit::Save(save) if !is_edit || planner.db().last_entry()? == entry => {
                save(&form.fields, planner)
            }
            _ => Err(overtaken.clone()),
        });
        if !result.as_ref().is_err_and(|error| error.kind == ErrorKind::Overtaken) {
            return result;
        }
    }
    Err(overtaken)
}

/// A click or a turn of the wheel over the panes.
fn point(
    view: &mut dyn View,
    desk: ViewContext,
    area: Rect,
    at: Position,
    scroll: isize,
) -> Result<()> {
    let Some(placed) =
        views::placed(view, area).into_iter().find(|placed| placed.frame.contains(at))
    else {
        return Ok(());
    };
    let tabs = tabs(view.panes(), &placed).into_iter().map(|(pane, name)| (pane, name.width()));
    let tab =
        piece_at(at.x.saturating_sub(placed.frame.x + 1), tabs).filter(|_| at.y == placed.frame.y);
    let panes = view.panes_mut();
    let pane = tab.unwrap_or(placed.pane);
    panes.focus = if panes.all[pane].is_passive { panes.home } else { pane };
    let table = &panes.focused().table;
    let row = table
        .row_at(placed.inside(), at.y)
        .filter(|_| scroll == 0 && panes.focus == placed.pane && placed.inside().contains(at));
    let by = row.map_or(scroll, |row| row as isize - table.cursor as isize);
    if by == 0 { Ok(()) } else { view.move_by(desk, by) }
}

/// Which of several pieces, set side by side, lies at a column.
fn piece_at<T>(column: u16, pieces: impl Iterator<Item = (T, usize)>) -> Option<T> {
    let mut end = 0;
    let mut ends = pieces.map(|(piece, width)| {
        end += width;
        (piece, end)
    });
    ends.find(|(_, end)| usize::from(column) < *end).map(|(piece, _)| piece)
}

fn capitalised(error: &Error) -> String {
    let text = error.to_string();
    // A name at the start, such as a file's or an id, keeps its own case.
    let is_word = |word: &str| {
        ["this", "that", "there", "the", "cannot", "something", "a", "an"].contains(&word)
    };
    match text.split_once(' ') {
        Some((first, rest)) if is_word(first) => {
            format!("{}{} {rest}", first[..1].to_uppercase(), &first[1..])
        }
        _ => text,
    }
}
