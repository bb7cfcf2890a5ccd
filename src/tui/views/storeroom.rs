//! The view of the storeroom: each part with its stock, its movements, and the jobs that need it.

use std::sync::Arc;

use ratatui::layout::Constraint::{Fill, Percentage};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;

use super::{Panes, PlacedPane, View, ViewContext, is_wide, needs};
use crate::error::Result;
use crate::exchange::TableKind;
use crate::language::{self, marked, tr};
use crate::model::amount::{self, with_unit};
use crate::model::arm::{MovementKind, Part, StockMovement};
use crate::model::entity::{Id, Ref};
use crate::model::text::{grouped, join_with_dots, or_empty};
use crate::plan::stock::Cover;
use crate::plan::stock::LedgerLine;
use crate::tui::command::Command;
use crate::tui::forms::{FileForm, RegisterForm, StockForm};
use crate::tui::intent::{Choice, Intent};
use crate::tui::style::{self, BAD, PLAIN, QUIET, WARNING, plain, quiet, span};
use crate::tui::widgets::table::{Column, Row};
use crate::work::plant::register::Register;
use crate::work::stock::{self, IS_LOW, PartInStock, Supply};
use crate::work::{Site, label};

const PARTS: usize = 0;
const WANTED: usize = 1;
const MOVEMENTS: usize = 2;

/// How many rows are made on each side of the cursor. They are made again when the cursor is within
/// `MARGIN` rows of the first or the last of them.
const REACH: usize = 200;
const MARGIN: usize = 100;
const MOST_LISTED: usize = 200;

pub struct StoreroomView {
    panes: Panes,
    filter: String,
    supply: Arc<Supply>,
    /// All the parts that match the filter.
    parts: Vec<Id<Part>>,
    /// The index in `parts` of the table's first row.
    first: usize,
    /// The job of each movement that is listed.
    jobs: Vec<Option<Ref>>,
}

impl StoreroomView {
    pub fn new() -> Self {
        let panes = Panes::new(&[tr!("Storeroom"), tr!("Wanted by"), tr!("Movements")], PARTS);
        Self {
            panes,
            filter: String::new(),
            supply: Arc::default(),
            parts: Vec::new(),
            first: 0,
            jobs: Vec::new(),
        }
    }

    fn part(&self) -> Option<Id<Part>> {
        self.panes.all[PARTS].table.item()?.to()
    }

    fn position(&self) -> usize {
        self.first + self.panes.all[PARTS].table.cursor
    }

    /// The marked parts in the order of the list, or else the one under the cursor.
    fn chosen(&self) -> Vec<Id<Part>> {
        let marks = &self.panes.all[PARTS].table.marks;
        if marks.is_empty() || self.panes.focus != PARTS {
            return Vec::from_iter(self.part());
        }
        self.parts.iter().copied().filter(|&part| marks.contains(&part.into())).collect()
    }

    /// The request or the activity of the row under the cursor, in one of the lower panes.
    fn job(&self) -> Option<Ref> {
        let table = &self.panes.focused().table;
        match self.panes.focus {
            WANTED => table.item(),
            MOVEMENTS => *self.jobs.get(table.cursor)?,
            _ => None,
        }
    }

    fn search(&mut self, desk: ViewContext, wanted: Option<Id<Part>>) -> Result<()> {
        let before = self.position();
        self.parts = stock::parts_matching(desk.site.db(), &self.supply, &self.filter)?;
        let position = wanted.and_then(|wanted| self.parts.iter().position(|&part| part == wanted));
        let pane = &mut self.panes.all[PARTS];
        if !pane.table.marks.is_empty() {
            let marks = std::mem::take(&mut pane.table.marks);
            pane.table.marks =
                self.parts.iter().map(|&it| it.into()).filter(|it| marks.contains(it)).collect();
        }
        let total = grouped(self.parts.len());
        pane.note =
            if self.filter.is_empty() { total } else { format!("{} · {total}", self.filter) };
        pane.text = vec![if self.filter.is_empty() {
            desk.advice(
                marked!("No parts yet. {} receives the first, and {} imports a list."),
                &[Command::Receive, Command::Import],
            )
        } else {
            desk.advice(marked!("No part matches the filter. {} clears it."), &[Command::Back])
        }];
        self.show_around(desk, position.unwrap_or(before))
    }

