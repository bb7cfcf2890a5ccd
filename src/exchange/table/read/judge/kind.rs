//! Tells what a table lists, by reading it as each kind in turn.
//!
//! Another kind than work needs signs of its own, such as a stock or a frequency. Against those stand the marks of work
//! that it leaves unexplained, such as statuses. Where neither outweighs the other, the planner is asked.

use itertools::Itertools;

use super::Table;
use super::assign::{Assignment, Casting};
use super::concept::{Concept, Sense};
use super::fit::{Column, Evidence, GOOD, Reason};
use super::signs::Signs;
use crate::exchange::{ColumnRole, TableKind};

const SHORT_LIST: usize = 15;

pub struct Verdict {
    /// The likeliest reading.
    pub assignment: Assignment,
    /// Unless it is sure, the kinds that it may be. None at all if it is like no kind.
    pub doubt: Option<Vec<TableKind>>,
}

impl Table<'_> {
    /// `work` is the table read as requests, if it may be that, and `others` as the other kinds.
    pub fn verdict(
        &self,
        work: Option<Assignment>,
        others: Vec<Assignment>,
        title: &Sense,
    ) -> Option<Verdict> {
        let mut rivals = Vec::new();
        for other in &others {
            let mut signs = self.signs(other);
            if signs == Signs::Weak && title_suggests(title, other.kind) {
                signs = Signs::Strong;
            }
            let marks = work.as_ref().map_or(0, |work| self.marks_of_work(work, Some(other)));
            // A reading that understands far more of the table outweighs a stray date or status.
            let is_far_fuller =
                work.as_ref().is_some_and(|work| other.total() > work.total() + 2.0);
            let marks =
                if is_far_fuller && signs == Signs::Strong && marks == 2 { 1 } else { marks };
            match (signs, marks) {
                (Signs::Strong, 0..=1) | (Signs::Weak, 0) => rivals.push((signs, other)),
                (Signs::Strong, 2) => rivals.push((Signs::Weak, other)),
                _ => {}
            }
        }
        rivals.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total().total_cmp(&a.1.total())));
        let may_be_work = work.as_ref().is_some_and(|work| self.looks_like_work(work));
        let Some(&(signs, best)) = rivals.first() else {
            let doubt = (!may_be_work).then(Vec::new);
            return Some(Verdict {
                assignment: work.or_else(|| others.into_iter().next())?,
                doubt,
            });
        };
        let is_close = |&&(their_signs, other): &&(Signs, &Assignment)| {
            let is_named = title_suggests(title, best.kind) && !title_suggests(title, other.kind);
            their_signs == signs && other.total() + 0.7 > best.total() && !is_named
        };
        let mut kinds = rivals
            .iter()
            .filter(|it| it.1.kind == best.kind || is_close(it))
            .map(|it| it.1.kind)
            .collect_vec();
        let is_sure = signs == Signs::Strong && kinds.len() == 1;
        if signs == Signs::Weak && may_be_work {
            kinds.push(TableKind::Requests);
        }
        Some(Verdict { assignment: best.clone(), doubt: (!is_sure).then_some(kinds) })
    }

    /// The kind that the table would surely be taken for, if that understands much more of it than the given reading.
    pub fn clearly_better_kind(&self, given: &Assignment, title: &Sense) -> Option<TableKind> {
        let read_as = |kind| self.assign(kind, &[], &[]);
        let others =
            TableKind::ALL.into_iter().filter(|kind| !kind.is_work()).map(read_as).collect();
        let Verdict { assignment, doubt } =
            self.verdict(Some(read_as(TableKind::Requests)), others, title)?;
        let is_same_kind =
            assignment.kind == given.kind || (assignment.kind.is_work() && given.kind.is_work());
        let is_better =
            doubt.is_none() && !is_same_kind && assignment.total() > given.total() + 1.0;
        is_better.then_some(assignment.kind)
    }

    fn looks_like_work(&self, work: &Assignment) -> bool {
        let description = work.of(ColumnRole::Description).map_or(0.0, |it| it.score);
        let has_any = |roles: &[ColumnRole]| {
            roles.iter().any(|&role| work.of(role).is_some_and(|it| it.score >= GOOD))
        };
        let is_dated_job = description > 0.0
            && has_any(&ColumnRole::DATES)
            && has_any(&[ColumnRole::Asset, ColumnRole::Assignee, ColumnRole::Craft]);
        let is_described =
            description >= GOOD && (self.is_short_or_plain(work) || self.has_sign_of_work(work));
        is_described
            || is_dated_job
            || (self.marks_of_work(work, None) >= 2 && self.has_sign_of_work(work))
            || (description == 0.0
                && has_any(&[ColumnRole::Due, ColumnRole::Priority, ColumnRole::Status]))
    }

    /// A short list is quickly looked over, and one with no other columns has nothing to be mistaken about.
    fn is_short_or_plain(&self, work: &Assignment) -> bool {
        let is_plain =
            self.columns.iter().all(|it| it.cells.filled == 0 || work.has_column(it.index));
        is_plain || self.rows.len() < SHORT_LIST
    }

    /// Nearly any table has numbers and descriptions. This asks for something that only work has.
    fn has_sign_of_work(&self, work: &Assignment) -> bool {
        use ColumnRole::*;
        work.castings.iter().any(|casting| {
            let Column { heading, cells, .. } = &self.columns[casting.column];
            let is_borne_out = casting.reason != Reason::Heading;
            cells.filled > 0
                && match casting.role {
                    Id => heading.subject().is_some() || heading.has(Concept::Work),
                    Description => {
                        heading.subject().is_some()
                            || heading.has(Concept::Fault)
                            || heading.has(Concept::Work)
                    }
                    Status | Priority | Purpose | Raised | Due | Completed | Hours
                    | HoursWorked => is_borne_out,
                    Requester | Assignee => true,
                    Asset => cells.uniqueness() < 0.7,
                    _ => false,
                }
        })
    }

    /// Weighs the columns that a list of work would have, and that the other reading has no use for.
    fn marks_of_work(&self, work: &Assignment, other: Option<&Assignment>) -> usize {
        use ColumnRole::*;
        let mut marks = 0;
        let is_tree = other.is_some_and(|other| {
            other.of(Name).is_some() && other.of(Parent).is_some_and(|it| it.score >= GOOD)
        });
        let is_described = work.of(Description).is_some_and(|it| it.score >= GOOD);
        for casting in &work.castings {
            let Column { heading, cells, .. } = &self.columns[casting.column];
            let is_about_work =
                [Concept::Work, Concept::Order, Concept::Request, Concept::Fault, Concept::Task]
                    .into_iter()
                    .any(|it| heading.has(it));
            let is_register = other.is_some_and(|other| other.kind.register().is_some());
            let is_explained = other.is_some_and(|other| other.has_column(casting.column));
            if cells.filled == 0 || (is_explained && !(is_register && is_about_work)) {
                continue;
            }
            let has_known_words = matches!(
                casting.reason,
                Reason::Cells(Evidence::KnownWords) | Reason::HeadingAnd(Evidence::KnownWords)
            );
            let is_routine = other.is_some_and(|other| other.kind == TableKind::Routines);
            marks += match casting.role {
                Status if has_known_words && is_register && is_described => 3,
                Status if has_known_words => 2,
                Id if is_about_work
                    && !heading.has(Concept::Task)
                    && !heading.has(Concept::Fault) =>
                {
                    2
                }
                _ if is_routine => 0,
                // A register from another program says when and by whom each entry was made.
                Raised | Requester if is_tree => 0,
                Description
                    if casting.score >= GOOD && (is_about_work || cells.sentences >= 0.5) =>
                {
                    2
                }

                Priority | Purpose if has_known_words => 1,
                Description if casting.score >= GOOD => 1,
                // A register has days of purchase and the like, but a plain "Date" is that of an event.
                Raised
                    if is_register
                        && heading.sense.concepts == [Concept::Date]
                        && heading.sense.unknown_words == 0 =>
                {
                    2
                }
                Raised | Due | Completed
                    if casting.score >= GOOD && is_register && is_described =>
                {
                    2
                }
                Raised | Due | Completed | Requester | Hours | HoursWorked
                    if casting.score >= GOOD =>
                {
                    1
                }
                _ => 0,
            };
        }
        let has_no_text =
            other.is_some() && work.of(Description).is_none() && work.of(Status).is_none();
        let is_of_orders = |id: Casting| {
            let heading = &self.columns[id.column].heading;
            heading.subject().is_some() && heading.sense.unknown_words == 0
        };
        let is_of_events = work.of(Raised).is_some_and(|it| it.column == 0)
            || work.of(Id).is_some_and(is_of_orders);
        if has_no_text && !is_of_events { marks.min(1) } else { marks }
    }
}

/// Whether the name of the file or of the sheet speaks of this kind, and not of work.
fn title_suggests(title: &Sense, kind: TableKind) -> bool {
    use Concept::*;
    let (concepts, unless): (&[Concept], &[Concept]) = match kind {
        TableKind::Assets => (&[Asset], &[Work, Preventive, Part, Meter, Plan, Task]),
        TableKind::Locations => (&[Location], &[Work, Preventive, Part, Asset]),
        TableKind::People => (&[Person, Assignee], &[Task]),
        TableKind::Parts => (&[Part, Stock], &[Asset]),
        TableKind::JobPlans => (&[Step, Plan], &[Preventive]),
        TableKind::Routines => (&[Preventive, Frequency], &[]),
        TableKind::Readings => (&[Meter, Km], &[]),
        TableKind::Requests | TableKind::History => (&[], &[]),
    };
    concepts.iter().any(|&it| title.has(it))
        && ![Order, Request, Fault, History].iter().chain(unless).any(|&it| title.has(it))
}
