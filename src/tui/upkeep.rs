//! What the desk does between key presses: it runs deferred searches, looks for other planners'
//! changes, writes the draft and makes the daily backup.

use super::app::App;
use super::dialog::{Dialog, TextDialog};
use super::screen::{CannotSave, FooterMessage};
use super::style;
use super::views::ViewContext;
use super::widgets::form::Form;
use crate::error::{ErrorKind, Result, error};
use crate::language::phrase;
use crate::language::tr;
use crate::model::date::{Moment, Time};
use crate::work::section::Section;

impl App {
    /// Runs the search or the read that was deferred while keys were arriving. It is interrupted when
    /// `must_stop` says that more keys have arrived. Returns true if the screen has changed.
    pub fn catch_up(&mut self, must_stop: fn() -> bool) -> bool {
        let pending = self.screen.filtering.as_ref().filter(|filtering| filtering.is_pending);
        let typed = pending.map(|filtering| filtering.editor.text().to_owned());
        if typed.is_none() && !self.screen.view().has_deferred_read() {
            return false;
        }
        let result = self.in_view(|view, desk| {
            let desk = ViewContext { must_stop, ..desk };
            match &typed {
                Some(text) => view.set_filter(desk, text),
                None => view.catch_up(desk),
            }
        });
        match (result, self.screen.filtering.as_mut().filter(|_| typed.is_some())) {
            (Err(error), _) if error.kind == ErrorKind::Interrupted => return false,
            (result, Some(filtering)) => {
                (filtering.is_pending, filtering.mistake) =
                    (false, result.err().map(|mistake| mistake.to_string()));
                self.finish_event(Ok(()));
            }
            (result, None) => self.finish_event(result),
        }
        true
    }

    /// Checks the backup and the server, and reads the view again if someone else has changed the store
    /// or midnight has passed. Returns true if the screen has changed.
    pub fn poll_for_changes(&mut self) -> bool {
        let has_other_news =
            self.poll_backup() | self.poll_server() | self.show_lost_changes_warning();
        let is_reopened = self.site.store.follow_writers().unwrap_or(false);
        let now = (self.site.store.external_change_counter(), self.site.today());
        if now == self.seen && !is_reopened {
            return has_other_news;
        }
        if now.0.is_err() && now.0 == self.seen.0 {
            return has_other_news;
        }
        self.seen = now.clone();
        self.site.note_outside_change();
        if is_reopened && self.site.store.server().is_some() {
            let text = tr!(
                "The whole store was downloaded again; if it was restored from a backup, the journal says who did it"
            );
            self.screen.message = Some(FooterMessage::plain(text.into()));
        }
        let result = match now.0 {
            Ok(_) => self.refresh(None),
            Err(error) => self.rescue().and(Err(error)),
        };
        self.finish_event(result);
        true
    }

    pub(super) fn why_nothing_can_be_saved(&self) -> Option<CannotSave> {
        let store = &self.site.store;
        if let Some(server) = store.server() {
            self.outage().or((!server.may_write()).then_some(CannotSave::ReadOnly))
        } else if store.db().confirm_in_place().is_err() {
            Some(CannotSave::StoreFileGone)
        } else if store.path().is_some() && !store.db().is_writable() {
            Some(CannotSave::ReadOnly)
        } else {
            None
        }
    }

    /// What the top bar shows while changes cannot be fetched from the server.
    fn outage(&self) -> Option<CannotSave> {
        let since = self.site.store.outage()?.since(self.site.clock);
        let in_words = |time: Time| {
            let is_today = time.date_naive() == self.site.today();
            if is_today {
                time.format("%H:%M").to_string()
            } else {
                style::moment(Moment::Time(time), self.site.today())
            }
        };
        Some(CannotSave::NoServer { since: since.map(in_words) })
    }

    /// Shows any warning about changes that the server has lost, and returns true if it did. The warning waits while a
    /// dialog is open, so that it does not take keys that were meant for the dialog.
    pub(super) fn show_lost_changes_warning(&mut self) -> bool {
        let server = self.site.store.server().filter(|_| self.screen.dialogs.is_empty());
        let Some(warning) = server.and_then(|server| server.take_warning()) else { return false };
        self.open_text(
            tr!("Warning").into(),
            vec![Section::new(tr!("Lost changes"), vec![vec![warning]])],
        );
        true
    }

    pub(super) fn show_outage_message(&mut self) {
        if let Some(outage) = self.site.store.outage() {
            let text = tr!(
                "Nothing can be saved for now: {cause}; {age}",
                cause = outage.cause.cause,
                age = outage.age(self.site.clock)
            );
            self.screen.message =
                Some(FooterMessage { is_refusal: true, ..FooterMessage::plain(text) });
        }
    }

    /// Shows a message when the connection to the server is lost or is back. Returns true if the screen has changed.
    fn poll_server(&mut self) -> bool {
        let was_lost = matches!(self.screen.cannot_save, Some(CannotSave::NoServer { .. }));
        if self.site.store.server().is_none() || was_lost == self.site.store.outage().is_some() {
            return false;
        }
        self.screen.cannot_save = self.why_nothing_can_be_saved();
        self.screen.message = Some(FooterMessage::plain(tr!("The server is back").into()));
        self.show_outage_message();
        true
    }

    /// Saves a copy of a store whose file was deleted or moved while the desk had it open. Returns an
    /// error that says where the copy is.
    fn rescue(&mut self) -> Result<()> {
        self.refresh(None)?;
        match self.site.store.db().rescue()? {
            Some(copy) => Err(error!(
                "the store was moved, replaced or deleted; all that was saved is now also in \
                 {copy}",
                copy = copy.display()
            )
            .hint(phrase!("nothing can be saved until you quit and start again"))),
            None => Ok(()),
        }
    }

    /// Starts the daily backup if it is due, and shows the result once it has ended. Returns true if
    /// the screen has changed.
    fn poll_backup(&mut self) -> bool {
        self.backup.begin_if_due(self.home.as_ref().unwrap_or(&self.site.store), self.site.today());
        !self.backup.is_running() && self.finish_backup()
    }

    /// Waits for a running backup, and shows its result. Returns true if the screen has changed.
    pub fn finish_backup(&mut self) -> bool {
        let Some(result) = self.backup.finish() else { return false };
        let had_failed = std::mem::replace(&mut self.screen.has_backup_failed, result.is_err());
        let Err(error) = result else { return had_failed };
        let text = tr!("Today's backup failed: {error}", error);
        self.screen.message =
            Some(FooterMessage { is_refusal: true, ..FooterMessage::plain(text) });
        true
    }

    pub fn keep_draft(&mut self) {
        let draft = self.screen.dialogs.iter().find_map(|dialog| match dialog {
            Dialog::Form(form) => form.draft(),
            _ => None,
        });
        self.drafts.keep(&self.site, draft);
    }

    /// Reopens the form that this user was filling in when an earlier desk ended.
    pub(super) fn offer_draft(&mut self) {
        let Some(draft) = self.drafts.recover(&self.site) else { return };
        let resumed: Result<Form> = Form::resumed(&draft, &self.site);
        self.screen.dialogs.push(match resumed {
            Ok(mut form) => {
                form.lead.insert(
                    0,
                    tr!("This form was open when the desk last ended. Your draft is restored.")
                        .into(),
                );
                Dialog::Form(Box::new(form))
            }
            Err(error) => Dialog::TextDialog(TextDialog::new(
                tr!("An unsaved draft; {cause}", cause = error.cause),
                vec![draft.section()],
            )),
        });
    }
}
