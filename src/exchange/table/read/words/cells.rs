//! What the text of one cell means: a date, a status, a priority or a purpose.

use chrono::{Days, NaiveDate, Weekday};
use itertools::Itertools;

use super::vocabulary::{VOCABULARY, Vocabulary, entries, plain_words};
use crate::error::Result;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::model::amount;
use crate::model::arm::Status;
use crate::model::date::{DateOrder, ParsedDate, split_time};
use crate::model::meter::MeterUnit;
use crate::model::status::Workflow;
use crate::model::text::filled;
use crate::model::words::{CORRECTIVE, PREVENTIVE, Priority};
use crate::plan::shift::Hours;
use crate::work::schedule::booking;

/// The days that programs write when they have no date.
const NULL_DATES: [&str; 8] = [
    "1899-12-30",
    "1899-12-31",
    "30.12.1899",
    "1900-01-00",
    "0-Jan-1900",
    "00.01.1900",
    "00/01/1900",
    "1/0/1900",
];

pub struct NotADate;

impl Vocabulary {
    /// The day in a cell, or None if the cell is some program's way of writing no date.
    pub fn date(
        &self,
        cell: &str,
        order: Option<DateOrder>,
    ) -> Result<Option<NaiveDate>, NotADate> {
        let (day, _) = split_time(cell);
        let is_zero = day.chars().all(|c| "0.,-/".contains(c)) && !day.is_empty();
        if is_zero || NULL_DATES.contains(&day) || cell == "00:00:00" {
            return Ok(None);
        }
        let written = ParsedDate::read(day)
            .or_else(|| numeric_date(day).map(ParsedDate::Plain))
            .or_else(|| self.date_with_month_name(day));
        match written.ok_or(NotADate)? {
            ParsedDate::Plain(day) | ParsedDate::Only(_, day) => Ok(Some(day)),
            ParsedDate::Either { dmy, mdy } => {
                Ok(Some(if order == Some(DateOrder::Mdy) { mdy } else { dmy }))
            }
        }
    }

    /// Like [`Self::date`], for a cell of a row. Allows for workbooks that count days from 1904.
    pub fn date_in(
        &self,
        row: SheetRow,
        column: usize,
        order: Option<DateOrder>,
    ) -> Result<Option<NaiveDate>, NotADate> {
        const DAYS_FROM_1900_TO_1904: Days = Days::new(1462);
        let cell = row.cell(column);
        let is_count_of_days =
            row.is_1904 && cell.parse::<f64>().is_ok_and(|number| number < 100_000.0);
        Ok(self
            .date(cell, order)?
            .map(|day| if is_count_of_days { day + DAYS_FROM_1900_TO_1904 } else { day }))
    }

    /// Reads "2 марта 2026 г.", "Monday, March 2nd, 2026", "2 de marzo de 2026" or "02MAR2026".
    fn date_with_month_name(&self, cell: &str) -> Option<ParsedDate> {
        let words = plain_words(&cell.replace(|c: char| c.is_ascii_digit(), " "));
        if words.len() > 4 {
            return None;
        }
        // The search runs from the end, because Spanish and French shorten Tuesday to "mar".
        let month = words.iter().rev().find_map(|word| self.months.meaning(word))?;
        let numbers = cell.split(|c: char| !c.is_ascii_digit()).filter(|number| !number.is_empty());
        let [first, second] = numbers.collect_array()?;
        let (day, year) = if first.len() == 4 { (second, first) } else { (first, second) };
        ParsedDate::read(&format!("{day}.{month}.{year}"))
    }

    /// The status for a cell that is one of the workflow's statuses, or that is or begins with a known synonym.
    pub fn status(&self, cell: &str, workflow: &Workflow) -> Option<Status> {
        if let Ok(status) = workflow.find(cell) {
            return Some(status.clone());
        }
        let meaning = self.statuses.meaning(cell).or_else(|| self.sap_status(cell));
        let ours = |meaning| workflow.find(meaning).ok();
        let by_first_words = || {
            first_words(cell).find_map(|start| {
                let status = ours(self.statuses.meaning(start)?)?;
                (!workflow.is_completed(Some(status))
                    || self.says_only_who_or_when(&cell[start.len()..]))
                .then_some(status)
            })
        };
        match meaning {
            Some(meaning) => ours(meaning),
            None => by_first_words().or_else(|| ours(self.statuses.meaning_if_misspelt(cell)?)),
        }
        .cloned()
    }

