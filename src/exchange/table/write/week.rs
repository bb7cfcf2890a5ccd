//! A week as a workbook: what is done when, and the load on each craft.

use std::io::{Seek, Write};

use super::Cell;
use super::workbook::Book;
use crate::error::Result;
use crate::model::date::Moment;
use crate::model::text::{join, rounded};
use crate::plan::roster::{SLOTS_AN_HOUR, Slot};
use crate::work::activities::assignment;
use crate::work::schedule::week::Board;
use crate::work::{Site, label};

pub fn write(site: &Site, board: &Board, out: impl Write + Seek + Send) -> Result<()> {
    let (mut book, scheduled, crafts) =
        (Book::new(site.clock.now()), board.scheduled(), &board.crafts);
    let days: Vec<_> = board.monday.iter_days().take(7).collect();
    let with_days = |names: &[&str]| {
        names
            .iter()
            .map(ToString::to_string)
            .chain(days.iter().map(|day| day.format("%a %-d %b").to_string()))
            .collect::<Vec<_>>()
    };
    let when =
        |slot: Slot| Cell::When(Moment::Time(site.clock.at(slot.time(site.settings.day_starts))));
    let hours = |hours: f64| {
        if hours > 0.0 { Cell::Number((hours * 100.0).round() / 100.0) } else { Cell::Empty }
    };

    let headings = [
        "start", "end", "request", "priority", "asset", "problem", "activity", "name", "labour",
        "who", "status", "pinned",
    ];
    let sheet = book.sheet("Schedule", &with_days(&headings))?;
    for &(job, item, start) in &scheduled {
        let (time, task, request) =
            (board.span(job, item, start), board.task(job, item), &job.request);
        let who: Vec<_> = assignment::on(site.db(), &[item.id.into()])?
            .into_iter()
            .map(|assigned| assigned.who)
            .collect();
        let mut cells = vec![
            when(time.start),
            when(time.end),
            Cell::text(Some(&request.request_id)),
            request.priority.map_or(Cell::Empty, |priority| Cell::Number(priority.number().into())),
            request.assets.clone().into(),
            Cell::text(request.description.as_ref()),
            Cell::text(Some(&item.label.0)),
            item.label.1.clone().into(),
            join(
                task.labour
                    .iter()
                    .map(|&(craft, hours)| format!("{} {} h", crafts.names[craft], rounded(hours))),
                ", ",
            )
            .into(),
            label::shorts(site.db(), &who)?.join(", ").into(),
            Cell::text(item.status.as_ref()),
            Cell::text(item.is_pinned.then_some("yes")),
        ];
        let slots: Vec<Slot> =
            task.slots(&crafts.roster, start).take_while(|&slot| slot < board.time().end).collect();
        cells.extend(days.iter().map(|&day| {
            hours(slots.iter().filter(|slot| slot.day() == day).count() as f64 / SLOTS_AN_HOUR)
        }));
        book.row(sheet, &cells)?;
    }

    let sheet = book.sheet("Load", &with_days(&["craft", "hours"]))?;
    for (craft, load) in board.load(&scheduled).into_iter().enumerate() {
        let capacity: Vec<f64> = days.iter().map(|&day| crafts.roster.hours(craft, day)).collect();
        let over: Vec<f64> =
            load.iter().zip(&capacity).map(|(load, capacity)| load - capacity - 1e-6).collect();
        for (what, amounts) in [("planned", &load[..]), ("available", &capacity), ("over", &over)] {
            let cells = [crafts.names[craft].clone().into(), what.to_owned().into()].into_iter();
            book.row(sheet, &cells.chain(amounts.iter().copied().map(hours)).collect::<Vec<_>>())?;
        }
    }
    book.save(out)
}
