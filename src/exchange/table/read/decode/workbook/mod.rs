//! Reads XLSX, XLS, XLSB and ODS workbooks. Each cell is converted to text, as in a CSV export of the sheet.

mod formats;
mod limits;
mod ods;
mod sheet;

use crate::language::phrase;
use std::io::Cursor;

use calamine::{
    Data, DataRef, Dimensions, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsb, Xlsx,
};
use chrono::Timelike;

use crate::error::{Error, Result, error};
use crate::exchange::table::read::decode::sheet::Sheet;
use crate::language::tr;
use crate::support::progress::Progress;
use formats::NumberFormat;
use limits::Allowance;
use sheet::SheetBuilder;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// Which features an XLSX file uses anywhere. Each feature needs an extra pass over a sheet, which most files avoid.
#[derive(Clone, Copy, Default)]
struct XlsxFeatures {
    has_merged_cells: bool,
    has_formulas: bool,
}

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// Returns a description of the workbook, and its sheets with the hidden ones last.
pub fn read(bytes: &[u8], progress: &Progress) -> Result<(String, Vec<Sheet>)> {
    let mut features = XlsxFeatures::default();
    limits::check_unpacked_size(bytes, progress, |piece| {
        let has = |tag: &str| memchr::memmem::find(piece, tag.as_bytes()).is_some();
        features.has_merged_cells |= has("mergeCell");
        features.has_formulas |= ["<f>", "</f>", ":f>"].into_iter().any(has);
    })?;
    let (form, mut sheets) = match ods::read(bytes, progress)? {
        Some(sheets) => (tr!("an ODS workbook"), sheets),
        // The library trusts some lengths in a file, and panics where they are wrong.
        None => crate::support::panics::catch(|| read_excel(bytes, features, progress))
            .unwrap_or_else(|_| Err(damaged(tr!("its content cannot be read"))))?,
    };
    sheets.sort_by_key(|sheet| sheet.is_hidden);
    Ok((form.into(), sheets))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    error!("the workbook is damaged: {cause}", cause)
        .hint(phrase!("open it in a spreadsheet program, and save it again"))
}

fn protected_or_unknown() -> Error {
    error!(
        "this is no workbook that can be read: it is damaged, protected by a password, or another \
         kind of file"
    )
    .hint(phrase!("save it as XLSX or CSV, without a password"))
}

fn open_excel(bytes: &[u8]) -> Result<(&'static str, Workbook<'_>)> {
    if let Ok(workbook) = Xls::new(Cursor::new(bytes)) {
        return Ok((tr!("an XLS workbook"), Sheets::Xls(workbook)));
    }
    if let Ok(workbook) = Xlsx::new(Cursor::new(bytes)) {
        return Ok((tr!("an XLSX workbook"), Sheets::Xlsx(workbook)));
    }
    let workbook = Xlsb::new(Cursor::new(bytes)).map_err(|_| protected_or_unknown())?;
    Ok((tr!("an XLSB workbook"), Sheets::Xlsb(workbook)))
}

fn read_excel(
    bytes: &[u8],
    features: XlsxFeatures,
    progress: &Progress,
) -> Result<(&'static str, Vec<Sheet>)> {
    let (form, mut workbook) = open_excel(bytes)?;
    let mut sheets = Vec::new();
    let mut allowance = Allowance::for_file(bytes);
    for listed in workbook.sheets_metadata().to_vec() {
        if listed.typ == SheetType::WorkSheet {
            let mut sheet = SheetBuilder::new(&mut allowance);
            read_cells(&mut workbook, &listed.name, &mut sheet, progress)?;
            read_appearance(&mut workbook, &listed.name, features, &mut sheet, progress)?;
            sheets.push(sheet.finish(listed.name, listed.visible != SheetVisible::Visible)?);
        }
    }
    Ok((form, sheets))
}

