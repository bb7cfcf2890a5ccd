//! How a sheet is to be read, and which sheet of a workbook is meant.

use itertools::Itertools;

use super::calendar::Calendar;
use super::choices::Choices;
use super::columns::{ColumnRole, Columns};
use super::grid::{Grid, Sheet};
use super::judge::{self, Given, Judgement, Reason};
use super::kind::TableKind;
use crate::error::{Error, Result, error};
use crate::exchange::ImportOptions;
use crate::language::tr;
use crate::model::text::{excerpt, join, quoted};
use crate::work::Planner;

pub struct Layout<'a> {
    pub sheet: &'a Sheet,
    pub columns: Columns,
    pub choices: Choices,
    pub judgement: Judgement,
    /// Routines that stand as marks under months or frequencies, and not as a row each.
    pub calendar: Option<Calendar>,
    /// The name of the sheet or the file, if the planner has said that no column names the asset.
    pub only_asset: Option<String>,
}

/// What only the planner can say.
#[derive(Debug, Clone, PartialEq)]
pub enum Question {
    /// No heading is known. Perhaps there is no header.
    Headings,
    /// The kinds that it may be, if it is like any.
    Kind(Vec<TableKind>),
    /// Which column has this role, without which its rows mean nothing.
    Column(ColumnRole),
    /// What its statuses stand for, since most are not known.
    Statuses,
}

impl<'a> Layout<'a> {
    pub fn of(
        planner: &Planner,
        file_name: &str,
        sheet: &'a Sheet,
        options: &ImportOptions,
    ) -> Result<Self> {
        let grid = &sheet.grid;
        let mut columns = Columns::under(grid, judge::header::find(grid, &options.map));
        let choices = Choices::gather(planner.db(), &columns.names, options)?;
        for mapping in &options.values {
            mapping.check(&planner.settings.workflow)?;
        }
        let stem = file_name.rsplit_once('.').map_or(file_name, |(stem, _)| stem);
        let above = grid.rows(0).take(columns.first_row - 1).filter(|row| row.width() == 1);
        let caption =
            above.last().map(|row| excerpt(row.cell(row.first_filled()))).unwrap_or_default();
        let title = format!("{stem} {} {caption}", sheet.name);
        let given = Given {
            kind: choices.kind,
            chosen: &choices.columns,
            remembered: choices.remembered,
            title: &title,
        };
        columns.map_values(&choices.values);
        let mut judgement = judge::judge(planner, grid, &mut columns, &given)?;

        let may_be_calendar = choices.kind.is_none_or(|kind| kind == TableKind::Routines)
            && choices.columns.is_empty()
            && !columns.is_our_own;
        let has_statuses = judgement.kind.is_work()
            && matches!(columns.reason(ColumnRole::Status), Some(Reason::HeadingAnd(_)));
        let mut calendar = None;
        if may_be_calendar && !has_statuses {
            calendar = Calendar::read(grid, &columns, choices.kind.is_some(), planner.today());
        }
        if let Some(calendar) = &calendar {
            judgement = Judgement {
                kind: TableKind::Routines,
                doubt: None,
                weight: 4.0 * (calendar.routines.len() as f32).ln_1p(),
                has_known_ids: false,
                sign_of_history: None,
                looks_like: None,
                has_strange_statuses: false,
                guesses: Vec::new(),
            };
        } else if may_be_calendar
            && judgement.kind.is_work()
            && Calendar::has_half_a_year(grid, planner.today())
        {
            judgement.doubt = Some(vec![TableKind::Routines, TableKind::Requests]);
        }
        let has_one_asset = !judgement.kind.is_work() && choices.is_waived(ColumnRole::Asset);
        let only_asset = has_one_asset.then(|| {
            if sheet.name.is_empty() || options.sheet.is_none() {
                stem.into()
            } else {
                sheet.name.clone()
            }
        });
        Ok(Self { sheet, columns, choices, judgement, calendar, only_asset })
    }

    pub fn kind(&self) -> TableKind {
        self.judgement.kind
    }

