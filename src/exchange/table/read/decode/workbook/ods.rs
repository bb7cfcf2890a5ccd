//! Reads an OpenDocument spreadsheet cell by cell.
//!
//! The format can say "repeat this cell a million times" in a few bytes. The library that reads the other workbook
//! formats would expand all the repeats before it could be stopped.

use std::collections::HashSet;
use std::io::{BufRead, BufReader, Cursor, Read};

use calamine::Data;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::formats::NumberFormat;
use super::limits::Allowance;
use super::sheet::SheetBuilder;
use super::{damaged, formats, protected_or_unknown, text};
use crate::error::Result;
use crate::exchange::table::read::decode::sheet::Sheet;
use crate::language::tr;
use crate::support::progress::Progress;

const MEDIA_TYPE: &[u8] = b"application/vnd.oasis.opendocument.spreadsheet";

/// The sheets, or None if this is another kind of file.
pub fn read(bytes: &[u8], progress: &Progress) -> Result<Option<Vec<Sheet>>> {
    let Ok(mut archive) = ZipArchive::new(Cursor::new(bytes)) else { return Ok(None) };
    if !start_of_part(&mut archive, "mimetype").starts_with(MEDIA_TYPE) {
        return Ok(None);
    }
    let manifest = start_of_part(&mut archive, "META-INF/manifest.xml");
    if memchr::memmem::find(&manifest, b"encryption-data").is_some() {
        return Err(protected_or_unknown());
    }
    let mut xml =
        Reader::from_reader(BufReader::new(archive.by_name("content.xml").map_err(damaged)?));
    xml.config_mut().expand_empty_elements = true;
    xml.config_mut().check_end_names = false;
    Content { xml, progress }.sheets(&mut Allowance::for_file(bytes)).map(Some)
}

/// The first MiB of a part of the archive. It is empty if the part is missing or cannot be read.
fn start_of_part(archive: &mut ZipArchive<Cursor<&[u8]>>, name: &str) -> Vec<u8> {
    let mut start = Vec::new();
    if let Ok(part) = archive.by_name(name) {
        let _ = part.take(1 << 20).read_to_end(&mut start);
    }
    start
}

/// The part of the file that holds the cells. Each method reads on from the start tag of its element.
struct Content<'a, R> {
    xml: Reader<R>,
    progress: &'a Progress,
}

/// Neighbouring cells of a row that hold the same text.
struct Run {
    first_column: usize,
    length: usize,
    text: String,
    /// The displayed text, if it differs from `text`.
    shown: Option<String>,
    /// How many rows each cell is merged over.
    height: usize,
    /// Whether the cells hold a formula whose result was not saved.
    is_uncalculated: bool,
}

