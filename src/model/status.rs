//! Which statuses there are, which may follow which, and the order of a history.

use crate::language::phrase;
use std::collections::HashMap;

use chrono::{NaiveTime, Offset, Utc};

use super::arm::Status;
use super::date::{Moment, Time};
use super::text::{excerpt, join, same};
use crate::error::{Result, error};
use crate::language::{self};

/// The activity statuses that the program acts on. Any other status is allowed, and is stored unchanged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ActivityState {
    Planned,
    Started,
    Completed,
    OnHold,
    Cancelled,
}

impl ActivityState {
    /// In the order in which a form offers them.
    pub const ALL: [Self; 5] =
        [Self::Planned, Self::Started, Self::Completed, Self::OnHold, Self::Cancelled];

    /// The state that a status names, whatever its case.
    pub fn named(status: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|state| status.eq_ignore_ascii_case(state.word()))
    }

    /// An activity with no status, or with an unknown status, counts as planned.
    pub fn of(status: Option<&Status>) -> Self {
        status.and_then(|status| Self::named(status)).unwrap_or(Self::Planned)
    }

    /// The status as it is stored and exchanged.
    pub fn word(self) -> &'static str {
        match self {
            Self::Planned => "planned",
            Self::Started => "started",
            Self::Completed => "completed",
            Self::OnHold => "on hold",
            Self::Cancelled => "cancelled",
        }
    }

    /// Whether the activity still has to be done.
    pub fn is_pending(self) -> bool {
        !matches!(self, Self::Completed | Self::Cancelled)
    }

    pub fn has_begun(self) -> bool {
        matches!(self, Self::Started | Self::Completed)
    }
}

/// The statuses of a request, and the allowed moves between them.
#[derive(Debug, Clone, PartialEq)]
pub struct Workflow {
    /// Every status, with the statuses that may follow it.
    pub moves: Vec<(Status, Vec<Status>)>,
    /// The status of a new request.
    pub first: Status,
    /// The status that a request gets when it is authorised, if that move is allowed.
    pub authorised: Status,
    pub closed: Vec<Status>,
    /// The closed status of work that was done.
    pub completed: Status,
    /// The closed statuses of work that will not be done.
    pub dropped: Vec<Status>,
    /// The open status of work that is not to be scheduled for now.
    pub deferred: Status,
}

impl Default for Workflow {
    fn default() -> Self {
        let statuses = |words: &str| words.split(' ').map(Status::from).collect::<Vec<_>>();
        let moves = [
            ("drafted", "issued in-hand completed deferred cancelled rejected"),
            ("issued", "in-hand completed deferred cancelled rejected drafted"),
            ("deferred", "issued in-hand cancelled rejected"),
            ("in-hand", "completed deferred issued cancelled"),
            ("completed", "in-hand issued"),
            ("cancelled", "issued drafted"),
            ("rejected", "issued drafted"),
        ];
        Self {
            moves: moves.into_iter().map(|(from, to)| (from.into(), statuses(to))).collect(),
            first: "drafted".into(),
            authorised: "in-hand".into(),
            closed: statuses("completed cancelled rejected"),
            completed: "completed".into(),
            dropped: statuses("cancelled rejected"),
            deferred: "deferred".into(),
        }
    }
}

impl Workflow {
    /// Like `find`, but also accepts a status in the user's language.
    pub fn find_typed(&self, typed: &str) -> Result<&Status> {
        let shown = || language::stored_word(typed, self.statuses().map(|status| &**status));
        self.find(typed).or_else(|refusal| shown().map_or(Err(refusal), |word| self.find(word)))
    }

    pub fn statuses(&self) -> impl Iterator<Item = &Status> {
        self.moves.iter().map(|(status, _)| status)
    }

    /// Finds a status, ignoring case and treating spaces, hyphens and underscores as equal.
    pub fn find(&self, word: &str) -> Result<&Status> {
        let plain = |text: &str| text.trim().replace([' ', '_'], "-");
        self.statuses().find(|status| same(&plain(status), &plain(word))).ok_or_else(|| {
            error!("“{word}” is not a status", word = excerpt(word))
                .hint(phrase!("use one of {words}", words = join(self.statuses(), ", ")))
        })
    }