    pub fn grid(&self) -> &'a Grid {
        &self.sheet.grid
    }

    /// The first sheet that weighs nearly as much as any. One that raises a question weighs less.
    pub fn likeliest(mut layouts: Vec<Self>) -> Option<Self> {
        if let Some(own) = layouts.iter().position(|it| it.columns.is_our_own) {
            return Some(layouts.swap_remove(own));
        }
        // A small sheet that is clear must not be read, unasked, in place of the large one that is not.
        let weight =
            |it: &Self| it.judgement.weight * if it.question().is_some() { 0.6 } else { 1.0 };
        let most = layouts.iter().map(weight).fold(0.0, f32::max);
        layouts.into_iter().find(|it| weight(it) >= most * 0.8)
    }

    pub fn question(&self) -> Option<Question> {
        use ColumnRole::*;
        if self.calendar.is_some() || self.columns.is_our_own {
            return None;
        }
        let mut reasons = self.columns.reasons.iter().flatten();
        if reasons.all(|reason| matches!(reason, Reason::Cells(_)))
            && self.choices.columns.is_empty()
            && self.judgement.doubt.as_ref().is_none_or(Vec::is_empty)
        {
            return Some(Question::Headings);
        }
        if self.grid().len() == self.columns.first_row {
            return None;
        }
        if let Some(kinds) = &self.judgement.doubt {
            return Some(Question::Kind(kinds.clone()));
        }
        let has = |role| {
            self.columns.of(role).is_some_and(|column| self.columns.is_filled(column))
                || (role == Asset && self.only_asset.is_some())
        };
        let is_waived = self.choices.is_waived(Description);
        let needed: &[ColumnRole] = match self.kind() {
            // A list of ids that are known only updates their requests.
            TableKind::Requests | TableKind::History
                if is_waived || self.judgement.has_known_ids || has(Title) =>
            {
                &[]
            }
            TableKind::Requests | TableKind::History => &[Description],
            TableKind::JobPlans => &[Plan],
            TableKind::Routines => &[Every, Asset],
            TableKind::Readings => &[Asset, Date, Reading],
            _ if [Id, Name, FirstName, LastName].into_iter().any(has) => &[],
            _ => &[Name],
        };
        let missing = needed.iter().find(|&&role| !has(role)).map(|&role| Question::Column(role));
        missing.or(self.judgement.has_strange_statuses.then_some(Question::Statuses))
    }

    pub fn lacks_only_description(&self) -> bool {
        self.question() == Some(Question::Column(ColumnRole::Description))
    }

    /// The question as a command puts it, with the flag that answers it.
    pub fn refusal(&self) -> Option<Error> {
        let line =
            self.grid().rows(self.columns.first_row - 1).next().map_or(1, |header| header.line);
        let names = excerpt(&self.columns.names.join(", "));
        Some(match self.question()? {
            Question::Headings => {
                let example = if self.kind().register().is_some() { "name" } else { "description" };
                error!(
                    "line {line}: none of these is the name of a known column: {names}",
                    line, names
                )
                .hint_for_commands(tr!(
                    "say which is which, as in --map {example}=COLUMN, or add a header row",
                    example
                ))
            }
            Question::Kind(kinds) if kinds.is_empty() => {
                error!("it is not clear what this lists; its columns are {names}", names)
                    .hint_for_commands(tr!("say with --as {all}", all = join(TableKind::ALL, "|")))
            }
            Question::Kind(kinds) if kinds.iter().all(|kind| kind.is_work()) => error!(
                "there is no status, and the dates are old, so this may be work that was done \
                 already"
            )
            .hint_for_commands(tr!("give --as history to complete each row on its own date, or \
                                    --as requests to leave them open")),
            Question::Kind(kinds) => {
                let flags = kinds.iter().map(|kind| format!("--as {kind}")).join(tr!(" or "));
                let kinds = join(&kinds, tr!(" or "));
                error!("this may list {kinds}, but its columns do not settle it", kinds)
                    .hint_for_commands(tr!("say with {flags}", flags))
            }
            Question::Column(ColumnRole::Description) => error!(
                "this lists work, but no column is known to describe it; its columns are {names}",
                names
            )
            .hint_for_commands(tr!("name it with --map description=COLUMN, or give --map \
                                    description= to import it without")),
            Question::Column(ColumnRole::Asset) => error!(
                "this lists {things}, but no column is known to name their assets; its columns \
                 are {names}",
                things = self.kind(),
                names
            )
            .hint_for_commands(tr!("name it with --map asset=COLUMN, or give --map asset= if \
                                    they are all of one asset, named as the file is")),
            Question::Statuses => {
                let cells = self
                    .grid()
                    .rows(self.columns.first_row)
                    .map(|row| self.columns.cell(row, ColumnRole::Status));
                let statuses =
                    cells.filter(|cell| !cell.is_empty()).unique().take(6).map(quoted).join(", ");
                error!(
                    "most of its statuses are not known, and would count as open; it has \
                     {statuses}",
                    statuses
                )
                .hint_for_commands(tr!("say what each stands for with --value \
                                        status:THEIRS=OURS, or give --as requests to keep them \
                                        as typed, or --as history"))
            }
            Question::Column(role) => error!(
                "this lists {things}, but no column is known to hold the field “{role}”",
                things = self.kind(),
                role
            )
            .hint_for_commands(tr!(
                "name it with --map {role}=COLUMN, or say what the table lists with --as KIND",
                role
            )),
        })
    }
}
