//! Decides for each column whether the decimal mark is a comma or a point, and rewrites its numbers as in "1234.5".

use itertools::Itertools;

use super::PreparedTable;
use super::joins::Join;
use crate::error::Result;
use crate::exchange::ColumnRole;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::mapping::question::{Answer, Question};
use crate::exchange::table::read::mapping::{DecimalMark, MappingEdit};
use crate::exchange::table::read::words::cells;
use crate::language::tr;
use crate::model::text::{excerpt, join, or_empty};

/// What the separators in one number show about the decimal mark.
#[derive(Clone, Copy, PartialEq)]
enum DecimalEvidence {
    None,
    Proves(DecimalMark),
    /// The only separator comes before the last three digits, as in "1,100".
    Ambiguous(char),
}

/// The digits and separators of a cell that is a number, without any currency or unit around them.
fn digits_of(cell: &str) -> Option<&str> {
    let digits = cell.trim_matches(|c: char| !c.is_ascii_digit());
    let is_number = !digits.is_empty()
        && digits.chars().all(|c| c.is_ascii_digit() || ".,' \u{a0}\u{202f}".contains(c));
    // In ".5" or ",5", the trimming has removed the decimal mark, so the digits alone would be another number.
    let begins_with_sign =
        cell[..cell.find(digits)?].ends_with(['.', ',']) && cell.len() == digits.len() + 1;
    (is_number && !begins_with_sign).then_some(digits)
}

