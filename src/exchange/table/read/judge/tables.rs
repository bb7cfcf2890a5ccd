//! Finds the tables of a file. Sheets with similar headers are combined into one table.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{blocks, header};
use crate::error::Result;
use crate::exchange::table::read::decode::grid::Grid;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::decode::sheet::Sheet;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::mapping::remembered;
use crate::exchange::table::read::prepare::fillers;
use crate::exchange::table::read::words::cells;
use crate::exchange::table::read::words::heading::Heading;
use crate::model::text::{few, fold, same};

/// The extra column of a combined table, which holds each row's sheet name. That may be an asset, a place or a month.
const SHEET: &str = "Sheet";

pub struct Tables {
    /// The file's sheets, followed by the tables that combine several sheets.
    pub sheets: Vec<Sheet>,
    /// Maps the name of a sheet whose rows are nearly all in a larger sheet to the name of the larger sheet.
    pub copies: HashMap<String, String>,
}

/// A visible sheet with its header.
struct SheetWithHeader<'a> {
    sheet: &'a Sheet,
    columns: Columns,
    names: HashSet<String>,
}

impl<'a> SheetWithHeader<'a> {
    fn new(sheet: &'a Sheet) -> Option<Self> {
        let columns = Columns::under(&sheet.grid, Some(header::find(&sheet.grid, &[])));
        let headings =
            columns.header(&sheet.grid).cells().filter(|cell| !cell.is_empty()).collect_vec();
        let is_header =
            headings.len() > 1 && headings.iter().any(|it| Heading::read(it).is_known());
        (is_header && !sheet.is_hidden && !columns.is_our_own).then(|| Self {
            sheet,
            names: headings.into_iter().map(fold).collect(),
            columns,
        })
    }

    fn rows(&self) -> impl Iterator<Item = SheetRow<'a>> + use<'a> {
        self.sheet.grid.rows(self.columns.first_row)
    }

    /// Whether nearly all the rows are also in `larger`. Row numbers are ignored, because a copy may be renumbered.
    fn is_copy_of(&self, larger: &Self) -> bool {
        const FEWEST: usize = 5;
        let counts_rows = self.rows().next().is_some_and(|row| cells::id(row.cell(0)) == "1");
        let texts = |row: SheetRow<'a>| {
            row.cells()
                .skip(usize::from(counts_rows && cells::is_digits(row.cell(0))))
                .filter(|cell| !cell.is_empty())
                .collect_vec()
        };
        let theirs: HashSet<_> = larger.rows().map(texts).collect();
        let copied = self.rows().filter(|&row| theirs.contains(&texts(row))).count();
        copied >= FEWEST && copied * 10 >= self.rows().count() * 9
    }
}

impl Tables {
    pub fn of(mut sheets: Vec<Sheet>) -> Result<Self> {
        for sheet in &mut sheets {
            if let Some(table) = blocks::unfold(&sheet.grid)? {
                sheet.grid = table;
            }
        }
        let mut groups: Vec<Vec<SheetWithHeader>> = Vec::new();
        for headed in sheets.iter().filter(|_| sheets.len() > 1).filter_map(SheetWithHeader::new) {
            match groups
                .iter_mut()
                .find(|group| remembered::difference(&group[0].names, &headed.names).is_some())
            {
                Some(group) => group.push(headed),
                None => groups.push(vec![headed]),
            }
        }
        let (mut copies, mut stacks) = (HashMap::default(), Vec::new());
        for mut group in groups {
            if let Some(largest) = group.iter().min_by_key(|it| Reverse(it.sheet.grid.len())) {
                let others = group
                    .iter()
                    .filter(|it| it.sheet.name != largest.sheet.name && it.is_copy_of(largest));
                copies.extend(
                    others.map(|copy| (copy.sheet.name.clone(), largest.sheet.name.clone())),
                );
            }
            group.retain(|it| !copies.contains_key(&it.sheet.name));
            if group.len() > 1 {
                stacks.push(stack(&group)?);
            }
        }
        sheets.extend(stacks);
        Ok(Self { sheets, copies })
    }

    /// The tables, in file order. A combined table replaces the sheets that it was made from.
    pub fn whole(&self) -> impl Iterator<Item = &Sheet> {
        let own = self.sheets.iter().filter(|sheet| sheet.parts.is_empty());
        own.map(|sheet| {
            self.sheets.iter().find(|stack| stack.parts.contains(&sheet.name)).unwrap_or(sheet)
        })
        .unique_by(|sheet| &sheet.name)
    }
}

/// Combines the rows of these sheets into one table that has all their columns.
fn stack(group: &[SheetWithHeader]) -> Result<Sheet> {
    let names = group
        .iter()
        .flat_map(|it| it.columns.in_use().map(|column| it.columns.names[column].as_str()))
        .unique_by(|name| fold(name))
        .collect_vec();
    let mut grid = Grid::default();
    grid.is_1904 = group[0].sheet.grid.is_1904;
    grid.push_clean(
        group[0].columns.header(&group[0].sheet.grid).line.number,
        names.iter().chain([&SHEET]),
    )?;
    for SheetWithHeader { sheet, columns, .. } in group {
        let places = names
            .iter()
            .map(|name| columns.names.iter().position(|own| same(own, name)))
            .collect_vec();
        grid.begin_sheet(&sheet.name);
        for row in sheet.grid.rows(columns.first_row) {
            // Headers, section titles and totals get no sheet name, so that they are still recognised as such.
            let name = match row.width() {
                _ if row.cells().eq(columns.header(&sheet.grid).cells()) => SHEET,
                2.. if !fillers::is_row_of_totals(row) => &sheet.name,
                _ => "",
            };
            grid.push_clean(
                row.line.number,
                places.iter().map(|place| place.map_or("", |it| row.cell(it))).chain([name]),
            )?;
        }
    }
    let parts = group.iter().map(|it| it.sheet.name.clone()).collect_vec();
    let faults = group
        .iter()
        .flat_map(|it| it.sheet.faults.iter().map(|fault| format!("{}: {fault}", it.sheet.name)))
        .collect();
    Ok(Sheet { name: few(&parts), is_hidden: false, grid, parts, has_stored_numbers: true, faults })
}
