//! A week as a workbook: what is done when, and the load on each craft.

use std::io::{Seek, Write};

use super::Cell;
use super::workbook::WorkbookWriter;
use crate::error::Result;
use crate::language::{self, Written, tr};
use crate::model::date::Moment;
use crate::model::text::{join, rounded};
use crate::plan::time::{Minute, in_hours};
use crate::work::Site;
use crate::work::schedule::week::{Board, DayLoad, RequestAndActivity};

/// The load sheet covers the whole week, even if `rows` has only some of the week's activities.
pub fn write(
    site: &Site,
    board: &Board,
    rows: &[RequestAndActivity],
    out: impl Write + Seek + Send,
) -> Result<()> {
    let mut book = WorkbookWriter::new(site.clock.now());
    schedule_sheet(site, board, rows, &mut book)?;
    load_sheet(board, &mut book)?;
    book.save(out)
}

fn headings_with_days(headings: &[&str], board: &Board) -> Vec<String> {
    let days = board.days().map(|day| day.written("%a %-d %b").to_string());
    headings.iter().map(ToString::to_string).chain(days).collect()
}

fn hours_cell(hours: f64) -> Cell {
    if hours > 0.0 { Cell::Number((hours * 100.0).round() / 100.0) } else { Cell::Empty }
}

/// Writes a row for each activity, with its hours on each day.
fn schedule_sheet(
    site: &Site,
    board: &Board,
    rows: &[RequestAndActivity],
    book: &mut WorkbookWriter,
) -> Result<()> {
    let time_cell = |time: Minute| Cell::Moment(Moment::Time(site.clock.at(time.time())));
    let headings = [
        tr!("heading" => "start"),
        tr!("heading" => "end"),
        tr!("heading" => "request"),
        tr!("heading" => "priority"),
        tr!("heading" => "asset"),
        tr!("heading" => "problem"),
        tr!("heading" => "activity"),
        tr!("heading" => "name"),
        tr!("heading" => "labour"),
        tr!("heading" => "who"),
        tr!("heading" => "status"),
        tr!("heading" => "pinned"),
    ];
    let sheet = book.sheet(tr!("Schedule"), &headings_with_days(&headings, board))?;
    for &(job, item) in rows {
        let Some(whole) = item.spans.whole() else { continue };
        let request = &job.request;
        let labour = item.labour_in(item.spans.length());
        let labour = labour.map(|(craft, hours)| {
            tr!("{name} {hours} h", name = board.roster.crafts[craft].name, hours = rounded(hours))
        });
        let mut cells = vec![
            time_cell(whole.start),
            time_cell(whole.end),
            Cell::text(Some(&request.request_id)),
            request.priority.map_or(Cell::Empty, |priority| Cell::Number(priority.number().into())),
            request.assets.clone().into(),
            Cell::text(request.description.as_ref()),
            Cell::text(Some(&item.number)),
            item.name.clone().into(),
            join(labour, ", ").into(),
            join(board.who(item), ", ").into(),
            Cell::text(item.status.as_deref().map(language::word)),
            Cell::text(item.is_pinned.then_some(tr!("yes"))),
        ];
        cells.extend(
            board.days().map(|day| hours_cell(in_hours(board.spans_on(item, day).length()))),
        );
        book.row(sheet, &cells)?;
    }
    Ok(())
}

/// Writes three rows for each craft: the hours planned on each day, those available, and the excess.
fn load_sheet(board: &Board, book: &mut WorkbookWriter) -> Result<()> {
    let sheet = book.sheet(
        tr!("Load"),
        &headings_with_days(&[tr!("heading" => "craft"), tr!("heading" => "hours")], board),
    )?;
    for (craft, week) in board.roster.crafts.iter().zip(board.load().crafts) {
        let over = |day: DayLoad| if day.is_over() { day.planned - day.available } else { 0.0 };
        let lines = [
            (tr!("heading" => "planned"), week.map(|day| day.planned)),
            (tr!("heading" => "available"), week.map(|day| day.available)),
            (tr!("heading" => "over"), week.map(over)),
        ];
        for (what, amounts) in lines {
            let mut cells = vec![craft.name.clone().into(), what.to_owned().into()];
            cells.extend(amounts.map(hours_cell));
            book.row(sheet, &cells)?;
        }
    }
    Ok(())
}
