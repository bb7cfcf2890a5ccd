//! The questions that the planner is asked about a table: before it is imported, and after if the result looks wrong.

use std::cmp::Reverse;

use chrono::{NaiveDate, TimeDelta};
use itertools::Itertools;

use super::apply::TableOutcome;
use super::apply::calendar::RoutineCalendar;
use super::judge::assign::VAGUE_SCORE;
use super::judge::column_features::{HALF, MOST};
use super::judge::profile::Cells;
use super::judge::reason::RoleReason;
use super::judge::tense::WorkTiming;
use super::layout::{Layout, may_be_calendar};
use super::mapping::question::{Answer, Question};
use super::mapping::values::ValueMapping;
use super::mapping::{MappingEdit, Source};
use super::prepare::is_more_than_a_few;
use super::survey::MOST_VALUES;
use super::words::cells;
use super::words::concept::Concept;
use super::words::heading::Heading;
use super::words::vocabulary::VOCABULARY;
use crate::exchange::{ColumnRole, TableKind};
use crate::language;
use crate::language::tr;
use crate::model::status::Workflow;
use crate::model::text::{excerpt, few, grouped, quoted};
use crate::plan::recurrence::Every;
use crate::work::Planner;

/// An interval this long or longer is assumed to be a misreading.
const LONGEST_INTERVAL: TimeDelta = TimeDelta::days(20 * 365);
/// A list with fewer rows is easy to check by eye, so minor doubts about it raise no question.
const LONG_LIST: usize = 8;

