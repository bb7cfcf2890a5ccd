//! Reads the crafts, shifts and rates of a list of people, and puts those people on the roster.

use crate::language::Phrase;
use crate::language::phrase;
use chrono::NaiveDate;
use rust_decimal::Decimal;

use super::names::RegisterLookup;
use crate::error::{FieldKey, Result, error};
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::words::cells;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::exchange::{ColumnRole, Conflict, ImportOptions, OnConflict, Report};
use crate::language;
use crate::language::tr;
use crate::model::arm::Kind;
use crate::model::entity::Ref;
use crate::model::text::{excerpt, filled};
use crate::plan::shift::Shift;
use crate::work::costs::rates::RateOf;
use crate::work::plant::register::Register;
use crate::work::schedule::people;
use crate::work::schedule::people::{PersonId, WorkTerms};
use crate::work::{Importing, Planner, Settings, label};

pub const ROLES: [ColumnRole; 7] = [
    ColumnRole::Craft,
    ColumnRole::Shift,
    ColumnRole::Days,
    ColumnRole::From,
    ColumnRole::Until,
    ColumnRole::Break,
    ColumnRole::Rate,
];

/// A person's crafts, shifts and rate, collected from their rows. Each row may add crafts and shifts.
#[derive(Default)]
pub struct ListedWorkTerms {
    crafts: Vec<String>,
    shifts: Vec<Shift>,
    rate: Option<Decimal>,
}

impl ListedWorkTerms {
    /// Adds the row's values. If any value cannot be read, adds nothing and returns an error.
    pub fn add(
        &mut self,
        row: SheetRow,
        columns: &Columns,
        settings: &Settings,
        options: &ImportOptions,
    ) -> Result<()> {
        let order = columns.date_order;
        let cell = |role| columns.value(row, role);
        let not_a_date =
            |text: &str| error!("“{text}” is not a date that can be read", text = excerpt(text));
        let date = |role| -> Result<Option<NaiveDate>> {
            let Some(column) = columns.of(role).filter(|_| !cell(role).is_empty()) else {
                return Ok(None);
            };
            VOCABULARY.date_in(row, column, order).map_err(|_| not_a_date(cell(role)))
        };
        let (first_day, last_day) = (date(ColumnRole::From)?, date(ColumnRole::Until)?);
        let rate =
            filled(cell(ColumnRole::Rate)).map(|text| people::read_rate(&text)).transpose()?;

        let rest = people::read_break(cell(ColumnRole::Break))?;
        let mut shift = Shift { rest, first_day, last_day, ..settings.usual_shift() };
        if let Some(hours) = filled(cell(ColumnRole::Shift)) {
            shift.hours = cells::shift_hours(&hours).map_err(|error| {
                error.hint(Phrase::Text(options.advice(
                    &format!("--value \"shift:{}=HH:MM-HH:MM\"", excerpt(&hours)),
                    tr!("Tab, and then the value"),
                )))
            })?;
        }
        if let Some(days) = filled(cell(ColumnRole::Days)) {
            // A rotation may be followed by " from " and its start date.
            let (days, from) = days.split_once(" from ").unwrap_or((&days, ""));
            let days = VOCABULARY.weekdays_in_english(days);
            shift.days = language::read_in_any_language(|| days.parse())?;
            shift.first_day = match from {
                "" => first_day,
                from => VOCABULARY.date(from, order).map_err(|_| not_a_date(from))?.or(first_day),
            };
        }
        people::check(shift).map_err(|error| match error.field {
            Some(FieldKey::From) => error.hint(phrase!(
                "give the first day of a run of shifts in a column “from”, or on the week's board of people"
            )),
            _ => error,
        })?;

        let says_when = [
            ColumnRole::Shift,
            ColumnRole::Days,
            ColumnRole::From,
            ColumnRole::Until,
            ColumnRole::Break,
        ]
        .iter()
        .any(|&role| !cell(role).is_empty());
        if says_when && !self.shifts.contains(&shift) {
            self.shifts.push(shift);
        }
        self.crafts.extend(people::craft_names(cell(ColumnRole::Craft)));
        self.rate = rate.or(self.rate);
        Ok(())
    }
}

/// Stores the crafts, shifts and rates. An empty cell keeps the stored value. Values edited at this site are also kept,
/// unless the conflict is resolved by overwriting.
pub fn save(
    planner: &mut Planner,
    posts: Vec<(PersonId, ListedWorkTerms)>,
    columns: &Columns,
    options: &ImportOptions,
    report: &mut Report,
) -> Result<()> {
    let mut names = RegisterLookup::default();

    let mut given_usual_shift = 0;
    for (person, post) in posts {
        let db = planner.db();
        let old = WorkTerms {
            rate_from: None,
            crafts: people::crafts(db, person)?,
            shifts: people::shifts(db, person)?,
            rate: RateOf::Person(person).on(db, planner.today())?,
        };
        let mut new = old.clone();
        if !post.crafts.is_empty() {
            new.crafts.clear();
        }
        for name in &post.crafts {
            let craft = names.craft(planner, name, &mut report.tally)?;
            if !new.crafts.contains(&craft) {
                new.crafts.push(craft);
            }
        }
        if !post.shifts.is_empty() {
            new.shifts = post.shifts;
        } else if !post.crafts.is_empty() && old.shifts.is_empty() && !columns.is_our_own {
            new.shifts = vec![planner.settings.usual_shift()];
            given_usual_shift += 1;
        }
        new.rate = post.rate.or(old.rate);
        if new == old {
            continue;
        }
        let is_newcomer = old.shifts.is_empty();
        if !is_newcomer && db.is_edited(Ref::from(person), &[Kind::PersonShift])? {
            let conflict = Conflict::in_words(
                label::short(db, person)?,
                tr!("the file has other crafts, shifts or rate"),
            );
            if report.tally.settle(conflict, &options.choices) != OnConflict::Overwrite {
                continue;
            }
        }
        planner.set_work_terms(person, &new)?;
        if !planner.tx().is_new(person) {
            report.tally.count_as_updated(Register::People.kind());
        }
    }
    if given_usual_shift > 0 {
        let shift = planner.settings.usual_shift().to_string();
        report.notes.push(tr!(
            "no shift is given for {n} person; they have the usual one, {shift}"
                | "no shift is given for {n} people; they have the usual one, {shift}",
            n = given_usual_shift,
            shift = language::terms(&shift)
        ));
    }

    Ok(())
}
