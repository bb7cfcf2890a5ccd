//! Text with a separator between its cells.

use encoding_rs::Encoding;

use super::columns::known_names;
use super::grid::Grid;
use crate::error::{Result, error};
use crate::support::decode::decode;
use crate::support::progress::Progress;

const SEPARATORS: [(u8, &str); 4] =
    [(b',', "commas"), (b';', "semicolons"), (b'\t', "tabs"), (b'|', "bars")];

/// What the file is, and its cells.
pub fn read(
    bytes: Vec<u8>,
    encoding: Option<&'static Encoding>,
    progress: &Progress,
) -> Result<(String, Grid)> {
    refuse_other_files(&bytes)?;
    let decoded = decode(bytes, encoding)?;
    if decoded.text.bytes().take(4096).filter(|&byte| byte < 9).count() > 16 {
        return Err(error!("this is neither text nor a workbook")
            .hint("import takes CSV, XLSX, XLS, ODS and Part 21"));
    }
    let text = decoded.text.trim_start_matches('\u{feff}').trim_end_matches('\0');
    // Excel lets the first line name the separator. Its line end stays, so that lines keep their numbers.
    let (separator, text) = match *text.as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator @ ..0x80, b'\r' | b'\n', ..] => {
            (separator, &text[5..])
        }
        _ => (separator(text), text),
    };
    let parted_by = SEPARATORS
        .iter()
        .find(|(known, _)| *known == separator)
        .map_or("one column", |(_, name)| name);
    let doubt = if decoded.is_guess { " (if its letters look wrong, give --encoding)" } else { "" };
    Ok((
        format!("text with {parted_by}, in {}{doubt}", decoded.encoding.name()),
        split(text, separator, progress)?,
    ))
}

/// What is often handed over as a table, or under a workbook's name, and is none.
fn refuse_other_files(bytes: &[u8]) -> Result<()> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(256)])
        .replace(['\0', '\u{feff}', '\u{fffd}'], "")
        .trim_start()
        .to_lowercase();
    let kinds = [
        ("%pdf", "a PDF"),
        ("sqlite format", "a database; to open a store, give --db"),
        ("<?xml", "XML"),
        ("<html", "a web page"),
        ("<!doctype", "a web page"),
        ("<table", "a web page"),
        ("mime-version", "a web archive"),
        ("{\"", "JSON"),
        ("[{", "JSON"),
    ];
    match kinds.into_iter().find(|(mark, _)| start.starts_with(mark)) {
        Some((_, kind)) => Err(error!("whatever its name, this is {kind}")
            .hint("if a spreadsheet program opens it, save it from there as XLSX or CSV")),
        None => Ok(()),
    }
}

/// The separator by which a row near the top names the most columns; failing that, the one that gives
/// the most rows of one width. In a list of one column, commas in the text then part nothing.
fn separator(text: &str) -> u8 {
    const SAMPLE: usize = 60;
    let score = |&(separator, _): &(u8, &str)| {
        let records: Vec<_> =
            reader(text, separator).into_records().take(SAMPLE).flatten().collect();
        let widths: Vec<usize> =
            records.iter().map(|record| record.len()).filter(|&width| width > 1).collect();
        let names = records
            .iter()
            .filter(|record| record.len() > 1)
            .map(|record| known_names(record.iter()))
            .max();
        let alike = widths
            .iter()
            .map(|&width| (widths.iter().filter(|&&other| other == width).count(), width))
            .max();
        (names.unwrap_or(0), alike)
    };
    let (best, (names, _)) = SEPARATORS
        .iter()
        .rev()
        .map(|it| (it.0, score(it)))
        .max_by_key(|(_, score)| *score)
        .unwrap_or((b',', (0, None)));
    let first_line = text.trim_start().lines().next().unwrap_or_default();
    let is_one_column = names < 2
        && !first_line.bytes().any(|byte| SEPARATORS.iter().any(|(it, _)| *it == byte))
        && known_names([first_line.trim_matches('"')]) == 1;
    if is_one_column { 0x1f } else { best }
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

fn split(text: &str, separator: u8, progress: &Progress) -> Result<Grid> {
    let (mut reader, mut record, mut grid) =
        (reader(text, separator), csv::StringRecord::new(), Grid::default());
    let (mut start, mut line) = (0, 1);
    while reader.read_record(&mut record).map_err(|cause| error!("line {line}: {cause}"))? {
        let written = &text.as_bytes()[start..reader.position().byte() as usize];
        let blank = written.iter().take_while(|byte| b"\r\n".contains(byte)).count();
        line += line_ends(text, start, start + blank);
        refuse_open_quote(&written[blank..], separator)
            .map_err(|error| error.within(format!("line {line}")))?;
        grid.push(line, &record)?;
        progress.advance(written.len(), text.len())?;
        line += line_ends(text, start + blank, start + written.len());
        start += written.len();
    }
    Ok(grid)
}

/// Counts LF, CRLF and a lone CR alike, which the csv crate's own line numbers do not.
fn line_ends(text: &str, from: usize, to: usize) -> usize {
    let bytes = text.as_bytes();
    (from..to)
        .filter(|&at| {
            bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
        })
        .count()
}

/// A quote that is never closed would silently make one cell of all the rows after it.
fn refuse_open_quote(written: &[u8], separator: u8) -> Result<()> {
    let (mut is_quoted, mut spans_lines, mut at_start) = (false, false, true);
    let mut bytes = written.iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' if !is_quoted => (is_quoted, spans_lines) = (at_start, false),
            b'"' if bytes.next_if_eq(&b'"').is_some() => {}
            b'"' if spans_lines
                && bytes
                    .peek()
                    .is_some_and(|next| ![separator, b'\r', b'\n', b' '].contains(next)) =>
            {
                break;
            }
            b'"' => is_quoted = false,
            b'\r' | b'\n' => spans_lines = true,
            _ => {}
        }
        at_start = byte == separator;
    }
    if is_quoted {
        return Err(error!("a quote opens here and is never closed").hint("close it, or remove it"));
    }
    Ok(())
}
