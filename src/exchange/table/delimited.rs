//! Text with a separator between its cells.

use super::grid::Grid;
use crate::error::{Result, error};

const SEPARATORS: [u8; 4] = *b",;\t|";

pub fn read(bytes: &[u8]) -> Result<Grid> {
    let text = std::str::from_utf8(bytes).map_err(|failure| {
        let line = 1 + bytes[..failure.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
        error!("line {line}: the text is not UTF-8").hint("save the file as “CSV UTF-8”")
    })?;
    let text = text.trim_start_matches('\u{feff}');
    split(text, separator(text))
}

/// The separator that gives the most rows of one width, and among those the widest.
fn separator(text: &str) -> u8 {
    const SAMPLE: usize = 100;
    let score = |&separator: &u8| {
        let records = reader(text, separator).into_byte_records().take(SAMPLE);
        let widths: Vec<usize> =
            records.flatten().map(|record| record.len()).filter(|&width| width > 1).collect();
        widths
            .iter()
            .map(|&width| (widths.iter().filter(|&&other| other == width).count(), width))
            .max()
    };
    SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(b',')
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

fn split(text: &str, separator: u8) -> Result<Grid> {
    let (mut reader, mut record, mut grid) =
        (reader(text, separator), csv::StringRecord::new(), Grid::default());
    let (mut start, mut line) = (0, 1);
    while reader.read_record(&mut record).map_err(|cause| error!("line {line}: {cause}"))? {
        let written = &text.as_bytes()[start..reader.position().byte() as usize];
        let blank = written.iter().take_while(|byte| b"\r\n".contains(byte)).count();
        line += line_ends(text, start, start + blank);
        refuse_open_quote(&written[blank..], separator)
            .map_err(|error| error.within(format!("line {line}")))?;
        grid.push(line, &record);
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
