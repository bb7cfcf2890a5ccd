//! Permits: required resources that someone issues before the work may start.

use itertools::Itertools;

use super::activity;
use super::needs::Needs;
use super::outline::{ActivityLine, activity_lines};
use super::resource::{Need, NeedSource};
use crate::error::{ErrorKind, Result, error};
use crate::language::{phrase, tr};
use crate::model::arm::{Activity, IssuedPermit, Party};
use crate::model::date::{Moment, Time};
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::model::text::{excerpt, fold, join, same};
use crate::model::words::PERMIT;
use crate::store::Db;
use crate::work::schedule::booking;
use crate::work::{Done, Planner, label};

/// A permit that an activity needs.
pub struct Permit {
    pub activity: Id<Activity>,
    pub name: String,
    pub issued: Option<(Id<IssuedPermit>, IssuedPermit)>,
    /// True if the work began before the permit was issued.
    pub was_missing: bool,
}

impl Need {
    pub fn permit(holder: impl Into<Ref>, name: &str) -> Self {
        Self { name: name.into(), ..Self::new(holder, PERMIT, NeedSource::Meets(Vec::new()), None) }
    }

    pub fn is_permit(&self) -> bool {
        self.kind.as_deref() == Some(PERMIT)
    }
}

impl Permit {
    pub fn is_lacking(&self) -> bool {
        self.issued.is_none() || self.was_missing
    }

    /// Such as "issued by Ann Fox, 2026-03-10 07:30".
    pub fn state(&self, db: &Db) -> Result<String> {
        let mut words =
            Vec::from_iter(self.was_missing.then(|| tr!("work began without it").to_owned()));
        match &self.issued {
            Some((_, permit)) => {
                let (who, time) =
                    (label::short(db, permit.issuer)?, Moment::Time(permit.issued).to_the_minute());
                words.push(tr!("issued by {who}, {time}", who, time));
            }
            None => words.push(tr!("not issued").into()),
        }
        Ok(words.join("; "))
    }
}

/// The permits of one activity. `needs` must include the needs of that activity.
pub fn of_line(db: &Db, line: &ActivityLine, needs: &Needs) -> Result<Vec<Permit>> {
    let names = needs.counted_for(line.id).filter(|need| need.is_permit()).map(|need| &need.name);
    let names = names.unique_by(|name| fold(name)).collect_vec();
    if names.is_empty() || line.state() == ActivityState::Cancelled {
        return Ok(Vec::new());
    }
    let issued = db.referring(IssuedPermit::activity, line.id)?;
    let begun =
        line.history.iter().filter(|entry| ActivityState::of(Some(&entry.status)).has_begun());
    // Bookings count too: hours may be booked days after they were worked, and only then is the
    // activity marked started.
    let booked =
        booking::of_activity(db, line.id)?.into_iter().map(|(_, it)| Some(Moment::Day(it.day)));
    let signs_of_work = begun.map(|entry| entry.at).chain(booked).collect_vec();
    let is_too_late = |issued: Time| {
        signs_of_work.iter().flatten().any(|&at| match at {
            Moment::Time(start) => issued > start,
            Moment::Day(day) => issued.date_naive() > day,
        })
    };
    let permit = |name: &String| {
        let issued = issued.iter().find(|(_, it)| same(&it.name, name)).cloned();
        let was_missing = !signs_of_work.is_empty()
            && issued.as_ref().is_none_or(|(_, it)| is_too_late(it.issued));
        Permit { activity: line.id, name: name.clone(), issued, was_missing }
    };
    Ok(names.into_iter().map(permit).collect())
}

/// The permits of an activity, or of all the activities of a request.
pub fn of_work(db: &Db, item: Ref) -> Result<Vec<Permit>> {
    let activities = match item.to() {
        Some(request) => activity::of_request(db, request)?,
        None => Vec::from_iter(item.to()),
    };
    let lines = activity_lines(db, &activities)?;
    let needs = Needs::of_activities(db, &lines)?;
    lines.iter().map(|line| of_line(db, line, &needs)).flatten_ok().collect()
}

/// Who issued a permit, and when. The defaults are the current user and the current time.
#[derive(Clone, Copy, Default)]
pub struct Issue {
    pub by: Option<Party>,
    pub at: Option<Moment>,
}

impl Planner<'_, '_> {
    /// Records that the named permit was issued, for each activity of the work that needs it. `name` may be None if the
    /// work needs only one permit. If `issue` is None, the record of the issue is deleted.
    pub fn issue_permit(
        &mut self,
        item: Ref,
        name: Option<&str>,
        issue: Option<Issue>,
    ) -> Result<Done> {
        let (mut permits, work) = (of_work(self.db(), item)?, label::short(self.db(), item)?);
        let names =
            permits.iter().map(|it| it.name.clone()).unique_by(|name| fold(name)).collect_vec();
        let hint = phrase!("it needs {names}", names = join(&names, ", "));
        let name = match (name, &names[..]) {
            (_, []) => {
                return Err(error!("{work} needs no permit", work).of_kind(ErrorKind::NotFound));
            }
            (None, [only]) => only,
            (None, _) => {
                return Err(error!("{work} needs several permits, so name one", work).hint(hint));
            }
            (Some(name), _) => names.iter().find(|it| same(it, name)).ok_or_else(|| {
                error!("{work} needs no permit “{name}”", work, name = excerpt(name)).hint(hint)
            })?,
        };
        permits.retain(|permit| same(&permit.name, name));
        let Some(Issue { by, at }) = issue else {
            permits
                .into_iter()
                .filter_map(|it| it.issued)
                .try_for_each(|(id, _)| self.tx.remove(id))?;
            return Ok(Done::on(
                item,
                phrase!("Withdrew the permit “{name}” of {work}", name, work),
            ));
        };
        self.refuse_future(at)?;
        let (issuer, issued) =
            (by.map_or_else(|| self.me(), Ok)?, at.map_or(self.now, |at| self.clock.start_of(at)));
        for Permit { activity, name, issued: old, .. } in permits {
            self.tx.put(old.map(|(id, _)| id), IssuedPermit { activity, name, issuer, issued })?;
        }
        Ok(Done::on(item, phrase!("Issued the permit “{name}” for {work}", name, work)))
    }
}
