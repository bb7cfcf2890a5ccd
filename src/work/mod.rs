//! The business logic: reading and changing requests, activities, resources, assignments and registers, under the rules
//! of maintenance planning. The desk (the terminal interface), the commands and the importers all use it.
//!
//! Each folder covers one subject. Functions that read take a [`Db`]. Each thing that a planner does is an operation: a
//! method of [`Planner`] that checks its input, writes it, and returns a [`Done`] that describes the change.

pub mod activities;
pub mod attachments;
pub mod costs;
mod dates_and_classes;
pub mod failures;
mod importing;
pub mod label;
mod open_work;
pub mod other_facts;
pub mod partners;
pub mod plant;
pub mod reports;
pub mod requests;
mod rules;
pub mod safety;
pub mod sample;
pub mod schedule;
pub mod section;
pub mod stock;
pub mod upgrade;

use std::cell::Cell;
use std::sync::Arc;

use chrono::{NaiveDate, NaiveTime, TimeZone};

use crate::error::Result;
use crate::language::{Phrase, terms_in_english, tr};
use crate::model::arm::{Party, ResourceItem, Schema};
use crate::model::date::{DateOrder, DateReader, Moment, Time, WrittenTime};
use crate::model::entity::{Id, Ref};
use crate::model::status::Workflow;
use crate::model::text::fold;
use crate::model::words::PURPOSES;
use crate::plan::shift::{Hours, Shift, Weekdays};
use crate::plan::time::HOUR;
use crate::store::{
    Author, Condition, DailyBackups, Db, Direction, Reverted, Store, Tx, WorkRules,
};
use crate::support::clock::Clock;
use crate::support::progress::Progress;
pub use importing::Importing;
use open_work::OpenWork;
use stock::Supply;

pub const RULES: WorkRules =
    WorkRules { summarise: activities::summary::of_request, breaches: rules::breaches };

/// An open store, with its user, its clock and the settings of the plant.
pub struct Site {
    pub store: Store,
    pub settings: Settings,
    pub user: String,
    pub clock: Clock,
    /// The figures that were changed by the upgrade of the store, if opening it upgraded it.
    pub upgrade_changes: Vec<String>,
    /// Set for a command, which makes the daily backup before it changes anything. The desk makes
    /// the backup on another thread instead.
    pub daily_backups: Option<DailyBackups>,
    /// Counts the times that the store was swapped or written by someone else.
    outside_changes: Cell<u64>,
    open_work: OpenWork,
}

/// Identifies a state of the store. The number of the last journal entry is not enough, because restoring a backup
/// reuses those numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Revision {
    outside_changes: u64,
    entry: i64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    /// The organization that people belong to unless another is named.
    pub organization: String,
    pub request_prefix: String,
    pub order_prefix: String,
    pub activity_prefix: String,
    /// The purpose of a request for which none is given.
    pub purpose: String,
    pub workflow: Workflow,
    pub date_order: Option<DateOrder>,
    /// The default schema for writing Part 21 files.
    pub schema: Schema,
    /// The default working hours: for work that needs no craft, for a new craft or person, and for every head count.
    pub usual_hours: Hours,
    pub usual_days: Weekdays,
    /// The percentage of each shift that a proposal keeps free for breakdowns.
    pub reserve: u8,
    /// What a file of selected requests includes besides the work itself.
    pub sharing: Sharing,
    /// The currency shown with amounts of money. It may be empty.
    pub currency: String,
    /// The named fields of assets that are printed on job cards.
    pub printed_asset_fields: Vec<String>,
}

/// The named fields and notes that may leave the site in a file of selected requests.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sharing {
    /// Whether all the named fields of work, assets and locations are included.
    pub has_fields: bool,
    /// Fields with these names are included, on any kind of record.
    pub field_names: Vec<String>,
    pub has_notes: bool,
}

impl Settings {
    pub fn open_requests(&self) -> Condition {
        Condition::Open { closed: self.closed_statuses() }
    }

    /// The statuses that count as closed, case-folded.
    pub fn closed_statuses(&self) -> Vec<String> {
        self.workflow.closed.iter().map(|status| fold(status)).collect()
    }

