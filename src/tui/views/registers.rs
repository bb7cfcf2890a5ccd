//! The view of the registers: their entries, the details of each entry, and where each entry is used.

use ratatui::layout::Constraint::{Fill, Length, Percentage};
use ratatui::layout::{Layout, Rect};

use super::requests::placing_row;
use super::{Panes, PlacedPane, View, ViewContext, is_wide, needs, other_facts};
use crate::error::Result;
use crate::exchange::TableKind;
use crate::language::{marked, tr};
use crate::model::arm::{Asset, Kind, RequiredResourceItem};
use crate::model::entity::{Id, Ref};
use crate::model::text::{grouped, or_empty, search_form};
use crate::tui::attachments;
use crate::tui::command::Command;
use crate::tui::forms::{FileForm, PlanningForm, RegisterForm, RequestForm, StockForm};
use crate::tui::intent::Intent;
use crate::tui::style::{self, plain, quiet};
use crate::tui::widgets::table::{Column, Row};
use crate::work::activities::needs::Needs;
use crate::work::label;
use crate::work::other_facts::{OtherFact, of_entry};
use crate::work::plant::register::{self, Register};
use crate::work::plant::{place, usage};

const REGISTERS: usize = 0;
const ENTRIES: usize = 1;
const USES: usize = 2;
const ATTACHED: usize = 3;
const MOST_USES: usize = 100;

pub struct RegistersView {
    panes: Panes,
    filter: String,
    /// The needs of the method or the activity under the cursor.
    needs: Needs,
    /// The other facts about the entry under the cursor, which have no special pane or field.
    other_facts: Vec<OtherFact>,
}

impl RegistersView {
    pub fn new() -> Self {
        let panes = Panes::new(&[tr!("Registers"), "", tr!("Used by"), ""], ENTRIES);
        Self { panes, filter: String::new(), needs: Needs::default(), other_facts: Vec::new() }
    }

    fn register(&self) -> Register {
        Register::ALL[self.panes.all[REGISTERS].table.cursor]
    }

    fn entry(&self) -> Option<Ref> {
        self.panes.all[ENTRIES].table.item()
    }

    /// Returns the marked assets, or else the asset under the cursor. Returns None if the list is empty.
    fn chosen_assets(&self) -> Option<Vec<Id<Asset>>> {
        self.entry().map(|_| {
            self.panes.all[ENTRIES].table.chosen().into_iter().filter_map(Ref::to).collect()
        })
    }

    fn open(&mut self, desk: ViewContext, register: usize) -> Result<()> {
        self.panes.all[REGISTERS].table.cursor = register;
        self.panes.all[ENTRIES].table = Default::default();
        self.filter.clear();
        self.fill(desk)
    }

    fn fill(&mut self, desk: ViewContext) -> Result<()> {
        let site = desk.site;
        let register = self.register();
        let filter = search_form(&self.filter);
        let entries = register.entries(site.db())?;
        let total = entries.len();
        let down = if register == Register::Assets { site.assets_down()? } else { Vec::new() };
        let down =
            foldhash::HashSet::from_iter(down.into_iter().map(|(asset, _)| Ref::from(asset)));
        let mut rows = Vec::new();
        for mut entry in entries {
            if register == Register::Assets
                && let Some(location) = place::of_asset(site.db(), entry.item, site.today())?
            {
                entry.detail = label::short(site.db(), location)?;
            }
            let text = search_form(&format!("{} {} {}", entry.key, entry.name, entry.detail));
            if filter.split_whitespace().all(|word| text.contains(word)) {
                let indent = "  ".repeat(if filter.is_empty() { entry.depth.min(8) } else { 0 });
                let name = if entry.name == entry.key { "" } else { &entry.name };
                let key = indent + &entry.key;
                let key = if down.contains(&entry.item) { style::down(&key) } else { plain(key) };
                rows.push(Row::new(entry.item, [key, plain(name), quiet(&entry.detail)]));
            }
        }
        let [key, name, detail] = register.headings().map(Column::new);
        let pane = &mut self.panes.all[ENTRIES];
        pane.name = register.title().into();
        pane.note = if filter.is_empty() {
            grouped(total)
        } else {
            tr!(
                "{filter} · {count} of {total}",
                filter = self.filter,
                count = grouped(rows.len()),
                total = grouped(total)
            )
        };
        pane.table.fill(
            vec![key.elastic(24), name.elastic(20), detail.elastic(12).keep_priority(1)],
            rows,
        );
        pane.table.drop_lost_marks();
        pane.text = vec![match TableKind::of(register) {
            Some(_) => desk.advice(
                marked!("Nothing here. {} adds the first entry, and {} imports a list."),
                &[Command::New, Command::Import],
            ),
            None => desk.advice(marked!("Nothing here. {} adds the first entry."), &[Command::New]),
        }];
        self.follow(desk)
    }

