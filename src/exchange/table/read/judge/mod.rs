//! Works out what a table lists and what its columns are, by its cells, with the headings as one clue.
//!
//! A heading is read into concepts (`concept`), which suggest roles (`heading`). The cells are sampled (`profile`), and
//! bear a role out or rule it out (`fit`). The roles are then given out together (`assign`), once for each kind of
//! table, and those readings are weighed against each other (`signs`, `kind`, `tense`).

mod assign;
mod concept;
mod fit;
pub mod header;
mod heading;
mod kind;
mod profile;
mod signs;
mod tense;

use chrono::NaiveDate;

use super::cells;
use super::columns::{ChosenColumns, Columns};
use super::grid::{Grid, Row};
use crate::error::{Result, error};
use crate::exchange::table::FIELD_PREFIX;
use crate::exchange::{ColumnRole, TableKind};
use crate::language::tr;
use crate::model::arm::{Asset, Kind};
use crate::model::status::Workflow;
use crate::model::text::join;
use crate::work::Planner;
use assign::{Assignment, Casting};
use fit::Column;
use kind::Verdict;
use profile::Profile;
use tense::Tense;

pub use concept::{Concept, HEADINGS};
pub use fit::Reason;
pub use heading::Heading;
pub use profile::is_code;

/// Of a column's values, so many are looked for in the store.
const LOOKED_UP: usize = 12;

/// A score below this is that of a vague heading, or of the cells alone.
const GUESS: f32 = 0.52;

/// A sample of a table.
struct Table<'a> {
    columns: Vec<Column<'a>>,
    rows: Vec<Row<'a>>,
    workflow: &'a Workflow,
    today: NaiveDate,
}

/// What is known of a table before it is looked at.
pub struct Given<'a> {
    pub kind: Option<TableKind>,
    pub chosen: &'a ChosenColumns,
    /// So many of those choices, from the first, were remembered.
    pub remembered: usize,
    /// The names of its file and its sheet, and the line above its header.
    pub title: &'a str,
}

pub struct Judgement {
    pub kind: TableKind,
    /// Unless the kind is sure, those that it may be. None at all if it is like no kind.
    pub doubt: Option<Vec<TableKind>>,
    /// Grows with the number of columns that are understood, and of rows that have something to say.
    pub weight: f32,
    /// Its ids are those of requests in the store.
    pub has_known_ids: bool,
    /// What shows that a list of work with no statuses is of work that was done.
    pub sign_of_history: Option<String>,
    /// The kind that it would surely have been taken for, if another was given.
    pub looks_like: Option<TableKind>,
    pub has_strange_statuses: bool,
    /// The roles that matter most, if their columns were given them on little evidence.
    pub guesses: Vec<ColumnRole>,
}

/// Gives the columns their roles.
pub fn judge(
    planner: &Planner,
    grid: &Grid,
    columns: &mut Columns,
    given: &Given,
) -> Result<Judgement> {
    let kinds = possible_kinds(given)?;
    columns.choose(given.chosen)?;
    let mut settled = Vec::new();
    for (column, role) in columns.fields.iter().enumerate() {
        let Some(role) = *role else { continue };
        let is_of_now = given.chosen[given.remembered..].iter().any(|(chosen, _)| *chosen == role);
        let reason = if is_of_now { Reason::Chosen } else { Reason::Remembered };
        settled.push(Casting { column, role, score: 1.0, reason });
    }
    let header = grid.rows(columns.first_row - 1).next().unwrap_or_default();
    let table = Table::sample(planner, grid, header, columns)?;
    let title = HEADINGS.sense(given.title);
    let read_as = |kind| table.assign(kind, &settled, given.chosen);

    let own_kind = header.our_kind().filter(|kind| kinds.contains(kind));
    let mut verdict = match (own_kind, given.kind) {
        (Some(kind), _) => Verdict {
            assignment: by_our_names(kind, header, settled.clone(), given.chosen),
            doubt: None,
        },
        (None, Some(kind)) => Verdict { assignment: read_as(kind), doubt: None },
        (None, None) => {
            let work = kinds.contains(&TableKind::Requests).then(|| read_as(TableKind::Requests));
            let others = kinds.iter().filter(|kind| !kind.is_work()).map(|&kind| read_as(kind));
            let found = table.verdict(work.clone(), others.collect(), &title);
            let found = found.ok_or_else(|| error!("no kind of table has all of those fields"))?;
            // Whoever names the columns of requests has answered the question.
            match work {
                Some(work) if found.doubt.is_some() && !given.chosen.is_empty() => {
                    Verdict { assignment: work, doubt: None }
                }
                _ => found,
            }
        }
    };
    let mut looks_like = None;
    if given.kind.is_some() && given.chosen.is_empty() && own_kind.is_none() {
        looks_like = table.clearly_better_kind(&verdict.assignment, &title);
    }
    let is_told_from_table = given.kind.is_none() && own_kind.is_none();
    let mut sign_of_history = None;
    if is_told_from_table
        && verdict.assignment.kind == TableKind::Requests
        && verdict.doubt.is_none()
    {
        match table.tense(&verdict.assignment, &title) {
            Tense::AsItSays => {}
            Tense::Unclear => verdict.doubt = Some(vec![TableKind::History, TableKind::Requests]),
            Tense::Past(column) => {
                verdict.assignment.kind = TableKind::History;
                verdict.assignment.drop_role(ColumnRole::Status);
                sign_of_history = Some(column.map_or(tr!("its name").into(), |it| {
                    tr!("its column “{column}”", column = columns.names[it])
                }));
            }
        }
    }
    let assignment = &verdict.assignment;
    for Casting { column, role, reason, .. } in assignment.castings.iter().copied() {
        columns.fields[column] = Some(role);
        columns.reasons[column] = Some(reason);
    }
    columns.reinterpret_names();
    let id = assignment.of(ColumnRole::Id).map(|id| &table.columns[id.column]);
    let is_guess = |it: &&Casting| {
        let matters = matches!(
            it.role,
            ColumnRole::Description | ColumnRole::Asset | ColumnRole::Reading | ColumnRole::Plan
        );
        matters
            && assignment.kind.register().is_none()
            && it.score < GUESS
            && table.columns[it.column].cells.filled > 0
    };
    Ok(Judgement {
        kind: assignment.kind,
        weight: table.weight(assignment, grid.len() - columns.first_row),
        has_known_ids: id.is_some_and(|id| id.known_requests > 0.5),
        doubt: verdict.doubt,
        sign_of_history,
        looks_like,
        has_strange_statuses: is_told_from_table && table.has_strange_statuses(assignment, columns),
        guesses: assignment.castings.iter().filter(is_guess).map(|it| it.role).collect(),
    })
}

