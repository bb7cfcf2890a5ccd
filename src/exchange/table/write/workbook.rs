//! Writes XLSX with real dates, a frozen header and filters. Rows are streamed to temporary files.

use crate::language::phrase;
use std::io::{Seek, Write};

use chrono::Datelike;
use rust_xlsxwriter::{
    Color, DocProperties, Format, FormatAlign, FormatBorder, Workbook, XlsxError,
};
use unicode_width::UnicodeWidthStr;

use super::Cell;
use super::rows::{DETAIL_SHEETS, RequestTable};
use crate::error::{Error, Result, error};
use crate::exchange::table::guard;
use crate::language::in_english;
use crate::model::date::{Moment, Time};
use crate::support::progress::Progress;
use crate::work::Site;
use crate::work::requests::details::RequestDetails;

pub fn write(
    site: &Site,
    requests: &RequestTable,
    out: impl Write + Seek + Send,
    progress: &Progress,
) -> Result<()> {
    let mut book = WorkbookWriter::new(site.clock.now());

    let request_sheet = book.sheet("Requests", &requests.headings())?;
    let mut detail_sheets = Vec::new();
    for detail in &DETAIL_SHEETS {
        detail_sheets.push((book.sheet(detail.name, detail.headings)?, detail));
    }
    requests.each(progress, |row, cells| {
        let details = RequestDetails::read(site.db(), row.id, site.today())?;
        let id_cell = &cells[..1];
        let mut write_rows = || -> Result<()> {
            book.row(request_sheet, &cells)?;
            for (sheet, detail) in &detail_sheets {
                for detail_cells in in_english(|| (detail.rows)(site.db(), &details))? {
                    book.row(*sheet, &[id_cell, &detail_cells].concat())?;
                }
            }
            Ok(())
        };
        write_rows().map_err(|error| error.within(&row.request_id))
    })?;
    book.save(out)
}

pub struct WorkbookWriter {
    workbook: Workbook,
    sheets: Vec<SheetExtent>,
    text: Format,
    day: Format,
    time: Format,
}

/// How much has been written on a sheet so far.
struct SheetExtent {
    rows: u32,
    column_widths: Vec<usize>,
}

const WIDEST_COLUMN: usize = 60;
const DAY_FORMAT: &str = "yyyy-mm-dd";
const TIME_FORMAT: &str = "yyyy-mm-dd hh:mm";

impl WorkbookWriter {
    pub fn new(now: Time) -> Self {
        let mut workbook = Workbook::new();
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&now.to_utc()));
        let format = |code| Format::new().set_num_format(code).set_align(FormatAlign::Left);
        // The format "@" makes a cell stay text even after someone edits it.
        Self {
            workbook,
            sheets: Vec::new(),
            text: Format::new().set_num_format("@"),
            day: format(DAY_FORMAT),
            time: format(TIME_FORMAT),
        }
    }

    /// Adds a sheet with its header, and returns its index.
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
        let column_widths = headings.iter().map(|heading| heading.as_ref().width() + 3).collect();
        self.sheets.push(SheetExtent { rows: 1, column_widths });
        Ok(self.sheets.len() - 1)
    }

    pub fn row(&mut self, index: usize, cells: &[Cell]) -> Result<()> {
        using_temporary_files(|| self.write_row(index, cells))
    }

    fn write_row(&mut self, index: usize, cells: &[Cell]) -> Result<()> {
        let sheet = self.workbook.worksheet_from_index(index)?;
        let extent = &mut self.sheets[index];
        let row = extent.rows;
        for ((column, cell), widest) in (0..).zip(cells).zip(&mut extent.column_widths) {
            let width = match cell {
                Cell::Empty => 0,
                // Excel shows a long cell of the text format as ####.
                Cell::Text(text) if text.len() > 255 => {
                    sheet.write_string(row, column, guard::for_workbook(text))?;
                    WIDEST_COLUMN
                }
                Cell::Text(text) => {
                    sheet.write_string_with_format(
                        row,
                        column,
                        guard::for_workbook(text),
                        &self.text,
                    )?;
                    text.width()
                }
                Cell::Share(share) => {
                    sheet.write_number_with_format(
                        row,
                        column,
                        *share,
                        &Format::new().set_num_format("0.0%"),
                    )?;
                    "100.0%".len()
                }
                Cell::Number(number) => {
                    sheet.write_number(row, column, *number)?;
                    number.to_string().len()
                }
                // Excel has no dates before March 1900.
                Cell::Moment(moment) if moment.day().year() <= 1900 => {
                    sheet.write_string(row, column, moment.to_the_minute())?;
                    DAY_FORMAT.len()
                }
                Cell::Moment(Moment::Day(day)) => {
                    sheet.write_datetime_with_format(row, column, day, &self.day)?;
                    DAY_FORMAT.len()
                }
                Cell::Moment(Moment::Time(time)) => {
                    sheet.write_datetime_with_format(
                        row,
                        column,
                        time.naive_local(),
                        &self.time,
                    )?;
                    TIME_FORMAT.len()
                }
            };
            *widest = width.max(*widest);
        }
        extent.rows += 1;
        Ok(())
    }

    /// For formats and charts that only one kind of workbook has.
    pub fn worksheet(&mut self, index: usize) -> Result<&mut rust_xlsxwriter::Worksheet> {
        Ok(self.workbook.worksheet_from_index(index)?)
    }

    /// Makes a column at least `width` characters wide.
    pub fn widen(&mut self, index: usize, column: usize, width: usize) {
        let widest = &mut self.sheets[index].column_widths[column];
        *widest = width.max(*widest);
    }

    pub fn save(mut self, out: impl Write + Seek + Send) -> Result<()> {
        for (sheet, extent) in self.workbook.worksheets_mut().iter_mut().zip(&self.sheets) {
            sheet.autofilter(0, 0, extent.rows - 1, extent.column_widths.len() as u16 - 1)?;
            for (column, &width) in (0..).zip(&extent.column_widths) {
                sheet.set_column_width(column, width.min(WIDEST_COLUMN) as f64 + 2.0)?;
            }
        }
        using_temporary_files(|| Ok(self.workbook.save_to_writer(out)?))
    }
}

/// Runs `write`, and turns a panic into an error. The library panics when it cannot write a temporary file.
fn using_temporary_files(write: impl FnOnce() -> Result<()>) -> Result<()> {
    crate::support::panics::catch(write).unwrap_or_else(|panic| {
        // The panic quotes the system's error as `Os { code: 28, …, message: "No space left on device" }`.
        let cause = panic.split('"').nth(1).unwrap_or(&panic);
        let folder = std::env::temp_dir();
        Err(error!(
            "a temporary file in {folder} cannot be written: {cause}",
            folder = folder.display(),
            cause
        )
        .hint(phrase!("free some space there, or export CSV instead")))
    })
}

impl From<XlsxError> for Error {
    fn from(error: XlsxError) -> Self {
        match error {
            XlsxError::MaxStringLengthExceeded => {
                error!("a text is longer than the 32,767 characters that a cell holds")
                    .hint(phrase!("export CSV instead"))
            }
            XlsxError::RowColumnLimitError => {
                error!("there are more rows or columns than a sheet holds")
                    .hint(phrase!("export CSV, or use a filter"))
            }
            XlsxError::IoError(error) => error.into(),
            other => Error::from_text(other.to_string()),
        }
    }
}