    /// Fills the lower panes for the entry under the cursor.
    fn follow(&mut self, desk: ViewContext) -> Result<()> {
        self.fill_uses(desk)?;
        self.fill_attached(desk)
    }

    fn fill_uses(&mut self, desk: ViewContext) -> Result<()> {
        let db = desk.site.db();
        let entry = self.entry();
        let uses = match entry {
            Some(entry) => usage::uses(db, entry, MOST_USES)?,
            None => Vec::new(),
        };
        let mut rows = Vec::new();
        for found in &uses {
            let status = match found.by.kind {
                Kind::WorkRequest | Kind::Activity => db.status(found.by)?,
                _ => None,
            };
            let name = plain(label::long(db, found.by)?);
            rows.push(Row::new(found.by, [quiet(found.how), style::status(status.as_ref()), name]));
        }
        let pane = &mut self.panes.all[USES];
        pane.table.fill(
            vec![
                Column::new("").keep_priority(2),
                Column::new("").keep_priority(1),
                Column::new("").elastic(24),
            ],
            rows,
        );
        pane.note = match uses.len() {
            0 => String::new(),
            MOST_USES => tr!("the latest {count}", count = MOST_USES),
            count => count.to_string(),
        };
        pane.text.clear();
        if entry.is_some() {
            pane.text.push(quiet(tr!("Nothing uses it.")).into());
        }
        Ok(())
    }

