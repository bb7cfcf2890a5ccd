//! Compares each craft's load with its available hours in the coming weeks, so that overloads are seen in time.

use chrono::{NaiveDate, TimeDelta};
use foldhash::HashMap;

use super::{Board, PlannedActivity, PlannedRequest};
use crate::error::Result;
use crate::language::{Written, tr};
use crate::model::arm::{ActivityMethod, ResourceItem};
use crate::model::entity::Id;
use crate::model::summary::Readiness;
use crate::model::text::{few, rounded};
use crate::plan::time::{in_hours, monday};
use crate::store::Db;
use crate::work::Site;
use crate::work::activities::job_plan;
use crate::work::activities::needs::Needs;
use crate::work::activities::resource::NeedSource;
use crate::work::schedule::preventive;
use crate::work::section::Section;

const WEEKS: usize = 13;

pub struct LookAhead {
    pub mondays: [NaiveDate; WEEKS],
    pub crafts: Vec<CraftAhead>,
    /// The routines that fall due and whose hours are not known.
    pub routines_without_hours: Vec<String>,
}

#[derive(Default)]
pub struct CraftAhead {
    pub name: String,
    pub weeks: [WeekAhead; WEEKS],
    /// The hours of ready work that is not scheduled, and that has no due date or is due after the last week.
    pub undated: f64,
}

/// The hours of one craft in one week, from today on.
#[derive(Default, Clone, Copy)]
pub struct WeekAhead {
    pub scheduled: f64,
    /// The hours of occurrences that routines have not raised yet.
    pub routines: f64,
    /// The hours of ready work that is not scheduled. They count in the week in which the work is due, or in the first
    /// week if it is overdue.
    pub due: f64,
    pub available: f64,
}

impl WeekAhead {
    pub fn load(self) -> f64 {
        self.scheduled + self.routines + self.due
    }

    pub fn is_over(self) -> bool {
        self.load() > self.available + 1e-6
    }
}

impl Site {
    /// The load of each craft in the coming weeks, starting with the current week.
    pub fn look_ahead(&self) -> Result<LookAhead> {
        let (db, today) = (self.db(), self.today());
        let mut board = self.board(monday(today))?;
        let mondays = std::array::from_fn(|week| board.monday + TimeDelta::weeks(week as i64));
        let mut ahead =
            LookAhead { mondays, crafts: Vec::new(), routines_without_hours: Vec::new() };

        let mut hours_of_plans = HashMap::default();
        for routine in preventive::routines(db, &self.settings, today)? {
            let weeks =
                Vec::from_iter(routine.coming(today).map_while(|next| ahead.week_of(next.due)));
            let hours = match routine.plan.job_plan.filter(|_| !weeks.is_empty()) {
                Some(plan) if hours_of_plans.contains_key(&plan) => &hours_of_plans[&plan],
                Some(plan) => hours_of_plans.entry(plan).or_insert(labour_of_plan(db, plan)?),
                None => &Vec::new(),
            };
            if hours.is_empty() && !weeks.is_empty() {
                ahead.routines_without_hours.push(routine.plan.id.clone());
            }
            for &(item, hours) in hours {
                let craft = ahead.craft(board.roster.admit_craft(db, item)?);
                weeks.iter().for_each(|&week| craft.weeks[week].routines += hours);
            }
        }
        for (job, item) in
            board.rows().filter(|(job, item)| job.takes_hours(item) && item.state.is_pending())
        {
            ahead.add_activity(&board, job, item);
        }
        for (at, craft) in board.roster.crafts.iter().enumerate() {
            ahead.craft(at).name = craft.name.clone();
            for (day, week) in today
                .iter_days()
                .map_while(|day| Some((day, ahead.week_of(day)?)))
                .collect::<Vec<_>>()
            {
                let hours = craft
                    .workers
                    .iter()
                    .map(|&it| board.roster.workforce.hours_on(board.roster.worker(it), day));
                ahead.crafts[at].weeks[week].available += hours.sum::<f64>();
            }
        }
        Ok(ahead)
    }
}

