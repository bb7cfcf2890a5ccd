//! What is asked of a schedule, and what it answers.

use chrono::NaiveDate;

use crate::plan::time::{Minute, Minutes, Span, Spans};
use crate::plan::workforce::Workforce;

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub workforce: &'a Workforce,
    pub tasks: &'a [Task],
    pub period: Period,
}

/// The days that are to be scheduled.
#[derive(Debug, Clone, Copy)]
pub struct Period {
    pub first_day: NaiveDate,
    pub days: usize,
    /// Nothing is put before this.
    pub now: Minute,
    /// The percentage of each shift, at its end, that is kept for breakdowns.
    pub reserve: u8,
}

impl Period {
    /// `index` counts from the first day.
    pub fn day(self, index: usize) -> NaiveDate {
        self.first_day + chrono::Days::new(index as u64)
    }

    pub fn last_day(self) -> NaiveDate {
        self.day(self.days - 1)
    }
}

/// A piece of work that takes time.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Task {
    /// Tasks of one group, such as a request, go into a week together or not at all. An older group has a lower number.
    pub group: usize,
    pub duration: Minutes,
    pub seats: Vec<Seat>,
    /// The tools that it holds while it is worked on, each with how many.
    pub tools: Vec<(usize, u16)>,
    /// Work on one asset is best done on one day.
    pub asset: Option<usize>,
    /// Other tasks. They form no cycle.
    pub after: Vec<usize>,
    pub place: Place,
    /// People are at work on it now. It keeps its place unless a breakdown interrupts it.
    pub is_going_on: bool,
    pub urgency: Urgency,
    /// The number of its priority, which orders tasks of one urgency.
    pub priority: u8,
    pub due: Option<NaiveDate>,
    /// It is best done on the day that it is due, as preventive work is.
    pub keeps_to_due: bool,
    /// It is done on these days or not at all.
    pub first_day: Option<NaiveDate>,
    pub last_day: Option<NaiveDate>,
    /// If its asset must be stopped, the windows in which it is. The task lies within one of them, and in
    /// the same one as the other tasks of its group.
    pub stops: Option<Spans>,
}

/// A place in a task's crew. One worker fills it.
#[derive(Debug, Clone, PartialEq)]
pub struct Seat {
    /// It is more than one only for a craft whose people have no names.
    pub heads: u16,
    /// The workers who may fill it, in ascending order.
    pub candidates: Vec<usize>,
}

/// The most pressing comes first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    /// A breakdown. It may use the time that is kept free, and interrupts other work.
    Urgent,
    /// Its group was begun, and is not finished.
    UnderWay,
    /// The planner has put it into a week that was locked.
    BreakIn,
    /// Preventive work that falls due in the period.
    Routine,
    Overdue,
    High,
    #[default]
    Normal,
    Low,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Place {
    /// It stays as it is: it is begun, or of another week.
    Fixed(Allocation),
    /// It keeps its time, but may be given other people.
    Pinned(Allocation),
    /// It is to be placed. It may have a place now.
    Free(Option<Allocation>),
    /// It is neither placed nor to be, so nothing can follow it.
    #[default]
    Held,
}

/// When a task is worked on, and by whom.
#[derive(Debug, Clone, PartialEq)]
pub struct Allocation {
    pub spans: Spans,
    /// In the order of the task's seats.
    pub crew: Vec<Hands>,
    /// Each time at which the work is handed over, with the crew that goes on with it.
    pub reliefs: Vec<(Minute, Vec<Hands>)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hands {
    pub worker: usize,
    pub heads: u16,
}

impl Allocation {
    pub fn new(spans: Spans, crew: Vec<Hands>) -> Self {
        Self { spans, crew, reliefs: Vec::new() }
    }

