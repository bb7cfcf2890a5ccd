//! Reads a table of meter readings: a row for each, with its asset and its date.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use foldhash::HashSet;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::TableOutcome;
use super::names::RegisterLookup;
use crate::error::{Result, error};
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::layout::Layout;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::remarks::Remarks;
use crate::exchange::table::read::words::cells;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::exchange::table::{NEW_METER, ROLLOVER};
use crate::exchange::{ColumnRole, Conflict, ImportOptions, OnConflict, Report};
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::{Asset, Kind, Meter, MeterReading};
use crate::model::date::{Moment, split_time};
use crate::model::entity::Id;
use crate::model::meter::{MeterAmount, MeterUnit};
use crate::model::text::filled;
use crate::support::progress::Progress;
use crate::work::plant::meters::{NewReading, ReadingVerdict};
use crate::work::{Planner, label};

struct Reader<'a, 'g, 'p, 'tx> {
    planner: &'a mut Planner<'p, 'tx>,
    columns: &'g Columns,
    options: &'a ImportOptions,
    report: &'a mut Report,

    names: RegisterLookup,
    remarks: Remarks<'g>,
    date_column: usize,
    value_column: usize,

    /// The stored readings of each meter seen so far, keyed by their time as text, to the minute.
    known: HashMap<Id<Meter>, HashMap<String, Decimal>>,
    has_assumed_hours: bool,
    outcome: TableOutcome,
    /// The meter and time of each row read so far, for detecting duplicates.
    listed: HashSet<(Id<Meter>, String)>,
}

pub fn merge(
    planner: &mut Planner,
    layout: &Layout,
    options: &ImportOptions,
    report: &mut Report,
    progress: &Progress,
) -> Result<TableOutcome> {
    let (grid, columns) = (layout.grid(), layout.columns());
    let column = |role: ColumnRole| {
        columns.of(role).ok_or_else(|| {
            error!("no column holds the {role}", role = crate::language::word(role.name()))
        })
    };
    let mut reader = Reader {
        date_column: column(ColumnRole::Date)?,
        value_column: column(ColumnRole::Reading)?,
        planner,
        columns,
        options,
        report,
        names: RegisterLookup::default(),
        remarks: Remarks::new(columns, options),
        known: HashMap::new(),
        has_assumed_hours: false,
        outcome: TableOutcome::of(layout),
        listed: HashSet::default(),
    };
    let (mut rows, mut readings) = (Vec::new(), Vec::new());
    for row in grid.rows(columns.first_row) {
        progress.advance(1, grid.len())?;
        if let Some(reading) = reader.read(row)? {
            rows.push(row);
            readings.push(reading);
        }
    }
    for (row, doubt) in rows.into_iter().zip(reader.planner.enter_readings(&readings)?) {
        match doubt {
            Some(doubt) => reader.leave_out(row, reader.value_column, &tr!("is {doubt}", doubt))?,
            None => {
                reader.report.tally.of(Kind::MeterReading).added += 1;
                reader.outcome.count_as_stored(row, columns);
            }
        }
    }
    if reader.has_assumed_hours {
        reader.report.notes.push(
            tr!("nothing says what the meters count, so new ones count hours; a column “unit” \
                 can say km, mile or cycle")
            .into(),
        );
    }
    reader.report.notes.extend(reader.remarks.lines());
    Ok(TableOutcome { worst_column: reader.remarks.worst_column(), ..reader.outcome })
}