/// The craft and the hours of each need for labour in a job plan and its steps. A craft may appear more than once.
fn labour_of_plan(db: &Db, plan: Id<ActivityMethod>) -> Result<Vec<(Id<ResourceItem>, f64)>> {
    let needs = Needs::of_holders(
        db,
        [plan].into_iter().chain(job_plan::step_ids(db, plan)?).map(Into::into),
    )?;
    let labour = needs.counted().filter_map(|need| match need.source {
        NeedSource::Catalogue(craft) => Some((craft, need.labour_hours()?)),
        _ => None,
    });
    Ok(labour.collect())
}

impl LookAhead {
    /// The index of a day's week. A past day counts in the first week. None for a day after the last week.
    fn week_of(&self, day: NaiveDate) -> Option<usize> {
        Some((day - self.mondays[0]).num_weeks().max(0) as usize).filter(|&week| week < WEEKS)
    }

    fn craft(&mut self, at: usize) -> &mut CraftAhead {
        self.crafts.resize_with(self.crafts.len().max(at + 1), CraftAhead::default);
        &mut self.crafts[at]
    }

    fn add_activity(&mut self, board: &Board, job: &PlannedRequest, item: &PlannedActivity) {
        if !board.is_waiting(job, item) {
            for span in item.spans.iter().filter(|span| span.end.day() >= board.today()) {
                let Some(week) = self.week_of(board.day_of(item, span.start)) else { continue };
                for (craft, heads) in item.heads() {
                    self.craft(craft).weeks[week].scheduled +=
                        f64::from(heads) * in_hours(span.length());
                }
            }
        } else if matches!(job.readiness, Readiness::Ready | Readiness::Expected(..)) {
            let is_at_once = job.is_under_way || job.priority() == 1;
            let day = is_at_once.then(|| board.today()).or(job.request.due);
            let week = day.and_then(|day| self.week_of(day.max(item.not_before.unwrap_or(day))));
            for (craft, hours) in item.labour_in(item.time_left().unwrap_or(0)) {
                match week {
                    Some(week) => self.craft(craft).weeks[week].due += hours,
                    None => self.craft(craft).undated += hours,
                }
            }
        }
    }

    /// A table for each craft, with a row for each week.
    pub fn sections(&self) -> Vec<Section> {
        const BAR: f64 = 20.0;
        let headings =
            [tr!("Week of"), tr!("Scheduled"), tr!("Routines"), tr!("Due"), tr!("Load"), ""];
        let mut sections = Vec::new();
        for craft in &self.crafts {
            let mut rows = vec![headings.map(String::from).to_vec()];
            for (monday, week) in self.mondays.iter().zip(craft.weeks) {
                let share =
                    if week.is_over() { 1.0 } else { week.load() / week.available.max(1e-6) };
                let filled = (share * BAR).round() as usize;
                let mut bar = "█".repeat(filled) + &"·".repeat(BAR as usize - filled);
                if week.is_over() {
                    bar += " ! ";
                    bar +=
                        &tr!("{hours} h too many", hours = rounded(week.load() - week.available));
                }
                let load = format!("{}/{}", rounded(week.load()), rounded(week.available));
                let hours =
                    [week.scheduled, week.routines, week.due].map(|it| rounded(it).to_string());
                rows.push(
                    [monday.written("%-d %b").to_string()]
                        .into_iter()
                        .chain(hours)
                        .chain([load, bar])
                        .collect(),
                );
            }
            let title = match craft.undated {
                0.0 => craft.name.clone(),
                hours => tr!(
                    "{craft}, with {hours} h more of ready work that can wait",
                    craft = craft.name,
                    hours = rounded(hours)
                ),
            };
            sections.push(Section::new(title, rows));
        }
        if !self.routines_without_hours.is_empty() {
            let title = tr!("Not counted, since no job plan gives their hours");
            sections.push(Section::new(title, vec![vec![few(&self.routines_without_hours)]]));
        }
        sections
    }
}