    pub fn usual_shift(&self) -> Shift {
        Shift::weekly(self.usual_hours, self.usual_days)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            organization: "Plant".into(),
            request_prefix: "WR-".into(),
            order_prefix: "WO-".into(),
            activity_prefix: "A-".into(),
            purpose: PURPOSES[0].into(),
            workflow: Workflow::default(),
            date_order: None,
            schema: Schema::default(),
            usual_hours: Hours {
                starts: NaiveTime::MIN + chrono::TimeDelta::hours(7),
                length: 8 * HOUR,
            },
            usual_days: Weekdays::USUAL,
            reserve: 0,
            sharing: Sharing::default(),
            currency: String::new(),
            printed_asset_fields: Vec::new(),
        }
    }
}

/// The description of a change. Only an operation can create a `Done`, so every change must go through an operation.
pub struct Done {
    /// For the journal and the status line, such as "Added WR-12".
    pub summary: Phrase,
    /// The record that the desk should show after the change.
    pub subject: Option<Ref>,
    added: Vec<Ref>,
}

impl Done {
    fn new(summary: Phrase) -> Self {
        Self { summary, subject: None, added: Vec::new() }
    }

    fn on(subject: impl Into<Ref>, summary: Phrase) -> Self {
        Self { subject: Some(subject.into()), ..Self::new(summary) }
    }

    fn on_any(subject: Option<impl Into<Ref>>, summary: Phrase) -> Self {
        Self { subject: subject.map(Into::into), ..Self::new(summary) }
    }

    /// The records that the operation added. Filled only by operations that can add several.
    pub fn added(&self) -> &[Ref] {
        &self.added
    }

    /// Makes the item the subject if there is exactly one item.
    fn on_only(items: &[impl Into<Ref> + Copy], summary: Phrase) -> Self {
        match items {
            [only] => Self::on(*only, summary),
            _ => Self::new(summary),
        }
    }

    fn adding(added: &[impl Into<Ref> + Copy], summary: Phrase) -> Self {
        let added: Vec<Ref> = added.iter().map(|&it| it.into()).collect();
        Self { summary, subject: added.first().copied(), added }
    }
}

/// The result of a saved change.
pub struct ChangeResult {
    pub done: Done,
    /// Things that were allowed, but that the user should know about.
    pub warnings: Vec<String>,
    /// False if the change left the store as it was.
    pub has_changed: bool,
}

/// A change in progress: one transaction, one journal entry, one step of undo.
pub struct Planner<'a, 'tx> {
    tx: &'a mut Tx<'tx>,
    pub settings: &'a Settings,
    pub user: &'a str,
    pub now: Time,
    pub clock: Clock,
    warnings: Vec<String>,
    shared: dates_and_classes::SharedAssignments,
    /// This field and the next are caches. Finding the user, or checking whether anybody has a craft, reads every
    /// person, so a change of many rows does it only once.
    me: Option<Party>,
    crafts_checked: Vec<Id<ResourceItem>>,
    supply_before: Option<Arc<Supply>>,
    open_work: OpenWork,
    /// The stock movements that this change has written. Each part's ledger is checked once, at the end.
    moved: Vec<stock::Moved>,
    /// The crafts of the people whom this change has put on the roster.
    newcomers_crafts: Vec<Id<ResourceItem>>,
    before_import: Vec<importing::BeforeImport>,
}

impl Site {
    pub fn new(store: Store, settings: Settings, user: String, clock: Clock) -> Self {
        Self {
            store,
            settings,
            user,
            clock,
            upgrade_changes: Vec::new(),
            daily_backups: None,
            outside_changes: Cell::new(0),
            open_work: OpenWork::default(),
        }
    }

    /// Every query goes through this.
    pub fn db(&self) -> &Db {
        self.store.db()
    }

    /// Switches to another store, and returns the previous store.
    pub fn swap_store(&mut self, store: Store) -> Store {
        self.note_outside_change();
        self.open_work = OpenWork::default();
        std::mem::replace(&mut self.store, store)
    }

    /// Notes that the store was changed from outside, so that anything read from it may be out of date.
    pub fn note_outside_change(&self) {
        self.outside_changes.update(|count| count + 1);
        self.open_work.forget_if_at(self.db().state_now().ok());
    }

    pub fn revision(&self) -> Result<Revision> {
        Ok(Revision { outside_changes: self.outside_changes.get(), entry: self.db().last_entry()? })
    }

    /// Opens this site on a second connection, for another thread to read. None for a store in memory.
    pub fn second_reader(&self) -> Result<Option<Self>> {
        let store = self.store.second_reader()?;
        let site = |store| Self::new(store, self.settings.clone(), self.user.clone(), self.clock);
        Ok(store.map(|store| Self { open_work: self.open_work.clone(), ..site(store) }))
    }

