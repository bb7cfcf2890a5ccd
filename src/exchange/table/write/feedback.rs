//! Writes the feedback workbook, in which fitters record what they did. It has a row for each pending activity, and a
//! row for each check of that activity.

use std::io::{Seek, Write};

use rust_xlsxwriter::{Color, DataValidation, Format, FormatBorder};

use super::Cell;
use super::workbook::WorkbookWriter;
use crate::error::Result;
use crate::exchange::table::FEEDBACK_HEADINGS;
use crate::language::{tr, translate};
use crate::model::fingerprint::Fingerprint;
use crate::model::text::{join, join_with_dots};
use crate::work::Site;
use crate::work::activities::checks;
use crate::work::activities::done::{self, WorkDoneRecord};
use crate::work::activities::feedback::{RowKey, state_of_check, state_of_job};
use crate::work::schedule::week::{Board, RequestAndActivity};

/// The index of the first column that is to be filled in, and the widths of those columns.
const FIRST_ANSWER: usize = 5;
const ANSWER_WIDTHS: [usize; 7] = [6, 16, 16, 6, 18, 10, 40];

/// Returns the number of rows.
pub fn write(
    site: &Site,
    board: &Board,
    first_day: chrono::NaiveDate,
    rows: &[RequestAndActivity],
    out: impl Write + Seek + Send,
) -> Result<usize> {
    let (db, supply) = (site.db(), site.supply()?);
    // The time and the last journal entry distinguish this workbook from others that list the same jobs.
    let workbook = Fingerprint::of(&format!("{} {}", site.clock.now(), db.last_entry()?));
    let mut book = WorkbookWriter::new(site.clock.now());
    // The English heading stays, so that a colleague who works in another language can import it.
    let headings = FEEDBACK_HEADINGS.map(|english| match translate(english) {
        own if own == english => english.to_owned(),
        own => format!("{own} / {english}"),
    });
    let sheet = book.sheet(tr!("Feedback"), &headings)?;
    let mut count = 0;
    let mut add = |book: &mut WorkbookWriter, about: [String; FIRST_ANSWER], key: RowKey| {
        count += 1;
        let cells = about
            .into_iter()
            .map(Cell::from)
            .chain(ANSWER_WIDTHS.map(|_| Cell::Empty))
            .chain([key.to_string().into()]);
        book.row(sheet, &Vec::from_iter(cells))
    };
    for (job, item) in rows.iter().filter(|(_, item)| item.state.is_pending()) {
        let about = |work, planned| {
            [
                job.request.request_id.to_string(),
                item.number.to_string(),
                job.request.assets.clone(),
                work,
                planned,
            ]
        };
        let needs = done::used_in_words(&WorkDoneRecord {
            at: None,
            used: done::as_planned(db, &supply, item.id)?,
        });
        let planned = join_with_dots([
            Some(board.times_in_words(item)),
            Some(join(board.who(item), ", ")),
            Some(needs),
        ]);
        let key = RowKey {
            workbook,
            first_day,
            activity: item.id,
            is_check: false,
            state: state_of_job(db, item.id)?,
        };
        add(&mut book, about(item.name.clone(), planned), key)?;
        for (_, check) in checks::of(db, item.id)? {
            let key = RowKey { is_check: true, state: state_of_check(db, &check)?, ..key };
            add(&mut book, about(format!("☐ {}", check.name), check.question().terms()), key)?;
        }
    }
    prepare_answers(&mut book, sheet, count)?;
    book.save(out).map(|()| count as usize)
}

/// Colours the columns that are to be filled in, and gives each a hint.
fn prepare_answers(book: &mut WorkbookWriter, sheet: usize, rows: u32) -> Result<()> {
    let hints = [
        tr!("yes, once the work is finished"),
        tr!("2026-03-10 14:40; if empty, as planned"),
        tr!("Ann Fox; Bob Lee"),
        tr!("of all those people together"),
        tr!("SEAL-40=2; OIL=1.5; if empty, as planned"),
        tr!("for a check: a number, yes, no, n/a or a text"),
        tr!("what was found"),
    ];
    let to_fill =
        Format::new().set_background_color(Color::RGB(0xFFFBE6)).set_border(FormatBorder::Hair);
    for (column, (width, hint)) in (FIRST_ANSWER..).zip(ANSWER_WIDTHS.into_iter().zip(hints)) {
        book.widen(sheet, column, width);
        let (column, hint) =
            (column as u16, DataValidation::new().allow_any_value().set_input_message(hint)?);
        book.worksheet(sheet)?.set_column_format(column, &to_fill)?.add_data_validation(
            1,
            column,
            rows.max(1),
            column,
            &hint,
        )?;
    }
    book.worksheet(sheet)?.set_column_hidden(FEEDBACK_HEADINGS.len() as u16 - 1)?;
    Ok(())
}