impl<R: BufRead> Content<'_, R> {
    fn sheets(&mut self, allowance: &mut Allowance) -> Result<Vec<Sheet>> {
        let mut sheets = Vec::new();
        let mut buffer = Vec::new();
        let mut style = None;
        let mut hidden_styles = HashSet::new();
        loop {
            buffer.clear();
            let element = match self.xml.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Start(element) => element,
                Event::Eof => return Ok(sheets),
                _ => continue,
            };
            match element.name().0 {
                "style:style" => style = attribute(&element, "style:name")?,
                "style:table-properties"
                    if attribute(&element, "table:display")?.as_deref() == Some("false") =>
                {
                    hidden_styles.insert(style.clone());
                }
                "table:table" => {
                    let name = attribute(&element, "table:name")?.unwrap_or_default();
                    let is_hidden =
                        hidden_styles.contains(&attribute(&element, "table:style-name")?);
                    sheets.push(self.table(allowance)?.finish(name, is_hidden)?);
                }
                _ => {}
            }
        }
    }

    fn table<'a>(&mut self, allowance: &'a mut Allowance) -> Result<SheetBuilder<'a>> {
        let mut sheet = SheetBuilder::new(allowance);
        let mut buffer = Vec::new();
        let mut next_row = 0_usize;
        while let Some(element) = self.next_child("table:table", &mut buffer)? {
            if element.name().0 != "table:table-row" {
                continue;
            }
            let first_row = next_row;
            next_row = next_row.saturating_add(repeats(&element, "table:number-rows-repeated")?);
            let runs = self.row()?;
            if runs.is_empty() {
                continue;
            }
            for row in first_row..next_row {
                self.progress.check()?;
                for run in &runs {
                    for column in (run.first_column..usize::MAX).take(run.length) {
                        sheet.put(row, column, run.text.clone())?;
                        sheet.merge(
                            row,
                            column,
                            row.saturating_add(run.height).saturating_sub(1),
                        )?;
                        if run.is_uncalculated {
                            sheet.note_uncalculated(row, column)?;
                        }
                        if let Some(shown) = &run.shown {
                            sheet.show(row, column, shown.clone())?;
                        }
                    }
                }
            }
        }
        Ok(sheet)
    }

    /// The cells that have anything in them.
    fn row(&mut self) -> Result<Vec<Run>> {
        let mut runs = Vec::new();
        let mut buffer = Vec::new();
        let mut column = 0_usize;
        while let Some(element) = self.next_child("table:table-row", &mut buffer)? {
            if !matches!(element.name().0, "table:table-cell" | "table:covered-table-cell") {
                continue;
            }
            let length = repeats(&element, "table:number-columns-repeated")?;
            let written = self.cell_text(element.name().0)?;
            let value = value(&element)?;
            let is_uncalculated = value.is_none()
                && written.is_none()
                && attribute(&element, "table:formula")?.is_some();
            let written = written.unwrap_or_default();
            let (text, shown) = match value {
                Some(value) => (text(&value), shown(&element, &value, written)?),
                None => (written, None),
            };
            if !text.is_empty() || is_uncalculated {
                let height = repeats(&element, "table:number-rows-spanned")?;
                runs.push(Run {
                    first_column: column,
                    length,
                    text,
                    shown,
                    height,
                    is_uncalculated,
                });
            }
            column = column.saturating_add(length);
        }
        Ok(runs)
    }

    /// The paragraphs of a cell, without its comments and drawings.
    fn cell_text(&mut self, cell: &str) -> Result<Option<String>> {
        let mut paragraphs = Vec::new();
        let mut buffer = Vec::new();
        while let Some(element) = self.next_child(cell, &mut buffer)? {
            match element.name().0 {
                "text:p" | "text:h" => paragraphs.push(self.paragraph(element.name().0)?),
                "text:list" | "text:list-item" => {}
                _ => {
                    self.xml.read_to_end_into(element.name(), &mut Vec::new()).map_err(damaged)?;
                }
            }
        }
        Ok((!paragraphs.is_empty()).then(|| paragraphs.join("\n")))
    }

    fn paragraph(&mut self, name: &str) -> Result<String> {
        /// The longest text that a spreadsheet's cell holds. Spaces beyond it are left out.
        const MOST_PADDED: usize = 32_767;
        let mut text = String::new();
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            match self.xml.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Text(piece) => text += &piece.xml10_content(),
                Event::CData(piece) => text += &piece.xml10_content(),
                Event::GeneralRef(reference) => {
                    text += &quick_xml::escape::unescape(&format!("&{};", &*reference))
                        .map_err(damaged)?;
                }
                Event::Start(element) => match element.name().0 {
                    "text:tab" => text.push('\t'),
                    "text:line-break" => text.push('\n'),
                    "text:s" => {
                        let room = MOST_PADDED.saturating_sub(text.len());
                        text += &" ".repeat(repeats(&element, "text:c")?.min(room));
                    }
                    _ => {}
                },
                Event::End(end) if end.name().0 == name => return Ok(text),
                Event::Eof => return Err(damaged(tr!("it ends in the middle of a cell"))),
                _ => {}
            }
        }
    }

    /// The next start tag, at any depth, before `parent` ends.
    fn next_child(
        &mut self,
        parent: &str,
        buffer: &mut Vec<u8>,
    ) -> Result<Option<BytesStart<'static>>> {
        loop {
            buffer.clear();
            match self.xml.read_event_into(buffer).map_err(damaged)? {
                Event::Start(element) => return Ok(Some(element.into_owned())),
                Event::End(end) if end.name().0 == parent => return Ok(None),
                Event::Eof => return Err(damaged(tr!("it ends in the middle of a sheet"))),
                _ => {}
            }
        }
    }
}

/// The value in a cell's attributes. If there is none, the cell's value is its displayed text.
fn value(cell: &BytesStart) -> Result<Option<Data>> {
    for found in cell.attributes().with_checks(false) {
        let found = found.map_err(damaged)?;
        let written =
            || quick_xml::escape::unescape(&found.value).map(String::from).map_err(damaged);
        return Ok(Some(match found.key.0 {
            "office:value" => Data::Float(written()?.parse().map_err(damaged)?),
            "office:date-value" => Data::DateTimeIso(written()?),
            "office:time-value" => Data::DurationIso(written()?),
            "office:boolean-value" => Data::Bool(written()?.eq_ignore_ascii_case("true")),
            // The cell of a formula that failed has an empty value, and shows the error.
            "office:string-value" if !found.value.is_empty() => Data::String(written()?),
            _ => continue,
        }));
    }
    Ok(None)
}

/// The displayed text of a cell, if that adds meaning to its value. `written` is the text saved in the file.
fn shown(cell: &BytesStart, value: &Data, written: String) -> Result<Option<String>> {
    let (prefix, digits) =
        written.split_at(written.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let is_id = formats::is_prefix_of_id(prefix)
        || (prefix.is_empty() && digits.len() > 1 && digits.starts_with('0'));
    if is_id && matches!(value, Data::Float(number) if digits.parse() == Ok(*number)) {
        return Ok(Some(written));
    }
    let is_percentage = attribute(cell, "office:value-type")?.as_deref() == Some("percentage");
    Ok(formats::shown(value, is_percentage.then_some(&NumberFormat::Percent)))
}

fn attribute(element: &BytesStart, name: &str) -> Result<Option<String>> {
    let Some(found) = element.try_get_attribute(name).map_err(damaged)? else { return Ok(None) };
    Ok(Some(quick_xml::escape::unescape(&found.value).map_err(damaged)?.into_owned()))
}

/// An attribute that counts something, and is 1 if left out.
fn repeats(element: &BytesStart, name: &str) -> Result<usize> {
    attribute(element, name)?.map_or(Ok(1), |count| count.parse().map_err(damaged))
}
