//! Finds the earliest time at which a crew can do a task.

use super::calendar::WorkerCalendar;
use super::ledger::AvailabilityLedger;
use super::task::{Allocation, CrewMember, SchedulePeriod, Task};
use super::terms::{Aim, Pauses, PlacementTerms};
use crate::plan::time::{HALF_HOUR, HOUR, Minute, Minutes, Span, Spans};

/// The shortest piece of a split task that is put between two other jobs.
pub const SHORTEST_PIECE: Minutes = HOUR;

/// A task that is to be placed, with all its constraints.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub period: SchedulePeriod,
    pub ledger: &'a AvailabilityLedger,
    pub task: &'a Task,
    pub terms: &'a PlacementTerms<'a>,
    /// The duration of the task, or of the part of the task that is being placed.
    pub duration: Minutes,
    pub tools: &'a [(usize, u16)],
    pub stops: Option<&'a Spans>,
    /// The fewest sittings in which any crew could do the task.
    pub sittings: u32,
    /// The time from the end of the task's predecessors to the start of its successors.
    pub bounds: Span,
}

/// A time at which a crew can do the task.
#[derive(Clone, Copy)]
pub struct Fit {
    pub start: Minute,
    pub end: Minute,
    pub splits: u32,
    /// How long the crew stays free after the task ends.
    pub gap: Minutes,
}

/// Why work stops between two of its spans.
#[derive(Clone, Copy, PartialEq)]
enum Pause {
    Break,
    OffShift,
    OtherWork,
}

/// Counts the pauses in a task so far.
#[derive(Default)]
struct Paused {
    nights: u32,
    interruptions: u32,
}

impl Paused {
    fn add(&mut self, pause: Pause) {
        self.nights += u32::from(pause == Pause::OffShift);
        self.interruptions += u32::from(pause == Pause::OtherWork);
    }

    /// The number of sittings beyond `fewest_sittings`. An interruption by another job counts twice.
    fn splits(&self, fewest_sittings: u32) -> u32 {
        (1 + self.nights + self.interruptions).saturating_sub(fewest_sittings) + self.interruptions
    }
}

/// The result of trying to fit the whole task from one start time.
enum Attempt {
    Fits(Fit),
    TooBroken,
    /// No later start can fit either.
    OutOfTime,
}

/// The first span within `bounds` that all the sources have in common. `next(source, time)` returns a source's first
/// span from that time on.
fn first_shared(
    sources: usize,
    bounds: Span,
    next: impl Fn(usize, Minute) -> Option<Span>,
) -> Option<Span> {
    let (mut shared, mut source) = (bounds, 0);
    while source < sources && shared.start < bounds.end {
        let span = next(source, shared.start)?;
        if span.start > shared.start && source > 0 {
            (shared, source) = (Span::new(span.start, bounds.end), 0);
        } else {
            (shared, source) = (shared.within(span), source + 1);
        }
    }
    (shared.start < bounds.end).then_some(shared)
}

