//! What shows that a table is a register, or lists job plans, routines or readings.

use super::Table;
use super::assign::Assignment;
use super::concept::{Concept, HEADINGS};
use super::fit::{Column, GOOD, Reason};
use crate::exchange::{ColumnRole, TableKind};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Signs {
    None,
    Weak,
    Strong,
}

impl Table<'_> {
    pub fn signs(&self, reading: &Assignment) -> Signs {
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
