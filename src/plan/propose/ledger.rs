//! Who is at work and still free, and which tools are free, at each time.

use std::rc::Rc;

use super::calendar::WorkerCalendar;
use super::task::{Allocation, CrewMember, SchedulePeriod};
use crate::plan::time::{Minute, Minutes, Span, Spans};
use crate::plan::workforce::Workforce;

#[derive(Clone)]
pub struct AvailabilityLedger {
    now: Minute,
    /// One for each worker.
    diaries: Vec<Diary>,
    /// One for each tool.
    tools: Vec<FreeCount>,
    /// The site's usual working hours, which apply to work that needs no people.
    usual: Rc<WorkerCalendar>,
    /// The load on each day of each team. A team is the workers who have the same first craft.
    pub teams: Vec<Vec<Load>>,
    /// The sum of [`Load::unevenness`] over the workers.
    pub unevenness_of_workers: i64,
}

#[derive(Clone)]
struct Diary {
    calendar: Rc<WorkerCalendar>,
    free: FreeCount,
    team: usize,
    /// Over the whole period.
    load: Load,
}

/// How much working time is booked (`taken`) and how much exists (`offered`), in person-minutes from now on.
#[derive(Debug, Clone, Copy, Default)]
pub struct Load {
    pub taken: Minutes,
    pub offered: Minutes,
    /// `offered` plus the minutes that have passed, so that a day that has begun does not look fuller than the next
    /// day.
    offered_in_all: Minutes,
}

impl Load {
    pub fn sum(loads: &[Self]) -> Self {
        let add = |sum: Self, it: &Self| Self {
            taken: sum.taken + it.taken,
            offered_in_all: sum.offered_in_all + it.offered_in_all,
            offered: sum.offered + it.offered,
        };
        loads.iter().fold(Self::default(), add)
    }

    /// The booked share of the time, in thousandths. A load with no working time counts as full.
    pub fn share(self) -> i64 {
        (self.taken * 1000).checked_div(self.offered).unwrap_or(1000)
    }

    /// A penalty that grows with the square of the load, so the sum of the penalties is lowest when the loads are
    /// equal.
    pub fn unevenness(self) -> i64 {
        (self.taken * self.taken * 1000).checked_div(self.offered_in_all).unwrap_or(0)
    }
}

impl AvailabilityLedger {
    pub fn new(workforce: &Workforce, period: SchedulePeriod) -> Self {
        let (mut diaries, mut teams) = (Vec::new(), Vec::new());
        for worker in &workforce.workers {
            let calendar = WorkerCalendar::new(workforce, worker, period);
            let team = worker.crafts.first().map_or(0, |craft| craft + 1);
            teams.resize(teams.len().max(team + 1), vec![Load::default(); period.days]);
            for (day, load) in teams[team].iter_mut().enumerate() {
                load.offered += calendar.offered[day];
                load.offered_in_all += calendar.offered_in_all[day];
            }
            let load = Load {
                taken: 0,
                offered_in_all: calendar.offered_in_all.iter().sum(),
                offered: calendar.offered.iter().sum(),
            };
            diaries.push(Diary {
                free: FreeCount::new(&calendar.present),
                calendar: Rc::new(calendar),
                team,
                load,
            });
        }
        Self {
            now: period.now,
            diaries,
            tools: workforce
                .tools
                .iter()
                .map(|&count| FreeCount::new(&[(Span::ALWAYS, count)]))
                .collect(),
            usual: Rc::new(WorkerCalendar::new(workforce, &workforce.nobody(), period)),
            teams,
            unevenness_of_workers: 0,
        }
    }

    /// The calendar of a worker, or the site's usual hours if `worker` is None.
    pub fn calendar(&self, worker: Option<usize>) -> &WorkerCalendar {
        worker.map_or(&self.usual, |worker| &self.diaries[worker].calendar)
    }

    pub fn team_of(&self, worker: usize) -> usize {
        self.diaries[worker].team
    }

    pub fn load_of(&self, worker: usize) -> Load {
        self.diaries[worker].load
    }

    /// The index of the day of the period on which this work begins.
    pub fn first_day_of(&self, allocation: &Allocation) -> usize {
        self.calendar(allocation.crew.first().map(|it| it.worker)).day_of(allocation.start())
    }

    /// The first span, starting at `from` or later, in which `hands.heads` people of the worker are at work and free.
    pub fn next_free(&self, hands: CrewMember, from: Minute) -> Option<Span> {
        self.diaries[hands.worker].free.next(hands.heads, from)
    }