impl<'g> Reader<'_, 'g, '_, '_> {
    /// Returns None if the row has no valid reading, or if the reading is not to be stored.
    fn read(&mut self, row: SheetRow<'g>) -> Result<Option<NewReading>> {
        let Self { date_column, value_column, .. } = *self;
        let written = row.cell(value_column);
        if written.is_empty() {
            self.outcome.rows.not_data += 1;
            return Ok(None);
        }
        let plain = amount::read_from_sheet(written);
        let plain = plain.map_or(written.to_owned(), |number| number.to_string());
        let Ok(MeterAmount { amount: value, unit }) = plain.parse() else {
            return self.leave_out(row, value_column, tr!("is not a reading")).map(|()| None);
        };
        let Some(at) = self.moment(row, date_column) else {
            return self
                .leave_out(row, date_column, tr!("is not a date up to today"))
                .map(|()| None);
        };
        let Some(id) = filled(cells::id(self.columns.cell(row, ColumnRole::Asset))) else {
            return self
                .leave_out(row, value_column, tr!("does not belong to any asset"))
                .map(|()| None);
        };
        let mut unit = unit;
        if let Some(column) = self
            .columns
            .of(ColumnRole::Unit)
            .filter(|&it| !row.cell(it).is_empty() && unit.is_none())
        {
            let Some(named) = cells::meter_unit(self.columns.value(row, ColumnRole::Unit)) else {
                return self
                    .leave_out(row, column, tr!("is not hour, km, mile or cycle"))
                    .map(|()| None);
            };
            unit = Some(named);
        }
        let name =
            self.columns.of(ColumnRole::AssetName).and_then(|column| filled(row.cell(column)));
        let asset =
            self.names.asset(self.planner, &id, name.as_deref(), None, &mut self.report.tally)?;
        let meter = self.meter(Id::new(asset.instance), unit)?;
        if !self.listed.insert((meter, at.to_the_minute())) {
            return self.leave_out(row, date_column, tr!("is in another row too")).map(|()| None);
        }
        let is_new = self.should_store(meter, at, value)?;
        if !is_new {
            self.outcome.count_as_stored(row, self.columns);
        }
        let details = self.columns.cell(row, ColumnRole::Details);
        let (first_line, rest) = details.split_once('\n').unwrap_or((details, ""));
        let own = if [NEW_METER, ROLLOVER].contains(&first_line) { rest } else { details };
        let note = filled(&filled(own).into_iter().chain(self.columns.other_cells(row)).join("\n"));
        let verdict = match first_line {
            NEW_METER => ReadingVerdict::NewMeter,
            ROLLOVER => ReadingVerdict::Rollover,
            // A reading in our own export was already checked when it was first entered.
            _ if self.columns.is_our_own => ReadingVerdict::Right,
            _ => ReadingVerdict::Unchecked,
        };
        Ok(is_new.then_some(NewReading {
            meter,
            value,
            at: Some(at),
            verdict,
            corrects: None,
            note,
        }))
    }

    fn moment(&self, row: SheetRow, column: usize) -> Option<Moment> {
        let day = VOCABULARY.date_in(row, column, self.columns.date_order).ok()??;
        let moment = match split_time(row.cell(column)).1 {
            Some(time) => Moment::Time(self.planner.clock.at(day.and_time(time))),
            None => Moment::Day(day),
        };
        (!moment.is_after(self.planner.now)).then_some(moment)
    }

    /// The asset's meter for this unit. With no unit: the asset's only meter, or else its hour meter.
    fn meter(&mut self, asset: Id<Asset>, unit: Option<MeterUnit>) -> Result<Id<Meter>> {
        if unit.is_none() {
            if let [(only, _)] = self.planner.db().referring(Meter::asset, asset)?[..] {
                return Ok(only);
            }
            self.has_assumed_hours = true;
        }
        self.planner.meter_of(asset, unit.unwrap_or(MeterUnit::Hour))
    }

    /// Whether the reading should be stored. A different stored reading at the same time is a conflict, because it may
    /// have been corrected at this site.
    fn should_store(&mut self, meter: Id<Meter>, at: Moment, value: Decimal) -> Result<bool> {
        let db = self.planner.db();
        let known = match self.known.entry(meter) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unread) => {
                let readings = db.referring(MeterReading::meter, meter)?.into_iter();
                unread.insert(
                    readings.map(|(_, it)| (it.moment().to_the_minute(), it.value)).collect(),
                )
            }
        };
        let time = at.to_the_minute();
        let Some(&here) = known.get(&time) else { return Ok(true) };
        let counts = self.report.tally.of(Kind::MeterReading);
        if here == value {
            counts.unchanged += 1;
            return Ok(false);
        }
        let asset = label::short(db, db.get(meter)?.asset)?;
        let conflict = Conflict::in_words(
            asset,
            tr!(
                "the reading of {time} is {here} here, and {in_file} in the file",
                time,
                here,
                in_file = value
            ),
        );
        let is_overwritten =
            self.report.tally.settle(conflict, &self.options.choices) == OnConflict::Overwrite;
        self.report.tally.of(Kind::MeterReading).kept += usize::from(!is_overwritten);
        Ok(is_overwritten)
    }

    fn leave_out(&mut self, row: SheetRow<'g>, column: usize, fault: &str) -> Result<()> {
        self.remarks.leave_out(row, column, fault)
    }
}
