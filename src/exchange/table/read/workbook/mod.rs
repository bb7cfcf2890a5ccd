//! XLSX, XLS, XLSB and ODS. Each cell becomes the text that a CSV of the sheet would best have.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};
use chrono::Timelike;

use super::grid::Grid;
use crate::error::{Error, Result, error};
use crate::progress::Progress;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";
/// What a workbook may unpack to.
const LARGEST_UNPACKED: u128 = 2 << 30;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// What it is, and its sheets; those that are hidden last.
pub fn read(bytes: &[u8], progress: &Progress) -> Result<(String, Vec<(String, Grid)>)> {
    let unpacked = zip::ZipArchive::new(Cursor::new(bytes))
        .ok()
        .and_then(|archive| archive.decompressed_size());
    if unpacked.is_some_and(|size| size > LARGEST_UNPACKED) {
        return Err(error!("the workbook unpacks to more than {} GiB", LARGEST_UNPACKED >> 30)
            .hint("save the sheet as CSV"));
    }
    // The library trusts some lengths in a file, and panics where they are wrong.
    crate::fence::catch(|| sheets(bytes, progress))
        .unwrap_or_else(|| Err(damaged("it cannot be made sense of")))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    error!("the workbook is damaged: {cause}")
        .hint("open it in a spreadsheet program, and save it anew")
}

fn sheets(bytes: &[u8], progress: &Progress) -> Result<(String, Vec<(String, Grid)>)> {
    let mut workbook: Workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        error!("this is no workbook that can be read: it is damaged, protected by a password, or another kind of file")
            .hint("save it as XLSX or CSV, without a password")
    })?;
    let form = match workbook {
        Sheets::Xls(_) => "an XLS workbook",
        Sheets::Xlsx(_) => "an XLSX workbook",
        Sheets::Xlsb(_) => "an XLSB workbook",
        Sheets::Ods(_) => "an ODS workbook",
    };
    let mut listed = workbook.sheets_metadata().to_vec();
    listed.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    listed.sort_by_key(|sheet| sheet.visible != SheetVisible::Visible);
    let sheets = listed
        .into_iter()
        .map(|sheet| Ok((sheet.name.clone(), grid(&mut workbook, &sheet.name, progress)?)));
    Ok((form.into(), sheets.collect::<Result<_>>()?))
}

fn grid(workbook: &mut Workbook, name: &str, progress: &Progress) -> Result<Grid> {
    let (mut grid, mut line, mut cells) = (Grid::default(), 0, BTreeMap::new());
    let mut put = |row: usize, column: usize, data: &Data| {
        if row + 1 != line {
            let width = cells.last_key_value().map_or(0, |(last, _)| last + 1);
            grid.push(
                line,
                (0..width).map(|column| cells.get(&column).map_or("", String::as_str)),
            )?;
            (line, cells) = (row + 1, BTreeMap::new());
        }
        cells.extend(Some((column, text(data))).filter(|(_, text)| !text.is_empty()));
        progress.check()
    };
    match workbook {
        // Cell by cell, since one stray cell in the far corner would make the whole range immense.
        Sheets::Xlsx(workbook) => {
            let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
            while let Some(cell) = reader.next_cell().map_err(damaged)? {
                let (row, column) = cell.get_position();
                put(
                    row as usize,
                    (column as usize).min(1 << 15),
                    &cell.get_value().clone().into(),
                )?;
            }
        }
        _ => {
            let range = workbook.worksheet_range(name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            range.used_cells().try_for_each(|(row, column, data)| {
                put(top as usize + row, left as usize + column, data)
            })?;
        }
    }
    put(usize::MAX - 1, 0, &Data::Empty)?;
    Ok(grid)
}

fn text(data: &Data) -> String {
    let clock = |seconds: i64| {
        format!(
            "{}:{:02}{}",
            seconds / 3600,
            seconds / 60 % 60,
            if seconds % 60 == 0 { String::new() } else { format!(":{:02}", seconds % 60) }
        )
    };
    match data {
        // To the fifteen digits that a spreadsheet shows, so that 0.1 + 0.2 is 0.3.
        Data::Float(number) if number.fract() != 0.0 => {
            format!("{number:.14e}").parse().unwrap_or(*number).to_string()
        }
        Data::Bool(truth) => truth.to_string().to_uppercase(),
        Data::DateTime(serial) if serial.is_datetime() && serial.as_f64() == 0.0 => String::new(),
        Data::DateTime(serial) if serial.is_duration() || serial.as_f64() < 1.0 => {
            clock((serial.as_f64() * 86_400.0).round() as i64)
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
