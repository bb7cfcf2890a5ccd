//! XLSX: real dates, a frozen header and filters. Rows go to temporary files as they come.

use std::io::{Seek, Write};

use chrono::Datelike;
use rust_xlsxwriter::{
    Color, DocProperties, Format, FormatAlign, FormatBorder, Workbook, XlsxError,
};
use unicode_width::UnicodeWidthStr;

use super::Cell;
use super::rows::{BESIDE, Requests};
use crate::error::{Error, Result, error};
use crate::exchange::table::guard;
use crate::model::date::{Moment, Time};
use crate::store::Condition;
use crate::support::progress::Progress;
use crate::work::Site;
use crate::work::requests::details::RequestDetails;

pub fn write(
    site: &Site,
    condition: &Condition,
    out: impl Write + Seek + Send,
    progress: &Progress,
) -> Result<()> {
    let (mut book, requests) = (Book::new(site.clock.now()), Requests::new(site, condition)?);
    let first = book.sheet("Requests", &requests.headings())?;
    let beside = BESIDE
        .iter()
        .map(|sheet| book.sheet(sheet.name, sheet.headings))
        .collect::<Result<Vec<_>>>()?;
    requests.each(progress, |row, cells| {
        let details = RequestDetails::read(site.db(), row.id, site.today())?;
        let mut write = || {
            book.row(first, &cells)?;
            for (about, &sheet) in BESIDE.iter().zip(&beside) {
                (about.rows)(site.db(), &details)?
                    .into_iter()
                    .try_for_each(|rest| book.row(sheet, &[&cells[..1], &rest].concat()))?;
            }
            Ok::<_, Error>(())
        };
        write().map_err(|error| error.within(&row.request_id))
    })?;
    book.save(out)
}

pub struct Book {
    workbook: Workbook,
    /// For each sheet, the number of its rows and the widths of its columns.
    sheets: Vec<(u32, Vec<usize>)>,
    text: Format,
    day: Format,
    time: Format,
}

const WIDEST: usize = 60;

impl Book {
    pub fn new(now: Time) -> Self {
        let mut workbook = Workbook::new();
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&now.to_utc()));
        let format = |code| Format::new().set_num_format(code).set_align(FormatAlign::Left);
        // "@" keeps a cell text when someone edits it, too.
        Self {
            workbook,
            sheets: Vec::new(),
            text: Format::new().set_num_format("@"),
            day: format("yyyy-mm-dd"),
            time: format("yyyy-mm-dd hh:mm"),
        }
    }

    pub fn sheet(&mut self, name: &str, headings: &[impl AsRef<str>]) -> Result<usize> {
        let style = Format::new()
            .set_bold()
            .set_background_color(Color::RGB(0xE8ECF2))
            .set_border_bottom(FormatBorder::Thin);
        let sheet = self
            .workbook
            .add_worksheet_with_constant_memory()?
            .set_name(name)?
            .set_freeze_panes(1, 0)?;
        sheet.set_landscape().set_print_fit_to_pages(1, 0).set_repeat_rows(0, 0)?;
        for (column, heading) in (0..).zip(headings) {
            sheet.write_string_with_format(
                0,
                column,
                guard::for_workbook(heading.as_ref()),
                &style,
            )?;
        }
        // The button of a filter takes room too.
        self.sheets
            .push((1, headings.iter().map(|heading| heading.as_ref().width() + 3).collect()));
        Ok(self.sheets.len() - 1)
    }

    pub fn row(&mut self, index: usize, cells: &[Cell]) -> Result<()> {
        using_temporary_files(|| self.write_row(index, cells))
    }

    fn write_row(&mut self, index: usize, cells: &[Cell]) -> Result<()> {
        let (sheet, (row, widths)) =
            (self.workbook.worksheet_from_index(index)?, &mut self.sheets[index]);
        for ((column, cell), widest) in (0..).zip(cells).zip(widths) {
            let width = match cell {
                Cell::Empty => 0,
                // Excel shows a long cell of the text format as ####.
                Cell::Text(text) if text.len() > 255 => {
                    sheet.write_string(*row, column, guard::for_workbook(text)).map(|_| WIDEST)?
                }
                Cell::Text(text) => sheet
                    .write_string_with_format(*row, column, guard::for_workbook(text), &self.text)
                    .map(|_| text.width())?,
                Cell::Number(number) => {
                    sheet.write_number(*row, column, *number).map(|_| number.to_string().len())?
                }
                // Excel has no dates before March 1900.
                Cell::When(at) if at.day().year() <= 1900 => {
                    sheet.write_string(*row, column, at.to_the_minute()).map(|_| 10)?
                }
                Cell::When(Moment::Day(day)) => {
                    sheet.write_datetime_with_format(*row, column, day, &self.day).map(|_| 10)?
                }
                Cell::When(Moment::Time(time)) => sheet
                    .write_datetime_with_format(*row, column, time.naive_local(), &self.time)
                    .map(|_| 16)?,
            };
            *widest = width.max(*widest);
        }
        *row += 1;
        Ok(())
    }

    pub fn save(mut self, out: impl Write + Seek + Send) -> Result<()> {
        for (sheet, (rows, widths)) in self.workbook.worksheets_mut().iter_mut().zip(&self.sheets) {
            sheet.autofilter(0, 0, rows - 1, widths.len() as u16 - 1)?;
            for (column, &width) in (0..).zip(widths) {
                sheet.set_column_width(column, width.min(WIDEST) as f64 + 2.0)?;
            }
        }
        using_temporary_files(|| Ok(self.workbook.save_to_writer(out)?))
    }
}

/// The library panics when it cannot write to one of its temporary files.
fn using_temporary_files(write: impl FnOnce() -> Result<()>) -> Result<()> {
    crate::support::panics::catch(write).unwrap_or_else(|panic| {
        // The panic quotes the system's error as `Os { code: 28, …, message: "No space left on device" }`.
        let cause = panic.split('"').nth(1).unwrap_or(&panic);
        let folder = std::env::temp_dir();
        Err(error!("a temporary file in {} cannot be written: {cause}", folder.display())
            .hint("free some space there, or export CSV instead"))
    })
}

impl From<XlsxError> for Error {
    fn from(error: XlsxError) -> Self {
        match error {
            XlsxError::MaxStringLengthExceeded => {
                error!("a text is longer than the 32,767 characters that a cell holds")
                    .hint("export CSV instead")
            }
            XlsxError::RowColumnLimitError => {
                error!("there are more rows or columns than a sheet holds")
                    .hint("export CSV, or use a filter")
            }
            XlsxError::IoError(error) => error.into(),
            other => error!("{other}"),
        }
    }
}