impl Search<'_> {
    fn calendar(&self, crew: &[CrewMember], at: usize) -> &WorkerCalendar {
        self.ledger.calendar(crew.get(at).map(|hands| hands.worker))
    }

    /// The number of calendars that limit the task. It is 0 for a task that needs a stop but no people, such as cooling
    /// down, which continues day and night.
    fn calendars(&self, crew: &[CrewMember]) -> usize {
        crew.len().max(usize::from(self.stops.is_none()))
    }

    fn next_working(&self, crew: &[CrewMember], at: usize, from: Minute) -> Option<Span> {
        let calendar = self.calendar(crew, at);
        let is_all_open = self.terms.may_use_reserve || crew.is_empty();
        (if is_all_open { &calendar.shifts } else { &calendar.unreserved }).next_from(from)
    }

    /// The first span within the bounds in which the crew and the tools are all free.
    fn next_free(&self, crew: &[CrewMember], bounds: Span) -> Option<Span> {
        // A free worker is always on shift, so the calendars are needed only to exclude the reserve, or if there is no
        // crew.
        let has_reserve = self.period.reserve > 0 && !self.terms.may_use_reserve;
        let calendars = if has_reserve || crew.is_empty() { self.calendars(crew) } else { 0 };
        let (people, with_tools) = (crew.len(), crew.len() + self.tools.len());
        first_shared(with_tools + calendars, bounds, |source, from| {
            if source < people {
                self.ledger.next_free(crew[source], from)
            } else if source < with_tools {
                self.ledger.next_free_tool(self.tools[source - people], from)
            } else {
                self.next_working(crew, source - with_tools, from)
            }
        })
    }

    fn pause(&self, crew: &[CrewMember], pause: Span) -> Pause {
        let calendars = self.calendars(crew);
        let is_at_work = |at| {
            self.calendar(crew, at).at_work.next_from(pause.start).is_some_and(|it| it.holds(pause))
        };
        if first_shared(calendars, pause, |at, from| self.next_working(crew, at, from)).is_some() {
            Pause::OtherWork
        } else if (0..calendars).all(is_at_work) {
            Pause::Break
        } else {
            Pause::OffShift
        }
    }

    /// Returns the span in which this crew may do the task, and the time before which the task must start.
    fn limits(&self, crew: &[CrewMember]) -> (Span, Minute) {
        let (task, terms) = (self.task, self.terms);
        let first_day = task.first_day.map_or(terms.first_day, |day| day.max(terms.first_day));
        let last_day = task.last_day.map_or(terms.last_day, |day| day.min(terms.last_day));
        let mut limits = Span::new(self.bounds.start.max(self.period.now), self.bounds.end);
        let mut period_end = Minute::NEVER;
        for calendar in (0..crew.len().max(1)).map(|at| self.calendar(crew, at)) {
            limits =
                limits.within(Span::new(calendar.day_start(first_day), calendar.day_end(last_day)));
            period_end = period_end.min(calendar.period_end());
        }
        (limits, if terms.may_start_beyond { Minute::NEVER } else { period_end })
    }

    /// The stops that the task may use, or one unlimited span if the task needs no stop.
    pub fn windows(&self) -> impl Iterator<Item = Span> {
        let stops = self.stops.into_iter().flat_map(Spans::iter);
        stops
            .filter(|stop| stop.end > self.terms.stops_from)
            .chain(self.stops.is_none().then_some(Span::ALWAYS))
    }

    pub fn earliest(&self, crew: &[CrewMember]) -> Option<Fit> {
        let (limits, latest_start) = self.limits(crew);
        for window in self.windows() {
            let mut rest = limits.within(window);
            while let Some(first) = self.next_free(crew, rest).filter(|it| it.start < latest_start)
            {
                match self.attempt(crew, first, rest.end, |_| {}) {
                    Attempt::Fits(fit) => return Some(fit),
                    Attempt::TooBroken => rest.start = first.end,
                    Attempt::OutOfTime => break,
                }
            }
        }
        None
    }

    /// Walks through the crew's free time, starting with `first`, and calls `visit` for each span that the task would
    /// use.
    fn attempt(
        &self,
        crew: &[CrewMember],
        first: Span,
        until: Minute,
        mut visit: impl FnMut(Span),
    ) -> Attempt {
        let pauses = self.terms.pauses;
        let is_hurried = self.terms.aim == Aim::AtOnce;
        let (mut free, mut left, mut paused) = (first, self.duration, Paused::default());
        loop {
            let taken = Span::new(free.start, free.start + left.min(free.length()));
            visit(taken);
            left -= taken.length();
            if left == 0 {
                let splits = paused.splits(self.sittings);
                return Attempt::Fits(Fit {
                    start: first.start,
                    end: taken.end,
                    splits,
                    gap: free.end - taken.end,
                });
            }
            let pause = loop {
                let Some(next) = self.next_free(crew, Span::new(free.end, until)) else {
                    return Attempt::OutOfTime;
                };
                free = next;
                let pause = self.pause(crew, Span::new(taken.end, free.start));
                let is_too_short =
                    pause == Pause::OtherWork && free.length() < left.min(SHORTEST_PIECE);
                if !is_too_short || is_hurried || pauses < Pauses::Any {
                    break pause;
                }
            };
            paused.add(pause);
            let least_start = if pause == Pause::OtherWork { SHORTEST_PIECE } else { HALF_HOUR };
            let is_hardly_begun =
                pause != Pause::Break && self.duration - left < least_start && !is_hurried;
            let is_allowed = match pauses {
                Pauses::Fewest => paused.splits(self.sittings) == 0,
                Pauses::Nights => paused.interruptions == 0,
                Pauses::Any | Pauses::HandOver => true,
            };
            if is_hardly_begun || !is_allowed {
                return Attempt::TooBroken;
            }
        }
    }

    pub fn allocation(&self, crew: Vec<CrewMember>, fit: Fit) -> Allocation {
        let mut spans = Spans::default();
        if let Some(first) = self.next_free(&crew, Span::new(fit.start, fit.end)) {
            self.attempt(&crew, first, fit.end, |span| spans.push(span));
        }
        Allocation::new(spans, crew)
    }

    /// The free time of a crew from `start` until the first pause that is not a break, limited to `most` minutes.
    pub fn sitting(
        &self,
        crew: &[CrewMember],
        start: Minute,
        window: Span,
        most: Minutes,
    ) -> Spans {
        let (mut spans, mut from) = (Spans::default(), start);
        let until = self.limits(crew).0.end.min(window.end);
        while spans.length() < most
            && let Some(free) = self.next_free(crew, Span::new(from, until))
            && (free.start == start
                || self.pause(crew, Span::new(from, free.start)) == Pause::Break)
        {
            spans.push(free);
            from = free.end;
        }
        spans.first(most)
    }

    /// How many more sittings an allocation has than it needs.
    pub fn splits(&self, allocation: &Allocation) -> u32 {
        let mut paused = Paused { nights: allocation.handovers.len() as u32, interruptions: 0 };
        for (stint, crew) in allocation.stints() {
            let spans = || allocation.spans.parts_within(stint);
            for (one, next) in spans().zip(spans().skip(1)) {
                paused.add(self.pause(crew, Span::new(one.end, next.start)));
            }
        }
        paused.splits(self.sittings)
    }
}