    fn show_around(&mut self, desk: ViewContext, position: usize) -> Result<()> {
        let position = position.min(self.parts.len().saturating_sub(1));
        let top_in_view = self.first + self.panes.all[PARTS].table.offset;
        self.first = position.saturating_sub(REACH);
        let window = &self.parts[self.first..self.parts.len().min(position + REACH)];
        let parts = PartInStock::read(desk.site.db(), &self.supply, window)?;
        let number = |heading| Column::new(heading).right();
        let columns = vec![
            Column::new(tr!("Part")),
            Column::new(tr!("Name")).elastic(12),
            Column::new(tr!("Bin")).keep_priority(4),
            number(tr!("On hand")),
            Column::new("").keep_priority(1),
            number(tr!("Reserved")).keep_priority(3),
            number(tr!("Available")).keep_priority(6),
            number(tr!("Min")).keep_priority(2),
            number(tr!("Price")).keep_priority(1),
            Column::new("").keep_priority(5),
            Column::new("").keep_priority(0),
        ];
        let table = &mut self.panes.all[PARTS].table;
        table.fill(columns, parts.iter().map(|part| part_row(desk.site, part)).collect());
        (table.cursor, table.offset) =
            (position - self.first, top_in_view.saturating_sub(self.first));
        self.panes.all[PARTS].captions =
            parts.iter().map(|part| caption(desk.site, part)).collect();
        self.follow(desk)
    }

    /// Fills the lower panes for the part under the cursor.
    fn follow(&mut self, desk: ViewContext) -> Result<()> {
        self.fill_wanted(desk)?;
        self.fill_movements(desk)
    }

    fn fill_wanted(&mut self, desk: ViewContext) -> Result<()> {
        let (db, part) = (desk.site.db(), self.part());
        let claims = || part.into_iter().flat_map(|part| self.supply.claims_on(part));
        let mut rows = Vec::new();
        for claim in claims().take(MOST_LISTED) {
            let amount =
                claim.material.amount.as_ref().map(|(amount, unit)| with_unit(*amount, Some(unit)));
            let style = if claim.cover == Cover::There { QUIET } else { WARNING };
            let cells = [
                plain(label::long(db, claim.request)?),
                plain(or_empty(amount)),
                span(needs::provision_in_words(desk.site, &claim)?, style),
            ];
            rows.push(Row::new(claim.material.activity, cells));
        }
        let total = claims().count();
        let pane = &mut self.panes.all[WANTED];
        pane.note = if total == 0 { String::new() } else { grouped(total) };
        pane.table.fill(
            vec![Column::new("").elastic(14), Column::new("").right(), Column::new("")],
            rows,
        );
        pane.text =
            Vec::from_iter(part.map(|_| quiet(tr!("No open work needs this part.")).into()));
        Ok(())
    }

    fn fill_movements(&mut self, desk: ViewContext) -> Result<()> {
        let (db, part) = (desk.site.db(), self.part());
        let lines = part.map(|part| db.ledger(part)).transpose()?.map_or(Vec::new(), |it| it.lines);
        let lines = Vec::from_iter(lines.into_iter().rev().take(MOST_LISTED));
        self.jobs = lines.iter().map(|line| line.movement.job.map(Ref::from)).collect();
        let mut rows = Vec::new();
        for line in lines {
            let kind = line.kind();
            let LedgerLine { id, movement, change: quantity, price, on_hand } = line;
            let StockMovement { day, job, note, .. } = movement;
            let sign = if quantity.is_sign_positive() { "+" } else { "" };
            let cells = [
                quiet(style::day(day, desk.site.today())),
                plain(language::word(kind.word())),
                plain(format!("{sign}{quantity}")),
                quiet(or_empty(price.map(|price| tr!("at {price}", price = amount::price(price))))),
                quiet(format!("= {on_hand}")),
                plain(or_empty(job.map(|job| stock::job_name(db, job)).transpose()?)),
                quiet(or_empty(note)),
            ];
            rows.push(Row::new(id, cells));
        }
        let pane = &mut self.panes.all[MOVEMENTS];
        pane.note = if rows.len() == MOST_LISTED {
            tr!("the latest {count}", count = MOST_LISTED)
        } else {
            String::new()
        };
        let column = || Column::new("");
        let columns = vec![
            column().right(),
            column(),
            column().right(),
            column().keep_priority(2),
            column().keep_priority(3),
            column().keep_priority(3),
            column().elastic(6).keep_priority(1),
        ];
        let latest = |rows: &[Row]| rows.first().and_then(|row| row.item);
        let has_new = latest(&rows) > latest(&pane.table.rows);
        pane.table.fill(columns, rows);
        pane.table.drop_lost_marks();
        if has_new {
            pane.table.cursor = 0;
        }
        let advice = desk.advice(
            marked!("None yet. {} receives it, and {} counts it."),
            &[Command::Receive, Command::Count],
        );
        pane.text = Vec::from_iter(part.map(|_| advice));
        Ok(())
    }
}