    /// Each crew, with the time in which the work is theirs.
    pub fn stints(&self) -> impl Iterator<Item = (Span, &[Hands])> {
        (0..=self.reliefs.len()).map(|at| {
            let (from, crew) = match at.checked_sub(1) {
                Some(relief) => (self.reliefs[relief].0, &self.reliefs[relief].1),
                None => (Span::ALWAYS.start, &self.crew),
            };
            (Span::new(from, self.reliefs.get(at).map_or(Minute::NEVER, |it| it.0)), &crew[..])
        })
    }

    /// The middle of the work, with each minute of it counted alike. It tells how soon work is done, pauses and all.
    pub(super) fn mean_time(&self) -> Minute {
        let start = self.start();
        let sum: i64 = self
            .spans
            .iter()
            .map(|span| span.length() * ((span.start - start) * 2 + span.length()))
            .sum();
        start + sum / (2 * self.spans.length().max(1))
    }

    pub fn start(&self) -> Minute {
        self.spans.whole().map_or(Minute::NEVER, |whole| whole.start)
    }

    pub fn end(&self) -> Minute {
        self.spans.whole().map_or(Minute::NEVER, |whole| whole.end)
    }

    pub fn workers(&self) -> impl Iterator<Item = usize> {
        self.stints().flat_map(|(_, crew)| crew).map(|hands| hands.worker)
    }
}

impl Task {
    pub fn is_free(&self) -> bool {
        matches!(self.place, Place::Free(_))
    }

    /// The place that it had before the proposal.
    pub fn old_place(&self) -> Option<&Allocation> {
        match &self.place {
            Place::Fixed(old) | Place::Pinned(old) | Place::Free(Some(old)) => Some(old),
            Place::Free(None) | Place::Held => None,
        }
    }

    pub fn is_late(&self, allocation: &Allocation) -> bool {
        self.due.is_some_and(|due| allocation.end() > Minute::end_of(due))
    }

    /// Whether it is wanted as soon as can be, rather than by a date.
    pub fn cannot_wait(&self) -> bool {
        matches!(self.urgency, Urgency::UnderWay | Urgency::Urgent | Urgency::Overdue)
    }
}

/// Why a task has no place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Misfit {
    /// There are too few people at all for this seat and those like it.
    TooFew(usize),
    /// Those who could fill this seat have no time left for it.
    NoRoom(usize),
    /// Each seat could be filled, but not all at once.
    NotTogether,
    /// This tool is in use whenever its people are free, or there are too few of it.
    NoTool(usize),
    /// The time left is too short, with all that it must follow.
    NoTime,
    /// Its first day is after the period.
    NotYet,
    /// Its last day is before the period.
    NoLonger,
    /// Its asset is not stopped in the period.
    NoStop,
    /// No stop has enough time in which its people are at work and free.
    NoRoomInStop,
    /// It follows this task, which is not placed in time.
    After(usize),
    /// It must end before this task starts, and cannot.
    Before(usize),
    /// This task of its group does not fit.
    With(usize),
}

impl Misfit {
    /// Whether more time, or less other work, might have let it in.
    pub(super) fn is_for_want_of_time(self) -> bool {
        matches!(
            self,
            Self::NoRoom(_)
                | Self::NoTool(_)
                | Self::NotTogether
                | Self::NoTime
                | Self::NoRoomInStop
        )
    }
}

/// Why a repair could not leave a task where it was.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cause {
    /// Its time has gone by, or was too short, and it is not done.
    Unfinished,
    /// This worker is away or off shift then.
    Away(usize),
    /// This worker has other work then.
    Busy(usize),
    /// Other work has this tool then.
    ToolInUse(usize),
    /// It is a breakdown, and can start sooner.
    Sooner,
    /// Its seats are not filled, or not by those who may fill them.
    WrongCrew,
    /// It lies outside its days, or outside every stop.
    WrongTime,
    /// It follows this task, which now ends later.
    Follows(usize),
    /// This task, which is more urgent, has taken its place.
    GaveWay(usize),
}

/// What is proposed for one task.
#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    pub task: usize,
    pub place: Result<Allocation, Misfit>,
    pub cause: Option<Cause>,
}
