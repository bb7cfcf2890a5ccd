//! A week as a workbook: what is done when, and the load on each craft.

use std::io::{Seek, Write};

use chrono::NaiveDate;

use super::Cell;
use super::workbook::WorkbookWriter;
use crate::error::Result;
use crate::model::date::Moment;
use crate::model::text::{join, rounded};
use crate::plan::roster::{SLOTS_AN_HOUR, Slot};
use crate::work::activities::assignment;
use crate::work::schedule::week::Board;
use crate::work::{Site, label};

pub fn write(site: &Site, board: &Board, out: impl Write + Seek + Send) -> Result<()> {
    let mut book = WorkbookWriter::new(site.clock.now());
    let days: Vec<_> = board.monday.iter_days().take(7).collect();
    schedule_sheet(site, board, &days, &mut book)?;
    load_sheet(board, &days, &mut book)?;
    book.save(out)
}

fn headings_with_days(headings: &[&str], days: &[NaiveDate]) -> Vec<String> {
    let days = days.iter().map(|day| day.format("%a %-d %b").to_string());
    headings.iter().map(ToString::to_string).chain(days).collect()
}

fn hours_cell(hours: f64) -> Cell {
    if hours > 0.0 { Cell::Number((hours * 100.0).round() / 100.0) } else { Cell::Empty }
}

/// Writes a row for each scheduled activity, with its hours on each day.
fn schedule_sheet(
    site: &Site,
    board: &Board,
    days: &[NaiveDate],
    book: &mut WorkbookWriter,
) -> Result<()> {
    let crafts = &board.crafts;
    let time_cell =
        |slot: Slot| Cell::Moment(Moment::Time(site.clock.at(slot.time(site.settings.day_starts))));
    let headings = [
        "start", "end", "request", "priority", "asset", "problem", "activity", "name", "labour",
        "who", "status", "pinned",
    ];
    let sheet = book.sheet("Schedule", &headings_with_days(&headings, days))?;
    for (job, item, start) in board.scheduled() {
        let time = board.span(job, item, start);
        let task = board.task(job, item);
        let request = &job.request;
        let labour = task
            .labour
            .iter()
            .map(|&(craft, hours)| format!("{} {} h", crafts.names[craft], rounded(hours)));
        let who: Vec<_> = assignment::on(site.db(), &[item.id.into()])?
            .into_iter()
            .map(|assigned| assigned.who)
            .collect();
        let mut cells = vec![
            time_cell(time.start),
            time_cell(time.end),
            Cell::text(Some(&request.request_id)),
            request.priority.map_or(Cell::Empty, |priority| Cell::Number(priority.number().into())),
            request.assets.clone().into(),
            Cell::text(request.description.as_ref()),
            Cell::text(Some(&item.number)),
            item.name.clone().into(),
            join(labour, ", ").into(),
            label::shorts(site.db(), &who)?.join(", ").into(),
            Cell::text(item.status.as_ref()),
            Cell::text(item.is_pinned.then_some("yes")),
        ];
        let slots: Vec<Slot> =
            task.slots(&crafts.roster, start).take_while(|&slot| slot < board.time().end).collect();
        for &day in days {
            let slots_that_day = slots.iter().filter(|slot| slot.day() == day).count();
            cells.push(hours_cell(slots_that_day as f64 / SLOTS_AN_HOUR));
        }
        book.row(sheet, &cells)?;
    }
    Ok(())
}

/// Writes three rows for each craft: the hours planned on each day, those available, and the excess.
fn load_sheet(board: &Board, days: &[NaiveDate], book: &mut WorkbookWriter) -> Result<()> {
    let crafts = &board.crafts;
    let sheet = book.sheet("Load", &headings_with_days(&["craft", "hours"], days))?;
    for (craft, load) in board.load(&board.scheduled()).into_iter().enumerate() {
        let capacity: Vec<f64> = days.iter().map(|&day| crafts.roster.hours(craft, day)).collect();
        let over: Vec<f64> =
            load.iter().zip(&capacity).map(|(load, capacity)| load - capacity - 1e-6).collect();
        for (what, amounts) in [("planned", &load[..]), ("available", &capacity), ("over", &over)] {
            let mut cells = vec![crafts.names[craft].clone().into(), what.to_owned().into()];
            cells.extend(amounts.iter().copied().map(hours_cell));
            book.row(sheet, &cells)?;
        }
    }
    Ok(())
}