fn part_row(site: &Site, part: &PartInStock) -> Row {
    let (line, item) = (&part.line, &part.line.item);
    let is_counted = line.balance.is_some() && !(item.is_always_there && part.on_hand().is_zero());
    let if_counted = |text: String| if is_counted { text } else { String::new() };
    let style = if part.on_hand().is_sign_negative() { BAD } else { PLAIN };
    let cells = [
        plain(&*line.number),
        plain(if *line.name == *line.number { "" } else { &line.name }),
        plain(or_empty(item.bin.as_ref())),
        span(if_counted(part.on_hand().to_string()), style),
        quiet(or_empty(item.unit.as_ref())),
        quiet(or_empty(Some(part.reserved).filter(|it| !it.is_zero()))),
        span(if_counted(part.available().to_string()), if part.is_low() { WARNING } else { style }),
        quiet(or_empty(item.minimum)),
        plain(or_empty(part.price().map(amount::price))),
        span(or_empty(part.shortage()), WARNING),
        quiet(part.outlook(site.today())),
    ];
    Row::new(item.part, cells)
}

/// Returns the details of a part for which a narrow screen has no columns.
fn caption(site: &Site, part: &PartInStock) -> Line<'static> {
    let item = &part.line.item;
    quiet(join_with_dots([
        item.unit.as_ref().map(|unit| with_unit(part.on_hand(), Some(unit)).to_string()),
        item.minimum.map(|minimum| tr!("minimum {minimum}", minimum)),
        part.price().map(|price| {
            tr!(
                "at {price} {currency}",
                price = amount::price(price),
                currency = site.settings.currency
            )
            .trim_end()
            .into()
        }),
        item.supplier.clone(),
        Some(part.outlook(site.today())),
        Some(part.line.name.clone()),
    ]))
    .into()
}

impl View for StoreroomView {
    fn panes(&self) -> &Panes {
        &self.panes
    }

    fn panes_mut(&mut self) -> &mut Panes {
        &mut self.panes
    }

    fn layout(&self, area: Rect) -> Vec<PlacedPane> {
        let [parts, below] = Layout::vertical([Percentage(62), Fill(1)]).areas(area);
        if !is_wide(area) {
            // Two panes share the lower frame. Unless one of them has the focus, show the jobs that
            // need the part if there are any, and else the movements.
            let usual =
                if self.panes.all[WANTED].table.rows.is_empty() { MOVEMENTS } else { WANTED };
            let pane = if self.panes.focus == PARTS { usual } else { self.panes.focus };
            return vec![
                PlacedPane::new(PARTS, parts),
                PlacedPane { pane, frame: below, tabs: vec![WANTED, MOVEMENTS] },
            ];
        }
        let [wanted, movements] = Layout::horizontal([Fill(1); 2]).areas(below);
        vec![
            PlacedPane::new(PARTS, parts),
            PlacedPane::new(WANTED, wanted),
            PlacedPane::new(MOVEMENTS, movements),
        ]
    }

