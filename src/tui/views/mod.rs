//! The views that the top bar lists. Each view is a set of panes, and says what a command means in those panes.

pub mod figures;
mod needs;
mod other_facts;
pub mod plans;
pub mod registers;
pub mod requests;
mod slow_read;
pub mod storeroom;
pub mod week;

use ratatui::layout::{Margin, Rect};
use ratatui::text::Line;

use super::command::{Command, Keymap};
use super::intent::Intent;
use super::style::quiet;
use super::widgets::table::Table;
use super::widgets::text::sentence;
use crate::error::Result;
use crate::language::{tr, translate};
use crate::model::entity::Ref;
use crate::work::Site;

pub trait View {
    fn panes(&self) -> &Panes;
    fn panes_mut(&mut self) -> &mut Panes;

    /// Returns the visible panes with their positions.
    fn layout(&self, area: Rect) -> Vec<PlacedPane>;

    /// Returns what a command means at the current cursor position, or None if the view gives it no meaning.
    fn intent(&self, command: Command) -> Option<Intent>;

    /// Carries out the command of an [`Intent::Here`], and returns the next intent, if any.
    fn act(&mut self, _desk: ViewContext, _command: Command) -> Result<Option<Intent>> {
        Ok(None)
    }

    /// Called when the screen size changes, for a view whose rows depend on the width of the screen.
    fn resized(&mut self, _desk: ViewContext) -> Result<()> {
        Ok(())
    }

    /// Removes any restriction on the list other than its filter. Returns false if there was none.
    fn widen(&mut self) -> bool {
        false
    }

    /// The likeliest next commands, for the footer and the top of the menu of actions. A command that
    /// does not apply at the moment is skipped.
    fn hints(&self) -> &'static [Command];

    /// The label for a command to which this view gives a meaning of its own. It is shown in the footer and the menu.
    fn command_label(&self, _: Command) -> Option<&'static str> {
        None
    }

    /// Reads all the view's data again, and moves the cursor to `subject` if possible.
    fn refresh(&mut self, desk: ViewContext, subject: Option<Ref>) -> Result<()>;

    /// Whether the last refresh deferred some work to [`View::catch_up`].
    fn has_deferred_read(&self) -> bool {
        false
    }

    /// Does the reading that is too slow to do while a key is being handled.
    fn catch_up(&mut self, _desk: ViewContext) -> Result<()> {
        Ok(())
    }

    /// Moves the cursor of the focused pane, and reads the data that the other panes show for the new row.
    fn move_by(&mut self, desk: ViewContext, rows: isize) -> Result<()>;

    /// Handles Left (`-1`) and Right (`1`), for example by going to the previous or the next register.
    fn turn(&mut self, _desk: ViewContext, _by: isize) -> Result<()> {
        Ok(())
    }

    fn filter(&self) -> &str;

    /// Applies a filter. If the filter cannot be understood, returns an error and keeps the previous filter.
    fn set_filter(&mut self, desk: ViewContext, text: &str) -> Result<()>;

    /// The special terms that a filter may hold besides plain words, such as "is:". The footer shows them.
    fn filter_terms(&self) -> &'static str {
        ""
    }

    /// The filter that Esc goes back to.
    fn usual_filter(&self) -> &str {
        ""
    }

    fn mark_all(&mut self, _site: &Site) -> Result<()> {
        let table = &mut self.panes_mut().focused_mut().table;
        table.marks = table.rows.iter().filter_map(|row| row.item).collect();
        Ok(())
    }
}

/// What a view needs in order to read its data and lay it out.
#[derive(Clone, Copy)]
pub struct ViewContext<'a> {
    pub site: &'a Site,
    pub keys: &'a Keymap,
    /// The area in which the view is drawn.
    pub area: Rect,
    /// Called repeatedly during a long search. If it returns true, the search is interrupted.
    pub must_stop: fn() -> bool,
}

impl<'a> ViewContext<'a> {
    pub fn new(site: &'a Site, keys: &'a Keymap, area: Rect) -> Self {
        Self { site, keys, area, must_stop: || false }
    }

    /// Whether the store is so large that reading all its work should be deferred to [`View::catch_up`].
    pub fn is_large(self) -> Result<bool> {
        Ok(self.site.db().next_instance()?.0 > 40_000)
    }

    /// Translates `text`, and replaces each `{}` with the key of the next of `commands`.
    pub fn advice(self, text: &str, commands: &[Command]) -> Line<'static> {
        let text = commands.iter().fold(translate(text).to_owned(), |text, &command| {
            text.replacen("{}", &format!("`{}`", self.keys.key(command)), 1)
        });
        sentence(&text)
    }
}

pub struct Panes {
    pub all: Vec<Pane>,
    pub focus: usize,
    /// The index of the main pane, to which Esc returns the focus.
    pub home: usize,
    pub is_zoomed: bool,
}

#[derive(Default)]
pub struct Pane {
    pub name: String,
    /// The text that follows the name in the title.
    pub note: String,
    pub table: Table,
    /// Shown when the table has no rows.
    pub text: Vec<Line<'static>>,
    /// Further details for each row. The caption of the row under the cursor is shown on the lower border.
    pub captions: Vec<Line<'static>>,
    /// Other panes show details of the row under this pane's cursor.
    pub leads: bool,
    /// The pane's cursor is shown even while another pane has the focus.
    pub has_pointer: bool,
    /// The pane cannot get the focus: Tab skips it.
    pub is_unfocusable: bool,
}

/// A pane, by its index, with its position on the screen.
pub struct PlacedPane {
    pub pane: usize,
    pub frame: Rect,
    /// The indexes of the panes that share this frame as tabs.
    pub tabs: Vec<usize>,
}

impl PlacedPane {
    pub fn new(pane: usize, frame: Rect) -> Self {
        Self { pane, frame, tabs: Vec::new() }
    }

    pub fn inside(&self) -> Rect {
        self.frame.inner(Margin::new(1, 1))
    }
}

impl Panes {
    pub fn new(names: &[&str], home: usize) -> Self {
        let pane = |(at, name): (usize, &&str)| Pane {
            name: name.to_string(),
            leads: at <= home,
            ..Pane::default()
        };
        let all = names.iter().enumerate().map(pane).collect();
        Self { all, focus: home, home, is_zoomed: false }
    }

    pub fn focused(&self) -> &Pane {
        &self.all[self.focus]
    }

    pub fn focused_mut(&mut self) -> &mut Pane {
        &mut self.all[self.focus]
    }

    /// Empties the panes, and shows "Reading…" in them.
    pub fn wait(&mut self) {
        for pane in &mut self.all {
            pane.table.fill(Vec::new(), Vec::new());
            (pane.note, pane.text) = (String::new(), vec![quiet(tr!("Reading…")).into()]);
        }
    }

    pub fn cycle(&mut self, by: isize) {
        let count = self.all.len() as isize;
        let mut next =
            (1..=count).map(|steps| (self.focus as isize + by * steps).rem_euclid(count) as usize);
        self.focus = next.find(|&at| !self.all[at].is_unfocusable).unwrap_or(self.focus);
    }
}

/// Whether there is room for every pane at once.
pub fn is_wide(area: Rect) -> bool {
    area.width >= 110 && area.height >= 25
}

/// Returns the visible panes of a view with their positions. If the view is zoomed or the area is low,
/// only the focused pane is visible.
pub fn placed(view: &dyn View, area: Rect) -> Vec<PlacedPane> {
    let panes = view.panes();
    if panes.is_zoomed || area.height < 12 {
        vec![PlacedPane::new(panes.focus, area)]
    } else {
        view.layout(area)
    }
}
