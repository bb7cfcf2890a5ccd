//! The input and output types of the scheduler.

use chrono::NaiveDate;

use crate::plan::time::{Minute, Minutes, Span, Spans};
use crate::plan::workforce::Workforce;

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub workforce: &'a Workforce,
    pub tasks: &'a [Task],
    pub period: SchedulePeriod,
}

/// The days that are to be scheduled.
#[derive(Debug, Clone, Copy)]
pub struct SchedulePeriod {
    pub first_day: NaiveDate,
    pub days: usize,
    /// No work is placed before this time.
    pub now: Minute,
    /// The percentage of each shift, at its end, that is kept for breakdowns.
    pub reserve: u8,
}

impl SchedulePeriod {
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
    /// Tasks of one group, such as a request, are scheduled in a week together or not at all. An older group has a
    /// lower number.
    pub group: usize,
    pub duration: Minutes,
    pub seats: Vec<Seat>,
    /// The tools that the task holds while it is worked on, as pairs of tool index and quantity.
    pub tools: Vec<(usize, u16)>,
    /// The scheduler prefers to put the tasks of one asset on the same day.
    pub asset: Option<usize>,
    /// The tasks that must end before this task starts. These links must not form a cycle.
    pub after: Vec<usize>,
    pub place: Place,
    /// People are working on the task now. The task keeps its place unless a breakdown interrupts it.
    pub is_going_on: bool,
    pub urgency: Urgency,
    /// The priority number, which orders tasks of equal urgency.
    pub priority: u8,
    pub due: Option<NaiveDate>,
    /// The task is best done on its due day rather than earlier, as preventive work is.
    pub prefers_due_day: bool,
    /// The task must be done between `first_day` and `last_day`, or not at all.
    pub first_day: Option<NaiveDate>,
    pub last_day: Option<NaiveDate>,
    /// If the task's asset must be stopped, the times at which the asset is stopped. The task must lie within one stop,
    /// and in the same stop as the other tasks of its group.
    pub stops: Option<Spans>,
}

/// A place in a task's crew. One worker fills it.
#[derive(Debug, Clone, PartialEq)]
pub struct Seat {
    /// The number of people. It is more than one only for a craft that has a head count instead of named people.
    pub heads: u16,
    /// The workers who may fill the seat, in ascending order.
    pub candidates: Vec<usize>,
}

/// How urgent a task is. The most urgent variant comes first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    /// A breakdown. It may use the time that is kept free, and interrupts other work.
    Urgent,
    /// The task's group has been started, and is not finished.
    UnderWay,
    /// The planner added the task to a week that was already locked.
    BreakIn,
    /// Preventive work that falls due in the period.
    Routine,
    Overdue,
    High,
    #[default]
    Normal,
    Low,
}

/// Whether a task is scheduled already, and what the scheduler may change about it.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Place {
    /// The task must not change, because it has been started or belongs to another week.
    Fixed(Allocation),
    /// The task keeps its time, but may be given other people.
    Pinned(Allocation),
    /// The scheduler may place or move the task. Holds the task's current place, if it has one.
    Free(Option<Allocation>),
    /// The task is not scheduled and must not be, so its successors cannot be scheduled either.
    #[default]
    Held,
}

/// When a task is worked on, and by whom.
#[derive(Debug, Clone, PartialEq)]
pub struct Allocation {
    pub spans: Spans,
    /// In the order of the task's seats.
    pub crew: Vec<CrewMember>,
    /// Each time at which the work is handed over, with the crew that takes over.
    pub handovers: Vec<(Minute, Vec<CrewMember>)>,
}

/// A worker in a crew, and how many of that worker's people are used. For a named person, `heads` is 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CrewMember {
    pub worker: usize,
    pub heads: u16,
}

impl Allocation {
    pub fn new(spans: Spans, crew: Vec<CrewMember>) -> Self {
        Self { spans, crew, handovers: Vec::new() }
    }

    /// Each crew, with the span of time in which that crew is responsible for the work.
    pub fn stints(&self) -> impl Iterator<Item = (Span, &[CrewMember])> {
        (0..=self.handovers.len()).map(|at| {
            let (from, crew) = match at.checked_sub(1) {
                Some(relief) => (self.handovers[relief].0, &self.handovers[relief].1),
                None => (Span::ALWAYS.start, &self.crew),
            };
            (Span::new(from, self.handovers.get(at).map_or(Minute::NEVER, |it| it.0)), &crew[..])
        })
    }

    /// The average time of all the minutes of work. It measures how early the work is done, taking pauses into account.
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

    /// The place that the task had before the proposal.
    pub fn old_place(&self) -> Option<&Allocation> {
        match &self.place {
            Place::Fixed(old) | Place::Pinned(old) | Place::Free(Some(old)) => Some(old),
            Place::Free(None) | Place::Held => None,
        }
    }

    pub fn is_late(&self, allocation: &Allocation) -> bool {
        self.due.is_some_and(|due| allocation.end() > Minute::end_of(due))
    }

    /// Whether the task is wanted as soon as possible, rather than by a date.
    pub fn cannot_wait(&self) -> bool {
        matches!(self.urgency, Urgency::UnderWay | Urgency::Urgent | Urgency::Overdue)
    }
}

/// Why a task has no place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum NoPlaceReason {
    /// The site has too few people for the seat with this index and the seats that are identical to it.
    TooFew(usize),
    /// The people who could fill the seat with this index have no time left.
    NoRoom(usize),
    /// Each seat could be filled, but not all at once.
    NotTogether,
    /// This tool is in use whenever the task's people are free, or the site has too few units of the tool.
    NoTool(usize),
    /// Too little time is left after the task's predecessors.
    NoTime,
    /// The task's first allowed day is after the period.
    NotYet,
    /// The task's last allowed day is before the period.
    NoLonger,
    /// The task's asset is not stopped in the period.
    NoStop,
    /// No stop has enough time in which the task's people are at work and free.
    NoRoomInStop,
    /// The predecessor with this index is not placed, or ends too late.
    After(usize),
    /// The task cannot end before the successor with this index starts.
    Before(usize),
    /// The task with this index, in the same group, does not fit.
    With(usize),
}

impl NoPlaceReason {
    /// Whether the task might have fitted with more time, or with less other work.
    pub(super) fn is_lack_of_time(self) -> bool {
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
    /// The task is not done, and its scheduled time has passed or is too short.
    Unfinished,
    /// This worker is away or off shift at the task's time.
    Away(usize),
    /// This worker has other work at the task's time.
    Busy(usize),
    /// Other work uses this tool at the task's time.
    ToolInUse(usize),
    /// The task is a breakdown, and can start sooner.
    Sooner,
    /// The task's seats are not all filled, or are filled by people who are not candidates for them.
    WrongCrew,
    /// The task lies outside its allowed days, or outside the stop that it needs.
    WrongTime,
    /// The predecessor with this index now ends too late, or is not scheduled.
    Follows(usize),
    /// The more urgent task with this index has taken the place.
    DisplacedBy(usize),
}

/// What is proposed for one task.
#[derive(Debug, Clone, PartialEq)]
pub struct TaskOutcome {
    pub task: usize,
    pub place: Result<Allocation, NoPlaceReason>,
    pub cause: Option<Cause>,
}