    fn intent(&self, command: Command) -> Option<Intent> {
        let movement =
            |kind| StockForm::Movement { kind, parts: self.chosen(), job: self.job() }.into();
        if let Some(kind) = command.movement() {
            return Some(Intent::Open(movement(kind)));
        }
        Some(Intent::Open(match (self.panes.focus, command) {
            (PARTS, Command::New) => {
                StockForm::Movement { kind: MovementKind::Receipt, parts: Vec::new(), job: None }
                    .into()
            }
            (_, Command::Reorder) => StockForm::ToOrder.into(),
            (_, Command::Export) => {
                let is_marked = !self.panes.all[PARTS].table.marks.is_empty();
                FileForm::ExportEntries(
                    Register::Parts,
                    if is_marked { self.chosen() } else { self.parts.clone() }
                        .into_iter()
                        .map(Ref::from)
                        .collect(),
                )
                .into()
            }
            (PARTS, Command::Merge) if self.part().is_some() => RegisterForm::MergeEntries(
                Register::Parts,
                self.chosen().into_iter().map(Ref::from).collect(),
            )
            .into(),
            (_, Command::Import) => FileForm::Import(Some(TableKind::Parts)).into(),
            (MOVEMENTS, Command::New) => {
                let choice = |kind: MovementKind| {
                    Choice::new(language::word(kind.word()), "", Intent::Open(movement(kind)))
                };
                return Some(Intent::Menu(
                    tr!("New movement").into(),
                    MovementKind::ALL.map(choice).into(),
                ));
            }
            (PARTS, Command::Edit) => {
                self.part().map(|_| StockForm::Keeping(self.chosen()).into())?
            }
            (MOVEMENTS, Command::Edit) => {
                StockForm::CorrectMovement(self.panes.focused().table.item()?.to()?).into()
            }
            (_, Command::Edit) => return self.job().map(Intent::GoTo),
            (PARTS | MOVEMENTS, Command::Delete) => {
                return Intent::delete(self.panes.focused().table.chosen());
            }
            (_, Command::Details) => return Some(Intent::Details(self.part()?.into())),
            _ => return None,
        }))
    }

    fn hints(&self) -> &'static [Command] {
        use Command::*;
        match self.panes.focus {
            PARTS => &[Receive, Issue, Count, Reorder],
            WANTED => &[Edit, Issue, Receive, Back],
            _ => &[New, Edit, Delete, Back],
        }
    }

    fn command_label(&self, command: Command) -> Option<&'static str> {
        Some(match (self.panes.focus, command) {
            (WANTED, Command::Edit) => tr!("go to the job"),
            (PARTS, Command::New) => tr!("new part"),

            _ => return None,
        })
    }

    fn refresh(&mut self, desk: ViewContext, subject: Option<Ref>) -> Result<()> {
        self.supply = desk.site.supply_of_all_parts()?;
        self.search(desk, subject.and_then(Ref::to).or(self.part()))
    }

    fn move_by(&mut self, desk: ViewContext, rows: isize) -> Result<()> {
        if self.panes.focus != PARTS {
            self.panes.focused_mut().table.move_by(rows);
            return Ok(());
        }
        for pane in &mut self.panes.all[WANTED..] {
            pane.table = Default::default();
        }
        let position =
            self.position().saturating_add_signed(rows).min(self.parts.len().saturating_sub(1));
        let end = self.first + self.panes.all[PARTS].table.rows.len();
        if position.saturating_sub(MARGIN) < self.first
            || self.parts.len().min(position + MARGIN) > end
        {
            return self.show_around(desk, position);
        }
        self.panes.all[PARTS].table.cursor = position - self.first;
        self.follow(desk)
    }

    fn filter(&self) -> &str {
        &self.filter
    }

    fn set_filter(&mut self, desk: ViewContext, text: &str) -> Result<()> {
        self.filter = text.trim().to_owned();
        self.panes.focus = PARTS;
        (self.first, self.panes.all[PARTS].table.cursor) = (0, 0);
        self.search(desk, None)
    }

    fn filter_terms(&self) -> &'static str {
        IS_LOW
    }

    fn mark_all(&mut self, _: &Site) -> Result<()> {
        let table = &mut self.panes.all[self.panes.focus].table;
        table.marks = match self.panes.focus {
            PARTS => self.parts.iter().map(|&part| part.into()).collect(),
            _ => table.rows.iter().filter_map(|row| row.item).collect(),
        };
        Ok(())
    }
}
