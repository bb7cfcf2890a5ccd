//! Handles rows that have the same id. The mapping says whether to add them up, keep them all, or keep only one.

use crate::language::phrase;
use std::borrow::Cow;
use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{PreparedTable, fillers, is_more_than_a_few, joins};
use crate::error::{Result, error};
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::mapping::question::{Answer, Question};
use crate::exchange::table::read::mapping::{Mapping, MappingEdit, Repeated, Source};
use crate::exchange::table::read::remarks::Remarks;
use crate::exchange::table::read::words::cells;
use crate::exchange::{ColumnRole, ImportOptions, TableKind};
use crate::language::tr;
use crate::model::text::or_empty;
use crate::model::text::{few, quoted};

/// The roles that say where a part is kept. Rows of one part in different places are summed without a question.
const PLACES: [ColumnRole; 2] = [ColumnRole::Bin, ColumnRole::Location];

/// The columns that together identify a row's record. None if there is no key column, or if rows of this kind normally
/// share an id.
fn key_columns(kind: TableKind, columns: &Columns) -> Option<Vec<usize>> {
    let (main, others): (_, &[ColumnRole]) = match kind {
        TableKind::People | TableKind::JobPlans | TableKind::Routines => return None,
        TableKind::Readings => (ColumnRole::Date, &[ColumnRole::Asset, ColumnRole::Unit]),
        _ => (ColumnRole::Id, &[ColumnRole::Version]),
    };
    Some(
        [columns.of(main)?]
            .into_iter()
            .chain(others.iter().filter_map(|&role| columns.of(role)))
            .collect(),
    )
}

/// The ways to treat repeated ids in this kind of table, the likeliest first.
fn meanings(kind: TableKind, columns: &Columns) -> &'static [Repeated] {
    use Repeated::*;
    match kind {
        TableKind::Readings => &[Last, First],
        TableKind::Parts if columns.of(ColumnRole::OnHand).is_some() => &[Sum, First, Last, Keep],
        _ if kind.is_work() => &[Keep, Sum, First, Last],
        _ => &[First, Last, Keep, Sum],
    }
}