    /// Fills the pane that holds the entry's places, versions or required resources, depending on the register, and its
    /// other facts. The pane is hidden if the register has none of the three and the entry has no other facts.
    fn fill_attached(&mut self, desk: ViewContext) -> Result<()> {
        let db = desk.site.db();
        let entry = self.entry();
        let register = self.register();
        let versions = entry.map_or(Ok(Vec::new()), |entry| register::any_versions(db, entry))?;
        self.other_facts = entry.map_or(Ok(Vec::new()), |entry| of_entry(db, entry))?;
        let others = other_facts::rows(db, &self.other_facts, entry)?;
        let holder = entry.filter(|entry| RequiredResourceItem::try_from(*entry).is_ok());
        let name_and_advice = match register {
            _ if entry.is_some() && register == Register::Activities && holder.is_none() => None,
            Register::Parts => Some((tr!("Versions"), marked!("In this pane, {} adds a version."))),
            Register::Assets | Register::People => {
                Some((tr!("Places"), marked!("In this pane, {} adds a place.")))
            }
            Register::Requirements => {
                Some((tr!("Versions"), marked!("In this pane, {} adds a version.")))
            }
            Register::Methods | Register::Activities => Some((
                tr!("Required resources"),
                marked!("In this pane, {} adds labour, a part or a tool."),
            )),
            _ => None,
        };
        let pane = &mut self.panes.all[ATTACHED];
        pane.is_unfocusable = name_and_advice.is_none() && others.is_empty();
        let (name, advice) = name_and_advice.unwrap_or_default();
        let has_more = !others.is_empty() || (register == Register::Assets && !versions.is_empty());
        pane.name = match name {
            "" => tr!("Other facts").into(),
            _ if has_more => tr!("{name}, and more", name),
            _ => name.into(),
        };
        pane.note.clear();
        pane.text.clear();
        if entry.is_some() {
            pane.text.push(desk.advice(advice, &[Command::New]));
        }
        if let Some(holder) = holder {
            self.needs = Needs::of_holder(db, holder)?;
            let in_columns = |mut row: Row| {
                // Rearrange the cells of a fact (role, value, subject, description) to fit the six
                // columns of a resource.
                row.cells.resize(6, Default::default());
                row.cells = [2, 0, 4, 1, 5, 3].map(|at| row.cells[at].clone()).into();
                row
            };
            needs::fill(
                desk.site,
                pane,
                &self.needs,
                others.into_iter().map(in_columns).collect(),
                |_| Ok(String::new()),
            )?;
        } else {
            let mut rows = Vec::new();
            if let Some(entry) =
                entry.filter(|_| matches!(register, Register::Assets | Register::People))
            {
                for (id, placing) in place::placings(db, entry)? {
                    rows.push(placing_row(desk.site, id, &placing, false)?);
                }
            }
            for version in versions.into_iter().rev() {
                let name = if register == Register::Assets {
                    tr!("version {version}", version = version.id)
                } else {
                    version.id.to_string()
                };
                rows.push(Row::new(
                    version.item,
                    [plain(name), plain(or_empty(version.description))],
                ));
            }
            rows.extend(others);
            let columns = vec![
                Column::new(""),
                Column::new("").elastic(16),
                Column::new(""),
                Column::new("").elastic(8).keep_priority(1),
            ];
            pane.table.fill(columns, rows);
        }
        pane.table.drop_lost_marks();
        if pane.is_unfocusable && self.panes.focus == ATTACHED {
            self.panes.focus = ENTRIES;
        }
        Ok(())
    }
}

impl View for RegistersView {
    fn panes(&self) -> &Panes {
        &self.panes
    }

    fn panes_mut(&mut self) -> &mut Panes {
        &mut self.panes
    }

    fn layout(&self, area: Rect) -> Vec<PlacedPane> {
        let [names, rest] = Layout::horizontal([Length(18), Fill(1)]).areas(area);
        let mut placed = vec![PlacedPane::new(REGISTERS, names)];
        let has_attached = !self.panes.all[ATTACHED].is_unfocusable;
        if is_wide(area) {
            let [entries, right] = Layout::horizontal([Percentage(52), Fill(1)]).areas(rest);
            let [uses, attached] =
                Layout::vertical([Fill(1), Percentage(if has_attached { 35 } else { 0 })])
                    .areas(right);
            placed.extend([PlacedPane::new(ENTRIES, entries), PlacedPane::new(USES, uses)]);
            if has_attached {
                placed.push(PlacedPane::new(ATTACHED, attached));
            }
        } else {
            let [entries, frame] = Layout::vertical([Percentage(62), Fill(1)]).areas(rest);
            let tabs = if has_attached { vec![USES, ATTACHED] } else { Vec::new() };
            placed.extend([
                PlacedPane::new(ENTRIES, entries),
                PlacedPane { pane: self.panes.focus.max(USES), frame, tabs },
            ]);
        }
        placed
    }

