//! Chooses which tables of a file are imported, and with which mapping.

use crate::language::phrase;
use foldhash::HashMap;
use itertools::Itertools;

use super::Spreadsheet;
use super::layout::Layout;
use super::mapping::Mapping;
use crate::error::{Result, error};
use crate::exchange::table::read::decode::sheet::Sheet;
use crate::exchange::{ColumnRole, ImportOptions};
use crate::language::tr;
use crate::model::text::{excerpt, join, same};
use crate::work::Planner;

pub struct ListedTable<'a> {
    pub layout: Layout<'a>,
    /// Why the table is not imported. None if it is imported.
    pub skip_reason: Option<String>,
}

/// Every table of a file, in its order.
pub struct TableSelection<'a> {
    pub tables: Vec<ListedTable<'a>>,
    /// The index of the table with the most content. A mapping that names no table applies to this table.
    pub main: usize,
}

impl Spreadsheet {
    pub(super) fn select(
        &self,
        planner: &Planner,
        options: &ImportOptions,
    ) -> Result<TableSelection<'_>> {
        let sheets = match &options.sheet {
            Some(name) => vec![self.sheet_named(name)?],
            None => self.tables.whole().collect(),
        };
        options.tables.keys().try_for_each(|name| self.sheet_named(name).map(drop))?;
        let own = |sheet: &Sheet| {
            options
                .tables
                .iter()
                .find(|(name, _)| {
                    [&sheet.name].into_iter().chain(&sheet.parts).any(|it| same(it, name))
                })
                .map(|(_, own)| own.clone())
                .unwrap_or_default()
        };
        let read = |sheet, mapping: &Mapping| {
            Layout::of(
                planner,
                &self.name,
                sheet,
                &mapping.clone().then(&own(sheet).mapping),
                options,
            )
        };
        let general = Mapping {
            kind: None,
            header_line: None,
            sources: Vec::new(),
            ..options.mapping.clone()
        };
        let are_all_hidden = sheets.iter().all(|sheet| sheet.is_hidden);
        let is_wanted = |sheet: &Sheet| {
            own(sheet).is_on.unwrap_or(
                (are_all_hidden || !sheet.is_hidden)
                    && !self.tables.copies.contains_key(&sheet.name),
            )
        };