impl PreparedTable<'_> {
    /// The indexes of each set of rows that share their key.
    fn rows_with_one_key(&self, key: &[usize]) -> Vec<Vec<usize>> {
        let (mut first_rows, mut groups) =
            (HashMap::default(), BTreeMap::<usize, Vec<usize>>::new());
        first_rows.reserve(self.counts.all);
        for (index, row) in (self.columns.first_row..)
            .zip(self.rows())
            .filter(|(_, row)| !fillers::is_blank_or_placeholder(row.cell(key[0])))
        {
            let cell = |at: usize| key.get(at).map_or("", |&column| cells::id(row.cell(column)));
            let first = *first_rows.entry([cell(0), cell(1), cell(2)]).or_insert(index);
            if first != index {
                groups.entry(first).or_insert_with(|| vec![first]).push(index);
            }
        }
        groups.into_values().collect()
    }

    pub(super) fn settle_repeated(
        &mut self,
        kind: TableKind,
        mapping: &mut Mapping,
        options: &ImportOptions,
    ) -> Result<()> {
        let Some(key) = key_columns(kind, &self.columns) else { return Ok(()) };
        let groups = self.rows_with_one_key(&key);
        if groups.is_empty() {
            return Ok(());
        }
        let (grid, columns) = (self.grid(), &self.columns);
        let meanings = meanings(kind, columns);
        let meaning = mapping.repeated.unwrap_or(meanings[0]);
        if !meanings.contains(&meaning) {
            return Err(error!("one meter cannot have two readings at one time")
                .hint_for_commands(phrase!("give --repeated first or --repeated last")));
        }
        let row = |index| grid.rows(index).next().unwrap_or_default();
        let mut remarks = Remarks::new(columns, options);
        let mut repeated_keys = Vec::new();
        // The changed cells, by row index. An empty list means that the row is removed.
        let mut edits: HashMap<usize, Vec<(usize, String)>> = HashMap::default();
        let (mut repeats, mut is_across_sheets, mut are_in_other_places) = (0, false, true);
        for group in groups {
            let mut seen = HashSet::default();
            let (different, copies): (Vec<_>, Vec<_>) =
                group.into_iter().partition(|&at| seen.insert(row(at).cells().collect_vec()));
            for copy in copies {
                remarks.fault(
                    row(copy),
                    key[0],
                    tr!("repeats an earlier row, with the same cells"),
                    tr!("read once"),
                )?;
                edits.insert(copy, Vec::new());
            }
            let rows = different.iter().map(|&at| row(at)).collect_vec();
            let kept = if meaning == Repeated::Last { rows.len() - 1 } else { 0 };
            for (place, &index) in different.iter().enumerate().filter(|(place, _)| *place != kept)
            {
                let numbered = format!("{} ({})", cells::id(rows[place].cell(key[0])), place + 1);
                edits.insert(
                    index,
                    Vec::from_iter((meaning == Repeated::Keep).then_some((key[0], numbered))),
                );
                if mapping.repeated.is_none() {
                    remarks.fault(
                        rows[place],
                        key[0],
                        tr!("is in another row too"),
                        remedy(meaning),
                    )?;
                }
            }
            if meaning == Repeated::Sum && rows.len() > 1 {
                edits.insert(different[0], summed(&rows, columns));
            }
            repeats += rows.len() - 1;
            repeated_keys.extend((rows.len() > 1).then(|| quoted(rows[0].cell(key[0]))));
            is_across_sheets |= !rows.iter().map(|row| row.line.sheet).all_equal();
            are_in_other_places &= rows.len() == 1
                || !rows.iter().map(|&row| PLACES.map(|role| columns.cell(row, role))).all_equal();
        }
        let is_stock_in_several_bins = meaning == Repeated::Sum && are_in_other_places;
        let is_doubtful = is_across_sheets
            || (is_more_than_a_few(repeats, self.counts.all) && !is_stock_in_several_bins);
        let (notes, name) = (remarks.lines(), columns.names[key[0]].clone());
        let rewritten = grid.rewritten(columns.first_row, |index, _, cells| {
            match edits.get(&index).map(Vec::as_slice) {
                None => {}
                Some([]) => cells.clear(),
                Some(changes) => {
                    cells.resize(columns.names.len(), Cow::from(""));
                    changes.iter().for_each(|(column, text)| cells[*column] = text.clone().into());
                }
            }
        })?;
        self.counts.merged += grid.len() - rewritten.len();
        self.rewritten = Some(rewritten);
        self.notes.extend(notes);
        if mapping.repeated.is_none() && is_doubtful && !mapping.is_accepted {
            let text = tr!(
                "{n} row repeats the “{name}” of another row, and differs from it: {keys}"
                    | "{n} rows repeat the “{name}” of another row, and differ from it: {keys}",
                n = repeats,
                name,
                keys = few(&repeated_keys)
            );
            let answers =
                meanings.iter().map(|&it| Answer::new(it.in_words(), MappingEdit::Repeated(it)));
            let no_id = Answer::new(
                tr!("that column is not the id"),
                MappingEdit::Source(ColumnRole::Id, Source::Nothing),
            );
            self.ask(Question::new(
                text,
                answers.chain((kind != TableKind::Readings).then_some(no_id)),
            ));
        }
        mapping.repeated = Some(meaning);
        Ok(())
    }
}

fn remedy(meaning: Repeated) -> &'static str {
    match meaning {
        Repeated::Sum => tr!("added to that row"),
        Repeated::First | Repeated::Last => tr!("left out"),
        Repeated::Keep => tr!("imported with a number after its id"),
    }
}

/// Combines the rows into one, as (column, text). Amounts are added up, bins are listed, and the status and the
/// completion day come from the last row with a status. Other columns take their first filled cell.
fn summed(rows: &[SheetRow], columns: &Columns) -> Vec<(usize, String)> {
    let is_location_the_bin =
        columns.of(ColumnRole::OnHand).is_some() && columns.of(ColumnRole::Bin).is_none();
    let last_status = rows.iter().rfind(|&&row| !columns.cell(row, ColumnRole::Status).is_empty());
    let of_column = |(column, role): (usize, &Option<ColumnRole>)| {
        let texts =
            rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()).collect_vec();
        let text = match role {
            Some(role) if ColumnRole::SUMS.contains(role) => {
                joins::sum(&texts).unwrap_or_else(|| texts.join(" + "))
            }
            Some(ColumnRole::Status | ColumnRole::Completed) => match last_status {
                Some(row) if !row.cell(column).is_empty() => row.cell(column).into(),
                _ => or_empty(texts.last()),
            },
            Some(ColumnRole::Location) if is_location_the_bin => texts.iter().unique().join(", "),
            Some(ColumnRole::Bin) => texts.iter().unique().join(", "),
            _ => or_empty(texts.first()),
        };
        (column, text)
    };
    columns.fields.iter().enumerate().map(of_column).collect()
}