    fn intent(&self, command: Command) -> Option<Intent> {
        let register = self.register();
        let table = &self.panes.focused().table;
        if self.panes.focus == ATTACHED
            && let Some(intent) = other_facts::intent(command, table, &self.other_facts)
        {
            return Some(intent);
        }
        let is_activity = self.entry().is_some_and(|entry| entry.kind == Kind::Activity);
        Some(Intent::Open(match (self.panes.focus, command, register) {
            (_, Command::Place | Command::Status | Command::Assign, Register::Activities)
                if !is_activity =>
            {
                return None;
            }
            (_, Command::Import, _) => FileForm::Import(TableKind::of(register)).into(),
            (_, Command::Export, Register::Methods) => {
                FileForm::ExportList(TableKind::JobPlans).into()
            }
            (_, Command::Export, _) => {
                let entries = &self.panes.all[ENTRIES].table;
                FileForm::ExportEntries(
                    register,
                    if entries.marks.is_empty() {
                        entries.rows.iter().filter_map(|row| row.item).collect()
                    } else {
                        entries.chosen()
                    },
                )
                .into()
            }
            (ENTRIES, Command::Merge, _)
                if Register::MERGEABLE.contains(&register) && self.entry().is_some() =>
            {
                RegisterForm::MergeEntries(register, table.chosen()).into()
            }
            (ENTRIES, Command::Move, Register::Assets) => {
                RegisterForm::MoveAssets(self.chosen_assets()?).into()
            }
            (ENTRIES, Command::Field, Register::Assets) => {
                RegisterForm::AssetField(self.chosen_assets()?).into()
            }
            (ENTRIES, Command::Spares, Register::Assets) => {
                RegisterForm::Spares(self.entry()?.to()?).into()
            }
            (ENTRIES, Command::Fix, Register::Assets) => {
                RequestForm::QuickFix(self.chosen_assets()?).into()
            }
            (ENTRIES, Command::Plan, Register::Methods) => {
                PlanningForm::PlanSteps(self.entry()?.to()?).into()
            }
            (_, Command::Place, Register::Assets | Register::People | Register::Activities) => {
                PlanningForm::Place(vec![self.entry()?]).into()
            }
            (REGISTERS, Command::Edit, _) => return Some(Intent::Run(Command::NextPane)),
            (ENTRIES, Command::Meters, Register::Assets) => {
                return Some(crate::tui::meters::round(vec![self.entry()?.to()?]));
            }
            (ENTRIES, Command::Readings, Register::Assets) => {
                return Some(crate::tui::meters::menu(vec![self.entry()?.to()?]));
            }
            (_, Command::AssetHistory, Register::Assets) => {
                return Intent::asset_history(vec![self.entry()?]);
            }
            (_, Command::Files, Register::Assets | Register::Methods) => {
                return attachments::menu(self.panes.all[ENTRIES].table.chosen());
            }
            (ENTRIES, _, Register::Parts) if command.movement().is_some() => {
                let parts = table.chosen().into_iter().filter_map(Ref::to).collect();
                StockForm::Movement { kind: command.movement()?, parts, job: None }.into()
            }
            (_, Command::Safety, Register::Assets | Register::Locations | Register::Methods) => {
                RegisterForm::Safety(self.entry()?).into()
            }
            (_, Command::Checks, Register::Methods) => PlanningForm::Checks(self.entry()?).into(),
            (_, Command::Details, _) => return Some(Intent::Details(self.entry()?)),
            (_, Command::Status, Register::Activities) => {
                RequestForm::SetStatus(vec![self.entry()?]).into()
            }
            (_, Command::Assign, Register::Activities) => {
                PlanningForm::Assign { on: vec![self.entry()?], offered: Vec::new() }.into()
            }
            (REGISTERS | ENTRIES, Command::New, Register::Activities) => return None,
            (REGISTERS | ENTRIES, Command::New, _) => RegisterForm::Entry(register, None).into(),
            (ENTRIES, Command::Edit, _) => {
                RegisterForm::Entry(register, Some(self.entry()?)).into()
            }
            (USES, Command::Edit, _) => return table.item().map(Intent::GoTo),
            (ATTACHED, _, Register::Methods | Register::Activities)
                if register == Register::Methods || is_activity =>
            {
                return needs::intent(command, table, &self.needs, vec![self.entry()?]);
            }
            (ENTRIES | ATTACHED, Command::Delete, _) => {
                let is_other_fact =
                    |item: &Ref| self.other_facts.iter().any(|fact| fact.id == *item);
                return Intent::delete(
                    table.chosen().into_iter().filter(|item| !is_other_fact(item)).collect(),
                );
            }
            (ATTACHED, Command::New, Register::Parts) => {
                RegisterForm::ProductVersion(self.entry()?, None).into()
            }
            (ATTACHED, Command::Edit, _) if table.item()?.kind == Kind::ProductVersion => {
                RegisterForm::ProductVersion(self.entry()?, table.item()?.to()).into()
            }
            (ATTACHED, Command::New, Register::Requirements) => {
                RegisterForm::Version(self.entry()?.to()?, None).into()
            }
            (ATTACHED, Command::Edit, Register::Requirements) => {
                RegisterForm::Version(self.entry()?.to()?, Some(table.item()?.to()?)).into()
            }
            (ATTACHED, Command::New, Register::Assets | Register::People) => {
                PlanningForm::Place(vec![self.entry()?]).into()
            }
            (ATTACHED, Command::Edit, _) => PlanningForm::EditPlace(table.item()?.to()?).into(),
            _ => return None,
        }))
    }

