//! Reads delimited text, such as CSV, and guesses its separator.

use crate::language::phrase;
use encoding_rs::Encoding;
use itertools::Itertools;

use super::as_seen::Appearance;
use super::grid::Grid;
use crate::error::{Result, error};
use crate::exchange::table::read::decode::sheet::Sheet;
use crate::exchange::table::read::words::heading::Heading;
use crate::language::{marked, tr, translate};
use crate::support::decode::decode;
use crate::support::progress::Progress;

const SEPARATORS: [(u8, &str); 4] = [
    (b',', marked!("commas")),
    (b';', marked!("semicolons")),
    (b'\t', marked!("tabs")),
    (b'|', marked!("bars")),
];

/// A table of one column is read with this separator, a control character that text does not have.
const NO_SEPARATOR: u8 = 0x1f;

/// Returns a description of the file, and its cells.
pub fn read(
    bytes: Vec<u8>,
    encoding: Option<&'static Encoding>,
    progress: &Progress,
) -> Result<(String, Sheet)> {
    refuse_other_files(&bytes)?;
    let decoded = decode(bytes, encoding)?;
    if decoded.text.bytes().take(4096).filter(|&byte| byte < 9).count() > 16 {
        return Err(error!("this is neither text nor a workbook")
            .hint(phrase!("import takes CSV, XLSX, XLS, ODS and Part 21; for UTF-16 with no byte-order mark, give --encoding utf-16")));
    }
    let text = decoded.text.trim_start_matches('\u{feff}').trim_end_matches('\0');
    // Excel accepts a first line such as "sep=;". Its line end is kept, so that line numbers do not shift.
    let (separator, text) = match *text.as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator @ ..0x80, b'\r' | b'\n', ..] => {
            (separator, &text[5..])
        }
        _ => (guess_separator(text), text),
    };
    let (mut separator, mut grid) = (separator, split(text, separator, progress)?);
    // A spreadsheet that expects another separator puts each line into one cell, and saves it so.
    if grid.len() > 1 && grid.rows(0).all(|row| row.cells().skip(1).all(str::is_empty)) {
        let lines = grid.rows(0).map(|row| row.cell(0)).join("\n");
        let inner = guess_separator(&lines);
        if SeparatorScore::of(&lines, inner).named_roles > 1 {
            (separator, grid) = (inner, split(&lines, inner, progress)?);
        }
    }
    let parted_by = SEPARATORS
        .iter()
        .find(|(known, _)| *known == separator)
        .map_or(tr!("one column"), |(_, name)| translate(name));
    let doubt =
        if decoded.is_guess { tr!(" (if its letters look wrong, give --encoding)") } else { "" };
    Ok((
        tr!(
            "text with {parted_by}, in {encoding}{doubt}",
            parted_by,
            encoding = decoded.encoding.name(),
            doubt
        ),
        Sheet::new(String::new(), false, grid, Appearance::default())?,
    ))
}

/// Refuses the kinds of file that are often mistaken for a table, or saved under a workbook's name.
fn refuse_other_files(bytes: &[u8]) -> Result<()> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(256)])
        .replace(['\0', '\u{feff}', '\u{fffd}'], "")
        .trim_start()
        .to_lowercase();
    let kinds = [
        ("%pdf", tr!("a PDF")),
        ("sqlite format", tr!("a database; to open a store, give --db")),
        ("<?xml", "XML"),
        ("<html", tr!("a web page")),
        ("<!doctype", tr!("a web page")),
        ("<table", tr!("a web page")),
        ("mime-version", tr!("a web archive")),
        ("{\"", "JSON"),
        ("[{", "JSON"),
    ];
    match kinds.into_iter().find(|(mark, _)| start.starts_with(mark)) {
        Some((_, kind)) => Err(error!("whatever its name, this is {kind}", kind)
            .hint(phrase!("if a spreadsheet program opens it, save it from there as XLSX or CSV"))),
        None => Ok(()),
    }
}

/// How well a separator suits a text. Scores compare field by field, and the greater is better.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct SeparatorScore {
    /// The highest number of known headings in one row near the top.
    named_roles: usize,
    /// How many rows near the top have the most common width, and that width.
    rows_alike: usize,
    width: usize,
}