/// The kinds that have every role for which a column was chosen.
fn possible_kinds(given: &Given) -> Result<Vec<TableKind>> {
    let has_role = |kind, role| ColumnRole::of(kind).contains(role);
    let Some(kind) = given.kind else {
        let has_all = |&kind: &TableKind| given.chosen.iter().all(|(role, _)| has_role(kind, role));
        return Ok(TableKind::ALL.into_iter().filter(has_all).collect());
    };
    match given.chosen.iter().find(|(role, _)| !has_role(kind, role)) {
        Some((role, _)) => Err(error!("this kind of table has no field “{role}”", role)
            .hint(tr!("use {words}", words = join(ColumnRole::of(kind), ", ")))),
        None => Ok(vec![kind]),
    }
}

/// In a table that we wrote, a column is what its name says, whatever its cells are.
fn by_our_names(
    kind: TableKind,
    header: Row,
    mut castings: Vec<Casting>,
    chosen: &ChosenColumns,
) -> Assignment {
    for (column, name) in header.cells().enumerate() {
        let role = ColumnRole::of(kind).into_iter().find(|role| role.name() == name);
        let heading = Heading::read(name);
        let beside_field = || {
            ColumnRole::of(kind).into_iter().find(|&role| {
                role.stays_a_field()
                    && kind.is_work()
                    && heading.strength(kind, role) >= heading::CLEAR
            })
        };
        if let Some(role) = role.or_else(beside_field)
            && !chosen.iter().any(|(chosen, _)| *chosen == role)
            && !castings.iter().any(|it| it.column == column || it.role == role)
            && role != ColumnRole::Title
        {
            castings.push(Casting { column, role, score: 1.0, reason: Reason::Heading });
        }
    }
    Assignment { kind, castings }
}

/// Whether an exported field of this name would be imported as something other than that field.
pub fn needs_field_prefix(name: &str, kind: TableKind) -> bool {
    let heading = Heading::read(name);
    let is_taken = |role: ColumnRole| {
        !(kind.is_work() && role.stays_a_field()) && heading.strength(kind, role) >= heading::CLEAR
    };
    name.starts_with(FIELD_PREFIX) || ColumnRole::of(kind).into_iter().any(is_taken)
}

/// The one of these roles that a heading suggests most, if it suggests any clearly.
pub fn role_by_heading(name: &str, kind: TableKind, roles: &[ColumnRole]) -> Option<ColumnRole> {
    let heading = Heading::read(name);
    let strengths = roles.iter().map(|&role| (heading.strength(kind, role), role));
    let (strength, role) = strengths.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (strength >= 0.45).then_some(role)
}

impl<'a> Table<'a> {
    fn sample(
        planner: &'a Planner,
        grid: &'a Grid,
        header: Row,
        columns: &Columns,
    ) -> Result<Self> {
        let db = planner.db();
        let rows = profile::sample(grid, columns.first_row, columns.names.len());
        let (has_assets, has_requests) =
            (db.has_any(Kind::ProductAsIndividual)?, db.has_any(Kind::WorkRequest)?);
        let mut sampled = Vec::new();
        for index in 0..columns.names.len() {
            let cells = Profile::of(&rows, index);
            let (mut assets, mut requests) = (0_u8, 0_u8);
            for value in cells.some_values().take(LOOKED_UP).map(cells::id) {
                assets += u8::from(has_assets && !db.having(Asset::id, value)?.is_empty());
                requests += u8::from(has_requests && !db.versions(&value.into())?.is_empty());
            }
            let looked_up = cells.some_values().take(LOOKED_UP).count().max(1) as f32;
            sampled.push(Column {
                index,
                heading: Heading::read(header.cell(index)),
                cells,
                known_assets: f32::from(assets) / looked_up,
                known_requests: f32::from(requests) / looked_up,
            });
        }
        Ok(Self {
            columns: sampled,
            rows,
            workflow: &planner.settings.workflow,
            today: planner.today(),
        })
    }

    /// The blank lines of a form, which have only their numbers, do not count.
    fn weight(&self, assignment: &Assignment, rows: usize) -> f32 {
        let main_roles =
            [ColumnRole::Description, ColumnRole::Name, ColumnRole::Asset, ColumnRole::Id];
        let main = main_roles.into_iter().find_map(|role| assignment.of(role));
        let fullness = main.map_or(0.0, |it| self.columns[it.column].cells.fullness);
        assignment.total() * (rows as f32 * fullness).ln_1p()
    }
}
