//! Reads a feedback workbook that has been filled in.

use crate::error::{Result, error};
use crate::exchange::merge::{Conflict, OnConflict};
use crate::exchange::table::FEEDBACK_HEADINGS;
use crate::exchange::table::read::decode::grid::Grid;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::decode::sheet::Sheet;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::exchange::{ImportOptions, Report};
use crate::language::{phrase, tr};
use crate::model::check::read_yes_or_no;
use crate::model::date::{DateDirection, Moment, split_time};
use crate::model::text::{excerpt, few, filled, join, same};
use crate::work::Planner;
use crate::work::activities::feedback::{
    Answers, DisputeDecision, RowKey, RowOutcome, was_imported,
};
use crate::work::schedule::booking;

const KEY: &str = FEEDBACK_HEADINGS[FEEDBACK_HEADINGS.len() - 1];

/// Finds the header row and its index. Someone may have put a title above the header.
pub fn header(grid: &Grid) -> Option<(usize, SheetRow<'_>)> {
    grid.rows(0).take(10).enumerate().find(|(_, row)| row.cells().any(|cell| cell == KEY))
}

/// A row of the sheet, whose columns may have been moved.
#[derive(Clone, Copy)]
struct FilledRow<'a> {
    header: SheetRow<'a>,
    row: SheetRow<'a>,
}

impl<'a> FilledRow<'a> {
    fn column(self, english: &str) -> Option<usize> {
        self.header
            .cells()
            .position(|heading| same(heading.rsplit(" / ").next().unwrap_or(heading), english))
    }

    fn cell(self, english: &str) -> &'a str {
        self.column(english)
            .map(|column| self.row.cell(column))
            .filter(|&cell| cell != "-")
            .unwrap_or_default()
    }

    fn answers(
        self,
        planner: &Planner,
        options: &ImportOptions,
        key: Option<RowKey>,
    ) -> Result<Answers> {
        let is_done = filled(self.cell("Done")).map(|cell| {
            read_yes_or_no(&cell).ok_or_else(|| {
                error!("“{text}” under Done is neither yes nor no", text = excerpt(&cell))
            })
        });
        let hours =
            filled(self.cell("Hours")).map(|text| booking::read_hours(&text)).transpose()?;
        if hours.is_some_and(|hours| hours.is_zero()) {
            return Err(error!("the hours are 0").hint(phrase!(
                "give the hours, or empty the cell to use those that were planned"
            )));
        }
        let used_no_parts =
            same(self.cell("Parts"), "none") || read_yes_or_no(self.cell("Parts")) == Some(false);
        let names = [" and ", " и "]
            .iter()
            .fold(self.cell("By whom").to_owned(), |names, and| names.replace(and, ";"));
        Ok(Answers {
            is_done: is_done.transpose()?,
            when: self.when(planner, options, key)?,
            names: names.split([';', ',', '\n', '+', '&', '/']).filter_map(filled).collect(),
            hours,
            parts: self
                .cell("Parts")
                .split([';', '\n'])
                .filter(|_| !used_no_parts)
                .filter_map(filled)
                .collect(),
            used_no_parts,
            result: filled(self.cell("Result")),
            findings: filled(self.cell("Findings")),
        })
    }

    /// Reads the "When" cell. A time alone is on the day for which the work was scheduled. A weekday is in the week of
    /// that day.
    fn when(
        self,
        planner: &Planner,
        options: &ImportOptions,
        key: Option<RowKey>,
    ) -> Result<Option<Moment>> {
        let Some(column) = self.column("When").filter(|_| !self.cell("When").is_empty()) else {
            return Ok(None);
        };
        let cell = self.row.cell(column);
        // A spreadsheet turns a time typed as 13.40 into the number 13.4.
        if cell.replace(',', ".").parse::<f64>().is_ok_and(|number| number < 100.0) {
            return Err(error!("“{text}” could be a day or a time", text = cell)
                .hint(phrase!("try 14:40, yesterday 14:40 or fri 8:15")));
        }
        let (written, mut time) = split_time(cell);
        // In a range such as "06:00-11:30", the second time is when the work was finished.
        if let Some(("", end @ Some(_))) = cell
            .rsplit_once(['-', '–'])
            .filter(|_| time.is_some())
            .map(|(_, end)| split_time(end.trim()))
        {
            time = end;
        }
        let scheduled =
            key.map_or(Ok(None), |key| key.scheduled_day(planner.db()))?.unwrap_or(planner.today());
        let calendar = crate::model::date::DateReader {
            order: options.mapping.date_order.or(planner.settings.date_order),
            ..planner.calendar()
        };
        let day = match written {
            "" => scheduled,
            _ if written.starts_with(char::is_alphabetic)
                && let Ok(day) =
                    calendar.day_from(crate::plan::time::monday(scheduled), written) =>
            {
                day
            }
            _ if written.contains('/') => calendar.day(written, DateDirection::Back)?,
            _ => VOCABULARY
                .date_in(self.row, column, None)
                .ok()
                .flatten()
                .map_or_else(|| calendar.day(written, DateDirection::Back), Ok)?,
        };
        Ok(Some(
            time.map_or(Moment::Day(day), |time| {
                Moment::Time(planner.clock.at(day.and_time(time)))
            }),
        ))
    }
}