/// Reads a sheet cell by cell where the library can. A range of the whole sheet would be immense if one
/// stray cell were in its far corner.
fn read_cells(
    workbook: &mut Workbook,
    name: &str,
    sheet: &mut SheetBuilder,
    progress: &Progress,
) -> Result<()> {
    let mut put = |(row, column): (u32, u32), data: &Data, format: Option<&NumberFormat>| {
        progress.check()?;
        if let Some(shown) = formats::shown(data, format) {
            sheet.show(row as usize, column as usize, shown)?;
        }
        sheet.put(row as usize, column as usize, text(data))
    };
    match workbook {
        Sheets::Xlsx(workbook) => {
            let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
            let codes = reader.styles().iter().map(|style| style.number_format.as_ref());
            let formats: Vec<_> =
                codes.map(|code| NumberFormat::read(&code?.format_code)).collect();
            while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
                let format = formats.get(style).and_then(Option::as_ref);
                put(cell.get_position(), &cell.get_value().clone().into(), format)?;
            }
        }
        Sheets::Xlsb(workbook) => {
            let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
            while let Some(cell) = reader.next_cell().map_err(damaged)? {
                put(cell.get_position(), &cell.get_value().clone().into(), None)?;
            }
        }
        _ => {
            let range = workbook.worksheet_range(name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, data) in range.used_cells() {
                put((top + row as u32, left + column as u32), data, None)?;
            }
        }
    }
    Ok(())
}

/// Finds the date system (1900 or 1904), the merged cells, and the formulas that have no saved result.
fn read_appearance(
    workbook: &mut Workbook,
    name: &str,
    features: XlsxFeatures,
    sheet: &mut SheetBuilder,
    progress: &Progress,
) -> Result<()> {
    let mut merged = Vec::new();
    match workbook {
        Sheets::Xlsx(workbook) => {
            sheet.appearance.is_1904 = workbook.has_1904_epoch();
            if features.has_merged_cells {
                merged = workbook.merge_cells_by_sheet_name(name).map_err(damaged)?;
            }
            let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
            while features.has_formulas
                && let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)?
            {
                progress.check()?;
                if cell.formula.is_some() && cell.value == DataRef::Empty {
                    sheet
                        .appearance
                        .uncalculated
                        .push(sheet::place(cell.pos.0 as usize, cell.pos.1 as usize));
                }
            }
        }
        Sheets::Xls(workbook) => {
            sheet.appearance.is_1904 = workbook.has_1904_epoch();
            merged = workbook.merge_cells_by_sheet_name(name).map_err(damaged)?;
        }
        _ => {}
    }
    for Dimensions { start: (row, column), end: (last_row, _) } in merged {
        sheet.merge(row as usize, column as usize, last_row as usize)?;
    }
    Ok(())
}

/// Writes a time of day or a duration as "7:30", or as "7:30:15" if it has seconds.
fn clock_text(seconds: i64) -> String {
    let mut text = format!("{}:{:02}", seconds / 3600, seconds / 60 % 60);
    if seconds % 60 != 0 {
        text += &format!(":{:02}", seconds % 60);
    }
    text
}

/// The stored value of a cell, as text. [`formats::shown`] gives the displayed text where that differs.
fn text(data: &Data) -> String {
    match data {
        // A number is rounded to the fifteen digits that a spreadsheet shows, so that 0.1 + 0.2 is 0.3.
        Data::Float(number) if number.fract() != 0.0 => {
            format!("{number:.14e}").parse().unwrap_or(*number).to_string()
        }
        Data::Bool(truth) => truth.to_string().to_uppercase(),
        Data::DateTime(serial) if serial.is_datetime() && serial.as_f64() == 0.0 => String::new(),
        Data::DateTime(serial) if serial.is_duration() || serial.as_f64() < 1.0 => {
            clock_text((serial.as_f64() * 86_400.0).round() as i64)
        }
        Data::DateTime(serial) => match serial.as_datetime() {
            Some(time) if time.num_seconds_from_midnight() == 0 => time.date().to_string(),
            Some(time) => time.format("%Y-%m-%d %H:%M:%S").to_string(),
            None => serial.as_f64().to_string(),
        },
        Data::DateTimeIso(time) => time.trim_end_matches("T00:00:00").replace('T', " "),
        other => other.to_string(),
    }
}
