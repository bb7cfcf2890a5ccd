//! Makes the daily backup on another thread, so that the desk keeps responding to keys.

use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use chrono::NaiveDate;

use crate::error::Result;
use crate::language;
use crate::store::{DailyBackups, Store};

/// A backup that has failed is tried again after this long.
const RETRY: Duration = Duration::from_mins(15);

pub struct BackupSchedule {
    /// None if no daily backups are made of this store.
    backups: Option<DailyBackups>,
    state: State,
}

enum State {
    NotBegun,
    Running(NaiveDate, JoinHandle<Result<()>>),
    Made(NaiveDate),
    Failed(NaiveDate, Instant),
}

impl BackupSchedule {
    pub fn new(backups: Option<DailyBackups>) -> Self {
        Self { backups, state: State::NotBegun }
    }

    /// Starts today's backup of `store` if there is none. An empty store is not backed up: it may have been created by
    /// mistake in place of a lost store, and its backups would push out those of the lost store.
    pub fn begin_if_due(&mut self, store: &Store, today: NaiveDate) {
        let is_due = match self.state {
            State::NotBegun => true,
            State::Running(..) => false,
            State::Made(day) => day != today,
            State::Failed(day, at) => day != today || at.elapsed() > RETRY,
        };
        if !is_due {
            return;
        }
        let Some(backups) = &self.backups else { return };
        // The backup opens a second connection. If the store's files were replaced, that connection
        // would use the new database file with the old write-ahead log.
        if !store.db().is_writable()
            || store.db().confirm_in_place().is_err()
            || store.db().last_entry() == Ok(0)
        {
            return;
        }
        let backups = backups.clone();
        let make = move || if backups.is_made(today) { Ok(()) } else { backups.make(today) };
        self.state = State::Running(today, std::thread::spawn(language::inherited(make)));
    }

    pub fn is_running(&self) -> bool {
        matches!(&self.state, State::Running(_, thread) if !thread.is_finished())
    }

    /// Waits for a running backup and returns its result. Each result is returned only once.
    pub fn finish(&mut self) -> Option<Result<()>> {
        match std::mem::replace(&mut self.state, State::NotBegun) {
            State::Running(day, thread) => {
                let result = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                self.state = if result.is_ok() {
                    State::Made(day)
                } else {
                    State::Failed(day, Instant::now())
                };
                Some(result)
            }
            other => {
                self.state = other;
                None
            }
        }
    }
}
