//! Decides whether a table's dates put the day or the month first, from all its cells together.

use super::PreparedTable;
use crate::exchange::ColumnRole;
use crate::exchange::table::read::mapping::question::{Answer, Question};
use crate::exchange::table::read::mapping::{Mapping, MappingEdit};
use crate::language::tr;
use crate::model::date::{DateOrder, ParsedDate, split_time};
use crate::work::Settings;

/// The first ambiguous, day-first and month-first date in the table, each described for a message.
#[derive(Default)]
struct DateEvidence {
    ambiguous: Option<String>,
    day_first: Option<String>,
    month_first: Option<String>,
}

impl PreparedTable<'_> {
    /// The planner's choice has priority, then the evidence of the table's own dates, and then the config.
    pub(super) fn settle_date_order(&mut self, mapping: &mut Mapping, settings: &Settings) {
        mapping.date_order = mapping.date_order.or_else(|| self.date_order(settings));
        self.columns.date_order = mapping.date_order;
    }

    /// Returns None if no date is ambiguous, or if the planner must be asked.
    fn date_order(&mut self, settings: &Settings) -> Option<DateOrder> {
        let evidence = self.date_evidence();
        let ambiguous = evidence.ambiguous?;
        let text = match (evidence.day_first, evidence.month_first) {
            (Some(_), None) => return Some(DateOrder::Dmy),
            (None, Some(_)) => return Some(DateOrder::Mdy),
            (None, None) if settings.date_order.is_some() => return settings.date_order,
            (None, None) => tr!(
                "nothing in the file says whether {ambiguous} has the day or the month first",
                ambiguous
            ),
            (Some(day), Some(month)) => tr!(
                "{ambiguous} cannot be read, since {day} has the day first and {month} the month",
                ambiguous,
                day,
                month
            ),
        };
        self.ask(Question::new(
            text,
            [DateOrder::Dmy, DateOrder::Mdy]
                .map(|order| Answer::new(order.in_words(), MappingEdit::DateOrder(order))),
        ));
        None
    }

    fn date_evidence(&self) -> DateEvidence {
        const LONGEST_DATE: usize = 32;
        let date_columns =
            Vec::from_iter(ColumnRole::DATES.into_iter().filter_map(|role| self.columns.of(role)));
        let mut evidence = DateEvidence::default();
        for row in self.rows().filter(|_| !date_columns.is_empty()) {
            for (column, cell) in
                row.cells().enumerate().filter(|(_, cell)| (5..LONGEST_DATE).contains(&cell.len()))
            {
                let is_year_first = cell.as_bytes()[..4].iter().all(u8::is_ascii_digit);
                // Dates in other columns are evidence too, but only if they have slashes. In such a column, a text such
                // as "13-04-22" may be a code. Dates with dots always have the day first, so they are no evidence.
                let is_date_column = date_columns.contains(&column);
                if is_year_first || !(cell.contains('/') || (is_date_column && cell.contains('-')))
                {
                    continue;
                }
                let first = match ParsedDate::read(split_time(cell).0) {
                    Some(ParsedDate::Either { dmy, mdy }) if dmy != mdy && is_date_column => {
                        &mut evidence.ambiguous
                    }
                    Some(ParsedDate::Only(DateOrder::Dmy, _)) => &mut evidence.day_first,
                    Some(ParsedDate::Only(DateOrder::Mdy, _)) => &mut evidence.month_first,
                    _ => continue,
                };
                first.get_or_insert_with(|| {
                    tr!(
                        "“{cell}” (line {line}, column “{column}”)",
                        cell,
                        line = row.line,
                        column = self.columns.names[column]
                    )
                });
            }
        }
        evidence
    }
}