    /// The statuses that may follow `from`. If `from` is None or is not in this workflow, any status may follow.
    pub fn after(&self, from: Option<&Status>) -> Vec<&Status> {
        match self.moves.iter().find(|(status, _)| from.is_some_and(|from| same(from, status))) {
            Some((_, next)) => next.iter().collect(),
            None => self.statuses().collect(),
        }
    }

    pub fn is_closed(&self, status: Option<&Status>) -> bool {
        status.is_some_and(|status| self.closed.iter().any(|closed| same(closed, status)))
    }

    pub fn is_completed(&self, status: Option<&Status>) -> bool {
        status.is_some_and(|status| same(status, &self.completed))
    }

    pub fn is_deferred(&self, status: Option<&Status>) -> bool {
        status.is_some_and(|status| same(status, &self.deferred))
    }

    /// The status to use for closing a request whose work was not done.
    pub fn cancelled(&self) -> Option<&Status> {
        let dropped = self.dropped.iter().find(|status| self.is_closed(Some(status)));
        dropped.or_else(|| self.closed.iter().rfind(|status| !self.is_completed(Some(status))))
    }
}

/// Sorts a history oldest first, so that the last entry is the current status. `entries` must be in
/// the order in which they were recorded.
///
/// An entry with no date goes after all entries recorded before it. An entry with a day but no time goes after the
/// entries of that day that were recorded before it.
pub fn sort_history<T>(entries: &mut Vec<T>, when: impl Fn(&T) -> Option<Moment>) {
    let offsets = entries.iter().filter_map(|entry| match when(entry)? {
        Moment::Time(time) => Some(time.timezone()),
        Moment::Day(_) => None,
    });
    let zone = offsets.last().unwrap_or(Utc.fix());
    let mut timed: Vec<(Option<Time>, T)> = Vec::with_capacity(entries.len());
    let (mut latest, mut latest_of_day) = (None, HashMap::new());
    for entry in entries.drain(..) {
        let time = match when(&entry) {
            Some(Moment::Time(time)) => Some(time),
            Some(Moment::Day(day)) => latest_of_day
                .get(&day)
                .copied()
                .or(day.and_time(NaiveTime::MIN).and_local_timezone(zone).single()),
            None => latest,
        };
        if let Some(time) = time {
            latest_of_day
                .entry(time.date_naive())
                .and_modify(|known| *known = time.max(*known))
                .or_insert(time);
        }
        latest = latest.max(time);
        timed.push((time, entry));
    }
    timed.sort_by_key(|(time, _)| *time);
    entries.extend(timed.into_iter().map(|(_, entry)| entry));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sorted(moments: &[&str]) -> Vec<usize> {
        let read = |text: &str| {
            (text.parse().map(Moment::Day).ok()).or(text.parse().map(Moment::Time).ok())
        };
        let mut entries: Vec<usize> = (0..moments.len()).collect();
        sort_history(&mut entries, |&index| read(moments[index]));
        entries
    }

    #[test]
    fn history_runs_by_time_and_then_as_recorded() {
        assert_eq!(sorted(&["2026-03-02T10:00:00Z", "2026-03-02T12:00:00+03:00"]), [1, 0]);
        assert_eq!(sorted(&["", "2026-03-02T10:00:00Z", "", "2026-03-01"]), [0, 3, 1, 2]);
        assert_eq!(
            sorted(&["2026-03-02T10:00:00Z", "2026-03-04T10:00:00Z", "2026-03-02"]),
            [0, 2, 1]
        );
        assert_eq!(sorted(&["2026-03-02", "2026-03-02T01:00:00+09:00"]), [0, 1]);
    }

    #[test]
    fn a_status_is_found_however_it_is_spelt() {
        let workflow = Workflow::default();
        assert_eq!(&**workflow.find("In Hand").unwrap(), "in-hand");
        assert!(workflow.find("done").unwrap_err().to_string().contains("completed"));
    }
}