/// Converts "1.234,50" to "1234.50". None unless the digits are a valid number with this decimal mark.
fn plain(digits: &str, mark: DecimalMark) -> Option<String> {
    let (whole, fraction) = digits
        .split_once(if mark == DecimalMark::Point { '.' } else { ',' })
        .map_or((digits, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups = whole.split(|c: char| !c.is_ascii_digit()).collect_vec();
    let is_grouped = groups.len() == 1
        || (groups[0].len() <= 3
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3));
    (is_grouped && fraction.is_none_or(cells::is_digits))
        .then(|| join([&*groups.concat()].into_iter().chain(fraction), "."))
}

fn evidence(digits: &str) -> Option<DecimalEvidence> {
    let Some(sign) = digits.chars().find(|&c| c == '.' || c == ',') else {
        return Some(DecimalEvidence::None);
    };
    match DecimalMark::ALL.map(|mark| plain(digits, mark).is_some()) {
        [true, true] => Some(DecimalEvidence::Ambiguous(sign)),
        [true, false] => Some(DecimalEvidence::Proves(DecimalMark::Point)),
        [false, true] => Some(DecimalEvidence::Proves(DecimalMark::Comma)),
        [false, false] => None,
    }
}

#[derive(Default, Clone)]
struct NumbersOfColumn<'a> {
    is_amount: bool,
    /// The column has a cell that is not a number, or has a role that is not stored as a named field. Such a column is
    /// left unchanged, unless it is an amount.
    has_other_cells: bool,
    /// The number of cells that prove a point, and a comma.
    proofs: [usize; 2],
    /// The first row with a number such as "1,100", and the separator in that number.
    ambiguous: Option<(SheetRow<'a>, char)>,
    has_commas: bool,
}

fn mark_proved(proofs: [usize; 2]) -> Option<DecimalMark> {
    match proofs {
        [0, 0] => None,
        [points, commas] => {
            Some(if commas > points { DecimalMark::Comma } else { DecimalMark::Point })
        }
    }
}

impl PreparedTable<'_> {
    fn numbers_of_columns(&self, joins: &[Join]) -> Vec<NumbersOfColumn<'_>> {
        let of_column = |(column, role): (usize, &Option<ColumnRole>)| {
            let role = joins
                .iter()
                .find(|join| join.columns.contains(&column))
                .map(|join| join.role)
                .or(*role);
            let is_amount = role.is_some_and(|role| ColumnRole::AMOUNTS.contains(&role));
            NumbersOfColumn {
                is_amount,
                has_other_cells: role.is_some_and(|role| !role.stays_a_field()),
                ..NumbersOfColumn::default()
            }
        };
        let mut all = self.columns.fields.iter().enumerate().map(of_column).collect_vec();
        for row in self.rows() {
            for (cell, column) in row.cells().zip(&mut all).filter(|(cell, column)| {
                !cell.is_empty() && (column.is_amount || !column.has_other_cells)
            }) {
                // A column that is not an amount counts as numeric only if its cells have no unit or other text.
                let digits = digits_of(cell)
                    .filter(|digits| column.is_amount || *digits == cell.trim_start_matches('-'));
                match digits.and_then(evidence) {
                    None => column.has_other_cells = true,
                    Some(DecimalEvidence::None) => {}
                    Some(DecimalEvidence::Proves(mark)) => column.proofs[mark as usize] += 1,
                    Some(DecimalEvidence::Ambiguous(sign)) => {
                        _ = column.ambiguous.get_or_insert((row, sign))
                    }
                }
                column.has_commas |= cell.contains(',');
            }
        }
        all
    }

    /// The decimal mark of a column comes from its own cells, or else from the planner's choice, or else from the other
    /// columns. `are_stored` is true for a workbook.
    pub(super) fn settle_numbers(
        &mut self,
        chosen: Option<DecimalMark>,
        joins: &[Join],
        are_stored: bool,
    ) -> Result<()> {
        let all = self.numbers_of_columns(joins);
        let of_numbers =
            || all.iter().enumerate().filter(|(_, it)| it.is_amount || !it.has_other_cells);
        // A workbook's numeric cells always have a point, so they are no evidence about numbers typed as text.
        let proofs =
            |it: &NumbersOfColumn| [if are_stored { 0 } else { it.proofs[0] }, it.proofs[1]];
        let of_table = match of_numbers()
            .map(|(_, it)| proofs(it))
            .fold([0, 0], |sum, it| [sum[0] + it[0], sum[1] + it[1]])
        {
            [points, commas] if points > 0 && commas > 0 => None,
            proofs => mark_proved(proofs),
        };
        let (mut marks, mut question) = (Vec::new(), None);
        for (column, numbers) in of_numbers() {
            let own =
                mark_proved(if numbers.proofs[1] > 0 { proofs(numbers) } else { numbers.proofs });
            let is_stored = are_stored && !numbers.has_commas;
            match (
                own.or(chosen.filter(|_| !is_stored))
                    .or(of_table.filter(|_| numbers.is_amount && !is_stored)),
                numbers.ambiguous,
            ) {
                (Some(DecimalMark::Point), _) if !(numbers.is_amount && numbers.has_commas) => {}
                (Some(mark), ambiguous) if ambiguous.is_some() || own.is_some() => {
                    marks.push((column, mark))
                }
                (None, Some((row, sign))) if numbers.is_amount && !is_stored => {
                    let text = tr!(
                        "nothing in the file says how to read “{cell}” (line {line}, column “{column}”)",
                        cell = excerpt(row.cell(column)),
                        line = row.line,
                        column = self.columns.names[column]
                    );
                    // A separator before exactly three digits in every cell more likely groups thousands, so offer that
                    // first.
                    let marks = if sign == ',' {
                        DecimalMark::ALL
                    } else {
                        [DecimalMark::Comma, DecimalMark::Point]
                    };
                    let answer = |mark: DecimalMark| {
                        let number =
                            digits_of(row.cell(column)).and_then(|digits| plain(digits, mark));
                        Answer::new(
                            format!("{}: {}", or_empty(number), mark.in_words()),
                            MappingEdit::DecimalMark(mark),
                        )
                    };
                    question.get_or_insert(Question::new(text, marks.map(answer)));
                }
                _ => {}
            }
        }
        question.into_iter().for_each(|question| self.ask(question));
        if marks.is_empty() {
            return Ok(());
        }
        self.rewritten = Some(self.grid().rewritten(self.columns.first_row, |_, row, cells| {
            for &(column, mark) in &marks {
                let cell = row.cell(column);
                if let Some((digits, number)) =
                    digits_of(cell).and_then(|digits| Some((digits, plain(digits, mark)?)))
                {
                    cells[column] = cell.replacen(digits, &number, 1).into();
                }
            }
        })?);
        self.with_commas = marks
            .into_iter()
            .filter(|(_, mark)| *mark == DecimalMark::Comma)
            .map(|(column, _)| column)
            .collect();
        Ok(())
    }
}