    /// Whether the text after "Completed" is only a name or a date. Other text, such as "50%", "except the painting" or
    /// "by Friday", may mean that the work is not complete.
    fn says_only_who_or_when(&self, rest: &str) -> bool {
        const BY: [&str; 7] = ["by", "por", "par", "von", "durch", "da", "door"];
        let rest = rest.trim_start_matches(|c: char| !c.is_alphanumeric());
        let is_day = |text: &str| matches!(self.date(text, None), Ok(Some(_)));
        match rest.split_once(' ') {
            Some((word, who)) if BY.contains(&word.to_lowercase().as_str()) => {
                let is_deadline = |word: &String| {
                    word.parse::<Weekday>().is_ok()
                        || ["end", "next", "tomorrow"].contains(&word.as_str())
                };
                !who.contains(|c: char| c.is_ascii_digit() || c == '?')
                    && !plain_words(who).iter().any(is_deadline)
            }
            Some(("on", day)) => is_day(day),
            _ => rest.is_empty() || is_day(rest),
        }
    }

    /// SAP puts several status codes in one cell. The one that is earliest in the vocabulary decides.
    fn sap_status(&self, cell: &str) -> Option<&str> {
        let has_code = |code: &str| cell.split_whitespace().any(|word| word == code);
        let (status, _) =
            self.sap_statuses.iter().find(|(_, codes)| entries(codes).any(has_code))?;
        Some(status)
    }

    /// Reads "2", "2.0", "2-High" or "высокий".
    pub fn priority(&self, cell: &str) -> Option<Priority> {
        let rest = cell.trim_start_matches(|c: char| c.is_ascii_digit());
        let number = &cell[..cell.len() - rest.len()];
        let is_whole = !rest.contains(|c: char| ('1'..='9').contains(&c));
        if !number.is_empty() && is_whole {
            number.parse().ok()
        } else {
            self.priorities.meaning(cell)?.parse().ok()
        }
    }

    /// Our word for a purpose if the cell is known to mean one, and otherwise the cell as it is.
    pub fn purpose<'a>(&'a self, cell: &'a str) -> &'a str {
        self.purposes.meaning(cell).unwrap_or(cell)
    }

    /// Puts the names of weekdays into English, so that "Mo-Fr" becomes "mon-fri". Everything else is kept.
    pub fn weekdays_in_english(&self, cell: &str) -> String {
        let mut english = String::new();
        for (_, run) in &cell.chars().chunk_by(|c| c.is_alphabetic()) {
            let run = String::from_iter(run);
            english += self.weekdays.meaning(&run).unwrap_or(&run);
        }
        english
    }

    pub fn is_yes(&self, cell: &str) -> bool {
        self.truths.meaning(cell) == Some("true")
    }

    /// The purpose that a column "preventive: yes or no" gives.
    pub fn preventive(&self, cell: &str) -> Option<&'static str> {
        let is_preventive = self.truths.meaning(cell)? == "true";
        Some(if is_preventive { PREVENTIVE } else { CORRECTIVE })
    }
}

/// Reads 20260302, or Excel's count of days. A count is accepted only from 1954 to 2119, so that a year
/// or a quantity is not mistaken for one.
fn numeric_date(cell: &str) -> Option<NaiveDate> {
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
    if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    match whole.parse::<u32>().ok()? {
        serial @ 20_000..=80_000 => {
            NaiveDate::from_ymd_opt(1899, 12, 30)?.checked_add_days(Days::new(serial.into()))
        }
        packed @ 19_000_101..=29_991_231 => NaiveDate::from_ymd_opt(
            (packed / 10_000).cast_signed(),
            packed / 100 % 100,
            packed % 100,
        ),
        _ => None,
    }
}