    pub fn next_free_tool(&self, (tool, count): (usize, u16), from: Minute) -> Option<Span> {
        self.tools[tool].next(count, from)
    }

    pub fn is_free(&self, hands: CrewMember, mut times: impl Iterator<Item = Span>) -> bool {
        times.all(|span| self.next_free(hands, span.start).is_some_and(|free| free.holds(span)))
    }

    /// The first worker of an allocation who is not free for it.
    pub fn busy_worker(&self, allocation: &Allocation) -> Option<usize> {
        allocation.stints().find_map(|(stint, crew)| {
            let is_busy =
                |hands: &&CrewMember| !self.is_free(**hands, allocation.spans.parts_within(stint));
            crew.iter().find(is_busy).map(|hands| hands.worker)
        })
    }

    /// The first of these tools that is not free at these times.
    pub fn busy_tool(&self, tools: &[(usize, u16)], times: &Spans) -> Option<usize> {
        let is_free = |tool, span: Span| {
            self.next_free_tool(tool, span.start).is_some_and(|it| it.holds(span))
        };
        tools.iter().find(|&&tool| !times.iter().all(|span| is_free(tool, span))).map(|it| it.0)
    }

    pub fn take(&mut self, allocation: &Allocation, tools: &[(usize, u16)]) {
        self.enter(allocation, tools, 1);
    }

    pub fn give_back(&mut self, allocation: &Allocation, tools: &[(usize, u16)]) {
        self.enter(allocation, tools, -1);
    }

    fn enter(&mut self, allocation: &Allocation, tools: &[(usize, u16)], sign: i32) {
        for &(tool, count) in tools {
            allocation
                .spans
                .iter()
                .for_each(|span| self.tools[tool].add(span, -sign * i32::from(count)));
        }
        for (stint, crew) in allocation.stints() {
            for hands in crew {
                for span in allocation.spans.parts_within(stint) {
                    self.enter_span(hands.worker, span, sign * i32::from(hands.heads));
                }
            }
        }
    }

    fn enter_span(&mut self, worker: usize, span: Span, heads: i32) {
        let Diary { calendar, free, team, load } = &mut self.diaries[worker];
        free.add(span, -heads);
        self.unevenness_of_workers -= load.unevenness();
        for day in calendar.day_of(span.start)..=calendar.day_of(span.end) {
            let ahead =
                Span::new(calendar.day_starts[day].max(self.now), calendar.day_starts[day + 1]);
            let minutes = span.within(ahead).length() * Minutes::from(heads);
            self.teams[*team][day].taken += minutes;
            load.taken += minutes;
        }
        self.unevenness_of_workers += load.unevenness();
    }
}

/// The number of free people or tools, as a step function of time. Each count holds from its time until the next entry.
#[derive(Clone)]
struct FreeCount(Vec<(Minute, i32)>);

impl FreeCount {
    fn new(spans: &[(Span, u16)]) -> Self {
        let mut free = Self(Vec::with_capacity(spans.len() * 2 + 8));
        spans.iter().for_each(|&(span, count)| free.add(span, count.into()));
        free
    }

    fn add(&mut self, span: Span, change: i32) {
        let first = self.step_at(span.start);
        let beyond = self.step_at(span.end);
        for (_, count) in &mut self.0[first..beyond] {
            *count += change;
        }
        self.drop_if_level(beyond);
        self.drop_if_level(first);
    }

    /// Returns the index of the step that begins at `time`. Inserts such a step if there is none.
    fn step_at(&mut self, time: Minute) -> usize {
        let at = self.0.partition_point(|&(start, _)| start < time);
        if self.0.get(at).is_none_or(|&(start, _)| start != time) {
            self.0.insert(at, (time, self.before(at)));
        }
        at
    }

    fn before(&self, step: usize) -> i32 {
        if step == 0 { 0 } else { self.0[step - 1].1 }
    }

    fn drop_if_level(&mut self, step: usize) {
        if self.0[step].1 == self.before(step) {
            self.0.remove(step);
        }
    }

    /// The first span, starting at `from` or later, in which at least `wanted` people or tools are free.
    fn next(&self, wanted: u16, from: Minute) -> Option<Span> {
        let current = self.0.partition_point(|&(start, _)| start <= from).saturating_sub(1);
        let mut steps = self.0[current..].iter();
        let &(start, _) = steps.find(|(_, count)| *count >= wanted.into())?;
        let &(end, _) = steps.find(|(_, count)| *count < wanted.into())?;
        Some(Span::new(start.max(from), end))
    }
}
