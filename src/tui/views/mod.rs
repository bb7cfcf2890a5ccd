//! The views of the top bar. Each is a set of panes, and says what a command means in them.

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

    /// Which panes show, and where.
    fn layout(&self, area: Rect) -> Vec<Placed>;

    /// What a command means here and now, if anything.
    fn intent(&self, command: Command) -> Option<Intent>;

    /// Works out an [`Intent::Here`], and returns what follows from it.
    fn act(&mut self, _desk: ViewContext, _command: Command) -> Result<Option<Intent>> {
        Ok(None)
    }

    /// For a view whose rows are made to the width of the screen.
    fn resized(&mut self, _desk: ViewContext) -> Result<()> {
        Ok(())
    }

    /// Drops whatever narrows the list besides its filter. False if nothing does.
    fn widen(&mut self) -> bool {
        false
    }

    /// The likeliest next steps, for the footer and the top of the menu of actions. Any that is not possible is passed over.
    fn hints(&self) -> &'static [Command];

    /// What the footer calls a command to which this view gives a meaning of its own.
    fn own_word(&self, _: Command) -> Option<&'static str> {
        None
    }

    /// Reads everything anew, and brings `subject` into view if it can.
    fn refresh(&mut self, desk: ViewContext, subject: Option<Ref>) -> Result<()>;

    /// Whether the last refresh left something for [`View::catch_up`].
    fn is_behind(&self) -> bool {
        false
    }

    /// Does what takes too long for a key to wait on.
    fn catch_up(&mut self, _desk: ViewContext) -> Result<()> {
        Ok(())
    }

    /// Moves the cursor of the focused pane, and reads what goes with the new row.
    fn move_by(&mut self, desk: ViewContext, rows: isize) -> Result<()>;

    /// Left and right.
    fn turn(&mut self, _desk: ViewContext, _by: isize) -> Result<()> {
        Ok(())
    }

    fn filter(&self) -> &str;

    /// A filter that cannot be understood is refused, and the last one stays.
    fn set_filter(&mut self, desk: ViewContext, text: &str) -> Result<()>;

    /// What a filter may hold besides words, for the footer.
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

/// What a view reads from.
#[derive(Clone, Copy)]
pub struct ViewContext<'a> {
    pub site: &'a Site,
    pub keys: &'a Keymap,
    /// What the view is drawn in.
    pub area: Rect,
    /// Asked during a long search.
    pub must_stop: fn() -> bool,
}

impl<'a> ViewContext<'a> {
    pub fn new(site: &'a Site, keys: &'a Keymap, area: Rect) -> Self {
        Self { site, keys, area, must_stop: || false }
    }

    /// Whether going through all the store's work takes long enough to be left to [`View::catch_up`].
    pub fn is_large(self) -> Result<bool> {
        Ok(self.site.db().next_instance()?.0 > 40_000)
    }

    /// A sentence with the key of each command in the place of a `{}`.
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
    /// The one that Esc goes back to.
    pub home: usize,
    pub is_zoomed: bool,
}

#[derive(Default)]
pub struct Pane {
    pub name: String,
    /// Follows the name in the title.
    pub note: String,
    pub table: Table,
    /// Shown when the table has no rows.
    pub text: Vec<Line<'static>>,
    /// For each row, more about it. That of the row under the cursor is shown on the lower border.
    pub captions: Vec<Line<'static>>,
    /// Other panes follow its cursor.
    pub leads: bool,
    /// Its cursor matters, and so shows, while another pane has the focus.
    pub has_pointer: bool,
    /// Tab passes over it.
    pub is_passive: bool,
}

pub struct Placed {
    pub pane: usize,
    pub frame: Rect,
    /// The panes that share this place, as tabs.
    pub tabs: Vec<usize>,
}

impl Placed {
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

    /// Empties the panes until there is something to show.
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
        self.focus = next.find(|&at| !self.all[at].is_passive).unwrap_or(self.focus);
    }
}

/// Whether there is room for every pane at once.
pub fn is_wide(area: Rect) -> bool {
    area.width >= 110 && area.height >= 25
}

/// The panes of a view as they are placed, zoom included.
pub fn placed(view: &dyn View, area: Rect) -> Vec<Placed> {
    let panes = view.panes();
    if panes.is_zoomed || area.height < 12 {
        vec![Placed::new(panes.focus, area)]
    } else {
        view.layout(area)
    }
}
