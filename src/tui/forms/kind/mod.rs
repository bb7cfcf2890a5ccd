//! What each form is for, by subject. A form is made from its kind and the store alone, so it can be made again: to
//! notice a colleague's edit, or to bring back a draft after a crash.

mod file;
mod planning;
mod register;
mod request;
mod schedule;
mod stock;
mod work_done;

use serde::{Deserialize, Serialize};

pub use file::FileForm;
pub use planning::PlanningForm;
pub use register::RegisterForm;
pub use request::RequestForm;
pub use schedule::ScheduleForm;
pub use stock::StockForm;
pub use work_done::WorkDoneForm;

use crate::error::Result;
use crate::model::entity::Ref;
use crate::tui::widgets::form::Form;
use crate::work::Site;

/// Draft files hold the names of the inner variants and of their fields, so those must not change or repeat.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum FormKind {
    Request(RequestForm),
    Planning(PlanningForm),
    Schedule(ScheduleForm),
    WorkDone(WorkDoneForm),
    Register(RegisterForm),
    Stock(StockForm),
    File(FileForm),
}

/// Each kind makes its form through [`adds`] or [`edits`], so none can forget to say which it does.
struct MadeForm(Form);

/// Saving the form adds something, or changes only what the user has typed.
fn adds(form: Form) -> MadeForm {
    edits_if(false, form)
}

/// Saving the form overwrites what a record held when the form was made. It is first checked for a colleague's edit.
fn edits(form: Form) -> MadeForm {
    edits_if(true, form)
}

fn edits_if(is_edit: bool, mut form: Form) -> MadeForm {
    form.is_edit = is_edit;
    MadeForm(form)
}

impl FormKind {
    /// The form that completes these activities. None if there are none.
    pub fn complete(chosen: &[Ref]) -> Option<Self> {
        let activities: Vec<_> = chosen.iter().filter_map(|item| item.to()).collect();
        match activities[..] {
            [] => None,
            [only] => Some(WorkDoneForm::Complete(only).into()),
            _ => Some(WorkDoneForm::CompleteSeveral(activities).into()),
        }
    }

    pub fn form(&self, site: &Site) -> Result<Form> {
        let MadeForm(mut form) = match self {
            Self::Request(kind) => kind.make(site)?,
            Self::Planning(kind) => kind.make(site)?,
            Self::Schedule(kind) => kind.make(site)?,
            Self::WorkDone(kind) => kind.make(site)?,
            Self::Register(kind) => kind.make(site)?,
            Self::Stock(kind) => kind.make(site)?,
            Self::File(kind) => kind.make(site)?,
        };
        form.form_kind = Some(self.clone());
        form.opened_after = Some(site.db().last_entry()?);
        form.review(site)?;
        Ok(form)
    }
}

macro_rules! subjects {
    ($($subject:ident($kind:ty)),*) => {$(
        impl From<$kind> for FormKind {
            fn from(kind: $kind) -> Self {
                Self::$subject(kind)
            }
        }
    )*};
}

subjects!(
    Request(RequestForm),
    Planning(PlanningForm),
    Schedule(ScheduleForm),
    WorkDone(WorkDoneForm),
    Register(RegisterForm),
    Stock(StockForm),
    File(FileForm)
);