/// An id without the ".0" that a spreadsheet adds when it takes the id for a number.
pub fn id(cell: &str) -> &str {
    match cell.strip_suffix(".0").or(cell.strip_suffix(",0")) {
        Some(whole) if is_digits(whole) => whole,
        _ => cell,
    }
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads "1.5", "90 min", "1:30" or "1:30:00". Returns None for more than a year's worth of hours.
pub fn hours(cell: &str, is_in_minutes: bool) -> Option<f64> {
    const MOST_HOURS: f64 = 8760.0;
    let hours = match amount::read_from_sheet(cell) {
        Some(minutes) if is_in_minutes => amount::approximate(minutes) / 60.0,
        _ => amount::approximate(booking::read_hours(cell).ok()?),
    };
    (0.0..=MOST_HOURS).contains(&hours).then_some(hours)
}

/// Reads "07:00-15:00", and also "07:00 às 19:00", "Night (22:00 to 06:00)" or "с 8 до 17".
pub fn shift_hours(cell: &str) -> Result<Hours> {
    let times = cell
        .split(|c: char| !c.is_ascii_digit() && c != ':')
        .filter(|it| it.len() > 3 && it.contains(':'));
    // Two numbers without minutes are hours only in "from 8 to 17" or its Russian form, not in "Shift 1 of 3".
    let words = cell.to_lowercase();
    let bare = match words.split_whitespace().collect_vec()[..] {
        ["с", from, "до", to] | ["from", from, "to", to] => Some((from, to)),
        _ => None,
    };
    match times.collect_tuple().or(bare) {
        Some((from, to)) => format!("{from}-{to}").parse(),
        None => cell.parse(),
    }
}

/// The first three, two and one words of a longer text, in that order, so that "completed by plumbers" can be read as
/// "completed". A prefix of three bytes or fewer, such as "can", is skipped.
pub fn first_words(cell: &str) -> impl Iterator<Item = &str> {
    const MOST_WORDS: usize = 3;
    let ends = cell
        .match_indices([' ', ',', ':'])
        .take(MOST_WORDS)
        .map(|(end, _)| &cell[..end])
        .collect_vec();
    ends.into_iter().rev().filter(|start| start.len() > 3)
}

/// Whether the cell is short, has a digit and has at most one space, like "P-101" and "40001".
pub fn is_code(cell: &str) -> bool {
    cell.len() <= 40
        && cell.contains(|c: char| c.is_ascii_digit())
        && cell.matches(' ').count() <= 1
}

/// A time with no day.
pub fn is_clock_time(cell: &str) -> bool {
    matches!(split_time(cell), ("", Some(_)))
}

/// Reads the day of a visit, which may have a remark after it or be only a month: "13/01/2026 OK" or "Jul 2026".
pub fn day_of_visit(cell: &str) -> Option<NaiveDate> {
    let written = Some(cell).filter(|cell| cell.len() < 40 && cell.parse::<f64>().is_err())?;
    let day = |text: &str| VOCABULARY.date(text, None).ok().flatten();
    day(written)
        .or_else(|| day(written.split(' ').next()?))
        .or_else(|| day(&format!("1 {written}")))
}

/// Reads the unit of a meter in any language.
pub fn meter_unit(cell: &str) -> Option<MeterUnit> {
    cell.parse().ok().or_else(|| VOCABULARY.periods.meaning(cell)?.strip_prefix("1 ")?.parse().ok())
}

/// An id without the zeros before its digits, which a spreadsheet drops when it takes the id for a number.
pub fn without_zeros(id: &str) -> &str {
    Some(id.trim_start_matches('0')).filter(|rest| is_digits(rest)).unwrap_or(id)
}

/// A number of people.
pub fn people(cell: &str) -> Option<u32> {
    id(cell).parse().ok().filter(|number| (1..1000).contains(number))
}

/// The ids in a cell that lists several. A semicolon within an id is written twice.
pub fn id_list(cell: &str) -> Vec<String> {
    cell.replace(";;", "\0")
        .split([';', '\n'])
        .filter_map(|id| filled(&id.replace('\0', ";")))
        .collect()
}