    fn hints(&self) -> &'static [Command] {
        use Command::*;
        match self.panes.focus {
            REGISTERS => &[New, Import],
            ENTRIES if self.entry().is_none() => &[New, Import, Right],
            ENTRIES if !self.panes.all[ENTRIES].table.marks.is_empty() => {
                &[Merge, Export, Delete, Back]
            }
            ENTRIES => &[Edit, New, Right, Filter],
            _ => &[New, Edit, Delete, Back],
        }
    }

    fn command_label(&self, command: Command) -> Option<&'static str> {
        Some(match (self.panes.focus, command) {
            (USES, Command::Edit) => tr!("go to it"),
            (_, Command::Right) => tr!("register"),
            _ => return None,
        })
    }

    fn refresh(&mut self, desk: ViewContext, subject: Option<Ref>) -> Result<()> {
        // The register of activities that belong to no request is listed only if an import has brought in such work.
        let db = desk.site.db();
        let has_loose_work =
            !db.loose_activities()?.is_empty() || !db.other_loose_records()?.is_empty();
        let listed = Register::ALL
            .into_iter()
            .filter(|&register| register != Register::Activities || has_loose_work);
        self.panes.all[REGISTERS].table.fill(
            vec![Column::new("")],
            listed.map(|it| Row::plain([plain(it.title())])).collect(),
        );
        self.fill(desk)?;
        let Some(subject) = subject else { return Ok(()) };
        if let Some(register) =
            Register::of(subject.kind).filter(|&it| it != Register::Activities || has_loose_work)
        {
            if !self.panes.all[ENTRIES].table.select(subject) {
                self.open(desk, register as usize)?;
                self.panes.all[ENTRIES].table.select(subject);
            }
            self.panes.focus = ENTRIES;
            self.follow(desk)?;
        }
        self.panes.all[ATTACHED].table.select(subject);
        Ok(())
    }

    fn move_by(&mut self, desk: ViewContext, rows: isize) -> Result<()> {
        self.panes.focused_mut().table.move_by(rows);
        match self.panes.focus {
            REGISTERS => self.open(desk, self.register() as usize),
            ENTRIES => {
                for pane in &mut self.panes.all[USES..] {
                    pane.table = Default::default();
                }
                self.follow(desk)
            }
            _ => Ok(()),
        }
    }

    fn turn(&mut self, desk: ViewContext, by: isize) -> Result<()> {
        let count = self.panes.all[REGISTERS].table.rows.len() as isize;
        let next = (self.register() as isize + by).rem_euclid(count);
        self.open(desk, next as usize)
    }

    fn filter(&self) -> &str {
        &self.filter
    }

    fn set_filter(&mut self, desk: ViewContext, text: &str) -> Result<()> {
        self.filter = text.trim().to_owned();
        self.panes.focus = ENTRIES;
        self.fill(desk)
    }
}