impl Layout<'_> {
    /// The question, if any, that must be answered before the table can be imported.
    pub fn question(&self, planner: &Planner) -> Option<Question> {
        let is_plain = self.calendar.is_some() || self.columns().is_our_own;
        let about_roles = || {
            self.doubt_of_kind(planner.today())
                .or_else(|| self.missing_role())
                .or_else(|| self.doubt_of_column())
                .or_else(|| self.doubt_of_statuses(&planner.settings.workflow))
        };
        let question = (!is_plain).then(about_roles).flatten().or(self.table.question.clone());
        question.map(|question| Question { table: self.sheet.name.clone(), ..question })
    }

    /// Why an additional table of a workbook is skipped unless the planner switches it on. None if the table is clear.
    pub fn why_unclear(&self, today: NaiveDate, is_likely_enough: bool) -> Option<String> {
        if self.calendar.is_some() || self.columns().is_our_own {
            return None;
        }
        let is_certain =
            is_likely_enough || self.given.kind.is_some() || self.judgement.is_certain();
        let question = self.doubt_of_kind(today).or_else(|| self.missing_role());
        question.map(|it| it.text).or((!is_certain).then(|| {
            tr!("it may list {things}, but that is not certain", things = self.kind().in_words())
        }))
    }

    /// Asks which column has an important role, if the guess is weak or missing and an unused column could also fit.
    fn doubt_of_column(&self) -> Option<Question> {
        use ColumnRole::*;
        const CLOSE: f32 = 1.0;
        let (judgement, kind) = (&self.judgement, self.kind());
        let roles: &[ColumnRole] = match kind {
            TableKind::Parts => &[Name, OnHand],
            TableKind::Assets | TableKind::Locations | TableKind::People => &[Name],
            _ => &[Asset, Reading],
        };
        let could_be = |role, column: usize| {
            let (cells, heading) =
                (&judgement.profile.columns[column], Heading::read(&self.headings()[column]));
            let has_only = |concepts: &[Concept]| {
                judgement.profile.fullness(column) > HALF
                    && cells.distinct > 1
                    && heading.sense.concepts.iter().all(|it| concepts.contains(it))
            };
            match role {
                Asset => {
                    kind.is_work()
                        && self.table.counts.all >= LONG_LIST
                        && !self.has(Location)
                        && cells.share(Cells::Codes) >= MOST
                        && cells.share(Cells::UpTo99) < HALF
                        && has_only(&[Concept::Number, Concept::Make, Concept::Part])
                        && heading.has(Concept::Number)
                }
                OnHand => {
                    cells.share(Cells::Numbers) >= MOST
                        && cells.share(Cells::RowNumbers) < HALF
                        && has_only(&[
                            Concept::Stock,
                            Concept::Quantity,
                            Concept::Total,
                            Concept::Actual,
                        ])
                }
                _ => false,
            }
        };
        let doubt = |&role: &ColumnRole| {
            let guess = judgement.roles.of(role);
            let is_rival = |&(column, score): &(usize, f32)| {
                guess.map_or_else(
                    || could_be(role, column),
                    |guess| score > 0.0 && score + CLOSE > guess.score,
                )
            };
            if guess.is_some_and(|it| it.is_given() || it.score >= VAGUE_SCORE) {
                return None;
            }
            let (rival, _) = judgement.free_columns(role).into_iter().find(is_rival)?;
            let likely = guess
                .map(|it| it.columns[0])
                .into_iter()
                .chain([rival])
                .map(|column| self.column_as(role, column));
            let without = guess.is_none().then(|| {
                Answer::new(tr!("no column has it"), MappingEdit::Source(role, Source::Nothing))
            });
            let text = tr!(
                "it is not clear which column has the {role}",
                role = language::word(role.name())
            );
            Some(Question::new(
                text,
                likely.chain(without).chain(self.columns_as(role)).unique_by(|it| it.words.clone()),
            ))
        };
        roles
            .iter()
            .filter(|role| ColumnRole::of(kind).contains(role) && !self.given.is_accepted)
            .find_map(doubt)
    }

    /// Every kind, the likeliest first.
    pub fn kinds(&self) -> Vec<TableKind> {
        let with_history = |&(kind, _): &(TableKind, f32)| match (kind, self.judgement.tense) {
            (TableKind::Requests, WorkTiming::OpenByDefault) => vec![kind, TableKind::History],
            (TableKind::Requests, _) => vec![TableKind::History, kind],
            _ => vec![kind],
        };
        self.judgement.kinds.iter().flat_map(with_history).chain(TableKind::ALL).unique().collect()
    }

    fn all_headings(&self) -> String {
        excerpt(&self.headings().join(", "))
    }

    fn doubt_of_kind(&self, today: NaiveDate) -> Option<Question> {
        const WORTH_NAMING: f32 = 0.1;
        let (judgement, kinds) = (&self.judgement, self.kinds().into_iter().map(Answer::kind));
        let has_no_known_heading =
            judgement.roles.roles.iter().all(|it| matches!(it.reason, RoleReason::Cells(_)));
        if has_no_known_heading
            && self.given.header_line.is_none()
            && (!judgement.is_sure || self.given.kind.is_none())
            && self.headings().iter().all(|it| !Heading::read(it).is_known())
        {
            let (line, names) = (self.columns().header(self.grid()).line, self.all_headings());
            let no_header = Answer::new(
                tr!("there is no header, and that line is data"),
                MappingEdit::HeaderLine(0),
            );
            let text = tr!(
                "line {line}: none of these is the name of a known column: {names}",
                line,
                names
            );
            return Some(
                Question::new(text, kinds.chain([no_header]))
                    .or_flag("--map description=COLUMN".into()),
            );
        }
        if self.table.counts.all == 0 || self.given.kind.is_some() {
            return None;
        }
        if self.kind().is_work()
            && may_be_calendar(&self.given, self.columns())
            && RoutineCalendar::has_half_a_year(&self.sheet.grid, today)
        {
            let kinds = [Answer::kind(TableKind::Routines)]
                .into_iter()
                .chain(kinds)
                .unique_by(|it| it.words.clone());
            return Some(Question::new(
                tr!("its columns of months may be a calendar of routines").into(),
                kinds,
            ));
        }
        let likely = judgement
            .kinds
            .iter()
            .filter(|(_, probability)| *probability >= WORTH_NAMING)
            .map(|(kind, _)| kind.in_words())
            .join(tr!(" or "));
        let text = match (judgement.is_sure, judgement.tense) {
            (false, _) if likely.is_empty() => tr!("it is not clear what this lists; its columns are {names}", names = self.all_headings()),
            (false, _) => tr!("this table may list {kinds}, but its columns do not show this clearly", kinds = likely),
            (true, WorkTiming::Unclear) => tr!("there is no status, and the dates are old, so this may be work that was done already").into(),
            (true, _) => return None,
        };
        Some(Question::new(text, kinds))
    }

    /// One answer for each other column that could have the role, with the column's first value as an example.
    fn columns_as(&self, role: ColumnRole) -> impl Iterator<Item = Answer> {
        let others = self
            .judgement
            .columns_for(role)
            .into_iter()
            .filter(move |&column| self.columns().of(role) != Some(column));
        others.map(move |column| self.column_as(role, column))
    }

    fn column_as(&self, role: ColumnRole, column: usize) -> Answer {
        let (name, first) = (
            &self.headings()[column],
            self.table.rows().map(|row| row.cell(column)).find(|cell| !cell.is_empty()),
        );
        let words = tr!(
            "the {role} is in “{name}”, such as {value}",
            role = language::word(role.name()),
            name,
            value = quoted(first.unwrap_or_default())
        );
        Answer::new(words, MappingEdit::Source(role, Source::column(name)))
    }

    fn has(&self, role: ColumnRole) -> bool {
        self.columns().of(role).is_some_and(|column| self.columns().is_filled(column))
    }

    fn missing_role(&self) -> Option<Question> {
        use ColumnRole::*;
        let (kind, profile) = (self.kind(), &self.judgement.profile);
        let has_known = |ids| {
            self.judgement.roles.column(Id).is_some_and(|it| profile.columns[it].share(ids) > HALF)
        };
        let free = |cells| {
            (0..profile.columns.len())
                .filter(|&it| {
                    self.columns().fields[it].is_none() && profile.columns[it].share(cells) > HALF
                })
                .count()
        };
        // Many logs give only the asset and the date, with no description.
        let needs_no_text = || {
            free(Cells::Sentences) == 0
                && self.columns().of(Description).is_none()
                && self.has(Asset)
                && ColumnRole::DATES.iter().any(|&role| self.has(role))
        };
        let is_missing = |&&role: &&ColumnRole| match role {
            _ if self.has(role) || self.table.counts.all == 0 => false,
            // A list of known ids only updates those requests, so it needs no description.
            Description => {
                self.given.source(role) != Some(&Source::Nothing)
                    && kind.is_work()
                    && !has_known(Cells::KnownRequests)
                    && !self.has(Title)
                    && !needs_no_text()
            }
            Name if self.has(FirstName) || self.has(LastName) => false,
            Name if self.has(Id) => {
                self.given.source(role).is_none()
                    && !has_known(Cells::KnownAssets)
                    && !self.has(Description)
                    && kind != TableKind::Locations
                    && free(Cells::Words) > 0
            }
            Name => !self.has(Description) || kind == TableKind::Locations,
            _ => true,
        };
        let Some(&role) = kind.required_roles().iter().find(is_missing) else {
            return self.missing_unit();
        };
        let (things, names) = (kind.in_words(), self.all_headings());
        let as_title = |words| {
            Answer::new(words, MappingEdit::Source(role, Source::Constant(self.title.clone())))
        };
        let without = |words: &str| Answer::new(words, MappingEdit::Source(role, Source::Nothing));
        let (text, instead) = match role {
            Description => (
                tr!(
                    "this lists work, but no column is known to describe it; its columns are {names}",
                    names
                ),
                Some(without(tr!("there is no description"))),
            ),
            Asset => (
                tr!(
                    "this lists {things}, but no column is known to name their assets; its columns are {names}",
                    things,
                    names
                ),
                Some(Answer {
                    words: tr!("they are all of one asset, called “{name}”", name = self.title),
                    ..without("")
                }),
            ),
            Plan => (
                tr!("this lists steps, but no column is known to name their job plans").into(),
                Some(as_title(tr!(
                    "they are all of one job plan, called “{name}”",
                    name = self.title
                ))),
            ),
            Name => (
                tr!("this lists {things}, but no column is known to give their names", things),
                self.has(Id).then(|| without(tr!("they have only ids"))),
            ),
            _ => (
                tr!(
                    "this lists {things}, but no column is known to hold the field “{role}”",
                    things,
                    role
                ),
                None,
            ),
        };
        let kinds = self.kinds().into_iter().filter(|&other| other != kind).map(Answer::kind);
        // If no column is likely, the answer that uses no column comes first.
        let mut answers = self.columns_as(role).collect_vec();
        let likely = free(Cells::Words).min(2);
        answers.splice(likely..likely, instead);
        Some(
            Question::new(text, answers.into_iter().chain(kinds))
                .or_flag(format!("--map {role}=COLUMN, --set {role}=VALUE")),
        )
    }

    /// Asks for the unit if the readings are distances, as from an odometer, and the table does not give their unit.
    fn missing_unit(&self) -> Option<Question> {
        let column =
            self.columns().of(ColumnRole::Reading).filter(|_| !self.has(ColumnRole::Unit))?;
        let (name, has_units) = (
            &self.columns().names[column],
            self.table.rows().any(|row| row.cell(column).contains(char::is_alphabetic)),
        );
        let text = tr!("the file does not give the unit of “{name}”", name);
        (Heading::read(name).has(Concept::Distance) && !has_units)
            .then(|| Question::new(text, self.units()))
    }

    fn units(&self) -> impl Iterator<Item = Answer> {
        let units: &[&str] = match self.kind() {
            TableKind::Readings => &["km", "miles", "hours", "cycles"],
            _ => &["days", "weeks", "months", "hours", "km", "miles", "cycles"],
        };
        let answer = |&unit: &&str| {
            Answer::new(
                tr!("they count {unit}", unit = language::terms(unit)),
                MappingEdit::Source(ColumnRole::Unit, Source::Constant(unit.into())),
            )
        };
        units.iter().map(answer).collect_vec().into_iter()
    }

    /// The unknown values in a role's column, the most common first, each with its number of rows.
    fn unknown_values(
        &self,
        role: ColumnRole,
        is_known: impl Fn(&str) -> bool,
    ) -> Vec<(&str, usize)> {
        let counts = self
            .table
            .rows()
            .map(|row| self.columns().cell(row, role))
            .filter(|cell| !cell.is_empty())
            .counts();
        let commonest = counts.into_iter().sorted_by_key(|&(cell, rows)| (Reverse(rows), cell));
        commonest
            .take(MOST_VALUES)
            .filter(|(cell, _)| !is_known(self.columns().ours(role, cell)))
            .collect()
    }

    fn doubt_of_statuses(&self, workflow: &Workflow) -> Option<Question> {
        let status = self
            .judgement
            .roles
            .column(ColumnRole::Status)
            .filter(|_| self.given.kind.is_none() && !self.given.is_accepted)?;
        if self.judgement.profile.columns[status].share(Cells::Statuses) > 0.95 {
            return None;
        }
        let unknown = self
            .unknown_values(ColumnRole::Status, |cell| VOCABULARY.status(cell, workflow).is_some());
        let rows: usize = unknown.iter().map(|(_, rows)| rows).sum();
        if self.table.counts.all < LONG_LIST || !is_more_than_a_few(rows, self.table.counts.all) {
            return None;
        }
        let statuses = few(&unknown.iter().map(|(cell, _)| quoted(cell)).collect_vec());
        let text = tr!(
            "{n} row has a status that is not known, and would count as open: {statuses}"
                | "{n} rows have a status that is not known, and would count as open: {statuses}",
            n = rows,
            statuses
        );
        let theirs = unknown[0].0;
        let meanings =
            [&workflow.completed].into_iter().chain(workflow.statuses()).unique().map(|ours| {
                let value = ValueMapping {
                    role: ColumnRole::Status,
                    theirs: theirs.into(),
                    ours: ours.to_string(),
                };
                Answer::new(
                    tr!("{theirs} means {ours}", theirs = quoted(theirs), ours = ours.shown()),
                    MappingEdit::Value(value),
                )
            });
        let for_all = [
            Answer::new(
                tr!("they are all open, and are kept as typed"),
                MappingEdit::Kind(TableKind::Requests),
            ),
            Answer::new(tr!("they are all completed"), MappingEdit::Kind(TableKind::History)),
        ];
        Some(
            Question::new(text, for_all.into_iter().chain(meanings))
                .or_flag("--value status:THEIRS=OURS".into()),
        )
    }

    /// A question about the result of importing the table, if the result looks wrong.
    pub fn question_about(&self, outcome: &TableOutcome, today: NaiveDate) -> Option<Question> {
        if self.given.is_accepted || self.columns().is_our_own {
            return None;
        }
        let question = self
            .rows_left_out(outcome)
            .or_else(|| self.interval_of_decades(outcome, today))
            .or_else(|| self.blank_key())
            .or_else(|| self.weak_name())
            .or_else(|| self.all_open(outcome));
        question.map(|question| {
            let kinds =
                self.kinds().into_iter().filter(|&kind| kind != self.kind()).map(Answer::kind);
            let answers = question
                .answers
                .iter()
                .cloned()
                .chain([Answer::accept()])
                .chain(kinds)
                .unique_by(|it| it.edit.as_ref().map(ToString::to_string));
            Question { table: self.sheet.name.clone(), answers: answers.collect(), ..question }
        })
    }

    fn rows_left_out(&self, outcome: &TableOutcome) -> Option<Question> {
        const LIKELY_COLUMNS: usize = 3;
        let (left_out, all) = (outcome.rows.left_out(), outcome.rows.all - outcome.rows.not_data);
        if !is_more_than_a_few(left_out, all) && (left_out == 0 || outcome.rows.stored > 0) {
            return None;
        }
        let mut text = tr!(
            "{n} row of {all} would be left out" | "{n} rows of {all} would be left out",
            n = left_out,
            all = grouped(all)
        );
        let Some((column, first_fault)) = outcome.worst_column.clone() else {
            let lacks_ids =
                ColumnRole::of(self.kind()).contains(&ColumnRole::Id) && !self.has(ColumnRole::Id);
            return Some(Question::new(
                text,
                self.columns_as(ColumnRole::Id).filter(|_| lacks_ids).take(LIKELY_COLUMNS),
            ));
        };
        text += &tr!(", such as {first_fault}", first_fault);
        let Some(role) = self.columns().fields[column] else {
            return Some(Question::new(text, []));
        };
        let has_bare_numbers =
            self.table.rows().any(|row| cells::is_digits(cells::id(row.cell(column))));
        let units = self.units().filter(|_| {
            role == ColumnRole::Unit
                || ((role == ColumnRole::Every
                    || (role == ColumnRole::Reading && outcome.rows.stored == 0))
                    && has_bare_numbers
                    && !self.has(ColumnRole::Unit))
        });
        let accept = (left_out * 2 < all).then(Answer::accept);
        let question = Question::new(
            text,
            units.chain(accept).chain(self.columns_as(role).take(LIKELY_COLUMNS)),
        );
        Some(if ValueMapping::ROLES.contains(&role) {
            question.or_flag(format!("--value {role}:THEIRS=OURS"))
        } else {
            question
        })
    }

    fn interval_of_decades(&self, outcome: &TableOutcome, today: NaiveDate) -> Option<Question> {
        let is_too_long = |every: &&Every| {
            every.is_by_calendar()
                && every.after(today).is_none_or(|next| next - today >= LONGEST_INTERVAL)
        };
        let every = outcome.intervals.iter().find(is_too_long)?.shown();
        let units = self.units().sorted_by_key(|it| {
            it.edit != Some(MappingEdit::Source(ColumnRole::Unit, Source::Constant("hours".into())))
        });
        Some(Question::new(tr!("a routine would be due only every {every}", every), units))
    }

    /// Asks about an id column that is empty in most rows.
    fn blank_key(&self) -> Option<Question> {
        const FEWEST_ROWS: usize = 5;
        let assigned = self
            .judgement
            .roles
            .of(ColumnRole::Id)
            .filter(|it| !it.is_given() && self.has(it.role))?;
        let (column, profile) = (assigned.columns[0], &self.judgement.profile);
        let is_blank = profile.rows >= FEWEST_ROWS
            && self.table.rows().filter(|row| row.cell(column).is_empty()).count() * 2
                > self.table.rows().count();
        let no_id = Answer::new(
            tr!("that column is not the id"),
            MappingEdit::Source(ColumnRole::Id, Source::Nothing),
        );
        let text = tr!(
            "“{name}” would be the id, but most rows have none",
            name = self.headings()[column]
        );
        (is_blank && self.kind() != TableKind::Routines).then(|| {
            Question::new(
                text,
                [no_id, Answer::accept()].into_iter().chain(self.columns_as(ColumnRole::Id)),
            )
        })
    }

    /// Asks about a register's name column if it is empty in many rows, or has only a few distinct values.
    fn weak_name(&self) -> Option<Question> {
        const ROWS_TO_A_NAME: usize = 5;
        // In a table with ids, it is normal for many assets to be called "Pump".
        const FEW_NAMES: usize = 3;
        self.kind().register()?;
        let guess = self
            .judgement
            .roles
            .of(ColumnRole::Name)
            .filter(|it| !it.is_given() && it.columns.len() == 1)?;
        let (column, profile) = (guess.columns[0], &self.judgement.profile);
        let (name, cells) = (&self.headings()[column], &profile.columns[column]);
        let heading = Heading::read(name);
        let is_plainly_name = heading.has(Concept::Name) && heading.sense.unknown_words == 0;
        let text = if cells.filled > 0 && profile.fullness(column) <= HALF {
            tr!("“{name}” would give the names, but many rows have none", name)
        } else if cells.filled >= LONG_LIST
            && cells.distinct * ROWS_TO_A_NAME < cells.filled
            && (cells.distinct <= FEW_NAMES || !self.has(ColumnRole::Id))
        {
            tr!("“{name}” would give the names, but many rows have the same", name)
        } else {
            return None;
        };
        (!is_plainly_name).then(|| Question::new(text, self.columns_as(ColumnRole::Name)))
    }

    /// Asks if all the work would be open although a column has completion dates.
    fn all_open(&self, outcome: &TableOutcome) -> Option<Question> {
        let profile = &self.judgement.profile;
        let is_of_completion = |&column: &usize| {
            let (heading, cells) =
                (Heading::read(&self.headings()[column]), &profile.columns[column]);
            let is_unused =
                self.columns().fields[column].is_none_or(|role| role == ColumnRole::Completed);
            let is_headed = heading.has(Concept::Done)
                && ![Concept::Planned, Concept::Due, Concept::Last]
                    .into_iter()
                    .any(|it| heading.has(it));
            is_unused
                && is_headed
                && cells.filled > 1
                && cells.share(Cells::WrittenDates) > 0.5
                && cells.share(Cells::FutureDates) == 0.0
        };
        let column = (0..self.headings().len())
            .find(is_of_completion)
            .filter(|_| self.kind().is_work() && outcome.closed == 0)?;
        let name = &self.headings()[column];
        let answer = match self.columns().fields[column] {
            None => Answer::new(
                tr!("a row with such a date is completed"),
                MappingEdit::Source(ColumnRole::Completed, Source::column(name)),
            ),
            Some(_) => Answer::new(
                tr!("a row with such a date is completed, whatever its status"),
                MappingEdit::Source(ColumnRole::Status, Source::Nothing),
            ),
        };
        Some(Question::new(
            tr!("all the work would be open, though “{name}” has dates of completion", name),
            [answer],
        ))
    }
}
