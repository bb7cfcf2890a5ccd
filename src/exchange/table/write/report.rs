//! The report of a period, as a workbook.

use std::io::{Seek, Write};

use rust_xlsxwriter::{Chart, ChartType};

use super::Cell;
use super::workbook::WorkbookWriter;
use crate::error::Result;
use crate::language::{self, tr};
use crate::work::Site;
use crate::work::reports::month::{PeriodReport, ReportValue};
use crate::work::reports::reliability::FailureGroup;

fn number(number: Option<f64>) -> Cell {
    number.map_or(Cell::Empty, |number| Cell::Number((number * 100.0).round() / 100.0))
}

pub fn write(site: &Site, report: &PeriodReport, out: impl Write + Seek + Send) -> Result<()> {
    let mut book = WorkbookWriter::new(site.clock.now());
    let (this, before) = (report.period.to_string(), report.period.before().to_string());
    let summary = book.sheet(tr!("Summary"), &[tr!("Figure"), &this, &before])?;
    for figure in report.key_figures() {
        let cell = |value: Option<f64>| {
            if figure.measure == ReportValue::Share {
                value.map_or(Cell::Empty, Cell::Share)
            } else {
                number(value)
            }
        };
        book.row(
            summary,
            &[&[Cell::text(Some(figure.name))][..], &figure.values.map(cell)].concat(),
        )?;
    }
    let (failures, earlier) = (&report.figures.failures, &report.before.failures);
    failure_sheet(
        &mut book,
        tr!("Assets"),
        [&failures.by_asset, &earlier.by_asset],
        &before,
        true,
    )?;
    failure_sheet(
        &mut book,
        tr!("Causes"),
        [&failures.by_cause, &earlier.by_cause],
        &before,
        false,
    )?;
    let details = book.sheet(tr!("Details"), &[tr!("Figure"), "", &this, &before])?;
    for (chart, earlier) in report.charts() {
        for (bar, earlier) in chart.bars.into_iter().zip(earlier) {
            book.row(
                details,
                &[
                    Cell::text(Some(chart.name)),
                    Cell::text(Some(bar.label.trim())),
                    Cell::text(Some(bar.value.trim())),
                    Cell::text(earlier),
                ],
            )?;
        }
    }
    book.save(out)
}

/// Writes a sheet of failures by asset or by cause. Only assets have mean times and availability (`has_means`).
fn failure_sheet(
    book: &mut WorkbookWriter,
    name: &str,
    [groups, earlier]: [&[FailureGroup]; 2],
    before: &str,
    has_means: bool,
) -> Result<()> {
    const MOST_BARS: usize = 10;
    let (count, downtime) = (tr!("Failures"), tr!("Downtime in hours"));
    let mut headings = [
        name,
        count,
        downtime,
        tr!("Cost"),
        &format!("{count}, {before}"),
        &format!("{downtime}, {before}"),
    ]
    .map(String::from)
    .to_vec();
    let means =
        [tr!("Mean time between failures"), tr!("Mean time to restore"), tr!("Availability")];
    headings.extend(means.map(String::from).into_iter().filter(|_| has_means));
    let sheet = book.sheet(name, &headings)?;
    for FailureGroup { name, figures, cost, .. } in groups {
        let earlier =
            earlier.iter().find(|it| it.name == *name).map(|it| it.figures).unwrap_or_default();
        let name = if has_means {
            name
        } else if name.is_empty() {
            tr!("not given")
        } else {
            language::word(name)
        };
        let cells = [
            Cell::text(Some(name)),
            Cell::Number(figures.failures as f64),
            number(Some(figures.downtime_hours)),
            Cell::amount(Some(*cost)),
            Cell::Number(earlier.failures as f64),
            number(Some(earlier.downtime_hours)),
            number(figures.mtbf_hours),
            number(figures.mttr_hours),
            figures.availability.map_or(Cell::Empty, Cell::Share),
        ];
        book.row(sheet, &cells[..headings.len()])?;
    }
    let last_row = groups.len().min(MOST_BARS) as u32;
    if last_row > 0 {
        let mut chart = Chart::new(ChartType::Column);
        for column in [2, 5] {
            chart
                .add_series()
                .set_name((name, 0, column))
                .set_categories((name, 1, 0, last_row, 0))
                .set_values((name, 1, column, last_row, column));
        }
        book.worksheet(sheet)?.insert_chart(1, headings.len() as u16 + 1, &chart)?;
    }
    Ok(())
}
