//! Calculates the summary of a request's work. The store calls this for each request that a change touches.

use std::collections::HashMap;

use chrono::NaiveDate;
use itertools::Itertools;

use super::needs::Needs;
use super::outline::{ActivityLine, activity_lines};
use super::resource::Need;
use super::{activity, done, labour, materials, readiness, when_done};
use crate::error::Result;
use crate::model::arm::{PlannedSpan, PlannedStint, WorkRequest};
use crate::model::clock_time::ClockTime;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::graph;
use crate::model::status::ActivityState;
use crate::model::summary::{ActivitySummary, ChosenBy, SchedulingDetails, Summaries, WorkSummary};
use crate::model::words::{NOT_BEFORE, PINNED, SCHEDULE};
use crate::store::{Classified, Db};
use crate::work::activities::planned_time::labour_by_craft;
use crate::work::requests::request;
use crate::work::schedule::{booking, performers};

/// Summarises an authorised request. The result depends only on stored facts, not on today's date or the config.
pub fn of_request(db: &Db, request: Id<WorkRequest>) -> Result<Summaries> {
    let lines = activity_lines(db, &activity::of_request(db, request)?)?;
    let needs = Needs::of_activities(db, &lines)?;
    let of_request = RequestFacts::read(db, request)?;
    let mut activities = Vec::new();
    for (at, line) in lines.iter().enumerate() {
        let hours = readiness::hours(db, line, &needs)?;
        let has_parts = lines.get(at + 1).is_some_and(|next| next.depth > line.depth);
        let is_completed = line.state() == ActivityState::Completed;
        activities.push(ActivitySummary {
            id: line.id,
            number: line.step.id.clone().unwrap_or_default(),
            name: line.step.name.clone(),
            status: line.status().cloned(),
            takes_time: line.state() != ActivityState::Cancelled && (hours.is_some() || !has_parts),
            hours,
            labour: labour_by_craft(line.id, &needs),
            after: Vec::new(),
            start: line.step.start,
            is_pinned: line.step.start.is_some() && db.classes(line.id)?.iter().any(is_pin),
            done_on: if is_completed { when_done::working_day(db, line.id)? } else { None },
            hours_used: if is_completed { done::hours_used(db, line.id)? } else { None },
            particulars: particulars(db, line, &needs, &of_request)?,
        });
    }
    fill_in_predecessors(&mut activities, &lines)?;
    let readiness = readiness::of(db, &lines, &needs)?;
    let pending: Vec<_> =
        lines.iter().filter(|line| line.state().is_pending()).map(|line| line.id).collect();
    let mut labour = Vec::new();
    for activity in &activities {
        labour.extend(labour::of(db, activity, &needs)?);
    }
    let materials = materials::of(&needs, &pending)?;
    Ok(Summaries { work: WorkSummary { readiness, activities }, materials, labour })
}

/// The facts of a request that apply to all its activities.
struct RequestFacts {
    id: Id<WorkRequest>,
    not_before: Option<NaiveDate>,
    performers: Vec<Ref>,
}

impl RequestFacts {
    fn read(db: &Db, id: Id<WorkRequest>) -> Result<Self> {
        let performers = performers::of(db, id)?.into_iter().map(|it| it.who.into()).collect();
        Ok(Self { id, not_before: db.day(id, NOT_BEFORE)?, performers })
    }
}

fn particulars(
    db: &Db,
    line: &ActivityLine,
    needs: &Needs,
    request: &RequestFacts,
) -> Result<SchedulingDetails> {
    let mut chosen = Vec::new();
    for assigned in performers::of(db, line.id)? {
        let is_proposed = performers::is_proposed(db, assigned.id)?;
        chosen.push((
            assigned.who.into(),
            if is_proposed { ChosenBy::Proposal } else { ChosenBy::Hand },
        ));
    }
    chosen.extend(request.performers.iter().map(|&who| (who, ChosenBy::Request)));
    let mut stopped_assets = None;
    if line.step.needs_stop {
        let [inputs, ..] = &line.step.items;
        let own: Vec<_> = inputs.iter().filter_map(|item| item.to()).collect();
        stopped_assets =
            Some(if own.is_empty() { request::read(db, request.id)?.assets() } else { own });
    }
    let spans = spans(db, line)?;
    let stints =
        if spans.is_empty() { Vec::new() } else { db.referring(PlannedStint::activity, line.id)? };
    Ok(SchedulingDetails {
        spans,
        stints: stints.into_iter().map(|(_, it)| (it.person, it.starts, it.ends)).collect(),
        tools: needs
            .counted_for(line.id)
            .filter_map(Need::tool)
            .unique_by(|(tool, _)| *tool)
            .collect(),
        permits: super::permits::of_line(db, line, needs)?
            .into_iter()
            .map(|it| (it.name.clone(), it.is_lacking()))
            .collect(),
        performers: chosen,
        not_before: db.day(line.id, NOT_BEFORE)?.max(request.not_before),
        stopped_assets,
        booked: booking::total(db, line.id)?,
    })
}

/// The stored periods in which the activity is scheduled. Empty if they no longer match its start and end, which a form
/// or an import may have changed.
fn spans(db: &Db, line: &ActivityLine) -> Result<Vec<(ClockTime, ClockTime)>> {
    let (Some(Moment::Time(start)), Some(Moment::Time(end))) = (line.step.start, line.step.end)
    else {
        return Ok(Vec::new());
    };
    let stored = db.referring(PlannedSpan::activity, line.id)?;
    let spans: Vec<_> = stored.into_iter().map(|(_, span)| (span.starts, span.ends)).collect();
    let whole = spans.first().zip(spans.last()).map(|(first, last)| (first.0.wall, last.1.wall));
    Ok(if whole == Some((start.naive_local(), end.naive_local())) { spans } else { Vec::new() })
}

fn is_pin(found: &Classified) -> bool {
    found.role.as_deref() == Some(SCHEDULE) && found.class.id == PINNED
}

/// Sets `after` for each activity that takes time. An activity waits for its own predecessors and those of its parents,
/// including all their sub-activities. A predecessor that takes no time, such as a cancelled activity, is replaced by
/// its own predecessors.
fn fill_in_predecessors(activities: &mut [ActivitySummary], lines: &[ActivityLine]) -> Result<()> {
    let by_id: HashMap<_, _> = lines.iter().map(|line| (line.id, line)).collect();
    let with_parents = |id| {
        std::iter::successors(by_id.get(&id), |line| by_id.get(&line.step.parent?))
            .take(lines.len())
    };
    let followed =
        |id| -> Vec<_> { with_parents(id).flat_map(|line| line.step.after.clone()).collect() };

    // Maps each activity to the activities that take time among itself and its sub-activities.
    let mut timed_parts: HashMap<_, Vec<_>> = HashMap::new();
    for activity in activities.iter().filter(|activity| activity.takes_time) {
        for whole in with_parents(activity.id) {
            timed_parts.entry(whole.id).or_default().push(activity.id);
        }
    }
    for activity in activities.iter_mut().filter(|activity| activity.takes_time) {
        let earlier = graph::reach(followed(activity.id), |id| {
            Ok(if timed_parts.contains_key(&id) { Vec::new() } else { followed(id) })
        })?;
        let mut after: Vec<_> =
            earlier.iter().filter_map(|id| timed_parts.get(id)).flatten().copied().collect();
        after.retain(|&id| id != activity.id);
        after.sort_by_key(|id| id.instance());
        after.dedup();
        activity.after = after;
    }
    Ok(())
}
