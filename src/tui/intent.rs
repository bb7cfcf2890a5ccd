//! An intent is what a command means at the cursor position. A view works out an intent without the
//! store, so the footer can also use intents to see which commands apply.

use super::attachments::FileToView;
use super::command::Command;
use super::forms::FormKind;
use super::import::{PreviewEdit, TablePreview};
use super::widgets::form::Form;
use crate::error::Result;
use crate::language::{Phrase, tr};
use crate::model::arm::WorkRequest;
use crate::model::columns::{ListColumns, ListOrder};
use crate::model::entity::{Id, Ref};
use crate::store::{Direction, Reverted};
use crate::support::progress::Progress;
use crate::work::reports::history;
use crate::work::schedule::week::Proposal;
use crate::work::section::Section;
use crate::work::{Done, Planner, Site, label};

pub type ChangeFn = Box<dyn FnOnce(&mut Planner) -> Result<Done> + Send>;

pub type FromStoreFn = Box<dyn FnOnce(&Site) -> Result<Intent> + Send>;

pub enum Intent {
    Run(Command),
    /// Opens a form.
    Open(FormKind),
    /// Changes the store at once.
    Change(ChangeFn),
    /// Opens a menu with this title and these choices.
    Menu(String, Vec<Choice>),
    /// Shows text in a dialog with this title.
    ShowText(String, Vec<Section>),
    /// Shows everything about one version of a request, or about an entry of a register.
    Details(Ref),
    /// Switches to the view that shows this record, and puts the cursor on the record.
    GoTo(Ref),
    /// Lists the requests that a query matches.
    List {
        query: String,
        order: Option<ListOrder>,
        /// The columns to show. With None, the user's own choice of columns is shown.
        columns: Option<ListColumns>,
    },
    /// Starts a task on another thread, and shows its progress.
    LongTask(LongTask),
    /// Opens the form that this function makes. It is for a form without a `FormKind`, such as one that
    /// shows the result of a long task.
    Form(Box<dyn FnOnce() -> Form + Send>),
    /// Shows what importing a table would do.
    Preview(Box<TablePreview>),
    EditPreview(PreviewEdit),
    /// Hands a command to the current view, which needs its own state and the store to act on it.
    Here(Command),
    /// Reads the store to work out the intent that follows.
    FromStore(FromStoreFn),
    /// Lists these requests, under a title.
    ListThese(String, Vec<Id<WorkRequest>>),
    /// Shows the schedule that a long task has proposed for the week, with a message.
    Proposed(Box<Proposal>, String),
    /// Reports that a long task has changed the store.
    Changed(Phrase),
    /// Reports that a long task has undone or redone a change.
    Reverted(Direction, Reverted),
    /// Shows an attached file in the user's viewer.
    View(FileToView),
    /// Shows a text in the message line.
    Say(String),
}

/// One line of a menu.
pub struct Choice {
    /// The heading under which the choice is listed, if the menu has groups.
    pub group: &'static str,
    pub label: String,
    pub keys: String,
    pub note: String,
    pub intent: Option<Intent>,
    /// The record that the Delete key deletes from the store while the cursor is on this choice.
    pub removable: Option<Ref>,
}

/// Work that is done on another thread, while the desk shows its progress.
pub struct LongTask {
    pub title: String,
    #[expect(clippy::type_complexity, reason = "named by the field")]
    pub work: Box<dyn FnOnce(&mut Site, &Progress) -> Result<Intent> + Send>,
}

impl Intent {
    pub fn change(work: impl FnOnce(&mut Planner) -> Result<Done> + Send + 'static) -> Self {
        Self::Change(Box::new(work))
    }

    pub fn from_store(work: impl FnOnce(&Site) -> Result<Intent> + Send + 'static) -> Self {
        Self::FromStore(Box::new(work))
    }

    /// Shows the past work on these assets. Returns None if there are no assets.
    pub fn asset_history(assets: Vec<Ref>) -> Option<Self> {
        if assets.is_empty() {
            return None;
        }
        Some(Self::from_store(move |site| {
            let names = label::several(site.db(), &assets)?;
            let history = history::asset_history(site, assets)?;
            if history.is_empty() {
                return Ok(Self::Say(tr!("Nothing has been done to {names} yet", names)));
            }
            Ok(Self::ShowText(tr!("History of {names}", names), history))
        }))
    }

    pub fn long_task(
        title: String,
        work: impl FnOnce(&mut Site, &Progress) -> Result<Intent> + Send + 'static,
    ) -> Self {
        Self::LongTask(LongTask { title, work: Box::new(work) })
    }

    /// Deletes these records. Returns None if there is nothing to delete.
    pub fn delete(items: Vec<Ref>) -> Option<Self> {
        (!items.is_empty()).then(|| Self::change(move |planner| planner.delete_all(&items)))
    }
}

impl Choice {
    pub fn new(label: impl Into<String>, note: impl Into<String>, intent: Intent) -> Self {
        Self {
            group: "",
            label: label.into(),
            keys: String::new(),
            note: note.into(),
            intent: Some(intent),
            removable: None,
        }
    }
}