impl SeparatorScore {
    fn of(text: &str, separator: u8) -> Self {
        const ROWS_SAMPLED: usize = 60;
        const ROWS_WITH_HEADER: usize = 8;
        let sample = reader(text, separator).into_records().take(ROWS_SAMPLED).flatten();
        let records = sample.filter(|record| record.len() > 1).collect_vec();
        let named_roles =
            records.iter().take(ROWS_WITH_HEADER).map(count_named_roles).max().unwrap_or(0);
        let rows_by_width = records.iter().map(|record| record.len()).counts();
        let (rows_alike, width) =
            rows_by_width.into_iter().map(|(width, rows)| (rows, width)).max().unwrap_or_default();
        Self { named_roles, rows_alike, width }
    }
}

fn count_named_roles<'a>(cells: impl IntoIterator<Item = &'a str>) -> usize {
    const MOST_READ: usize = 60;
    let is_one_heading = |cell: &&str| {
        !SEPARATORS.iter().any(|&(separator, _)| cell.contains(char::from(separator)))
    };
    cells
        .into_iter()
        .take(MOST_READ)
        .filter(is_one_heading)
        .unique()
        .filter(|cell| Heading::read(cell).is_known())
        .count()
}

fn guess_separator(text: &str) -> u8 {
    let mut best = b',';
    let mut best_score = SeparatorScore::default();
    for (separator, _) in SEPARATORS {
        let score = SeparatorScore::of(text, separator);
        if score > best_score {
            best = separator;
            best_score = score;
        }
    }
    // If the first line is just the name of one column, the commas in the lines below are only text.
    let first_line = text.trim_start().lines().next().unwrap_or_default();
    let is_one_column = best_score.named_roles < 2
        && !SEPARATORS.iter().any(|(separator, _)| first_line.as_bytes().contains(separator))
        && count_named_roles([first_line.trim_matches('"')]) == 1;
    if is_one_column { NO_SEPARATOR } else { best }
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

fn split(text: &str, separator: u8, progress: &Progress) -> Result<Grid> {
    let mut reader = reader(text, separator);
    let mut record = csv::StringRecord::new();
    let mut grid = Grid::default();
    let mut start = 0;
    let mut line = 1;
    while reader
        .read_record(&mut record)
        .map_err(|cause| error!("line {line}: {cause}", line, cause))?
    {
        let written = &text.as_bytes()[start..reader.position().byte() as usize];
        let blank = written.iter().take_while(|byte| b"\r\n".contains(byte)).count();
        line += line_ends(text, start, start + blank);
        refuse_open_quote(&written[blank..], separator)
            .map_err(|error| error.within(tr!("line {line}", line)))?;
        grid.push(line, &record)?;
        progress.advance(written.len(), text.len())?;
        line += line_ends(text, start + blank, start + written.len());
        start += written.len();
    }
    Ok(grid)
}

/// Counts the line ends in a byte range. Unlike the csv crate's line numbers, this counts LF, CRLF and a lone CR.
fn line_ends(text: &str, from: usize, to: usize) -> usize {
    let bytes = text.as_bytes();
    (from..to)
        .filter(|&at| {
            bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
        })
        .count()
}

/// Fails on a quote that is never closed, which would silently turn all the following rows into one cell.
fn refuse_open_quote(written: &[u8], separator: u8) -> Result<()> {
    let mut is_quoted = false;
    let mut spans_lines = false;
    let mut is_at_cell_start = true;
    let mut bytes = written.iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        if byte == b'\r' || byte == b'\n' {
            spans_lines = true;
        } else if byte == b'"' && !is_quoted {
            is_quoted = is_at_cell_start;
            spans_lines = false;
        } else if byte == b'"' {
            let is_doubled = bytes.next_if_eq(&b'"').is_some();
            if !is_doubled {
                // A quote on a later line that has text right after it opens another cell, and does
                // not close this one.
                let ends_cell =
                    bytes.peek().is_none_or(|next| [separator, b'\r', b'\n', b' '].contains(next));
                if spans_lines && !ends_cell {
                    break;
                }
                is_quoted = false;
            }
        }
        is_at_cell_start = byte == separator;
    }
    if is_quoted {
        return Err(error!("a quote opens here and is never closed")
            .hint(phrase!("close it, or remove it")));
    }
    Ok(())
}