        // A column that was chosen by name need not be on every sheet.
        let as_told = sheets.iter().map(|sheet| read(sheet, &options.mapping)).collect_vec();
        let readable = as_told
            .iter()
            .enumerate()
            .filter_map(|(at, layout)| Some((at, layout.as_ref().ok()?)))
            .collect_vec();
        let wanted =
            readable.iter().copied().filter(|(_, layout)| is_wanted(layout.sheet)).collect_vec();
        let Some((main, main_layout)) = likeliest(planner, &wanted).or(readable.first().copied())
        else {
            return Err(as_told
                .into_iter()
                .find_map(Result::err)
                .unwrap_or(error!("there is nothing in the file")));
        };
        let (main_kind, is_our_own) = (main_layout.kind(), main_layout.columns().is_our_own);
        let is_told = options.mapping.is_about_one_table();
        let mut tables = Vec::new();
        for (at, (sheet, as_told)) in sheets.into_iter().zip(as_told).enumerate() {
            let layout = match as_told {
                Ok(layout)
                    if at == main
                        || !is_told
                        || (options.reads_all_sheets && options.mapping.kind.is_some()) =>
                {
                    layout
                }
                as_told => {
                    let unaided = read(sheet, &general)?;
                    let is_like_main = unaided.kind() == main_kind
                        || (unaided.kind().is_work() && main_kind.is_work());
                    as_told
                        .ok()
                        .filter(|_| options.reads_all_sheets && is_like_main)
                        .unwrap_or(unaided)
                }
            };
            let skip_reason = match own(sheet).is_on {
                Some(is_on) => (!is_on).then(|| tr!("it is switched off").into()),
                None if at == main && !options.reads_all_sheets => None,
                None if sheet.is_hidden && !are_all_hidden => Some(tr!("it is hidden").into()),
                None if let Some(other) = self.tables.copies.get(&sheet.name) => {
                    Some(tr!("its rows are in the sheet “{other}” too", other))
                }
                None if is_our_own && !layout.columns().is_our_own => {
                    Some(tr!("it only tells more about the requests").into())
                }
                None if is_told && !options.reads_all_sheets => {
                    Some(tr!("what you chose is about another sheet").into())
                }
                None if own(sheet).mapping != Mapping::default() => None,

                None if layout.table.counts.all == 0 => {
                    Some(tr!("there are no rows under the header").into())
                }
                None => layout.why_unclear(planner.today(), options.reads_all_sheets),
            };
            tables.push(ListedTable { layout, skip_reason });
        }
        // If every table was skipped, select the main table anyway, so that its question is asked.
        if tables.iter().all(|table| table.skip_reason.is_some())
            && own(tables[main].layout.sheet).is_on.is_none()
        {
            tables[main].skip_reason = None;
        }
        Ok(TableSelection { tables, main })
    }

    fn sheet_named(&self, name: &str) -> Result<&Sheet> {
        let sheets = &self.tables.sheets;
        sheets.iter().find(|sheet| same(&sheet.name, name.trim())).ok_or_else(|| {
            let names = join(
                sheets.iter().filter(|sheet| sheet.parts.is_empty()).map(|sheet| &sheet.name),
                ", ",
            );
            let hint = if names.is_empty() {
                phrase!("a text file has no sheets")
            } else {
                phrase!("the sheets are {names}", names)
            };
            error!("there is no sheet “{name}” with anything in it", name).hint(hint)
        })
    }
}

/// Picks the main table: our own export, or else the first table whose weight is near the highest.
fn likeliest<'l, 'a>(
    planner: &Planner,
    layouts: &[(usize, &'l Layout<'a>)],
) -> Option<(usize, &'l Layout<'a>)> {
    const NEARLY: f32 = 0.8;
    /// The factor for a table that raises a question. Such a table can still outweigh a small, clear table.
    const WITH_QUESTION: f32 = 0.6;
    if let Some(&only) =
        layouts.iter().find(|(_, it)| it.columns().is_our_own || layouts.len() == 1)
    {
        return Some(only);
    }
    let weights = layouts
        .iter()
        .map(|(_, it)| {
            it.weight() * if it.question(planner).is_some() { WITH_QUESTION } else { 1.0 }
        })
        .collect_vec();
    let most = weights.iter().copied().fold(0.0, f32::max);
    weights.iter().position(|&weight| weight >= most * NEARLY).map(|at| layouts[at])
}

/// Fails if two tables of work give one id to different jobs, as when each numbers its jobs from 1. Their requests
/// would overwrite each other.
pub fn refuse_shared_ids(layouts: &[&Layout]) -> Result<()> {
    let mut first_seen = HashMap::default();
    let of_work = layouts.iter().filter(|layout| layout.kind().is_work()).collect_vec();
    for layout in of_work.iter().filter(|_| of_work.len() > 1) {
        let (columns, sheet) = (layout.columns(), &layout.sheet.name);
        for row in layout.table.rows() {
            let (id, description) =
                (columns.cell(row, ColumnRole::Id), columns.cell(row, ColumnRole::Description));
            if id.is_empty() || description.is_empty() {
                continue;
            }
            let (first_sheet, first_description) =
                *first_seen.entry(id).or_insert((sheet, description));
            if first_sheet != sheet && first_description != description {
                return Err(error!("the sheets “{first_sheet}” and “{sheet}” give the id “{id}” to different jobs", first_sheet, sheet, id = excerpt(id))
                    .hint_for_commands(phrase!("give --all-sheets --map id= to have every row numbered here, or --skip one of the sheets")));
            }
        }
    }
    Ok(())
}
