//! The pane of holidays, absences and stops.

use crate::error::Result;
use crate::language::{Written, tr};
use crate::model::arm::{Absence, StopWindow};
use crate::model::text::or_empty;
use crate::plan::time::Span;
use crate::tui::style::{self, WARNING, plain, quiet, span};
use crate::tui::views::Pane;
use crate::tui::widgets::table::{Column, Row};
use crate::work::schedule::week::Board;
use crate::work::{Site, label};

pub fn fill(pane: &mut Pane, site: &Site, board: &Board) -> Result<()> {
    let db = site.db();
    let from = board.monday.min(site.today());
    let mut rows = Vec::new();
    for (id, absence) in db.all::<Absence>()?.into_iter().filter(|(_, it)| it.last_day >= from) {
        rows.push((absence.first_day, Row::new(id, absence_cells(site, board, absence)?)));
    }
    let absences = rows.len();
    for (id, stop) in db.all::<StopWindow>()?.into_iter().filter(|(_, it)| it.ends.date() >= from) {
        let when = format!(
            "{} {}",
            stop.starts.written("%-d %b"),
            Span::between(stop.starts, stop.ends).in_words()
        );
        let what = tr!("{asset} stops", asset = label::short(db, stop.asset)?);
        rows.push((
            stop.starts.date(),
            Row::new(id, [plain(when), plain(what), quiet(or_empty(stop.reason))]),
        ));
    }
    pane.name = if rows.len() > absences { tr!("Time off, stops") } else { tr!("Time off") }.into();
    rows.sort_by_key(|(day, _)| *day);
    let columns =
        vec![Column::new(""), Column::new(""), Column::new("").elastic(6).keep_priority(1)];
    pane.table.fill(columns, rows.into_iter().map(|(_, row)| row).collect());
    Ok(())
}

fn absence_cells(
    site: &Site,
    board: &Board,
    absence: Absence,
) -> Result<[ratatui::text::Span<'static>; 3]> {
    let db = site.db();
    let mut days = style::day(absence.first_day, site.today());
    if absence.last_day != absence.first_day {
        days += &tr!(" to {last_day}", last_day = style::day(absence.last_day, site.today()));
    }
    let mut reason = quiet(or_empty(absence.reason));
    let who = match (absence.person, absence.craft, absence.head_count) {
        (Some(person), ..) => label::short(db, person)?,
        (None, None, _) => tr!("everyone").into(),
        (None, Some(craft), None) => label::short(db, db.get(craft)?.resource_item)?,
        (None, Some(craft), Some(heads)) => {
            let item = db.get(craft)?.resource_item;
            if board.roster.craft_of(item).is_some_and(|it| !board.roster.crafts[it].is_head_count)
            {
                reason = span(tr!("not counted: say who"), WARNING);
            }
            format!("{} ×{heads}", label::short(db, item)?)
        }
    };
    Ok([plain(days), plain(who), reason])
}
