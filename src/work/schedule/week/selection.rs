//! A part of the schedule, to print or to list: a week or a day, for everyone or for one person or crew.

use chrono::NaiveDate;
use foldhash::HashSet;

use super::{Board, RequestAndActivity};
use crate::error::Result;
use crate::language::{Written, tr};
use crate::model::arm::Party;
use crate::plan::time::monday;
use crate::store::{Condition, Db};
use crate::work::label;

#[derive(Debug, Clone)]
pub struct WeekSelection {
    pub days: WeekOrDay,
    /// A person, or a crew with its members.
    pub who: Option<Party>,
    pub filter: Option<Condition>,
}

#[derive(Debug, Clone, Copy)]
pub enum WeekOrDay {
    /// The week that contains this day.
    Week(NaiveDate),
    Day(NaiveDate),
}

impl WeekOrDay {
    pub fn monday(self) -> NaiveDate {
        let (Self::Week(day) | Self::Day(day)) = self;
        monday(day)
    }

    pub fn iter(self) -> impl Iterator<Item = NaiveDate> {
        match self {
            Self::Week(_) => self.monday().iter_days().take(7),
            Self::Day(day) => day.iter_days().take(1),
        }
    }
}

impl WeekSelection {
    /// Such as "Week of 2026-03-09" or "Tuesday 2026-03-10, Ann Fox".
    pub fn title(&self, db: &Db) -> Result<String> {
        let days = match self.days {
            WeekOrDay::Week(_) => tr!("Week of {days}", days = self.days.monday()),
            WeekOrDay::Day(day) => day.written("%A %Y-%m-%d").to_string(),
        };
        Ok(match self.who {
            Some(who) => format!("{days}, {}", label::short(db, who)?),
            None => days,
        })
    }

    /// Whether the selection is less than the whole week's schedule.
    pub fn is_partial(&self) -> bool {
        matches!(self.days, WeekOrDay::Day(_)) || self.who.is_some() || self.filter.is_some()
    }

    /// The selected activities, sorted by start. `board` must be the board of the selection's week.
    pub fn rows<'a>(&self, db: &Db, board: &'a Board) -> Result<Vec<RequestAndActivity<'a>>> {
        let mut rows = board.scheduled();
        if let WeekOrDay::Day(day) = self.days {
            let theirs = self.who.map(|who| board.roster.workers_in(who)).unwrap_or_default();
            rows.retain(|(_, item)| {
                let mut parts = item.crews_in_turn();
                if parts.len() > 1 && !theirs.is_empty() {
                    parts.retain(|(_, people)| people.iter().any(|it| theirs.contains(it)));
                }
                parts.iter().any(|(spans, people)| {
                    spans.length_within(board.day_for(item, people, day)) > 0
                })
            });
        }
        if let Some(who) = self.who {
            rows.retain(|(_, item)| board.is_for(item, who));
        }
        if let Some(filter) = &self.filter {
            let matching: HashSet<_> = db.matching(filter)?.into_iter().collect();
            rows.retain(|(job, _)| matching.contains(&job.request.id));
        }
        Ok(rows)
    }
}
