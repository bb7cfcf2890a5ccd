//! The view of requests: the list, and the panes with the details of the request under the cursor.

mod column_menus;
mod intents;
mod list;
mod panes;
mod window;

use ratatui::layout::Constraint::{Fill, Length, Percentage};
use ratatui::layout::{Layout, Rect};

use super::{Panes, PlacedPane, View, ViewContext, is_wide, needs};
use crate::error::{ErrorKind, Result};
use crate::language::tr;
use crate::model::arm::{Kind, WorkRequest};
use crate::model::columns::{ListColumns, ListOrder};
use crate::model::entity::{Id, Ref};
use crate::model::query::Sort;
use crate::store::Condition;
use crate::tui::command::Command;
use crate::tui::intent::Intent;
use crate::tui::widgets::text::wrap;
use crate::work::Site;
use crate::work::other_facts::OtherFact;
use crate::work::requests::column_values::{self, ColumnTotal};
use crate::work::requests::details::RequestDetails;
use crate::work::requests::order;
use window::Window;

pub use panes::placing_row;

const LIST: usize = 0;
const REQUEST: usize = 1;
const HISTORY: usize = 2;
const ACTIVITIES: usize = 3;
const RESOURCES: usize = 4;
const ASSIGNMENTS: usize = 5;

/// In a store with more requests than this, a change is shown first, and the search is repeated later between keys.
const SEARCHED_AT_ONCE: usize = 5_000;

pub struct RequestsView {
    panes: Panes,
    query: String,
    usual_query: String,
    /// Set while the list is restricted to the requests that a figure counts: the figure's name, and those requests.
    these: Option<(String, Vec<Id<WorkRequest>>)>,
    window: Window,
    /// The user's own choice of columns, as last read from the store.
    chosen_columns: ListColumns,
    /// The columns of the saved view that is shown, in place of the user's own.
    view_columns: Option<ListColumns>,
    /// The column totals over all the requests that the last search found.
    totals: Vec<ColumnTotal>,
    /// The store has changed since the window's last search.
    has_deferred_read: bool,
    /// The details of the request under the cursor.
    details: Option<RequestDetails>,
    /// Whether the request under the cursor is open.
    is_open: bool,
    /// The other facts about the request under the cursor, which have no special pane or field.
    other_facts: Vec<OtherFact>,
}

impl RequestsView {
    pub fn new(query: &str, sort: Sort) -> Self {
        let mut panes = Panes::new(
            &[
                tr!("Work requests"),
                tr!("Request"),
                tr!("Status history"),
                tr!("Activities"),
                tr!("Required resources"),
                tr!("Assignments"),
            ],
            LIST,
        );
        panes.all[REQUEST].is_unfocusable = true;
        panes.all[ACTIVITIES].has_pointer = true;
        Self {
            panes,
            query: query.to_owned(),
            usual_query: query.to_owned(),
            these: None,
            window: Window::new(sort.into()),
            chosen_columns: ListColumns::default(),
            view_columns: None,
            totals: Vec::new(),
            has_deferred_read: false,
            details: None,
            is_open: false,
            other_facts: Vec::new(),
        }
    }

    pub fn list(
        &mut self,
        desk: ViewContext,
        query: &str,
        order: Option<ListOrder>,
        columns: Option<ListColumns>,
    ) -> Result<()> {
        if query != self.query {
            self.these = None;
        }
        let columns_before = std::mem::replace(&mut self.view_columns, columns);
        let listed = self.search(desk, query, order.unwrap_or_else(|| self.window.order.clone()));
        if listed.is_err() {
            self.view_columns = columns_before;
        }
        listed
    }

    pub fn list_these(
        &mut self,
        desk: ViewContext,
        title: String,
        requests: Vec<Id<WorkRequest>>,
    ) -> Result<()> {
        self.these = Some((title, requests));
        self.set_filter(desk, "")
    }

    fn columns(&self) -> &ListColumns {
        self.view_columns.as_ref().unwrap_or(&self.chosen_columns)
    }

    /// Searches the whole store, and keeps the result. If the search fails or is interrupted, nothing changes.
    fn find(&mut self, desk: ViewContext, query: &str, order: &ListOrder) -> Result<()> {
        let site = desk.site;
        let (condition, found, totals) = site.db().interruptible(desk.must_stop, || {
            let these = self.these.iter().map(|(_, requests)| Condition::Among(requests.clone()));
            let condition = Condition::All(these.chain([site.condition(query)?]).collect());
            let found = site.find_in_order(&condition, order)?;
            let totals = column_values::totals(site, &self.columns().with(&order.by), &condition)?;
            Ok((condition, found, totals))
        })?;
        (self.window.condition, self.window.found, self.totals) = (condition, found, totals);
        Ok(())
    }

    fn current(&self) -> Option<Id<WorkRequest>> {
        self.panes.all[LIST].table.item()?.to()
    }

    fn total(&self) -> usize {
        self.window.found.total
    }

