//! The view of requests: the list, and the panes that follow its cursor.

mod intents;
mod panes;
mod window;

use ratatui::layout::Constraint::{Fill, Length, Percentage};
use ratatui::layout::{Layout, Rect};

use super::{Panes, Placed, View, ViewContext, is_wide, needs};
use crate::error::{ErrorKind, Result};
use crate::model::arm::{Kind, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::query::Sort;
use crate::store::{Condition, Found};
use crate::tui::command::Command;
use crate::tui::intent::Intent;
use crate::tui::widgets::text::wrap;
use crate::work::Site;
use crate::work::plant::usage;
use crate::work::requests::details::RequestDetails;
use window::Window;

pub use panes::placing_row;

const LIST: usize = 0;
const REQUEST: usize = 1;
const HISTORY: usize = 2;
const ACTIVITIES: usize = 3;
const RESOURCES: usize = 4;
const ASSIGNMENTS: usize = 5;

/// In a store with more requests than this, a change shows before the store is searched again.
const SEARCHED_AT_ONCE: usize = 5_000;

pub struct Requests {
    panes: Panes,
    query: String,
    usual_query: String,
    /// The requests behind a figure, with its name, while only they are listed.
    these: Option<(String, Vec<Id<WorkRequest>>)>,
    window: Window,
    /// The store has changed since the window's last search.
    is_behind: bool,
    /// Of the request under the cursor.
    details: Option<RequestDetails>,
}

impl Requests {
    pub fn new(query: &str, sort: Sort) -> Self {
        let mut panes = Panes::new(
            &[
                "Work requests",
                "Request",
                "Status history",
                "Activities",
                "Required resources",
                "Assignments",
            ],
            LIST,
        );
        panes.all[REQUEST].is_passive = true;
        panes.all[ACTIVITIES].has_pointer = true;
        let (query, usual_query) = (query.to_owned(), query.to_owned());
        Self {
            panes,
            query,
            usual_query,
            these: None,
            window: Window::new(sort),
            is_behind: false,
            details: None,
        }
    }

    pub fn list(&mut self, desk: ViewContext, query: &str, sort: Option<Sort>) -> Result<()> {
        self.these.take_if(|_| query != self.query);
        self.search(desk, query, sort.unwrap_or(self.window.sort))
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

    fn find(&self, desk: ViewContext, query: &str, sort: Sort) -> Result<(Condition, Found)> {
        desk.site.db().interruptible(desk.must_stop, || {
            let these = self.these.iter().map(|(_, requests)| Condition::Among(requests.clone()));
            let condition = Condition::All(these.chain([desk.site.condition(query)?]).collect());
            desk.site.db().find(&condition, sort).map(|found| (condition, found))
        })
    }

    fn current(&self) -> Option<Id<WorkRequest>> {
        self.panes.all[LIST].table.item()?.to()
    }

    fn total(&self) -> usize {
        self.window.found.total
    }

    /// Lists from the top. Nothing changes unless the search comes to its end.
    fn search(&mut self, desk: ViewContext, query: &str, sort: Sort) -> Result<()> {
        (self.window.condition, self.window.found) = self.find(desk, query, sort)?;
        (self.window.sort, self.is_behind) = (sort, false);
        (self.query, self.panes.focus) = (query.trim().to_owned(), LIST);
        let at = self.window.first(desk.site.db())?;
        self.show(desk, at)
    }

    /// Names are looked up anew, and "today" may have moved on. A field may be gone, by an undo.
    fn search_again(&mut self, desk: ViewContext) -> Result<()> {
        let (nothing, sort) = (Condition::Any(Vec::new()), self.window.sort);
        let found = self.find(desk, &self.query, sort);
        self.is_behind = found.as_ref().is_err_and(|error| error.kind == ErrorKind::Interrupted);
        (self.window.condition, self.window.found) = match found {
            Err(_) if !self.is_behind => (nothing.clone(), desk.site.db().find(&nothing, sort)?),
            found => found?,
        };
        Ok(())
    }

    /// Reads the window around `subject`, or else around the cursor.
    fn read_again(&mut self, desk: ViewContext, subject: Option<Ref>) -> Result<()> {
        let site = desk.site;
        let table = &mut self.panes.all[LIST].table;
        if !table.marks.is_empty() {
            let marked =
                Condition::Among(table.marks.iter().filter_map(|mark| mark.to()).collect());
            table.marks = site.db().matching(&marked)?.into_iter().map(Ref::from).collect();
        }
        let row = self.window.rows.get(table.cursor).cloned();
        let current = row
            .as_ref()
            .map(|row| site.db().versions(&row.request_id))
            .transpose()?
            .and_then(|mut versions| versions.pop());
        let current = current.map(|(id, _)| id).or(row.as_ref().map(|row| row.id));
        let named = subject
            .map(|subject| usage::request_of(site.db(), subject, current))
            .transpose()?
            .flatten();
        let at = match named
            .or(current)
            .map(|id| self.window.around_request(site.db(), id))
            .transpose()?
            .flatten()
        {
            Some(at) => at,
            None => match row {
                Some(row) => self.window.around_place(site.db(), &row)?,
                None => self.window.first(site.db())?,
            },
        };
        self.show(desk, at)?;
        if let Some(subject) = subject {
            self.panes.all[REQUEST..].iter_mut().for_each(|pane| _ = pane.table.select(subject));
            if subject.kind == Kind::WorkRequest {
                self.panes.all[HISTORY].table.cursor = 0;
            }
            self.point_at_activity();
            // Planning is what follows authorising.
            if subject.kind == Kind::WorkOrder && self.panes.all[ACTIVITIES].table.rows.is_empty() {
                self.panes.focus = ACTIVITIES;
            }
        }
        Ok(())
    }

    /// Shows the window with the cursor on row `at`, which stays on the same line of the screen.
    fn show(&mut self, desk: ViewContext, at: usize) -> Result<()> {
        let table = &self.panes.all[LIST].table;
        let line = table.cursor.saturating_sub(table.offset);
        self.fill_list(desk);
        let table = &mut self.panes.all[LIST].table;
        (table.cursor, table.offset) = (at, at.saturating_sub(line));
        table.move_by(0);
        self.follow(desk)
    }

    /// Among the resources, the activity in hand is that of the row under the cursor.
    fn point_at_activity(&mut self) {
        let row =
            Some(self.panes.all[RESOURCES].table.cursor).filter(|_| self.panes.focus == RESOURCES);
        let line = self
            .details
            .as_ref()
            .zip(row)
            .and_then(|(details, row)| needs::line_at(&details.needs, row));
        if let Some(activity) = line.and_then(|line| line.activity) {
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
        self.details = details;
        if is_another {
            self.panes.all[REQUEST..].iter_mut().for_each(|pane| pane.table = Default::default());
        }
        self.fill_panes(desk)?;
        self.panes.all[REQUEST..].iter_mut().for_each(|pane| pane.table.drop_lost_marks());
        if self.details.is_none() {
            self.panes.focus = LIST;
        }
        Ok(())
    }
}

impl View for Requests {
    fn panes(&self) -> &Panes {
        &self.panes
    }

    fn panes_mut(&mut self) -> &mut Panes {
        &mut self.panes
    }

    fn layout(&self, area: Rect) -> Vec<Placed> {
        if self.total() == 0 {
            return vec![Placed::new(LIST, area)];
        }
        if !is_wide(area) {
            let [list, rest] = Layout::vertical([
                Percentage(if self.panes.focus == LIST { 62 } else { 40 }),
                Fill(1),
            ])
            .areas(area);
            let shared = Placed {
                pane: self.panes.focus.max(REQUEST),
                frame: rest,
                tabs: (REQUEST..=ASSIGNMENTS).collect(),
            };
            return vec![Placed::new(LIST, list), shared];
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
            .map(|(pane, frame)| Placed::new(pane, frame))
            .collect()
    }

    fn intent(&self, command: Command) -> Option<Intent> {
        self.meaning(command)
    }

    fn hints(&self) -> &'static [Command] {
        use Command::*;
        let is_authorised = self.details.as_ref().is_some_and(|details| !details.orders.is_empty());
        match self.panes.focus {
            LIST if self.total() == 0 => &[New, Import, Sample, Undo, Quit],
            LIST if !self.panes.all[LIST].table.marks.is_empty() => {
                &[Status, Priority, Assign, Authorise, Export, Delete, Mark, Back]
            }
            LIST if is_authorised => &[
                New, Edit, Status, NextPane, Filter, Export, Undo, Mark, Details, Sort, SavedViews,
                Quit,
            ],
            LIST => &[
                New, Edit, Status, Authorise, Filter, NextPane, Export, Undo, ApplyPlan, Mark,
                Details, Sort, SavedViews, Quit,
            ],
            HISTORY => &[Status, Edit, Delete, NextPane, Back, Undo, Zoom],
            ACTIVITIES => &[
                New, Edit, Complete, Status, Assign, NextPane, Place, Delete, ApplyPlan, Back,
                Mark, Undo,
            ],
            RESOURCES => &[New, Edit, Delete, OnHand, Link, NextPane, Back, Undo, Zoom],
            _ => &[New, Edit, Delete, NextPane, Back, Undo, Zoom],
        }
    }

    fn refresh(&mut self, desk: ViewContext, subject: Option<Ref>) -> Result<()> {
        self.is_behind = self.total() > SEARCHED_AT_ONCE;
        if !self.is_behind {
            self.search_again(desk)?;
        }
        self.read_again(desk, subject)
    }

    fn is_behind(&self) -> bool {
        self.is_behind
    }

    fn catch_up(&mut self, desk: ViewContext) -> Result<()> {
        self.search_again(desk)?;
        self.read_again(desk, None)
    }

    fn move_by(&mut self, desk: ViewContext, rows: isize) -> Result<()> {
        self.panes.focused_mut().table.move_by(rows);
        self.point_at_activity();
        let cursor = self.panes.all[LIST].table.cursor;
        let at = match rows {
            _ if self.panes.focus != LIST => return Ok(()),
            isize::MIN => self.window.first(desk.site.db())?,
            isize::MAX => self.window.last(desk.site.db())?,
            _ if self.window.is_near_an_edge(cursor) => {
                self.window.around_place(desk.site.db(), &self.window.rows[cursor].clone())?
            }
            _ => return self.follow(desk),
        };
        self.show(desk, at)
    }

    fn filter(&self) -> &str {
        &self.query
    }

    fn widen(&mut self) -> bool {
        self.these.take().is_some()
    }

    fn usual_filter(&self) -> &str {
        &self.usual_query
    }

    fn set_filter(&mut self, desk: ViewContext, text: &str) -> Result<()> {
        self.search(desk, text, self.window.sort)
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
