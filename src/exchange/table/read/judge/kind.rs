//! Tells what a table lists, by reading it as each kind in turn.
//!
//! Another kind than work needs signs of its own, such as a stock or a frequency. Against those stand the marks of work
//! that it leaves unexplained, such as statuses. Where neither outweighs the other, the planner is asked.

use itertools::Itertools;

use super::Table;
use super::assign::{Assignment, Casting};
use super::concept::{Concept, HEADINGS, Sense};
use super::fit::{Column, Evidence, Reason};
use crate::exchange::{ColumnRole, TableKind};

/// A score that a clear heading earns with cells that suit it.
const GOOD: f32 = 0.55;

const SHORT_LIST: usize = 15;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Signs {
    None,
    Weak,
    Strong,
}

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

    fn signs(&self, reading: &Assignment) -> Signs {
        let cast = Cast { table: self, reading };
        let (is_strong, is_weak) = match reading.kind {
            TableKind::Assets => cast.signs_of_assets(),
            TableKind::Locations => cast.signs_of_locations(),
            TableKind::People => cast.signs_of_people(),
            TableKind::Parts => cast.signs_of_parts(),
            TableKind::JobPlans => cast.signs_of_job_plans(),
            TableKind::Routines => cast.signs_of_routines(),
            TableKind::Readings => cast.signs_of_readings(),
            TableKind::Requests | TableKind::History => (false, false),
        };
        match (is_strong, is_weak) {
            (true, _) => Signs::Strong,
            (false, true) => Signs::Weak,
            (false, false) => Signs::None,
        }
    }
}

/// The columns of a table by their roles in one reading. Each `signs_of` says whether there are strong signs, and
/// whether there are weak ones.
struct Cast<'a> {
    table: &'a Table<'a>,
    reading: &'a Assignment,
}