pub fn merge(
    planner: &mut Planner,
    sheet: &Sheet,
    options: &ImportOptions,
    report: &mut Report,
) -> Result<()> {
    let Some((at, header)) = header(&sheet.grid) else { return Ok(()) };
    let mut rows = Vec::from_iter(
        sheet
            .grid
            .rows(at + 1)
            .map(|row| FilledRow { header, row })
            .map(|row| (RowKey::read(row.cell(KEY)), row)),
    );
    // Import check results first, so that completing the work does not warn about unanswered checks.
    rows.sort_by_key(|(key, _)| !key.is_some_and(|key| key.is_check));
    let (mut recorded, mut known, mut left_out) = (0_usize, 0_usize, Vec::new());
    let mut emptied = Vec::new();
    for (key, row) in rows {
        let names = [row.cell("Request"), row.cell("Activity")];
        let place = join(
            [&tr!("line {line}", line = row.row.line)[..]]
                .into_iter()
                .chain(names.into_iter().filter(|it| !it.is_empty())),
            ", ",
        );
        let answers = row.answers(planner, options, key).map_err(|error| error.within(&place))?;
        if answers == Answers::default() {
            if key.map_or(Ok(false), |key| was_imported(planner.db(), key))? {
                emptied.push(row.row.line);
            }
            continue;
        }
        let outcome = match key {
            Some(key) => take(planner, key, &answers, &place, options, report)
                .map_err(|error| error.within(&place))?,
            None => RowOutcome::Changed(
                tr!("this row was added to the workbook by hand, so raise a request for it on the desk").into(),
            ),
        };
        match outcome {
            RowOutcome::Recorded => recorded += 1,
            RowOutcome::AlreadyRecorded => known += 1,
            RowOutcome::Changed(reason)
            | RowOutcome::Disputed(reason)
            | RowOutcome::DisputedHours(reason) => {
                left_out.push(tr!("{place} was left out: {reason}", place, reason))
            }
        }
    }
    if !emptied.is_empty() {
        report.notes.push(tr!("line {line} is empty now; what an earlier import recorded there stays until you correct it on the desk", line = few(&emptied)));
    }
    if options.is_strict && !left_out.is_empty() {
        return Err(error!("some of the file would be left out").details(left_out));
    }
    report.feedback = Some(phrase!(
        "feedback: {recorded} recorded, {known} recorded before, {left_out} left out",
        recorded,
        known,
        left_out = left_out.len()
    ));
    report.notes.extend(sheet.faults.iter().cloned().chain(left_out));
    Ok(())
}

/// Records one row. A row that disagrees with the store is a conflict, and is recorded only if the planner chose to
/// overwrite, or to add its hours.
fn take(
    planner: &mut Planner,
    key: RowKey,
    answers: &Answers,
    place: &str,
    options: &ImportOptions,
    report: &mut Report,
) -> Result<RowOutcome> {
    let outcome = planner.take_feedback(key, answers, None)?;
    let (RowOutcome::Disputed(what) | RowOutcome::DisputedHours(what)) = &outcome else {
        return Ok(outcome);
    };
    let can_keep_both = matches!(outcome, RowOutcome::DisputedHours(_));
    match report
        .tally
        .settle(Conflict { can_keep_both, ..Conflict::in_words(place, what) }, &options.choices)
    {
        OnConflict::Overwrite => {
            planner.take_feedback(key, answers, Some(DisputeDecision::Replace))
        }
        OnConflict::Both if can_keep_both => {
            planner.take_feedback(key, answers, Some(DisputeDecision::Add))
        }
        _ => Ok(outcome),
    }
}