    /// Searches, and shows the result from its first row. If the search fails or is interrupted, nothing changes.
    fn search(&mut self, desk: ViewContext, query: &str, order: ListOrder) -> Result<()> {
        self.find(desk, query, &order)?;
        self.window.order = order;
        self.has_deferred_read = false;
        query.trim().clone_into(&mut self.query);
        self.panes.focus = LIST;
        let at = self.window.first(desk.site)?;
        self.show(desk, at)
    }

    /// Runs the same query again. If the query is no longer valid, for example because an undo has
    /// removed a field that it names, the list becomes empty.
    fn search_again(&mut self, desk: ViewContext) -> Result<()> {
        let (query, order) = (self.query.clone(), self.window.order.clone());
        match self.find(desk, &query, &order) {
            Ok(()) => {}
            Err(error) if error.kind == ErrorKind::Interrupted => {
                self.has_deferred_read = true;
                return Err(error);
            }
            Err(_) => {
                let nothing = Condition::Any(Vec::new());
                self.window.found = desk.site.find_in_order(&nothing, &order)?;
                self.window.condition = nothing;
                self.totals.clear();
            }
        }
        self.has_deferred_read = false;
        Ok(())
    }

    /// Reads the window of rows around `subject`, or else around the cursor.
    fn read_again(&mut self, desk: ViewContext, subject: Option<Ref>) -> Result<()> {
        let site = desk.site;
        let table = &mut self.panes.all[LIST].table;
        if !table.marks.is_empty() {
            let marked =
                Condition::Among(table.marks.iter().filter_map(|mark| mark.to()).collect());
            table.marks = site.db().matching(&marked)?.into_iter().map(Ref::from).collect();
        }
        let at = self.move_window(site, subject)?;
        self.show(desk, at)?;
        if let Some(subject) = subject {
            for pane in &mut self.panes.all[REQUEST..] {
                pane.table.select(subject);
            }
            if subject.kind == Kind::WorkRequest {
                self.panes.all[HISTORY].table.cursor = 0;
            }
            self.point_at_activity();
            // The next step after authorising a request is to plan it, so focus the pane of activities.
            if subject.kind == Kind::WorkOrder && self.panes.all[ACTIVITIES].table.rows.is_empty() {
                self.panes.focus = ACTIVITIES;
            }
        }
        Ok(())
    }

    /// Moves the window, and returns the row for the cursor: the row of the subject's request, or else of the request
    /// that the cursor was on. If that request is no longer listed, the cursor keeps its position in the order.
    fn move_window(&mut self, site: &Site, subject: Option<Ref>) -> Result<usize> {
        let db = site.db();
        let row = self.window.rows.get(self.panes.all[LIST].table.cursor).cloned();
        let mut wanted = None;
        if let Some(row) = &row {
            let latest_version = db.versions(&row.request_id)?.pop();
            wanted = Some(latest_version.map_or(row.id, |(id, _)| id));
        }
        if let Some(subject) = subject {
            wanted = order::request_of(db, subject, wanted)?.or(wanted);
        }
        if let Some(request) = wanted
            && let Some(at) = self.window.around_request(site, request)?
        {
            return Ok(at);
        }
        match row {
            Some(row) => self.window.around_place(site, &row),
            None => self.window.first(site),
        }
    }

    /// Shows the window with the cursor on row `at`, which stays on the same line of the screen.
    fn show(&mut self, desk: ViewContext, at: usize) -> Result<()> {
        let table = &self.panes.all[LIST].table;
        let line = table.cursor.saturating_sub(table.offset);
        self.fill_list(desk)?;
        let table = &mut self.panes.all[LIST].table;
        (table.cursor, table.offset) = (at, at.saturating_sub(line));
        table.move_by(0);
        self.follow(desk)
    }

    /// While the pane of resources has the focus, moves the cursor of the pane of activities to the
    /// activity that needs the current resource.
    fn point_at_activity(&mut self) {
        if self.panes.focus == RESOURCES
            && let Some(details) = &self.details
            && let Some(line) =
                needs::line_at(&details.needs, self.panes.all[RESOURCES].table.cursor)
            && let Some(activity) = line.activity
        {
            self.panes.all[ACTIVITIES].table.select(activity.into());
        }
    }

    /// Fills the other panes for the request under the cursor.
    fn follow(&mut self, desk: ViewContext) -> Result<()> {
        let details = self
            .current()
            .map(|id| RequestDetails::read(desk.site.db(), id, desk.site.today()))
            .transpose()?;
        let is_another = details.as_ref().map(|it| it.id) != self.details.as_ref().map(|it| it.id);
        self.is_open =
            details.as_ref().is_some_and(|it| !desk.site.settings.workflow.is_closed(it.status()));
        self.details = details;
        if is_another {
            for pane in &mut self.panes.all[REQUEST..] {
                pane.table = Default::default();
            }
        }
        self.fill_panes(desk)?;
        for pane in &mut self.panes.all[REQUEST..] {
            pane.table.drop_lost_marks();
        }
        if self.details.is_none() {
            self.panes.focus = LIST;
        }
        Ok(())
    }
}

