//! The forms that read or write a file.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{MadeForm, adds};
use crate::error::Result;
use crate::exchange::TableKind;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::period::Period;
use crate::tui::forms::{attachments, export, import};
use crate::work::Site;
use crate::work::plant::register::Register;
use crate::work::schedule::people::PersonId;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum FileForm {
    /// Asks for the file to import. If the key was pressed on a list such as the parts, the file is read as a table of
    /// that kind.
    #[serde(skip)]
    Import(Option<TableKind>),
    #[serde(skip)]
    ExportList(TableKind),
    #[serde(skip)]
    ExportEntries(Register, Vec<Ref>),
    /// Exports requests. If a week is given, the form suggests exporting that.
    #[serde(skip)]
    Export {
        query: String,
        marked: Vec<Id<WorkRequest>>,
        week: Option<NaiveDate>,
        /// The person whose part of the week is suggested.
        who: Option<PersonId>,
    },
    #[serde(skip)]
    Print(Vec<Id<WorkRequest>>),
    #[serde(skip)]
    ExportReport(Period),
    /// Attaches a file to each of these.
    #[serde(skip)]
    Attach(Vec<Ref>),
    /// Saves an attached file. The text says why it was not opened instead.
    #[serde(skip)]
    SaveAttachment(Attachment, Option<String>),
}

impl FileForm {
    pub(super) fn make(&self, site: &Site) -> Result<MadeForm> {
        Ok(match self {
            Self::Import(kind) => adds(import::choose_file(*kind)),
            Self::ExportList(kind) => adds(export::list(site, *kind)),
            Self::ExportEntries(register, entries) => {
                adds(export::entries(site, *register, entries))
            }
            Self::Export { query, marked, week, who } => {
                adds(export::form(site, query, marked, *week, *who)?)
            }
            Self::Print(requests) => adds(export::print(site, requests)?),
            Self::ExportReport(period) => adds(export::report(*period)),
            Self::Attach(owners) => adds(attachments::attach(site, owners)?),
            Self::SaveAttachment(file, reason) => {
                adds(attachments::save(site, file.clone(), reason.clone())?)
            }
        })
    }
}