    pub fn today(&self) -> NaiveDate {
        self.clock.now().date_naive()
    }

    pub fn calendar(&self) -> DateReader {
        DateReader { today: self.today(), order: self.settings.date_order }
    }

    /// Parses a typed time in the past: `14:40`, `yesterday`, `fri 8:15` or `now`.
    pub fn moment(&self, text: &str) -> Result<Moment> {
        if terms_in_english(text.trim()).eq_ignore_ascii_case("now") {
            return Ok(Moment::Time(self.clock.now()));
        }
        let (day, time) = self.calendar().day_and_time(text)?;
        let Some(WrittenTime { time, offset }) = time else { return Ok(Moment::Day(day)) };
        let mut wall = day.and_time(time);
        // At 00:20, "23:50" is half an hour ago.
        if DateReader::split_time(text)?.0.is_empty()
            && wall - self.clock.now().naive_local() > chrono::TimeDelta::hours(12)
        {
            wall -= chrono::TimeDelta::days(1);
        }
        Ok(Moment::Time(match offset {
            Some(offset) => offset.from_utc_datetime(&(wall - offset)),
            None => self.clock.at(wall),
        }))
    }

    /// Makes the daily backup if it is due. Returns a warning if that fails.
    pub fn back_up_daily(&mut self) -> Option<String> {
        let error = self.daily_backups.take()?.make_if_due(self.db(), self.today()).err()?;
        Some(tr!("the daily backup failed: {error}", error))
    }

    pub fn change(
        &mut self,
        work: impl FnOnce(&mut Planner) -> Result<Done>,
    ) -> Result<ChangeResult> {
        let backup_failure = self.back_up_daily();
        let author = Author { who: &self.user, at: self.clock.now() };

        let ((done, mut warnings), has_changed) = self.store.change(author, |tx| {
            let mut planner = Planner::new(tx, &self.settings, author, self.clock, &self.open_work);
            let done = work(&mut planner)?;
            let summary = done.summary.clone();
            Ok(((done, planner.take_warnings()?), summary))
        })?;

        warnings.extend(backup_failure);
        Ok(ChangeResult { done, warnings, has_changed })
    }

    /// Runs `work` in a transaction, and then rolls the transaction back.
    pub fn preview<T>(&mut self, work: impl FnOnce(&mut Planner) -> Result<T>) -> Result<T> {
        let author = Author { who: &self.user, at: self.clock.now() };
        self.store.preview(|tx| {
            work(&mut Planner::new(tx, &self.settings, author, self.clock, &self.open_work))
        })
    }

    pub fn revert(&mut self, direction: Direction, progress: &Progress) -> Result<Reverted> {
        progress.stage(tr!("Taking it back"));
        let author = Author { who: &self.user, at: self.clock.now() };
        self.store.revert(author, direction, &|rows| progress.advance(1, rows))
    }
}

impl<'a, 'tx> Planner<'a, 'tx> {
    fn new(
        tx: &'a mut Tx<'tx>,
        settings: &'a Settings,
        author: Author<'a>,
        clock: Clock,
        open_work: &OpenWork,
    ) -> Self {
        let (user, now) = (author.who, author.at);
        Self {
            tx,
            settings,
            user,
            now,
            clock,
            warnings: Vec::new(),
            shared: dates_and_classes::SharedAssignments::default(),
            me: None,
            crafts_checked: Vec::new(),
            supply_before: None,
            open_work: open_work.clone(),
            moved: Vec::new(),
            newcomers_crafts: Vec::new(),
            before_import: Vec::new(),
        }
    }

    /// Reads the store with all that this change has written so far.
    pub fn db(&self) -> &'tx Db {
        self.tx.db()
    }

    pub fn calendar(&self) -> DateReader {
        DateReader { today: self.today(), order: self.settings.date_order }
    }

    /// The summary of the first change that the user saved after this journal entry, and has not undone.
    pub fn own_change_after(&self, entry: i64) -> Result<Option<Phrase>> {
        self.tx.own_change_after(entry, self.user)
    }

    pub fn take_warnings(&mut self) -> Result<Vec<String>> {
        self.warn_of_ledgers()?;
        self.warn_of_lost_head_counts()?;
        Ok(std::mem::take(&mut self.warnings))
    }

    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn today(&self) -> NaiveDate {
        self.now.date_naive()
    }
}

#[cfg(test)]
mod record_tests;
#[cfg(test)]
pub mod tests;