impl View for RequestsView {
    fn panes(&self) -> &Panes {
        &self.panes
    }

    fn panes_mut(&mut self) -> &mut Panes {
        &mut self.panes
    }

    fn layout(&self, area: Rect) -> Vec<PlacedPane> {
        if self.total() == 0 {
            return vec![PlacedPane::new(LIST, area)];
        }
        if !is_wide(area) {
            let [list, rest] = Layout::vertical([
                Percentage(if self.panes.focus == LIST { 62 } else { 40 }),
                Fill(1),
            ])
            .areas(area);
            let shared = PlacedPane {
                pane: self.panes.focus.max(REQUEST),
                frame: rest,
                tabs: (REQUEST..=ASSIGNMENTS).collect(),
            };
            return vec![PlacedPane::new(LIST, list), shared];
        }
        let [left, right] = Layout::horizontal([Percentage(54), Fill(1)]).areas(area);
        let [list, history] =
            Layout::vertical([Fill(1), Length((area.height / 4).min(9))]).areas(left);
        let lines = self.panes.all[REQUEST]
            .text
            .iter()
            .map(|line| wrap(line, right.width.saturating_sub(4).into(), 0).len());
        let height = (lines.sum::<usize>().max(5) + 2).min(usize::from(area.height) / 3) as u16;
        let [request, activities, resources, assignments] =
            Layout::vertical([Length(height), Fill(3), Fill(5), Fill(3)]).areas(right);
        [list, request, history, activities, resources, assignments]
            .into_iter()
            .enumerate()
            .map(|(pane, frame)| PlacedPane::new(pane, frame))
            .collect()
    }

    fn intent(&self, command: Command) -> Option<Intent> {
        self.meaning(command)
    }

    fn hints(&self) -> &'static [Command] {
        use Command::*;
        let is_unplanned = self.details.as_ref().is_some_and(|it| it.activities.is_empty());
        match self.panes.focus {
            LIST if self.total() == 0 => &[Import, New, Sample, Undo],
            LIST if self.details.is_none() => &[Filter, Back, New, Undo],
            LIST if !self.panes.all[LIST].table.marks.is_empty() => {
                &[Edit, Status, Priority, Export]
            }
            LIST if !self.is_open => &[Print, Details, New, Filter],
            LIST if is_unplanned => &[Plan, New, Edit, Filter],
            LIST => &[Complete, New, Edit, Filter],
            HISTORY => &[Status, Note, Edit, Back],
            ACTIVITIES if is_unplanned => &[Plan, ApplyPlan, New, Back],
            ACTIVITIES => &[Complete, Plan, New, Edit],
            RESOURCES => &[New, Edit, OnHand, Delete],
            _ => &[New, Edit, Delete, Back],
        }
    }

    fn refresh(&mut self, desk: ViewContext, subject: Option<Ref>) -> Result<()> {
        self.chosen_columns = desk.site.chosen_columns()?;
        if subject.is_some_and(|subject| subject.kind == Kind::ChosenColumns) {
            self.view_columns = None;
        }
        self.has_deferred_read = self.total() > SEARCHED_AT_ONCE;
        if !self.has_deferred_read {
            self.search_again(desk)?;
        }
        self.read_again(desk, subject)
    }

    fn has_deferred_read(&self) -> bool {
        self.has_deferred_read
    }

    fn catch_up(&mut self, desk: ViewContext) -> Result<()> {
        self.search_again(desk)?;
        self.read_again(desk, None)
    }

    fn move_by(&mut self, desk: ViewContext, rows: isize) -> Result<()> {
        self.panes.focused_mut().table.move_by(rows);
        self.point_at_activity();
        if self.panes.focus != LIST {
            return Ok(());
        }
        let site = desk.site;
        let cursor = self.panes.all[LIST].table.cursor;
        // Home and End arrive as moves by `isize::MIN` and `isize::MAX`.
        let at = if rows == isize::MIN {
            self.window.first(site)?
        } else if rows == isize::MAX {
            self.window.last(site)?
        } else if self.window.is_near_an_edge(cursor) {
            self.window.around_place(site, &self.window.rows[cursor].clone())?
        } else {
            return self.follow(desk);
        };
        self.show(desk, at)
    }

    fn filter(&self) -> &str {
        &self.query
    }

    fn widen(&mut self) -> bool {
        self.these.take().is_some()
    }

    fn filter_terms(&self) -> &'static str {
        "is: status: asset: at: who: due:"
    }

    fn usual_filter(&self) -> &str {
        &self.usual_query
    }

    fn set_filter(&mut self, desk: ViewContext, text: &str) -> Result<()> {
        self.search(desk, text, self.window.order.clone())
    }

    fn mark_all(&mut self, site: &Site) -> Result<()> {
        let all = match self.panes.focus {
            LIST => {
                site.db().matching(&self.window.condition)?.into_iter().map(Ref::from).collect()
            }
            _ => self.panes.focused().table.rows.iter().filter_map(|row| row.item).collect(),
        };
        self.panes.focused_mut().table.marks = all;
        Ok(())
    }
}