impl Cast<'_> {
    fn column(&self, role: ColumnRole) -> Option<&Column<'_>> {
        let column = &self.table.columns[self.reading.of(role)?.column];
        (column.cells.filled > 0).then_some(column)
    }

    fn has(&self, role: ColumnRole) -> bool {
        self.column(role).is_some() && self.reading.of(role).is_some_and(|it| it.score >= GOOD)
    }

    fn is_headed(&self, role: ColumnRole, concept: Concept) -> bool {
        self.column(role).is_some_and(|column| column.heading.has(concept))
    }

    /// Whether nearly every row has a value of its own there.
    fn is_key(&self, role: ColumnRole) -> bool {
        self.column(role).is_some_and(|it| it.cells.fullness >= 0.8 && it.cells.uniqueness() >= 0.8)
    }

    /// Whether the rows are named by ids or names of such things.
    fn is_keyed_by(&self, concept: Concept) -> bool {
        [ColumnRole::Id, ColumnRole::Name]
            .into_iter()
            .any(|role| self.is_key(role) && self.is_headed(role, concept))
    }

    fn any_heading_has(&self, concept: Concept) -> bool {
        self.table.columns.iter().any(|column| column.heading.has(concept))
    }

    fn signs_of_assets(&self) -> (bool, bool) {
        use ColumnRole::*;
        let makes = self.table.columns.iter().filter(|it| it.heading.has(Concept::Make)).count();
        let has_key = self.is_key(Id) || self.is_key(Name);
        let has_several_rows = self.table.rows.len() > 2;
        // "ID, Equipment, Description" is as likely a list of jobs, and so is one that begins with the description.
        let key = [Id, Name]
            .into_iter()
            .find(|&role| self.is_key(role) && self.is_headed(role, Concept::Asset));
        let description = self.column(Description);
        let is_keyed = key
            .and_then(|role| self.column(role))
            .is_some_and(|key| description.is_none_or(|it| key.index < it.index));
        let is_named_as_asset =
            self.is_headed(Id, Concept::Asset) || self.is_headed(Name, Concept::Name);
        let is_described =
            (self.has(Id) && self.has(Name) && is_named_as_asset) || self.has(Parent) || makes > 0;
        let is_bare_list = has_several_rows
            && description.is_none()
            && self.table.columns.len() == self.reading.castings.len();
        let has_varied_names =
            self.has(Name) && self.column(Name).is_some_and(|it| it.cells.uniqueness() >= 0.3);
        let is_of_others =
            self.any_heading_has(Concept::Part) || self.any_heading_has(Concept::Person);
        // A place for each row is the code of that place.
        let shares_places = self
            .column(Location)
            .is_some_and(|it| it.cells.filled < 8 || it.cells.uniqueness() < 0.9);
        let is_placed = shares_places
            && self.has(Name)
            && is_named_as_asset
            && self.is_key(Id)
            && self.has(Location)
            && !is_of_others;
        let is_strong = (is_keyed && (is_described || is_bare_list))
            || is_placed
            || (makes > 1 && !is_of_others && (self.is_key(Id) || has_varied_names));
        let is_weak = (is_keyed && (has_several_rows || description.is_none()))
            || (has_key
                && ((self.has(Name) && is_named_as_asset) || self.has(Parent) || makes > 1));
        (is_strong, is_weak)
    }

    fn signs_of_locations(&self) -> (bool, bool) {
        use ColumnRole::*;
        let is_place = |cell: &str| HEADINGS.sense(cell).has(Concept::Location);
        let names_places = self.column(Name).is_some_and(|it| it.cells.share(is_place) >= 0.6);
        let is_keyed = self.is_keyed_by(Concept::Location);
        let has_other_key = self
            .table
            .columns
            .iter()
            .any(|it| !self.reading.has_column(it.index) && it.heading.has(Concept::Asset));
        let is_of_places = is_keyed || names_places || self.is_headed(Parent, Concept::Location);
        let is_first = |role| {
            self.column(role).is_some_and(|it| it.index == 0 && it.heading.has(Concept::Location))
        };
        let is_described = self.has(Parent)
            || (self.has(Name) && (is_first(Id) || is_first(Name) || names_places));
        let is_strong =
            is_of_places && is_described && !has_other_key && !self.is_keyed_by(Concept::Asset);
        let is_weak = (is_keyed && (is_first(Id) || is_first(Name)) && self.table.rows.len() > 2)
            || (self.is_key(Name) && self.has(Name));
        (is_strong, is_weak)
    }

    fn signs_of_people(&self) -> (bool, bool) {
        use ColumnRole::*;
        let is_named =
            self.has(Name) && self.column(Name).is_some_and(|it| it.cells.uniqueness() >= 0.4);
        let has_both_names = self.has(LastName) && (self.has(FirstName) || self.has(Name))
            || self.has(FirstName) && self.has(Name);
        let is_of_people =
            self.is_headed(Name, Concept::Person) || self.is_headed(Name, Concept::Assignee);
        let has_post =
            [Craft, Shift, Role, Rate].into_iter().any(|role| self.column(role).is_some());
        let can_be_called = self.any_heading_has(Concept::Contact)
            && !self.any_heading_has(Concept::Other)
            && !self.any_heading_has(Concept::Assignee);
        let has_post = has_post || can_be_called;
        let has_personal_id = self.table.columns.iter().any(|it| {
            (it.heading.has(Concept::Person) || it.heading.has(Concept::Assignee))
                && it.heading.has(Concept::Number)
                && it.cells.uniqueness() >= 0.99
        });
        let is_strong = has_both_names
            || (is_named
                && (has_post
                    || has_personal_id
                    || (is_of_people
                        && self.is_key(Name)
                        && !self.any_heading_has(Concept::Asset)
                        && !self.any_heading_has(Concept::Description))));
        (is_strong, is_named && self.is_key(Name) && !is_of_people)
    }

    fn signs_of_parts(&self) -> (bool, bool) {
        use ColumnRole::*;
        let is_named = [Id, Name, Description]
            .into_iter()
            .any(|role| self.column(role).is_some_and(|it| it.cells.fullness >= 0.8));
        let is_stocked = self.has(Minimum)
            || (self.column(OnHand).is_some() && self.any_heading_has(Concept::Stock));
        let has_details =
            [OnHand, Price, Bin, Unit].into_iter().filter(|&role| self.has(role)).count();
        let is_keyed = self.is_keyed_by(Concept::Part);
        let is_described = has_details > 0
            || (self.has(Id)
                && self.is_headed(Id, Concept::Number)
                && (self.has(Name) || self.has(Description)));
        let is_strong = is_named && (is_stocked || (is_keyed && is_described) || has_details >= 3);
        let is_priced = self.is_headed(Price, Concept::Price)
            || self.has(Bin)
            || (self.has(OnHand) && (self.has(Name) || self.has(Unit)));
        (is_strong, is_named && (is_priced || (is_keyed && self.has(Name))))
    }

    fn signs_of_job_plans(&self) -> (bool, bool) {
        use ColumnRole::*;
        let has_text = self.column(Description).is_some();
        let Some(plan) = self.column(Plan).filter(|_| has_text) else {
            return (false, has_text && self.has(Step));
        };
        let has_steps = plan.cells.uniqueness() <= 0.6;
        let is_dated = self.table.columns.iter().any(|it| it.cells.written_dates >= 0.5);
        let is_of_tasks = self.is_headed(Description, Concept::Task)
            || self.is_headed(Description, Concept::Step);
        let has_no_asset =
            !self.any_heading_has(Concept::Frequency) && !self.any_heading_has(Concept::Asset);
        let is_strong = !is_dated
            && (self.has(Step)
                || (self.has(Plan) && has_no_asset && (has_steps || self.has(Duration))));
        (
            is_strong,
            !is_dated
                && has_steps
                && (self.has(Plan) || (is_of_tasks && self.table.rows.len() >= 8)),
        )
    }

    fn signs_of_routines(&self) -> (bool, bool) {
        let Some(every) = self.column(ColumnRole::Every).filter(|it| it.cells.fullness >= 0.3)
        else {
            return (false, false);
        };
        let is_read =
            self.reading.of(ColumnRole::Every).is_some_and(|it| it.reason != Reason::Heading);
        (is_read && every.cells.fullness >= 0.5 && self.column(ColumnRole::Asset).is_some(), true)
    }

    fn signs_of_readings(&self) -> (bool, bool) {
        use ColumnRole::*;
        let is_full = self.column(Reading).is_some_and(|it| it.cells.fullness >= 0.6);
        let is_dated = is_full && self.column(Date).is_some();
        // A log of repairs or of fuel has readings too, and much else that would be lost.
        let unread = self.table.columns.len() - self.reading.castings.len();
        let is_bare = unread == 0;
        (
            is_dated && self.has(Reading) && self.column(Asset).is_some() && unread <= 6,
            is_dated && (self.has(Reading) || is_bare),
        )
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
